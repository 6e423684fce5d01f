//! Saving a monitor, and going on from what was saved.

use super::Monitor;
use crate::clock::Clock;
use crate::options::Report;
use crate::state::format::State;
use crate::state::{self, Damaged, Decoder, Encoder, Extra, RestoreError, Vocabulary};

impl Monitor {
    /// Why no state of this monitor could be saved.
    pub fn check_saving(&self) -> Result<(), String> {
        self.vocabulary().check()
    }

    /// A monitor that was stopped by a wrong time is saved as it was before that event.
    pub fn save(&self, extra: Extra) -> Result<Vec<u8>, String> {
        self.check_saving()?;
        if self.equation_fault().is_some() {
            return Err("a monitor cannot be saved after a fault".to_owned());
        } else if self.timeline.machine.was_interrupted() {
            return Err("a monitor cannot be saved in the middle of an event".to_owned());
        }
        let mut encoder = Encoder::new(self.vocabulary(), &self.timeline.machine);
        let clock = self.clock.as_ref().map(|it| it.save(&mut encoder, self.events_read()));
        let state = State {
            specification: self.fingerprint(),
            report: self.report_name().to_owned(),
            observed: self.observed_names(),
            trace: self.timeline.clone().save(&self.program, &mut encoder),
            clock: clock.transpose()?,
            extra_values: encoder.cells(&extra.values),
            extra: extra.json,
            values: encoder.values,
        };
        encoder.failure.map_or_else(|| Ok(state::to_bytes(&state)), Err)
    }

    /// The monitor that `bytes` hold. This one must have read nothing, and have the same options.
    pub fn restore(&self, bytes: &[u8]) -> Result<(Monitor, Extra), RestoreError> {
        let state = state::from_bytes(bytes)?;
        if state.specification != self.fingerprint() {
            return Err(RestoreError::OtherSpecification);
        } else if state.report != self.report_name() {
            return Err(RestoreError::OtherReport(state.report));
        } else if state.observed != self.observed_names() {
            return Err(RestoreError::OtherReport("other streams".to_owned()));
        }
        let restore = || {
            let mut monitor = self.clone();
            let Monitor { program, timeline, clock, .. } = &mut monitor;
            let decoder = Decoder::new(self.vocabulary(), state.values, &mut timeline.machine)?;
            timeline.restore(program, &state.trace, &decoder)?;
            if let Some(clock) = clock {
                clock.restore(
                    &state.clock.ok_or(Damaged)?,
                    &decoder,
                    timeline.machine.len as u64,
                )?;
            }
            Ok((monitor, Extra { json: state.extra, values: decoder.values(&state.extra_values)? }))
        };
        // Only a state with a forged checksum gets this far without fitting.
        lola_theory::catch_panic(restore).unwrap_or(Err(RestoreError::Damaged))
    }

    /// A copy of the clock, as the events so far have left it.
    pub fn clock(&self) -> Option<Clock> {
        self.clock.clone()
    }

    fn vocabulary(&self) -> &Vocabulary {
        self.vocabulary.get_or_init(|| {
            Vocabulary::new(&self.plan, &self.program, self.clock.as_ref().and_then(Clock::program))
        })
    }

    fn fingerprint(&self) -> String {
        format!("{:016x}", self.vocabulary().identity.fingerprint)
    }

    fn report_name(&self) -> &'static str {
        match self.program.report {
            Report::Rows => "rows",
            Report::Verdicts => "verdicts",
            Report::Triggers => "triggers",
        }
    }

    fn observed_names(&self) -> Vec<String> {
        let names = &self.vocabulary().identity.names;
        self.program.observed_streams().map(|it| names[it.index()].clone()).collect()
    }
}
