//! How long a specification waits, how far back it looks, and how much it keeps.

use lola_plan::{Definition, FAR, Graph, Growth, Pace, Plan, Role, StreamId, reachable};
use lola_theory::Repr;
use rustc_hash::FxHashMap;

/// All in events, or for the streams of a block in its ticks. An `Err` says why there is no bound.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Resources {
    pub latency: Result<i64, Growth>,
    pub back_reference: i64,
    /// The same two for each block.
    pub blocks: Vec<(Pace, Result<i64, Growth>, i64)>,
    /// Every stream in use, in the plan's order: the declared ones come first.
    pub streams: Vec<StreamResources>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StreamResources {
    pub stream: StreamId,
    pub latency: Result<i64, Growth>,
    /// The most negative offset at which it is read. Windows of time do not count.
    pub back_reference: i64,
    /// How many of its values are kept at once.
    pub cells: Result<i64, Growth>,
    /// Whether it is inside a `per`, and so kept once for each live key.
    pub is_per_key: bool,
    /// For those cells, without what strings, lists and records hold on the heap.
    pub bytes: Result<i64, Growth>,
}

impl Resources {
    pub(crate) fn new(plan: &Plan, graph: &Graph) -> Resources {
        // An `Err` is greater than any `Ok`.
        let worst = |streams: &mut dyn Iterator<Item = StreamId>| {
            streams.map(|stream| graph.latency_or_growth(stream)).fold(Ok(0), Ord::max)
        };
        // A row waits for its slowest output.
        let row_latency = |pace: Pace| {
            let own = worst(&mut plan.outputs.iter().copied().filter(|it| plan[*it].pace == pace));
            match worst(&mut plan.outputs.iter().copied().filter(|it| plan[*it].pace != pace)) {
                Ok(0) => own,
                other => own.max(other).max(Err(Growth::EventRate)),
            }
        };
        let paces = [Pace::EVENTS].into_iter().chain(plan.blocks.iter().map(|block| block.pace));
        let row_latencies: FxHashMap<Pace, _> =
            paces.clone().map(|it| (it, row_latency(it))).collect();
        let mut used: Vec<StreamId> =
            graph.components.iter().flat_map(|it| &it.streams).copied().collect();
        used.sort_unstable();

        let bodies = used.iter().filter_map(|stream| match &plan[*stream].definition {
            Definition::Per(per) => Some(per.body),
            _ => None,
        });
        let per_key = reachable(bodies, |it| graph.reads(it).iter().map(|edge| edge.source));

        let measure = |&stream: &StreamId| {
            let mut cells = graph.cells(plan, stream);
            if let (Definition::Window(window), true) =
                (&plan[stream].definition, graph.keeps_summaries(plan, stream))
            {
                // Two summaries for each period that the window spans.
                let periods = window.to.saturating_sub(window.from) / plan[stream].pace.0 + 1;
                cells = cells.map(|cells| cells.saturating_add(periods.saturating_mul(2)));
            }
            if plan[stream].role == Role::Output {
                cells = cells.max(row_latencies[&plan[stream].pace].map(|latency| latency + 1));
            }
            let readers =
                graph.readers(stream).iter().filter(|it| plan[it.reader].pace == plan[stream].pace);
            let offsets = readers.map(|edge| edge.offset);
            StreamResources {
                stream,
                latency: graph.latency_or_growth(stream),
                back_reference: offsets.filter(|offset| *offset != -FAR).fold(0, i64::min),
                cells,
                is_per_key: per_key.contains(&stream),
                bytes: cells.map(|cells| cells.saturating_mul(cell_bytes(plan[stream].ty.repr()))),
            }
        };
        let streams: Vec<StreamResources> = used.iter().map(measure).collect();
        // A helper under a negative offset may wait longer than anything that the user sees.
        let is_declared =
            |stream: &StreamId| plan[*stream].is_named() || plan[*stream].role == Role::Trigger;
        let of_pace = |pace: Pace| {
            let own = || streams.iter().filter(|it| plan[it.stream].pace == pace);
            let latency = worst(&mut own().map(|it| it.stream).filter(is_declared));
            (pace, latency, own().map(|stream| stream.back_reference).fold(0, i64::min))
        };
        let (_, latency, back_reference) = of_pace(Pace::EVENTS);
        Resources { latency, back_reference, blocks: paces.skip(1).map(of_pace).collect(), streams }
    }

    /// What memory depends on, apart from the specification and the sizes of values.
    pub fn dependencies(&self) -> Vec<&'static str> {
        let grows = |growth: Growth| {
            self.streams.iter().any(|it| it.cells == Err(growth) || it.latency == Err(growth))
        };
        let causes = [
            ("event rate", grows(Growth::EventRate)),
            ("live keys", self.streams.iter().any(|it| it.is_per_key)),
            ("undecided values", grows(Growth::Undecided)),
        ];
        causes.into_iter().filter_map(|(cause, applies)| applies.then_some(cause)).collect()
    }
}

/// A state byte, which holds a bool's value too, and the value beside it.
fn cell_bytes(repr: Repr) -> i64 {
    match repr {
        Repr::Bool => 1,
        Repr::Int | Repr::Float | Repr::Tag => 9,
        Repr::Boxed => 1 + size_of::<lola_theory::Value>() as i64,
    }
}
