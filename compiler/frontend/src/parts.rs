//! What the whole graph says about the clock and each `per`.

use lola_plan::{Component, Definition, Direction, Graph, Plan, StreamId, reachable};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Code, Diagnostic};
use crate::expand::Expansion;
use crate::limits::{PER_DEPTH, STREAMS_IN_PARTS};

/// An event's time, its key, and whether it ends its part must all be known when it arrives.
pub fn check(expansion: &Expansion, graph: &Graph) -> Vec<Diagnostic> {
    // Around a cycle that is already an error, latencies mean nothing.
    let plan = &expansion.plan;
    let is_wrong = |it: &Component| {
        it.direction == Direction::Neither || per_around_itself(plan, graph, &it.streams).is_some()
    };
    if graph.components.iter().any(is_wrong) {
        return Vec::new();
    }
    if let Some(stream) = first_too_large(plan, graph) {
        let at = expansion.sources[stream.index()].location;
        let note = format!(
            "`per` may nest {PER_DEPTH} deep, and all parts may hold {STREAMS_IN_PARTS} streams"
        );
        return vec![
            Diagnostic::new(Code::ExpansionLimit, at, "this `per` holds too much").note(note),
        ];
    }

    let mut prompt: Vec<(StreamId, StreamId, &str)> = Vec::new();
    prompt.extend(plan.clock.map(|clock| (clock, clock, "the clock")));
    for &stream in &expansion.reached {
        if let Definition::Per(per) = &plan[stream].definition {
            prompt.push((stream, per.key, "the key of a `per`"));
            prompt.extend(per.ending.map(|ending| (stream, ending, "the `ending` of a `per`")));
            if !plan.blocks.is_empty() {
                let inside = reached_by(plan, graph, per.body).into_iter();
                let of_blocks = inside.filter(|it| plan.other_pace(*it).is_some());
                prompt.extend(of_blocks.map(|it| (it, it, "what a `per` reads of a block")));
            }
        }
    }
    let late = prompt.into_iter().filter(|(_, stream, _)| graph.latency(*stream) != Some(0));
    let report = |(user, stream, what): (StreamId, StreamId, &str)| {
        let source = expansion.sources[user.index()];
        let at = expansion.mentions.get(&(source.owner, stream, 0)).unwrap_or(&source.location);
        Diagnostic::new(Code::LooksAhead, *at, format!("{what} cannot look ahead"))
            .label("this can depend on a later event")
            .note("it is needed as soon as its event arrives")
    };
    late.map(report).collect()
}

/// A `per` of this component that its own body reaches. Its key and its ending may be.
pub fn per_around_itself(plan: &Plan, graph: &Graph, members: &[StreamId]) -> Option<StreamId> {
    members.iter().copied().find(|stream| {
        matches!(&plan[*stream].definition, Definition::Per(per) if members.contains(&per.body) && reached_by(plan, graph, per.body).contains(stream))
    })
}

/// Each `per` gets its own copy of all that it reaches, inner ones included.
fn first_too_large(plan: &Plan, graph: &Graph) -> Option<StreamId> {
    let mut depth_and_size: FxHashMap<StreamId, (usize, usize)> = FxHashMap::default();
    let mut total = 0;
    for &stream in graph.components.iter().flat_map(|it| &it.streams) {
        let Definition::Per(per) = &plan[stream].definition else { continue };
        let reached = reached_by(plan, graph, per.body);
        let inner = || reached.iter().filter_map(|it| depth_and_size.get(it));
        let depth = 1 + inner().map(|(depth, _)| *depth).max().unwrap_or(0);
        let size = reached.len() + inner().map(|(_, size)| size).sum::<usize>();
        total += size;
        if depth > PER_DEPTH || total > STREAMS_IN_PARTS {
            return Some(stream);
        }
        depth_and_size.insert(stream, (depth, size));
    }
    None
}

/// A part takes the clock, and what it reads of a block, as they are on the whole trace.
fn is_given(plan: &Plan, stream: StreamId) -> bool {
    Some(stream) == plan.clock || plan.other_pace(stream).is_some()
}

/// The streams of a part.
fn reached_by(plan: &Plan, graph: &Graph, body: StreamId) -> FxHashSet<StreamId> {
    let reads = |stream| if is_given(plan, stream) { &[] } else { graph.reads(stream) };
    reachable([body], |stream| reads(stream).iter().map(|edge| edge.source))
}

/// Tells each `per` what its parts take from the trace around them, and whether they wait.
pub fn complete(plan: &mut Plan, graph: &Graph) {
    for stream in plan.stream_ids() {
        let Definition::Per(per) = &plan[stream].definition else { continue };
        let inside = reached_by(plan, graph, per.body);
        let member = |it: &StreamId| {
            if let Definition::Per(per) = &plan[*it].definition { per.member } else { None }
        };
        let bound: Vec<StreamId> = inside.iter().filter_map(member).chain(per.member).collect();
        let is_taken = |it: &StreamId| match plan[*it].definition {
            Definition::Member => !bound.contains(it),
            _ => matches!(plan[*it].definition, Definition::Input) || is_given(plan, *it),
        };
        let mut inputs: Vec<StreamId> = inside.into_iter().filter(is_taken).collect();
        inputs.sort_unstable();
        let per =
            lola_plan::Per { inputs, looks_ahead: graph.latency(per.body) != Some(0), ..*per };
        plan.streams[stream.index()].definition = Definition::Per(per);
    }
}
