//! Calls of functions and closures, and the limits that end a runaway.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use lola_theory::{Caller, Closure, FaultKind, List, SiteId, Stop, Value, deep};

use crate::Machine;
use crate::code::{Boxed, Evaluate, Word};

const MAX_DEPTH: u32 = 100_000;
/// The depth that a nested monitor counts for, since it holds far more than a frame.
const MONITOR_DEPTH: u32 = 100;
/// About a second's work. A step is roughly one operator.
const MAX_STEPS: u64 = 300_000_000;
/// Unoptimised frames are many times larger.
const CALLS_BETWEEN_STACK_CHECKS: u32 = if cfg!(debug_assertions) { 1 } else { 4 };
const STEPS_BETWEEN_POLLS: u64 = 1 << 16;

/// The body of a function or a lambda.
pub(crate) struct Routine {
    pub body: Boxed,
    pub slots: usize,
    pub steps: u64,
}

/// Measures one outermost call.
#[derive(Clone, Default)]
pub(crate) struct StepBudget {
    depth: u32,
    steps: u64,
    /// Calls need no closer look until `steps` reaches this.
    next_check: u64,
    exceeded: bool,
    /// Whether all outermost calls draw on one budget.
    pub cumulative: bool,
    pub tentative: bool,
    pub gave_up: bool,
    pub interrupted: bool,
    interrupt: Option<Arc<AtomicBool>>,
}

impl StepBudget {
    pub fn new(interrupt: Option<Arc<AtomicBool>>) -> StepBudget {
        StepBudget { interrupt, ..StepBudget::default() }
    }

    #[inline]
    fn admit(&mut self, steps: u64) -> bool {
        self.steps += steps;
        (self.steps < self.next_check && self.depth <= MAX_DEPTH) || self.check()
    }

    #[cold]
    fn check(&mut self) -> bool {
        self.interrupted |= self.interrupt.as_ref().is_some_and(|it| it.load(Ordering::Relaxed));
        self.exceeded |= self.depth > MAX_DEPTH || self.steps >= MAX_STEPS;
        self.exceeded |= self.interrupted || self.gave_up;
        self.gave_up |= self.exceeded && self.tentative;
        self.next_check =
            if self.exceeded { 0 } else { MAX_STEPS.min(self.steps + STEPS_BETWEEN_POLLS) };
        !self.exceeded
    }

    /// Counts work that is not a call.
    #[inline]
    pub fn charge(&mut self, steps: usize) {
        self.steps += steps as u64;
    }

    #[inline]
    fn start_outermost(&mut self) {
        if !self.cumulative {
            // What is left until the next poll carries over, so that short calls are polled too.
            self.next_check = self.next_check.saturating_sub(self.steps);
            self.steps = 0;
        }
        self.exceeded = false;
    }
}

impl Machine {
    /// Runs a call. Past a limit the outermost call is the fault, whatever was rescued inside it.
    #[inline(always)]
    pub(crate) fn within_budget<T>(
        &mut self,
        site: SiteId,
        call: impl FnOnce(&mut Machine) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        if self.budget.depth == 0 {
            self.budget.start_outermost();
        }
        self.budget.depth += 1;
        let mut result = call(self);
        self.budget.depth -= 1;
        if self.budget.exceeded {
            result = Err(runaway(site));
        }
        result
    }

    /// Runs a nested monitor as one call.
    pub(crate) fn run_nested(
        &mut self,
        index: u32,
        list: &List,
        site: SiteId,
    ) -> Result<Value, Stop> {
        let Some(monitors) = self.monitors.clone() else {
            return Err(self.failure("`run` is not available at compile time".to_owned(), site));
        };
        self.within_budget(site, |machine| {
            machine.budget.depth += MONITOR_DEPTH;
            let result = deep(|| monitors.run(index, list, machine));
            machine.budget.depth -= MONITOR_DEPTH;
            result.unwrap_or(Err(runaway(site)))
        })
    }

    /// Counts work of a nested monitor. Returns false once the call around it is a runaway.
    #[inline]
    pub fn admit(&mut self, steps: u64) -> bool {
        self.budget.admit(steps)
    }

    /// Counts work against the call in progress, if there is one.
    #[inline]
    pub fn charge(&mut self, steps: usize) {
        self.budget.charge(steps);
    }

    /// Runs `routine` on the frame that has been pushed from `frame` on, and pops that.
    #[inline(always)]
    pub(crate) fn enter<E: Evaluate>(
        &mut self,
        routine: &Routine,
        frame: usize,
        site: SiteId,
    ) -> Result<E::Output, Stop> {
        if !self.budget.admit(routine.steps) {
            self.stack.truncate(frame);
            return Err(runaway(site));
        }
        self.push_unfilled(routine.slots);
        let caller = std::mem::replace(&mut self.frame, frame);
        let result = if self.budget.depth.is_multiple_of(CALLS_BETWEEN_STACK_CHECKS) {
            self.run_deep::<E>(&routine.body)
        } else {
            E::get_from(&routine.body, self)
        };
        self.frame = caller;
        self.stack.truncate(frame);
        result
    }

    #[inline(never)]
    fn run_deep<E: Evaluate>(&mut self, body: &Boxed) -> Result<E::Output, Stop> {
        deep(|| E::get_from(body, self))
    }

    /// Completes a frame that holds the arguments of a closure.
    #[inline(always)]
    pub(crate) fn push_captures<'a>(&mut self, function: &'a Value) -> &'a Routine {
        let Value::Closure(closure) = function else { unreachable!("the plan is well typed") };
        let Closure { code, captures } = &**closure;
        self.stack.push_copies(captures);
        code.downcast_ref().expect("only this crate makes closures")
    }
}

fn runaway(site: SiteId) -> Stop {
    Stop::fault(FaultKind::Runaway, site, 0)
}

/// The machine as a native function sees it.
pub(crate) struct NativeCaller<'a> {
    pub machine: &'a mut Machine,
    pub site: SiteId,
}

impl Caller for NativeCaller<'_> {
    fn call(&mut self, function: &Value, args: &[Value]) -> Result<Value, Stop> {
        let frame = self.machine.stack.len();
        self.machine.stack.push_copies(args);
        let routine = self.machine.push_captures(function);
        if let Boxed::Word(_, repr) = routine.body {
            let word = self.machine.enter::<Word>(routine, frame, self.site)?;
            return Ok(Value::from_word(repr, word));
        }
        self.machine.enter::<Boxed>(routine, frame, self.site)
    }

    fn charge(&mut self, steps: usize) {
        self.machine.budget.charge(steps);
    }

    fn fault(&mut self, kind: FaultKind) -> Stop {
        Stop::fault(kind, self.site, 0)
    }

    fn fail(&mut self, message: String) -> Stop {
        self.machine.failure(message, self.site)
    }
}
