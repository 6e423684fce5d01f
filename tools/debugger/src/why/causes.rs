//! Which operands of an expression mattered at one instant.

use std::rc::Rc;

use lola_plan::{Definition, Expr, ExprId, Op, Plan, Role, StreamId};
use lola_theory::{Repr, Type, Value};

use super::search::CauseSearch;
use super::{Code, State, Subject, truth};
use crate::text::is_same;

/// An operand that matters if it is in the state that is being explained.
#[derive(Clone, Copy)]
pub struct Candidate {
    expr: ExprId,
    state: State,
    /// It is known to be in that state. Checking every level would take quadratic time.
    is_sure: bool,
}

impl Candidate {
    fn sure(expr: ExprId, state: State) -> Candidate {
        Candidate { expr, state, is_sure: true }
    }
}

impl CauseSearch<'_> {
    /// Reports the causes of `root`, which is in `state`.
    pub fn trace(&mut self, root: Code, instant: i64, state: State) {
        self.candidates.push(Candidate::sure(root.expr, state));
        self.follow(root, instant);
    }

    /// Reports the operands of the operation in which a fault arose.
    pub fn trace_operands(&mut self, root: Code, instant: i64) {
        let operands = self.slice.plan.exprs[root.expr].children().iter().rev();
        let candidate =
            |expr: &ExprId| Candidate { expr: *expr, state: State::Known, is_sure: false };
        self.candidates.extend(operands.map(candidate));
        self.follow(root, instant);
    }

    fn follow(&mut self, root: Code, instant: i64) {
        let plan = self.plan;
        self.visit += 1;
        while let Some(candidate) = self.candidates.pop() {
            self.work += 1;
            let (exprs, id) = (&plan.exprs, candidate.expr);
            if std::mem::replace(&mut self.visited[id.0 as usize], self.visit) == self.visit
                || !(exprs.reads_streams(id) || candidate.state == State::Faulty)
            {
                continue;
            }
            let (code, first) = (Code { expr: id, ..root }, self.candidates.len());
            match &exprs[id] {
                // A function's body has no one value, but what it captures has.
                body if matches!(body, Expr::Lambda { .. })
                    || !exprs.free_binders(id).is_empty() =>
                {
                    let captured =
                        |expr: &ExprId| Candidate { expr: *expr, is_sure: false, ..candidate };
                    self.candidates.extend(body.children().iter().map(captured));
                }
                Expr::Read { .. } if self.holds(candidate, instant) => {
                    self.read(code, instant, candidate)
                }
                Expr::Op { op, args, .. } => match self.own_line(code, op, id == root.expr) {
                    Some(subject) if self.holds(candidate, instant) => {
                        self.report(subject, instant)
                    }
                    Some(_) => {}
                    None => self.operation(code, op, args, instant, candidate),
                },
                _ => {}
            }
            self.candidates[first..].reverse();
        }
    }

    fn holds(&mut self, candidate: Candidate, instant: i64) -> bool {
        candidate.is_sure || self.state_of(candidate.expr, instant) == candidate.state
    }

    fn state_of(&mut self, expr: ExprId, instant: i64) -> State {
        State::of(&self.slice.evaluate(expr, instant))
    }

    /// The subject of an operation that is worth a line.
    fn own_line(&self, code: Code, op: &Op, is_root: bool) -> Option<Subject> {
        let subject = match op {
            Op::Field { .. } if self.is_part_of_input(code.expr) => Subject::Field(code),
            Op::Not => return None,
            _ if is_root || self.is_folding => return None,
            _ if *self.plan.exprs.ty(code.expr) == Type::BOOL => Subject::Condition(code),
            _ => return None,
        };
        self.wording.is_written(code).then_some(subject)
    }

    fn is_part_of_input(&self, mut expr: ExprId) -> bool {
        while let Expr::Op { op: Op::Field { .. }, args, .. } = &self.plan.exprs[expr] {
            expr = args[0];
        }
        let Expr::Read { stream, offset: 0, .. } = self.plan.exprs[expr] else { return false };
        self.plan[stream].role == Role::Input
    }

    fn read(&mut self, code: Code, instant: i64, candidate: Candidate) {
        let Expr::Read { stream, offset, default } = self.plan.exprs[code.expr] else { return };
        let target = instant + offset;
        if (0..self.slice.len()).contains(&target) {
            self.report(Subject::Stream(stream), target);
        } else if target >= 0 && !self.slice.has_ended() {
            self.report(Subject::Awaited(stream), target);
        } else if self.wording.is_written(code) {
            self.report(Subject::Default(code), instant);
        } else {
            self.report(if target < 0 { Subject::Start } else { Subject::End }, instant);
            self.candidates
                .extend(default.map(|default| Candidate::sure(default, candidate.state)));
        }
    }

    fn operation(
        &mut self,
        code: Code,
        op: &Op,
        args: &[ExprId],
        instant: i64,
        candidate: Candidate,
    ) {
        let state = candidate.state;
        let is_lazy = match op {
            Op::If | Op::And | Op::Or | Op::UnwrapOr | Op::Anticipate => true,
            Op::Multiply => self.plan.exprs.ty(code.expr).repr() == Repr::Int,
            _ => false,
        };
        if (is_lazy || state == State::Faulty) && !self.holds(candidate, instant) {
            return;
        }
        match (op, state) {
            (_, State::Known) if let Some([earlier, new]) = rivals(self.plan, code) => {
                // Of equal values, the first is the one that set the record.
                let rivals = if instant == 0 { [new, earlier] } else { [earlier, new] };
                self.attained(code.expr, &rivals, instant);
            }
            (Op::If, _) => self.choice(code, args, instant, state),
            (Op::UnwrapOr, _) => {
                let option = self.slice.evaluate(args[0], instant);
                self.candidates.push(Candidate::sure(args[0], State::of(&option)));
                if option.is_ok_and(|option| option.is_none()) {
                    self.candidates.push(Candidate::sure(args[1], state));
                }
            }
            (Op::Anticipate, _) if self.state_of(args[0], instant) == state => {
                self.candidates.push(Candidate::sure(args[0], state));
            }
            (Op::Anticipate, _) => self.each(&args[2..], state, false),
            (_, State::Faulty) => {
                match args.iter().find(|arg| self.state_of(**arg, instant) == State::Faulty) {
                    Some(faulty) => self.candidates.push(Candidate::sure(*faulty, state)),
                    None => self.report(Subject::Fault(code), instant),
                }
            }
            _ if is_lazy => self.absorbing(code.expr, op, instant, state),
            (Op::Last, State::Known) => {
                self.each(&args[args.len() - 1..], state, candidate.is_sure)
            }
            // The library's robustness operators are explained by the value that they settle on.
            (Op::Min | Op::Max, State::Known) if !self.wording.is_written(code) => {
                self.attained(code.expr, args, instant);
            }
            _ => self.each(args, state, candidate.is_sure && state == State::Known),
        }
    }

    /// Follows the operand that gave a minimum or a maximum its value.
    fn attained(&mut self, extreme: ExprId, operands: &[ExprId], instant: i64) {
        let result = self.slice.evaluate(extreme, instant);
        let is_result = |it: &&ExprId| is_same(&self.slice.evaluate(**it, instant), &result);
        let attained = operands.iter().find(is_result).map_or(operands, std::slice::from_ref);
        self.each(attained, State::Known, false);
    }

    fn each(&mut self, operands: &[ExprId], state: State, is_sure: bool) {
        self.candidates.extend(operands.iter().map(|expr| Candidate {
            expr: *expr,
            state,
            is_sure,
        }));
    }

    fn choice(&mut self, code: Code, args: &[ExprId], instant: i64, state: State) {
        let condition = self.slice.evaluate(args[0], instant);
        self.candidates.push(Candidate::sure(args[0], State::of(&condition)));
        let Some(is_true) = truth(&condition) else { return };
        let branch = Code { expr: args[if is_true { 1 } else { 2 }], ..code };
        let is_worth_a_line = match &self.plan.exprs[branch.expr] {
            Expr::Op { op: Op::If, .. } | Expr::Read { .. } => false,
            // The tests of a pattern are joined by choices of their own.
            Expr::Constant(Value::Bool(_)) => self.wording.is_written(code),
            _ => true,
        };
        if is_worth_a_line && !self.is_folding && self.wording.is_written(branch) {
            self.report_last(Subject::Branch(branch), instant);
        } else {
            self.candidates.push(Candidate::sure(branch.expr, state));
        }
    }

    /// `&&`, `||` or a product of ints, which one operand can decide.
    fn absorbing(&mut self, expr: ExprId, op: &Op, instant: i64, state: State) {
        let operands = self.operands(expr, op);
        self.work += operands.len() as u64;
        let deciding = u64::from(*op == Op::Or);
        let mut decides = |operand: &&ExprId| {
            self.slice.evaluate(**operand, instant).is_ok_and(|it| it.to_word() == deciding)
        };
        // The present is a shorter story than another instant, which may be one of a long chain.
        let plan = self.plan;
        let is_distant = |operand: &&ExprId| {
            matches!(plan.exprs[**operand], Expr::Read { stream, offset, .. }
                if offset != 0 && !matches!(plan[stream].definition, Definition::Input))
        };
        let near = operands.iter().filter(|operand| !is_distant(operand));
        match near.chain(operands.iter().filter(is_distant)).find(&mut decides) {
            Some(operand) => self.candidates.push(Candidate::sure(*operand, state)),
            None => self.each(&operands, state, state == State::Known),
        }
    }

    /// The operands of a chain of one operator, such as `a || b || c`.
    fn operands(&mut self, expr: ExprId, op: &Op) -> Rc<[ExprId]> {
        let exprs = &self.plan.exprs;
        let flatten = || {
            let (mut operands, mut rest) = (Vec::new(), vec![expr]);
            let mut seen = rustc_hash::FxHashSet::default();
            while let Some(id) = rest.pop() {
                match &exprs[id] {
                    _ if !seen.insert(id) => {}
                    Expr::Op { op: own, args, .. } if own == op => rest.extend(args.iter().rev()),
                    _ => operands.push(id),
                }
            }
            operands.into()
        };
        self.chains.entry(expr).or_insert_with(flatten).clone()
    }
}

/// For a step of a running minimum or maximum: the stream's earlier value, and then the new one.
fn rivals(plan: &Plan, Code { owner, expr }: Code) -> Option<[ExprId; 2]> {
    let Expr::Op { op, args, .. } = &plan.exprs[expr] else { return None };
    let is_comparison_of = |id: ExprId, [a, b]: [ExprId; 2]| {
        matches!(&plan.exprs[id],
            Expr::Op { op: Op::Less | Op::LessEqual | Op::Greater | Op::GreaterEqual, args, .. }
                if args[..] == [a, b] || args[..] == [b, a])
    };
    let [a, b] = match (op, &args[..]) {
        (Op::Min | Op::Max, &[a, b]) => [a, b],
        (Op::If, &[condition, a, b]) if is_comparison_of(condition, [a, b]) => [a, b],
        _ => return None,
    };
    let recurs =
        |id: ExprId| matches!(plan.exprs[id], Expr::Read { stream, .. } if stream == owner);
    [[a, b], [b, a]].into_iter().find(|it| recurs(it[0]))
}

pub fn is_running_extreme(plan: &Plan, owner: StreamId) -> bool {
    let Definition::Expr(body) = plan[owner].definition else { return false };
    // It may start afresh, as in `if reset then x else max(x, peak[-1, x])`.
    let branches = match &plan.exprs[body] {
        Expr::Op { op: Op::If, args, .. } => &args[1..],
        _ => &[],
    };
    branches.iter().chain([&body]).any(|expr| rivals(plan, Code { owner, expr: *expr }).is_some())
}
