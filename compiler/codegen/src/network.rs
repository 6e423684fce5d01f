//! The streams that a monitor keeps, and who reads whom.

use lola_plan::{
    Definition, Direction, Expr, ExprId, Graph, Pace, Per, Plan, StreamId, Window, reachable,
};
use lola_theory::time::duration_text;
use lola_theory::{Aggregate, Type, deep};
use rustc_hash::FxHashMap;

use crate::text::{Names, words};
use crate::{Options, Reason, Refusal};

/// Each `per` inside another copies its body, which could go on doubling.
const MAX_NODES: usize = 100_000;

/// The members of a scope's struct that are no streams.
const OWN_MEMBERS: &str = "events callbacks status time last_event has_ended is_closing is_live \
    key spoilt origin clock fault_instant fault_stream fault_cause context tick fault";

pub type NodeId = usize;
pub type ScopeId = usize;

/// The whole trace.
pub const ROOT: ScopeId = 0;

/// Streams that see one trace: the whole one, the clock's own copy of it, or a part of a `per`.
pub struct Scope {
    pub parent: Option<ScopeId>,
    /// The `per` that it is a part of.
    pub per: Option<NodeId>,
    /// The stream whose values it gives to its parent.
    pub body: Option<NodeId>,
    /// Each comes after those that it reads at offset 0.
    pub nodes: Vec<NodeId>,
    /// A stream that only names another has that one's node.
    pub node_of: FxHashMap<StreamId, NodeId>,
}

/// A stream in a scope.
pub struct Node {
    pub stream: StreamId,
    /// The streams that only name it.
    pub aliases: Vec<StreamId>,
    pub scope: ScopeId,
    pub name: String,
    pub rule: Rule,
    pub pace: Pace,
    /// With the offset. A window has one for each end.
    pub reads: Vec<(NodeId, i64)>,
    pub readers: Vec<NodeId>,
    /// The first node of its cycle.
    pub cycle: Option<NodeId>,
    /// Its position among the outputs and triggers.
    pub report: Option<usize>,
    /// Whether it, or something that it reads, can be pending.
    pub waits: bool,
    /// How many instants of its own pace can follow before a value is settled.
    pub latency: i64,
    /// Likewise in nanoseconds. `None` if it waits for a number of events.
    pub delay: Option<i64>,
    /// How many of its latest values are kept.
    pub cells: i64,
    /// For a window, how many of the source's latest cells it can need.
    pub reach: i64,
    /// For a window, how many cells it can hold.
    pub width: i64,
    pub can_fault: bool,
}

#[derive(Clone)]
pub enum Rule {
    /// It comes from outside its scope.
    Given,
    Formula(ExprId),
    Window(Span),
    Silence(i64),
    Per(Per, ScopeId),
}

/// A window, with its sources as nodes.
#[derive(Clone, Copy)]
pub struct Span {
    pub goal: NodeId,
    pub hold: Option<NodeId>,
    pub from: i64,
    pub to: i64,
    pub is_timed: bool,
    /// The source has another pace. A bound of 0 is then a time like any other.
    pub is_across: bool,
    pub is_one_value: bool,
    /// Its one value is the latest before the reader's own place.
    pub is_latest: bool,
    pub is_flattened: bool,
    pub is_float: bool,
    pub aggregate: Option<Aggregate>,
    /// The engine sums it up by panes.
    pub has_panes: bool,
}

impl Span {
    pub fn sources(&self) -> impl Iterator<Item = NodeId> + use<> {
        [self.goal].into_iter().chain(self.hold)
    }
}

#[derive(Default)]
pub struct Network {
    pub nodes: Vec<Node>,
    pub scopes: Vec<Scope>,
    /// The scope that works out a clock which is more than an input.
    pub clock: Option<ScopeId>,
    pub uses_rate: bool,
    /// Whether the number of a fault takes two bytes.
    pub has_many_causes: bool,
    pub refusals: Vec<Refusal>,
    pub names: Names,
}

impl Network {
    pub fn new(plan: &Plan, options: &Options) -> Network {
        let mut network = Network { names: Names::without(OWN_MEMBERS), ..Network::default() };
        for block in &plan.blocks {
            network.names.unique(&axis_name(block.pace));
        }
        let reported: Vec<StreamId> = plan.outputs.iter().chain(&plan.triggers).copied().collect();
        let is_input = plan.inputs.iter().any(|input| plan.clock_names(*input));
        let computed = plan.clock.filter(|_| !is_input);
        network.add_scope(plan, options, None, &reported, computed.as_slice());
        if let Some(clock) = computed {
            let scope = network.add_scope(plan, options, Some((ROOT, None)), &[clock], &[]);
            network.clock = Some(scope);
            if network.scopes[scope].nodes.iter().any(|it| network.nodes[*it].waits) {
                network.refuse(clock, Reason::LateKey);
            }
        }
        network.size_rings(plan, options);
        network
    }

    pub fn refuse(&mut self, stream: StreamId, reason: Reason) {
        self.refusals.push(Refusal { reason, stream: Some(stream), expr: None });
    }

    /// The times of the events in a scope.
    pub fn clock_in(&self, plan: &Plan, scope: ScopeId) -> Option<NodeId> {
        self.scopes[scope].node_of.get(&plan.clock?).copied()
    }

    /// Marks the nodes that a fault in one of `origins` can reach.
    pub fn spread_faults(&mut self, origins: Vec<NodeId>, causes: usize) {
        let mut next: Vec<Vec<NodeId>> = self.nodes.iter().map(|it| it.readers.clone()).collect();
        for scope in &self.scopes {
            let (Some(per), Some(body)) = (scope.per, scope.body) else { continue };
            next[body].push(per);
            let outer = &self.scopes[self.nodes[per].scope];
            for given in scope.nodes.iter().filter(|it| matches!(self[**it].rule, Rule::Given)) {
                next[outer.node_of[&self[*given].stream]].push(*given);
            }
        }
        for node in reachable(origins, |node| next[node].clone()) {
            self.nodes[node].can_fault = true;
        }
        self.has_many_causes = causes > 250;
    }

    fn add_scope(
        &mut self,
        plan: &Plan,
        options: &Options,
        place: Option<(ScopeId, Option<NodeId>)>,
        roots: &[StreamId],
        given: &[StreamId],
    ) -> ScopeId {
        let graph = Graph::with_given(plan, roots.iter().copied(), given);
        let (parent, per) = (place.map(|it| it.0), place.and_then(|it| it.1));
        let (scope, nodes, node_of) = (self.scopes.len(), Vec::new(), FxHashMap::default());
        self.scopes.push(Scope { parent, per, body: None, nodes, node_of });
        let reported: FxHashMap<StreamId, usize> =
            roots.iter().filter(|_| scope == ROOT).copied().zip(0..).collect();
        let named = |stream: StreamId| match plan[stream].definition {
            _ if given.contains(&stream) || reported.contains_key(&stream) => None,
            Definition::Expr(body) => match plan.exprs[body] {
                Expr::Read { stream, offset: 0, .. } => Some(stream),
                _ => None,
            },
            _ => None,
        };

        // What a stream names comes before it, so it has a node by then.
        let mut components = Vec::new();
        for component in &graph.components {
            let first = self.nodes.len();
            for &stream in &component.streams {
                let target = named(stream).map(|it| self.scopes[scope].node_of[&it]);
                let node = target.unwrap_or(self.nodes.len());
                self.scopes[scope].node_of.insert(stream, node);
                if target.is_some() {
                    self.nodes[node].aliases.push(stream);
                    continue;
                }
                let cycle = (component.direction != Direction::Acyclic).then_some(first);
                let report = reported.get(&stream).copied();
                self.nodes.push(Node { cycle, report, ..Node::new(plan, stream, scope) });
                self.scopes[scope].nodes.push(node);
            }
            components.push((first..self.nodes.len(), component));
        }
        // Those that users see get the first choice of names.
        let mut by_rank = self.scopes[scope].nodes.clone();
        by_rank.sort_by_key(|it| (self[*it].report.is_none(), !plan[self[*it].stream].is_named()));
        for node in by_rank {
            self.nodes[node].name = self.names.member(&self[node].label(plan), &options.name);
        }
        for (members, component) in components {
            for node in members.clone() {
                if !given.contains(&self[node].stream) {
                    self.connect(plan, options, &graph, node);
                }
            }
            if matches!(component.direction, Direction::Future | Direction::Neither) {
                self.refuse(self[members.start].stream, Reason::UnboundedFuture);
            } else {
                self.find_waits(options, members);
            }
        }
        self.scopes[scope].body = parent.map(|_| self.scopes[scope].node_of[&roots[0]]);
        scope
    }

    fn connect(&mut self, plan: &Plan, options: &Options, graph: &Graph, node: NodeId) {
        let Node { stream, scope, .. } = self[node];
        for edge in graph.reads(stream) {
            let source = self.scopes[scope].node_of[&edge.source];
            self.nodes[node].reads.push((source, edge.offset));
            if self[source].readers.last() != Some(&node) {
                self.nodes[source].readers.push(node);
            }
        }
        let span = |window: &Window| {
            let (own, other) = (plan[stream].pace, plan[window.source].pace);
            let node_of = |stream| self.scopes[scope].node_of[&stream];
            let is_timed = window.is_timed && (own != other || (window.from, window.to) != (0, 0));
            Rule::Window(Span {
                goal: node_of(window.source),
                hold: window.hold.map(node_of),
                from: window.from + i64::from(window.from == 0 && other < own),
                to: window.to - i64::from(window.to == 0 && other > own),
                is_timed,
                is_across: own != other,
                is_one_value: window.is_one_value(),
                is_latest: window.is_one_value() && window.to == 0,
                is_flattened: window.is_flattened,
                is_float: plan[window.source].ty == Type::FLOAT,
                aggregate: window.aggregate,
                has_panes: graph.keeps_summaries(plan, stream),
            })
        };
        self.nodes[node].rule = match &plan[stream].definition {
            Definition::Input | Definition::Member => Rule::Given,
            Definition::Expr(body) => Rule::Formula(*body),
            Definition::Window(window) => span(window),
            Definition::Latest(source) => span(&Window::value_at(*source, 0)),
            Definition::Silence(span) => Rule::Silence(*span),
            Definition::Per(per) if per.member.is_some() => {
                return self.refuse(stream, Reason::Collection(plan[stream].ty.to_string()));
            }
            Definition::Per(_) if self.nodes.len() > MAX_NODES => {
                return self.refuse(stream, Reason::TooLarge);
            }
            Definition::Per(per) => {
                let place = Some((scope, Some(node)));
                let part = deep(|| self.add_scope(plan, options, place, &[per.body], &per.inputs));
                Rule::Per(per.clone(), part)
            }
            Definition::Keyed(_) => unreachable!("only the engine lowers a `per`"),
        };
    }
}

/// The member that counts the instants of a pace.
pub fn axis_name(pace: Pace) -> String {
    pace.period().map_or("events".to_owned(), |it| format!("every_{}", words(&duration_text(it))))
}

impl Node {
    fn new(plan: &Plan, stream: StreamId, scope: ScopeId) -> Node {
        Node {
            stream,
            aliases: Vec::new(),
            scope,
            name: String::new(),
            rule: Rule::Given,
            pace: plan[stream].pace,
            reads: Vec::new(),
            readers: Vec::new(),
            cycle: None,
            report: None,
            waits: false,
            latency: 0,
            delay: Some(0),
            cells: 0,
            reach: 0,
            width: 0,
            can_fault: false,
        }
    }

    fn label(&self, plan: &Plan) -> String {
        let is_nameless = plan.trigger_details.get(&self.stream).is_some_and(|it| !it.is_named);
        if is_nameless
            && let Some(position) = plan.triggers.iter().position(|it| *it == self.stream)
        {
            return format!("trigger_{}", position + 1);
        }
        let named =
            [&self.stream].into_iter().chain(&self.aliases).find(|it| plan[**it].is_named());
        plan[*named.or(self.aliases.last()).unwrap_or(&self.stream)].name.clone()
    }
}

impl std::ops::Index<NodeId> for Network {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node]
    }
}
