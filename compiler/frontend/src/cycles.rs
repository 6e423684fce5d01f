//! Tells of cycles in the dependency graph, in the user's own names.

use std::collections::VecDeque;

use lola_plan::{Direction, Edge, FAR, Graph, Role, StreamId, ZeroWalk};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Code, Diagnostic, Location, words};
use crate::expand::Expansion;
use crate::parts::per_around_itself;

/// Of a longer cycle, only the first steps are shown.
const MOST_STEPS_SHOWN: usize = 10;

/// One of the user's streams reading another, with what lies between them folded in.
struct Step<'a> {
    reader: &'a str,
    source: &'a str,
    offset: i64,
    /// The first instance of a library template on the way.
    through: Option<&'a str>,
    location: Location,
}

pub fn report(expansion: &Expansion, graph: &Graph) -> Vec<Diagnostic> {
    let mut found: Vec<Diagnostic> = Vec::new();
    let mut zero_walks = graph.zero_walks.iter();
    for component in graph.components.iter().filter(|it| it.direction != Direction::Acyclic) {
        let members = &component.streams;
        let walk = (component.direction == Direction::Neither).then(|| zero_walks.next()).flatten();
        found.extend(
            match (per_around_itself(&expansion.plan, graph, members), walk, component.direction) {
                (Some(per), ..) => per_within_itself(expansion, graph, per, members),
                (_, Some(walk), _) => Some(zero_walk(expansion, walk)),
                (.., Direction::Future) => unbounded_future(expansion, graph, members),
                _ => None,
            },
        );
    }
    // Instances of one template repeat its cycle.
    let mut seen = FxHashSet::default();
    found.retain(|diagnostic| seen.insert((diagnostic.code, diagnostic.at)));
    found
}

fn zero_walk(expansion: &Expansion, walk: &ZeroWalk) -> Diagnostic {
    const RULE: &str = "the equations must give each stream exactly one value at each instant";
    match walk {
        ZeroWalk::Simple(cycle) => {
            let steps = steps(expansion, cycle);
            let name = steps[0].reader;
            let message = format!("`{name}` depends on its own value at the same instant");
            let problem = label_steps(Code::ZeroCycle, message, &steps);
            let problem = match &steps[..] {
                [_] => problem,
                _ if steps.iter().all(|step| step.offset == 0) => {
                    problem.note(format!("the cycle is {}", route(&steps)))
                }
                _ => problem.note(format!("the offsets along {} add up to 0", route(&steps))),
            };
            problem.note(RULE).help(
                "make the cycle reach an earlier instant: `x[-1, default]` is the previous `x`",
            )
        }
        ZeroWalk::Opposed { future, past } => {
            let (future, past) = (steps(expansion, future), steps(expansion, past));
            let total =
                |steps: &[Step<'_>]| steps.iter().map(|it| it.offset).fold(0, i64::saturating_add);
            let message =
                format!("`{}` depends on both its own future and its own past", future[0].reader);
            let mut problem = label_steps(Code::ZeroCycle, message, &future)
                .note(format!("the cycle {} moves {}", route(&future), direction(total(&future))))
                .note(format!("the cycle {} moves {}", route(&past), direction(total(&past))))
                .note("each leads to the other, so some laps of both come back to the same instant")
                .help("streams that depend on each other may recurse into the past or the future, not both");
            for step in past.iter().take(MOST_STEPS_SHOWN) {
                if future
                    .iter()
                    .all(|other| (other.location, other.offset) != (step.location, step.offset))
                {
                    problem = problem.related(step.location, step.describe());
                }
            }
            problem
        }
    }
}

fn unbounded_future(
    expansion: &Expansion,
    graph: &Graph,
    members: &[StreamId],
) -> Option<Diagnostic> {
    let steps = steps(expansion, &cycle_within(graph, *members.iter().min()?, members)?);
    let message = format!("`{}` can wait on the future without bound", steps[0].reader);
    let note = label_steps(Code::UnboundedFuture, message, &steps);
    Some(note.note("memory grows for as long as its values stay undecided"))
}

fn per_within_itself(
    expansion: &Expansion,
    graph: &Graph,
    per: StreamId,
    members: &[StreamId],
) -> Option<Diagnostic> {
    let steps = steps(expansion, &cycle_within(graph, per, members)?);
    let message = format!("the `per` in `{}` depends on its own result", steps[0].reader);
    Some(
        label_steps(Code::CyclicDefinition, message, &steps)
            .note("all that is inside a `per` is evaluated anew for each key, so it cannot hold that `per` again")
            .help("give the recursive stream a `define` of its own, and write `per key { that }`"),
    )
}

/// A shortest cycle through `start`.
fn cycle_within(graph: &Graph, start: StreamId, members: &[StreamId]) -> Option<Vec<Edge>> {
    let inside: FxHashSet<StreamId> = members.iter().copied().collect();
    let mut reached_by: FxHashMap<StreamId, Edge> = FxHashMap::default();
    let mut queue = VecDeque::from([start]);
    while !reached_by.contains_key(&start) {
        for edge in graph.reads(queue.pop_front()?).iter().filter(|it| inside.contains(&it.source))
        {
            reached_by.entry(edge.source).or_insert_with(|| {
                queue.push_back(edge.source);
                *edge
            });
        }
    }
    let back = std::iter::successors(Some(reached_by[&start]), |edge| {
        (edge.reader != start).then(|| reached_by[&edge.reader])
    });
    let mut cycle: Vec<Edge> = back.collect();
    cycle.reverse();
    Some(cycle)
}

/// Never empty. It starts at the stream that was declared first.
fn steps<'a>(expansion: &'a Expansion, cycle: &[Edge]) -> Vec<Step<'a>> {
    let Expansion { plan, sources, mentions, .. } = expansion;
    let prominence =
        |stream: StreamId| (sources[stream.index()].is_users, plan[stream].role != Role::Helper);
    let shown = cycle.iter().map(|edge| prominence(edge.reader)).max();
    let is_shown = |stream: StreamId| Some(prominence(stream)) == shown;
    let first = (0..cycle.len())
        .filter(|it| is_shown(cycle[*it].reader))
        .min_by_key(|it| cycle[*it].reader);
    let mut cycle = cycle.to_vec();
    cycle.rotate_left(first.unwrap_or(0));

    let step = |edges: &[Edge]| {
        let (reader, last) = (edges[0].reader, edges[edges.len() - 1]);
        let owner = sources[reader.index()].owner;
        let written =
            [(last.source, last.offset), (last.source, 0), (edges[0].source, edges[0].offset)];
        let location =
            written.iter().find_map(|(source, offset)| mentions.get(&(owner, *source, *offset)));
        let inner = edges[1..].iter().map(|edge| &plan[edge.reader]);
        Step {
            reader: &plan[reader].name,
            source: &plan[last.source].name,
            offset: edges.iter().map(|edge| edge.offset).fold(0, i64::saturating_add),
            through: inner.filter(|it| it.role == Role::Instance).map(|it| it.name.as_str()).next(),
            location: location.copied().unwrap_or(sources[reader.index()].location),
        }
    };
    cycle.split_inclusive(|edge| is_shown(edge.source)).map(step).collect()
}

fn label_steps(code: Code, message: String, steps: &[Step<'_>]) -> Diagnostic {
    let first = Diagnostic::new(code, steps[0].location, message).label(steps[0].describe());
    let rest = steps.iter().take(MOST_STEPS_SHOWN).skip(1);
    rest.fold(first, |problem, step| problem.related(step.location, step.describe()))
}

/// "a → b → a"
fn route(steps: &[Step<'_>]) -> String {
    let mut names: Vec<&str> =
        steps.iter().take(MOST_STEPS_SHOWN).map(|step| step.reader).collect();
    names.extend((steps.len() > MOST_STEPS_SHOWN).then_some("…"));
    names.push(steps[0].reader);
    names.join(" → ")
}

fn direction(offset: i64) -> String {
    match offset {
        0 => "at the same instant".to_owned(),
        _ if offset > FAR / 2 => "some time ahead".to_owned(),
        _ if offset < -FAR / 2 => "some time back".to_owned(),
        1.. => format!("{} ahead", words::count(offset, "instant")),
        _ => format!("{} back", words::count(-offset, "instant")),
    }
}

impl Step<'_> {
    fn describe(&self) -> String {
        let source = if self.reader == self.source {
            "itself".to_owned()
        } else {
            format!("`{}`", self.source)
        };
        let through = self.through.map(|name| format!(", through `{name}`")).unwrap_or_default();
        format!("`{}` reads {source} {}{through}", self.reader, direction(self.offset))
    }
}
