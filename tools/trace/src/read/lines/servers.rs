//! The lines of syslog, and of a web server's access log.

use std::borrow::Cow;

use super::pattern::Patterns;
use super::{Row, Splitter};
use crate::InputFormat;
use crate::read::columns::CellText;

/// The common log format, and the combined one with whatever a server adds after it.
const ACCESS: &str = r#"(?x)
    ^(?<host>\S+)\ \S+\ (?<user>.+?)\ \[(?<time>[^\]]+)\]
    \ "(?:(?<method>[A-Z_-]+)\ (?<path>(?:[^"\\]|\\.)+?)(?:\ (?<protocol>[A-Z]+/[0-9.]+))?|(?:[^"\\]|\\.)*)"
    \ (?<status>[0-9]{3}|-)\ (?<bytes>[0-9]+|-)
    (?:\ "(?<referer>(?:[^"\\]|\\.)*)"\ "(?<agent>(?:[^"\\]|\\.)*)"(?:\ .*)?|\ [^"].*|\ )?$"#;

/// RFC 5424. The message's identifier and its structured data are passed over.
const SYSLOG: &str = r#"(?x)
    ^(?:<(?<severity>[0-9]{1,3})>)?1\ (?<time>[0-9]\S+|-)\ (?<host>\S+)\ (?<app>\S+)\ (?<pid>\S+)\ \S+
    \ (?:-|(?:\[(?:[^\]"]|"(?:[^"\\]|\\.)*")*\])+)(?<message>\ .*|)$"#;

/// RFC 3164, with its own time or that of RFC 3339. Programs stray far from it in their tags.
const BSD_SYSLOG: &str = r#"(?x)
    ^(?:<(?<severity>[0-9]{1,3})>)?
    (?<time>[A-Z][a-z]{2}\ +[0-9]{1,2}\ [0-9]{2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]+)?|[0-9]{4}-[0-9]{2}-[0-9]{2}T\S+)
    (?:\ (?<host>\S*[^\s:]))?
    (?:\ +(?<app>[^\s\[:]+(?:\ [^\s\[:]+){0,3}?)(?:\[(?<pid>[0-9]+)\](?:\ \([^:]*\))?)?:)?
    (?<message>\ .*|)$"#;

pub(super) struct ServerLog {
    format: InputFormat,
    patterns: Patterns,
}

impl ServerLog {
    pub fn new(format: InputFormat) -> ServerLog {
        let texts = if format == InputFormat::Clf { &[ACCESS][..] } else { &[SYSLOG, BSD_SYSLOG] };
        let patterns: Vec<_> =
            texts.iter().map(|text| text.parse().expect("it is a regex")).collect();
        let mut patterns = Patterns::new(&patterns);
        patterns.trims = false;
        ServerLog { format, patterns }
    }

    pub fn names(&self) -> Vec<String> {
        let facility = (self.format == InputFormat::Syslog).then(|| "facility".to_owned());
        self.patterns.names.iter().cloned().chain(facility).collect()
    }

    /// Whether the line is surely of this format. Any line that starts with a time passes for syslog.
    pub fn is_typical(&mut self, line: &str) -> bool {
        let mut row: Row = self.names().iter().map(|_| None).collect();
        let fits = self.split(line, &mut row) == Ok(true);
        match &row[..] {
            [severity, _, Some(_), app, ..] if self.format == InputFormat::Syslog => {
                fits && severity.is_some() || app.as_ref().is_some_and(|it| !it.text.contains(' '))
            }
            _ => fits && self.format == InputFormat::Clf,
        }
    }
}

impl Splitter for ServerLog {
    fn split<'a>(&mut self, line: &'a str, row: &mut Row<'a>) -> Result<bool, String> {
        if !self.patterns.split(line, row)? {
            return Ok(false);
        }
        // A message has the space in front of it, so it is never taken for this.
        row.iter_mut().for_each(|cell| _ = cell.take_if(|cell| cell.text == "-"));
        let (InputFormat::Syslog, [severity, .., Some(message), facility]) =
            (self.format, &mut row[..])
        else {
            row.iter_mut().flatten().for_each(unescape);
            return Ok(true);
        };
        let text = &line[line.len() - message.text.len()..];
        message.text = text.get(1..).unwrap_or_default().trim_start_matches('\u{FEFF}').into();
        if let Some(cell) = severity {
            let priority = cell.text.parse::<u8>().ok().filter(|priority| *priority < 192);
            let priority = priority.ok_or_else(|| format!("there is no priority {}", cell.text))?;
            cell.text = (priority % 8).to_string().into();
            *facility =
                Some(CellText { text: (priority / 8).to_string().into(), is_quoted: false });
        }
        Ok(true)
    }

    fn last_column(&self) -> Option<usize> {
        self.patterns.last_column()
    }
}

/// Undoes a server's escapes, unless the bytes behind them are no text.
fn unescape(cell: &mut CellText<'_>) {
    if let Cow::Owned(plain) = super::logfmt::unescape(&cell.text) {
        cell.text = plain.into();
    }
}
