//! Going forward and back, and showing where the session stands.

use std::sync::Arc;

use lola_engine::{Halt, Step};
use lola_frontend::diagnostic::words::count;

use super::Session;
use super::bench::Bench;
use super::findings::Findings;
use crate::grid::{Grid, MOST_COLUMNS, News};
use crate::replay::{STRIDE, clock_mistake};
use crate::reply::{Mistake, Outcome, Reply};
use crate::sheet::Sheet;
use crate::typed_event;

pub fn number(text: &str, default: u64) -> Outcome<u64> {
    if text.is_empty() {
        return Ok(default);
    }
    let parsed = text.replace('_', "").parse();
    parsed.map_err(|_| Mistake::new(format!("expected a whole number from 0 up, found `{text}`")))
}

impl Session {
    pub(super) fn step(&mut self, arguments: &str, reply: &mut Reply) -> Outcome {
        let wanted = self.position.saturating_add(number(arguments, 1)?);
        let total = self.check_more()?;
        let findings = self.advance(wanted.min(total), false, reply)?;
        self.arrive(findings, reply)?;
        if wanted > total && self.position == total {
            self.note_last_event(reply);
        }
        Ok(())
    }

    pub(super) fn proceed(&mut self, reply: &mut Reply) -> Outcome {
        let total = self.check_more()?;
        let findings = self.advance(total, true, reply)?;
        self.arrive(findings, reply)?;
        if self.position == total {
            self.note_last_event(reply);
        }
        Ok(())
    }

    pub(super) fn back(&mut self, arguments: &str, reply: &mut Reply) -> Outcome {
        let steps = number(arguments, 1)?;
        if self.position == 0 && !self.has_ended {
            return Err(Mistake::new("no event has been read, so there is nothing to undo"));
        }
        if steps > 0 {
            self.jump(self.position.saturating_sub(steps - u64::from(self.has_ended)));
        }
        self.show(reply)
    }

    pub(super) fn goto(&mut self, arguments: &str, reply: &mut Reply) -> Outcome {
        let (instant, total) = (number(arguments, 0)?, self.bench.tape.len() as u64);
        if instant >= total {
            return Err(Mistake::new(match total {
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
        let Bench { replay, tape, alarms, .. } = &mut self.bench;
        let (mut monitor, mut findings) =
            (replay.seek(&tape.batch, self.position)?, Findings::default());
        replay.end(&mut monitor, &mut |step| findings.take_from(step, alarms))?;
        self.has_ended = true;
        self.arrive(findings, reply)
    }

    pub(super) fn reset(&mut self, reply: &mut Reply) -> Outcome {
        if self.bench.tape.is_edited() {
            self.take_trace(self.bench.tape.file.clone())?;
        }
        self.jump(0);
        self.show(reply)
    }

    pub(super) fn jump(&mut self, position: u64) {
        (self.position, self.has_ended, self.last_stop) = (position, false, None);
    }

    pub(super) fn read_assignments(&mut self, text: &str, reply: &mut Reply) -> Outcome {
        let inputs = self.bench.compiled.plan.input_fields();
        let json =
            typed_event::to_json(text, &inputs, |input, value| self.constant_for(input, value))?;
        self.read_typed(&json, reply)
    }

    pub(super) fn read_typed(&mut self, json: &str, reply: &mut Reply) -> Outcome {
        self.check_open()?;
        let event = self.bench.tape.parse(json).map_err(|mismatch| {
            let mistake = Mistake::new(format!("this event does not fit the inputs: {mismatch}"));
            mismatch.help.iter().fold(mistake, Mistake::help)
        })?;
        if self.bench.compiled.plan.clock.is_some() {
            let mut monitor = self.bench.replay.seek(&self.bench.tape.batch, self.position)?;
            if let Err(Halt::Fault(fault)) = monitor.push(&event, |_| Ok::<(), ()>(())) {
                return Err(clock_mistake(&fault));
            }
        }
        let dropped = self.bench.tape.len() as u64 - self.position;
        Arc::make_mut(&mut self.bench.tape).put(self.position as usize, json, &event);
        self.bench.replay.forget_after(self.position);
        if dropped > 0 {
            let way_back =
                if self.bench.tape.file.is_some() { "; `:reset` restores the trace" } else { "" };
            reply.say(format!("this replaces {}{way_back}", count(dropped, "later event")));
        }
        self.step("", reply)
    }

    fn note_last_event(&self, reply: &mut Reply) {
        match &self.bench.tape.problem {
            Some(problem) => reply.warn(format!("the events stop short: {problem}")),
            None => reply.say("that was the last event; `:end` applies the end-of-trace defaults"),
        }
    }

    fn check_open(&self) -> Outcome {
        match self.has_ended {
            true => Err(Mistake::new("the trace has ended").help("`:back` opens it again")),
            false => Ok(()),
        }
    }

    /// The number of events, if some are still to be read.
    fn check_more(&self) -> Outcome<u64> {
        self.check_open()?;
        let tape = &self.bench.tape;
        match &tape.problem {
            _ if self.position < tape.len() as u64 => Ok(tape.len() as u64),
            Some(problem) => Err(Mistake::new(problem)),
            None => Err(Mistake::new("there are no more events").help(
                "type one, as in `p=true x=3`, load some with `:trace FILE`, or `:end` the trace",
            )),
        }
    }

    /// Reads up to `target`, or until Ctrl-C, or if `does_stop` until something is found.
    fn advance(&mut self, target: u64, does_stop: bool, reply: &mut Reply) -> Outcome<Findings> {
        let Bench { replay, tape, alarms, .. } = &mut self.bench;
        let (mut monitor, mut findings) =
            (replay.seek(&tape.batch, self.position)?, Findings::default());
        while self.position < target && (findings.is_empty() || !does_stop) {
            let next = target.min(self.position + if does_stop { 1 } else { STRIDE });
            let mut reached = self.position;
            let fed = replay.feed(&mut monitor, &tape.batch, next, &mut |step| {
                findings.take_from(step, alarms);
                reached = step.events_read();
            });
            self.position = reached;
            if let Err(mistake) = fed {
                let place = tape.place(reached).filter(|_| monitor.clock_fault().is_some());
                reply.fail(match (mistake, place) {
                    (Mistake::Plain(text), Some(place)) => Mistake::new(format!("{place}: {text}")),
                    (mistake, _) => mistake,
                });
                self.lower_stop();
                break;
            }
        }
        Ok(findings)
    }

    fn arrive(&mut self, findings: Findings, reply: &mut Reply) -> Outcome {
        let shown = self.show(reply);
        self.last_stop = None;
        self.report(findings, reply);
        shown
    }

    pub(super) fn show(&mut self, reply: &mut Reply) -> Outcome {
        let (position, has_ended) = (self.position, self.has_ended);
        if position == 0 {
            reply.say(match (self.bench.tape.len(), has_ended) {
                (_, true) => "the trace has ended, with no event".to_owned(),
                (0, _) => "no event has been read".to_owned(),
                (total, _) => format!("at the start, with {} to read", count(total, "event")),
            });
            return Ok(());
        }
        let Bench { compiled, replay, tape, alarms, rows, left_out, .. } = &mut self.bench;
        let (plan, start) = (&compiled.plan, position.saturating_sub(MOST_COLUMNS));
        let reprs = rows.iter().map(|row| plan[row.stream].ty.repr());
        let mut sheet = Sheet::new(reprs, alarms.len(), start as i64..position as i64);
        let mut monitor = replay.seek(&tape.batch, start)?;
        replay.remember(&monitor);
        // The last step is taken alone, to see what it decides.
        let before_last = position - u64::from(!has_ended);
        replay.feed(&mut monitor, &tape.batch, before_last, &mut |step| sheet.copy(step))?;
        let mut news = Vec::new();
        let mut last = |step: &Step<'_>| {
            sheet.copy(step);
            news.extend((0..rows.len()).map(|row| News::of(step, alarms.len() + row)));
        };
        match has_ended {
            true => replay.end(&mut monitor, &mut last)?,
            false => replay.feed(&mut monitor, &tape.batch, position, &mut last)?,
        }
        let grid = Grid { plan, rows, sheet, news, left_out: *left_out, has_ended };
        reply.show(grid.render(self.screen));
        Ok(())
    }
}
