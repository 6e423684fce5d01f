//! Runs that have a clock, and streams of times and durations.

use lola_debugger::Recording;
use lola_report::Marks;

use crate::{Case, record, table, track};

const TIMED: &str = "input at: time  input n: int  clock at  trigger n == 1 \"one\"";

fn trace(times: &[&str]) -> String {
    table("at,n", times.len() as u64, |n| format!("{},{n}", times[n as usize]))
}

fn labels(recording: &Recording) -> Vec<String> {
    let ruler = lola_report::view(recording, 0, recording.events(), 960).ruler.unwrap();
    ruler.ticks.into_iter().map(|tick| tick.1).collect()
}

#[test]
fn labels_are_as_short_as_the_stretch_allows() {
    let start = "2031-05-06T07:08:09.000000001Z";
    for (end, expected) in [
        (start, ["07:08:09.000000001", "07:08:09.000000001"]),
        ("2031-05-06T07:08:09.000000004Z", ["07:08:09.000000001", "07:08:09.000000004"]),
        ("2031-05-06T07:08:09.25Z", ["07:08:09.000", "07:08:09.250"]),
        ("2031-05-06T09:00:00Z", ["07:08", "09:00"]),
        ("2031-05-07T01:00:00Z", ["2031-05-06 07:08", "2031-05-07 01:00"]),
        ("2032-01-01T00:00:00Z", ["2031-05-06", "2032-01-01"]),
    ] {
        let recording = record(TIMED, &trace(&[start, end]));
        assert_eq!(labels(&recording), expected);
        assert_eq!(recording.time_text(1).as_deref(), Some(end));
        assert_eq!(recording.time_text(2), None);
    }
}

#[test]
fn every_event_before_a_fault_has_its_time() {
    for ending in ["", "output bad = 1 / (4000 - n)", "output bad = 1 / (4000 - n[2, 0])"] {
        let spec = format!("input at: duration  input n: int  clock at  {ending}");
        let recording = record(&spec, &table("at,n", 5000, |n| format!("{}.5,{n}", n % 4500 + 1)));
        assert!(recording.early_end().is_some() && recording.events() > 3900);
        for instant in 0..recording.events() {
            assert_eq!(recording.time_text(instant), Some(format!("{}.5s", instant + 1)));
        }
    }
}

#[test]
fn durations_are_lines_in_seconds() {
    let recording = record("input wait: duration", "wait\n0.25\n120\n");
    let view = lola_report::view(&recording, 0, 2, 1);
    let Marks::Number { spreads, .. } = &view.lanes[0].marks else { panic!("{view:?}") };
    assert_eq!(spreads[0].map(|it| (it.low, it.high)), Some((0.25, 120.0)));
    assert_eq!(view.ruler, None);
    assert_eq!(lola_report::summary(track(&recording, "wait"), 8), "▁█ 250ms to 2min");
}

#[test]
fn files_have_real_times_and_keep_events_with_equal_ones() {
    let times = ["2031-05-06T07:08:09Z", "2031-05-06T07:08:09Z", "2031-05-06T07:08:11.5Z"];
    let case = Case::new(TIMED, &trace(&times));
    case.plot("-o out.vcd");
    let dump = case.read("out.vcd");
    let header = vcd::Parser::new(dump.as_bytes()).parse_header().unwrap();
    assert_eq!(header.timescale, Some((10, vcd::TimescaleUnit::MS)));
    let ticks: Vec<&str> = dump.lines().filter(|line| line.starts_with('#')).collect();
    assert_eq!(ticks, ["#0", "#1", "#250", "#251"]);

    case.plot("-o out.svg");
    let picture = case.read("out.svg");
    for words in [">07:08:11.500<", ">2031-05-06<", ">+2.5 s<", "at 2031-05-06T07:08:09Z: one<"] {
        assert!(picture.contains(words), "{words}");
    }
}

#[test]
fn ticks_have_their_own_places_among_the_events() {
    let spec = "input at: duration  input n: int  clock at
        every 2s { output sum = n[-2s<..0s].sum()  trigger sum == 0 }";
    let recording = record(spec, "at,n\n1,3\n5,4\n");
    let texts = |name: &str| {
        (0..5).map(|at| track(&recording, name).text_at(at).unwrap()).collect::<Vec<_>>()
    };
    assert_eq!(recording.events_and_ticks(), (2, 3));
    assert_eq!(texts("n"), ["3", "3", "3", "4", "4"]);
    assert_eq!(texts("sum"), ["None", "3", "0", "0", "4"]);
    assert_eq!(recording.triggers()[0].firings(), [2]);
    assert_eq!(
        (recording.instant_text(2), recording.place_of(2).map(|it| it.line)),
        ("tick 1 of `every 2s`".to_owned(), None)
    );
    assert_eq!(
        (recording.instant_text(3), recording.place_of(3).map(|it| it.line)),
        ("instant 1".to_owned(), Some(3))
    );
}
