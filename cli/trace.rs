//! Opens the traces that a command names.

use std::io::{IsTerminal, stdin};

use lola_trace::{Config, StopFlag, Trace, TraceName};

use super::status::{Failure, Status};
use super::terminal;

/// With no name, it is standard input.
pub fn open(
    names: &[TraceName],
    config: &Config,
    follow: bool,
    stop: &StopFlag,
) -> Result<Vec<Trace>, Failure> {
    let standard = [TraceName::default()];
    let names = if names.is_empty() { &standard } else { names };
    match names.iter().filter(|name| name.path.is_none()).count() {
        2.. => return Err(Failure::new(Status::BadSpec, "only one trace can be standard input")),
        1 if stdin().is_terminal() => {
            let end = if cfg!(windows) { "Ctrl-Z" } else { "Ctrl-D" };
            terminal::report(&format!(
                "Reading events from the terminal: one JSON object a line, or CSV with a header. \
                 {end} ends the trace."
            ));
        }
        _ => {}
    }
    config.note_on(names).iter().for_each(|note| terminal::report(&format!("note: {note}")));
    let traces =
        names.iter().map(|name| Trace::open(name, config.options_for(name).0, follow, stop));
    traces.collect::<Result<_, _>>().map_err(|why| Failure::new(Status::BadTrace, why))
}
