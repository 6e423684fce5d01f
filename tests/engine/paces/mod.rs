//! Blocks, `latest` and silence: the engine gives what the model gives, at the same event, with
//! ties, gaps, events on ticks and bounds, random batches and random calls of `advance`.

mod model;

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::Arc;

use lola_engine::{Halt, Monitor, Report, Step};
use lola_plan::Plan;
use lola_theory::Value;

use crate::drive;
use crate::generate::Random;
use crate::naive::Unknown;
use crate::spec::Bounds;
use model::{Form, METHODS, Model, Place, Spec};

#[derive(Clone, Copy, Debug)]
enum Action {
    Event(i64, i64),
    Advance(i64),
    End,
}

#[derive(Debug, Default, PartialEq)]
struct Reported {
    rows: Vec<(Place, Vec<i64>)>,
    /// With the output, the value and the deciding event.
    verdicts: Vec<(Place, usize, i64, Option<u64>)>,
    /// With the trigger, and whether the end decided it.
    firings: Vec<(Place, usize, bool)>,
    /// The period and the instant.
    fault: Option<(i64, u64)>,
}

fn form(random: &mut Random, periods: &[i64], own: usize, depth: usize) -> Form {
    let (period, name) = (periods[own], random.below(periods.len()));
    // Mostly an earlier stream, so that few cycles are refused.
    let earlier = if own > 0 && random.below(6) > 0 { random.below(own) } else { name };
    let is_block = |name: usize| periods[name] > 0 && periods[name] != period;
    let part = |random: &mut Random| form(random, periods, own, depth + 1);
    match random.below(if depth < 2 { 16 } else { 11 }) {
        0 if earlier < own && [0, period].contains(&periods[earlier]) => Form::Name(earlier),
        1 if periods[name] == period => Form::Offset(name, -random.between(1, 3)),
        2 if periods[earlier] == period && earlier < own => {
            Form::Offset(earlier, random.between(1, 3))
        }
        1..=3 if is_block(name) => Form::Latest(name),
        4..=7 => {
            let from = random.between(-4, 1) * 3;
            let to =
                if from < 0 && random.below(2) == 0 { 0 } else { from + random.between(0, 4) * 3 };
            let open = [random.below(3) == 0, random.below(3) == 0];
            let source = if to < 0 || to == 0 && periods[name] != period { name } else { earlier };
            Form::Window(
                METHODS[random.below(METHODS.len())],
                source,
                Bounds { from, to, is_timed: true, open },
            )
        }
        8 if period > 0 => [Form::Now, Form::Partial].into_iter().nth(random.below(2)).unwrap(),
        8 => Form::Silence(random.between(1, 6)),
        9 if period == 0 && is_block(name) => Form::Per(random.between(1, 9), name),
        9 if period == 0 => Form::Members,
        10 if earlier < own && random.below(2) == 0 => Form::Varying(earlier),
        10 if depth > 0 => Form::Literal(random.between(-1, 3)),
        11..=13 => Form::Sum([part(random), part(random)].into()),
        14 => Form::If([part(random), part(random), part(random)].into()),
        15 => Form::Quotient(part(random).into()),
        _ => Form::Input,
    }
}

fn actions(random: &mut Random, count: i64, widest_gap: i64) -> Vec<Action> {
    let (mut time, least) = (random.between(-20, 20), random.between(-4, -3));
    let advances = random.below(2) == 0;
    let action = |_| {
        time += if random.below(12) == 0 {
            random.between(0, widest_gap)
        } else {
            random.between(0, 3)
        };
        match advances && random.below(5) == 0 {
            true => Action::Advance(time),
            false => Action::Event(time, random.between(least, 4)),
        }
    };
    (0..count).map(action).chain([Action::End]).collect()
}

fn for_cases(series: u64, count: u64, check: impl Fn(&mut Random, &Spec, &Arc<Plan>, &str)) {
    let count = count * std::env::var("LOLA_CASES").map_or(1, |it| it.parse().unwrap());
    let mut refused = 0;
    for seed in (0..count).map(|index| series << 32 | index) {
        let random = &mut Random(seed);
        let periods: Vec<i64> =
            (0..random.between(2, 5)).map(|_| [0, 0, 3, 3, 6, 4][random.below(6)]).collect();
        let spec = Spec(
            (0..periods.len()).map(|own| (periods[own], form(random, &periods, own, 0))).collect(),
        );
        match lola_frontend::compile_text(&spec.to_string()) {
            Ok(plan) => check(random, &spec, &Arc::new(plan), &format!("seed {seed}\n{spec}")),
            Err(errors)
                if ["zero-cycle", "looks-ahead", "cyclic-def"]
                    .iter()
                    .any(|it| errors.contains(it)) =>
            {
                refused += 1
            }
            Err(errors) => panic!("seed {seed} does not compile:\n{spec}\n{errors}"),
        }
    }
    assert!(refused < count * 2 / 3, "{refused} of {count} specifications were refused");
}

fn expected(spec: &Spec, actions: &[Action], report: Report) -> Reported {
    let (mut model, mut reported, mut events) = (Model::new(spec), Reported::default(), 0);
    let (mut cells, mut fault) = (BTreeMap::new(), None::<Place>);
    for action in actions {
        let decided_at = (!matches!(action, Action::End)).then_some(events);
        match *action {
            Action::Event(time, input) => (model.push(time, input), events += 1).0,
            Action::Advance(time) => model.advance(time),
            Action::End => model.end(),
        }
        for (name, (period, _)) in spec.0.iter().enumerate() {
            for instant in 0..model.times[period].len() {
                cells.entry((model.place(*period, instant), name)).or_insert(Err(Unknown::Pending));
            }
        }
        for (&(place, name), cell) in cells.iter_mut().filter(|it| *it.1 == Err(Unknown::Pending)) {
            *cell = model.at(name, place.2);
            match *cell {
                Ok(value) => {
                    reported.verdicts.extend(
                        (report == Report::Verdicts).then_some((place, name, value, decided_at)),
                    );
                    reported.firings.extend((value == 2).then_some((
                        place,
                        name,
                        decided_at.is_none(),
                    )));
                }
                Err(Unknown::Fault(_)) => fault = Some(fault.map_or(place, |it| it.min(place))),
                Err(Unknown::Pending) => {}
            }
        }
        let first_unknown = cells.iter().find(|it| it.1.is_err()).map(|it| it.0.0);
        if report == Report::Rows {
            let known: Vec<_> = cells
                .iter()
                .filter(|it| first_unknown.is_none_or(|limit| it.0.0 < limit))
                .collect();
            let rows = known.chunk_by(|one, other| one.0.0 == other.0.0);
            reported.rows = rows
                .map(|row| (row[0].0.0, row.iter().map(|it| it.1.unwrap()).collect()))
                .collect();
        }
        if let Some(place) = fault.filter(|it| report != Report::Rows || first_unknown == Some(*it))
        {
            reported.fault = Some((place.1, place.2 as u64));
            break;
        }
    }
    reported
}

fn run(
    plan: &Arc<Plan>,
    actions: &[Action],
    report: Report,
    mut size: impl FnMut() -> usize,
) -> Reported {
    let (mut monitor, mut reported): (Monitor, _) =
        (drive::monitor(plan, report), Reported::default());
    let mut take = |step: &Step| {
        let value = |output: usize, instant| step.cells(output).word(instant) as i64;
        for run in step.rows() {
            for instant in run.instants {
                let own = (0..plan.outputs.len()).filter(|it| step.pace(*it) == run.pace);
                let place = (step.time(run.pace, instant).unwrap(), run.pace.0, instant as usize);
                reported.rows.push((place, own.map(|it| value(it, instant)).collect()));
            }
        }
        reported.verdicts.extend(step.verdicts().map(|it| {
            (
                (it.time.unwrap(), it.pace.0, it.instant as usize),
                it.observed,
                value(it.observed, it.instant),
                it.decided_at,
            )
        }));
        reported.firings.extend(
            step.firings().map(|it| {
                ((it.time.unwrap(), it.pace.0, it.instant as usize), it.trigger, it.at_end)
            }),
        );
        Ok::<(), Infallible>(())
    };
    let (mut left, new) = (actions, monitor.clone());
    let halt = loop {
        // Some runs are saved and restored all along.
        if (actions.len() + left.len()).is_multiple_of(5) && actions.len().is_multiple_of(2) {
            monitor = drive::resumed(&new, &monitor).unwrap_or(monitor);
        }
        let event = |it: &Action| match it {
            Action::Event(time, input) => Some(vec![Value::Int(*time), Value::Int(*input)]),
            _ => None,
        };
        let events = drive::batch(plan, left.iter().take(size()).map_while(event));
        let outcome = match left.first() {
            None => break None,
            Some(Action::Event(..)) => monitor.push(&events, &mut take),
            Some(Action::Advance(time)) => monitor.advance(*time, &mut take),
            Some(Action::End) => monitor.end(&mut take),
        };
        left = &left[events.len.max(1)..];
        if let Err(Halt::Fault(fault)) = outcome {
            break Some((plan[fault.stream].pace.0, fault.instant));
        }
    };
    Reported { fault: halt, ..reported }
}

#[track_caller]
fn assert_same(mut actual: Reported, expected: &mut Reported, report: Report, case: &str) {
    // Beside rows, the firings of one step come in the one order.
    if report == Report::Rows {
        actual.firings.sort_unstable();
        expected.firings.sort_unstable();
    }
    let [actual, expected] = [&actual, expected].map(|it| format!("{it:?}"));
    let same = actual.bytes().zip(expected.bytes()).take_while(|(one, other)| one == other).count();
    let near = |text: &str| text[same.saturating_sub(60)..text.len().min(same + 60)].to_owned();
    assert!(
        actual == expected,
        "{report:?}\nfound    {}\nexpected {}\n{case}",
        near(&actual),
        near(&expected)
    );
}

fn check_against_model(series: u64, count: u64, lengths: [i64; 2]) {
    for_cases(series, count, |random, spec, plan, case| {
        let count = random.between(lengths[0], lengths[1]);
        let actions = actions(random, count, 25);
        let case = format!("{case}{:?}", &actions[..actions.len().min(30)]);
        for report in [Report::Verdicts, Report::Rows, Report::Triggers] {
            let expected = &mut expected(spec, &actions, report);
            assert_same(run(plan, &actions, report, || 1), expected, report, &case);
            assert_same(
                run(plan, &actions, report, || 1 + random.below(40)),
                expected,
                report,
                &case,
            );
        }
    });
}

#[test]
fn short_traces_agree_with_the_model() {
    check_against_model(0, 400, [0, 24]);
}

#[test]
fn traces_that_wrap_the_buffers_agree_with_the_model() {
    check_against_model(1, 20, [250, 350]);
}

#[test]
fn long_gaps_do_not_depend_on_batching() {
    for_cases(2, 20, |random, _, plan, case| {
        let actions = actions(random, 150, 9000);
        for report in [Report::Rows, Report::Triggers] {
            let singly = &mut run(plan, &actions, report, || 1);
            assert_same(
                run(plan, &actions, report, || 1 + random.below(100)),
                singly,
                report,
                case,
            );
        }
    });
}

#[test]
fn a_window_that_only_ticks_read_keeps_no_events() {
    let plan = drive::compile(
        "input t: duration\ninput x: int\nclock t\nevery 1h { output s = x[-1h<..0s].sum() + x }",
    );
    let held = |count: i64| {
        let mut monitor = drive::monitor(&plan, Report::Rows);
        let events = drive::batch(
            &plan,
            (0..count).map(|at| vec![Value::Int(at * 1_000_000), Value::Int(1)]),
        );
        monitor.push(&events, |_| Ok::<(), Infallible>(())).unwrap();
        monitor.cells_held()
    };
    assert_eq!(held(10_000), held(200_000));
}
