//! The public Rust interface, used as a dependent crate would.

mod serde_forms;

use std::collections::{BTreeMap, BTreeSet};

use lola::{Compiler, ErrorKind, Monitor, Spec, Theory};
use serde::{Deserialize, Serialize};
use serde_json::json;

fn taken(monitor: &mut Monitor) -> Vec<(String, u64, Option<u64>, String)> {
    monitor
        .verdicts()
        .map(|it| (it.stream().to_owned(), it.instant(), it.decided_at(), it.json().unwrap()))
        .collect()
}

fn values(monitor: &mut Monitor) -> Vec<String> {
    taken(monitor).into_iter().map(|it| it.3).collect()
}

#[test]
fn a_filter_has_no_verdict_where_its_condition_is_false() {
    let mut monitor = Spec::compile("input x: int\noutput big = x when x > 5").unwrap().monitor();
    [2, 7, 3].iter().for_each(|x| monitor.push(&json!({"x": x})).unwrap());
    assert_eq!(taken(&mut monitor), [("big".into(), 1, Some(1), "7".into())]);
}

#[test]
fn verdicts_come_when_they_are_decided() {
    let spec =
        Spec::compile("input x: int\noutput next = x[1, -1]\ntrigger next < 0 \"after {x}\"")
            .unwrap();
    assert_eq!(spec.outputs().collect::<Vec<_>>(), ["next"]);
    let mut monitor = spec.monitor();
    monitor.push(&json!({"x": 4, "other": []})).unwrap();
    assert_eq!(taken(&mut monitor), []);
    monitor.push_json(r#"{"x": 5}"#).unwrap();
    assert_eq!(taken(&mut monitor), [("next".into(), 0, Some(1), "5".into())]);
    monitor.end().unwrap();
    assert_eq!(taken(&mut monitor), [("next".into(), 1, None, "-1".into())]);
    let firings: Vec<_> = monitor
        .firings()
        .map(|it| (it.instant(), it.message().to_owned(), it.is_at_end()))
        .collect();
    assert_eq!(firings, [(1, "after 5".to_owned(), true)]);
    assert_eq!(monitor.push_json(r#"{"x": 6}"#).unwrap_err().kind(), ErrorKind::Ended);
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Command {
    Halt,
    Speed(Option<f64>),
    Goto(i32, i32),
    Load { parts: Vec<Command>, urgent: bool },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Order {
    command: Command,
    tags: BTreeSet<String>,
    stock: BTreeMap<String, (u8, char)>,
}

#[test]
fn rust_values_go_in_and_come_out() {
    let spec = Spec::compile(
        "enum Command { Halt, Speed(Option<float>), Goto(int, int), Load { parts: List<Command>, urgent: bool } }
         struct Order { command: Command, tags: Set<string>, stock: Map<string, (int, string)> }
         input order: Order
         output same = order",
    );
    let parts = vec![
        Command::Halt,
        Command::Speed(None),
        Command::Speed(Some(f64::INFINITY)),
        Command::Goto(1, -2),
    ];
    let order = Order {
        command: Command::Load { parts, urgent: true },
        tags: ["b".into(), "a".into()].into(),
        stock: [("nut".into(), (3, 'x'))].into(),
    };
    let mut monitor = spec.unwrap().monitor();
    monitor.push(&BTreeMap::from([("order", &order)])).unwrap();
    let verdict = monitor.verdicts().next().unwrap();
    assert_eq!(verdict.value::<Order>().unwrap(), order);
    let untyped: serde_json::Value = verdict.value().unwrap();
    assert_eq!(untyped["command"]["Load"]["parts"][3], json!({"Goto": [1, -2]}));
    let error = verdict.value::<bool>().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Value);
    assert_eq!(error.to_string(), "`same` at instant 0: invalid type: map, expected a boolean");
}

#[test]
fn a_bad_event_is_not_counted() {
    let spec =
        Spec::compile("struct P { alt: float }\ninput position: P\noutput n = instant").unwrap();
    let mut monitor = spec.monitor();
    let error = monitor.push(&json!({"position": {"alt": "high"}})).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Event);
    assert!(error.to_string().contains("position.alt"), "{error}");
    monitor.push(&json!({"position": {"alt": 1}})).unwrap();
    assert_eq!(values(&mut monitor), ["0"]);
}

#[test]
fn a_fault_stops_the_monitor_and_loses_nothing() {
    let mut monitor =
        Spec::compile("input x: int\noutput same = x\noutput share = 6 / x").unwrap().monitor();
    monitor.push(&json!({"x": 3})).unwrap();
    let error = monitor.push(&json!({"x": 0})).unwrap_err();
    assert_eq!(error.to_string(), "spec.lola:3:16: division by zero in `share` at instant 1");
    assert_eq!(monitor.push(&json!({"x": 1})), Err(error));
    assert_eq!(values(&mut monitor), ["3", "2", "0"]);
}

#[test]
fn a_clone_is_a_snapshot_and_can_move_to_another_thread() {
    let mut monitor = Spec::compile("input x: int\noutput sum = sum[-1, 0] + x").unwrap().monitor();
    monitor.push(&json!({"x": 10})).unwrap();
    let finish = |mut monitor: Monitor, x: i64| {
        monitor.push(&json!({"x": x})).unwrap();
        values(&mut monitor)
    };
    let snapshot = monitor.clone();
    assert_eq!(std::thread::spawn(move || finish(snapshot, 1)).join().unwrap(), ["10", "11"]);
    assert_eq!(finish(monitor, 2), ["10", "12"]);
}

#[test]
fn errors_are_the_diagnostics_of_the_command() {
    let error = Spec::compile("input speed: int\noutput a = sped").unwrap_err();
    let [only] = error.diagnostics() else { panic!("{error}") };
    assert_eq!(
        (only.code(), only.file(), only.line(), only.column()),
        ("unknown-name", "spec.lola", 2, 12)
    );
    assert!(error.to_string().contains("did you mean `speed`?"));

    let spec = Spec::compile("input spare: int\noutput a = 1").unwrap();
    let warnings: Vec<_> =
        spec.diagnostics().iter().map(|it| (it.is_error(), it.message())).collect();
    assert_eq!(warnings, [(false, "the input `spare` is never used")]);
}

#[test]
fn a_file_can_import_its_neighbours() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("units.lola"), "fn kilo(x) = x * 1000").unwrap();
    std::fs::write(
        folder.path().join("main.lola"),
        "use units\nconst K = 1\noutput a = units::kilo(K)",
    )
    .unwrap();
    let mut monitor = Compiler::new()
        .set("K", "7")
        .compile_file(folder.path().join("main.lola"))
        .unwrap()
        .monitor();
    monitor.push_json("{}").unwrap();
    assert_eq!(values(&mut monitor), ["7000"]);
    let missing = Compiler::new().compile_file(folder.path().join("gone.lola")).unwrap_err();
    assert!(missing.to_string().ends_with("gone.lola`: there is no such file"));
}

#[test]
fn a_theory_adds_types_functions_and_simplifiers() {
    use std::net::Ipv4Addr;
    lola::lift_type!(Ip = Ipv4Addr: Serialize + Deserialize + Ord);
    let theory = Theory::builder()
        .method("is_private", Ipv4Addr::is_private)
        .function("mask", |a: u8, b: u8| a & b)
        .simplify(|a: Option<u8>, b: Option<u8>| (a == Some(0) || b == Some(0)).then_some(0_u8))
        .function("checked", |n: i64| if n < 9 { n } else { panic!("too many") });
    let text = "input from: Ip\ninput bits: int
        output inside = if from.is_private() then Some(from) else None
        output shared = mask(bits, bits[1, 0])
        output fine = checked(bits)";
    let mut monitor =
        Compiler::new().theory(theory.build().unwrap()).compile(text).unwrap().monitor();
    monitor.push(&json!({"from": "10.0.0.7", "bits": 0})).unwrap();
    let verdicts: Vec<_> = monitor.verdicts().collect();
    assert_eq!(verdicts[0].value::<Option<Ipv4Addr>>().unwrap(), Some(Ipv4Addr::new(10, 0, 0, 7)));
    assert_eq!((verdicts[1].stream(), verdicts[1].value::<u8>().unwrap()), ("shared", 0));
    let error = monitor.push(&json!({"from": "10.0.0.7", "bits": 9})).unwrap_err();
    assert!(error.kind() == ErrorKind::Fault && error.to_string().contains("too many"), "{error}");
}

#[test]
fn a_lifted_name_may_be_one_that_the_prelude_has() {
    let theory =
        Theory::builder().function("max", |_: f64, _: f64| -1.0).method("len", |_: &str| -2);
    let text = "use std::stl\ninput x: float
        output own = (max(x, x), \"abc\".len())
        output library = stl::until(1, 2, x, x) == -INFINITY";
    let mut monitor =
        Compiler::new().theory(theory.build().unwrap()).compile(text).unwrap().monitor();
    monitor.push(&json!({"x": 1.0})).unwrap();
    monitor.end().unwrap();
    assert_eq!(values(&mut monitor), ["[-1.0,-2]", "true"]);
}

#[test]
fn times_and_durations_go_in_and_come_out() {
    use std::time::{Duration, SystemTime, UNIX_EPOCH};

    #[derive(Serialize)]
    struct Event {
        at: SystemTime,
        took: Duration,
        slack: f64,
    }
    let source = "input at: time\ninput took: duration\ninput slack: duration
        output due = at + took + slack\noutput spare = slack - took";
    let mut monitor = Spec::compile(source).unwrap().monitor();
    let at = UNIX_EPOCH + Duration::new(1_700_000_000, 100);
    for took in [Duration::from_millis(100), Duration::from_secs(1)] {
        monitor.push(&Event { at, took, slack: 0.3 }).unwrap();
    }
    assert!(monitor.push(&Event { at, took: Duration::MAX, slack: 0.0 }).is_err());
    let verdicts: Vec<_> = monitor.verdicts().collect();
    assert_eq!(verdicts[0].value::<SystemTime>().unwrap(), at + Duration::from_millis(400));
    assert_eq!(verdicts[0].value::<String>().unwrap(), "2023-11-14T22:13:20.4000001Z");
    assert_eq!(verdicts[1].value::<Duration>().unwrap(), Duration::from_millis(200));
    assert_eq!(verdicts[3].value::<f64>().unwrap(), -0.7);
    assert!(verdicts[3].value::<Duration>().unwrap_err().to_string().contains("-700ms"));
}

#[test]
fn advancing_the_clock_decides_what_an_event_would() {
    let spec = "use std::signal  input at: duration  clock at
        trigger signal::silent_for(2s) \"quiet\"
        every 2s { output count = at[-2s<..0s].len() }";
    let (mut monitor, seconds) =
        (Spec::compile(spec).unwrap().monitor(), std::time::Duration::from_secs);
    monitor.push(&json!({"at": 1})).unwrap();
    monitor.advance(seconds(3)).unwrap();
    let ticks: Vec<_> =
        monitor.verdicts().map(|it| (it.every(), it.instant(), it.decided_at())).collect();
    assert_eq!((ticks, monitor.firings().count()), (vec![(Some(seconds(2)), 0, Some(1))], 0));
    monitor.advance(seconds(4)).unwrap();
    assert_eq!(
        monitor.firings().map(|it| (it.instant(), it.every())).collect::<Vec<_>>(),
        [(0, None)]
    );
    assert_eq!(monitor.clone().push(&json!({"at": 3.5})).unwrap_err().kind(), ErrorKind::Fault);
    monitor.push(&json!({"at": 4})).unwrap();
}
