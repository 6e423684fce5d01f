//! Windows that wait until they are complete.

use lola_theory::percentile::Percentile;
use lola_theory::{Aggregate, Repr, Type};

use crate::Reason;
use crate::capacity::Method;
use crate::expr::{Term, then};
use crate::generator::Generator;
use crate::monoid::Monoid;
use crate::network::{NodeId, Span};
use crate::template::{FIRST, Template, apply};
use crate::text;
use crate::types::{CType, Member};

const MAX_PANES: i64 = 1 << 24;

/// A cell of the source, with a place for its instant.
struct Element {
    ty: Type,
    value: String,
    /// False for a `None` that is flattened away.
    is_there: String,
}

impl Generator<'_> {
    pub fn fold(
        &mut self,
        node: NodeId,
        span: &Span,
        method: Method,
        template: &mut Template,
    ) -> &'static str {
        let (cell, source, ty) =
            (self.value(span.goal, FIRST), self.type_of(span.goal), self.type_of(node));
        let element = match span.is_flattened {
            true => Element {
                ty: source.args()[0].clone(),
                value: format!("{cell}.value"),
                is_there: format!("{cell}.some"),
            },
            false => Element { ty: source, value: cell, is_there: "true".to_owned() },
        };
        template.set("most", self.network[node].width);
        let result = match span.aggregate {
            // Their types have been refused.
            None | Some(Aggregate::GroupBy) => return "",
            Some(Aggregate::Percentile(wanted)) => {
                self.sorted(node, &element, Some(wanted), template)
            }
            Some(Aggregate::Distinct) => self.sorted(node, &element, None, template),
            Some(aggregate) => {
                let mut monoid = self.monoid(aggregate, &element.ty);
                let hold = span.hold.map_or(element.value.clone(), |it| self.value(it, FIRST));
                let (mut lift, mut count) =
                    (apply(&monoid.lift, &element.value, &hold), "(end - first)");
                if span.is_flattened || method == Method::Panes {
                    let faults = span.sources().filter_map(|it| self.fault(it, FIRST));
                    let fault = faults.fold(None, |first, next| then(first, Some(next)));
                    let fault = fault.filter(|_| method == Method::Panes).unwrap_or("0".to_owned());
                    monoid = self.counted(node, &monoid);
                    lift = format!("{}({}, {lift}, {fault})", monoid.lift, element.is_there);
                    count = "summary.count";
                }
                template.set("S", &monoid.ty.name).set("zero", &monoid.ty.zero);
                template.function("lift", &lift).function("join", &monoid.join);
                match method {
                    Method::Panes => self.panes(node, span, &monoid, template),
                    Method::Rounds => self.rounds(node, span, &monoid, template),
                    _ => self.summary(node, span, &monoid, &lift, template),
                }
                self.finish(
                    &monoid,
                    "summary",
                    count,
                    &ty,
                    self.plan[self.network[node].stream].site,
                )
            }
        };
        // One witness decides `any` and `all`, whatever the other cells are.
        let stop = match span.aggregate {
            Some(Aggregate::Any) => format!("{} ? 0 : fault", result.value),
            Some(Aggregate::All) => format!("{} ? fault : 0", result.value),
            _ => result.stop.map_or("fault".to_owned(), |it| format!("lola_then(fault, {it})")),
        };
        template.set("value", result.value).set("stop", stop);
        match method {
            Method::Panes => include_str!("../c/panes.c"),
            Method::Rounds => include_str!("../c/rounds.c"),
            _ => include_str!("../c/fold.c"),
        }
    }

    fn summary(
        &mut self,
        node: NodeId,
        span: &Span,
        monoid: &Monoid,
        lift: &str,
        template: &mut Template,
    ) {
        let own = &self.network[node];
        let summary = match (span.aggregate, &monoid.drop) {
            (Some(Aggregate::First | Aggregate::Len | Aggregate::IsEmpty), _)
                if !span.is_flattened =>
            {
                apply(lift, "first", "")
            }
            (Some(Aggregate::Last), _) if !span.is_flattened => apply(lift, "end - 1", ""),
            (_, Some(drop)) => {
                self.keep(node, CType::int(), &["low", "high"]);
                self.keep(node, monoid.ty.clone(), &["total"]);
                template.function("drop", drop).flag("moves", true);
                format!("{}.total", self.path(node))
            }
            (_, None) => {
                self.keep(node, CType::int(), &["multiple", "pivot"]);
                self.keep(node, CType::scalar("int32_t", 4), &["older", "newer"]);
                self.keep(node, monoid.ty.clone(), &["after"]);
                self.members[node].push(Member::array("before", monoid.ty.clone(), own.width));
                let width = (i128::from(span.to) - i128::from(span.from) + 1).max(1);
                template.set("width", width);
                if span.is_timed {
                    self.keep(node, CType::bool(), &["has_pivot"]);
                    // A window that starts at its own event leaves out earlier ones with that time.
                    let early = if span.from == 0 && !span.is_across { "<=" } else { "<" };
                    template.set("width", format!("UINT64_C({width})")).set("early", early);
                }
                format!("summarise_{}({}, i, first, end)", own.name, self.arguments(own.scope))
            }
        };
        template.set("summary", summary);
    }

    fn rounds(&mut self, node: NodeId, span: &Span, monoid: &Monoid, template: &mut Template) {
        self.keep(node, CType::scalar("int32_t", 4), &["newer"]);
        self.keep(node, monoid.ty.clone(), &["after"]);
        self.members[node].push(Member::array(
            "round",
            monoid.ty.clone(),
            self.network[node].width,
        ));
        if span.sources().any(|it| self.network[it].can_fault) {
            self.keep(node, CType::int(), &["doubt"]);
            self.keep(node, CType::stop(), &["cause"]);
        }
        template.flag("lags", span.to < 0);
    }

    /// Each period has two panes at most. They are kept from the start of the oldest open window.
    fn panes(&mut self, node: NodeId, span: &Span, monoid: &Monoid, template: &mut Template) {
        let period = self.network[node].pace.0;
        let periods = span.to.max(0).saturating_sub(span.from.min(0)) / period;
        if periods > MAX_PANES {
            self.refuse(Reason::TooLarge);
        }
        let count = 2 * periods.min(MAX_PANES) + 6;
        self.keep(node, CType::scalar("uint32_t", 4), &["head", "older", "reached", "size"]);
        self.keep(node, CType::int(), &["room"]);
        self.keep(node, monoid.ty.clone(), &["newer"]);
        self.members[node].push(Member::array("start", CType::int(), count));
        self.members[node].push(Member::array("pane", monoid.ty.clone(), count));
        template.set("panes", count).set("period", format!("UINT64_C({period})"));
    }

    /// A percentile, or the number of distinct values, from the elements in order.
    fn sorted(
        &mut self,
        node: NodeId,
        element: &Element,
        percentile: Option<Percentile>,
        template: &mut Template,
    ) -> Term {
        let (own, path, Element { value, is_there, .. }) =
            (&self.network[node], self.path(node), element);
        self.keep(node, CType::int(), &["low", "high"]);
        self.keep(node, CType::scalar("int32_t", 4), &["size"]);
        // With one key, an optimiser warns of the moves that cannot happen.
        self.members[node].push(Member::array("keys", CType::int(), own.width.max(2)));
        template.flag("sorted", true).flag("moves", true).function("counts", is_there);
        match (element.ty.repr(), percentile) {
            (Repr::Boxed, _) if element.ty != Type::STRING => {
                return self.refused(Reason::Collection(format!("Set<{}>", element.ty)));
            }
            (Repr::Float, Some(_)) => template
                .function("counts", format!("{is_there} && !lola_is_nan({value})"))
                .function("key", format!("lola_float_key({value})")),
            // All NaNs are one value, and so are the two zeros.
            (Repr::Float, None) => template.function(
                "key",
                format!("lola_is_nan({value}) ? INT64_MAX : lola_float_key({value} + 0.0)"),
            ),
            _ => template.function("key", value),
        };
        let Some(percentile) = percentile else {
            template.set("share", "0.0");
            return Term::known(format!("distinct_{}({})", own.name, self.arguments(own.scope)));
        };
        let (whole, fraction) = percentile.position(2);
        template.set("share", text::float(whole as f64 + fraction));
        let (between, convert) = match &element.ty {
            it if *it == Type::DURATION => ("lola_between_durations", ""),
            it if *it == Type::FLOAT => ("lola_between", "lola_float_of_key"),
            _ => ("lola_between", "(double)"),
        };
        let [low, high] = ["below", "above"].map(|it| format!("{convert}({path}.keys[{it}])"));
        let result = format!("{between}({low}, {high}, position - (double)below)");
        Term::known(self.optional(&self.type_of(node), &format!("{path}.size > 0"), &result))
    }
}
