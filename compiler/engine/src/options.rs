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

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Only what these and the triggers reach is evaluated.
    pub observed: Vec<StreamId>,
    pub report: Report,
    /// Polled during calls of functions. Once it is set, such a call halts the monitor.
    pub interrupt: Option<Arc<AtomicBool>>,
}
