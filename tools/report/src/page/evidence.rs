//! What a report shows of the first episodes, from another reading of the trace.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use lola_debugger::why::{Explanation, Request, Slice, Wording, explain};
use lola_debugger::{Recording, ReplayError, Reread};
use lola_trace::{Episode, Events, StopFlag, Summary, Trace};

const EPISODES_OF_A_TRIGGER: usize = 3;
/// Each trigger's first episode goes before any other's second.
const MOST_EPISODES: usize = 36;
/// How many instants are kept around a trigger's first episode, and around a later one.
const INSTANTS: [i64; 2] = [1 << 17, 1 << 14];
/// Explanations may read this many events beyond that, or a quarter of the trace.
const EVENTS_FOR_DETAILS: u64 = 2_000_000;
const LINES_AROUND: i64 = 2;
const MOST_CITED_LINES: usize = 10;

/// Ways to read the run's traces again.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    pub events: &'a dyn Fn() -> Result<Events, String>,
    /// For their text. It may give none.
    pub traces: &'a dyn Fn() -> Result<Vec<Trace>, String>,
}

pub struct Evidence {
    pub(super) trigger: usize,
    pub(super) from: u64,
    pub(super) excerpt: Recording,
    pub(super) explanation: Explanation,
    /// The trace and the line of the first firing, unless that is at a tick.
    pub(super) place: Option<(Arc<str>, u64)>,
    /// The lines around that, those that the explanation cites, and their traces' first lines if
    /// those are headers.
    pub(super) lines: BTreeMap<(Arc<str>, u64), String>,
}

/// The error says why there is none.
pub fn gather_evidence(
    summary: &Summary,
    wording: &Wording<'_>,
    sources: Sources<'_>,
    stop: &StopFlag,
) -> Result<Vec<Evidence>, ReplayError> {
    let nth =
        |rank| summary.triggers.iter().filter_map(move |it| Some((rank, it.earliest.get(rank)?)));
    let episodes: Vec<(usize, &Episode)> =
        (0..EPISODES_OF_A_TRIGGER).flat_map(nth).take(MOST_EPISODES).collect();
    if episodes.is_empty() {
        return Ok(Vec::new());
    }
    let plan = wording.plan();
    let request = |(rank, episode): &(usize, &Episode)| Request {
        most_instants: INSTANTS[*rank.min(&1)],
        ..Request::new(plan.triggers[episode.trigger], episode.from as i64)
    };
    let history = Reread::new(sources.events, &summary.extent);
    let requests: Vec<Request> = episodes.iter().map(request).collect();
    let slices = Slice::gather_all(plan, &requests, &history, stop)?;
    history.limit_details(EVENTS_FOR_DETAILS.max(summary.extent.events / 4));

    let mut all = Vec::new();
    for ((_, episode), slice) in episodes.into_iter().zip(slices) {
        let (trigger, from) = (plan.triggers[episode.trigger], episode.from as i64);
        if !slice.has_firing(trigger, from) {
            return Err(ReplayError::Unreadable("a second reading gave other results".to_owned()));
        }
        let place_of = |at: i64| slice.place(at).map(|it| (it.trace.clone(), it.line));
        let around: Vec<_> =
            (from - LINES_AROUND..=from + LINES_AROUND).filter_map(place_of).collect();
        let (place, excerpt) = (place_of(from), slice.excerpt(wording, episode));
        let explanation = explain(wording, slice, &history, trigger, from)?;
        let cited = explanation.root.all().into_iter().flat_map(|node| node.places.clone());
        let places = cited.take(MOST_CITED_LINES).chain(around);
        let lines = places.map(|place| (place, String::new())).collect();
        all.push(Evidence {
            trigger: episode.trigger,
            from: episode.from,
            excerpt,
            explanation,
            place,
            lines,
        });
    }
    read_lines(&mut all, (sources.traces)().map_err(ReplayError::Unreadable)?);
    Ok(all)
}

fn read_lines(all: &mut [Evidence], traces: Vec<Trace>) {
    let mut texts = BTreeMap::new();
    for trace in traces {
        let name = trace.name.clone();
        let places = all.iter().flat_map(|it| it.lines.keys()).filter(|place| place.0 == name);
        let wanted: BTreeSet<u64> = places.map(|place| place.1).chain([1]).collect();
        texts.extend(
            trace.lines(&wanted).into_iter().map(|(line, text)| ((name.clone(), line), text)),
        );
    }
    for Evidence { lines, .. } in all {
        let has_header =
            |name: &Arc<str>| texts.get(&(name.clone(), 1)).is_some_and(|it| is_header(it));
        let headers = lines.keys().filter(|it| has_header(&it.0)).map(|it| (it.0.clone(), 1));
        let places = lines.keys().cloned().chain(headers);
        *lines =
            places.filter_map(|place| Some((place.clone(), texts.get(&place)?.clone()))).collect();
    }
}

/// The names of a table's columns: no JSON, no `key=value`, and nothing that starts as a number.
fn is_header(line: &str) -> bool {
    let is_name =
        |cell: &str| !cell.trim_start_matches([' ', '"', '-', '[']).starts_with(char::is_numeric);
    !line.contains(['{', '=', ':']) && line.split([',', ';', '\t']).all(is_name)
}
