//! Constant expressions, built by hand.

use std::sync::Arc;

use lola_eval::{Evaluator, Fault};
use lola_plan::{Binder, Expr, ExprId, Function, FunctionId, NativeCall, Op, Plan};
use lola_theory::{FaultKind, Native, SiteId, Type, Value};

#[derive(Default)]
struct Builder {
    plan: Plan,
    sites: u32,
}

impl Builder {
    fn int(&mut self, value: i64) -> ExprId {
        self.plan.exprs.add(Expr::Constant(Value::Int(value)), Type::INT)
    }

    /// Sites count from 1, in the order built.
    fn op(&mut self, op: Op, args: &[ExprId]) -> ExprId {
        self.sites += 1;
        let ty = if matches!(op, Op::Less | Op::Or) { Type::BOOL } else { Type::INT };
        self.plan.exprs.add(Expr::Op { op, args: args.into(), site: SiteId(self.sites) }, ty)
    }

    fn with_int(&mut self, op: Op, left: ExprId, right: i64) -> ExprId {
        let right = self.int(right);
        self.op(op, &[left, right])
    }

    fn on_ints(&mut self, op: Op, left: i64, right: i64) -> ExprId {
        let left = self.int(left);
        self.with_int(op, left, right)
    }

    fn body(&mut self, body: impl FnOnce(&mut Builder, ExprId) -> ExprId) -> (Binder, ExprId) {
        let binder = self.plan.exprs.fresh_binder();
        let param = self.plan.exprs.add(Expr::Param { binder, index: 0 }, Type::INT);
        (binder, body(self, param))
    }

    fn lambda(&mut self, body: impl FnOnce(&mut Builder, ExprId) -> ExprId) -> ExprId {
        let (binder, body) = self.body(body);
        let ty = Type::function([Type::INT], self.plan.exprs.ty(body).clone());
        self.plan.exprs.add(Expr::Lambda { binder, arity: 1, body }, ty)
    }

    /// Defines function 0.
    fn function(&mut self, body: impl FnOnce(&mut Builder, ExprId) -> ExprId) {
        let (binder, body) = self.body(body);
        self.plan.functions.push(Function { name: "f".into(), binder, arity: 1, body });
    }

    fn call(&mut self, arg: ExprId) -> ExprId {
        self.op(Op::Call(FunctionId(0)), &[arg])
    }

    fn value(&self, expr: ExprId) -> Result<Value, Fault> {
        Evaluator::default().constant(&self.plan, expr)
    }
}

#[test]
fn int_arithmetic_is_checked() {
    for (op, left, right, expected) in [
        (Op::Add, i64::MAX, 1, Err(FaultKind::Overflow)),
        (Op::Multiply, i64::MAX, 2, Err(FaultKind::Overflow)),
        (Op::Divide, i64::MIN, -1, Err(FaultKind::Overflow)),
        (Op::Divide, -7, 2, Ok(-3)),
        (Op::Remainder, i64::MIN, -1, Ok(0)),
        (Op::Remainder, 1, 0, Err(FaultKind::DivisionByZero)),
    ] {
        let mut b = Builder::default();
        let expr = b.on_ints(op, left, right);
        assert_eq!(b.value(expr).map_err(|fault| fault.kind), expected.map(Value::Int));
    }
}

#[test]
fn a_long_sum_needs_no_large_stack() {
    let run = || {
        let mut b = Builder::default();
        let zero = b.int(0);
        let sum = (1..=10_000).fold(zero, |sum, term| b.with_int(Op::Add, sum, term));
        b.value(sum)
    };
    let thread = std::thread::Builder::new().stack_size(2 << 20).spawn(run).unwrap();
    assert_eq!(thread.join().unwrap(), Ok(Value::Int(50_005_000)));
}

#[test]
fn a_shared_node_is_evaluated_once() {
    let mut b = Builder::default();
    let start = b.on_ints(Op::Add, 1, 2);
    let tower = (0..10_000).fold(start, |below, _| b.op(Op::Max, &[below, below]));
    assert_eq!(b.value(tower), Ok(Value::Int(3)));
}

#[test]
fn a_captured_fault_matters_only_when_it_is_used() {
    let mut b = Builder::default();
    let fault = b.on_ints(Op::Divide, 1, 0);
    let closure = b.lambda(|b, x| {
        let negative = b.with_int(Op::Less, x, 0);
        b.op(Op::If, &[negative, fault, x])
    });
    let [unused, used] = [4, -4].map(|arg| b.with_int(Op::Apply, closure, arg));
    assert_eq!(b.value(unused), Ok(Value::Int(4)));
    assert_eq!(b.value(used).unwrap_err().site, SiteId(1));
}

#[test]
fn an_inner_closure_keeps_the_outer_parameter() {
    let mut b = Builder::default();
    let curried = b.lambda(|b, x| b.lambda(|b, y| b.op(Op::Subtract, &[x, y])));
    let args = [curried, b.int(10)].as_slice().into();
    let partial = Expr::Op { op: Op::Apply, args, site: SiteId(0) };
    let partial = b.plan.exprs.add(partial, Type::function([Type::INT], Type::INT));
    let result = b.with_int(Op::Apply, partial, 3);
    assert_eq!(b.value(result), Ok(Value::Int(7)));
}

#[test]
fn deep_recursion_works_and_the_outermost_endless_call_is_the_fault() {
    let mut b = Builder::default();
    b.function(|b, n| {
        let (done, previous) = (b.with_int(Op::Less, n, 1), b.with_int(Op::Subtract, n, 1));
        let (first, second) = (b.call(previous), b.call(previous));
        // The second call is made only if the first fails.
        let (first, second) =
            (b.with_int(Op::Less, first, i64::MAX), b.with_int(Op::Less, second, 0));
        let either = b.op(Op::Or, &[done, first, second]);
        b.op(Op::If, &[either, n, previous])
    });
    let [deep, too_deep] = [90_000, i64::MAX].map(|arg| {
        let arg = b.int(arg);
        b.call(arg)
    });
    let mut evaluator = Evaluator::default();
    let fault = evaluator.constant(&b.plan, too_deep).unwrap_err();
    assert_eq!((fault.kind, fault.site), (FaultKind::Runaway, SiteId(b.sites)));
    assert_eq!(evaluator.constant(&b.plan, deep), Ok(Value::Int(90_000)));
}

#[test]
fn a_failing_native_gives_its_own_message() {
    let mut b = Builder::default();
    let code = Native::General(Arc::new(|caller, args| Err(caller.fail(format!("{args:?}")))));
    let failure = b.on_ints(Op::Native(NativeCall { key: "refuse".into(), code }), 1, 2);
    assert_eq!(b.value(failure).unwrap_err().message, "[Int(1), Int(2)]");
}
