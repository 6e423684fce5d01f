//! Text logs, in which a line is an event: plain lines, patterns, logfmt, access logs and syslog.

mod logfmt;
mod pattern;
mod quick;
mod servers;

use std::borrow::Cow;

use lola_theory::json::{Inputs, UnseenKey, excerpt, list_names, nearest};
use lola_theory::{Need, ShapeId};

pub use pattern::Pattern;

use super::MAX_RECORD;
use super::columns::{Binding, CellText, Columns, Dialect, Matching};
use super::sink::{Decoder, Sink, Step};
use super::text::Text;
use crate::{InputFormat, Problem, Unmatched};

/// A line's cell in each column.
type Row<'a> = Vec<Option<CellText<'a>>>;

/// How the lines of one format fall into cells.
trait Splitter {
    /// Fills in the cells that the line has. `Ok(false)` if it is no line of this format.
    fn split<'a>(&mut self, line: &'a str, row: &mut Row<'a>) -> Result<bool, String>;

    /// The column that stood last in the line just split.
    fn last_column(&self) -> Option<usize>;

    /// Keys that were passed over.
    fn ignored(&self) -> &[String] {
        &[]
    }
}

struct WholeLine;

impl Splitter for WholeLine {
    fn split<'a>(&mut self, line: &'a str, row: &mut Row<'a>) -> Result<bool, String> {
        row[0] = Some(CellText { text: line.into(), is_quoted: true });
        Ok(true)
    }

    fn last_column(&self) -> Option<usize> {
        Some(0)
    }
}

pub(super) struct Lines {
    format: InputFormat,
    splitter: Box<dyn Splitter>,
    columns: Columns,
    /// For each input, whether a line has had it. Empty before the first event.
    is_seen: Vec<bool>,
    /// Under `--unmatched append`, the event that later lines may still add to.
    open: Option<OpenEvent>,
    is_last_try: bool,
    /// How much of the text is known to hold no line end.
    scanned: usize,
    /// For `read_plain_lines`: the column and the shape of each input that has one.
    targets: Option<Vec<Option<(usize, ShapeId)>>>,
    stride: usize,
}

struct OpenEvent {
    row: Row<'static>,
    line: u64,
    last_column: Option<usize>,
}

impl Lines {
    pub fn new(format: InputFormat, sink: &mut Sink) -> Result<Lines, Problem> {
        let (names, splitter): (Vec<String>, Box<dyn Splitter>) = match format {
            InputFormat::Logfmt => {
                let names = Binding::open(sink.inputs).0;
                (names.clone(), Box::new(logfmt::Logfmt::new(names)))
            }
            InputFormat::Pattern => {
                let patterns = pattern::Patterns::new(&sink.options.pattern);
                (patterns.names.clone(), Box::new(patterns))
            }
            InputFormat::Clf | InputFormat::Syslog => {
                let log = servers::ServerLog::new(format);
                (log.names(), Box::new(log))
            }
            _ => (vec!["line".to_owned()], Box::new(WholeLine)),
        };
        let binding = match format {
            InputFormat::Logfmt => Binding::open(sink.inputs).1,
            _ => Binding::new(&names, sink.inputs, Matching::Loose),
        };
        let has = match format {
            InputFormat::Pattern => "the pattern has no group".to_owned(),
            _ => format!("a line of {} has no field", format.name()),
        };
        let help = format!(
            "there {} {}",
            if names.len() == 1 { "is only" } else { "are" },
            list_names(names.iter().map(|it| &**it))
        );
        if !binding.fits() && sink.survey.is_none() {
            let unbound = binding.doubled.iter().chain(binding.unbound()).map(|it| &**it);
            return Err(
                Problem::fatal(1, format!("{has} for {}", list_names(unbound))).with_help(help)
            );
        }
        for name in binding.absent.iter().take(20) {
            let message = format!("{has} for `{name}`, so it is always `None`");
            sink.warnings.pending.push(Problem::warning(1, message).with_help(&help));
        }
        let dialect =
            Dialect { delimiter: b',', decimal: sink.options.decimal, quotes_everything: false };
        let columns = Columns::new(dialect, names, binding.sources);
        Ok(Lines {
            format,
            splitter,
            columns,
            is_seen: Vec::new(),
            open: None,
            is_last_try: false,
            scanned: 0,
            targets: None,
            stride: quick::MIN_STRIDE,
        })
    }

    /// `Some` if the line has `name=` for every input that needs a value, and for one at least.
    /// It holds whether the values fit too.
    pub fn names_inputs(&mut self, line: &str, inputs: &Inputs) -> Option<bool> {
        let mut row = self.empty_row();
        self.splitter.split(line, &mut row).ok().filter(|is_line| *is_line)?;
        let lacks = |column: usize| {
            row[column].is_none() || !line.contains(&format!("{}=", self.columns.names[column]))
        };
        let has = |input: usize| !self.columns.sources[input].all_columns(&lacks);
        let mut all = 0..inputs.keys().len();
        (all.clone().any(has) && all.all(|input| has(input) || inputs.may_lack(input)))
            .then_some(())?;
        Some(self.columns.evaluate(&|column| borrowed(&row, column), inputs).is_ok())
    }

    fn empty_row<'a>(&self) -> Row<'a> {
        std::iter::repeat_with(|| None).take(self.columns.names.len()).collect()
    }

    /// `Ok(false)` if the open event must be dealt with first.
    fn read_line(&mut self, bytes: &[u8], line: u64, sink: &mut Sink) -> Result<bool, Problem> {
        let decoded = sink.decode(bytes, line)?;
        let text = decoded.strip_prefix('\u{FEFF}').unwrap_or(&decoded);
        if let (InputFormat::Logfmt, Some(survey)) = (self.format, &mut sink.survey) {
            let (names, cells): (Vec<String>, Row) = logfmt::pairs(text)
                .into_iter()
                .flatten()
                .map(|(key, cell)| (key.to_owned(), Some(cell)))
                .unzip();
            if !names.is_empty() {
                survey.add_cells(
                    &names,
                    &|column| borrowed(&cells, column).map(|it| it.text),
                    self.columns.dialect,
                );
                return Ok(true);
            }
        }
        let mut row = self.empty_row();
        let is_event =
            self.splitter.split(text, &mut row).map_err(|why| Problem::bad_line(line, why))?;
        match (is_event, sink.options.unmatched, &mut self.open) {
            (true, _, Some(_)) => return Ok(false),
            (true, Some(Unmatched::Append), open) => {
                let owned = |it: CellText| CellText { text: it.text.into_owned().into(), ..it };
                let row = row.into_iter().map(|cell| cell.map(owned)).collect();
                *open = Some(OpenEvent { row, line, last_column: self.splitter.last_column() });
            }
            (true, ..) => self.add_event(&row, line, sink)?,
            (false, ..) if text.trim().is_empty() => {}
            (false, Some(Unmatched::Skip), _) => {
                sink.warnings.unmatched.get_or_insert((0, line)).0 += 1
            }
            (false, _, Some(OpenEvent { row, last_column: Some(column), .. })) => {
                let cell =
                    row[*column].get_or_insert(CellText { text: Cow::default(), is_quoted: false });
                if cell.text.len() + text.len() > MAX_RECORD {
                    let message = format!("the event is longer than {} MiB", MAX_RECORD >> 20);
                    return Err(Problem::bad_line(line, message));
                }
                cell.text.to_mut().extend(["\n", text]);
            }
            (false, unmatched, _) => return Err(self.unmatched(text, line, unmatched.is_some())),
        }
        Ok(true)
    }

    #[cold]
    fn unmatched(&self, text: &str, line: u64, appends: bool) -> Problem {
        let message = match self.format {
            InputFormat::Pattern => {
                format!("the line does not match the pattern: `{}`", excerpt(text))
            }
            format => format!("this is no line of {}: `{}`", format.name(), excerpt(text)),
        };
        Problem::bad_line(line, message).with_help(match appends {
            true => "there is no event before it to add it to; `--skip-bad-lines` passes over it",
            false => "`--unmatched skip` leaves such lines out, and `--unmatched append` adds each to the event before",
        })
    }

    fn add_event(&mut self, row: &Row<'_>, line: u64, sink: &mut Sink) -> Result<(), Problem> {
        let (cell, columns) = (|column| borrowed(row, column), &mut self.columns);
        if let Some(survey) = &mut sink.survey {
            survey.add_cells(
                &columns.names,
                &|column| cell(column).map(|it| it.text),
                columns.dialect,
            );
            return Ok(());
        }
        columns.evidence =
            columns.evaluate(&cell, sink.inputs).map_err(|it| Problem::mismatch(line, &it))?;
        self.is_seen.resize(columns.sources.len(), false);
        for (input, source) in columns.sources.iter().enumerate() {
            if !self.is_seen[input] && !source.all_columns(&|column| row[column].is_none()) {
                self.is_seen[input] = true;
                sink.inputs.note_seen(input);
            }
        }
        sink.batch.push(columns.values.drain(..));
        sink.lines.push(line);
        if self.targets.is_none() {
            self.targets = self.find_targets(sink);
        }
        Ok(())
    }

    fn close_event(&mut self, sink: &mut Sink) -> Result<Step, Problem> {
        let Some(OpenEvent { row, line, .. }) = self.open.take() else { return Ok(Step::Starved) };
        self.add_event(&row, line, sink).map(|()| Step::Went)
    }
}

impl Decoder for Lines {
    fn step(&mut self, text: &mut Text, sink: &mut Sink) -> Result<Step, Problem> {
        if self.read_plain_lines(text, sink) {
            return Ok(Step::Went);
        }
        let found = memchr::memchr(b'\n', &text.window()[self.scanned..]);
        let end = match found.map(|end| end + std::mem::take(&mut self.scanned)) {
            Some(end) => end,
            None if text.is_overfull() => {
                self.scanned = 0;
                return Err(text.refuse_overlong());
            }
            None if text.has_ended && !text.rest().is_empty() => text.rest().len(),
            None if text.has_ended || std::mem::take(&mut self.is_last_try) => {
                return self.close_event(sink);
            }
            None => {
                self.scanned = text.window().len();
                return Ok(Step::Starved);
            }
        };
        self.scanned = 0;
        let read =
            if end == 0 { Ok(true) } else { self.read_line(&text.rest()[..end], text.line, sink) };
        // The open event comes first, whether this line starts the next or is bad.
        if read != Ok(true) && self.open.is_some() {
            return self.close_event(sink);
        }
        text.advance(text.rest().len().min(end + 1), text.line + 1);
        read.map(|_| Step::Went)
    }

    fn stop_waiting(&mut self) -> bool {
        self.is_last_try = self.open.is_some();
        self.is_last_try
    }

    fn unseen_keys(&self, inputs: &Inputs) -> Vec<UnseenKey> {
        let is_watched = self.format == InputFormat::Logfmt;
        let keys = inputs.keys().iter().zip(&self.is_seen);
        let unseen =
            keys.filter(|(key, is_seen)| is_watched && !**is_seen && key.need == Need::Always);
        let near = |key: &str| {
            nearest(key, self.splitter.ignored().iter().map(|it| &**it)).map(Into::into)
        };
        unseen
            .map(|(key, _)| UnseenKey { owner: None, key: key.path.clone(), near: near(&key.path) })
            .collect()
    }

    fn is_record(&mut self, line: &str) -> bool {
        let mut row = self.empty_row();
        self.splitter.split(line, &mut row) == Ok(true)
    }
}

fn borrowed<'a>(row: &'a Row<'_>, column: usize) -> Option<CellText<'a>> {
    row[column].as_ref().map(|cell| CellText { text: Cow::Borrowed(&cell.text), ..*cell })
}

/// The format that the first line of a text has, and its name as an option.
pub(super) fn likely_format(text: &[u8]) -> Option<(InputFormat, &'static str)> {
    let line = text.split(|byte| *byte == b'\n').find(|line| !line.is_empty())?;
    let line = String::from_utf8_lossy(line);
    let fits = |(format, _): &(InputFormat, &str)| match format {
        InputFormat::Logfmt => logfmt::pairs(&line).is_some_and(|pairs| {
            2 * line.matches('=').count() > pairs.len() && !pairs[0].0.contains([',', ';'])
        }),
        _ => servers::ServerLog::new(*format).is_typical(&line),
    };
    [(InputFormat::Clf, "clf"), (InputFormat::Syslog, "syslog"), (InputFormat::Logfmt, "logfmt")]
        .into_iter()
        .find(fits)
}
