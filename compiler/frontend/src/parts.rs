//! What the whole graph says about the clock and each `per`.

use lola_plan::{Definition, Direction, Graph, Plan, StreamId};
use rustc_hash::FxHashSet;

use crate::diagnostic::{Code, Diagnostic};
use crate::expand::Expansion;

/// An event's time, its key, and whether it ends its part must all be known when it arrives.
pub fn check(expansion: &Expansion, graph: &Graph) -> Vec<Diagnostic> {
    // Around a cycle that is already an error, latencies mean nothing.
    let is_per =
        |stream: &StreamId| matches!(expansion.plan[*stream].definition, Definition::Per(_));
    let mut cycles = graph.components.iter().filter(|it| it.direction != Direction::Acyclic);
    if cycles.any(|it| it.direction == Direction::Neither || it.streams.iter().any(is_per)) {
        return Vec::new();
    }

    let plan = &expansion.plan;
    let mut prompt: Vec<(StreamId, StreamId, &str)> = Vec::new();
    prompt.extend(plan.clock.map(|clock| (clock, clock, "the clock")));
    for &stream in &expansion.reached {
        if let Definition::Per(per) = &plan[stream].definition {
            prompt.push((stream, per.key, "the key of a `per`"));
            prompt.extend(per.ending.map(|ending| (stream, ending, "the `ending` of a `per`")));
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

/// Tells each `per` what its parts take from the trace around them, and whether they wait.
pub fn complete(plan: &mut Plan, graph: &Graph) {
    for stream in plan.stream_ids() {
        let Definition::Per(per) = &plan[stream].definition else { continue };
        let (mut inputs, mut seen, mut pending) =
            (Vec::new(), FxHashSet::default(), vec![per.body]);
        while let Some(next) = pending.pop() {
            match plan[next].definition {
                _ if !seen.insert(next) => {}
                Definition::Input => inputs.push(next),
                _ if Some(next) == plan.clock => inputs.push(next),
                _ => pending.extend(graph.reads(next).iter().map(|edge| edge.source)),
            }
        }
        inputs.sort_unstable();
        let per =
            lola_plan::Per { inputs, looks_ahead: graph.latency(per.body) != Some(0), ..*per };
        plan.streams[stream.index()].definition = Definition::Per(per);
    }
}
