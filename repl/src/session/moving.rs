//! Going forward and back.

use std::sync::Arc;

use lola_frontend::diagnostic::words::count;
use lola_theory::time::TimeReader;

use super::Session;
use super::hits::Hits;
use super::target::Target;
use crate::reply::{EntryError, Outcome, Reply};
use crate::typed_event;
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
            // A wait before the end is one more thing to undo.
            let kept = self.waited_until.filter(|_| self.has_ended && steps == 1);
            let others = u64::from(self.has_ended) + u64::from(self.waited_until.is_some());
            self.jump(self.position.saturating_sub(steps.saturating_sub(others)));
            self.waited_until = kept;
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
        if instant >= self.position && !self.has_ended {
            let hits = self.advance(instant + 1, false, reply)?;
            return self.arrive(hits, reply);
        }
        let before = (self.position, self.has_ended, self.last_stop.clone());
        self.jump(instant + 1);
        self.show(reply).inspect_err(|_| (self.position, self.has_ended, self.last_stop) = before)
    }

    pub(super) fn end(&mut self, reply: &mut Reply) -> Outcome {
        self.check_open()?;
        let (mut monitor, mut hits) = (self.monitor_now()?, Hits::default());
        let Target { replay, stop_conditions, .. } = &mut self.target;
        replay.end(&mut monitor, &mut |step| hits.take_from(step, stop_conditions))?;
        self.has_ended = true;
        self.arrive(hits, reply)
    }

    pub(super) fn wait(&mut self, arguments: &str, reply: &mut Reply) -> Outcome {
        self.check_open()?;
        let span = TimeReader::default().duration(arguments).ok().filter(|span| *span > 0);
        let span = span.ok_or_else(|| {
            EntryError::new(format!("expected a duration such as `5s`, found `{arguments}`"))
        })?;
        let (mut monitor, mut hits) = (self.monitor_now()?, Hits::default());
        let unstarted =
            || EntryError::new("time starts at the first event of a specification with a `clock`");
        let time = monitor.now().ok_or_else(unstarted)?.saturating_add(span);
        let Target { replay, events, stop_conditions, compiled, .. } = &mut self.target;
        if self.position < events.len() as u64 {
            let next = replay.seek(&events.log, self.position + 1)?.now();
            if let Some(next) = next.filter(|next| *next < time) {
                let error = EntryError::new(format!(
                    "the next event comes at {}",
                    compiled.plan.clock_text(next)
                ));
                return Err(error.help("wait less, or `:step` to it"));
            }
        }
        replay.wait(&mut monitor, Some(time), &mut |step| hits.take_from(step, stop_conditions))?;
        reply.say(format!("the clock stands at {}", compiled.plan.clock_text(time)));
        self.waited_until = Some(time);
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
        self.waited_until = None;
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
            let mut monitor = self.monitor_now()?;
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
        let (mut monitor, mut hits) = (self.monitor_now()?, Hits::default());
        let Target { replay, events, stop_conditions, .. } = &mut self.target;
        while self.position < target && (hits.is_empty() || !does_stop) {
            let next = target.min(self.position + if does_stop { 1 } else { STRIDE });
            let mut reached = self.position;
            let fed = replay.feed(&mut monitor, &events.log, next, &mut |step| {
                hits.take_from(step, stop_conditions);
                reached = step.events_read();
            });
            self.waited_until.take_if(|_| reached > self.position);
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
}
