//! Windows: where each lies, and those of bools that can be decided early.

use lola_theory::Aggregate;

use crate::capacity::Method;
use crate::generator::Generator;
use crate::network::{Network, NodeId, Span};
use crate::template::{FIRST, Template};
use crate::text;
use crate::types::{CType, Member};

/// So few cells are as quick to search again as to remember.
const NARROW: i64 = 96;

const EXTENT: &str = include_str!("../c/extent.c");

fn shifted(offset: i64) -> String {
    match offset {
        0 => "i".to_owned(),
        _ => format!("i {} {}", if offset < 0 { '-' } else { '+' }, text::int(offset.abs())),
    }
}

impl Generator<'_> {
    pub fn window(&mut self, node: NodeId, span: &Span) {
        let (method, is_searched) =
            (self.network.method(node, span), self.network.is_searched(node));
        let mut template = self.template(node);
        self.extent(node, span, &mut template);
        self.faults(span, &mut template);
        let own = match method {
            Method::Witness | Method::Until | Method::Logic => {
                self.logic(node, span, method, &mut template)
            }
            Method::Fold | Method::Rounds | Method::Panes => {
                self.fold(node, span, method, &mut template)
            }
        };
        if is_searched {
            let latency = span.sources().map(|it| self.network[it].latency).max();
            let is_wide = self.network[node].reach > NARROW;
            if is_wide {
                // One for each of three kinds of cell, in each direction.
                self.members[node].extend(
                    ["clear_first", "clear_end"].map(|it| Member::array(it, CType::int(), 6)),
                );
            }
            let settled = span.sources().map(|it| self.settled_word(it, FIRST));
            template
                .function("settledword", format!("({})", settled.collect::<Vec<_>>().join(" & ")))
                .function("ownword", self.settled_word(node, FIRST))
                .set("unsettled", latency.unwrap_or(0) + 1)
                .flag("wide", is_wide)
                .flag("searched", true)
                .flag("onevalue", span.is_one_value);
            self.functions.add(&template.fill(include_str!("../c/search.c")));
            if span.to > 0 {
                self.keep(node, CType::int(), &["closed"]);
            }
        }
        self.functions.add(&template.fill(EXTENT));
        self.functions.add(&template.fill(own));
    }

    pub fn silence(&mut self, node: NodeId, span: i64) {
        let mut template = self.template(node);
        template.set("span", text::int(span)).function("time", self.time(node, FIRST));
        self.functions.add(&template.fill(EXTENT));
        self.functions.add(&template.fill(include_str!("../c/silence.c")));
    }

    fn extent(&mut self, node: NodeId, span: &Span, template: &mut Template) {
        let (own, source) = (&self.network[node], &self.network[span.goal]);
        let (from, to) = (text::int(span.from), text::int(span.to));
        let [is_first_known, is_end_known] =
            [span.from, span.to].map(|it| !span.is_timed || it == 0 && !span.is_across);
        let gap = |time: String| format!("lola_gap({time}, {})", self.time(node, "i"));
        let distance = gap(self.time(span.goal, "cell"));
        let (ended, arrived) = (self.ended(own.scope), self.count(span.goal));
        let closed = match source.pace.period() {
            _ if span.to <= 0 => "true".to_owned(),
            _ if !span.is_timed => format!("{ended} || i + {to} < {arrived}"),
            None => format!("{ended} || {} > {to}", gap("m->time".to_owned())),
            Some(_) => {
                let axis = self.axis(source.scope, source.pace);
                format!("{ended} || ({axis}.has_next && {} > {to})", gap(format!("{axis}.next")))
            }
        };
        match is_first_known {
            true => template.set("before", format!("cell < {}", shifted(span.from))),
            false => template.set("before", format!("{distance} < {from}")),
        };
        match is_end_known {
            true => template.set("beyond", format!("cell > {}", shifted(span.to))),
            false => template.set("beyond", format!("{distance} > {to}")),
        };
        let is_newest = span.is_latest && !own.waits;
        let (is_first_known, is_end_known) =
            (is_first_known || span.is_one_value, is_end_known || is_newest);
        let is_searched = self.network.is_searched(node);
        template
            .set("first", if span.is_one_value { "end - 1".to_owned() } else { shifted(span.from) })
            .set("end", if is_newest { arrived.clone() } else { shifted(span.to + 1) })
            .set("closed", closed)
            .set("arrived", arrived)
            .set("from", from)
            .set("to", to)
            .set("reach", own.reach)
            .function("time", self.time(node, FIRST))
            .function("celltime", self.time(span.goal, FIRST))
            .flag("timed", span.is_timed)
            .flag("firstknown", is_first_known)
            .flag(if is_searched { "firstsought" } else { "firstslides" }, !is_first_known)
            .flag("endknown", is_end_known)
            .flag(if is_searched { "endsought" } else { "endslides" }, !is_end_known);
        if !is_searched && matches!(self.network.method(node, span), Method::Until | Method::Fold) {
            let cursors = [("first", is_first_known), ("end", is_end_known)];
            let cursors: Vec<&str> = cursors.iter().filter(|it| !it.1).map(|it| it.0).collect();
            self.keep(node, CType::int(), &cursors);
        }
    }

    fn faults(&self, span: &Span, template: &mut Template) {
        let faulty = || span.sources().filter(|it| self.network[*it].can_fault);
        let fault = faulty().filter_map(|it| self.fault(it, FIRST));
        let fault = fault.reduce(|goal, hold| format!("lola_then({goal}, {hold})"));
        let end = faulty().map(|it| self.path(it) + ".faults_end");
        let end = end.reduce(|goal, hold| format!("lola_max({goal}, {hold})"));
        template.flag("faults", fault.is_some()).function("fault", fault.unwrap_or("0".to_owned()));
        template.set("faultsend", end.unwrap_or_default());
    }

    /// `any` is an `until` with nothing to hold, and `all` is not `any` of the opposite.
    fn logic(
        &mut self,
        node: NodeId,
        span: &Span,
        method: Method,
        template: &mut Template,
    ) -> &'static str {
        let (sought, is_since) =
            (span.aggregate != Some(Aggregate::All), span.aggregate == Some(Aggregate::Since));
        let is = |source: NodeId, wanted: bool| {
            let cell = self.cell(source, FIRST);
            cell.is_known_and(&format!("{}{}", if wanted { "" } else { "!" }, cell.value))
        };
        let hold = |wanted: bool| span.hold.map_or(wanted.to_string(), |it| is(it, wanted));
        template
            .function("met", is(span.goal, sought))
            .function("unmet", is(span.goal, !sought))
            .function("held", hold(true))
            .function("broken", hold(false))
            .function("verdict", format!("{}{FIRST}", if sought { "" } else { "!" }))
            .flag("since", is_since);
        match method {
            Method::Until => {
                self.keep(node, CType::int(), &["next"]);
                include_str!("../c/until.c")
            }
            Method::Witness => {
                let kept = format!("{}.met", self.path(node));
                let if_held = span.hold.map(|_| hold(true).replace(FIRST, "cell"));
                template
                    .set("kept", if_held.map_or(kept.clone(), |it| format!("{it} ? {kept} : 0")));
                self.witness(node, span, template);
                if let Some(reader) = self.network.sole_reader(node, span) {
                    template
                        .set("reader", &self.network[reader].name)
                        .function("readerword", self.settled_word(reader, FIRST));
                    template.function("readersettled", self.settled(reader, FIRST));
                    template.flag("sweeps", true).flag("later", span.from > 0);
                    template.flag("oneword", self.rings(reader).settled == 32 && span.to < 31);
                }
                include_str!("../c/witness.c")
            }
            _ => {
                let hold = |wanted: bool, or: &str| {
                    span.hold.map_or(or.to_owned(), |it| self.known_word(it, FIRST, wanted))
                };
                template
                    .function("metword", self.known_word(span.goal, FIRST, sought))
                    .function("unmetword", self.known_word(span.goal, FIRST, !sought))
                    .function("heldword", hold(true, "UINT32_MAX"))
                    .function("brokenword", hold(false, "0u"))
                    .set("nearest", if is_since { "previous" } else { "next" })
                    .flag("logic", true)
                    .flag("forward", !is_since)
                    .flag("until", span.aggregate == Some(Aggregate::Until));
                include_str!("../c/logic.c")
            }
        }
    }

    /// A mark is the instant after a cell, or 0 for none. `doubt` marks a cell that faults may hide.
    fn witness(&mut self, node: NodeId, span: &Span, template: &mut Template) {
        let is_marked = span.is_timed && (span.from != 0 || span.is_across);
        let can_fault = span.sources().any(|it| self.network[it].can_fault);
        let marks = [("met", "metinside"), ("doubt", "doubtinside")];
        for (name, text) in marks.into_iter().take(1 + usize::from(can_fault)) {
            let (mark, from) = (format!("{}.{name}", self.path(node)), text::int(span.from));
            let is_recent = match is_marked {
                true => format!("lola_gap({mark}_time, {}) >= {from}", self.time(node, "i")),
                false => format!("{mark} > {}", shifted(span.from)),
            };
            let is_set =
                if is_marked || span.from < 0 { format!("{mark} > 0 && ") } else { String::new() };
            template.set(text, format!("({is_set}{is_recent})"));
            self.keep(node, CType::int(), &[name]);
            if is_marked {
                self.keep(node, CType::int(), &[&format!("{name}_time")]);
            }
        }
        if can_fault {
            self.keep(node, CType::stop(), &["cause"]);
        }
        if !Network::is_steady(span) {
            self.keep(node, CType::int(), &["next"]);
        }
        template.flag("marked", is_marked).flag("lags", !Network::is_steady(span));
    }
}
