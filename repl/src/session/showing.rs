//! Shows where the session stands: a table of recent instants for each pace.

use lola_debugger::CellTable;
use lola_engine::{Monitor, Step};
use lola_plan::Pace;
use lola_theory::words::count;

use super::Session;
use super::target::Target;
use crate::grid::{Changes, Grid, MOST_COLUMNS};
use crate::reply::{Outcome, Reply};

impl Session {
    pub(super) fn show(&mut self, reply: &mut Reply) -> Outcome {
        let (position, has_ended) = (self.position, self.has_ended);
        if position == 0 {
            reply.say(match (self.target.events.len(), has_ended) {
                (_, true) => "the trace has ended, with no event".to_owned(),
                (0, _) => "no event has been read".to_owned(),
                (total, _) => format!("at the start, with {} to read", count(total, "event")),
            });
            return Ok(());
        }
        let ticks = self.count_ticks()?;
        let mut monitor = self.before_recent_instants(&ticks)?;
        let Target { compiled, replay, events, stop_conditions, rows, left_out, .. } =
            &mut self.target;
        let plan = &compiled.plan;
        replay.remember(&monitor);
        let mut grids: Vec<Grid> = Vec::new();
        let mut first = stop_conditions.len();
        for rows in rows
            .chunk_by(|one, other| plan[one.stream].pace == plan[other.stream].pace)
            .chain(rows.is_empty().then_some(&[][..]))
        {
            let pace = rows.first().map_or(Pace::EVENTS, |row| plan[row.stream].pace);
            let end = ticks.iter().find(|it| it.0 == pace).map_or(position, |it| it.1) as i64;
            let reprs = rows.iter().map(|row| plan[row.stream].ty.repr());
            let table = CellTable::new(reprs, first, (end - MOST_COLUMNS as i64).max(0)..end);
            let left_out = if grids.is_empty() { *left_out } else { 0 };
            grids.push(Grid { plan, pace, rows, table, changes: Vec::new(), left_out, has_ended });
            first += rows.len();
        }
        let mut keep = |step: &Step<'_>, is_last: bool| {
            let mut observed = stop_conditions.len()..;
            for Grid { table, changes, rows, .. } in &mut grids {
                table.copy(step);
                if is_last {
                    *changes = observed
                        .by_ref()
                        .take(rows.len())
                        .map(|it| Changes::of(step, it))
                        .collect();
                }
            }
        };
        // The last event is read alone, to see what it decides.
        replay.feed(&mut monitor, &events.log, position - 1, &mut |step| keep(step, false))?;
        replay.feed(&mut monitor, &events.log, position, &mut |step| keep(step, true))?;
        replay.wait(&mut monitor, self.waited_until, &mut |step| keep(step, true))?;
        if has_ended {
            replay.end(&mut monitor, &mut |step| keep(step, true))?;
        }
        let begun = grids.iter().filter(|grid| !grid.table.held.is_empty());
        reply.show(begun.map(|grid| grid.render(self.screen)).collect::<Vec<_>>().join("\n\n"));
        Ok(())
    }

    /// A monitor that has read the events so far, and waited as long as the user has.
    pub(super) fn monitor_now(&mut self) -> Outcome<Monitor> {
        let Target { replay, events, .. } = &mut self.target;
        let mut monitor = replay.seek(&events.log, self.position)?;
        replay.wait(&mut monitor, self.waited_until, &mut |_| {})?;
        Ok(monitor)
    }

    /// How many ticks each block has had.
    pub(super) fn count_ticks(&mut self) -> Outcome<Vec<(Pace, u64)>> {
        let blocks = self.target.compiled.plan.blocks.clone();
        if blocks.is_empty() {
            return Ok(Vec::new());
        }
        let mut monitor = self.monitor_now()?;
        if self.has_ended {
            self.target.replay.end(&mut monitor, &mut |_| {})?;
        }
        Ok(blocks.iter().map(|block| (block.pace, monitor.instants(block.pace))).collect())
    }

    /// A monitor that has yet to meet every instant that the tables show.
    fn before_recent_instants(&mut self, ticks: &[(Pace, u64)]) -> Outcome<Monitor> {
        let (Target { replay, events, .. }, mut back) = (&mut self.target, MOST_COLUMNS);
        loop {
            let monitor = replay.seek(&events.log, self.position.saturating_sub(back))?;
            if ticks
                .iter()
                .all(|(pace, end)| monitor.instants(*pace) <= end.saturating_sub(MOST_COLUMNS))
            {
                return Ok(monitor);
            }
            back *= 2;
        }
    }
}
