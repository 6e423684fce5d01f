//! Splits lines with regular expressions, whose named groups are the columns.

use std::str::FromStr;

use regex::bytes::{CaptureLocations, Regex, RegexBuilder};

use super::{Row, Splitter};
use crate::read::columns::CellText;

/// A regular expression for a line.
#[derive(Clone, Debug)]
pub struct Pattern {
    general: Regex,
    /// Means the same on a line of ASCII, and is several times as fast.
    ascii: Option<Regex>,
}

impl FromStr for Pattern {
    type Err = String;

    fn from_str(text: &str) -> Result<Pattern, String> {
        // Unlike the regex on bytes, this refuses a pattern that could split a character.
        regex::Regex::new(text).map_err(|error| {
            let report = error.to_string();
            report.lines().last().unwrap_or_default().trim_start_matches("error: ").to_owned()
        })?;
        let ascii = text.is_ascii().then(|| RegexBuilder::new(text).unicode(false).build().ok());
        Ok(Pattern {
            general: Regex::new(text).map_err(|it| it.to_string())?,
            ascii: ascii.flatten(),
        })
    }
}

struct Matcher {
    /// For any line, and for one of ASCII.
    regexes: [(Regex, CaptureLocations); 2],
    /// Each named group, and its column.
    groups: Vec<(usize, usize)>,
}

pub(super) struct Patterns {
    pub names: Vec<String>,
    matchers: Vec<Matcher>,
    /// The one that matched last.
    matched: usize,
    /// Whether spaces around a group are left out, as around a cell of CSV.
    pub trims: bool,
}

impl Patterns {
    pub fn new(patterns: &[Pattern]) -> Patterns {
        let mut names: Vec<String> = Vec::new();
        let mut matcher = |Pattern { general, ascii }: &Pattern| {
            let named = general
                .capture_names()
                .enumerate()
                .filter_map(|(group, name)| Some((group, name?)));
            let groups = named.map(|(group, name)| {
                let column = names.iter().position(|it| it == name).unwrap_or(names.len());
                names.extend((column == names.len()).then(|| name.to_owned()));
                (group, column)
            });
            let regexes = [general, ascii.as_ref().unwrap_or(general)];
            Matcher {
                groups: groups.collect(),
                regexes: regexes.map(|it| (it.clone(), it.capture_locations())),
            }
        };
        let matchers = patterns.iter().map(&mut matcher).collect();
        Patterns { names, matchers, matched: 0, trims: true }
    }
}

impl Splitter for Patterns {
    fn split<'a>(&mut self, line: &'a str, row: &mut Row<'a>) -> Result<bool, String> {
        let is_ascii = line.is_ascii();
        for (index, Matcher { regexes, groups }) in self.matchers.iter_mut().enumerate() {
            let (regex, found) = &mut regexes[usize::from(is_ascii)];
            if regex.captures_read(found, line.as_bytes()).is_some() {
                for (group, column) in groups {
                    let text = found.get(*group).and_then(|(start, end)| line.get(start..end));
                    let text = text.map(|it| if self.trims { it.trim_ascii() } else { it });
                    row[*column] =
                        text.map(|text| CellText { text: text.into(), is_quoted: false });
                }
                self.matched = index;
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn last_column(&self) -> Option<usize> {
        self.matchers[self.matched].groups.last().map(|group| group.1)
    }
}
