//! What a recording keeps.

use lola_debugger::{Decided, EarlyEnd, Kind, Options, Recording};

use crate::{record, record_with, table, track};

/// Every value of a stream, with `?` for an undecided one.
fn texts(recording: &Recording, name: &str) -> String {
    let text = |instant| track(recording, name).text_at(instant).unwrap_or("?".to_owned());
    (0..recording.events()).map(text).collect::<Vec<_>>().join(" ")
}

#[test]
fn every_named_stream_is_kept_in_the_order_written() {
    let spec = r#"
        enum Gate { Shut, Wide }
        output gate = if half.is_some() then Wide else Shut
        input n: int
        define half = if n % 2 == 0 then Some(float(n) / 2.0) else None
        define adder = |x| x + n
        define name = "n{n}"
        output pair = (n < 0, [adder(0)])"#;
    let recording = record(spec, "n\n-4\n9223372036854775807\n");
    let names: Vec<&str> = recording.streams().iter().map(|it| &*it.name).collect();
    assert_eq!(names, ["n", "gate", "half", "adder", "name", "pair"]);
    assert_eq!(texts(&recording, "n"), "-4 9223372036854775807");
    assert_eq!(texts(&recording, "gate"), "Wide Shut");
    assert_eq!(texts(&recording, "half"), "Some(-2.0) None");
    assert_eq!(texts(&recording, "name"), r#""n-4" "n9223372036854775807""#);
    assert_eq!(texts(&recording, "pair"), "(true, [-4]) (false, [9223372036854775807])");
    assert_eq!(track(&recording, "adder").kind, Kind::Formless);
    assert_eq!(track(&recording, "n").text_at(2), None);
}

#[test]
fn each_value_knows_the_event_that_decided_it() {
    let spec = "input p: bool\noutput soon = p || soon[1, false]";
    let trace = table("p", 302, |instant| (instant == 300).to_string());
    let closed = record(spec, &trace);
    let decided = [0, 300, 301].map(|instant| track(&closed, "soon").decided(instant));
    assert_eq!(decided, [Decided::At(300), Decided::At(300), Decided::AtEnd]);

    let options = Options { is_open_ended: true, ..Options::default() };
    let open = record_with(spec, &trace, &options).unwrap();
    assert_eq!(track(&open, "soon").decided(301), Decided::Never);
    assert_eq!(track(&open, "soon").undecided(), 1);
}

#[test]
fn firings_are_found_from_any_instant() {
    let spec = "input n: int\ntrigger n > 5 \"big {n}\"\ntrigger n[1, 0] == 1";
    let recording = record(spec, "n\n6\n\n0\n1\n7\n");
    let [big, before_one] = recording.triggers() else { panic!() };
    assert_eq!((big.firings(), before_one.firings()), (&[0, 3][..], &[1][..]));
    assert_eq!([1, 3].map(|at| big.message_at(at)), [None, Some("big 7")]);
    assert_eq!([0, 1, 3].map(|at| recording.next_firing(at, None)), [Some(1), Some(3), None]);
    assert_eq!([0, 1, 3].map(|at| recording.previous_firing(at, None)), [None, Some(0), Some(1)]);
    assert_eq!(recording.next_firing(0, Some(0)), Some(3));
    assert_eq!(recording.next_firing(0, Some(9)), None);
    assert_eq!(
        [0, 1, 4].map(|at| recording.place_of(at).map(|it| it.line)),
        [Some(2), Some(4), None]
    );
}

#[test]
fn a_bad_line_keeps_what_was_decided_and_applies_no_default() {
    let recording = record("input n: int\noutput next = n[1, 0]", "n\n1\n2\nx\n4\n");
    assert_eq!(texts(&recording, "next"), "2 ?");
    assert!(recording.early_end_text().unwrap().starts_with("t:4"));
}

#[test]
fn a_fault_in_an_output_ends_the_run() {
    let recording = record("input n: int\ndefine d = 6 / n\noutput q = d", "n\n2\n0\n3\n");
    assert_eq!(texts(&recording, "q"), "3 ?");
    let text = recording.early_end_text().unwrap();
    assert!(text.ends_with("division by zero, in `q` at instant 1 (t:3)"), "{text}");
}

#[test]
fn a_guarded_fault_in_a_define_changes_no_verdict() {
    let spec =
        "input n: int\ndefine d = 6 / n\noutput total = total[-1, 0] + if n == 0 then 0 else d";
    let recording = record(spec, "n\n0\n2\n0\n3\n");
    assert_eq!(recording.early_end(), None);
    assert_eq!(texts(&recording, "total"), "0 3 3 5");
    assert_eq!(texts(&recording, "d"), "fault 3 fault 2");
    assert_eq!(track(&recording, "d").fault.as_ref().unwrap().instant, 0);
    assert_eq!(lola_report::view(&recording, 1, 4, 3).lanes[1].faults, [1]);
}

#[test]
fn a_fault_that_only_the_end_decides_is_found() {
    let recording = record("input n: int\ntrigger 6 / n[1, 0] > 0", "n\n1\n2\n");
    assert!(matches!(recording.early_end(), Some(EarlyEnd::Fault(fault)) if fault.instant == 1));
    assert_eq!(recording.triggers()[0].firings(), [0]);
}

#[test]
fn a_raised_flag_cancels_a_long_computation() {
    let spec = "fn slow(n: int): int = if n == 0 then 0 else slow(n - 1) + slow(n - 1)
        input n: int\noutput x = slow(n)";
    let options = Options::default();
    std::thread::scope(|scope| {
        let run =
            scope.spawn(|| record_with(spec, &table("n", 100_000, |_| "18".into()), &options));
        std::thread::sleep(std::time::Duration::from_millis(100));
        options.stop.raise();
        assert!(run.join().unwrap().is_none());
    });
}

#[test]
fn reading_stops_at_the_limit_on_values() {
    let options = Options { max_values: Some(100), ..Options::default() };
    let trace = table("n", 20_000, |instant| instant.to_string());
    let recording = record_with("input n: int", &trace, &options).unwrap();
    assert!(matches!(recording.early_end(), Some(EarlyEnd::GaveUp(_))));
    assert!((100..20_000).contains(&recording.events()));
}

#[test]
fn summaries_keep_single_events() {
    let spec = r#"
        input n: int
        output dip = if n == 450 then -3 else 4
        output blip = n == 150 || n >= 800
        output word = "w{n / 200}""#;
    let recording = record(spec, &table("n", 1000, |instant| instant.to_string()));
    let summary = |name| lola_report::summary(track(&recording, name), 10);
    assert_eq!(summary("dip"), "████▁█████ -3 to 4");
    assert_eq!(summary("blip"), "▁▄▁▁▁▁▁▁██");
    assert_eq!(summary("word"), r#""w0", "w1", "w2" and 2 more"#);
}
