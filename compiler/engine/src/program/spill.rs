//! Which programs can move an instant that waits for a key out of the rings.

use lola_eval::ColumnId;

use super::{Program, Rule};

/// The furthest that a stream which waits for a part may read another.
const MAX_OFFSET: i64 = 1024;

/// The cells that a spilled instant takes with it.
pub(crate) struct SpillRule {
    /// The columns that wait for parts.
    pub sources: Vec<ColumnId>,
    /// Those, and the streams that depend on one, sources first.
    pub waiting: Vec<ColumnId>,
    /// Those of them that are observed, triggers or probes.
    pub reported: Vec<ColumnId>,
    /// Their own cells, what they read, and the time: columns and offsets, in order.
    pub cells: Vec<(ColumnId, i64)>,
}

impl SpillRule {
    /// `None` if nothing waits, or if an instant can wait for a part at another instant.
    pub fn new(program: &Program) -> Option<SpillRule> {
        let columns = 0..program.nodes.len();
        let mut waits: Vec<bool> = columns.clone().map(|it| program.per_of(it).is_some()).collect();
        let sources = columns.filter(|column| waits[*column]).collect();
        let mut cells: Vec<_> = program.clock.map(|clock| (clock, 0)).into_iter().collect();
        for (column, node) in program.nodes.iter().enumerate() {
            if node.reads.iter().any(|(source, _)| waits[*source]) {
                let is_near = |(source, offset): &(ColumnId, i64)| {
                    *source < column && offset.abs() <= if waits[*source] { 0 } else { MAX_OFFSET }
                };
                if !(matches!(node.rule, Rule::Formula(_)) && node.reads.iter().all(is_near)) {
                    return None;
                }
                waits[column] = true;
                cells.extend(&node.reads);
            }
        }
        let waiting: Vec<ColumnId> = (0..waits.len()).filter(|column| waits[*column]).collect();
        // Only in a cycle does a stream read a later column.
        let mut nodes = program.nodes.iter().zip(&waits);
        if nodes.any(|(node, own)| !own && node.reads.iter().any(|(source, _)| waits[*source])) {
            return None;
        }
        cells.extend(waiting.iter().chain(&program.labels).map(|column| (*column, 0)));
        cells.sort_unstable();
        cells.dedup();
        let reported = program.watched.iter().map(|(_, column)| *column);
        let reported = reported.chain(program.probes.iter().copied());
        let reported = reported.filter(|column| waits[*column]).collect();
        (!waiting.is_empty()).then_some(SpillRule { sources, waiting, reported, cells })
    }

    pub fn position(&self, column: ColumnId) -> Option<usize> {
        self.cells.binary_search(&(column, 0)).ok()
    }
}
