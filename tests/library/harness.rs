//! Compiles a specification, and records what it decides and when.

use std::convert::Infallible;
use std::path::Path;
use std::sync::Arc;

use lola_engine::{Halt, Monitor, Options, Report, Step};
use lola_frontend::{Database, NoFiles, analyse, render};
use lola_plan::Plan;
use lola_theory::{Theory, Value};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..ProptestConfig::with_cases(cases)
    }
}

/// Bounds `a <= b`, mostly narrow, and sometimes beyond every trace.
pub fn bounds(least: i64) -> impl Strategy<Value = (i64, i64)> {
    let start = prop_oneof![2 => Just(0), 6 => least..5, 1 => 3 * least..18];
    (start, prop_oneof![4 => 0..4i64, 1 => 4..18i64]).prop_map(|(a, width)| (a, a + width))
}

pub struct Spec {
    pub plan: Arc<Plan>,
    source: String,
}

/// For each output and instant, the value and the event that decided it, or `u64::MAX` for the end.
pub struct Run<'a> {
    spec: &'a Spec,
    outputs: Vec<Vec<Option<(Value, u64)>>>,
}

impl Spec {
    #[track_caller]
    pub fn new(source: &str) -> Spec {
        Spec::compile(Theory::standard(), source).unwrap_or_else(|errors| panic!("{errors}"))
    }

    pub fn compile(theory: Theory, source: &str) -> Result<Spec, String> {
        let mut db = Database::new(theory, NoFiles);
        let file = db.set_text(Path::new("spec.lola"), source);
        let analysis = analyse(&db, file);
        let errors = analysis.diagnostics.iter().filter(|it| it.is_error());
        match &analysis.checked {
            Some(checked) => Ok(Spec { plan: checked.plan.clone(), source: source.to_owned() }),
            None => Err(errors.map(|error| render(&db, error, false) + "\n").collect()),
        }
    }

    #[track_caller]
    pub fn run<const INPUTS: usize>(&self, trace: &[[Value; INPUTS]]) -> Run<'_> {
        self.try_run(trace).unwrap_or_else(|fault| panic!("{fault} in\n{}", self.source))
    }

    pub fn try_run<const INPUTS: usize>(
        &self,
        trace: &[[Value; INPUTS]],
    ) -> Result<Run<'_>, String> {
        let mut batch = self.plan.empty_batch();
        trace.iter().for_each(|event| batch.push(event.clone()));
        let mut outputs = vec![vec![None; trace.len()]; self.plan.outputs.len()];
        let mut record = |step: &Step<'_>| {
            for verdict in step.verdicts() {
                let value = step.cells(verdict.observed).value(verdict.instant).unwrap();
                let cell = &mut outputs[verdict.observed][verdict.instant as usize];
                assert_eq!(cell.replace((value, verdict.decided_at.unwrap_or(u64::MAX))), None);
            }
            Ok::<(), Infallible>(())
        };
        let observed = self.plan.outputs.clone();
        let options = Options { observed, report: Report::Verdicts, ..Options::default() };
        let mut monitor = Monitor::new(self.plan.clone(), options);
        match monitor.push(&batch, &mut record).and_then(|()| monitor.end(&mut record)) {
            Ok(()) => Ok(Run { spec: self, outputs }),
            Err(Halt::Fault(fault)) => Err(format!("{} at instant {}", fault.cause, fault.instant)),
            Err(other) => panic!("{other:?}"),
        }
    }
}

impl Run<'_> {
    pub fn bools(&self, name: &str) -> Vec<bool> {
        self.cells(name).map(|(value, _)| *value == Value::Bool(true)).collect()
    }

    pub fn floats(&self, name: &str) -> Vec<f64> {
        self.cells(name).map(|(value, _)| f64::from_bits(value.to_word())).collect()
    }

    pub fn strings(&self, name: &str) -> Vec<String> {
        let text = |(value, _): &(Value, u64)| match value {
            Value::String(text) => text.to_string(),
            other => panic!("{other:?} is not a string"),
        };
        self.cells(name).map(text).collect()
    }

    pub fn decided_at(&self, name: &str) -> Vec<u64> {
        self.cells(name).map(|(_, at)| *at).collect()
    }

    /// `name` has the values of `model`, each decided at the same event or sooner.
    #[track_caller]
    pub fn assert_no_later(&self, name: &str, model: &str, label: &str) {
        for (instant, (got, due)) in self.cells(name).zip(self.cells(model)).enumerate() {
            assert!(got.0 == due.0 && got.1 <= due.1, "{label} at {instant}: {got:?}, not {due:?}");
        }
    }

    fn cells(&self, name: &str) -> impl Iterator<Item = &(Value, u64)> {
        let plan = &self.spec.plan;
        let index = plan.outputs.iter().position(|id| plan[*id].name == name).unwrap();
        self.outputs[index].iter().map(|cell| cell.as_ref().expect("the end decides everything"))
    }
}

/// The text form of `expression` on a trace of one event, or its errors, or its fault.
pub fn evaluate(theory: Theory, declarations: &str, expression: &str) -> Result<String, String> {
    let spec = Spec::compile(theory, &format!("{declarations}\noutput o = string({expression})"))?;
    Ok(spec.try_run(&[[]])?.strings("o").remove(0))
}
