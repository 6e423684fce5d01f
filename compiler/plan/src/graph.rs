//! The dependency graph: who reads whom at which offset, and the delays that follow.

use std::collections::VecDeque;

use lola_theory::Aggregate;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use crate::cycles::{self, LocalEdge, ZeroWalk};
use crate::{Definition, Expr, MAX_OFFSET, Pace, Plan, StreamId, Window};

/// The offset of a timed window's far end, which may be any number of events away.
pub const FAR: i64 = 1000 * MAX_OFFSET;

/// Why a number of events has no bound. Of two causes the later one is named.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Growth {
    /// A window holds as many events as arrive within its time.
    EventRate,
    /// Values wait for something that may never come.
    Undecided,
}

/// `reader` at instant j reads `source` at j + `offset`. A window has an edge for each end. A
/// read of another pace that does not look ahead counts as a negative offset.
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
    latency: Vec<Result<i64, Growth>>,
    /// Whether a stream reaches a look ahead by a number of events, rather than by a time.
    counts_ahead: Vec<bool>,
}

impl Graph {
    /// The graph of one trace. A `per` reads what its parts take, and its body is left out.
    pub fn new(plan: &Plan, roots: impl IntoIterator<Item = StreamId>) -> Graph {
        Graph::build(plan, roots, &edges_of)
    }

    /// As [`Graph::new`], for a trace that takes the values of the `given` streams from outside.
    pub fn with_given(
        plan: &Plan,
        roots: impl IntoIterator<Item = StreamId>,
        given: &[StreamId],
    ) -> Graph {
        Graph::build(plan, roots, &|plan, reader| {
            if given.contains(&reader) { Vec::new() } else { edges_of(plan, reader) }
        })
    }

    /// A `per` reads its body, so the graph holds what is evaluated in parts as well.
    pub fn with_parts(plan: &Plan, roots: impl IntoIterator<Item = StreamId>) -> Graph {
        Graph::build(plan, roots, &edges_with_parts)
    }

    fn build(
        plan: &Plan,
        roots: impl IntoIterator<Item = StreamId>,
        edges_of: &dyn Fn(&Plan, StreamId) -> Vec<Edge>,
    ) -> Graph {
        let count = plan.streams.len();
        let mut graph = Graph {
            reads: vec![Vec::new(); count],
            readers: vec![Vec::new(); count],
            latency: vec![Ok(0); count],
            counts_ahead: vec![false; count],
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
                graph.add_component(plan, streams, &mut position);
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
        self.latency_or_growth(stream).ok()
    }

    pub fn latency_or_growth(&self, stream: StreamId) -> Result<i64, Growth> {
        self.latency[stream.index()]
    }

    /// How many of a stream's values its readers can need at once.
    pub fn cells(&self, plan: &Plan, stream: StreamId) -> Result<i64, Growth> {
        let needs = self.readers(stream).iter().map(|edge| {
            let latency = self.latency_or_growth(edge.reader);
            let window = match &plan[edge.reader].definition {
                Definition::Window(window) if window.is_timed => Some(window),
                _ => None,
            };
            match (window, plan[stream].pace.period()) {
                _ if plan[stream].pace == Pace::EVENTS
                    && self.keeps_summaries(plan, edge.reader) =>
                {
                    Ok(0)
                }
                (Some(window), _) if window.is_one_value() && window.to == 0 => latency,
                // Ticks come at a known rate.
                (Some(window), Some(period)) if latency == Ok(0) => {
                    Ok(if window.is_one_value() { -window.to } else { -window.from }.max(0)
                        / period
                        + 1)
                }
                _ if edge.offset == -FAR => latency.and(Err(Growth::EventRate)),
                _ => Ok(latency? - edge.offset),
            }
        });
        // An `Err` is greater than any `Ok`.
        Ok(needs.fold(self.latency_or_growth(stream), Ord::max)? + 1)
    }

    /// Whether `stream` is a window of ticks over events that keeps a summary for each period, and
    /// none of the events. That takes a source that never waits, and a result that cannot be known
    /// before the window is complete.
    pub fn keeps_summaries(&self, plan: &Plan, stream: StreamId) -> bool {
        let Definition::Window(window) = &plan[stream].definition else { return false };
        let fits = window.aggregate.is_some_and(|aggregate| match aggregate {
            Aggregate::Until | Aggregate::Since => false,
            Aggregate::Percentile(_) | Aggregate::Distinct | Aggregate::GroupBy => false,
            Aggregate::Any | Aggregate::All => window.to <= 0,
            _ => true,
        });
        let is_in_cycle = || {
            self.components.iter().any(|it| it.streams.len() > 1 && it.streams.contains(&stream))
        };
        fits && !window.is_one_value()
            && plan.other_pace(stream) == Some(Pace::EVENTS)
            && !is_in_cycle()
            && window.hold.into_iter().chain([window.source]).all(|it| self.latency(it) == Some(0))
    }

    /// `position` is scratch space, all `None` between calls.
    fn add_component(
        &mut self,
        plan: &Plan,
        streams: Vec<StreamId>,
        position: &mut [Option<usize>],
    ) {
        for (index, stream) in streams.iter().enumerate() {
            position[stream.index()] = Some(index);
        }
        let counts_ahead = streams.iter().flat_map(|stream| self.reads(*stream)).any(|edge| {
            let is_timed = matches!(
                plan[edge.reader].definition,
                Definition::Window(Window { is_timed: true, .. }) | Definition::Silence(_)
            );
            (edge.offset > 0 && !is_timed) || self.counts_ahead[edge.source.index()]
        });
        streams.iter().for_each(|stream| self.counts_ahead[stream.index()] = counts_ahead);

        let mut inner: Vec<LocalEdge> = Vec::new();
        let mut outer: Vec<Result<i64, Growth>> = vec![Ok(0); streams.len()];
        for (from, stream) in streams.iter().enumerate() {
            for edge in self.reads(*stream) {
                let through = match position[edge.source.index()] {
                    Some(to) => {
                        inner.push(LocalEdge { from, to, edge: *edge });
                        Ok(0)
                    }
                    None if plan[edge.source].pace != plan[*stream].pace => {
                        across_paces(self.latency_or_growth(edge.source))
                    }
                    None => {
                        self.latency_or_growth(edge.source).map(|latency| latency + edge.offset)
                    }
                };
                let own = if edge.offset == FAR { Err(Growth::EventRate) } else { Ok(0) };
                outer[from] = outer[from].max(through).max(own);
            }
            // The next event of a part may never come, but time passes with any event.
            if let Definition::Per(per) = &plan[*stream].definition
                && (per.looks_ahead || outer[from] != Ok(0))
            {
                let growth = if counts_ahead { Growth::Undecided } else { Growth::EventRate };
                outer[from] = outer[from].max(Err(growth));
            }
        }
        let outer_latency: Result<Vec<i64>, Growth> = match outer.iter().max() {
            Some(Err(growth)) => Err(*growth),
            _ if has_several_paces(plan, &streams) => outer.into_iter().map(across_paces).collect(),
            _ => outer.into_iter().collect(),
        };
        streams.iter().for_each(|stream| position[stream.index()] = None);

        let direction = cycles::direction(streams.len(), &inner).unwrap_or_else(|walk| {
            self.zero_walks.push(walk);
            Direction::Neither
        });
        let latencies = match direction {
            Direction::Acyclic => outer_latency,
            Direction::Past => outer_latency.map(|outer| heaviest_paths(outer, &inner)),
            Direction::Future | Direction::Neither => Err(Growth::Undecided),
        };
        for (index, stream) in streams.iter().enumerate() {
            self.latency[stream.index()] =
                latencies.as_ref().map(|all| all[index]).map_err(|it| *it);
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

/// A wait for some instants of one pace is any number of instants of another.
fn across_paces(latency: Result<i64, Growth>) -> Result<i64, Growth> {
    if latency == Ok(0) { latency } else { latency.max(Err(Growth::EventRate)) }
}

pub fn has_several_paces(plan: &Plan, streams: &[StreamId]) -> bool {
    streams.iter().any(|stream| plan[*stream].pace != plan[streams[0]].pace)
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
    let own_clock =
        plan.clock_of(plan[reader].pace).map(|source| Edge { reader, source, offset: 0 });
    match &plan[reader].definition {
        Definition::Input | Definition::Member => {}
        Definition::Window(window) => {
            let (pace, is_across) = (plan[window.source].pace, plan.other_pace(reader).is_some());
            let clock = plan.clock_of(pace).filter(|_| window.is_timed);
            let ends = ends(window).map(|end| if is_across && end == 0 { -1 } else { end });
            for source in window.hold.into_iter().chain([window.source]).chain(clock) {
                edges.extend(ends.map(|offset| Edge { reader, source, offset }));
            }
            edges.extend(own_clock.filter(|_| window.is_timed));
        }
        Definition::Latest(source) => {
            let sources = plan.clock_of(plan[*source].pace).into_iter().chain([*source]);
            edges
                .extend(sources.map(|source| Edge { reader, source, offset: -1 }).chain(own_clock));
        }
        Definition::Silence(_) => {
            edges.extend(own_clock.into_iter().flat_map(|edge| [edge, Edge { offset: 1, ..edge }]));
        }
        Definition::Per(per) => {
            let sources = per.inputs.iter().copied().chain([per.key]).chain(per.ending);
            edges.extend(sources.map(|source| Edge { reader, source, offset: 0 }));
        }
        Definition::Keyed(keyed) => {
            let reads = keyed.reads(plan).into_iter();
            edges.extend(reads.map(|(source, offset)| Edge { reader, source, offset }));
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

/// As [`edges_of`], and from a `per` to its body.
pub fn edges_with_parts(plan: &Plan, reader: StreamId) -> Vec<Edge> {
    let mut edges = edges_of(plan, reader);
    if let Definition::Per(per) = &plan[reader].definition
        && edges.iter().all(|edge| edge.source != per.body)
    {
        edges.push(Edge { reader, source: per.body, offset: 0 });
    }
    edges
}

/// The least and the greatest offset that a window can hold.
fn ends(window: &Window) -> [i64; 2] {
    let Window { from, to, is_timed, .. } = *window;
    if !is_timed {
        return [from, to];
    }
    [if from < 0 { -FAR } else { from.signum() }, if to > 0 { FAR } else { to.signum() }]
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

/// The roots, and all that `next` leads to from them.
pub fn reachable<T: Clone + Eq + std::hash::Hash, Next: IntoIterator<Item = T>>(
    roots: impl IntoIterator<Item = T>,
    mut next: impl FnMut(T) -> Next,
) -> FxHashSet<T> {
    let (mut seen, mut pending) = (FxHashSet::default(), Vec::from_iter(roots));
    while let Some(node) = pending.pop() {
        if seen.insert(node.clone()) {
            pending.extend(next(node));
        }
    }
    seen
}
