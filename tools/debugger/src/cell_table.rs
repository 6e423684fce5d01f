//! A copy of some streams' cells over a stretch of instants, which a monitor would forget.

use std::ops::Range;

use lola_engine::Step;
use lola_eval::Column;
use lola_theory::{Repr, SiteId, Stop, Value};
use rustc_hash::FxHashMap;

pub struct CellTable {
    /// One for each stream.
    pub columns: Vec<Column>,
    pub held: Range<i64>,
    pub messages: Messages,
    /// The position of the first stream among those that the monitor observes.
    first: usize,
    /// How many of the first instants are known to have no pending cell.
    settled: i64,
}

/// The texts of faults, which only the monitor that met them can spell out.
#[derive(Default)]
pub struct Messages(FxHashMap<(SiteId, u32), String>);

impl Messages {
    pub fn of(&self, stop: Stop) -> String {
        let own = self.0.get(&(stop.site(), stop.message())).cloned();
        own.or(stop.kind().map(|kind| kind.to_string())).unwrap_or_default()
    }
}

/// All its cells are pending.
pub fn blank_column(repr: Repr, cells: usize) -> Column {
    let mut column = Column::new(repr);
    column.keep(0..0, cells.next_power_of_two());
    column
}

impl CellTable {
    pub fn new(reprs: impl Iterator<Item = Repr>, first: usize, held: Range<i64>) -> CellTable {
        let columns = reprs.map(|repr| blank_column(repr, (held.end - held.start) as usize));
        CellTable {
            columns: columns.collect(),
            held,
            messages: Messages::default(),
            first,
            settled: 0,
        }
    }

    pub fn copy(&mut self, step: &Step<'_>) {
        let CellTable { columns, held, messages, first, .. } = self;
        for (copy, position) in columns.iter_mut().zip(*first..) {
            let mut set = |instant, cell: Result<Value, Stop>| match cell {
                Ok(Value::Missing(stop)) | Err(stop) => {
                    copy.set_stop(instant, stop);
                    if stop.message() != 0 {
                        let text = messages.0.entry((stop.site(), stop.message()));
                        text.or_insert_with(|| step.describe(stop).message);
                    }
                }
                Ok(value) => copy.set_value(instant, value),
            };
            let probe = step.observed(position);
            probe.each_touched(|cells| {
                for instant in cells.start.max(held.start)..cells.end.min(held.end) {
                    set(instant, probe.ring().value(instant));
                }
            });
            let late = probe.late().iter().filter(|(instant, _)| held.contains(instant));
            late.for_each(|(instant, cell)| set(*instant, Ok(cell.clone())));
        }
    }

    /// Whether every cell is settled.
    pub fn is_complete(&mut self) -> bool {
        let is_settled = |at: &i64| !self.columns.iter().any(|column| column.is_pending(*at));
        self.settled +=
            (self.held.start + self.settled..self.held.end).take_while(is_settled).count() as i64;
        self.held.start + self.settled >= self.held.end
    }
}
