//! The language's definition, followed literally: slow, and easy to check by eye.

use std::collections::HashMap;
use std::ops::{Add, Div, Mul, Rem, Sub};

use lola_theory::{FaultKind, deep};

use crate::naive_parts::Split;
use crate::spec::{Bounds, Expr, Form, MODE, Spec, TIME, Ty, Val};
use crate::statistics;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unknown {
    Pending,
    Fault(FaultKind),
}

pub type Outcome = Result<Val, Unknown>;

const OVERFLOW: Unknown = Unknown::Fault(FaultKind::Overflow);
const FALSE: Outcome = Ok(Val::Bool(false));

/// How much is known: the number of events, whether they are all, and the latest time.
type Prefix = (i64, bool, i64);

/// Evaluates a specification on a trace that grows. What is settled stays so.
pub struct Naive<'a> {
    pub spec: &'a Spec,
    pub trace: Vec<Vec<Val>>,
    pub ended: bool,
    /// No later event comes before this.
    pub time: i64,
    /// By instant and node, with the prefix for which it was found.
    memo: Vec<Option<(Outcome, Prefix)>>,
    /// By the node of each `per`.
    pub splits: HashMap<usize, Split<'a>>,
}

impl<'a> Naive<'a> {
    pub fn new(spec: &'a Spec) -> Naive<'a> {
        let (trace, memo, splits) = Default::default();
        Naive { spec, trace, ended: false, time: i64::MIN, memo, splits }
    }

    pub fn whole(spec: &'a Spec, trace: impl IntoIterator<Item = Vec<Val>>) -> Naive<'a> {
        let mut naive = Naive { ended: true, ..Naive::new(spec) };
        trace.into_iter().for_each(|event| naive.push(event));
        naive
    }

    pub fn push(&mut self, event: Vec<Val>) {
        self.time = int(event[TIME]);
        self.trace.push(event);
        self.memo.resize(self.trace.len() * self.spec.nodes, None);
    }

    pub fn len(&self) -> i64 {
        self.trace.len() as i64
    }

    pub fn at(&mut self, expr: &Expr, now: i64) -> Outcome {
        let slot = now as usize * self.spec.nodes + expr.id;
        let prefix = (self.len(), self.ended, self.time);
        match self.memo[slot] {
            Some((outcome, found)) if outcome != Err(Unknown::Pending) || found == prefix => {
                outcome
            }
            _ => {
                let outcome = deep(|| self.evaluate(expr, now));
                self.memo[slot] = Some((outcome, prefix));
                outcome
            }
        }
    }

    /// `None` outside the trace.
    fn shifted(&mut self, expr: &Expr, instant: i64) -> Option<Outcome> {
        match instant {
            _ if (0..self.len()).contains(&instant) => Some(self.at(expr, instant)),
            _ if instant < 0 || self.ended => None,
            _ => Some(Err(Unknown::Pending)),
        }
    }

    /// A window of time that a later event could still fall into ends in one pending cell.
    fn window(&mut self, source: &Expr, now: i64, bounds: Bounds) -> Vec<Outcome> {
        let Bounds { from, to, is_timed, open } = bounds;
        let [starts_here, ends_here] = [from == 0 && !open[0], to == 0 && !open[1]];
        let (from, to) = (from + i64::from(open[0]), to - i64::from(open[1]));
        if from > to {
            return Vec::new();
        }
        if !is_timed {
            return (now + from..=now + to).filter_map(|at| self.shifted(source, at)).collect();
        }
        let time = |at: i64| i128::from(int(self.trace[at as usize][TIME]));
        let (earliest, latest) = (time(now) + i128::from(from), time(now) + i128::from(to));
        let inside = (0..self.len()).filter(|at| {
            (if starts_here { *at >= now } else { time(*at) >= earliest })
                && (if ends_here { *at <= now } else { time(*at) <= latest })
        });
        let inside: Vec<i64> = inside.collect();
        let is_open = to >= 0 && !ends_here && !self.ended && i128::from(self.time) <= latest;
        let cells = inside.into_iter().map(|at| self.at(source, at));
        cells.chain(is_open.then_some(Err(Unknown::Pending))).collect()
    }

    fn run(&self, body: &Expr, elements: Vec<Val>) -> Outcome {
        let event = |element| {
            let m = int(element);
            let (flags, f) = ([m > 0, m % 2 == 0].map(Val::Bool), (m % 4) as f64 + 0.25);
            let rest = [element, element, Val::Float(f), Val::Int(if m > 0 { 0 } else { 2 })];
            [&flags[..], &rest, &[Val::Int(0)]].concat()
        };
        let mut inner = Naive::whole(self.spec, elements.into_iter().map(event));
        let values = all_known((0..inner.len()).map(|at| inner.at(body, at)).collect())?;
        Ok(Val::Int(values.into_iter().fold(0, |acc, x| acc % 1000 * 3 + int(x) % 7)))
    }

    fn branch(&mut self, [condition, then, otherwise]: [&Expr; 3], now: i64) -> Outcome {
        let taken = if flag(self.at(condition, now)?) { then } else { otherwise };
        self.at(taken, now)
    }

    fn evaluate(&mut self, expr: &Expr, now: i64) -> Outcome {
        match &expr.form {
            Form::Literal(value) => Ok(*value),
            Form::Instant => Ok(Val::Int(now)),
            Form::Input(index) => Ok(self.trace[now as usize][*index]),
            Form::Stream(index) => self.at(&self.spec.streams[*index].0, now),
            Form::Let(_, inner) | Form::Bound(inner) => self.at(inner, now),
            Form::Offset(source, offset, default) => {
                self.shifted(source, now + offset).unwrap_or_else(|| self.at(default, now))
            }
            Form::Prefix(op, arg) => prefix(op, self.at(arg, now)?),
            Form::Infix(left, op, right) => infix(self.at(left, now), op, || self.at(right, now)),
            Form::If(parts) | Form::UnwrapOr(parts) => self.branch(parts.each_ref(), now),
            Form::Match([guard, low, middle, high]) => match self.trace[now as usize][MODE] {
                Val::Int(0) => self.branch([guard, low, middle], now),
                Val::Int(1) => self.at(middle, now),
                _ => self.at(high, now),
            },
            Form::Listed(method, items) => {
                witness(*method == "any", items.iter().map(|item| self.at(item, now)))
            }
            Form::Call(name, args) => self.call(name, args, now),
            Form::Template(name, args) => self.template(name, expr, args, now),
            Form::Window(method, source, bounds) => {
                let cells = self.window(source, now, *bounds);
                match *method {
                    "any" | "all" => witness(*method == "any", cells),
                    _ => total(method, &all_known(cells)?, expr),
                }
            }
            Form::Optional(method, source, bounds, default) => {
                let values = all_known(self.window(source, now, *bounds))?;
                if values.is_empty() { self.at(default, now) } else { total(method, &values, expr) }
            }
            Form::Statistic(method, condition, source, bounds, default) => {
                let cells = self.window(source, now, *bounds);
                let cells = match condition {
                    None => cells,
                    Some(condition) => {
                        (self.window(condition, now, *bounds).into_iter().zip(cells))
                            .filter(|(is_kept, _)| *is_kept != FALSE)
                            .map(|(is_kept, cell)| is_kept.and(cell))
                            .collect()
                    }
                };
                let result = statistics::apply(method, &all_known(cells)?);
                result.map_or_else(|| self.at(default, now), Ok)
            }
            Form::Until(method, hold, goal, bounds) => {
                self.until(method, [hold, goal], now, *bounds)
            }
            Form::Per(key, ending, body) => self.per(expr.id, (key, ending.as_ref()), body, now),
            Form::Run(body, source, bounds) => {
                let elements = all_known(self.window(source, now, *bounds))?;
                self.run(body, elements)
            }
            Form::Fold(source, bounds, op, captured) => {
                let values = all_known(self.window(source, now, *bounds))?;
                values.into_iter().try_fold(Val::Int(0), |acc, element| {
                    infix(Ok(Val::Int(int(acc) % 1000 * 3)), "+", || {
                        infix(Ok(element), op, || self.at(captured, now))
                    })
                })
            }
            Form::Adder(captured, offset, arg) => {
                match (self.shifted(captured, now + offset), self.at(arg, now)) {
                    (Some(addend), arg) => infix(arg, "+", || addend),
                    (None, arg) => arg,
                }
            }
        }
    }

    fn until(&mut self, method: &str, sources: [&Expr; 2], now: i64, bounds: Bounds) -> Outcome {
        let [holds, goals] = sources.map(|source| self.window(source, now, bounds));
        let mut farthest_first: Vec<_> = holds.iter().zip(&goals).collect();
        if method == "until" {
            farthest_first.reverse();
        }
        let unrolled = farthest_first.into_iter().fold(FALSE, |rest, (hold, goal)| {
            witness(true, [*goal, witness(false, [*hold, rest])])
        });
        // A window is not a fault until all of it is settled, and then it is its oldest fault.
        let cells = goals.iter().zip(&holds).flat_map(|(goal, hold)| [*goal, *hold]);
        unrolled.map_err(|_| all_known(cells.collect()).expect_err("some cell is unknown"))
    }

    fn call(&mut self, name: &str, args: &[Expr], now: i64) -> Outcome {
        if name == "pick" {
            return self.branch([&args[0], &args[1], &args[2]], now);
        }
        let args: Vec<Outcome> = args.iter().map(|arg| self.at(arg, now)).collect();
        if name == "both" {
            return witness(false, args);
        }
        let ints = all_known(args)?.into_iter().map(int);
        Ok(Val::Int(match name {
            "min" => ints.min().unwrap(),
            "max" => ints.max().unwrap(),
            _ => ints.flat_map(|k| 1..=k).sum(),
        }))
    }

    fn template(&mut self, name: &str, this: &Expr, args: &[Expr], now: i64) -> Outcome {
        let mut cell = |expr, offset| self.shifted(expr, now + offset).unwrap_or(FALSE);
        match name {
            "ever" => infix(cell(&args[0], 0), "||", || cell(this, -1)),
            "upto" => {
                infix(cell(&args[1], 0), "||", || infix(cell(&args[0], 0), "&&", || cell(this, 1)))
            }
            _ => witness(true, (0..=int(cell(&args[0], 0)?)).rev().map(|k| cell(&args[1], k))),
        }
    }
}

fn flag(value: Val) -> bool {
    value == Val::Bool(true)
}

pub fn int(value: Val) -> i64 {
    let Val::Int(value) = value else { panic!("{value:?} is not an int") };
    value
}

/// Pending while any is; after that, the first fault.
fn all_known(outcomes: Vec<Outcome>) -> Result<Vec<Val>, Unknown> {
    if outcomes.contains(&Err(Unknown::Pending)) {
        return Err(Unknown::Pending);
    }
    outcomes.into_iter().collect()
}

fn witness(decisive: bool, outcomes: impl IntoIterator<Item = Outcome>) -> Outcome {
    let mut seen = Vec::new();
    for outcome in outcomes {
        if outcome == Ok(Val::Bool(decisive)) {
            return outcome;
        }
        seen.push(outcome);
    }
    all_known(seen).map(|_| Val::Bool(!decisive))
}

fn total(method: &str, values: &[Val], result: &Expr) -> Outcome {
    let floats =
        values.iter().filter_map(|it| if let Val::Float(x) = it { Some(*x) } else { None });
    let ints = values.iter().copied().map(int);
    Ok(match (method, result.ty == Ty::Float) {
        ("count", _) => Val::Int(values.iter().filter(|it| flag(**it)).count() as i64),
        ("len", _) => Val::Int(values.len() as i64),
        ("sum", false) => {
            Val::Int(ints.map(i128::from).sum::<i128>().try_into().or(Err(OVERFLOW))?)
        }
        ("min", false) => Val::Int(ints.min().unwrap()),
        ("max", false) => Val::Int(ints.max().unwrap()),
        ("sum", true) => Val::Float(floats.fold(0.0, |sum, x| sum + x)),
        ("min", true) => Val::Float(floats.fold(f64::INFINITY, f64::min)),
        ("max", true) => Val::Float(floats.fold(f64::NEG_INFINITY, f64::max)),
        _ => Val::Float(floats.sum::<f64>() / values.len() as f64),
    })
}

fn prefix(op: &str, arg: Val) -> Outcome {
    Ok(match (op, arg) {
        ("!", _) => Val::Bool(!flag(arg)),
        ("toint", _) => Val::Int(flag(arg).into()),
        ("float", _) => Val::Float(int(arg) as f64),
        ("int", Val::Float(x)) if x.is_nan() => return Err(OVERFLOW),
        ("int", Val::Float(x)) => Val::Int((x as i128).try_into().or(Err(OVERFLOW))?),
        ("-", Val::Float(x)) => Val::Float(-x),
        ("abs", Val::Float(x)) => Val::Float(x.abs()),
        ("-", _) => Val::Int(int(arg).checked_neg().ok_or(OVERFLOW)?),
        _ => Val::Int(int(arg).checked_abs().ok_or(OVERFLOW)?),
    })
}

fn infix(left: Outcome, op: &str, right: impl FnOnce() -> Outcome) -> Outcome {
    let left = if op == "->" { left.and_then(|it| prefix("!", it)) } else { left };
    if let "&&" | "||" | "->" = op {
        return witness(op != "&&", [left].into_iter().chain(std::iter::once_with(right)));
    }
    let operands = vec![left, right()];
    if op == "*" && operands.contains(&Ok(Val::Int(0))) {
        return Ok(Val::Int(0));
    }
    let [a, b] = all_known(operands)?[..] else { unreachable!() };
    let order = match (a, b) {
        (Val::Float(a), Val::Float(b)) => a.partial_cmp(&b),
        (Val::Int(a), Val::Int(b)) => a.partial_cmp(&b),
        _ => None,
    };
    Ok(match (op, a, b) {
        ("==", ..) => Val::Bool(a == b),
        ("!=", ..) => Val::Bool(a != b),
        ("<", ..) => Val::Bool(order.is_some_and(|it| it.is_lt())),
        ("<=", ..) => Val::Bool(order.is_some_and(|it| it.is_le())),
        (">", ..) => Val::Bool(order.is_some_and(|it| it.is_gt())),
        (">=", ..) => Val::Bool(order.is_some_and(|it| it.is_ge())),
        (_, Val::Float(a), Val::Float(b)) => Val::Float(arithmetic(a, op, b)),
        ("/" | "%", _, Val::Int(0)) => return Err(Unknown::Fault(FaultKind::DivisionByZero)),
        _ => {
            let exact = arithmetic(i128::from(int(a)), op, i128::from(int(b)));
            Val::Int(exact.try_into().or(Err(OVERFLOW))?)
        }
    })
}

fn arithmetic<T>(a: T, op: &str, b: T) -> T
where
    T: Add<Output = T> + Sub<Output = T> + Mul<Output = T> + Div<Output = T> + Rem<Output = T>,
{
    match op {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        _ => a % b,
    }
}
