//! Arithmetic and comparisons.

use std::cmp::Ordering;

use lola_plan::{ExprId, Op};
use lola_theory::monoid::{max_float, max_value, min_float, min_value};
use lola_theory::{FaultKind, Repr, SiteId, Stop};

use super::{binary, both, unary};
use crate::Compiler;
use crate::code::{Boxed, Evaluate, Word};

impl Compiler<'_> {
    pub(super) fn comparison(&mut self, op: &Op, left: ExprId, right: ExprId) -> Word {
        match self.repr(left) {
            Repr::Boxed => compare_values(op, [self.boxed(left), self.boxed(right)]),
            Repr::Float => compare_words(op, self.word(left), self.word(right), f64::from_bits),
            _ => compare_words(op, self.word(left), self.word(right), u64::cast_signed),
        }
    }

    pub(super) fn extreme(&mut self, op: &Op, args: &[ExprId]) -> Boxed {
        let args = [self.boxed(args[0]), self.boxed(args[1])];
        let choose = if *op == Op::Min { min_value } else { max_value };
        Boxed::new(move |machine| both(&args, machine).map(|[a, b]| choose(&a, &b)))
    }

    pub(super) fn arithmetic(
        &mut self,
        op: &Op,
        args: &[ExprId],
        site: SiteId,
        repr: Repr,
    ) -> Word {
        let (left, right) = (self.word(args[0]), self.word(args[1]));
        if repr == Repr::Float {
            return match op {
                Op::Add => float_binary(left, right, |a, b| a + b),
                Op::Subtract => float_binary(left, right, |a, b| a - b),
                Op::Multiply => float_binary(left, right, |a, b| a * b),
                Op::Divide => float_binary(left, right, |a, b| a / b),
                Op::Remainder => float_binary(left, right, |a, b| a % b),
                Op::Min => float_binary(left, right, min_float),
                _ => float_binary(left, right, max_float),
            };
        }
        self.can_fault |= !matches!(op, Op::Min | Op::Max);
        let overflow = Stop::fault(FaultKind::Overflow, site, 0);
        let by_zero = Stop::fault(FaultKind::DivisionByZero, site, 0);
        match op {
            Op::Add => int_binary(left, right, move |a, b| a.checked_add(b).ok_or(overflow)),
            Op::Subtract => int_binary(left, right, move |a, b| a.checked_sub(b).ok_or(overflow)),
            Op::Multiply => int_product(left, right, overflow),
            Op::Divide => int_binary(left, right, move |a, b| {
                a.checked_div(b).ok_or(if b == 0 { by_zero } else { overflow })
            }),
            Op::Remainder => {
                int_binary(
                    left,
                    right,
                    move |a, b| {
                        if b == 0 { Err(by_zero) } else { Ok(a.wrapping_rem(b)) }
                    },
                )
            }
            Op::Min => int_binary(left, right, |a, b| Ok(a.min(b))),
            _ => int_binary(left, right, |a, b| Ok(a.max(b))),
        }
    }

    pub(super) fn unary_number(&mut self, op: &Op, arg: ExprId, site: SiteId, repr: Repr) -> Word {
        let arg = self.word(arg);
        let overflow = Stop::fault(FaultKind::Overflow, site, 0);
        let checked = move |result: Option<i64>| result.map(i64::cast_unsigned).ok_or(overflow);
        self.can_fault |= repr == Repr::Int && *op != Op::BoolToInt;
        match (op, repr) {
            (Op::Negate, Repr::Float) => unary(arg, |it| Ok((-f64::from_bits(it)).to_bits())),
            (Op::Abs, Repr::Float) => unary(arg, |it| Ok(f64::from_bits(it).abs().to_bits())),
            (Op::Negate, _) => unary(arg, move |it| checked(it.cast_signed().checked_neg())),
            (Op::Abs, _) => unary(arg, move |it| checked(it.cast_signed().checked_abs())),
            (Op::IntToFloat, _) => unary(arg, |it| Ok((it.cast_signed() as f64).to_bits())),
            (Op::FloatToInt, _) => unary(arg, move |it| checked(truncate(f64::from_bits(it)))),
            _ => arg,
        }
    }
}

pub(crate) fn truncate(float: f64) -> Option<i64> {
    const LIMIT: f64 = -(i64::MIN as f64);
    (-LIMIT..LIMIT).contains(&float).then_some(float as i64)
}

pub(super) fn float_binary(
    left: Word,
    right: Word,
    apply: impl Fn(f64, f64) -> f64 + Send + Sync + 'static,
) -> Word {
    binary(left, right, move |a, b| Ok(apply(f64::from_bits(a), f64::from_bits(b)).to_bits()))
}

fn int_binary(
    left: Word,
    right: Word,
    apply: impl Fn(i64, i64) -> Result<i64, Stop> + Send + Sync + 'static,
) -> Word {
    binary(left, right, move |a, b| apply(a as i64, b as i64).map(i64::cast_unsigned))
}

fn int_product(left: Word, right: Word, overflow: Stop) -> Word {
    Word::new(move |machine| {
        let left = left.get(machine);
        if left == Ok(0) {
            return left;
        }
        match (left, right.get(machine)) {
            (_, Ok(0)) => Ok(0),
            (Ok(a), Ok(b)) => (a as i64).checked_mul(b as i64).map(|it| it as u64).ok_or(overflow),
            (Err(first), Err(later)) => Err(first.merge(later)),
            (Err(stop), _) | (_, Err(stop)) => Err(stop),
        }
    })
}

fn compare_words<T: PartialOrd>(
    op: &Op,
    left: Word,
    right: Word,
    decode: impl Fn(u64) -> T + Send + Sync + 'static,
) -> Word {
    match op {
        Op::Equal => binary(left, right, move |a, b| Ok(u64::from(decode(a) == decode(b)))),
        Op::NotEqual => binary(left, right, move |a, b| Ok(u64::from(decode(a) != decode(b)))),
        Op::Less => binary(left, right, move |a, b| Ok(u64::from(decode(a) < decode(b)))),
        Op::LessEqual => binary(left, right, move |a, b| Ok(u64::from(decode(a) <= decode(b)))),
        Op::Greater => binary(left, right, move |a, b| Ok(u64::from(decode(a) > decode(b)))),
        _ => binary(left, right, move |a, b| Ok(u64::from(decode(a) >= decode(b)))),
    }
}

fn compare_values(op: &Op, args: [Boxed; 2]) -> Word {
    let if_less = matches!(op, Op::Less | Op::LessEqual | Op::NotEqual);
    let if_equal = matches!(op, Op::Equal | Op::LessEqual | Op::GreaterEqual);
    let if_greater = matches!(op, Op::Greater | Op::GreaterEqual | Op::NotEqual);
    let if_unordered = *op == Op::NotEqual;
    let verdict = move |ordering| {
        u64::from(match ordering {
            Some(Ordering::Less) => if_less,
            Some(Ordering::Equal) => if_equal,
            Some(Ordering::Greater) => if_greater,
            None => if_unordered,
        })
    };
    Word::new(move |machine| {
        let mut steps = 0;
        let ordering = match &args {
            [left, Boxed::Constant(right)] => {
                left.inspect(machine, |left| left.compare_counting(right, &mut steps))?
            }
            _ => both(&args, machine).map(|[a, b]| a.compare_counting(&b, &mut steps))?,
        };
        machine.budget.charge(steps);
        Ok(verdict(ordering))
    })
}
