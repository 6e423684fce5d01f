//! An expression as C.
//!
//! Every operation is defined on any operands, so all are evaluated, and a `stop` beside each value
//! says whether it counts. An operand that is pending or a fault then needs no jump.

use lola_plan::{Binder, Expr, ExprId, Op, StreamId};
use lola_theory::{FaultKind, Repr, SiteId, Type, Value, deep};
use rustc_hash::FxHashMap;

use crate::Reason;
use crate::generator::Generator;
use crate::network::NodeId;
use crate::template::apply;
use crate::text;

/// A longer expression gets a name, which also keeps shared ones from multiplying.
const MAX_INLINE: usize = 56;

#[derive(Clone)]
pub struct Term {
    pub value: String,
    /// `None` if it is always known.
    pub stop: Option<String>,
}

impl Term {
    pub fn known(value: impl ToString) -> Term {
        Term { value: value.to_string(), stop: None }
    }

    pub fn stop_text(&self) -> &str {
        self.stop.as_deref().unwrap_or("0")
    }

    /// Whether it is known, and passes `test`.
    pub fn is_known_and(&self, test: &str) -> String {
        self.stop.as_ref().map_or(test.to_owned(), |stop| format!("({stop} == 0 && {test})"))
    }
}

/// The function being written.
#[derive(Default)]
pub struct Body {
    pub lets: Vec<String>,
    /// The node whose value is the parameter `verdict`.
    pub told: Option<NodeId>,
    done: FxHashMap<ExprId, Term>,
    arguments: FxHashMap<Binder, Vec<Term>>,
}

/// A second stop, which counts only where there is no first.
pub fn then(first: Option<String>, second: Option<String>) -> Option<String> {
    match (first, second) {
        (Some(first), Some(second)) => Some(format!("lola_then({first}, {second})")),
        (first, second) => first.or(second),
    }
}

/// One of two terms, by a condition that is known.
pub fn choose(condition: &str, yes: &Term, no: &Term) -> Term {
    let can_stop = yes.stop.is_some() || no.stop.is_some();
    Term {
        value: format!("({condition} ? {} : {})", yes.value, no.value),
        stop: can_stop.then(|| format!("({condition} ? {} : {})", yes.stop_text(), no.stop_text())),
    }
}

impl Generator<'_> {
    pub fn term(&mut self, id: ExprId) -> Term {
        if let Some(done) = self.body.done.get(&id) {
            return done.clone();
        }
        let outer = self.current.1.replace(id);
        let term = deep(|| self.translate(id));
        let ty = self.ctype(self.plan.exprs.ty(id)).name;
        let value = self.bind(&ty, "value", term.value);
        let term = Term { value, stop: term.stop.map(|it| self.bind("uint16_t", "stop", it)) };
        self.current.1 = outer;
        self.body.done.insert(id, term.clone());
        term
    }

    pub fn bind(&mut self, ty: &str, stem: &str, code: String) -> String {
        if code.len() <= MAX_INLINE {
            return code;
        }
        let name = format!("{stem}{}", self.body.lets.len() + 1);
        self.body.lets.push(format!("const {ty} {name} = {code};"));
        name
    }

    /// The stop of an operation that needs all of `terms`.
    pub fn all_of<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> Option<String> {
        let stops = terms.into_iter().filter_map(|it| it.stop.clone());
        stops
            .reduce(|all, next| self.bind("uint16_t", "stop", format!("lola_merge({all}, {next})")))
    }

    pub fn refused(&mut self, reason: Reason) -> Term {
        self.refuse(reason);
        Term::known("0")
    }

    /// The body of a lambda that is written where it is called.
    pub fn inline(&mut self, function: ExprId, values: &[&str]) -> Term {
        let Expr::Lambda { binder, body, .. } = self.plan.exprs[function] else {
            return self.refused(Reason::Closure);
        };
        self.body.arguments.insert(binder, values.iter().map(Term::known).collect());
        let term = self.term(body);
        let exprs = &self.plan.exprs;
        self.body.done.retain(|id, _| !exprs.free_binders(*id).contains(&binder));
        term
    }

    pub fn translate(&mut self, id: ExprId) -> Term {
        let (plan, ty) = (self.plan, self.plan.exprs.ty(id));
        match &plan.exprs[id] {
            Expr::Constant(value) => Term::known(self.constant(ty, value)),
            Expr::Instant => Term::known("i"),
            Expr::Read { stream, offset, default } => self.read(*stream, *offset, *default),
            Expr::Param { binder, index } => self.body.arguments[binder][*index as usize].clone(),
            Expr::Lambda { .. } => self.refused(Reason::Closure),
            Expr::Op { op, args, site } => self.operation(op, args, ty, *site),
            Expr::Error => unreachable!("a plan with errors is never compiled"),
        }
    }

    fn read(&mut self, stream: StreamId, offset: i64, default: Option<ExprId>) -> Term {
        let scope = self.network[self.current.0].scope;
        let source = self.network.scopes[scope].node_of[&stream];
        if self.body.told == Some(source) {
            return Term::known("verdict");
        }
        let Some(default) = default else { return self.cell(source, "i") };
        let (mut default, distance) = (self.term(default), text::int(offset.abs()));
        if offset < 0 {
            let cell = self.cell(source, &format!("i - {distance}"));
            return choose(&format!("i >= {distance}"), &cell, &default);
        }
        let ended = self.ended(scope);
        default.stop = Some(format!("({ended} ? {} : LOLA_PENDING)", default.stop_text()));
        let at = format!("i + {distance}");
        choose(&format!("{at} < {}", self.count(source)), &self.cell(source, &at), &default)
    }

    fn operation(&mut self, op: &Op, args: &[ExprId], ty: &Type, site: SiteId) -> Term {
        match op {
            Op::Native(call) => return self.builtin(call, args, ty, site),
            Op::Run(_) => return self.refused(Reason::NestedMonitor),
            Op::Concat => return self.refused(Reason::StringOperation),
            Op::List => return self.refused(Reason::Collection(ty.to_string())),
            Op::Call(function) => {
                let name = self.plan.functions[function.0 as usize].name.clone();
                return self.refused(Reason::RecursiveFunction(name));
            }
            Op::UnwrapOr if let Expr::Op { op: Op::Some, args, .. } = &self.plan.exprs[args[0]] => {
                return self.term(args[0]);
            }
            Op::Apply => {
                let terms: Vec<Term> = args[1..].iter().map(|it| self.term(*it)).collect();
                let values: Vec<&str> = terms.iter().map(|it| &*it.value).collect();
                let result = self.inline(args[0], &values);
                return Term { stop: then(self.all_of(&terms), result.stop), ..result };
            }
            _ => {}
        }
        let terms: Vec<Term> = args.iter().map(|it| self.term(*it)).collect();
        match (op, &terms[..]) {
            (Op::If, [condition, yes, no]) => {
                let taken = choose(&condition.value, yes, no);
                Term { stop: then(condition.stop.clone(), taken.stop), ..taken }
            }
            (Op::UnwrapOr, [option, default]) => {
                let content = Term::known(format!("{}.value", option.value));
                let taken = choose(&format!("{}.some", option.value), &content, default);
                Term { stop: then(option.stop.clone(), taken.stop), ..taken }
            }
            (Op::And | Op::Or, _) => self.junction(*op == Op::Or, &terms),
            (Op::Known, [only]) => {
                let [some, none] = [Some(&*only.value), None].map(|it| self.option(ty, it));
                Term::known(format!("({} ? {some} : {none})", only.is_known_and("true")))
            }
            (Op::Anticipate, [call, rule, ..]) => {
                let Some(stop) = &call.stop else { return call.clone() };
                let needed = self.all_of([call].into_iter().chain(&terms[2..]));
                let ruled = Term::known(format!("{}.value", rule.value));
                let is_ruled = rule.is_known_and(&format!("{}.some", rule.value));
                let late = choose(&is_ruled, &ruled, &Term { stop: needed, ..call.clone() });
                choose(&format!("{stop} == 0"), &Term::known(&call.value), &late)
            }
            _ => {
                let values: Vec<String> = terms.iter().map(|it| it.value.clone()).collect();
                let own = self.strict(op, args, &values, ty, site);
                let needed = self.all_of(&terms);
                let has_operand_stop = needed.is_some();
                let mut stop = then(needed, own.stop);
                if *op == Op::Multiply && ty.repr() == Repr::Int && has_operand_stop {
                    let is_zero = |it: &Term| it.is_known_and(&format!("{} == 0", it.value));
                    let [left, right] = [&terms[0], &terms[1]].map(is_zero);
                    stop = stop.map(|stop| format!("({left} || {right} ? 0 : {stop})"));
                }
                Term { value: own.value, stop }
            }
        }
    }

    /// An operand that is known to decide it also fixes the value, whatever the others hold.
    fn junction(&mut self, is_or: bool, terms: &[Term]) -> Term {
        let (joint, sign) = if is_or { (" || ", "") } else { (" && ", "!") };
        if terms.is_empty() {
            return Term::known(!is_or);
        }
        let values: Vec<&str> = terms.iter().map(|it| &*it.value).collect();
        let deciders = terms.iter().map(|it| it.is_known_and(&format!("{sign}{}", it.value)));
        let is_decided = deciders.collect::<Vec<_>>().join(" || ");
        Term {
            value: format!("({})", values.join(joint)),
            stop: self.all_of(terms).map(|stop| format!("({is_decided} ? 0 : {stop})")),
        }
    }

    /// An operation that needs all its operands, given that they are known.
    fn strict(
        &mut self,
        op: &Op,
        args: &[ExprId],
        values: &[String],
        ty: &Type,
        site: SiteId,
    ) -> Term {
        let operand = args.first().map_or(ty, |it| self.plan.exprs.ty(*it));
        let [a, b] = [0, 1].map(|it| values.get(it).map_or("", String::as_str));
        let is_float = *operand == Type::FLOAT;
        Term::known(match op {
            Op::Not => format!("(!{a})"),
            Op::Equal
            | Op::NotEqual
            | Op::Less
            | Op::LessEqual
            | Op::Greater
            | Op::GreaterEqual => self.comparison(op, operand, a, b),
            Op::Min | Op::Max => apply(&self.extreme(ty, *op == Op::Max), a, b),
            Op::Add if is_float => format!("({a} + {b})"),
            Op::Subtract if is_float => format!("({a} - {b})"),
            Op::Multiply if is_float => format!("({a} * {b})"),
            Op::Divide if is_float => format!("({a} / {b})"),
            Op::Remainder if is_float => format!("fmod({a}, {b})"),
            Op::Negate if is_float => format!("(-{a})"),
            Op::Abs if is_float => format!("fabs({a})"),
            Op::BoolToInt => format!("lola_toint({a})"),
            Op::IntToFloat => format!("((double){a})"),
            Op::Record(tag) => self.record(ty, *tag, values),
            Op::Some => self.option(ty, Some(a)),
            Op::IsSome => format!("{a}.some"),
            // Only code that runs ahead of its guard meets another variant, and is then not used.
            Op::Unwrap => format!("{a}.value"),
            Op::Is(_) | Op::Field { .. } => self.part(op, operand, a),
            Op::Last => values[values.len() - 1].clone(),
            _ => return self.integer(op, args, [a, b], site),
        })
    }

    fn part(&mut self, op: &Op, ty: &Type, whole: &str) -> String {
        let Some(data) = self.types.data(ty) else { return "0".to_owned() };
        match *op {
            Op::Field { tag, index } => {
                format!("{whole}.{}", data.variants[tag as usize].fields[index as usize].path)
            }
            Op::Is(tag) if data.is_enum => {
                let member = if data.is_plain { "" } else { ".tag" };
                format!("({whole}{member} == {})", data.variants[tag as usize].tag)
            }
            _ => "true".to_owned(),
        }
    }

    fn comparison(&mut self, op: &Op, ty: &Type, a: &str, b: &str) -> String {
        let sign = match op {
            Op::Equal => "==",
            Op::NotEqual => "!=",
            Op::Less => "<",
            Op::LessEqual => "<=",
            Op::Greater => ">",
            _ => ">=",
        };
        // A compiler warns of a comparison that it can see is always the same.
        let is_plain = a != b && ![a, b].iter().any(|it| it.contains("INT64_") || it.contains('?'));
        if matches!(ty.repr(), Repr::Int | Repr::Float) && is_plain {
            return format!("({a} {sign} {b})");
        }
        let order = self.compare(ty, a, b);
        match op {
            Op::Greater => format!("({order} == 1)"),
            Op::GreaterEqual => format!("lola_is_at_least({order})"),
            _ => format!("({order} {sign} 0)"),
        }
    }

    /// The operations that give an int, and can fault.
    fn integer(&mut self, op: &Op, args: &[ExprId], [a, b]: [&str; 2], site: SiteId) -> Term {
        let checked = |verb: &str, a: &str, b: &str| {
            (format!("lola_{verb}({a}, {b})"), Some(format!("lola_{verb}_overflows({a}, {b})")))
        };
        let divisor = args.get(1).and_then(|it| match self.plan.exprs[*it] {
            Expr::Constant(Value::Int(divisor)) => Some(divisor),
            _ => None,
        });
        let (value, overflow) = match op {
            Op::Add => checked("add", a, b),
            Op::Subtract => checked("subtract", a, b),
            Op::Multiply => checked("multiply", a, b),
            Op::Divide if divisor.is_none_or(|it| it == -1) => checked("divide", a, b),
            Op::Divide => (format!("lola_divide({a}, {b})"), None),
            Op::Remainder => (format!("lola_remainder({a}, {b})"), None),
            Op::Negate => checked("subtract", "0", a),
            Op::Abs => (format!("lola_abs({a})"), checked("subtract", "0", a).1),
            Op::FloatToInt => (format!("lola_truncate({a})"), Some(format!("!lola_fits_int({a})"))),
            _ => unreachable!("{op:?} has been dealt with"),
        };
        let divides = matches!(op, Op::Divide | Op::Remainder) && divisor.is_none_or(|it| it == 0);
        let by_zero =
            divides.then(|| self.fault_if(&format!("{b} == 0"), FaultKind::DivisionByZero, site));
        Term { value, stop: then(by_zero, overflow.map(|it| self.overflow_if(&it, site))) }
    }
}
