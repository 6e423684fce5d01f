//! How long a specification waits, how far back it looks, and how much it keeps.

use lola_plan::{Graph, Plan, Role, StreamId};
use lola_theory::Repr;

/// `None` stands for "unbounded" throughout.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Resources {
    pub latency: Option<i64>,
    pub back_reference: i64,
    /// Every stream in use, in the plan's order: the declared ones come first.
    pub streams: Vec<StreamResources>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StreamResources {
    pub stream: StreamId,
    pub latency: Option<i64>,
    /// The most negative offset at which it is read.
    pub back_reference: i64,
    /// How many of its values are kept at once.
    pub cells: Option<i64>,
    /// For those cells, without what strings, lists and records hold on the heap.
    pub bytes: Option<i64>,
}

impl Resources {
    pub(crate) fn new(plan: &Plan, graph: &Graph) -> Resources {
        let worst = |streams: &mut dyn Iterator<Item = StreamId>| {
            streams
                .map(|stream| graph.latency(stream))
                .try_fold(0, |worst: i64, it| Some(worst.max(it?)))
        };
        // A row waits for its slowest output.
        let row_latency = worst(&mut plan.outputs.iter().copied());
        let mut used: Vec<StreamId> =
            graph.components.iter().flat_map(|it| &it.streams).copied().collect();
        used.sort_unstable();

        let measure = |&stream: &StreamId| {
            let mut cells = graph.cells(stream);
            if plan[stream].role == Role::Output {
                cells = cells.zip(row_latency).map(|(cells, latency)| cells.max(latency + 1));
            }
            let back_reference =
                graph.readers(stream).iter().map(|edge| edge.offset).fold(0, i64::min);
            let bytes = cells.map(|cells| cells.saturating_mul(cell_bytes(plan[stream].ty.repr())));
            StreamResources { stream, latency: graph.latency(stream), back_reference, cells, bytes }
        };
        let streams: Vec<StreamResources> = used.iter().map(measure).collect();
        // A helper under a negative offset may wait longer than anything that the user sees.
        let is_declared =
            |stream: &StreamId| plan[*stream].is_named() || plan[*stream].role == Role::Trigger;
        Resources {
            latency: worst(&mut used.iter().copied().filter(is_declared)),
            back_reference: streams.iter().map(|stream| stream.back_reference).fold(0, i64::min),
            streams,
        }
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
