//! Which streams get a column. An alias shares its target's, and some streams are computed
//! inside their only reader.

use std::ops::Range;

use lola_eval::{ColumnId, Source};
use lola_plan::{Definition, Direction, Expr, Graph, Plan, StreamId};
use lola_theory::Repr;

/// A pending cell is evaluated again for each of its reads, so inlining stops at this many.
const MAX_INLINED_READS: usize = 48;

pub(crate) struct Layout {
    pub sources: Vec<Source>,
    /// The stream of each column. A column comes after those that it reads, except in a cycle.
    pub streams: Vec<StreamId>,
    pub components: Vec<(Range<ColumnId>, Direction)>,
    /// For each stream that is no alias: the streams that it reads, at which offsets.
    reads: Vec<Vec<(StreamId, i64)>>,
}

impl Layout {
    /// The `given` streams are filled from outside, like inputs.
    pub fn new(plan: &Plan, graph: &Graph, watched: &[StreamId], given: &[StreamId]) -> Layout {
        let in_order = || graph.components.iter().flat_map(|it| it.streams.iter().copied());
        let mut target: Vec<StreamId> = plan.stream_ids().collect();
        for stream in in_order().filter(|it| !given.contains(it)) {
            if let Definition::Expr(body) = plan[stream].definition
                && let Expr::Read { stream: source, offset: 0, .. } = plan.exprs[body]
            {
                target[stream.index()] = target[source.index()];
            }
        }

        let count = plan.streams.len();
        let (mut reads, mut uses) = (vec![Vec::new(); count], vec![0_usize; count]);
        for stream in in_order().filter(|it| target[it.index()] == *it) {
            let edges = graph.reads(stream).iter();
            let own: &mut Vec<_> = &mut reads[stream.index()];
            own.extend(edges.map(|edge| (target[edge.source.index()], edge.offset)));
            own.sort_unstable();
            own.dedup();
            own.iter().for_each(|(source, _)| uses[source.index()] += 1);
        }
        watched.iter().chain(given).for_each(|stream| uses[target[stream.index()].index()] += 2);

        let sources = vec![Source::Unused; count];
        let mut layout = Layout { sources, streams: Vec::new(), components: Vec::new(), reads };
        layout.inline(plan, graph, &uses);
        for component in &graph.components {
            let start = layout.streams.len();
            for stream in &component.streams {
                let source = &mut layout.sources[stream.index()];
                if target[stream.index()] == *stream && *source == Source::Unused {
                    *source = Source::Column(layout.streams.len());
                    layout.streams.push(*stream);
                }
            }
            if start < layout.streams.len() {
                layout.components.push((start..layout.streams.len(), component.direction));
            }
        }
        for stream in in_order() {
            layout.sources[stream.index()] = layout.sources[target[stream.index()].index()];
        }
        layout
    }

    fn inline(&mut self, plan: &Plan, graph: &Graph, uses: &[usize]) {
        let mut cycle = vec![None; plan.streams.len()];
        for (index, component) in graph.components.iter().enumerate() {
            let cyclic = component.direction != Direction::Acyclic;
            component.streams.iter().for_each(|it| cycle[it.index()] = cyclic.then_some(index));
        }
        // Whether a closure waits for its captures depends on the stream that it is made in.
        let plain_body = |stream: StreamId| match plan[stream].definition {
            Definition::Expr(body) if !plan.types.may_hold_function(&plan[stream].ty) => Some(body),
            _ => None,
        };
        let is_prompt = |stream| graph.latency(stream) == Some(0);
        let is_boxed = |stream: StreamId| plan[stream].ty.repr() == Repr::Boxed;
        // Otherwise the source would leave a faster loop for a slower one.
        let runs_alike = |source: StreamId, reader: StreamId| {
            cycle[source.index()] == cycle[reader.index()]
                && is_prompt(source) == is_prompt(reader)
                && (is_boxed(source) || !is_boxed(reader))
        };

        let mut weight: Vec<usize> = self.reads.iter().map(|reads| reads.len() + 1).collect();
        let readers = graph.components.iter().flat_map(|it| it.streams.iter().copied());
        for reader in readers.filter(|reader| plain_body(*reader).is_some()) {
            let mut reads = Vec::new();
            for (source, offset) in std::mem::take(&mut self.reads[reader.index()]) {
                let joint_weight = weight[reader.index()] + weight[source.index()];
                if offset == 0
                    && uses[source.index()] == 1
                    && joint_weight <= MAX_INLINED_READS
                    && runs_alike(source, reader)
                    && let Some(body) = plain_body(source)
                {
                    self.sources[source.index()] = Source::Inline(body);
                    weight[reader.index()] = joint_weight;
                    reads.append(&mut self.reads[source.index()]);
                } else {
                    reads.push((source, offset));
                }
            }
            reads.sort_unstable();
            reads.dedup();
            self.reads[reader.index()] = reads;
        }
    }

    pub fn column(&self, stream: StreamId) -> Option<ColumnId> {
        match self.sources[stream.index()] {
            Source::Column(column) => Some(column),
            Source::Inline(_) | Source::Unused => None,
        }
    }

    /// For a stream that is watched, or read by a stream with a column.
    pub fn stored(&self, stream: StreamId) -> ColumnId {
        self.column(stream).expect("the stream is neither inlined nor unused")
    }

    /// The columns that `column` reads, at which offsets.
    pub fn reads(&self, column: ColumnId) -> impl Iterator<Item = (ColumnId, i64)> {
        let reads = self.reads[self.streams[column].index()].iter();
        reads.map(|(source, offset)| (self.stored(*source), *offset))
    }
}
