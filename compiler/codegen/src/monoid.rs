//! Each aggregate as an associative fold, which rounds as that of `lola_theory::monoid` does.

use lola_theory::{Aggregate, Con, SiteId, Type};

use crate::expr::Term;
use crate::generator::Generator;
use crate::network::NodeId;
use crate::template::{FIRST, SECOND, Template, apply};
use crate::types::CType;

/// Its texts have places for arguments.
#[derive(Clone)]
pub struct Monoid {
    pub ty: CType,
    /// Of a goal and a hold.
    pub lift: String,
    /// Of an older and a newer summary.
    pub join: String,
    /// Takes the second summary out of the first, where that is exact.
    pub drop: Option<String>,
    /// Of a summary and its number of elements, which is not 0.
    result: String,
    overflows: Option<String>,
    /// The result for no elements, unless that is `None`.
    empty: Option<&'static str>,
}

impl Monoid {
    fn new(ty: CType, lift: &str, join: &str, result: &str) -> Monoid {
        let [lift, join, result] = [lift, join, result].map(places);
        Monoid { ty, lift, join, drop: None, result, overflows: None, empty: None }
    }

    /// One whose functions the runtime has, under the name of its type.
    fn named(name: &str, ty: CType, operands: &str, result: &str) -> Monoid {
        Monoid::new(
            ty,
            &format!("lola_{name}({operands})"),
            &format!("lola_{name}_join(#1, #2)"),
            result,
        )
    }

    fn or(self, empty: &'static str) -> Monoid {
        Monoid { empty: Some(empty), ..self }
    }
}

fn places(text: &str) -> String {
    text.replace("#1", FIRST).replace("#2", SECOND)
}

impl Generator<'_> {
    fn float_sum(&mut self) -> CType {
        self.types.internal("sum", &[("high", CType::float()), ("low", CType::float())])
    }

    fn spread(&mut self) -> CType {
        let members = ["count", "origin", "mean", "squares"].map(|it| (it, CType::float()));
        self.types.internal("spread", &members)
    }

    fn int_sum(&mut self, result: &str) -> Monoid {
        let members = [("high", CType::int()), ("low", CType::scalar("uint64_t", 8))];
        let ty = self.types.internal("int_sum", &members);
        let drop = Some(places("lola_int_sum_drop(#1, #2)"));
        Monoid { drop, ..Monoid::named("int_sum", ty, "#1", result) }
    }

    pub fn monoid(&mut self, aggregate: Aggregate, element: &Type) -> Monoid {
        let is_float = *element == Type::FLOAT;
        let flag = |lift, join, result| Monoid::new(CType::bool(), lift, join, result);
        match aggregate {
            Aggregate::Any => flag("#1", "(#1 || #2)", "#1").or("false"),
            Aggregate::All => flag("#1", "(#1 && #2)", "#1").or("true"),
            Aggregate::Len => flag("true", "true", "#2").or("0"),
            Aggregate::IsEmpty => flag("true", "true", "false").or("true"),
            Aggregate::Count => {
                let count = Monoid::new(CType::int(), "lola_toint(#1)", "(#1 + #2)", "#1");
                Monoid { drop: Some(places("(#1 - #2)")), ..count.or("0") }
            }
            Aggregate::First => Monoid::new(self.ctype(element), "#1", "#1", "#1"),
            Aggregate::Last => Monoid::new(self.ctype(element), "#1", "#2", "#1"),
            Aggregate::Min | Aggregate::Max => {
                let join = self.extreme(element, aggregate == Aggregate::Max);
                Monoid::new(self.ctype(element), "#1", &join, "#1")
            }
            Aggregate::Sum if is_float => {
                Monoid::named("sum", self.float_sum(), "#1", "lola_sum_total(#1)").or("0.0")
            }
            Aggregate::Sum => Monoid {
                overflows: Some(places("lola_int_sum_overflows(#1)")),
                ..self.int_sum("lola_signed(#1.low)").or("0")
            },
            Aggregate::Mean if is_float => {
                Monoid::named("sum", self.float_sum(), "#1", "lola_sum_over(#1, (double)#2)")
            }
            Aggregate::Mean => {
                self.float_sum();
                self.int_sum("lola_int_mean(#1, #2)")
            }
            Aggregate::DurationMean => self.int_sum("lola_duration_mean(#1, #2)"),
            Aggregate::Variance => {
                Monoid::named("spread", self.spread(), "#1", "(#1.squares / #1.count)")
            }
            Aggregate::Stddev => {
                Monoid::named("spread", self.spread(), "#1", "sqrt(#1.squares / #1.count)")
            }
            Aggregate::WeightedMean => {
                let sum = self.float_sum();
                let members =
                    [("count", CType::float()), ("plain", sum.clone()), ("weighted", sum)];
                let ty = self.types.internal("weighted", &members);
                Monoid::named("weighted", ty, "#1", "lola_weighted_mean(#1)")
            }
            Aggregate::Covariance => {
                let members =
                    [("x", self.spread()), ("y", self.spread()), ("products", CType::float())];
                let ty = self.types.internal("covariance", &members);
                Monoid::named("covariance", ty, "#1, #2", "(#1.products / #1.x.count)")
            }
            Aggregate::RobustUntil | Aggregate::RobustSince => {
                let members = ["best", "weakest"].map(|it| (it, CType::float()));
                let ty = self.types.internal("robustness", &members);
                let mut monoid = Monoid::named("robustness", ty, "#1, #2", "#1.best");
                if aggregate == Aggregate::RobustSince {
                    monoid.join = apply(&monoid.join, SECOND, FIRST);
                }
                monoid.or("-(double)INFINITY")
            }
            other => unreachable!("{other:?} is not folded"),
        }
    }

    /// A monoid whose summaries also hold their number of elements, and their first fault. Its
    /// `lift` is a bare name, and takes whether there is an element, its summary and a fault.
    pub fn counted(&mut self, node: NodeId, inner: &Monoid) -> Monoid {
        let name = &self.network[node].name;
        let members =
            [("count", CType::int()), ("content", inner.ty.clone()), ("fault", CType::stop())];
        let ty = self.types.internal(&format!("0_{}", name.trim_end_matches('_')), &members);
        let mut template = Template::default();
        template.set("x", name).set("S", &ty.name).set("I", &inner.ty.name).set("zero", &ty.zero);
        self.functions
            .add(&template.function("inner", &inner.join).fill(include_str!("../c/counted.c")));
        let [content, count] = ["#1.content", "#1.count"].map(places);
        Monoid {
            ty,
            lift: format!("lift_{name}"),
            join: format!("join_{name}({FIRST}, {SECOND})"),
            drop: None,
            result: apply(&inner.result, &content, &count),
            overflows: inner.overflows.as_ref().map(|it| apply(it, &content, &count)),
            empty: inner.empty,
        }
    }

    /// The value, of type `ty`, for a summary of `count` elements. With none, it must be zeroed.
    pub fn finish(
        &mut self,
        monoid: &Monoid,
        summary: &str,
        count: &str,
        ty: &Type,
        site: SiteId,
    ) -> Term {
        let result = apply(&monoid.result, summary, count);
        let value = match monoid.empty {
            Some(empty) => format!("({count} > 0 ? {result} : {empty})"),
            None => self.optional(ty, &format!("{count} > 0"), &result),
        };
        let overflows = monoid.overflows.as_ref().map(|it| apply(it, summary, count));
        Term {
            value,
            stop: overflows.map(|it| self.overflow_if(&format!("{count} > 0 && {it}"), site)),
        }
    }

    /// A window that is never empty has a bare number for its type.
    pub fn optional(&mut self, ty: &Type, is_there: &str, content: &str) -> String {
        if ty.con() != Some(&Con::Option) {
            return content.to_owned();
        }
        let [some, none] = [Some(content), None].map(|it| self.option(ty, it));
        format!("({is_there} ? {some} : {none})")
    }
}
