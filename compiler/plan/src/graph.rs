//! The dependency graph: who reads whom at which offset, and the delays that follow.

use std::collections::VecDeque;

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use crate::cycles::{self, LocalEdge, ZeroWalk};
use crate::{Definition, Expr, Plan, StreamId};

/// `reader` at instant j reads `source` at j + `offset`. A window has an edge for each end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Edge {
    pub reader: StreamId,
    pub source: StreamId,
    pub offset: i64,
}

/// The sign of a component's cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Acyclic,
    Past,
    Future,
    /// It has a closed walk of weight zero, and so no meaning.
    Neither,
}

/// Streams that all depend on each other.
#[derive(Clone, Debug)]
pub struct Component {
    /// A stream comes after those that it reads at offset 0.
    pub streams: Vec<StreamId>,
    pub direction: Direction,
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    /// The streams that the roots reach. A component comes after those that it reads.
    pub components: Vec<Component>,
    /// One for each component whose direction is `Neither`.
    pub zero_walks: Vec<ZeroWalk>,
    reads: Vec<Vec<Edge>>,
    readers: Vec<Vec<Edge>>,
    latency: Vec<Option<i64>>,
}

impl Graph {
    pub fn new(plan: &Plan, roots: impl IntoIterator<Item = StreamId>) -> Graph {
        let count = plan.streams.len();
        let mut graph = Graph {
            reads: vec![Vec::new(); count],
            readers: vec![Vec::new(); count],
            latency: vec![Some(0); count],
            ..Graph::default()
        };
        let mut reached = vec![false; count];
        let mut pending: Vec<StreamId> = roots.into_iter().collect();
        while let Some(stream) = pending.pop() {
            if !std::mem::replace(&mut reached[stream.index()], true) {
                let edges = edges_of(plan, stream);
                for edge in &edges {
                    pending.push(edge.source);
                    graph.readers[edge.source.index()].push(*edge);
                }
                graph.reads[stream.index()] = edges;
            }
        }

        let arcs = graph.reads.iter().flatten().map(|e| (e.reader.index(), e.source.index()));
        let mut position = vec![None; count];
        for members in strongly_connected(count, arcs) {
            if reached[members[0]] {
                let streams = members.into_iter().map(|index| StreamId(index as u32)).collect();
                graph.add_component(streams, &mut position);
            }
        }
        graph
    }

    /// The edges out of `stream`, without repeats.
    pub fn reads(&self, stream: StreamId) -> &[Edge] {
        &self.reads[stream.index()]
    }

    pub fn readers(&self, stream: StreamId) -> &[Edge] {
        &self.readers[stream.index()]
    }

    /// How many events after its instant a value is settled, at the latest. `None` if unbounded.
    pub fn latency(&self, stream: StreamId) -> Option<i64> {
        self.latency[stream.index()]
    }

    /// How many of a stream's values its readers can need at once. `None` if unbounded.
    pub fn cells(&self, stream: StreamId) -> Option<i64> {
        self.readers(stream).iter().try_fold(self.latency(stream)? + 1, |cells, edge| {
            Some(cells.max(self.latency(edge.reader)? - edge.offset + 1))
        })
    }

    /// `position` is scratch space, all `None` between calls.
    fn add_component(&mut self, streams: Vec<StreamId>, position: &mut [Option<usize>]) {
        for (index, stream) in streams.iter().enumerate() {
            position[stream.index()] = Some(index);
        }
        let mut inner: Vec<LocalEdge> = Vec::new();
        let mut outer_latency: Option<Vec<i64>> = Some(vec![0; streams.len()]);
        for (from, stream) in streams.iter().enumerate() {
            for edge in self.reads(*stream) {
                match (position[edge.source.index()], self.latency(edge.source)) {
                    (Some(to), _) => inner.push(LocalEdge { from, to, edge: *edge }),
                    (None, None) => outer_latency = None,
                    (None, Some(latency)) => {
                        if let Some(outer) = &mut outer_latency {
                            outer[from] = outer[from].max(latency + edge.offset);
                        }
                    }
                }
            }
        }
        streams.iter().for_each(|stream| position[stream.index()] = None);

        let direction = cycles::direction(streams.len(), &inner).unwrap_or_else(|walk| {
            self.zero_walks.push(walk);
            Direction::Neither
        });
        let latencies = match direction {
            Direction::Acyclic => outer_latency,
            Direction::Past => outer_latency.map(|outer| heaviest_paths(outer, &inner)),
            Direction::Future | Direction::Neither => None,
        };
        for (index, stream) in streams.iter().enumerate() {
            self.latency[stream.index()] = latencies.as_ref().map(|all| all[index]);
        }

        let streams = if streams.len() == 1 {
            streams
        } else {
            let same_instant = inner.iter().filter(|it| it.edge.offset == 0);
            let order = strongly_connected(streams.len(), same_instant.map(|it| (it.from, it.to)));
            order.into_iter().flatten().map(|index| streams[index]).collect()
        };
        self.components.push(Component { streams, direction });
    }
}

/// The strongly connected components of a graph over `0..count`, each after those it points to.
pub fn strongly_connected(
    count: usize,
    arcs: impl IntoIterator<Item = (usize, usize)>,
) -> Vec<Vec<usize>> {
    let mut graph: DiGraph<(), ()> = DiGraph::with_capacity(count, count);
    for _ in 0..count {
        graph.add_node(());
    }
    for (from, to) in arcs {
        graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
    }
    // Kosaraju's, because petgraph's Tarjan recurses and a chain of streams can be long.
    let components = petgraph::algo::kosaraju_scc(&graph).into_iter();
    components.map(|nodes| nodes.into_iter().map(NodeIndex::index).collect()).collect()
}

/// The accesses in the definition of `reader`, without repeats.
pub fn edges_of(plan: &Plan, reader: StreamId) -> Vec<Edge> {
    let mut edges = Vec::new();
    match &plan[reader].definition {
        Definition::Input => {}
        Definition::Window(window) => {
            for source in window.hold.into_iter().chain([window.source]) {
                edges.extend([window.from, window.to].map(|offset| Edge {
                    reader,
                    source,
                    offset,
                }));
            }
        }
        Definition::Expr(body) => {
            let mut seen = FxHashSet::default();
            let mut pending = vec![*body];
            while let Some(id) = pending.pop() {
                if plan.exprs.reads_streams(id) && seen.insert(id) {
                    if let Expr::Read { stream, offset, .. } = plan.exprs[id] {
                        edges.push(Edge { reader, source: stream, offset });
                    }
                    pending.extend(plan.exprs[id].children());
                }
            }
        }
    }
    edges.sort_unstable();
    edges.dedup();
    edges
}

/// Raises each latency along `edges` until none rises, which ends since all cycles are negative.
fn heaviest_paths(mut latency: Vec<i64>, edges: &[LocalEdge]) -> Vec<i64> {
    let mut into: Vec<Vec<&LocalEdge>> = vec![Vec::new(); latency.len()];
    edges.iter().for_each(|edge| into[edge.to].push(edge));
    let mut queued = vec![true; latency.len()];
    let mut queue: VecDeque<usize> = cycles::flow_order(&into, |edge| edge.from).into();
    while let Some(source) = queue.pop_front() {
        queued[source] = false;
        for edge in &into[source] {
            let through = latency[source] + edge.edge.offset;
            if through > latency[edge.from] {
                latency[edge.from] = through;
                if !std::mem::replace(&mut queued[edge.from], true) {
                    queue.push_back(edge.from);
                }
            }
        }
    }
    latency
}
