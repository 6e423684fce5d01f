//! A copy of some streams' cells over a stretch of instants, which a monitor would forget.

use std::ops::Range;

use lola_engine::Step;
use lola_eval::Column;
use lola_theory::{Repr, SiteId, Stop};
use rustc_hash::FxHashMap;

pub struct CellTable {
    /// One for each stream.
    pub columns: Vec<Column>,
    pub held: Range<i64>,
    pub messages: Messages,
    /// The position of the first stream among those that the monitor observes.
    first: usize,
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
        CellTable { columns: columns.collect(), held, messages: Messages::default(), first }
    }

    pub fn copy(&mut self, step: &Step<'_>) {
        for (copy, position) in self.columns.iter_mut().zip(self.first..) {
            step.settled(position, |column, cells| {
                for instant in cells.start.max(self.held.start)..cells.end.min(self.held.end) {
                    match column.value(instant) {
                        Ok(value) => copy.set_value(instant, value),
                        Err(stop) => {
                            copy.set_stop(instant, stop);
                            if stop.message() != 0 {
                                let text = self.messages.0.entry((stop.site(), stop.message()));
                                text.or_insert_with(|| step.describe(stop).message);
                            }
                        }
                    }
                }
            });
        }
    }
}
