//! Writes rows, verdicts and firings into one buffer, as JSON Lines, CSV or a table.

mod block;
mod cell;
mod marks;
mod results;
mod table;

use std::sync::Arc;

use lola_engine::{Cells, Firing, Report, RowRun, Step, Verdict};
use lola_plan::{Pace, Plan, StreamId};
use lola_theory::json::{write_int, write_string};
use lola_theory::{Con, Repr, ShapeId, Shapes, Type, Value};
use smallvec::SmallVec;

use crate::workers::Pending;
use crate::{Place, Workers};
use block::{Block, Buffers};
use cell::{Column, Piece, Spelling};
use marks::RowMarks;
pub use results::{EpisodeWriter, summary_lines};
use table::{Align, Table};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    JsonLines,
    Csv,
    Table,
}

/// What CSV does so that text stays text.
#[derive(Clone, Copy, Debug, Default)]
pub struct Escaping {
    /// Every control character is escaped, line ends and tabs too.
    pub is_terminal: bool,
    /// For a program to read: no `'` before what a spreadsheet takes for a formula, and no escapes.
    pub is_verbatim: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Form {
    pub format: Format,
    pub escaping: Escaping,
    /// Whether a firing says which trace its line is in.
    pub names_traces: bool,
}

/// Takes only the kind of line that it was made for. A failed line leaves nothing behind.
pub struct Writer {
    spelling: Arc<Spelling>,
    /// One for each observed stream, if verdicts are written.
    columns: Vec<Column>,
    /// What starts a verdict of each observed stream.
    names: Vec<Piece>,
    /// What stands before each field of a verdict or a firing.
    leads: Vec<Piece>,
    /// Whether a firing names its trace.
    names_traces: bool,
    /// What ends a firing of each trigger, if any of them has a written name.
    trigger_names: Vec<Piece>,
    stamp: Stamp,
    line_end: Piece,
    table: Option<Table>,
    /// One for each pace, if rows are written.
    row_forms: Vec<RowForm>,
    marks: Option<RowMarks>,
    buffer: Vec<u8>,
    header_length: usize,
    pub workers: Workers,
    /// Rows that are being spelt, each with its place in the buffer.
    pending: Vec<(usize, Pending<Vec<u8>>)>,
    pending_cells: usize,
    /// The cells of some rows, column by column.
    words: Vec<u64>,
}

/// The rows of one pace. Its pieces include the empty cells of the other paces.
struct RowForm {
    pace: Pace,
    /// Positions among the observed streams, in step with `columns`.
    observed: Vec<usize>,
    columns: Arc<[Column]>,
    line_end: Arc<Piece>,
    /// The faster way to write them, where it applies.
    block: Option<Block>,
    buffers: Buffers,
}

/// The fields after a line's instant, each with what stands before it and its shape.
struct Stamp {
    time: Option<(Piece, ShapeId)>,
    every: Option<(Piece, ShapeId)>,
    /// A verdict in JSON has a time only at a tick.
    is_for_ticks_only: bool,
}

impl Stamp {
    #[inline]
    fn write(&self, out: &mut Vec<u8>, spelling: &Spelling, pace: Pace, time: Option<i64>) {
        let time = time.filter(|_| !self.is_for_ticks_only || pace != Pace::EVENTS);
        for (field, nanos) in [(&self.time, time), (&self.every, pace.period())] {
            match (field, nanos) {
                (Some((lead, id)), Some(nanos)) => {
                    lead.write(out);
                    spelling.value(out, *id, &Value::Int(nanos)).expect("a time has a form");
                }
                (Some((lead, _)), None) if spelling.format != Format::JsonLines => lead.write(out),
                _ => {}
            }
        }
    }
}

const FULL: usize = 128 << 10;
/// The most cells that are spelt in one go, and that may be pending.
const JOB_CELLS: usize = 8 << 10;
const FULL_CELLS: usize = 64 << 10;

const VERDICT: [(&str, Align); 4] = [
    ("stream", Align::Left),
    ("instant", Align::Right),
    ("value", Align::Left),
    ("decided_at", Align::Right),
];
const FIRING: [(&str, Align); 4] = [
    ("instant", Align::Right),
    ("line", Align::Right),
    ("at_end", Align::Left),
    ("message", Align::Left),
];

impl Writer {
    pub fn new(plan: &Plan, observed: &[StreamId], report: Report, form: Form) -> Writer {
        let Form { format, escaping, names_traces } = form;
        let streams: Vec<_> = observed.iter().map(|id| &plan[*id]).collect();
        let mut shapes = Shapes::default();
        let ids: Vec<_> =
            streams.iter().map(|stream| shapes.add(&stream.ty, &plan.types)).collect();
        let has_ticks =
            !plan.blocks.is_empty() && (report != Report::Rows || format == Format::Table);
        let time = plan.clock.filter(|_| match report {
            _ if has_ticks => true,
            Report::Triggers => true,
            _ if format != Format::Table => false,
            Report::Verdicts => true,
            Report::Rows => {
                !observed.is_empty() && !observed.iter().any(|it| plan.clock_names(*it))
            }
        });
        let time = time.map(|clock| shapes.add(&plan[clock].ty, &plan.types));
        let every = has_ticks.then(|| shapes.add(&Type::DURATION, &plan.types));
        let spelling = Spelling { format, shapes, escaping };

        let is_numbered = format == Format::Table && !streams.is_empty();
        let mut fields: Vec<(&str, Align, usize)> = match report {
            Report::Rows => {
                let named = streams.iter().map(|stream| {
                    let (align, width) = room_for(&stream.ty);
                    (stream.name.as_str(), align, width)
                });
                is_numbered
                    .then_some(("instant", Align::Right, 0))
                    .into_iter()
                    .chain(named)
                    .collect()
            }
            Report::Verdicts => VERDICT.map(|(name, align)| (name, align, 0)).into(),
            Report::Triggers => FIRING.map(|(name, align)| (name, align, 0)).into(),
        };
        let names_traces = names_traces && report == Report::Triggers;
        fields.extend(names_traces.then_some(("file", Align::Left, 0)));
        let names_triggers = report == Report::Triggers
            && plan.triggers.iter().any(|trigger| plan.is_named_trigger(*trigger));
        fields.extend(names_triggers.then_some(("trigger", Align::Left, 0)));
        let untimed = fields.clone();
        let lead = |field: usize| lead(format, field, untimed[field].0);
        for (name, id) in [("every", every), ("time", time)] {
            if let Some(id) = id.filter(|_| !untimed.is_empty()) {
                let (align, width) = room_for(spelling.shapes.type_of(id));
                fields.insert(1 + usize::from(report == Report::Verdicts), (name, align, width));
            }
        }
        let spell = |mut out: Vec<u8>, text: &str| {
            spelling.text(&mut out, text);
            out
        };

        let mut buffer = Vec::new();
        if format != Format::JsonLines && !fields.is_empty() {
            let title = |(at, field): (usize, &(&str, _, _))| spell(lead(at.min(1)), field.0);
            buffer.extend(fields.iter().enumerate().flat_map(title));
            buffer.push(b'\n');
        }
        let line_end = match (format, fields.is_empty()) {
            (Format::JsonLines, false) => "}\n",
            (Format::JsonLines, true) => "{}\n",
            (_, false) => "\n",
            (_, true) => "",
        };
        let column =
            |lead: Vec<u8>, at: usize| spelling.column(lead, ids[at], streams[at].is_filter);
        let row_form = |pace: Pace| {
            let (mut observed, mut columns, mut skipped) = (Vec::new(), Vec::new(), Vec::new());
            for (at, stream) in streams.iter().enumerate() {
                let field = at + usize::from(is_numbered);
                if format != Format::JsonLines {
                    skipped.extend(lead(field));
                } else if stream.pace == pace {
                    skipped = self::lead(format, columns.len(), &stream.name);
                }
                if stream.pace == pace {
                    observed.push(at);
                    columns.push(column(std::mem::take(&mut skipped), at));
                }
            }
            let line_end = Piece::new([&skipped, line_end.as_bytes()].concat());
            let block =
                (format != Format::Table).then(|| Block::new(&columns, &line_end)).flatten();
            let (columns, line_end) = (columns.into(), line_end.into());
            RowForm { pace, observed, columns, line_end, block, buffers: Buffers::default() }
        };
        let paces = [Pace::EVENTS].into_iter().chain(plan.blocks.iter().map(|block| block.pace));
        let field = |name: &str, id: Option<ShapeId>| {
            id.map(|id| (Piece::new(self::lead(format, 1, name)), id))
        };
        Writer {
            row_forms: paces.filter(|_| report == Report::Rows).map(row_form).collect(),
            marks: (format == Format::Csv && !ids.is_empty())
                .then(|| RowMarks::new(&buffer, &ids, &spelling.shapes)),
            columns: (0..ids.len())
                .filter(|_| report == Report::Verdicts)
                .map(|at| column(lead(2), at))
                .collect(),
            names: streams.iter().map(|stream| Piece::new(spell(lead(0), &stream.name))).collect(),
            leads: (0..untimed.len().min(4 + usize::from(names_traces)))
                .map(lead)
                .map(Piece::new)
                .collect(),
            names_traces,
            trigger_names: (plan.triggers.iter().filter(|_| names_triggers))
                .map(|it| Piece::new(spell(lead(untimed.len() - 1), &plan[*it].name)))
                .collect(),
            stamp: Stamp {
                time: field("time", time),
                every: field("every", every),
                is_for_ticks_only: report == Report::Verdicts && format == Format::JsonLines,
            },
            line_end: Piece::new(line_end),
            header_length: buffer.len(),
            table: (format == Format::Table)
                .then(|| Table::new(fields.iter().map(|field| (field.1, field.2)).collect())),
            spelling: spelling.into(),
            buffer,
            workers: Workers::default(),
            pending: Vec::new(),
            pending_cells: 0,
            words: Vec::new(),
        }
    }

    /// Takes some rows from the front of `run`, which must not be empty, and be among `step`'s.
    pub fn rows(
        &mut self,
        step: &Step,
        RowRun { pace, instants }: &mut RowRun,
    ) -> Result<(), String> {
        let Writer { spelling, row_forms, stamp, marks, buffer: out, .. } = self;
        let form = row_forms.iter_mut().find(|form| form.pace == *pace);
        let RowForm { observed, columns, line_end, block, buffers, .. } =
            form.expect("it writes rows");
        let cells: SmallVec<[Cells; 8]> = observed.iter().map(|at| step.cells(*at)).collect();
        if let Some(block) = *block {
            let rows = (JOB_CELLS / cells.len()).clamp(1, (instants.end - instants.start) as usize);
            let taken = instants.start..instants.start + rows as u64;
            instants.start = taken.end;
            self.words.resize(rows * cells.len(), 0);
            for (cells, words) in cells.iter().zip(self.words.chunks_mut(rows)) {
                cells.copy_words(taken.clone(), words);
            }
            if !block.is_slow(rows) {
                block.spell((spelling, columns, line_end), &self.words, buffers, out);
                return Ok(());
            }
            let (spelling, columns, line_end) =
                (spelling.clone(), columns.clone(), line_end.clone());
            let words = std::mem::take(&mut self.words);
            self.pending_cells += words.len();
            let job = move || {
                let mut out = Vec::with_capacity(16 * words.len());
                let form = (&*spelling, &*columns, &*line_end);
                block.spell(form, &words, &mut Buffers::default(), &mut out);
                out
            };
            self.pending.push((out.len(), self.workers.start(job)));
            return Ok(());
        }
        let is_numbered = spelling.format == Format::Table && !cells.is_empty();
        while out.len() < FULL
            && let Some(instant) = instants.next()
        {
            let is_left_out =
                |(column, cells): (&Column, &Cells)| column.leaves_out(*cells, instant);
            if !cells.is_empty() && columns.iter().zip(&cells).all(is_left_out) {
                continue;
            }
            let start = out.len();
            if is_numbered {
                write_int(out, instant as i64);
                stamp.write(out, spelling, *pace, step.time(*pace, instant));
            }
            for (column, cells) in columns.iter().zip(&cells) {
                spelling.cell(out, column, *cells, instant).inspect_err(|_| out.truncate(start))?;
            }
            line_end.write(out);
            if let Some(marks) = marks {
                out.pop();
                marks.apply(out, start);
                out.push(b'\n');
            }
            if spelling.format == Format::JsonLines {
                // The first column may have been left out.
                out[start] = b'{';
            }
        }
        Ok(())
    }

    #[inline]
    pub fn verdict(&mut self, verdict: Verdict, cells: Cells) -> Result<(), String> {
        if self.columns[verdict.observed].leaves_out(cells, verdict.instant) {
            return Ok(());
        }
        let start = self.buffer.len();
        let out = &mut self.buffer;
        self.names[verdict.observed].write(out);
        self.leads[1].write(out);
        write_int(out, verdict.instant as i64);
        self.stamp.write(out, &self.spelling, verdict.pace, verdict.time);
        let column = &self.columns[verdict.observed];
        self.spelling
            .cell(out, column, cells, verdict.instant)
            .inspect_err(|_| out.truncate(start))?;
        self.leads[3].write(out);
        match (verdict.decided_at, self.spelling.format) {
            (Some(instant), _) => write_int(out, instant as i64),
            (None, Format::JsonLines) => out.extend(b"null"),
            (None, Format::Table) => out.extend(b"end"),
            (None, Format::Csv) => {}
        }
        self.line_end.write(out);
        Ok(())
    }

    /// `line` is where the firing's event starts in the trace. A tick has none.
    pub fn firing(&mut self, firing: Firing, place: Option<Place<'_>>) {
        let out = &mut self.buffer;
        self.leads[0].write(out);
        write_int(out, firing.instant as i64);
        self.stamp.write(out, &self.spelling, firing.pace, firing.time);
        self.leads[1].write(out);
        let nothing: &[u8] = if self.spelling.format == Format::JsonLines { b"null" } else { b"" };
        match place {
            Some(place) => write_int(out, place.line as i64),
            None => out.extend(nothing),
        }
        self.leads[2].write(out);
        out.extend_from_slice(if firing.at_end { b"true" } else { b"false" });
        self.leads[3].write(out);
        self.spelling.text(out, firing.message);
        if self.names_traces {
            self.leads[4].write(out);
            match place {
                Some(place) => self.spelling.text(out, place.trace),
                None => out.extend(nothing),
            }
        }
        if let Some(name) = self.trigger_names.get(firing.trigger) {
            name.write(out);
        }
        self.line_end.write(out);
    }

    /// Whether more than the header is waiting.
    pub fn has_lines(&self) -> bool {
        self.buffer.len() > self.header_length || !self.pending.is_empty()
    }

    /// Whether it is time to [`drain`](Writer::drain).
    #[inline]
    pub fn is_full(&self) -> bool {
        self.buffer.len() >= FULL || self.pending_cells >= FULL_CELLS
    }

    /// Hands over the whole lines that are waiting, if there are any.
    pub fn drain<E>(&mut self, mut take: impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
        let mut take = |lines: &[u8]| match &mut self.table {
            _ if lines.is_empty() => Ok(()),
            Some(table) => take(table.align(lines)),
            None => take(lines),
        };
        let mut start = 0;
        let taken = self.pending.drain(..).try_for_each(|(place, rows)| {
            take(&self.buffer[std::mem::replace(&mut start, place)..place])?;
            take(&rows.wait())
        });
        let taken = taken.and_then(|()| take(&self.buffer[start..]));
        self.pending_cells = 0;
        self.buffer.clear();
        self.header_length = 0;
        taken
    }
}

/// What stands before a field's value.
fn lead(format: Format, field: usize, name: &str) -> Vec<u8> {
    match (format, field) {
        (Format::JsonLines, _) => {
            let mut lead = vec![if field == 0 { b'{' } else { b',' }];
            write_string(&mut lead, name);
            lead.push(b':');
            lead
        }
        (_, 0) => Vec::new(),
        (Format::Csv, _) => vec![b','],
        (Format::Table, _) => vec![b'\t'],
    }
}

/// A live table is laid out from its first row, so each type starts with room for its usual values.
fn room_for(ty: &Type) -> (Align, usize) {
    match ty.repr() {
        Repr::Int if *ty == Type::TIME => (Align::Left, 24),
        Repr::Int if *ty == Type::DURATION => (Align::Right, 7),
        Repr::Int => (Align::Right, 5),
        Repr::Float => (Align::Right, 8),
        Repr::Boxed if ty.con() == Some(&Con::Option) => room_for(&ty.args()[0]),
        Repr::Bool | Repr::Tag | Repr::Boxed => (Align::Left, 5),
    }
}
