//! What compiled code runs on: the columns, the current instant and a stack of frames.

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use lola_theory::{FaultKind, SiteId, Stop, Value};

use crate::calls::StepBudget;
use crate::kernel::Registers;
use crate::stack::{Stack, overwrite};
use crate::{Column, Functions, MonitorCache, Monitors};

/// Marks a slot whose node has not been evaluated. No type nests this many `Option`s.
pub(crate) const UNFILLED: u32 = u32::MAX;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub kind: FaultKind,
    pub site: SiteId,
    /// The text of `kind`, or that of the function that failed.
    pub message: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

#[derive(Clone, Default)]
pub struct Machine {
    pub columns: Vec<Column>,
    /// How many instants have arrived.
    pub len: i64,
    pub ended: bool,
    /// The latest time on the clock. No later event comes before it.
    pub time: i64,
    /// The first window that passed by being empty, and the time of its instant.
    pub empty_window: Option<(SiteId, i64)>,
    /// Without these, `run` is a fault.
    pub monitors: Option<Arc<dyn Monitors>>,
    pub monitor_cache: MonitorCache,
    pub(crate) now: i64,
    /// A frame holds arguments, then captures, then the slots of shared nodes.
    pub(crate) stack: Stack,
    pub(crate) frame: usize,
    pub(crate) functions: Functions,
    pub(crate) registers: Registers,
    pub(crate) budget: StepBudget,
    pub(crate) messages: Messages,
}

impl Machine {
    /// Setting `interrupt` makes calls in progress fail as runaways.
    pub fn new(
        columns: Vec<Column>,
        functions: Functions,
        interrupt: Option<Arc<AtomicBool>>,
    ) -> Machine {
        let budget = StepBudget::new(interrupt);
        Machine { columns, functions, budget, ..Machine::default() }
    }

    /// A machine for a trace inside this one's, which runs the same functions.
    #[must_use]
    pub fn inner(&self, columns: Vec<Column>) -> Machine {
        let (functions, monitors) = (self.functions.clone(), self.monitors.clone());
        Machine { columns, functions, monitors, ..Machine::default() }
    }

    /// Lends the step budget, the texts of faults and the like to an inner machine. A
    /// second call takes them back.
    #[inline]
    pub fn swap_shared_state(&mut self, inner: &mut Machine) {
        std::mem::swap(&mut self.budget, &mut inner.budget);
        if self.empty_window.is_some() || inner.empty_window.is_some() {
            std::mem::swap(&mut self.empty_window, &mut inner.empty_window);
        }
        std::mem::swap(&mut self.messages, &mut inner.messages);
        std::mem::swap(&mut self.monitor_cache, &mut inner.monitor_cache);
    }

    /// A fault with a text of its own.
    pub fn failure(&mut self, text: String, site: SiteId) -> Stop {
        Stop::fault(FaultKind::Failed, site, self.messages.add(text))
    }

    /// Spells out a stop that is not pending.
    pub fn describe(&self, stop: Stop) -> Fault {
        let kind = stop.kind().expect("a pending value is not a fault");
        let own_text = self.messages.get(stop.message());
        let message = own_text.map_or_else(|| kind.to_string(), str::to_owned);
        Fault { kind, site: stop.site(), message }
    }

    /// While `tentative`, one runaway makes every later call fail at once. Whatever was evaluated
    /// after that must be thrown away.
    #[inline]
    pub fn set_tentative(&mut self, tentative: bool) {
        self.budget.tentative = tentative;
    }

    /// Whether a tentative evaluation met a runaway.
    #[inline]
    pub fn gave_up(&self) -> bool {
        self.budget.gave_up
    }

    /// Whether the interrupt cut a call short, which leaves faults that mean nothing.
    #[inline]
    pub fn was_interrupted(&self) -> bool {
        self.budget.interrupted
    }

    #[inline(always)]
    pub(crate) fn local(&self, slot: usize) -> Result<&Value, Stop> {
        match &self.stack[self.frame + slot] {
            Value::Missing(stop) => Err(*stop),
            value => Ok(value),
        }
    }

    #[inline(always)]
    pub(crate) fn local_word(&self, slot: usize) -> Result<u64, Stop> {
        match self.stack[self.frame + slot] {
            Value::Int(int) => Ok(int as u64),
            Value::Float(float) => Ok(float.to_bits()),
            _ => self.rare_local_word(slot),
        }
    }

    #[inline(never)]
    fn rare_local_word(&self, slot: usize) -> Result<u64, Stop> {
        self.local(slot).map(Value::to_word)
    }

    #[inline(always)]
    pub(crate) fn push_unfilled(&mut self, slots: usize) {
        for _ in 0..slots {
            overwrite(self.stack.grow(), Value::Nothing(UNFILLED));
        }
    }

    /// The instant `offset` away from now, or `None` if that is outside the trace.
    #[inline(always)]
    pub(crate) fn reach(&self, offset: i64) -> Result<Option<i64>, Stop> {
        let instant = self.now + offset;
        if (instant as u64) < self.len as u64 {
            Ok(Some(instant))
        } else if instant < 0 || self.ended {
            Ok(None)
        } else {
            Err(Stop::PENDING)
        }
    }
}

/// The latest texts of failed functions. Most faults are never reported, so old texts are dropped.
#[derive(Clone, Default)]
pub(crate) struct Messages {
    recent: VecDeque<(u32, Arc<str>)>,
}

impl Messages {
    const KEPT: usize = 4096;
    /// A [`Stop`] has 24 bits for the number, and 0 stands for no text.
    const LAST_NUMBER: u32 = (1 << 24) - 1;

    pub fn add(&mut self, text: String) -> u32 {
        let number = match self.recent.back() {
            Some((number, last)) if **last == *text => return *number,
            Some((number, _)) => number % Self::LAST_NUMBER + 1,
            None => 1,
        };
        if self.recent.len() == Self::KEPT {
            self.recent.pop_front();
        }
        self.recent.push_back((number, text.into()));
        number
    }

    fn get(&self, number: u32) -> Option<&str> {
        self.recent.iter().find(|(it, _)| *it == number).map(|(_, text)| &**text)
    }
}
