//! When each cell is evaluated.
//!
//! At a new instant, the streams that never wait are evaluated in order. Those that can wait then
//! try their new cell. A cell that settles wakes just the cells that read it, by direct calls. In a
//! cycle those would recurse, so there it is noted, and a loop passes it on.

use std::collections::BTreeSet;

use lola_plan::{Pace, Role, StreamId};

use crate::capacity::Method;
use crate::expr::Term;
use crate::generator::Generator;
use crate::network::{Network, NodeId, Rule, ScopeId};
use crate::text;
use crate::types::CType;

impl Generator<'_> {
    fn call(&self, verb: &str, node: NodeId, at: &str) -> String {
        let own = &self.network[node];
        let comma = if at.is_empty() { "" } else { ", " };
        format!("{verb}_{}({}{comma}{at});\n", own.name, self.arguments(own.scope))
    }

    fn nodes_at(&self, scope: ScopeId, pace: Pace) -> impl Iterator<Item = NodeId> {
        let nodes = self.network.scopes[scope].nodes.iter().copied();
        nodes.filter(move |it| self.network[*it].pace == pace)
    }

    /// The sizes of a pace's rings that need a position.
    pub fn heads(&self, scope: ScopeId, pace: Pace) -> BTreeSet<i64> {
        self.nodes_at(scope, pace).flat_map(|it| self.rings(it).uneven()).collect()
    }

    /// Adds an instant, and stores what comes from outside the scope.
    pub fn admit(&self, scope: ScopeId, pace: Pace, given: &dyn Fn(StreamId) -> Term) -> String {
        let axis = self.axis(scope, pace);
        let mut code = format!("{axis}.count++;\n");
        for size in self.heads(scope, pace) {
            code += &format!("if (++{axis}.head_{size} == {size}) {axis}.head_{size} = 0;\n");
        }
        let is_given = |it: &NodeId| matches!(self.network[*it].rule, Rule::Given);
        for node in self.nodes_at(scope, pace).filter(is_given) {
            let term = given(self.network[node].stream);
            code += &self.store(node, &format!("{axis}.count - 1"), &term.value, term.stop_text());
        }
        code
    }

    /// Evaluates what the instant that has been added can decide.
    pub fn arrive(&self, scope: ScopeId, pace: Pace) -> String {
        let (network, nodes) = (self.network, &self.network.scopes[scope].nodes);
        let mut code = format!("const int64_t i = {}.count - 1;\n", self.axis(scope, pace));
        let (prompt, waiting): (Vec<NodeId>, _) = nodes.iter().partition(|it| !network[**it].waits);
        prompt.iter().for_each(|it| code += &self.on_arrival(*it, pace));
        self.nodes_at(scope, pace).for_each(|it| code += &self.mark(it, false));
        waiting.iter().for_each(|it| code += &self.then_spread(*it, self.on_arrival(*it, pace)));
        code
    }

    fn on_arrival(&self, node: NodeId, pace: Pace) -> String {
        let (network, own) = (self.network, &self.network[node]);
        let (is_own, mut code) = (own.pace == pace, String::new());
        match &own.rule {
            // Its window evaluates it.
            Rule::Formula(_) if network.sweeping(node).is_some() => {}
            Rule::Formula(_) | Rule::Per(..) if is_own => {
                let ahead = own.reads.iter().filter(|it| it.1 > 0 && !network[it.0].waits);
                for offset in ahead.map(|it| it.1).collect::<BTreeSet<_>>().into_iter().rev() {
                    code += &self.retry(node, offset);
                }
                code += &self.call("evaluate", node, "i");
            }
            Rule::Given if network.scopes[own.scope].body == Some(node) => {
                let cell = self.cell(node, "i");
                code += &self.hand_over(node, &format!("{}, {}", cell.value, cell.stop_text()));
            }
            Rule::Silence(_) if is_own => code += &self.call("slide", node, ""),
            Rule::Window(span) if is_own && network.sole_reader(node, span).is_some() => {
                code += &self.call("sweep", node, "i");
            }
            Rule::Window(span) => {
                let is_source = network[span.goal].pace == pace;
                let has_prompt_source = span.sources().any(|it| !network[it].waits);
                match network.method(node, span) {
                    _ if !is_source => {}
                    Method::Witness if Network::is_steady(span) && span.to < 0 => {
                        let back = text::int(-span.to);
                        code += &format!(
                            "if (i >= {back}) {}",
                            self.call("take", node, &format!("i - {back}"))
                        );
                    }
                    Method::Witness if Network::is_steady(span) => {
                        code += &self.call("take", node, "i")
                    }
                    Method::Panes => code += &self.call("take", node, "i"),
                    _ if own.waits && network.is_searched(node) && has_prompt_source => {
                        code += &self.call("wake", node, "i");
                    }
                    _ => {}
                }
                if network.is_in_order(node) && (is_own || is_source) {
                    code += &self.call("slide", node, "");
                } else if is_own {
                    code += &self.call("decide", node, "i");
                }
                if network.is_searched(node) && span.to > 0 && (is_own || is_source) {
                    code += &self.call("close", node, "");
                }
            }
            _ => {}
        }
        code
    }

    /// Evaluates what the clock, or the end of the trace, can decide.
    pub fn elapse(&self, scope: ScopeId) -> String {
        let (mut code, ended) = (String::new(), self.ended(scope));
        for &node in self.network.scopes[scope].nodes.iter().filter(|it| self.network[**it].waits) {
            let (own, is_in_order) = (&self.network[node], self.network.is_in_order(node));
            let (verb, is_timed) = match &own.rule {
                Rule::Formula(_) if own.reads.iter().any(|it| it.1 > 0) => ("finish", false),
                Rule::Window(span) if span.to > 0 => {
                    (if is_in_order { "slide" } else { "close" }, span.is_timed)
                }
                Rule::Silence(_) => ("slide", true),
                Rule::Per(..) => ("visit", true),
                _ => continue,
            };
            let guard = if is_timed { String::new() } else { format!("if ({ended}) ") };
            code += &self.then_spread(node, guard + &self.call(verb, node, ""));
        }
        code
    }

    /// What follows once `value` and `stop` are those of the cell `i`.
    pub fn settle(&self, node: NodeId) -> String {
        let (own, path) = (&self.network[node], self.path(node));
        let mut code = self.store(node, "i", "value", "stop") + &self.mark(node, true);
        if let Some(position) = own.report {
            if own.can_fault {
                code += &format!("if (stop != 0) note_fault(m, {position}, i, stop);\n");
            }
            if self.plan[own.stream].role != Role::Trigger {
                code += &self.callback(
                    node,
                    if own.can_fault { "stop == 0 && " } else { "" },
                    &["value"],
                );
            }
        }
        code += &self.hand_over(node, "value, stop");
        if !own.waits {
            return code;
        }
        if own.cycle.is_some() {
            code += &format!(
                "if ({path}.first_new >= {path}.end_new) {path}.first_new = {path}.end_new = i;\n\
                 {path}.first_new = lola_min({path}.first_new, i);\n\
                 {path}.end_new = lola_max({path}.end_new, i + 1);\n"
            );
        }
        for &reader in own.readers.iter().filter(|it| !self.share_cycle(node, **it)) {
            code += &self.then_spread(reader, self.wake(node, reader));
        }
        code
    }

    /// Gives the cell `i` of the body of a `per` to the enclosing trace.
    fn hand_over(&self, node: NodeId, cell: &str) -> String {
        let (own, scope) = (&self.network[node], &self.network.scopes[self.network[node].scope]);
        let Some(per) = scope.per.filter(|_| scope.body == Some(node)) else {
            return String::new();
        };
        let origin = if own.waits { self.origin(node, "i") } else { self.count(per) + " - 1" };
        self.call("settle", per, &format!("{origin}, {cell}"))
    }

    pub fn callback(&self, node: NodeId, guard: &str, values: &[&str]) -> String {
        let own = &self.network[node];
        let time = own.pace.period().map(|_| self.time(node, "i"));
        let rest: String =
            time.as_deref().iter().chain(values).map(|it| format!(", {it}")).collect();
        let function = format!("m->callbacks->{}", own.name);
        format!("if ({guard}{function} != NULL) {function}(m->callbacks->context, i{rest});\n")
    }

    fn share_cycle(&self, one: NodeId, other: NodeId) -> bool {
        self.network[one].cycle.is_some() && self.network[one].cycle == self.network[other].cycle
    }

    fn then_spread(&self, node: NodeId, code: String) -> String {
        match self.network[node].cycle.filter(|_| !code.is_empty()) {
            Some(first) => code + &self.call("spread", first, ""),
            None => code,
        }
    }

    /// Tries the cells of `reader` that read the cell `i` of `source`.
    fn wake(&self, source: NodeId, reader: NodeId) -> String {
        match self.network[reader].rule {
            Rule::Window(_) => self.call("wake", reader, "i"),
            _ => {
                let reads = self.network[reader].reads.iter().filter(|it| it.0 == source);
                let offsets: BTreeSet<i64> = reads.map(|it| it.1).collect();
                offsets.into_iter().map(|offset| self.retry(reader, offset)).collect()
            }
        }
    }

    /// Tries the cell of a formula that has `i` at this offset.
    fn retry(&self, node: NodeId, offset: i64) -> String {
        let distance = text::int(offset.abs());
        let (guard, at) = match offset {
            0 => return self.call("evaluate", node, "i"),
            1.. => (format!("i >= {distance}"), format!("i - {distance}")),
            _ => (format!("i + {distance} < {}", self.count(node)), format!("i + {distance}")),
        };
        format!("if ({guard}) {}", self.call("evaluate", node, &at))
    }

    /// The loop that passes newly settled cells around the cycle that starts with `first`.
    pub fn cycle(&mut self, first: NodeId) {
        let network = self.network;
        let members =
            (first..network.nodes.len()).take_while(|it| network[*it].cycle == Some(first));
        let (mut turns, mut cells, mut widest) = (String::new(), 0_i64, 0);
        for node in members {
            self.keep(node, CType::int(), &["first_new", "end_new"]);
            let readers = network[node].readers.iter().filter(|it| self.share_cycle(node, **it));
            let wakes: String = readers.map(|it| self.wake(node, *it)).collect();
            let (path, settled) = (self.path(node), self.settled(node, "i"));
            turns += &format!(
                "if ({path}.first_new < {path}.end_new) {{\nint64_t i = {path}.first_new++;\n\
                 if (!{settled}) continue;\n{wakes}continue;\n}}\n"
            );
            (cells, widest) =
                (cells + network[node].latency + 1, widest.max(network[node].latency + 1));
        }
        // Each cell settles once, and adds no more than its stream's pending cells to the work.
        let most = text::int(cells.saturating_mul(widest + 1));
        self.functions.add(&format!(
            "/* Passes the cells that have just settled around a cycle. */\n\
             static void spread_{}({}) {{\nfor (int64_t k = 0; k < {most}; k++) {{\n{turns}break;\n}}\n}}",
            network[first].name,
            self.parameters(network[first].scope),
        ));
    }
}
