//! Finds out what a trace holds, with no specification: its keys, types that fit them, and a clock.

mod column;
mod order;
mod report;
mod spec;

use std::borrow::Cow;

use lola_theory::json::{Datum, Inputs};

use crate::read::Dialect;
use crate::{InputFormat, Problem, Reader, Skipped, Trace};
use column::{Column, Probes};
use order::Order;

pub struct Survey {
    /// `None` for an empty trace.
    format: Option<InputFormat>,
    events: Column,
    probes: Probes,
    /// An option that a run needs to read the trace as the survey has.
    pub(crate) needed_option: Option<String>,
    pub skipped: Skipped,
    pub warnings: Vec<Problem>,
    /// Why the trace could not be read to its end.
    pub problem: Option<Problem>,
}

impl Survey {
    /// Reads the whole trace, so that the types fit every event.
    pub fn of(mut trace: Trace) -> Survey {
        trace.options.skip_bad_lines = true;
        let probes = Probes::new(&trace.options);
        let mut reader = Reader::new(trace, Inputs::default());
        reader.survey = Some(Survey {
            format: None,
            events: Column::default(),
            probes,
            needed_option: None,
            skipped: Skipped::default(),
            warnings: Vec::new(),
            problem: None,
        });
        let problem = reader.read(&mut Inputs::default().empty_batch()).err();
        reader.sum_up();
        let survey = reader.survey.take().expect("it was put there");
        let (format, warnings) = (reader.format(), reader.take_warnings());
        Survey { format, warnings, problem, skipped: reader.skipped, ..survey }
    }

    pub fn events(&self) -> u64 {
        self.events.count
    }

    pub(crate) fn add(&mut self, event: &Datum<'_>) {
        self.events.add(event, 0, &mut self.probes);
    }

    /// `cell` gives `None` where the event lacks a column.
    pub(crate) fn add_cells<'a>(
        &mut self,
        names: &[String],
        cell: &dyn Fn(usize) -> Option<Cow<'a, str>>,
        dialect: Dialect,
    ) {
        self.probes.dialect = Some(dialect);
        let members = names.iter().enumerate().map(|(column, name)| {
            (
                name.into(),
                cell(column).map_or(Datum::Null, |text| Datum::Text(text.into_owned().into())),
            )
        });
        self.add(&Datum::Object(members.collect()));
        self.probes.is_ambiguous |= !self.probes.evidence.is_consistent();
    }

    /// Makes a topic known even if it has no message, with the reason if it cannot be read.
    pub(crate) fn add_topic(&mut self, name: &str, refusal: Option<&str>) {
        self.events.fields.entry(name.to_owned()).or_default().refusal = refusal.map(Into::into);
    }

    /// Starts over with the options of a format that was found only now.
    pub(crate) fn assume(&mut self, option: String, options: &crate::ReadOptions) {
        (self.needed_option, self.probes) = (Some(option), Probes::new(options));
    }

    fn has_topics(&self) -> bool {
        self.format.is_some_and(InputFormat::has_topics)
    }

    /// The column that most likely has the events' times.
    fn clock(&self) -> Option<(&str, &Order, order::Reading)> {
        let candidates =
            self.events.fields.iter().filter(|(_, column)| column.is_always_there(self.events()));
        let clocks = candidates.filter_map(|(name, column)| {
            let order = column.order.as_ref()?;
            Some((&**name, order, order.reading(name, column.scalar(&self.probes)?)?))
        });
        clocks.min_by_key(|(name, order, _)| {
            (!order::is_named_as_clock(name), order.goes_back_by > 0)
        })
    }
}
