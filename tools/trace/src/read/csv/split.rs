//! Finds records, and the cells in them.
//!
//! The csv crate would join `"a"b` into one cell and take a cut `"a` as whole, and it cannot see a
//! quote after a space. Each of these would be a silent misread.

use std::borrow::Cow;

/// The delimiter that stands for a run of spaces and tabs. No decoded text holds it unquoted.
pub(super) const BLANKS: u8 = b'\r';

fn separates(byte: u8, delimiter: u8) -> bool {
    if delimiter == BLANKS { matches!(byte, b' ' | b'\t') } else { byte == delimiter }
}

/// Resumes where it stopped, so a long record that arrives in pieces is scanned once.
#[derive(Clone, Default)]
pub(super) struct Frame {
    scanned: usize,
    state: State,
    /// Where the latest quoted cell opened.
    quote: usize,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    CellStart,
    Plain,
    Quoted,
    AfterQuote,
}

impl Frame {
    pub fn is_fresh(&self) -> bool {
        self.scanned == 0
    }

    /// The length of the record at the start of `bytes` without its line end, once that is certain.
    /// A quote that is never properly closed takes only its own line with it.
    pub fn find_end(&mut self, bytes: &[u8], delimiter: u8, has_ended: bool) -> Option<usize> {
        let line_end = |from: usize| memchr::memchr(b'\n', &bytes[from..]).map(|end| from + end);
        for (at, &byte) in bytes.iter().enumerate().skip(self.scanned) {
            self.state = match (self.state, byte) {
                (State::Quoted, b'"') => State::AfterQuote,
                (State::Quoted, _) | (State::AfterQuote, b'"') => State::Quoted,
                (_, b'\n') => return Some(at),
                _ if separates(byte, delimiter) => State::CellStart,
                (State::CellStart, b' ' | b'\t') => State::CellStart,
                (State::CellStart, b'"') => {
                    self.quote = at;
                    State::Quoted
                }
                (State::AfterQuote, b' ' | b'\t') => State::Plain,
                (State::AfterQuote, _) => match memchr::memchr(b'\n', &bytes[self.quote..at]) {
                    Some(end) => return Some(self.quote + end),
                    None => State::Plain,
                },
                _ => State::Plain,
            };
        }
        self.scanned = bytes.len();
        let is_open = has_ended && self.state == State::Quoted;
        is_open.then(|| line_end(self.quote)).flatten().or(has_ended.then_some(bytes.len()))
    }
}

/// A place in a record, without the spaces and quotes around it.
#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    start: u32,
    end: u32,
    pub is_quoted: bool,
}

impl Cell {
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }

    pub fn text(self, record: &str) -> Cow<'_, str> {
        let text = &record[self.start as usize..self.end as usize];
        if self.is_quoted && text.contains('"') {
            text.replace("\"\"", "\"").into()
        } else {
            text.into()
        }
    }
}

/// On an error, `cells` holds those before the one at fault.
pub(super) fn split(
    record: &str,
    delimiter: u8,
    cells: &mut Vec<Cell>,
) -> Result<(), &'static str> {
    let bytes = record.as_bytes();
    let bytes = if delimiter == BLANKS { bytes.trim_ascii_end() } else { bytes };
    let is_space = |byte: &&u8| matches!(**byte, b' ' | b'\t') && **byte != delimiter;
    let after_spaces = |at: usize| at + bytes[at..].iter().take_while(is_space).count();
    cells.clear();
    let mut at = 0;
    while at <= bytes.len() {
        let start = after_spaces(at);
        let is_quoted = bytes.get(start) == Some(&b'"');
        let (start, end) = if is_quoted {
            let end = closing_quote(bytes, start + 1).ok_or("a quote is never closed")?;
            at = if delimiter == BLANKS { end + 1 } else { after_spaces(end + 1) };
            if bytes.get(at).is_some_and(|byte| !separates(*byte, delimiter)) {
                return Err("there is text after the closing quote");
            }
            (start + 1, end)
        } else {
            at = start + bytes[start..].iter().take_while(|it| !separates(**it, delimiter)).count();
            (start, at - bytes[start..at].iter().rev().take_while(is_space).count())
        };
        cells.push(Cell { start: start as u32, end: end as u32, is_quoted });
        at += 1;
    }
    Ok(())
}

fn closing_quote(bytes: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr::memchr(b'"', &bytes[at..])?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}
