//! Runs that have a clock, and streams of times and durations.

use lola_debugger::Recording;
use lola_report::Marks;

use crate::{Case, record, table, track};

const TIMED: &str = "input at: time  input n: int  clock at  trigger n == 1 \"one\"";

fn trace(times: &[&str]) -> String {
    table("at,n", times.len() as u64, |n| format!("{},{n}", times[n as usize]))
}

fn labels(recording: &Recording) -> Vec<String> {
    let ruler = lola_report::view(recording, 0, recording.events(), 960).ruler;
    ruler.ticks.into_iter().map(|tick| tick.1).collect()
}

#[test]
fn labels_are_as_short_as_the_stretch_allows() {
    let start = "2031-05-06T07:08:09.000000001Z";
    for (end, expected) in [
        (start, ["0", "1"]),
        ("2031-05-06T07:08:09.000000004Z", ["07:08:09.000000001", "07:08:09.000000002"]),
        ("2031-05-06T07:08:09.25Z", ["07:08:09.100", "07:08:09.200"]),
        ("2031-05-06T09:00:00Z", ["07:30", "08:00"]),
        ("2031-05-07T01:00:00Z", ["2031-05-06 12:00", "2031-05-06 18:00"]),
        ("2032-01-01T00:00:00Z", ["2031-08-15", "2031-11-23"]),
    ] {
        let recording = record(TIMED, &trace(&[start, end]));
        assert_eq!(labels(&recording)[..2], expected);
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
    assert_eq!(view.ruler.start, None);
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

#[test]
fn events_are_placed_by_their_times_and_no_label_repeats() {
    let recording = record(TIMED, &trace(&["0", "1", "1", "2", "3602", "3603"]));
    let view = lola_report::view(&recording, 0, 6, 4000);
    assert_eq!(view.edges, [0, 1, 3, 4, 5, 6]);
    assert!(view.places[2] < 0.001 && view.places[3] > 0.8, "{:?}", view.places);
    let mut labels = labels(&recording);
    labels.dedup();
    assert_eq!(labels, ["00:00", "00:10", "00:20", "00:30", "00:40", "00:50", "01:00", "01:10"]);
}

#[test]
fn a_block_has_a_row_for_its_ticks_and_an_episode_spans_the_events_between_them() {
    let spec = "input at: duration  input n: int  clock at
        every 2s { output sum = n[-2s<..0s].sum()  trigger sum > 5 }  output twice = 2 * n";
    let view = lola_report::view(&record(spec, "at,n\n1,6\n3,7\n5,1\n"), 0, 6, 960);
    let names: Vec<&str> = view.lanes.iter().map(|lane| &*lane.name).collect();
    assert_eq!(names, ["at", "n", "twice", "every 2s", "sum", "sum > 5"]);
    assert_eq!(view.lanes[3].marks, Marks::Trigger { counts: vec![0, 1, 0, 1, 0, 1] });
    assert_eq!(view.episodes, [false, true, true, true, false, false]);
    assert_eq!(view.lanes[4].thresholds, [5.0]);
}

#[test]
fn a_picture_cuts_no_name_and_tells_the_ends_of_a_range_apart() {
    let spec =
        "input stamp: int  trigger stamp > 1709400000005 && stamp < 1709400000007 && stamp != 12";
    let case = Case::new(spec, "stamp\n1709400000001\n1709400000009\n");
    case.plot("-o out.svg");
    let picture = case.read("out.svg");
    for words in [">1709400000001<", ">1709400000009<", ">1709400000005<", "!= 12<"] {
        assert!(picture.contains(words), "{words}");
    }
}

#[test]
fn a_per_can_be_drawn_for_one_key() {
    let spec = "input user: string  input n: int  trigger per user { n > 5 } \"{user}\"";
    let case = Case::new(spec, "user,n\nann,1\nbob,9\nann,7\n");
    assert_eq!(
        case.plot("-o out.svg --key ann"),
        (1, "Wrote out.svg: 2 events, 1 firing.\n".to_owned())
    );
    let picture = case.read("out.svg");
    assert!(picture.contains("instant 2, line 4: ann<") && !picture.contains("bob"), "{picture}");
    assert_eq!(case.plot("-o out.svg --key user=cy").0, 2);
}
