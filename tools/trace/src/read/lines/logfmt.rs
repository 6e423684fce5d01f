//! Lines such as `level=warn msg="disk full" retry`.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::{Row, Splitter};
use crate::read::columns::CellText;

/// So many keys that nothing reads are kept, to suggest for one that never comes.
const MAX_IGNORED: usize = 32;

pub(super) struct Logfmt {
    /// Each key's column. The keys that nothing reads have none.
    columns: FxHashMap<String, Option<usize>>,
    ignored: Vec<String>,
    last_column: Option<usize>,
}

impl Logfmt {
    pub fn new(names: Vec<String>) -> Logfmt {
        let columns = names.into_iter().zip((0..).map(Some)).collect();
        Logfmt { columns, ignored: Vec::new(), last_column: None }
    }
}

impl Splitter for Logfmt {
    fn split<'a>(&mut self, line: &'a str, row: &mut Row<'a>) -> Result<bool, String> {
        let Some(pairs) = pairs(line) else { return Ok(false) };
        for (key, cell) in pairs {
            let known = self.columns.get(key).copied();
            self.last_column = known.flatten();
            match known {
                Some(Some(column)) if row[column].is_some() => {
                    return Err(format!("`{key}`: the key appears twice"));
                }
                Some(Some(column)) => row[column] = Some(cell),
                None if self.ignored.len() < MAX_IGNORED => {
                    self.columns.insert(key.to_owned(), None);
                    self.ignored.push(key.to_owned());
                }
                _ => {}
            }
        }
        Ok(true)
    }

    fn last_column(&self) -> Option<usize> {
        self.last_column
    }

    fn ignored(&self) -> &[String] {
        &self.ignored
    }
}

/// `None` if the line has no `=`, or a quote out of place.
pub(super) fn pairs(line: &str) -> Option<Vec<(&str, CellText<'_>)>> {
    const BLANKS: [char; 2] = [' ', '\t'];
    let (mut pairs, mut rest, mut has_value) = (Vec::with_capacity(8), line, false);
    loop {
        rest = rest.trim_start_matches(BLANKS);
        if rest.is_empty() {
            return has_value.then_some(pairs);
        }
        let key;
        (key, rest) = rest.split_at(rest.find([' ', '\t', '=', '"']).unwrap_or(rest.len()));
        let (text, is_quoted) = if let Some(quoted) = rest.strip_prefix("=\"") {
            let mut is_escaped = false;
            let end = quoted.bytes().position(|byte| {
                let is_end = byte == b'"' && !is_escaped;
                is_escaped = byte == b'\\' && !is_escaped;
                is_end
            })?;
            (rest, has_value) = (&quoted[end + 1..], true);
            (unescape(&quoted[..end]), true)
        } else if let Some(bare) = rest.strip_prefix('=') {
            let value;
            ((value, rest), has_value) =
                (bare.split_at(bare.find(BLANKS).unwrap_or(bare.len())), true);
            (value.into(), false)
        } else {
            ("true".into(), false)
        };
        if key.is_empty() || !(rest.is_empty() || rest.starts_with(BLANKS)) {
            return None;
        }
        pairs.push((key, CellText { text, is_quoted }));
    }
}

/// Undoes the escapes of Go and of web servers. Others stay, and all do if the result is no text.
pub(super) fn unescape(text: &str) -> Cow<'_, str> {
    let Some((before, mut rest)) = text.split_once('\\') else { return text.into() };
    let mut plain = before.as_bytes().to_vec();
    loop {
        let code = |digits: usize| u32::from_str_radix(rest.get(1..=digits)?, 16).ok();
        let used = match rest.as_bytes().first() {
            Some(mark @ (b'"' | b'\\' | b'n' | b'r' | b't')) => {
                plain.push(
                    b"nrt".iter().position(|it| it == mark).map_or(*mark, |at| b"\n\r\t"[at]),
                );
                1
            }
            Some(b'x') if let Some(byte) = code(2) => {
                plain.push(byte as u8);
                3
            }
            Some(b'u') if let Some(letter) = code(4).and_then(char::from_u32) => {
                plain.extend(letter.encode_utf8(&mut [0; 4]).bytes());
                5
            }
            _ => {
                plain.push(b'\\');
                0
            }
        };
        let (literal, next) =
            rest[used..].split_once('\\').map_or((&rest[used..], None), |it| (it.0, Some(it.1)));
        plain.extend(literal.bytes());
        let Some(next) = next else {
            return String::from_utf8(plain).map_or(text.into(), Cow::Owned);
        };
        rest = next;
    }
}
