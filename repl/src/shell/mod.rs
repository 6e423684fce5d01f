//! Connects a session to the standard streams: a line editor on a terminal, else a script.

mod editor;

use std::io::{self, BufRead, Read, Write};

pub use editor::converse;

use crate::entry::{self, BLOCK_START};
use crate::{Part, Reply, Session};
use lola_debugger::text::safe;

/// Answers go to standard output, and the rest to standard error. Both lose their colour off a
/// terminal and under `NO_COLOR`.
pub fn print(reply: &Reply) -> io::Result<()> {
    for part in &reply.parts {
        match part {
            Part::Answer(text) => writeln!(anstream::stdout().lock(), "{text}")?,
            // If this fails, there is nowhere left to say so.
            Part::Warning(text) | Part::Error(text) => {
                drop(writeln!(anstream::stderr().lock(), "{text}"))
            }
        }
    }
    Ok(())
}

/// Carries out each entry as soon as it is whole. With `echo`, it is printed first.
pub fn run_script(session: &mut Session, mut script: impl BufRead, echo: bool) -> io::Result<()> {
    let mut carry_out = |entry: String| -> io::Result<bool> {
        let mut reply = Reply::default();
        if echo && !entry.trim().is_empty() {
            let prompt = session.prompt();
            let indent = format!("\n{}", " ".repeat(prompt.len()));
            reply.show(prompt + &safe(entry.trim_end()).replace('\n', &indent));
            print(&reply)?;
        }
        reply = session.enter(&entry);
        print(&reply).map(|()| reply.ends_session)
    };
    let mut entry = String::new();
    while let Some(line) = read_line(&mut script)? {
        // A command is never the rest of a declaration.
        let is_cut_short = line.starts_with(':') && !entry.trim_start().starts_with(BLOCK_START);
        if is_cut_short && !entry.is_empty() && carry_out(std::mem::take(&mut entry))? {
            return Ok(());
        }
        if !entry.is_empty() {
            entry.push('\n');
        }
        entry += &line;
        if !entry::is_unfinished(&entry) && carry_out(std::mem::take(&mut entry))? {
            return Ok(());
        }
    }
    carry_out(entry).map(drop)
}

fn read_line(script: &mut impl BufRead) -> io::Result<Option<String>> {
    let mut bytes = Vec::new();
    let length =
        script.by_ref().take(lola_trace::MAX_RECORD as u64).read_until(b'\n', &mut bytes)?;
    if length == lola_trace::MAX_RECORD {
        return Err(io::Error::other("a line of the script is longer than 32 MiB"));
    }
    let line = String::from_utf8_lossy(&bytes);
    Ok((length > 0)
        .then(|| line.trim_start_matches('\u{feff}').trim_end_matches(['\n', '\r']).to_owned()))
}
