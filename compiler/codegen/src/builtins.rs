//! The functions of the prelude that have a form in C.

use lola_plan::{Expr, ExprId, NativeCall, Op};
use lola_theory::{Con, Implementation, Owner, SiteId, Type};

use crate::Reason;
use crate::expr::{Term, choose, then};
use crate::generator::Generator;
use crate::template::apply;
use crate::text;

const SAME_IN_C: [&str; 15] = [
    "floor", "ceil", "round", "trunc", "sqrt", "exp", "log2", "log10", "sin", "cos", "tan", "asin",
    "acos", "atan", "atan2",
];

const MAX_WRITTEN_LIST: usize = 1000;

const DAY: &str = "INT64_C(86400000000000)";

/// Whether it stands for `{value:format}`. The key of a built-in function ends in its number instead.
pub fn is_format(call: &NativeCall) -> bool {
    call.name() == "format" && !call.key.ends_with(')')
}

impl Generator<'_> {
    /// `None` for a function lifted from Rust, whatever its name.
    pub fn standard(&self, call: &NativeCall) -> Option<(Owner, Implementation)> {
        let mut named = self.standard.builtins().filter(|it| it.1.name == call.name());
        let (_, found) = named.find(|(id, it)| call.key == format!("{} {id:?}", it.name))?;
        Some((found.owner.clone(), found.implementation.clone()))
    }

    pub fn builtin(&mut self, call: &NativeCall, args: &[ExprId], ty: &Type, site: SiteId) -> Term {
        let name = call.name();
        if is_format(call) {
            return self.refused(Reason::StringOperation);
        }
        let Some((owner, implementation)) = self.standard(call) else {
            let name = call.key.rsplit(' ').nth(1).unwrap_or(name);
            return self.refused(Reason::LiftedFunction(name.to_owned()));
        };
        let operand = args.first().map_or(ty, |it| self.plan.exprs.ty(*it));
        match owner {
            Owner::Method(Con::List) => return self.of_list(name, &implementation, args, ty, site),
            Owner::Method(Con::Option) if args.len() == 2 && name != "or_else" => {
                return self.of_content(name, args, ty);
            }
            _ => {}
        }
        let terms: Vec<Term> = args.iter().map(|it| self.term(*it)).collect();
        let values = [0, 1, 2].map(|it| terms.get(it).map_or("", |term| &*term.value));
        let found = match owner {
            Owner::Prelude => self.function(name, values, [operand, ty], site),
            Owner::Method(Con::Int) => self.of_int(name, args, values, site),
            Owner::Method(Con::Time) => self.of_time(name, values, site),
            Owner::Method(Con::Option) => self.of_option(name, values, site),
            _ => None,
        };
        match found {
            Some(own) => Term { stop: then(self.all_of(&terms), own.stop), ..own },
            // A type with no form in C is refused by itself.
            None if [operand, ty].iter().any(|it| self.types.of(it).is_err()) => Term::known("0"),
            None => self.refused(Reason::StringOperation),
        }
    }

    fn failing(
        &mut self,
        value: String,
        condition: &str,
        cause: &str,
        site: SiteId,
    ) -> Option<Term> {
        Some(Term { value, stop: Some(self.fault_if(condition, cause, site)) })
    }

    fn function(
        &mut self,
        name: &str,
        [a, b, c]: [&str; 3],
        [operand, ty]: [&Type; 2],
        site: SiteId,
    ) -> Option<Term> {
        let is_float = *operand == Type::FLOAT;
        Some(Term::known(match name {
            "atan2" | "hypot" => format!("{name}({a}, {b})"),
            _ if SAME_IN_C.contains(&name) => format!("{name}({a})"),
            "ln" => format!("log({a})"),
            "radians" => format!("({a} * {})", text::float(1_f64.to_radians())),
            "degrees" => format!("({a} * {})", text::float(1_f64.to_degrees())),
            "is_nan" | "is_finite" | "to_seconds" => format!("lola_{name}({a})"),
            "zero" => self.ctype(ty).zero,
            "sign" if is_float => format!("lola_sign_float({a})"),
            "sign" => format!("lola_max(-1, lola_min({a}, 1))"),
            "pow" if is_float => format!("lola_power_float({a}, {b})"),
            "pow" => {
                let negative =
                    self.fault_if(&format!("{b} < 0"), "`pow` got a negative exponent", site);
                let overflow = self.overflow_if(&format!("lola_power({a}, {b}, true) != 0"), site);
                let stop = then(Some(negative), Some(overflow));
                return Some(Term { value: format!("lola_power({a}, {b}, false)"), stop });
            }
            "clamp" => {
                let [low, high, limits] =
                    [(a, b), (a, c), (b, c)].map(|it| self.compare(ty, it.0, it.1));
                let value = format!("({low} == -1 ? {b} : {high} == 1 ? {c} : {a})");
                let cause = "`clamp` got a lower bound above its upper bound";
                return self.failing(value, &format!("{limits} == 1"), cause, site);
            }
            "_number_of" => return self.number_of(operand, a, site),
            "_is_timed" => (*operand == Type::DURATION).to_string(),
            "_step" => "1".to_owned(),
            "_steps" | "to_nanos" => a.to_owned(),
            "to_millis" => format!("lola_floor_divide({a}, 1000000)"),
            "to_micros" => format!("lola_floor_divide({a}, 1000)"),
            "from_seconds" | "from_millis" | "from_micros" | "from_nanos" if is_float => {
                return Some(self.refused(Reason::TimeFromFloat(name.to_owned())));
            }
            "from_nanos" => a.to_owned(),
            "from_seconds" | "from_millis" | "from_micros" => {
                let zeros = match name {
                    "from_seconds" => 9,
                    "from_millis" => 6,
                    _ => 3,
                };
                let operands = format!("({a}, {})", 10_i64.pow(zeros));
                let cause = "the number is out of range for a time or a duration";
                let overflow = format!("lola_multiply_overflows{operands}");
                return self.failing(format!("lola_multiply{operands}"), &overflow, cause, site);
            }
            _ => return None,
        }))
    }

    fn number_of(&mut self, ty: &Type, variant: &str, site: SiteId) -> Option<Term> {
        let data = self.types.data(ty)?;
        let tag = if data.is_plain { variant.to_owned() } else { format!("{variant}.tag") };
        let (mut value, mut lacking) = (String::new(), Vec::new());
        for variant in &data.variants {
            match variant.spelling.number {
                Some(it) => value += &format!("{tag} == {} ? {} : ", variant.tag, text::int(it)),
                None => lacking.push(format!("{tag} == {}", variant.tag)),
            }
        }
        match lacking.is_empty() {
            true => Some(Term::known(format!("({value}0)"))),
            false => self.failing(
                format!("({value}0)"),
                &lacking.join(" || "),
                "the variant has no number",
                site,
            ),
        }
    }

    fn of_int(
        &mut self,
        name: &str,
        args: &[ExprId],
        [a, b, c]: [&str; 3],
        site: SiteId,
    ) -> Option<Term> {
        let value = match name {
            "bit_and" | "bit_or" | "bit_xor" => {
                return Some(Term::known(format!("lola_{name}({a}, {b})")));
            }
            "bit_not" => return Some(Term::known(format!("lola_bit_xor({a}, -1)"))),
            "bit" => format!("(lola_bits({a}, {b}, {b}) != 0)"),
            "bits" => format!("lola_bits({a}, {b}, {c})"),
            "shl" | "shr" => format!("lola_{name}({a}, {b})"),
            _ => return None,
        };
        let position = |it: &ExprId| match &self.plan.exprs[*it] {
            Expr::Constant(value) => Some(value.to_word()).filter(|it| *it < 64),
            _ => None,
        };
        if args[1..]
            .iter()
            .map(position)
            .collect::<Option<Vec<_>>>()
            .is_some_and(|it| it.is_sorted())
        {
            return Some(Term::known(value));
        }
        let mut is_wrong = format!("!lola_is_position({b})");
        if name == "bits" {
            is_wrong += &format!(" || !lola_is_position({c}) || lola_compare({b}, {c}) > 0");
        }
        self.failing(value, &is_wrong, "an int has bits 0 to 63, the lower first", site)
    }

    fn of_time(&mut self, name: &str, [a, b, _]: [&str; 3], site: SiteId) -> Option<Term> {
        let of_day = format!("lola_signed(lola_modulo({a}, {DAY}))");
        let part = |nanos: i64, count: i64| format!("({of_day} / {} % {count})", text::int(nanos));
        Some(Term::known(match name {
            "year" => format!("(lola_date({a}) / 10000)"),
            "month" => format!("(lola_date({a}) / 100 % 100)"),
            "day" => format!("(lola_date({a}) % 100)"),
            "weekday" => {
                format!("lola_signed(lola_modulo(lola_floor_divide({a}, {DAY}) + 3, 7) + 1)")
            }
            "hour" => part(3_600_000_000_000, 24),
            "minute" => part(60_000_000_000, 60),
            "second" => part(1_000_000_000, 60),
            "time_of_day" => of_day,
            "floor" => {
                let operands = format!("({a}, lola_signed(lola_modulo({a}, (uint64_t){b})))");
                let step =
                    self.fault_if(&format!("{b} <= 0"), "`floor` needs a positive step", site);
                let overflow =
                    self.overflow_if(&format!("lola_subtract_overflows{operands}"), site);
                let stop = then(Some(step), Some(overflow));
                return Some(Term { value: format!("lola_subtract{operands}"), stop });
            }
            _ => return None,
        }))
    }

    fn of_option(&mut self, name: &str, [a, b, _]: [&str; 3], site: SiteId) -> Option<Term> {
        match name {
            "is_some" => Some(Term::known(format!("{a}.some"))),
            "is_none" => Some(Term::known(format!("(!{a}.some)"))),
            "or_else" => Some(Term::known(format!("({a}.some ? {a} : {b})"))),
            "unwrap" => {
                let cause = "`unwrap` was called on `None`";
                self.failing(format!("{a}.value"), &format!("!{a}.some"), cause, site)
            }
            _ => None,
        }
    }

    /// The methods of `Option` that take a function.
    fn of_content(&mut self, name: &str, args: &[ExprId], ty: &Type) -> Term {
        let option = self.term(args[0]);
        let mut result = self.inline(args[1], &[&format!("{}.value", option.value)]);
        let none = if name == "is_some_and" { "false".to_owned() } else { self.option(ty, None) };
        match name {
            "map" => result.value = self.option(ty, Some(&result.value)),
            "filter" => result.value = format!("({} ? {} : {none})", result.value, option.value),
            _ => {}
        }
        let taken = choose(&format!("{}.some", option.value), &result, &Term::known(none));
        Term { stop: then(option.stop, taken.stop), ..taken }
    }

    /// The elements of a list that is written out, or constant.
    fn elements(&mut self, list: ExprId) -> Option<Vec<Term>> {
        let (exprs, ty) = (&self.plan.exprs, &self.plan.exprs.ty(list).args()[0]);
        match &exprs[list] {
            Expr::Op { op: Op::List, args, .. } => {
                Some(args.iter().map(|it| self.term(*it)).collect())
            }
            Expr::Constant(lola_theory::Value::List(values))
                if values.len() <= MAX_WRITTEN_LIST =>
            {
                Some(values.iter().map(|it| Term::known(self.constant(ty, it))).collect())
            }
            _ => None,
        }
    }

    /// The methods that need no list where theirs is written out.
    fn of_list(
        &mut self,
        name: &str,
        implementation: &Implementation,
        args: &[ExprId],
        ty: &Type,
        site: SiteId,
    ) -> Term {
        let list = self.plan.exprs.ty(args[0]);
        let (element, refusal) = (&list.args()[0], Reason::Collection(list.to_string()));
        let Some(mut terms) = self.elements(args[0]) else {
            self.term(args[0]);
            return Term::known("0");
        };
        let values: Vec<String> = terms.iter().map(|it| it.value.clone()).collect();
        let own = match (implementation, name) {
            (Implementation::Aggregate(aggregate, _), _) if args.len() == 1 => {
                let monoid = self.monoid(*aggregate, element);
                let lifted = values.iter().map(|it| apply(&monoid.lift, it, it));
                let join = |all: String, next: String| {
                    self.bind(&monoid.ty.name, "summary", apply(&monoid.join, &all, &next))
                };
                let Some(summary) = lifted.reduce(join) else { return self.refused(refusal) };
                self.finish(&monoid, &summary, &values.len().to_string(), ty, site)
            }
            (_, "contains") => {
                terms.push(self.term(args[1]));
                let sought = &terms[values.len()].value;
                let tests = values.iter().map(|it| self.compare(element, it, sought) + " == 0 || ");
                Term::known(format!("({}false)", tests.collect::<String>()))
            }
            (_, "get") => {
                terms.push(self.term(args[1]));
                let (index, mut choices) = (&terms[values.len()].value, String::new());
                for (position, value) in values.iter().enumerate() {
                    choices +=
                        &format!("{index} == {position} ? {} : ", self.option(ty, Some(value)));
                }
                Term::known(format!("({choices}{})", self.option(ty, None)))
            }
            _ => return self.refused(refusal),
        };
        Term { stop: then(self.all_of(&terms), own.stop), ..own }
    }
}
