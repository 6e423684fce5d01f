//! Firings, breakpoints and faults that a monitor meets on its way.

use lola_engine::Step;
use lola_frontend::diagnostic::words::count;
use lola_plan::{Pace, StreamId};
use lola_theory::{SiteId, Value};
use lola_trace::escape_controls;

use super::Session;
use super::target::StopReason;
use crate::reply::{EntryError, Reply};
use lola_debugger::text::{FIRING, cut, paint};

const MOST_SHOWN: usize = 5;
const LONGEST_MESSAGE: usize = 400;

#[derive(Clone)]
pub struct Hit {
    time: Option<i64>,
    pace: Pace,
    pub instant: u64,
    pub reason: StopReason,
    pub stream: StreamId,
    /// A trigger's message.
    value: Value,
}

impl Hit {
    fn order(&self) -> (Option<i64>, Pace, u64) {
        (self.time, self.pace, self.instant)
    }
}

#[derive(Default)]
pub struct Hits {
    /// The earliest, among others.
    earliest: Vec<Hit>,
    count: u64,
    /// The earliest, with its text and place.
    fault: Option<(Hit, String, SiteId)>,
}

impl Hits {
    pub fn is_empty(&self) -> bool {
        self.count == 0 && self.fault.is_none()
    }

    /// `stop_conditions` are the first streams that the monitor observes.
    pub fn take_from(&mut self, step: &Step<'_>, stop_conditions: &[(StopReason, StreamId)]) {
        for (position, &(reason, stream)) in stop_conditions.iter().enumerate() {
            let hit = |instant: i64, value| {
                let (pace, instant) = (step.pace(position), instant as u64);
                Hit { time: step.time(pace, instant), pace, instant, reason, stream, value }
            };
            step.faults(position, |instant, stop| {
                if self
                    .fault
                    .as_ref()
                    .is_none_or(|it| hit(instant as i64, Value::NONE).order() < it.0.order())
                {
                    let text = step.describe(stop).message;
                    self.fault = Some((hit(instant as i64, Value::NONE), text, stop.site()));
                }
            });
            step.settled(position, |column, cells| {
                for instant in cells.filter(|_| reason != StopReason::Output) {
                    if let Ok(value @ (Value::String(_) | Value::Bool(true))) =
                        column.value(instant)
                    {
                        self.add(hit(instant, value));
                    }
                }
            });
        }
    }

    fn add(&mut self, hit: Hit) {
        self.count += 1;
        self.earliest.push(hit);
        if self.earliest.len() > 64 * MOST_SHOWN {
            self.keep_earliest();
        }
    }

    fn keep_earliest(&mut self) {
        self.earliest.sort_by_key(|hit| (hit.order(), hit.reason, hit.stream));
        self.earliest.truncate(MOST_SHOWN);
    }
}

impl Session {
    pub(super) fn report(&mut self, mut hits: Hits, reply: &mut Reply) {
        hits.keep_earliest();
        for hit in &hits.earliest {
            let (label, text) = match (hit.reason, &hit.value) {
                (StopReason::Breakpoint(index), _) => {
                    (format!("breakpoint {}", index + 1), self.target.breakpoints[index].text())
                }
                (_, Value::String(message)) => (
                    format!("trigger {}", self.target.compiled.name(hit.stream)),
                    message.to_string(),
                ),
                _ => continue,
            };
            let text = format!("{}: {}", self.place(hit), cut(&text, LONGEST_MESSAGE));
            reply.show(format!("{} at {}", paint(FIRING, &label), escape_controls(&text)));
        }
        if let more @ 1.. = hits.count - hits.earliest.len() as u64 {
            reply.say(format!("... and {more} more"));
        }
        if let Some(hit) = hits.earliest.first() {
            self.last_stop = Some(hit.clone());
        }
        self.report_fault(hits, reply);
    }

    /// For events that were read before, under another specification.
    pub(super) fn report_replay(&mut self, mut hits: Hits, reply: &mut Reply) {
        self.last_stop = None;
        hits.keep_earliest();
        if hits
            .earliest
            .iter()
            .all(|hit| hit.pace == Pace::EVENTS && hit.instant + 1 >= self.position)
        {
            return self.report(hits, reply);
        }
        let first = &hits.earliest[0];
        reply.say(format!(
            "the events so far give {}, the first at {}",
            count(hits.count, "firing"),
            first.pace.instant_text(first.instant)
        ));
        self.last_stop = Some(first.clone());
        self.report_fault(hits, reply);
    }

    fn report_fault(&mut self, hits: Hits, reply: &mut Reply) {
        let Some((fault, text, site)) = hits.fault else { return };
        let (code, place) = self.compiler.site(&self.target.compiled, site);
        let place = place.map_or(String::new(), |place| format!(" at {place}"));
        let (name, instant) = (self.target.compiled.name(fault.stream), self.place(&fault));
        let text = escape_controls(&text);
        let error =
            EntryError::new(format!("`{name}` fails at {instant}: {text} in `{code}`{place}"));
        reply.fail(match fault.reason {
            StopReason::Breakpoint(_) => error,
            _ => error.help("`lola run` stops here; `:why` shows the cause"),
        });
        self.last_stop = Some(fault);
    }

    fn place(&self, hit: &Hit) -> String {
        let detail = match hit.pace {
            Pace::EVENTS => self.target.events.place(hit.instant),
            _ => hit.time.map(|time| self.target.compiled.plan.clock_text(time)),
        };
        hit.pace.instant_text(hit.instant) + &detail.map_or(String::new(), |it| format!(" ({it})"))
    }
}
