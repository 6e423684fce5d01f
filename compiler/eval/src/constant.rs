//! Evaluation at compile time.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use lola_plan::{ExprId, Plan};
use lola_theory::Value;

use crate::code::Evaluate;
use crate::{Compiler, Fault, Functions, Machine};

/// Evaluates constants of one plan, which may grow between calls. All its calls of functions draw
/// on one budget of steps.
pub struct Evaluator {
    machine: Machine,
}

impl Default for Evaluator {
    fn default() -> Evaluator {
        Evaluator::new(None)
    }
}

impl Evaluator {
    /// Setting `interrupt` makes calls fail as runaways.
    pub fn new(interrupt: Option<Arc<AtomicBool>>) -> Evaluator {
        let mut machine = Machine::new(Vec::new(), Functions::default(), interrupt);
        machine.budget.cumulative = true;
        Evaluator { machine }
    }

    /// `expr` must be closed and read no stream, and the functions that it reaches be complete.
    pub fn constant(&mut self, plan: &Plan, expr: ExprId) -> Result<Value, Fault> {
        let mut compiler = Compiler::new(plan, &[]);
        let routine = compiler.routine(expr, 0, &[]);
        compiler.link(&mut self.machine.functions);

        self.machine.push_unfilled(routine.slots);
        let result = routine.body.get(&mut self.machine);
        self.machine.stack.truncate(0);
        result.map_err(|stop| self.machine.describe(stop))
    }
}
