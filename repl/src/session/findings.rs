//! Firings, breakpoints and faults that a monitor meets on its way.

use lola_engine::Step;
use lola_frontend::diagnostic::words::count;
use lola_plan::StreamId;
use lola_theory::{SiteId, Value};
use lola_trace::escape_controls;

use super::Session;
use super::bench::Alarm;
use crate::reply::{Mistake, Reply};
use crate::text::{ALARM, cut, paint};

const MOST_SHOWN: usize = 5;
const LONGEST_MESSAGE: usize = 400;

#[derive(Clone)]
pub struct Finding {
    pub instant: u64,
    pub alarm: Alarm,
    pub stream: StreamId,
    /// A trigger's message.
    value: Value,
}

#[derive(Default)]
pub struct Findings {
    /// The earliest, among others.
    hits: Vec<Finding>,
    count: u64,
    /// The earliest, with its text and place.
    fault: Option<(Finding, String, SiteId)>,
}

impl Findings {
    pub fn is_empty(&self) -> bool {
        self.count == 0 && self.fault.is_none()
    }

    /// `alarms` are the first streams that the monitor observes.
    pub fn take_from(&mut self, step: &Step<'_>, alarms: &[(Alarm, StreamId)]) {
        for (position, &(alarm, stream)) in alarms.iter().enumerate() {
            let finding =
                |instant: i64, value| Finding { instant: instant as u64, alarm, stream, value };
            step.settled(position, |column, cells| {
                if let Some((instant, stop)) = column.fault_from(cells.start)
                    && instant < cells.end
                    && self.fault.as_ref().is_none_or(|it| (instant as u64) < it.0.instant)
                {
                    let text = step.describe(stop).message;
                    self.fault = Some((finding(instant, Value::NONE), text, stop.site()));
                }
                for instant in cells.filter(|_| alarm != Alarm::Output) {
                    if let Ok(value @ (Value::String(_) | Value::Bool(true))) =
                        column.value(instant)
                    {
                        self.add(finding(instant, value));
                    }
                }
            });
        }
    }

    fn add(&mut self, hit: Finding) {
        self.count += 1;
        self.hits.push(hit);
        if self.hits.len() > 64 * MOST_SHOWN {
            self.keep_earliest();
        }
    }

    fn keep_earliest(&mut self) {
        self.hits.sort_by_key(|hit| (hit.instant, hit.alarm, hit.stream));
        self.hits.truncate(MOST_SHOWN);
    }
}

impl Session {
    pub(super) fn report(&mut self, mut findings: Findings, reply: &mut Reply) {
        findings.keep_earliest();
        for hit in &findings.hits {
            let (label, text) = match (hit.alarm, &hit.value) {
                (Alarm::Breakpoint(index), _) => {
                    (format!("breakpoint {}", index + 1), self.bench.breakpoints[index].text())
                }
                (_, Value::String(message)) => (
                    format!("trigger {}", self.bench.compiled.name(hit.stream)),
                    message.to_string(),
                ),
                _ => continue,
            };
            let text = format!("{}: {}", self.place(hit.instant), cut(&text, LONGEST_MESSAGE));
            reply.show(format!("{} at {}", paint(ALARM, &label), escape_controls(&text)));
        }
        if let more @ 1.. = findings.count - findings.hits.len() as u64 {
            reply.say(format!("... and {more} more"));
        }
        if let Some(hit) = findings.hits.first() {
            self.last_stop = Some(hit.clone());
        }
        self.report_fault(findings, reply);
    }

    /// For events that were read before, under another specification.
    pub(super) fn report_replay(&mut self, mut findings: Findings, reply: &mut Reply) {
        self.last_stop = None;
        findings.keep_earliest();
        if findings.hits.iter().all(|hit| hit.instant + 1 >= self.position) {
            return self.report(findings, reply);
        }
        let first = &findings.hits[0];
        reply.say(format!(
            "the events so far give {}, the first at instant {}",
            count(findings.count, "firing"),
            first.instant
        ));
        self.last_stop = Some(first.clone());
        self.report_fault(findings, reply);
    }

    fn report_fault(&mut self, findings: Findings, reply: &mut Reply) {
        let Some((fault, text, site)) = findings.fault else { return };
        let (code, place) = self.workshop.site(&self.bench.compiled, site);
        let place = place.map_or(String::new(), |place| format!(" at {place}"));
        let (name, instant) = (self.bench.compiled.name(fault.stream), self.place(fault.instant));
        let text = escape_controls(&text);
        let mistake =
            Mistake::new(format!("`{name}` fails at {instant}: {text} in `{code}`{place}"));
        reply.fail(match fault.alarm {
            Alarm::Breakpoint(_) => mistake,
            _ => mistake.help("`lola run` stops here; `:why` shows the cause"),
        });
        self.last_stop = Some(fault);
    }

    fn place(&self, instant: u64) -> String {
        match self.bench.tape.place(instant) {
            Some(line) => format!("instant {instant} ({line})"),
            None => format!("instant {instant}"),
        }
    }
}
