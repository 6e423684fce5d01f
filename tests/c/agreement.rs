//! On random specifications, the C gives the engine's values and firings at the same events, and
//! stops at the same fault. `LOLA_CASES=20` runs twenty times as many, `LOLA_SEED` names the first,
//! and `CC` and `CFLAGS` choose another compiler and more options.

use std::convert::Infallible;
use std::fmt::Write;
use std::fs;
use std::sync::Arc;

use fastrand::Rng;
use lola_codegen::{Options, Rate, Reason};
use lola_engine::{Halt, Monitor, Report, Step};
use lola_plan::Plan;
use lola_theory::time::{duration_text, write_seconds};
use lola_theory::{Shapes, Type, Value, json};

use crate::generate::{self, Action, HEADER};
use crate::{SANITIZED, STRICT, shell, succeed};

const MONITORS_IN_A_PROGRAM: usize = 40;
/// Checks that trap take less time to compile.
const QUICK: &str = "-pipe -fsanitize-undefined-trap-on-error -fno-asynchronous-unwind-tables";
const SHARED_PART: &str = "#ifndef HARNESS_IS_LINKED";

/// What the generator does not avoid.
const CHANCE_ERRORS: [&str; 5] =
    ["zero-cycle", "looks-ahead", "cyclic-definition", "mixed-pace", "bad-constant"];

struct Case {
    seed: u64,
    text: String,
    plan: Arc<Plan>,
    traces: Vec<Vec<Action>>,
}

fn seconds(nanos: i64) -> String {
    let mut text = Vec::new();
    write_seconds(&mut text, nanos);
    String::from_utf8(text).unwrap()
}

fn time_of(event: &[Value]) -> i64 {
    event[event.len() - 1].to_word() as i64
}

fn cell(value: &Value) -> String {
    match value {
        Value::Bool(it) => it.to_string(),
        Value::Int(it) => it.to_string(),
        Value::Float(it) => format!("{it:?}"),
        Value::Tag(it) => ["Low", "Mid", "High"][*it as usize].to_owned(),
        Value::Record(_, fields) => fields.iter().map(cell).collect::<Vec<_>>().join(","),
        _ => String::new(),
    }
}

fn csv(trace: &[Action]) -> String {
    let line = |action: &Action| match action {
        Action::Advance(time) => format!("# advance {}\n", seconds(*time)),
        Action::Event(values) => {
            let cells: Vec<String> = values[..values.len() - 1].iter().map(cell).collect();
            format!("{},{}\n", cells.join(","), seconds(time_of(values)))
        }
    };
    format!("{HEADER}\n{}", trace.iter().map(line).collect::<String>())
}

/// The lowest rate that the traces keep to, so that any ring which is too small is overrun.
fn tightest_rate(traces: &[Vec<Action>], nanos: i64) -> Rate {
    let most = |trace: &Vec<Action>| {
        let times = trace.iter().filter_map(|it| match it {
            Action::Event(values) => Some(time_of(values)),
            Action::Advance(_) => None,
        });
        let times: Vec<i64> = times.collect();
        (0..times.len()).map(|at| times[at..].partition_point(|it| *it < times[at] + nanos)).max()
    };
    Rate { events: traces.iter().filter_map(most).max().unwrap_or(1) as u32, nanos }
}

/// What the harness should print: the verdicts, the firings, and the start of the error.
fn expected(plan: &Arc<Plan>, trace: &[Action]) -> (String, String, Option<String>) {
    let options = lola_engine::Options {
        observed: plan.outputs.clone(),
        report: Report::Verdicts,
        ..Default::default()
    };
    let (mut monitor, mut shapes) = (Monitor::new(plan.clone(), options), Shapes::default());
    let mut json = |ty: &Type, value: &Value| {
        let (mut text, shape) = (Vec::new(), shapes.add(ty, &plan.types));
        json::write(&mut text, &shapes, shape, value).unwrap();
        String::from_utf8(text).unwrap()
    };
    let (mut verdicts, mut firings, mut lines) = (String::new(), String::new(), Vec::new());
    for (line, action) in (2..).zip(trace.iter().map(Some).chain([None])) {
        let event = lines.len();
        lines.extend(matches!(action, Some(Action::Event(_))).then_some(line));
        let take = |step: &Step<'_>| {
            for it in step.verdicts() {
                let stream = &plan[plan.outputs[it.observed]];
                let value = step.cells(it.observed).value(it.instant).unwrap();
                if stream.is_filter && value.is_none() {
                    continue;
                }
                let tick = it.pace.period().map(|period| {
                    let time = json(&plan[plan.clock.unwrap()].ty, &Value::Int(it.time.unwrap()));
                    format!(r#""time":{time},"every":{},"#, seconds(period))
                });
                let (tick, value) = (tick.unwrap_or_default(), json(&stream.ty, &value));
                let decided = it.decided_at.map_or("null".to_owned(), |it| it.to_string());
                let (name, instant) = (&stream.name, it.instant);
                writeln!(verdicts, r#"{{"stream":"{name}","instant":{instant},{tick}"value":{value},"decided_at":{decided}}}"#).unwrap();
            }
            for it in step.firings() {
                let place = match it.pace.period() {
                    Some(period) => {
                        format!("tick {} of `every {}`", it.instant, duration_text(period))
                    }
                    None => format!("line {}: instant {}", lines[it.instant as usize], it.instant),
                };
                let time = it
                    .time
                    .map(|time| format!(" at {}", plan.clock_text(time)))
                    .unwrap_or_default();
                let when = if it.at_end {
                    "only by the end of the trace".to_owned()
                } else {
                    format!("at event {event}")
                };
                writeln!(firings, "trigger: {place}{time}: {} (decided {when})", it.message)
                    .unwrap();
            }
            Ok::<(), Infallible>(())
        };
        let outcome = match action {
            Some(Action::Event(values)) => {
                let mut batch = plan.empty_batch();
                batch.push(values.clone());
                monitor.push(&batch, take)
            }
            Some(Action::Advance(_)) if plan.clock.is_none() => Ok(()),
            Some(Action::Advance(time)) => monitor.advance(*time, take),
            None => monitor.end(take),
        };
        if let Err(halt) = outcome {
            let Halt::Fault(fault) = halt else { panic!("only a fault stops these monitors") };
            let line = action.map(|_| format!("line {line}: ")).unwrap_or_default();
            // Of faults of several paces in one step, the two may name different ones.
            let is_named = plan.blocks.is_empty() && plan.outputs.contains(&fault.stream);
            let which =
                format!("`{}` has no value at instant {}:", plan[fault.stream].name, fault.instant);
            return (
                verdicts,
                firings,
                Some(format!("error: {line}{}", if is_named { &which } else { "`" })),
            );
        }
    }
    (verdicts, firings, None)
}

/// The first line that differs.
fn difference(found: &str, expected: &str) -> Option<String> {
    let [found, expected] = [found, expected].map(|it| it.lines().chain(["(nothing)"]));
    found
        .zip(expected)
        .find(|it| it.0 != it.1)
        .map(|it| format!("found    {}\nexpected {}", it.0, it.1))
}

/// Writes a case's C, unless its specification is wrong or waits without a bound.
fn write_case(seed: u64, folder: &std::path::Path) -> Option<Case> {
    let random = &mut Rng::with_seed(seed);
    let text = generate::spec(random);
    let plan = match lola_frontend::compile_text(&text) {
        Ok(plan) => Arc::new(plan),
        Err(errors) => {
            let is_due = CHANCE_ERRORS.iter().any(|code| errors.contains(&format!("[{code}]")));
            assert!(is_due, "seed {seed}\n{text}\n{errors}");
            return None;
        }
    };
    let traces =
        Vec::from([random.usize(1..12), 300].map(|length| generate::trace(random, length)));
    let max_rate = Some(tightest_rate(&traces, random.i64(1..=4)));
    let name = format!("m{seed}");
    let options = Options { name: name.clone(), max_rate, max_keys: Some(6), has_harness: true };
    let compiled = match lola_codegen::compile(&plan, &options, &|_| None) {
        Ok(compiled) => compiled,
        Err(refusals) => {
            let is_due = |it| {
                matches!(it, &Reason::UnboundedFuture | &Reason::WaitsForEvents | &Reason::LateKey)
            };
            assert!(
                refusals.iter().all(|it| is_due(&it.reason)),
                "seed {seed}\n{text}\n{refusals:?}"
            );
            return None;
        }
    };
    let harness = compiled.harness.unwrap();
    let own = harness.split(SHARED_PART).next().unwrap();
    let size = format!(
        "typedef char size_is_right[sizeof({name}_state) <= {} ? 1 : -1];",
        compiled.state_bytes
    );
    fs::write(folder.join(format!("{name}.h")), compiled.header).unwrap();
    fs::write(
        folder.join(format!("{name}.c")),
        format!("{}#define main main{seed}\n{own}{size}\n", compiled.source),
    )
    .unwrap();
    fs::write(folder.join("shared.txt"), harness).unwrap();
    Some(Case { seed, text, plan, traces })
}

/// Gives how many verdicts and firings agreed, how many runs ended in a fault, and what differed.
fn check_program(cases: &[Case], folder: &std::path::Path) -> (usize, usize, Vec<String>) {
    let mut main =
        fs::read_to_string(folder.join("shared.txt")).unwrap().replace("int main(", "int unused(");
    let declare = |it: &Case| format!("int main{}(int argc, char **argv);\n", it.seed);
    let choose = |it: &Case| {
        format!("  if (atol(argv[1]) == {0}) return main{0}(argc - 1, argv + 1);\n", it.seed)
    };
    main.extend(cases.iter().map(declare));
    main += &format!(
        "int main(int argc, char **argv) {{\n{}  return 2;\n}}\n",
        cases.iter().map(choose).collect::<String>()
    );
    fs::write(folder.join("all.c"), main).unwrap();
    succeed(
        folder,
        &format!("${{CC:-cc}} -std=c99 {STRICT} {SANITIZED} {QUICK} $CFLAGS *.c -lm -o all"),
    );

    let (mut agreed, mut faults, mut failures) = (0, 0, Vec::new());
    for Case { seed, text, plan, traces } in cases {
        for trace in traces {
            fs::write(folder.join("trace.csv"), csv(trace)).unwrap();
            let ran = shell(folder, &format!("exec ./all {seed} --emit verdicts < trace.csv"));
            let (verdicts, firings, fault) = expected(plan, trace);
            let (found_firings, error) =
                ran.err.split_at(ran.err.find("error: ").unwrap_or(ran.err.len()));
            let found_firings = found_firings
                .trim_start_matches("warning: the trace has no events, so nothing was checked\n");
            let status = if fault.is_some() { 3 } else { i32::from(!firings.is_empty()) };
            let stops_alike =
                ran.status == status && error.starts_with(fault.as_deref().unwrap_or(""));
            let problem = (difference(&ran.out, &verdicts).or(difference(found_firings, &firings)))
                .or((!stops_alike).then(|| format!("status {}, expected {fault:?}", ran.status)));
            let equations = text.split_once("input t:").unwrap().1;
            failures.extend(problem.map(|it| format!("seed {seed}:{equations}{it}\n{error}")));
            agreed += verdicts.lines().count() + firings.lines().count();
            faults += usize::from(fault.is_some());
        }
    }
    (agreed, faults, failures)
}

#[test]
fn random_specifications_agree_with_the_engine() {
    let programs: usize = std::env::var("LOLA_CASES").map_or(1, |it| it.parse().unwrap());
    let first: u64 = std::env::var("LOLA_SEED").map_or(0, |it| it.parse().unwrap());
    let (mut seeds, mut agreed, mut faults) = (first.., 0, 0);
    for _ in 0..programs {
        let folder = tempfile::tempdir().unwrap();
        let cases = seeds.by_ref().filter_map(|seed| write_case(seed, folder.path()));
        let cases: Vec<Case> = cases.take(MONITORS_IN_A_PROGRAM).collect();
        let (more, more_faults, failures) = check_program(&cases, folder.path());
        assert!(failures.is_empty(), "{}", failures.join("\n"));
        (agreed, faults) = (agreed + more, faults + more_faults);
    }
    let (compiled, tried) = (programs * MONITORS_IN_A_PROGRAM, (seeds.start - first) as usize);
    println!("{compiled} of {tried} compiled; {agreed} verdicts and firings, {faults} faults");
    assert!(tried < 3 * compiled && agreed > 100 * compiled && faults > 0);
}
