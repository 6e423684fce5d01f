//! Any walk shows what `lola run` gives on the events read so far.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::{Folder, replies, text};

pub fn runner(cases: u32) -> TestRunner {
    let rng_seed = RngSeed::Fixed(5);
    TestRunner::new(Config {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 40,
        ..Config::default()
    })
}

/// A temporal formula over `p` and `q`.
pub fn formula() -> impl Strategy<Value = String> {
    const FORMS: [&str; 20] = [
        "!(A)",
        "(A && B)",
        "(A || B)",
        "(A -> B)",
        "(if A then B else q)",
        "(A)[-2, B]",
        "(A)[1, B]",
        "(toint(A) * toint(B) == 0)",
        "((A)[-1..2].count() > 1)",
        "ltl::once(A)",
        "ltl::eventually(A)",
        "ltl::always(A)",
        "ltl::since(A, B)",
        "ltl::until(A, B)",
        "mtl::eventually(1, 3, A)",
        "mtl::historically(0, 2, A)",
        "mtl::until(0, 3, A, B)",
        "mtl::release(1, 2, A, B)",
        "mtl::since(1, 3, A, B)",
        "(ltl::violations(A) > 1)",
    ];
    let input = prop::sample::select(&["p", "q"][..]).prop_map(str::to_owned);
    input.prop_recursive(3, 12, 2, |inner| {
        (prop::sample::select(&FORMS[..]), inner.clone(), inner)
            .prop_map(|(form, a, b)| form.replace('A', &a).replace('B', &b))
    })
}

#[derive(Clone, Debug)]
enum Move {
    Step(usize),
    Back(usize),
    Goto(usize),
    End,
    Type(Event),
}

type Event = (bool, bool, u8);

fn event() -> impl Strategy<Value = Event> {
    (any::<bool>(), prop::bool::weighted(0.2), 0..3_u8)
}

fn moves(far: usize) -> impl Strategy<Value = Vec<Move>> {
    let one = prop_oneof![
        3 => (1..4_usize).prop_map(Move::Step),
        3 => (1..4_usize).prop_map(Move::Back),
        2 => (1..far).prop_map(Move::Step),
        1 => (1..far).prop_map(Move::Back),
        2 => (0..far).prop_map(Move::Goto),
        1 => Just(Move::End),
        1 => event().prop_map(Move::Type),
    ];
    prop::collection::vec(one, 6..14)
}

/// The events, how many are read, and whether the trace is ended.
#[derive(Clone)]
struct Place(Vec<Event>, usize, bool);

impl Place {
    /// Makes the move if it leads to an instant, and gives its entry.
    fn take(&mut self, step: &Move) -> Option<String> {
        let Place(events, read, has_ended) = self;
        let (entry, target) = match *step {
            Move::Back(n) => {
                (format!(":back {n}"), (*read + usize::from(*has_ended)).checked_sub(n)?)
            }
            Move::Goto(at) if at < events.len() => (format!(":goto {at}"), at + 1),
            _ if *has_ended => return None,
            Move::Step(n) if *read < events.len() => {
                (format!(":step {n}"), events.len().min(*read + n))
            }
            Move::End => (":end".to_owned(), *read),
            Move::Type(event @ (p, q, t)) => {
                events.truncate(*read);
                events.push(event);
                (format!("p={p} q={q} k={t}"), *read + 1)
            }
            _ => return None,
        };
        (target > 0).then(|| (*read, *has_ended) = (target, matches!(step, Move::End)))?;
        Some(entry)
    }
}

fn csv(events: &[Event]) -> String {
    events.iter().fold("p,q,k\n".to_owned(), |all, (p, q, k)| all + &format!("{p},{q},{k}\n"))
}

/// Each decided cell as the table should show it.
fn expected(
    folder: &Folder,
    Place(events, read, has_ended): &Place,
) -> BTreeMap<(String, u64), String> {
    let end = if *has_ended { "" } else { "--open-end" };
    let output = folder.run(&format!("run s.lola --emit verdicts {end}"), &csv(&events[..*read]));
    assert!(output.status.success(), "{}", text(&output.stderr));
    let now = *read as u64 - 1;
    let cell = |line: &str| {
        let verdict: serde_json::Value = serde_json::from_str(line).unwrap();
        let instant = verdict["instant"].as_u64().unwrap();
        let is_news = match verdict["decided_at"].as_u64() {
            Some(at) => !has_ended && at == now && instant < now,
            None => true,
        };
        let shown = format!("{}{}", if is_news { "*" } else { "" }, verdict["value"]);
        ((verdict["stream"].as_str().unwrap().to_owned(), instant), shown)
    };
    text(&output.stdout).lines().map(cell).collect()
}

fn check_walks(cases: u32, length: std::ops::Range<usize>) {
    let events = prop::collection::vec(event(), length.clone());
    let walks = (formula(), formula(), events, moves(length.end));
    let outcome = runner(cases).run(&walks, |(one, other, events, moves)| {
        let spec = format!(
            "use std::ltl use std::mtl input p: bool input q: bool input k: int
             define ticks = ticks[-1, 0] + k
             clock from_millis(ticks)
             output a = {one}
             output b = per k {{ {other} }}
             output c = c[-1, 0] + toint(a)
             output d = (p && q)[-2ms..3ms].count()"
        );
        let folder = Folder::with(&[("s.lola", &spec), ("t.csv", &csv(&events))]);
        let mut place = Place(events, 0, false);
        let walk: Vec<(String, Place)> =
            moves.iter().filter_map(|step| Some((place.take(step)?, place.clone()))).collect();
        let script: String = walk.iter().map(|(entry, _)| format!("{entry}\n")).collect();
        let replies = replies(&folder.transcript("s.lola t.csv", &script));
        prop_assert_eq!(replies.len(), walk.len());
        for ((_, place), reply) in walk.iter().zip(&replies) {
            let cells = expected(&folder, place);
            let row = |label: &str| -> Vec<&str> {
                let line = reply.lines().find(|line| line.starts_with(&format!("{label} ")));
                line.unwrap_or_default()
                    .split_whitespace()
                    .skip(1)
                    .filter(|it| *it != "end]")
                    .collect()
            };
            let instants: Vec<u64> = row("instant")
                .iter()
                .map(|it| it.trim_matches(['[', ']']).parse().unwrap())
                .collect();
            prop_assert_eq!(instants.last(), Some(&(place.1 as u64 - 1)), "{}", reply);
            for stream in ["a", "b", "c", "d"] {
                let cell =
                    |at: &u64| cells.get(&(stream.to_owned(), *at)).map_or("?", String::as_str);
                prop_assert_eq!(
                    row(stream),
                    instants.iter().map(cell).collect::<Vec<_>>(),
                    "{}",
                    reply
                );
            }
        }
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn on_short_traces() {
    check_walks(24, 1..16);
}

#[test]
fn on_traces_with_many_snapshots() {
    check_walks(2, 3000..5000);
}
