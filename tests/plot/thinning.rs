//! A view says of each bucket exactly what the trace holds there.

use lola_debugger::Options;
use lola_report::{Marks, Spread};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{record, record_with, table};

const SPEC: &str = r#"
    input n: int
    output big = n > 7
    output word = if n > 7 then "big" else "small"
    output ahead = n[2, 0]
    trigger big"#;

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_bucket_loses_anything(
        values in prop::collection::vec(-9..10_i64, 0..80),
        (from, to, width) in (0..30_u64, 0..100_u64, 0..40_u64),
    ) {
        let events = values.len() as u64;
        let trace = table("n", events, |at| values[at as usize].to_string());
        let options = Options { is_open_ended: true, ..Options::default() };
        let view = lola_report::view(&record_with(SPEC, &trace, &options).unwrap(), from, to, width);
        let end = to.min(events);
        prop_assert_eq!((view.edges[0], *view.edges.last().unwrap()), (from.min(end), end));
        prop_assert!(view.edges.len() as u64 <= width.max(1) + 1);

        let marks: Vec<&Marks> = view.lanes.iter().map(|lane| &lane.marks).collect();
        let [
            Marks::Number { spreads, .. },
            Marks::Bool { levels },
            Marks::Label { labels, bands, .. },
            _,
            Marks::Trigger { counts },
        ] = marks[..] else { panic!("{marks:?}") };
        for (bucket, ends) in view.edges.windows(2).enumerate() {
            let part = &values[ends[0] as usize..ends[1] as usize];
            let [first, low, high, last] =
                [part.first(), part.iter().min(), part.iter().max(), part.last()]
                    .map(|it| *it.unwrap() as f64);
            prop_assert_eq!(spreads[bucket], Some(Spread { first, low, high, last }));

            let big = part.iter().filter(|n| **n > 7).count();
            let expected = match big {
                0 => (Marks::FALSE, Some("\"small\"")),
                _ if big == part.len() => (Marks::TRUE, Some("\"big\"")),
                _ => (Marks::TRUE | Marks::FALSE, None),
            };
            let label = (bands[bucket] != Marks::MIXED).then(|| &*labels[bands[bucket] as usize]);
            prop_assert_eq!((levels[bucket], label), expected);
            prop_assert_eq!(counts[bucket], big as u64);

            let awaited = ends[1] + 1;
            let wait = if awaited < events { awaited } else { events + 1 };
            prop_assert_eq!((view.lanes[0].waits[bucket], view.lanes[3].waits[bucket]), (0, wait));
        }
    }
}

#[test]
fn numbers_that_a_line_cannot_show_are_marked() {
    let trace = "{\"x\":\"NaN\"}\n{\"x\":1}\n{\"x\":\"-Infinity\"}\n{}\n";
    let view = lola_report::view(&record("input x: Option<float>", trace), 0, 4, 2);
    let spreads = vec![Some(Spread { first: 1.0, low: 1.0, high: 1.0, last: 1.0 }), None];
    let oddities = vec![Marks::NAN, Marks::BELOW | Marks::NONE];
    assert_eq!(view.lanes[0].marks, Marks::Number { spreads, oddities });
}

#[test]
fn a_view_of_one_instant_has_the_values_as_text() {
    let view = lola_report::view(&record(SPEC, "n\n1\n8\n"), 1, 2, 1);
    let texts: Vec<_> = view.lanes.iter().map(|lane| lane.text.as_deref().unwrap()).collect();
    assert_eq!(texts, ["8", "true", "\"big\"", "0", "big"]);
    assert_eq!(view.line, Some(3));
}
