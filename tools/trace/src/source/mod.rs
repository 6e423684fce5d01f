//! Sources of bytes that can be stopped from another thread, even while they wait.
//!
//! A source with nothing to give says `ErrorKind::WouldBlock` at once, so that a run can look at
//! its other traces, and let time pass.

mod fifo;
mod follow;
mod pipe;
mod trace;

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub use follow::Follow;
pub use pipe::Pipe;
pub use trace::{Trace, TraceName};

/// How often a waiting source looks at its file and its flag.
const POLL: Duration = Duration::from_millis(20);

/// Waits until a pipe has something, or it is time to look at the files again.
pub(crate) fn pause() {
    std::thread::park_timeout(POLL);
}

/// Once raised, reading gives [`ProblemKind::Stopped`](crate::ProblemKind::Stopped).
#[derive(Clone, Debug, Default)]
pub struct StopFlag(pub Arc<AtomicBool>);

impl StopFlag {
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub(crate) fn check(&self) -> io::Result<()> {
        if self.is_raised() { Err(io::Error::other(Signal::Stopped)) } else { Ok(()) }
    }
}

/// A source that never waits for long, such as a file, with a flag that is checked between reads.
pub struct Stoppable<R>(pub R, pub StopFlag);

impl<R: Read> Read for Stoppable<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.check()?;
        self.0.read(buffer)
    }
}

/// What a source tells the reader through an I/O error, since `Read` has no other way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Signal {
    Stopped,
    Changed(Change),
}

/// What has become of a followed file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    Truncated,
    Replaced,
    /// So many bytes were written and truncated between two reads.
    Missed(u64),
    /// The next bytes were added to the file that was replaced.
    ToRenamed,
    ToCurrent,
}

impl Signal {
    pub fn of(error: &io::Error) -> Option<Signal> {
        error.get_ref()?.downcast_ref().copied()
    }
}

impl std::fmt::Display for Signal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Signal::Stopped => "interrupted",
            Signal::Changed(_) => "the file has changed",
        })
    }
}

impl std::error::Error for Signal {}
