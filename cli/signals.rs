//! All that the commands do with signals.

use std::io;
use std::thread;
use std::time::Duration;

use lola_trace::StopFlag;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// Wrappers such as `timeout` send a signal twice in a row, which counts as once.
const PATIENCE: Duration = Duration::from_millis(200);

/// Ctrl-C raises `stop` instead of ending the process.
pub fn catch_interrupt(stop: &StopFlag) -> io::Result<()> {
    flag::register(SIGINT, stop.0.clone()).map(drop)
}

/// A flag that is raised by every request to end. Should a write be stuck, a later request ends the
/// process at once.
///
/// Call it before anything that may wait: process 1 never sees a signal that it does not catch.
pub fn catch_termination() -> StopFlag {
    let (stop, is_overdue) = (StopFlag::default(), StopFlag::default());
    for signal in [SIGINT, SIGTERM].into_iter().chain(hang_up()) {
        // If this fails, the signal keeps its usual effect, and all that is decided is flushed.
        let _ = flag::register_conditional_shutdown(signal, 128 + signal, is_overdue.0.clone())
            .and_then(|_| flag::register(signal, stop.0.clone()));
    }
    let watched = stop.clone();
    let _ = thread::Builder::new().spawn(move || {
        while !watched.is_raised() {
            thread::sleep(PATIENCE);
        }
        thread::sleep(PATIENCE);
        is_overdue.raise();
    });
    stop
}

/// SIGHUP, unless `nohup` has asked for it to be ignored.
#[cfg(unix)]
fn hang_up() -> Option<i32> {
    use signal_hook::consts::SIGHUP;

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let may_be_ignored = match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) => mask & (1 << (SIGHUP - 1)) != 0,
        // Only Linux tells, but `nohup` never leaves standard error on a terminal.
        None => !io::IsTerminal::is_terminal(&io::stderr()),
    };
    (!may_be_ignored).then_some(SIGHUP)
}

/// Ctrl-Break, which is also what a console sends when it closes.
#[cfg(windows)]
fn hang_up() -> Option<i32> {
    Some(signal_hook::consts::SIGBREAK)
}
