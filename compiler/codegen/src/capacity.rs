//! How long each value can wait, and so how many cells each stream keeps.
//!
//! Every bound here holds for any trace that keeps to the stated rate, which `step` enforces.

use std::ops::Range;

use lola_plan::{Pace, Plan};
use lola_theory::Aggregate;

use crate::network::{Network, NodeId, ROOT, Rule, Span};
use crate::{Options, Reason};

const MAX_CELLS: i64 = 1 << 24;

/// The end of the trace adds up to two ticks with no time passing, and a wait ends at one more.
const SLACK: i64 = 3;

/// How a window is decided.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// `any`, `all` or `since`, by the latest cell that meets the goal.
    Witness,
    /// By the first cell that meets the goal or breaks the hold.
    Until,
    /// Once the window is complete.
    Fold,
    /// Likewise, where each instant adds one cell to a summary that nothing can be taken out of.
    Rounds,
    /// At ticks, from summaries of the events between them.
    Panes,
    /// `any`, `all`, `until` or `since`, over cells that settle in any order.
    Logic,
}

impl Network {
    pub fn method(&self, node: NodeId, span: &Span) -> Method {
        let is_in_order = !self.is_searched(node);
        match span.aggregate {
            _ if span.has_panes && is_in_order => Method::Panes,
            Some(Aggregate::Any | Aggregate::All | Aggregate::Since) if is_in_order => {
                Method::Witness
            }
            Some(Aggregate::Until) if is_in_order => Method::Until,
            Some(Aggregate::Any | Aggregate::All | Aggregate::Since | Aggregate::Until) => {
                Method::Logic
            }
            _ if span.is_timed || self[node].waits || span.from == span.to => Method::Fold,
            Some(Aggregate::Sum | Aggregate::Mean) if span.is_float => Method::Rounds,
            Some(
                Aggregate::Min
                | Aggregate::Max
                | Aggregate::Variance
                | Aggregate::Stddev
                | Aggregate::WeightedMean
                | Aggregate::Covariance
                | Aggregate::RobustUntil
                | Aggregate::RobustSince,
            ) => Method::Rounds,
            _ => Method::Fold,
        }
    }

    /// Whether it is a window whose values can settle in any order. A fault among the cells of an
    /// `until` holds up some windows, but not all later ones.
    pub fn is_searched(&self, node: NodeId) -> bool {
        let Rule::Window(span) = &self[node].rule else { return false };
        let is_until = span.aggregate == Some(Aggregate::Until);
        span.sources().any(|it| self[it].waits || is_until && self[it].can_fault)
    }

    /// Whether its values wait, and settle oldest first.
    pub fn is_in_order(&self, node: NodeId) -> bool {
        let is_sliding = matches!(self[node].rule, Rule::Window(_) | Rule::Silence(_));
        self[node].waits && is_sliding && !self.is_searched(node)
    }

    /// Whether a `Witness` window takes each cell of its source as it arrives.
    pub fn is_steady(span: &Span) -> bool {
        !span.is_across && (!span.is_timed || span.to >= 0)
    }

    /// The formula that reads an `any` or `all` of events to come, if that is all that happens to it.
    pub fn sole_reader(&self, node: NodeId, span: &Span) -> Option<NodeId> {
        let (own, &[reader]) = (&self[node], &self[node].readers[..]) else { return None };
        let is_plain = self.method(node, span) == Method::Witness
            && span.hold.is_none()
            && !span.is_timed
            && span.from >= 0
            && span.to > 0
            && !own.can_fault;
        let is_formula = matches!(self[reader].rule, Rule::Formula(_));
        (is_plain && is_formula && self.reads_at_once(reader, node)).then_some(reader)
    }

    /// The window of which a formula is the sole reader.
    pub fn sweeping(&self, formula: NodeId) -> Option<NodeId> {
        self[formula].reads.iter().map(|it| it.0).find(|source| match &self[*source].rule {
            Rule::Window(span) => self.sole_reader(*source, span).is_some(),
            _ => false,
        })
    }

    /// The most instants of a pace in so many nanoseconds, with both ends.
    fn count(&mut self, options: &Options, node: NodeId, pace: Pace, nanos: i64) -> i64 {
        if let Some(period) = pace.period() {
            return (nanos / period).min(MAX_CELLS) + 1;
        }
        self.uses_rate = true;
        let Some(rate) = options.max_rate else {
            self.refuse(self[node].stream, Reason::NeedsRate);
            return 1;
        };
        ((nanos / rate.nanos).min(MAX_CELLS) + 1) * i64::from(rate.events)
    }

    /// Raises the waits of a component until they hold still. Its cycles lead into the past.
    pub(crate) fn find_waits(&mut self, options: &Options, members: Range<NodeId>) {
        for _ in 0..3 * members.len() + 3 {
            let mut has_changed = false;
            for node in members.clone() {
                let found = self.wait_of(options, node);
                let own = &mut self.nodes[node];
                has_changed |= found != (own.waits, own.latency, own.delay);
                (own.waits, own.latency, own.delay) = found;
            }
            if !has_changed {
                return;
            }
        }
        self.refuse(self[members.start].stream, Reason::UnboundedFuture);
    }

    fn wait_of(&mut self, options: &Options, node: NodeId) -> (bool, i64, Option<i64>) {
        let (pace, stream) = (self[node].pace, self[node].stream);
        let by_offsets = |this: &Self, reads: &[(NodeId, i64)]| {
            let mut wait = (false, 0, Some(0));
            for &(source, offset) in reads {
                let (source, period) = (&this[source], pace.period());
                let step =
                    period.map(|it| it.saturating_mul(offset)).or((offset <= 0).then_some(0));
                let delay = source.delay.zip(step).map(|(own, step)| own.saturating_add(step));
                wait.0 |= source.waits || offset > 0;
                wait.1 = wait.1.max(source.latency.saturating_add(offset));
                wait.2 = wait.2.zip(delay).map(|(one, other)| one.max(other));
            }
            wait
        };
        let (waits, delay) = match self[node].rule.clone() {
            Rule::Given => return (false, 0, Some(0)),
            Rule::Formula(_) => return by_offsets(self, &self[node].reads),
            Rule::Silence(span) => return (true, 1, Some(span)),
            Rule::Window(span) => {
                let offset = if span.is_timed { 0 } else { span.to };
                let reads: Vec<_> = span.sources().map(|it| (it, offset)).collect();
                let (waits, latency, delay) = by_offsets(self, &reads);
                let delay =
                    delay.map(|it| it.saturating_add(span.to.max(0) * i64::from(span.is_timed)));
                let waits = waits || span.to > 0;
                if !span.is_timed || !span.is_across && span.to <= 0 {
                    return (waits, latency, delay);
                } else if !span.is_across {
                    let own = self.count(options, node, pace, span.to);
                    return (true, latency.saturating_add(own + 1), delay);
                }
                (waits, delay)
            }
            Rule::Per(_, part) => {
                if self[node].reads.iter().any(|it| self[it.0].waits) {
                    self.refuse(stream, Reason::LateKey);
                }
                let body = &self[self.scopes[part].body.expect("a part has a body")];
                (body.waits, body.delay)
            }
        };
        match delay {
            _ if !waits => (false, 0, Some(0)),
            Some(nanos) => (true, self.count(options, node, pace, nanos) + SLACK, delay),
            None => {
                self.refuse(stream, Reason::WaitsForEvents);
                (true, 0, Some(0))
            }
        }
    }

    pub(crate) fn size_rings(&mut self, plan: &Plan, options: &Options) {
        for node in 0..self.nodes.len() {
            let open = self[node].latency.saturating_add(1);
            let clock = self.clock_in(plan, self[node].scope);
            match self[node].rule.clone() {
                Rule::Given => {}
                Rule::Formula(_) | Rule::Per(..) => {
                    for (source, offset) in self[node].reads.clone() {
                        let cells = match self[node].rule {
                            Rule::Per(..) => 1,
                            _ if self.reads_at_once(node, source) => 1,
                            _ => open.saturating_sub(offset).max(self[source].latency + 1),
                        };
                        self.keep(node, source, cells);
                    }
                }
                Rule::Silence(_) => clock.into_iter().for_each(|it| self.keep(node, it, 2)),
                Rule::Window(span) => self.size_window(options, node, &span, clock),
            }
            if open > MAX_CELLS {
                self.refuse(self[node].stream, Reason::TooLarge);
                self.nodes[node].latency = 0;
            }
        }
        for scope in 0..self.scopes.len() {
            let is_read = |body: &NodeId| {
                self.clock == Some(scope) || matches!(self[*body].rule, Rule::Given)
            };
            if let Some(body) = self.scopes[scope].body.filter(is_read) {
                self.keep(body, body, 1);
            }
        }
        if let (true, Some(rate), Some(clock)) =
            (self.uses_rate, options.max_rate, self.clock_in(plan, ROOT))
        {
            self.keep(clock, clock, rate.events.into());
        }
    }

    /// Whether `source` is all that a formula waits for, so that each value is read as it settles.
    fn reads_at_once(&self, node: NodeId, source: NodeId) -> bool {
        let is_plain = |&(other, offset): &(NodeId, i64)| match other == source {
            true => offset == 0,
            false => offset <= 0 && !self[other].waits,
        };
        // Within a cycle, several values can settle before the first is read.
        self[source].waits && self[node].cycle.is_none() && self[node].reads.iter().all(is_plain)
    }

    fn size_window(&mut self, options: &Options, node: NodeId, span: &Span, clock: Option<NodeId>) {
        let (pace, open) = (self[span.goal].pace, self[node].latency.saturating_add(1));
        let method = self.method(node, span);
        let mut back = if span.is_one_value { -span.to } else { -span.from }.max(0);
        let is_steady = method == Method::Witness && Self::is_steady(span);
        if method == Method::Witness && !span.is_across {
            back = -span.to.min(0);
        }
        let is_newest = span.is_latest && !self[node].waits;
        let (mut reach, mut width) = match () {
            () if method == Method::Panes || is_newest => (1, 1),
            () if method == Method::Rounds => (1 - span.to, span.to - span.from + 1),
            () if is_steady => (back + 1, 1),
            () if !span.is_timed => (open.saturating_add(back + 1), span.to - span.from + 1),
            () if !span.is_across && back == 0 => (open.saturating_add(2), 0),
            () if !span.is_across => {
                (open.saturating_add(self.count(options, node, pace, back) + 2), 0)
            }
            () => {
                let nanos = back.saturating_add(self[node].delay.unwrap_or(0));
                (self.count(options, node, pace, nanos) + SLACK, 0)
            }
        };
        if self.is_searched(node) {
            let latest = span.sources().map(|it| self[it].latency).max().unwrap_or(0);
            reach = reach.max(latest.saturating_add(2));
        }
        if width == 0 && method == Method::Fold && !span.is_one_value {
            width = self.count(options, node, pace, span.to.saturating_sub(span.from).max(0));
        }
        span.sources().for_each(|source| self.keep(node, source, reach));
        if let Some(clock) = clock.filter(|_| span.is_timed) {
            let source_times = if pace == Pace::EVENTS { reach } else { 1 };
            let own_times = if self[node].pace == Pace::EVENTS { open } else { 1 };
            self.keep(node, clock, source_times.max(own_times));
        }
        if method != Method::Rounds {
            width = width.min(reach);
        }
        if width > MAX_CELLS {
            self.refuse(self[node].stream, Reason::TooLarge);
        }
        (self.nodes[node].reach, self.nodes[node].width) =
            (reach.min(MAX_CELLS), width.clamp(1, MAX_CELLS));
    }

    fn keep(&mut self, reader: NodeId, source: NodeId, cells: i64) {
        if cells > MAX_CELLS {
            self.refuse(self[reader].stream, Reason::TooLarge);
        }
        self.nodes[source].cells = self[source].cells.max(cells.min(MAX_CELLS));
    }
}
