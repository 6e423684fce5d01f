//! Going forward and back, and showing where the session stands.

use std::sync::Arc;

use lola_engine::Step;
use lola_frontend::diagnostic::words::count;

use super::Session;
use super::hits::Hits;
use super::target::Target;
use crate::grid::{Changes, Grid, MOST_COLUMNS};
use crate::reply::{EntryError, Outcome, Reply};
use crate::typed_event;
use lola_debugger::CellTable;
use lola_debugger::{ReplayError, STRIDE};

pub fn number(text: &str, default: u64) -> Outcome<u64> {
    if text.is_empty() {
        return Ok(default);
    }
    let parsed = text.replace('_', "").parse();
    parsed
        .map_err(|_| EntryError::new(format!("expected a whole number from 0 up, found `{text}`")))
}

impl Session {
    pub(super) fn step(&mut self, arguments: &str, reply: &mut Reply) -> Outcome {
        let wanted = self.position.saturating_add(number(arguments, 1)?);
        let total = self.check_more()?;
        let hits = self.advance(wanted.min(total), false, reply)?;
        self.arrive(hits, reply)?;
        if wanted > total && self.position == total {
            self.note_last_event(reply);
        }
        Ok(())
    }

    pub(super) fn proceed(&mut self, reply: &mut Reply) -> Outcome {
        let total = self.check_more()?;
        let hits = self.advance(total, true, reply)?;
        self.arrive(hits, reply)?;
        if self.position == total {
            self.note_last_event(reply);
        }
        Ok(())
    }

    pub(super) fn back(&mut self, arguments: &str, reply: &mut Reply) -> Outcome {
        let steps = number(arguments, 1)?;
        if self.position == 0 && !self.has_ended {
            return Err(EntryError::new("no event has been read, so there is nothing to undo"));
        }
        if steps > 0 {
            self.jump(self.position.saturating_sub(steps - u64::from(self.has_ended)));
        }
        self.show(reply)
    }

    pub(super) fn goto(&mut self, arguments: &str, reply: &mut Reply) -> Outcome {
        let (instant, total) = (number(arguments, 0)?, self.target.events.len() as u64);
        if instant >= total {
            return Err(EntryError::new(match total {
                0 => "there are no events yet".to_owned(),
                _ => format!("there is no instant {instant}: the last is {}", total - 1),
            }));
        }
        let before = (self.position, self.has_ended, self.last_stop.clone());
        self.jump(instant + 1);
        self.show(reply).inspect_err(|_| (self.position, self.has_ended, self.last_stop) = before)
    }

    pub(super) fn end(&mut self, reply: &mut Reply) -> Outcome {
        self.check_open()?;
        let Target { replay, events, stop_conditions, .. } = &mut self.target;
        let (mut monitor, mut hits) = (replay.seek(&events.log, self.position)?, Hits::default());
        replay.end(&mut monitor, &mut |step| hits.take_from(step, stop_conditions))?;
        self.has_ended = true;
        self.arrive(hits, reply)
    }

    pub(super) fn reset(&mut self, reply: &mut Reply) -> Outcome {
        if self.target.events.is_edited() {
            self.take_trace(self.target.events.file.clone())?;
        }
        self.jump(0);
        self.show(reply)
    }

    pub(super) fn jump(&mut self, position: u64) {
        (self.position, self.has_ended, self.last_stop) = (position, false, None);
    }

    pub(super) fn read_assignments(&mut self, text: &str, reply: &mut Reply) -> Outcome {
        let inputs = self.target.compiled.plan.input_fields();
        let json =
            typed_event::to_json(text, &inputs, |input, value| self.constant_for(input, value))?;
        self.read_typed(&json, reply)
    }

    pub(super) fn read_typed(&mut self, json: &str, reply: &mut Reply) -> Outcome {
        self.check_open()?;
        let event = self.target.events.parse(json).map_err(|mismatch| {
            let error = EntryError::new(format!("this event does not fit the inputs: {mismatch}"));
            mismatch.help.iter().fold(error, EntryError::help)
        })?;
        if self.target.compiled.plan.clock.is_some() {
            let mut monitor = self.target.replay.seek(&self.target.events.log, self.position)?;
            monitor.push(&event, |_| Ok::<(), ReplayError>(())).map_err(ReplayError::from)?;
        }
        let dropped = self.target.events.len() as u64 - self.position;
        Arc::make_mut(&mut self.target.events).put(self.position as usize, json, &event);
        self.target.replay.forget_after(self.position);
        if dropped > 0 {
            let way_back = if self.target.events.file.is_some() {
                "; `:reset` restores the trace"
            } else {
                ""
            };
            reply.say(format!("this replaces {}{way_back}", count(dropped, "later event")));
        }
        self.step("", reply)
    }

    fn note_last_event(&self, reply: &mut Reply) {
        match &self.target.events.problem {
            Some(problem) => reply.warn(format!("the events stop short: {problem}")),
            None => reply.say("that was the last event; `:end` applies the end-of-trace defaults"),
        }
    }

    fn check_open(&self) -> Outcome {
        match self.has_ended {
            true => Err(EntryError::new("the trace has ended").help("`:back` opens it again")),
            false => Ok(()),
        }
    }

    /// The number of events, if some are still to be read.
    fn check_more(&self) -> Outcome<u64> {
        self.check_open()?;
        let events = &self.target.events;
        match &events.problem {
            _ if self.position < events.len() as u64 => Ok(events.len() as u64),
            Some(problem) => Err(EntryError::new(problem)),
            None => Err(EntryError::new("there are no more events").help(
                "type one, as in `p=true x=3`, load some with `:trace FILE`, or `:end` the trace",
            )),
        }
    }

    /// Reads up to `target`, or until Ctrl-C, or if `does_stop` until something is found.
    fn advance(&mut self, target: u64, does_stop: bool, reply: &mut Reply) -> Outcome<Hits> {
        let Target { replay, events, stop_conditions, .. } = &mut self.target;
        let (mut monitor, mut hits) = (replay.seek(&events.log, self.position)?, Hits::default());
        while self.position < target && (hits.is_empty() || !does_stop) {
            let next = target.min(self.position + if does_stop { 1 } else { STRIDE });
            let mut reached = self.position;
            let fed = replay.feed(&mut monitor, &events.log, next, &mut |step| {
                hits.take_from(step, stop_conditions);
                reached = step.events_read();
            });
            self.position = reached;
            if let Err(error) = fed {
                let place = events.place(reached).filter(|_| monitor.clock_fault().is_some());
                reply.fail(match (error.into(), place) {
                    (EntryError::Plain(text), Some(place)) => {
                        EntryError::new(format!("{place}: {text}"))
                    }
                    (error, _) => error,
                });
                self.lower_stop();
                break;
            }
        }
        Ok(hits)
    }

    fn arrive(&mut self, hits: Hits, reply: &mut Reply) -> Outcome {
        let shown = self.show(reply);
        self.last_stop = None;
        self.report(hits, reply);
        shown
    }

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
        let Target { compiled, replay, events, stop_conditions, rows, left_out, .. } =
            &mut self.target;
        let (plan, start) = (&compiled.plan, position.saturating_sub(MOST_COLUMNS));
        let reprs = rows.iter().map(|row| plan[row.stream].ty.repr());
        let mut table = CellTable::new(reprs, stop_conditions.len(), start as i64..position as i64);
        let mut monitor = replay.seek(&events.log, start)?;
        replay.remember(&monitor);
        // The last step is taken alone, to see what it decides.
        let before_last = position - u64::from(!has_ended);
        replay.feed(&mut monitor, &events.log, before_last, &mut |step| table.copy(step))?;
        let mut changes = Vec::new();
        let mut last = |step: &Step<'_>| {
            table.copy(step);
            changes
                .extend((0..rows.len()).map(|row| Changes::of(step, stop_conditions.len() + row)));
        };
        match has_ended {
            true => replay.end(&mut monitor, &mut last)?,
            false => replay.feed(&mut monitor, &events.log, position, &mut last)?,
        }
        let grid = Grid { plan, rows, table, changes, left_out: *left_out, has_ended };
        reply.show(grid.render(self.screen));
        Ok(())
    }
}
