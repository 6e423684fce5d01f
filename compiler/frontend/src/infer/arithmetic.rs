//! The types of `+ - * / %`. On numbers both sides and the result are alike, but times and
//! durations mix, so an operator waits until it is clear which is meant.

use lola_syntax::ast::{BinaryOp, ExprId};
use lola_theory::{Bounds, Con, Type};

use super::checker::{Checker, Operation, Reason};

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Number,
    Time,
    Duration,
    Open,
    Other,
    Error,
}

impl Checker<'_, '_> {
    pub fn arithmetic(&mut self, op: BinaryOp, left: ExprId, right: ExprId, whole: ExprId) -> Type {
        let result = self.fresh();
        let types = [self.infer(left), self.infer(right), result.clone()];
        let operation = Operation { op, exprs: [left, right, whole], types };
        if !self.try_operation(&operation, false) {
            self.own.operations.push(operation);
        }
        result
    }

    /// Whether any waiting operator could be settled. With `must_guess`, all are.
    pub fn retry_operations(&mut self, must_guess: bool) -> bool {
        let mut waiting = std::mem::take(&mut self.own.operations);
        let before = waiting.len();
        waiting.retain(|operation| !self.try_operation(operation, must_guess));
        self.own.operations = waiting;
        self.own.operations.len() < before
    }

    fn class(&mut self, ty: &Type) -> Class {
        match self.group.table.shallow(ty) {
            Type::Var(var) if self.group.table.free(var).bounds.contains(Bounds::NUMBER) => {
                Class::Number
            }
            Type::Var(_) => Class::Open,
            Type::Con(Con::Int | Con::Float, _) => Class::Number,
            Type::Con(Con::Time, _) => Class::Time,
            Type::Con(Con::Duration, _) => Class::Duration,
            Type::Con(..) => Class::Other,
            Type::Param(_) | Type::Error => Class::Error,
        }
    }

    fn try_operation(&mut self, operation: &Operation, must_guess: bool) -> bool {
        use BinaryOp::{Add, Divide, Multiply, Remainder, Subtract};
        use Class::{Duration, Error, Number, Open, Other, Time};
        const TIME: Type = Type::TIME;
        const SPAN: Type = Type::DURATION;
        let [left, right, result] = operation.types.each_ref().map(|ty| self.class(ty));
        let mut some = |bounds: Bounds| self.group.table.fresh(bounds);
        let wanted = match (operation.op, left, right, result) {
            (_, Error, ..) | (_, _, Error, _) => [Type::Error, Type::Error, Type::Error],
            (Add, Time, ..) | (Subtract, Time, Duration | Number | Other, _) => [TIME, SPAN, TIME],
            (Add, _, Time, _) => [SPAN, TIME, TIME],
            (Subtract, _, Time, _) => [TIME, TIME, SPAN],
            (Subtract, Time | Open, Open, Time) => [TIME, SPAN, TIME],
            (Divide, Duration | Open, Duration, _) | (Divide, Duration, Open, Number) => {
                [SPAN, SPAN, Type::FLOAT]
            }
            (Multiply, Duration, ..)
            | (Divide, Duration, Number | Time | Other, _)
            | (Multiply | Divide, Open, Number, Duration) => [SPAN, some(Bounds::NUMBER), SPAN],
            (Multiply, _, Duration, _) | (Multiply, Number, Open, Duration) => {
                [some(Bounds::NUMBER), SPAN, SPAN]
            }
            (Remainder, ..)
            | (_, Other, ..)
            | (Add | Subtract | Divide, Number, ..)
            | (Add | Subtract, _, Number, _)
            | (Add | Subtract | Multiply, .., Number)
            | (Subtract, Duration, ..) => return self.alike_operands(operation),
            (_, Open, ..) | (_, _, Open, _) if !must_guess => return false,

            (Subtract, Time, Open, _) => [TIME, TIME, SPAN],
            (Add, Open, Open, Time) => [TIME, SPAN, TIME],
            (Divide, Duration, Open, _) => [SPAN, some(Bounds::NUMBER), SPAN],
            (Add | Subtract, Open, Duration, _)
            | (Add, Duration, Open, _)
            | (Subtract, Open, Open, Duration) => {
                let either = some(Bounds::TEMPORAL);
                match (left, right) {
                    (Open, Open) => [either.clone(), either, SPAN],
                    (Open, _) => [either.clone(), SPAN, either],
                    _ => [SPAN, either.clone(), either],
                }
            }
            _ => return self.alike_operands(operation),
        };
        let mut is_sound = true;
        for ((expr, found), wanted) in operation.exprs.iter().zip(&operation.types).zip(wanted) {
            let wanted = if is_sound { wanted } else { Type::Error };
            is_sound &= self.agree(*expr, &wanted, found, Reason::Temporal);
        }
        true
    }

    fn alike_operands(&mut self, operation: &Operation) -> bool {
        let Operation { op, exprs: [left, right, whole], types } = operation;
        let is_scaling = matches!(op, BinaryOp::Multiply | BinaryOp::Divide);
        let bounds = if is_scaling { Bounds::NUMBER } else { Bounds::QUANTITY };
        let mut ty = self.bounded(*left, &types[0], bounds, Some(op.symbol()));
        if !self.agree(*right, &ty, &types[1], Reason::Operand(op.symbol(), *left)) {
            ty = Type::Error;
        }
        self.agree(*whole, &types[2], &ty, Reason::Plain);
        true
    }
}
