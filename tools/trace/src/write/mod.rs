//! Writes rows, verdicts and firings into one buffer, as JSON Lines, CSV or a table.

mod block;
mod cell;
mod marks;
mod table;

use std::ops::Range;

use lola_engine::{Cells, Firing, Report, Step, Verdict};
use lola_plan::{Definition, Expr, Plan, StreamId};
use lola_theory::json::{write_int, write_string};
use lola_theory::{Con, Repr, ShapeId, Shapes, Type, Value};

use block::Block;
use cell::{Column, Piece, Spelling};
use marks::RowMarks;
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

/// Takes only the kind of line that it was made for. A failed line leaves nothing behind.
pub struct Writer {
    spelling: Spelling,
    /// One for each observed stream.
    columns: Vec<Column>,
    /// What starts a verdict of each observed stream.
    names: Vec<Piece>,
    /// What stands before each field of a verdict or a firing.
    leads: Vec<Piece>,
    /// What stands before the time of a line, and its shape, if lines have a time.
    time: Option<(Piece, ShapeId)>,
    line_end: Piece,
    table: Option<Table>,
    /// The faster way to write rows, where it applies.
    block: Option<Block>,
    marks: Option<RowMarks>,
    buffer: Vec<u8>,
}

const FULL: usize = 128 << 10;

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
    pub fn new(
        plan: &Plan,
        observed: &[StreamId],
        report: Report,
        format: Format,
        escaping: Escaping,
    ) -> Writer {
        let streams: Vec<_> = observed.iter().map(|id| &plan[*id]).collect();
        let mut shapes = Shapes::default();
        let ids: Vec<_> =
            streams.iter().map(|stream| shapes.add(&stream.ty, &plan.types)).collect();
        let time = plan.clock.filter(|clock| match report {
            Report::Triggers => true,
            _ if format != Format::Table => false,
            Report::Verdicts => true,
            Report::Rows => !observed.is_empty() && !shows_clock(plan, *clock, observed),
        });
        let time = time.map(|clock| shapes.add(&plan[clock].ty, &plan.types));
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
        let untimed = fields.clone();
        let lead = |field: usize| lead(format, field, untimed[field].0);
        if let Some(id) = time {
            let (align, width) = room_for(spelling.shapes.type_of(id));
            fields.insert(1 + usize::from(report == Report::Verdicts), ("time", align, width));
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
        let columns = ids.iter().enumerate().filter_map(|(position, id)| {
            let field = match report {
                Report::Rows => position + usize::from(is_numbered),
                Report::Verdicts => 2,
                Report::Triggers => return None,
            };
            Some(spelling.column(lead(field), *id, streams[position].is_filter))
        });
        let columns: Vec<Column> = columns.collect();
        let line_end = Piece::new(match (format, fields.is_empty()) {
            (Format::JsonLines, false) => "}\n",
            (Format::JsonLines, true) => "{}\n",
            (_, false) => "\n",
            (_, true) => "",
        });
        let has_plain_rows = report == Report::Rows && format != Format::Table;
        Writer {
            block: has_plain_rows.then(|| Block::new(&columns, &line_end)).flatten(),
            marks: (format == Format::Csv && !ids.is_empty())
                .then(|| RowMarks::new(&buffer, &ids, &spelling.shapes)),
            columns,
            names: streams.iter().map(|stream| Piece::new(spell(lead(0), &stream.name))).collect(),
            leads: (0..untimed.len().min(4)).map(lead).map(Piece::new).collect(),
            time: time.map(|id| (Piece::new(self::lead(format, 1, "time")), id)),
            line_end,
            table: (format == Format::Table)
                .then(|| Table::new(fields.iter().map(|field| (field.1, field.2)).collect())),
            spelling,
            buffer,
        }
    }

    /// Takes rows from the front of `instants` until the buffer is full. They must be among `step`'s.
    pub fn rows(&mut self, step: &Step, instants: &mut Range<u64>) -> Result<(), String> {
        let Writer { spelling, columns, time, line_end, block, marks, buffer: out, .. } = self;
        let cells: Vec<Cells> = (0..columns.len()).map(|observed| step.cells(observed)).collect();
        if let Some(block) = block {
            while out.len() < FULL && !instants.is_empty() {
                out.extend_from_slice(block.spell(spelling, (columns, line_end), &cells, instants));
            }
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
                write_time(out, spelling, time, step.time(instant));
            }
            for (column, cells) in columns.iter().zip(&cells) {
                spelling.cell(out, column, *cells, instant).inspect_err(|_| out.truncate(start))?;
            }
            if let Some(marks) = marks {
                marks.apply(out, start);
            }
            line_end.write(out);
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
        write_time(out, &self.spelling, &self.time, verdict.time);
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

    /// `line` is where the firing's event starts in the trace.
    pub fn firing(&mut self, firing: Firing, line: u64) {
        let out = &mut self.buffer;
        self.leads[0].write(out);
        write_int(out, firing.instant as i64);
        write_time(out, &self.spelling, &self.time, firing.time);
        self.leads[1].write(out);
        write_int(out, line as i64);
        self.leads[2].write(out);
        out.extend_from_slice(if firing.at_end { b"true" } else { b"false" });
        self.leads[3].write(out);
        self.spelling.text(out, firing.message);
        self.line_end.write(out);
    }

    /// Whether it is time to [`drain`](Writer::drain).
    #[inline]
    pub fn is_full(&self) -> bool {
        self.buffer.len() >= FULL
    }

    /// Hands over the whole lines that are waiting, if there are any.
    pub fn drain<E>(&mut self, take: impl FnOnce(&[u8]) -> Result<(), E>) -> Result<(), E> {
        let taken = match &mut self.table {
            _ if self.buffer.is_empty() => Ok(()),
            Some(table) => take(table.align(&self.buffer)),
            None => take(&self.buffer),
        };
        self.buffer.clear();
        taken
    }
}

#[inline]
fn write_time(
    out: &mut Vec<u8>,
    spelling: &Spelling,
    field: &Option<(Piece, ShapeId)>,
    time: Option<i64>,
) {
    if let (Some((lead, id)), Some(time)) = (field, time) {
        lead.write(out);
        spelling.value(out, *id, &Value::Int(time)).expect("a time has a form");
    }
}

/// Whether the clock only names a stream that has a column anyway.
fn shows_clock(plan: &Plan, clock: StreamId, observed: &[StreamId]) -> bool {
    let Definition::Expr(body) = plan[clock].definition else { return false };
    matches!(plan.exprs[body], Expr::Read { stream, offset: 0, .. } if observed.contains(&stream))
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
