//! Random traces that fit a plan's inputs, its clock and a test's assumptions.

mod clock;
mod repair;
mod scalars;
mod series;
mod trace;
mod trial;

use lola_plan::{Expr, Op, Plan, StreamId};
use lola_theory::{Batch, Type, Value};

use crate::edit::{Edit, Interrupt};
use crate::forms::{FormId, Forms};
use crate::hints::{Hints, Place};
use crate::random::Random;
use clock::ClockField;
use scalars::Constants;
use trace::TraceBuilder;
pub(crate) use trace::TraceOptions;
use trial::TrialRunner;

/// A constant up to this size may be a count of events.
const LARGEST_COUNT: i64 = 5000;
/// No run of equal values is longer.
const LONGEST_SPAN: usize = 1 << 24;

/// The inputs of a plan, in its order.
#[derive(Default)]
pub(crate) struct Columns {
    pub forms: Forms,
    pub ids: Vec<FormId>,
    /// The values of those that a test fixes.
    pub given: Vec<Option<Vec<Value>>>,
    pub is_free: Vec<bool>,
}

impl Columns {
    /// An `Err` names an input that cannot be generated, and says why.
    pub fn new(plan: &Plan, given: Vec<Option<Vec<Value>>>) -> Result<Columns, String> {
        let mut forms = Forms::default();
        let ids = plan.inputs.iter().zip(&given).map(|(input, given)| {
            // Nothing looks inside what is given.
            let ty = if given.is_some() { &Type::BOOL } else { &plan[*input].ty };
            let id = forms.add(ty, &plan.types);
            id.map_err(|why| format!("`{}` cannot be generated: {why}", plan[*input].name))
        });
        let ids = ids.collect::<Result<_, _>>()?;
        Ok(Columns { forms, ids, is_free: given.iter().map(Option::is_none).collect(), given })
    }
}

/// What is worked out once, for all the traces of a test.
pub(crate) struct Generator {
    columns: Columns,
    hints: Hints,
    constants: Constants,
    /// The spans of the hints, and the constants that may be counts.
    spans: Vec<usize>,
    largest_count: usize,
    has_clock: bool,
    clock_fields: Vec<ClockField>,
    /// There if anything is assumed.
    for_assumptions: Option<TrialRunner>,
    /// There if what is checked compares anything.
    for_checks: Option<TrialRunner>,
    interrupt: Interrupt,
}

impl Generator {
    /// If the plan has a clock, the last of `assumed` is [`clock_runs_forward`].
    pub fn new(
        plan: &Plan,
        columns: Columns,
        assumed: &[StreamId],
        checked: &[StreamId],
        may_aim: bool,
        interrupt: &Interrupt,
    ) -> Generator {
        let hints = Hints::new(plan, &[assumed, checked].concat());
        let constants = Constants::new(&hints, &columns.forms, &plan.types);
        let is_count = |it: &&i64| hints.can_count && (2..=LARGEST_COUNT).contains(*it);
        let counts: Vec<usize> =
            constants.ints.iter().filter(is_count).map(|it| *it as usize).collect();
        let spans = hints.spans.iter().map(|span| LONGEST_SPAN.min(*span));
        Generator {
            spans: spans.clone().chain(spans).chain(counts.iter().copied()).collect(),
            largest_count: counts.last().copied().unwrap_or(0),
            has_clock: plan.clock.is_some(),
            clock_fields: clock::clock_fields(plan, &columns),
            for_assumptions: (!assumed.is_empty())
                .then(|| TrialRunner::new(plan, assumed, &[], interrupt)),
            for_checks: may_aim
                .then(|| TrialRunner::new(plan, assumed, checked, interrupt))
                .filter(|it| !it.targets.is_empty()),
            interrupt: interrupt.clone(),
            columns,
            hints,
            constants,
        }
    }

    pub fn columns(&self) -> &Columns {
        &self.columns
    }

    pub fn reach(&self) -> usize {
        self.hints.reach
    }

    /// The largest constant that may be a count of events.
    pub fn largest_count(&self) -> usize {
        self.largest_count
    }

    /// The parts of an event that move the clock.
    pub fn clock_places(&self) -> Vec<Place> {
        self.clock_fields.iter().map(|field| field.place.clone()).collect()
    }

    /// A trace on which the assumptions hold, which they may have cut short; or else the
    /// assumption that was in the way.
    pub fn trace(
        &self,
        random: Random,
        options: TraceOptions,
    ) -> Result<Vec<crate::Event>, Option<StreamId>> {
        TraceBuilder::new(self, random, options).finish()
    }
}

/// Adds the stream that says that the plan's clock has not gone back.
pub(crate) fn clock_runs_forward(plan: &mut Plan) -> Option<StreamId> {
    let clock = plan.clock?;
    let now = plan.read(clock);
    let before = Expr::Read { stream: clock, offset: -1, default: Some(now) };
    let before = plan.exprs.add(before, plan[clock].ty.clone());
    let holds = plan.op(Op::GreaterEqual, &[now, before], Type::BOOL);
    let stream = plan.define(clock, holds);
    plan.streams[stream.index()].name = "the clock does not go back".to_owned();
    Some(stream)
}

/// A source of random events for all of a plan's inputs.
pub struct RandomTrace {
    generator: Generator,
    empty: Batch,
}

impl RandomTrace {
    /// An `Err` names an input that cannot be generated, and says why.
    pub fn new(plan: &Plan) -> Result<RandomTrace, String> {
        let mut plan = plan.clone();
        let columns = Columns::new(&plan, vec![None; plan.inputs.len()])?;
        let assumed: Vec<StreamId> = clock_runs_forward(&mut plan).into_iter().collect();
        let named = plan.stream_ids().filter(|it| plan[*it].is_named());
        let checked: Vec<StreamId> = plan.triggers.iter().copied().chain(named).collect();
        let generator = Generator::new(&plan, columns, &assumed, &checked, false, &None);
        Ok(RandomTrace { generator, empty: plan.empty_batch() })
    }

    /// The events, a few at a time. An `Err` says why there can be no more.
    pub fn batches(
        &self,
        seed: u64,
        events: u64,
        with_extremes: bool,
    ) -> impl Iterator<Item = Result<Batch, String>> {
        const BATCH: usize = 256;
        let options = TraceOptions { length: events, is_exact: true, with_extremes, aims: false };
        let mut builder = TraceBuilder::new(&self.generator, Random::new(seed, ""), options);
        let mut left = events;
        std::iter::from_fn(move || {
            let mut batch = self.empty.clone();
            while left > 0 && batch.len < BATCH {
                match builder.stream() {
                    Some(event) => batch.push(event),
                    None if batch.len > 0 => break,
                    None => {
                        let instant = events - std::mem::take(&mut left);
                        return Some(Err(format!(
                            "found no event for instant {instant} at which the clock has a value \
                             and does not go back"
                        )));
                    }
                }
                left -= 1;
            }
            (batch.len > 0).then_some(Ok(batch))
        })
    }
}
