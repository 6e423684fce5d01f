//! What a monitor is asked for.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use lola_plan::StreamId;

/// What is given of the observed streams. Trigger firings are always given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Report {
    /// Each instant in order, once all its values are decided.
    #[default]
    Rows,
    /// Each value at the event that decides it.
    Verdicts,
    /// Nothing, though their faults still stop the monitor. Firings come in the order decided.
    Triggers,
}

/// The clock starts with the run, and not with its first event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Start {
    /// The input that the clock reads. Before the first event, ticks read `time` for it.
    pub input: StreamId,
    pub time: i64,
}

/// A longer gap between two events is nearly always a wrong time stamp.
pub const DEFAULT_MAX_GAP: u64 = 10_000_000;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Only what these and the triggers reach is evaluated.
    pub observed: Vec<StreamId>,
    pub report: Report,
    /// Evaluated too, for [`crate::Step::probe`]. They hold up no row, and their faults stop nothing.
    pub probes: Vec<StreamId>,
    /// Likewise, for streams of events that do not look ahead. They are kept while a trigger waits.
    pub labels: Vec<StreamId>,
    /// Every step is one event.
    pub is_stepwise: bool,
    /// Polled during calls of functions. Once it is set, such a call halts the monitor.
    pub interrupt: Option<Arc<AtomicBool>>,
    pub start: Option<Start>,
    /// In ticks of one block. `None` is [`DEFAULT_MAX_GAP`].
    pub max_gap: Option<u64>,
    /// An event that is before the last one counts as coming at its time, and is no error.
    pub takes_late_events: bool,
}
