//! The time on this machine, as a live run sees it.

use std::rc::Rc;
use std::time::{Instant, SystemTime, UNIX_EPOCH};

use lola_plan::StreamId;

/// Nanoseconds since 1970. It reads the system's clock once, and a steady one from then on, so
/// setting the system's clock does not move it.
#[derive(Clone)]
pub struct WallClock(pub Rc<dyn Fn() -> i64>);

impl WallClock {
    pub fn start() -> WallClock {
        let (since_1970, start) = (SystemTime::now().duration_since(UNIX_EPOCH), Instant::now());
        let since_1970 = since_1970.unwrap_or_default();
        WallClock(Rc::new(move || {
            (since_1970 + start.elapsed()).as_nanos().try_into().unwrap_or(i64::MAX)
        }))
    }

    pub fn now(&self) -> i64 {
        self.0()
    }
}

/// A `time` input that is not read from the trace, but is the moment at which each event is read.
#[derive(Clone)]
pub struct Arrival {
    pub input: StreamId,
    pub clock: WallClock,
}
