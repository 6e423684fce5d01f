//! Code for each operator.

mod control;
mod data;
mod functions;
mod numbers;

pub(crate) use numbers::truncate;

use lola_plan::{ExprId, Op};
use lola_theory::{Repr, SiteId, Stop, Value};

use crate::code::{Boxed, Code, Evaluate, FieldAccess, Word};
use crate::{Compiler, Machine};

impl Compiler<'_> {
    /// `repr` is that of the result.
    pub(crate) fn operator(&mut self, op: &Op, args: &[ExprId], site: SiteId, repr: Repr) -> Code {
        match op {
            Op::If => self.branch(args, repr),
            Op::And => Code::Word(control::junction::<0>(self.words(args))),
            Op::Or => Code::Word(control::junction::<1>(self.words(args))),
            Op::Not => Code::Word(unary(self.word(args[0]), |flag| Ok(flag ^ 1))),
            Op::Equal
            | Op::NotEqual
            | Op::Less
            | Op::LessEqual
            | Op::Greater
            | Op::GreaterEqual => Code::Word(self.comparison(op, args[0], args[1])),
            Op::Min | Op::Max if repr == Repr::Boxed => Code::Boxed(self.extreme(op, args)),
            Op::Add
            | Op::Subtract
            | Op::Multiply
            | Op::Divide
            | Op::Remainder
            | Op::Min
            | Op::Max => Code::Word(self.arithmetic(op, args, site, repr)),
            Op::Negate | Op::Abs | Op::BoolToInt | Op::IntToFloat | Op::FloatToInt => {
                Code::Word(self.unary_number(op, args[0], site, repr))
            }
            Op::Record(tag) => Code::Boxed(data::record(*tag, self.all_boxed(args))),
            Op::List => Code::Boxed(data::list(self.all_boxed(args))),
            Op::Concat => {
                self.can_fault = true;
                Code::Boxed(data::concat(self.all_boxed(args), site))
            }
            Op::Some => Code::Boxed(data::some(self.boxed(args[0]))),
            Op::IsSome => Code::Word(data::is_some(self.boxed(args[0]))),
            Op::Unwrap => Code::Boxed(data::unwrap(self.boxed(args[0]), site)),
            Op::UnwrapOr => {
                let option = self.boxed(args[0]);
                self.unwrap_or(option, args[1])
            }
            Op::Is(tag) => Code::Word(self.is_variant(args[0], *tag)),
            Op::Field { tag, index } => {
                let field = FieldAccess { tag: *tag, index: *index as usize, site };
                Code::Boxed(data::field(self.boxed(args[0]), field))
            }
            Op::Last => self.last(args, repr),
            Op::Apply if repr == Repr::Boxed => Code::Boxed(self.apply(args, site)),
            Op::Apply => Code::Word(self.apply(args, site)),
            Op::Call(id) if repr == Repr::Boxed => Code::Boxed(self.call(*id, args, site)),
            Op::Call(id) => Code::Word(self.call(*id, args, site)),
            Op::Native(call) => self.native(&call.code, args, site),
            Op::Run(index) => Code::Boxed(self.run(*index, args[0], site)),
            Op::Known => Code::Boxed(control::known(self.boxed(args[0]))),
            Op::Anticipate => self.anticipate(args, repr),
        }
    }

    fn words(&mut self, args: &[ExprId]) -> Vec<Word> {
        args.iter().map(|arg| self.word(*arg)).collect()
    }

    fn all_boxed(&mut self, args: &[ExprId]) -> Vec<Boxed> {
        args.iter().map(|arg| self.boxed(*arg)).collect()
    }
}

fn unary(arg: Word, apply: impl Fn(u64) -> Result<u64, Stop> + Send + Sync + 'static) -> Word {
    Word::new(move |machine| apply(arg.get(machine)?))
}

fn binary(
    left: Word,
    right: Word,
    apply: impl Fn(u64, u64) -> Result<u64, Stop> + Send + Sync + 'static,
) -> Word {
    if let Word::Constant(right) = right {
        return unary(left, move |left| apply(left, right));
    }
    Word::new(move |machine| match left.get(machine) {
        Ok(left) => apply(left, right.get(machine)?),
        Err(stop) => Err(stop_among(stop, std::slice::from_ref(&right), machine)),
    })
}

/// The stop of an operator that needs all its arguments, given its first and the arguments left.
#[inline]
fn stop_among<E: Evaluate>(first: Stop, rest: &[E], machine: &mut Machine) -> Stop {
    if first.is_pending() || any_pending(rest, machine) { Stop::PENDING } else { first }
}

#[inline(never)]
fn any_pending<E: Evaluate>(args: &[E], machine: &mut Machine) -> bool {
    args.iter().any(|arg| matches!(arg.get(machine), Err(Stop::PENDING)))
}

#[inline(always)]
fn both(args: &[Boxed; 2], machine: &mut Machine) -> Result<[Value; 2], Stop> {
    match args[0].get(machine) {
        Ok(first) => Ok([first, args[1].get(machine)?]),
        Err(stop) => Err(stop_among(stop, &args[1..], machine)),
    }
}

/// Pushes every argument on the stack and gives the place of the first, or pushes nothing.
#[inline(always)]
fn push_all(args: &[Boxed], machine: &mut Machine) -> Result<usize, Stop> {
    let start = machine.stack.len();
    for (index, arg) in args.iter().enumerate() {
        if let Err(stop) = arg.push(machine) {
            machine.stack.truncate(start);
            return Err(stop_among(stop, &args[index + 1..], machine));
        }
    }
    Ok(start)
}
