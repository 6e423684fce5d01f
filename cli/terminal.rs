//! Writing to the standard streams. Colour is dropped off a terminal and under `NO_COLOR`.

use std::io::{ErrorKind, Write};

use super::status::{Failure, Status};

/// Writes results. A closed pipe is no error: the reader has seen enough.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut out = anstream::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::new(Status::BadTrace, format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
pub fn report(text: &str) {
    let _ = writeln!(anstream::stderr().lock(), "{text}");
}

/// The columns of standard output, or a usual number if it is no terminal.
pub fn width() -> usize {
    let size = terminal_size::terminal_size_of(std::io::stdout());
    size.map_or(lola_repl::Screen::default().width, |(width, _)| width.0.into())
}
