//! The table of streams by recent instants.

use std::ops::Range;

use anstyle::Style;
use lola_engine::Step;
use lola_frontend::diagnostic::words::count;
use lola_plan::{Pace, Plan, Role, StreamId};
use lola_theory::time::duration_text;
use lola_theory::{Repr, Type};
use unicode_width::UnicodeWidthStr;

use crate::reply::Screen;
use lola_debugger::CellTable;
use lola_debugger::Instants;
use lola_debugger::text::{BOLD, Cell, DIM, Printer, cut, is_same, paint};

pub const MOST_COLUMNS: u64 = 8;
const WIDEST_CELL: usize = 30;
/// With fewer columns than this, earlier values are cut to make room for more.
const FEWEST_COLUMNS: usize = 4;
const NARROW_CELL: usize = 10;
const GAP: usize = 2;
/// Lines left for the heading, for what is said around the table, and for the prompt.
const OTHER_LINES: usize = 6;
const MOST_NEWS_LINES: usize = 4;

pub struct Row {
    pub label: String,
    pub stream: StreamId,
}

/// The earlier cells of one row that the last step decided.
#[derive(Default)]
pub struct Changes {
    instants: Instants,
    /// Their value, if they all have the same.
    common: Option<Cell>,
}

impl Changes {
    pub fn of(step: &Step<'_>, position: usize) -> Changes {
        let fresh = step.fresh(step.pace(position)).start as i64;
        let (mut changes, mut is_mixed) = (Changes::default(), false);
        step.settled(position, |column, cells| {
            let cells = cells.start..cells.end.min(fresh);
            changes.instants.add(cells.clone());
            is_mixed = is_mixed
                || cells.into_iter().any(|instant| {
                    let cell = column.value(instant);
                    !is_same(changes.common.get_or_insert_with(|| cell.clone()), &cell)
                });
        });
        Changes {
            instants: changes.instants.sorted(),
            common: changes.common.filter(|_| !is_mixed),
        }
    }

    fn contains(&self, instant: i64) -> bool {
        let runs = self.instants.runs().iter().rev();
        runs.take_while(|run| run.end > instant).any(|run| run.start <= instant)
    }
}

pub struct Grid<'a> {
    pub plan: &'a Plan,
    /// That of all the rows.
    pub pace: Pace,
    pub rows: &'a [Row],
    pub table: CellTable,
    /// In step with the rows.
    pub changes: Vec<Changes>,
    /// Named streams that have no row.
    pub left_out: usize,
    pub has_ended: bool,
}

type Styled = (String, Style);

impl Grid<'_> {
    pub fn render(&self, screen: Screen) -> String {
        let rows =
            &self.rows[..self.rows.len().min(screen.height.saturating_sub(OTHER_LINES).max(3))];
        let printers: Vec<Printer> =
            rows.iter().map(|it| Printer::of(self.plan, it.stream)).collect();
        let heading = self
            .pace
            .period()
            .map_or("instant".to_owned(), |it| format!("every {}", duration_text(it)));
        let labels = [&*heading].into_iter().chain(rows.iter().map(|row| &*row.label));
        let labels: Vec<Styled> =
            labels.map(|label| (cut(label, (screen.width / 3).max(4)), Style::new())).collect();

        let room = screen.width.saturating_sub(width_of(&labels));
        let mut columns = self.columns(&printers, room, WIDEST_CELL);
        if columns.len() < FEWEST_COLUMNS {
            let narrow = self.columns(&printers, room, NARROW_CELL);
            columns = if narrow.len() > columns.len() { narrow } else { columns };
        }

        let mut lines = vec![String::new(); labels.len()];
        for (line, (label, _)) in lines.iter_mut().zip(&labels) {
            *line = format!("{label}{}", " ".repeat(width_of(&labels) - label.width()));
        }
        for column in &columns {
            let width = width_of(column) + GAP;
            for (line, (text, style)) in lines.iter_mut().zip(column) {
                *line += &(" ".repeat(width - text.width()) + &paint(*style, text));
            }
        }
        let shown = self.table.held.end - columns.len() as i64..self.table.held.end;
        let notes = self.notes(shown, &printers);
        lines.extend(notes.iter().map(|note| paint(DIM, &cut(note, screen.width))));
        lines.join("\n")
    }

    /// The latest that fit. Earlier compound values are cut to `earlier_width`.
    fn columns(&self, printers: &[Printer], room: usize, earlier_width: usize) -> Vec<Vec<Styled>> {
        let widest = WIDEST_CELL.min(room.saturating_sub(GAP + 1)).max(1);
        let (mut columns, mut used) = (Vec::new(), 0);
        for instant in self.table.held.clone().rev() {
            let width = |row: usize| match self.table.columns[row].repr() {
                Repr::Boxed if !columns.is_empty() => widest.min(earlier_width),
                _ => widest,
            };
            let column = self.column(instant, printers, width);
            used += width_of(&column) + GAP;
            if used > room && !columns.is_empty() {
                break;
            }
            columns.insert(0, column);
        }
        columns
    }

    /// The heading, then a cell for each printer.
    fn column(
        &self,
        instant: i64,
        printers: &[Printer],
        width: impl Fn(usize) -> usize,
    ) -> Vec<Styled> {
        let heading = match (instant + 1 == self.table.held.end, self.has_ended) {
            (false, _) => (instant.to_string(), DIM),
            (true, false) => (format!("[{instant}]"), BOLD),
            (true, true) => (format!("[{instant} end]"), BOLD),
        };
        let cells = printers.iter().enumerate().map(|(row, printer)| {
            let cell = self.table.columns[row].value(instant);
            let (text, style) =
                (self.text(row, instant, printer, width(row)), printer.style(&cell));
            match self.changes[row].contains(instant) {
                true => (format!("*{text}"), style.bold().underline()),
                false => (text, style),
            }
        });
        [heading].into_iter().chain(cells).collect()
    }

    fn text(&self, row: usize, instant: i64, printer: &Printer, width: usize) -> String {
        let (stream, column) = (&self.plan[self.rows[row].stream], &self.table.columns[row]);
        let (cell, now) = (column.value(instant), self.table.held.end - 1);
        let text = printer.text(&cell, width);
        match cell {
            Ok(message) if stream.role == Role::Trigger => {
                if message.is_none() { "-" } else { "FIRED" }.to_owned()
            }
            // An earlier time on the same day is shown without the date.
            Ok(_) if stream.ty == Type::TIME && instant < now => match text.split_once('T') {
                Some((date, time)) if printer.text(&column.value(now), width).starts_with(date) => {
                    time.to_owned()
                }
                _ => text,
            },
            _ => text,
        }
    }

    /// What the table has no room for.
    fn notes(&self, shown: Range<i64>, printers: &[Printer]) -> Vec<String> {
        let earlier = printers.iter().enumerate().filter_map(|(row, printer)| {
            let (Row { label, stream }, changes) = (&self.rows[row], &self.changes[row]);
            let instants = changes.instants.before(shown.start);
            let value = changes.common.as_ref().map(|cell| printer.text(cell, WIDEST_CELL));
            let value = value.map_or(String::new(), |value| format!(" = {value}"));
            (!instants.is_empty() && self.plan[*stream].role != Role::Trigger)
                .then(|| format!("* also decided: {label} at {instants}{value}"))
        });
        let mut notes: Vec<String> = earlier.take(MOST_NEWS_LINES).collect();
        if let hidden @ 1.. = self.left_out + self.rows.len() - printers.len() {
            notes.push(format!("({} not shown; `:watch` picks the rows)", count(hidden, "stream")));
        }
        notes
    }
}

fn width_of(column: &[Styled]) -> usize {
    column.iter().map(|(text, _)| text.width()).max().unwrap_or(0)
}
