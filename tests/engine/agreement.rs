//! On random specifications the engine gives what the definition gives, at the same event,
//! however the trace is cut into batches, and wherever the monitor is saved and restored.
//! `LOLA_CASES` multiplies the number of cases.

use std::iter::repeat;
use std::sync::Arc;

use lola_engine::Report;
use lola_plan::Plan;
use lola_theory::{Batch, Value};

use crate::drive::{self, Transcript};
use crate::generate::{self, Random};
use crate::naive::{Naive, Outcome, Unknown};
use crate::spec::{Expr, MODE, Spec, TIME, Val};

const REPORTS: [Report; 3] = [Report::Rows, Report::Verdicts, Report::Triggers];
/// What the generator cannot rule out.
const REFUSALS: [&str; 3] = ["zero-cycle", "looks-ahead", "cyclic-definition"];

#[test]
fn short_traces_agree_with_the_definition() {
    for_cases((0, Kind::Plain), 300, 6, 0..=24, |case| case.check_against_definition());
}

#[test]
fn traces_that_wrap_the_buffers_agree_with_the_definition() {
    for_cases((1, Kind::Plain), 40, 80, 150..=300, |case| case.check_against_definition());
}

#[test]
fn long_traces_do_not_depend_on_batching() {
    for_cases((2, Kind::Plain), 40, 700, 2000..=5000, Case::check_against_single_events);
}

#[test]
fn clocks_parts_and_runs_agree_with_the_definition_on_short_traces() {
    for_cases((3, Kind::Nested), 300, 6, 0..=24, Case::check_against_definition);
}

#[test]
fn clocks_parts_and_runs_agree_with_the_definition_when_parts_grow_large() {
    for_cases((4, Kind::Nested), 30, 50, 120..=220, Case::check_against_definition);
}

#[test]
fn clocks_parts_and_runs_do_not_depend_on_batching() {
    for_cases((5, Kind::Nested), 20, 100, 1500..=3000, Case::check_against_single_events);
}

#[test]
fn lowered_parts_agree_with_the_definition() {
    let operators = std::cell::Cell::new(0);
    for_cases((6, Kind::Parts), 150, 12, 0..=60, |case| {
        operators.update(|count| count + crate::keyed::operators(&case.plan).len());
        case.check_against_definition();
    });
    assert!(operators.get() > 300, "{} keyed operators", operators.get());
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Plain,
    Nested,
    Parts,
}

struct Case {
    seed: u64,
    spec: Spec,
    plan: Arc<Plan>,
    trace: Vec<Vec<Val>>,
    events: Batch,
}

fn for_cases(
    (series, kind): (u64, Kind),
    count: u64,
    reach: i64,
    lengths: std::ops::RangeInclusive<i64>,
    check: impl Fn(&Case),
) {
    let count = count * std::env::var("LOLA_CASES").map_or(1, |it| it.parse().unwrap());
    let mut skipped = 0;
    for seed in (0..count).map(|index| series << 32 | index) {
        let mut random = Random(seed);
        let spec = match kind {
            Kind::Parts => generate::spec_of_parts(&mut random, reach),
            _ => generate::spec(&mut random, reach, kind == Kind::Nested),
        };
        match lola_frontend::compile_text(&spec.to_string()) {
            Ok(plan) => {
                let len = random.between(*lengths.start(), *lengths.end()) as usize;
                let trace = generate::trace(&mut random, len);
                let events = drive::batch(&plan, trace.iter().map(|event| to_event(event)));
                check(&Case { seed, spec, plan: Arc::new(plan), trace, events });
            }
            Err(errors) if REFUSALS.iter().any(|code| errors.contains(code)) => skipped += 1,
            Err(errors) => panic!("seed {seed} does not compile:\n{spec}\n{errors}"),
        }
    }
    assert!(skipped < count / 2, "{skipped} of {count} specifications were refused");
}

fn to_value(value: Val) -> Value {
    match value {
        Val::Bool(value) => Value::Bool(value),
        Val::Int(value) => Value::Int(value),
        Val::Float(value) => Value::Float(value),
    }
}

fn to_event(event: &[Val]) -> Vec<Value> {
    let mut values: Vec<Value> = event.iter().copied().map(to_value).collect();
    values[MODE] = Value::Tag(values[MODE].to_word() as u32);
    values
}

/// An instant, a position among the outputs and then the triggers, and the cell there.
type Settled = (usize, usize, Outcome);

impl Case {
    fn check_against_definition(&self) {
        let history = self.history();
        for report in REPORTS {
            let expected = self.expected(&history, report);
            let singly =
                Transcript::of(drive::monitor(&self.plan, report), &self.events, repeat(1));
            self.assert_same(&singly, &expected, &format!("{report:?}, event by event"));
            self.check_batches(report, &expected);
        }
    }

    fn check_against_single_events(&self) {
        for report in REPORTS {
            let singly =
                Transcript::of(drive::monitor(&self.plan, report), &self.events, repeat(1));
            self.check_batches(report, &singly);
            if report == Report::Rows && self.spec.clock.is_some() {
                self.check_verdicts_against_rows(&singly);
            }
        }
    }

    /// Without rows, instants that wait long for a key take another way.
    fn check_verdicts_against_rows(&self, rows: &Transcript) {
        let monitor = drive::monitor(&self.plan, Report::Verdicts);
        let (seen, seed) = (Transcript::of(monitor, &self.events, repeat(100)), self.seed);
        assert_eq!(seen.fault.is_some(), rows.fault.is_some(), "seed {seed}");
        for (_, instant, output, value) in &seen.verdicts {
            let row = rows.rows.get(*instant as usize);
            assert!(row.is_none_or(|row| row[*output] == *value), "seed {seed}, at {instant}");
        }
        if rows.fault.is_none() {
            assert_eq!(seen.verdicts.len(), rows.rows.concat().len(), "seed {seed}");
            assert_eq!(seen.firings, rows.firings, "seed {seed}");
        }
    }

    /// What each event settles, and then the end.
    fn history(&self) -> Vec<Vec<Settled>> {
        let outputs = self.spec.streams.iter().filter(|it| it.1).map(|it| &it.0);
        let watched: Vec<&Expr> = outputs.chain(&self.spec.triggers).collect();
        let len = self.trace.len();
        let mut naive = Naive::new(&self.spec);
        let mut whole = Naive::whole(&self.spec, self.trace.iter().cloned());

        let mut open: Vec<(usize, usize)> = Vec::new();
        let settle = |event: usize| {
            match self.trace.get(event) {
                Some(event) => naive.push(event.clone()),
                None => naive.ended = true,
            }
            open.extend((0..watched.len()).filter(|_| event < len).map(|stream| (event, stream)));
            let mut settled = Vec::new();
            open.retain(|&(instant, stream)| {
                let outcome = naive.at(watched[stream], instant as i64);
                if outcome != Err(Unknown::Pending) {
                    let meaning = whole.at(watched[stream], instant as i64);
                    assert_eq!(outcome.map(to_value), meaning.map(to_value), "{}", self.spec);
                    settled.push((instant, stream, outcome));
                }
                outcome == Err(Unknown::Pending)
            });
            settled
        };
        (0..=len).map(settle).collect()
    }

    fn expected(&self, history: &[Vec<Settled>], report: Report) -> Transcript {
        let (len, outputs) = (self.trace.len(), self.plan.outputs.len());
        let ids = [&self.plan.outputs[..], &self.plan.triggers[..]].concat();
        let mut table = vec![vec![None; outputs]; len];
        let (mut expected, mut fault) = (Transcript::default(), None);
        for (event, settled) in history.iter().enumerate() {
            let decided_at = (event < len).then_some(event as u64);
            for &(instant, stream, outcome) in settled {
                let at = instant as u64;
                match outcome {
                    Err(Unknown::Fault(kind)) if fault.is_none_or(|(_, first, _)| at < first) => {
                        fault = Some((ids[stream], at, kind));
                    }
                    Ok(value) if stream < outputs && report == Report::Verdicts => {
                        expected.verdicts.push((decided_at, at, stream, to_value(value)));
                    }
                    Ok(value) if stream < outputs => table[instant][stream] = Some(to_value(value)),
                    Ok(Val::Bool(true)) => {
                        expected.firings.push((
                            at,
                            stream - outputs,
                            format!("at {at}"),
                            event == len,
                        ));
                    }
                    _ => {}
                }
            }
            if report == Report::Rows {
                let limit = fault.map_or(len, |(_, instant, _)| instant as usize);
                let rows = table.iter().take(limit).skip(expected.rows.len());
                expected.rows.extend(rows.map_while(|row| row.iter().cloned().collect()));
            }
            if let Some((stream, instant, kind)) = fault
                && (report != Report::Rows || expected.rows.len() as u64 >= instant)
            {
                expected.fault = Some((stream, instant, kind, len.min(event + 1) as u64));
                break;
            }
            if event < len {
                expected.progress.push((expected.rows.len(), expected.firings.len()));
            }
        }
        expected
    }

    fn check_batches(&self, report: Report, singly: &Transcript) {
        let (mut random, len) = (Random(self.seed), self.trace.len());
        for most in [len + 1, 12, len / 3 + 1] {
            let sizes: Vec<usize> = match most {
                _ if most > len => vec![most],
                _ => (0..len).map(|_| random.below(most) + 1).collect(),
            };
            let monitor = drive::monitor(&self.plan, report);
            let restarts = most == if len > 300 { len / 3 + 1 } else { 12 };
            let mut actual =
                Transcript::with_restarts(monitor, &self.events, sizes.iter().copied(), restarts);

            let mut expected = singly.clone();
            let ends = sizes.iter().scan(0, |read, size| {
                (*read < len).then(|| {
                    *read = len.min(*read + size);
                    *read
                })
            });
            expected.progress =
                ends.map_while(|end| singly.progress.get(end - 1).copied()).collect();
            if report == Report::Rows {
                // Beside rows, the firings of one step come in the order of their instants.
                actual.firings.sort();
                expected.firings.sort();
            }
            self.assert_same(&actual, &expected, &format!("{report:?}, batches of up to {most}"));
        }
    }

    fn assert_same(&self, actual: &Transcript, expected: &Transcript, how: &str) {
        fn difference<T: PartialEq + std::fmt::Debug>(what: &str, a: &[T], b: &[T]) -> String {
            let index = (0..a.len().max(b.len())).find(|index| a.get(*index) != b.get(*index));
            let show = |at| format!("{what} {at}: {:?}, expected {:?}\n", a.get(at), b.get(at));
            index.map(show).unwrap_or_default()
        }
        let differences = [
            difference("row", &actual.rows, &expected.rows),
            difference("verdict", &actual.verdicts, &expected.verdicts),
            difference("firing", &actual.firings, &expected.firings),
            difference("progress at push", &actual.progress, &expected.progress),
            difference("fault", actual.fault.as_slice(), expected.fault.as_slice()),
        ]
        .concat();
        let Case { seed, spec, trace, .. } = self;
        for (instant, time) in &actual.times {
            assert_eq!(Val::Int(*time), trace[*instant as usize][TIME], "seed {seed}, {how}");
        }
        let start = &trace[..trace.len().min(24)];
        assert!(differences.is_empty(), "seed {seed}, {how}\n{differences}{spec}\n{start:?}");
    }
}
