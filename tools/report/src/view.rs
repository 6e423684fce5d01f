//! A stretch of a run, thinned to a width. `web/view.d.ts` describes its JSON form.
//!
//! The stretch is cut into buckets, and each says all that occurs in it: both ends of a range, or
//! that values are mixed. So no single spike, flip or firing is lost.

use std::ops::Range;

use indexmap::IndexSet;
use lola_debugger::{Decided, Kind, Recording, Track, Unit};
use lola_plan::{Pace, Role};
use lola_theory::time::duration_text;
use serde::Serialize;

use crate::layout::{Layout, MAX_WIDTH};
use crate::ruler::{Ruler, ruler};

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct View {
    /// In the whole recording.
    pub events: u64,
    pub from: u64,
    /// The first instant after the stretch.
    pub to: u64,
    /// The first instant of each bucket, and then `to`.
    pub edges: Vec<u64>,
    /// Where each of those lies, from 0 to 1: by its time, if there is a clock.
    pub places: Vec<f64>,
    /// What `lola run` calls `from`.
    pub instant: String,
    /// The trace line of `from`.
    pub line: Option<u64>,
    pub ruler: Ruler,
    /// Whether each bucket has a part in some trigger's episode.
    pub episodes: Vec<bool>,
    pub lanes: Vec<Lane>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Lane {
    pub name: String,
    pub role: &'static str,
    #[serde(rename = "type")]
    pub type_name: String,
    pub kind: Kind,
    /// With one, numbers are seconds. Those of times count from the stream's first value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<Unit>,
    #[serde(flatten)]
    pub marks: Marks,
    /// The constants that triggers compare it with.
    pub thresholds: Vec<f64>,
    /// For each bucket, the last event that one of its values had to wait for: 0 if none waited,
    /// `events` for the end of the trace, and `events + 1` if one was never decided. So a bucket
    /// that has begun by some instant is undecided as of then if this is greater.
    pub waits: Vec<u64>,
    /// The buckets that hold a fault.
    pub faults: Vec<usize>,
    /// In a view of one instant, the value or a trigger's message.
    pub text: Option<String>,
}

/// One entry a bucket.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Marks {
    /// [`Marks::FALSE`] and [`Marks::TRUE`], as bits.
    Bool {
        levels: Vec<u8>,
    },
    /// `oddities` has a bit for each kind of value that a line cannot show.
    Number {
        spreads: Vec<Option<Spread>>,
        oddities: Vec<u8>,
    },
    /// An index into `labels`, [`Marks::EMPTY`] or [`Marks::MIXED`].
    /// `keys` has a number for each label that is the same in every view, to colour it by.
    Label {
        labels: Vec<String>,
        keys: Vec<u64>,
        bands: Vec<i32>,
    },
    Trigger {
        counts: Vec<u64>,
    },
    Formless {},
}

impl Marks {
    pub const FALSE: u8 = 1;
    pub const TRUE: u8 = 2;
    pub const EMPTY: i32 = -1;
    pub const MIXED: i32 = -2;
    pub const ABOVE: u8 = 1;
    pub const BELOW: u8 = 2;
    pub const NAN: u8 = 4;
    pub const NONE: u8 = 8;
}

/// The finite numbers of a bucket.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Spread {
    pub first: f64,
    pub low: f64,
    pub high: f64,
    pub last: f64,
}

/// The instants `from..to`, clamped to the trace, in buckets of about a pixel of `width`.
pub fn view(recording: &Recording, from: u64, to: u64, width: u64) -> View {
    let (to, width) = (to.min(recording.events()), width.clamp(1, MAX_WIDTH));
    let from = from.min(to);
    let times = recording.times.as_ref().map(|times| &times.nanos[..]);
    let Layout { edges, places, span } = Layout::new(times, from..to, width);
    let lane = |row| match row {
        Row::Track(track) => lane(track, &edges),
        Row::Ticks(pace, ticks) => tick_lane(pace, ticks, &edges),
    };
    let episodes = merged_episodes(recording);
    let has_episode = |bucket: Range<u64>| {
        let next = episodes.get(episodes.partition_point(|[_, last]| *last < bucket.start));
        next.is_some_and(|[first, _]| *first < bucket.end)
    };
    View {
        events: recording.events(),
        from,
        to,
        instant: recording.instant_text(from),
        line: recording.place_of(from).map(|place| place.line),
        ruler: ruler(recording, from..to, span, width),
        lanes: rows(recording).into_iter().map(lane).collect(),
        episodes: buckets(&edges).map(has_episode).collect(),
        edges,
        places,
    }
}

pub(crate) enum Row<'a> {
    Track(&'a Track),
    /// A block's period, and the instants that are its ticks.
    Ticks(Pace, &'a [u64]),
}

/// The streams of events, then each block's ticks with its streams, then the triggers.
pub(crate) fn rows(recording: &Recording) -> Vec<Row<'_>> {
    let ticks = recording.ticks().map(|(pace, ticks)| Row::Ticks(pace, ticks));
    let mut rows: Vec<Row<'_>> = ticks.chain(recording.streams().iter().map(Row::Track)).collect();
    rows.sort_by_key(|row| match row {
        Row::Track(Track { pace, .. }) | Row::Ticks(pace, _) => *pace,
    });
    rows.extend(recording.triggers().iter().map(Row::Track));
    rows
}

pub(crate) fn block_name(pace: Pace) -> String {
    format!("every {}", duration_text(pace.0))
}

/// The first and last instants of the stretches in which any trigger has an episode, in order.
pub(crate) fn merged_episodes(recording: &Recording) -> Vec<[u64; 2]> {
    let mut all: Vec<[u64; 2]> =
        recording.triggers().iter().flat_map(|it| it.episodes.iter().copied()).collect();
    all.sort();
    all.dedup_by(|later, earlier| {
        let overlaps = later[0] <= earlier[1];
        earlier[1] = if overlaps { earlier[1].max(later[1]) } else { earlier[1] };
        overlaps
    });
    all
}

fn counts_in(instants: &[u64], edges: &[u64]) -> Marks {
    let before = |instant| instants.partition_point(|at| *at < instant) as u64;
    Marks::Trigger { counts: buckets(edges).map(|it| before(it.end) - before(it.start)).collect() }
}

fn tick_lane(pace: Pace, ticks: &[u64], edges: &[u64]) -> Lane {
    let is_one_tick =
        matches!(*edges, [from, to] if to == from + 1 && ticks.binary_search(&from).is_ok());
    Lane {
        name: block_name(pace),
        role: "ticks",
        type_name: "bool".to_owned(),
        kind: Kind::Trigger,
        unit: None,
        marks: counts_in(ticks, edges),
        thresholds: Vec::new(),
        waits: vec![0; edges.len() - 1],
        faults: Vec::new(),
        text: is_one_tick.then(|| "tick".to_owned()),
    }
}

pub(crate) fn buckets(edges: &[u64]) -> impl Iterator<Item = Range<u64>> {
    edges.windows(2).map(|pair| pair[0]..pair[1])
}

pub(crate) fn lane(track: &Track, edges: &[u64]) -> Lane {
    let text = match *edges {
        [from, to] if to != from + 1 => None,
        [from, _] if track.kind == Kind::Trigger => track.message_at(from).map(str::to_owned),
        [from, _] => track.text_at(from),
        _ => None,
    };
    Lane {
        name: track.name.clone(),
        role: role_name(track),
        type_name: track.type_name.clone(),
        kind: track.kind,
        unit: track.unit,
        marks: marks(track, edges),
        thresholds: track.thresholds.clone(),
        waits: buckets(edges).map(|it| it.map(|at| wait(track, at)).max().unwrap_or(0)).collect(),
        faults: faulty_buckets(track, edges),
        text,
    }
}

pub(crate) fn role_name(track: &Track) -> &'static str {
    match track.role {
        Role::Input => "input",
        Role::Output => "output",
        Role::Trigger => "trigger",
        _ => "define",
    }
}

fn faulty_buckets(track: &Track, edges: &[u64]) -> Vec<usize> {
    let has_fault =
        |mut bucket: Range<u64>| track.fault.is_some() && bucket.any(|at| track.is_fault(at));
    buckets(edges).enumerate().filter_map(|(n, it)| has_fault(it).then_some(n)).collect()
}

/// An entry of [`Lane::waits`], for one instant.
#[inline]
pub(crate) fn wait(track: &Track, instant: u64) -> u64 {
    match track.decided(instant) {
        _ if track.kind == Kind::Formless => 0,
        Decided::At(at) if at == instant => 0,
        Decided::At(at) => at,
        Decided::AtEnd => track.events,
        Decided::Never => track.events + 1,
    }
}

pub(crate) fn marks(track: &Track, edges: &[u64]) -> Marks {
    let words = |bucket: Range<u64>| bucket.filter_map(|instant| track.word(instant));
    match track.kind {
        Kind::Bool => {
            let level = |bucket| words(bucket).fold(0, |seen, word| seen | Marks::FALSE << word);
            Marks::Bool { levels: buckets(edges).map(level).collect() }
        }
        Kind::Int | Kind::Float => {
            let (spreads, oddities) = buckets(edges).map(|it| spread(track, it)).unzip();
            Marks::Number { spreads, oddities }
        }
        Kind::Label => {
            let mut used = IndexSet::new();
            let band = |bucket| {
                let mut words = words(bucket);
                match words.next() {
                    None => Marks::EMPTY,
                    Some(first) if words.any(|word| word != first) => Marks::MIXED,
                    Some(first) => used.insert_full(first).0 as i32,
                }
            };
            let bands = buckets(edges).map(band).collect();
            let labels = used.iter().map(|key| track.label_text(*key)).collect();
            Marks::Label { labels, keys: used.into_iter().collect(), bands }
        }
        Kind::Trigger => counts_in(track.firings(), edges),
        Kind::Formless => Marks::Formless {},
    }
}

fn spread(track: &Track, bucket: Range<u64>) -> (Option<Spread>, u8) {
    let (mut spread, mut oddities) = (None, 0);
    for instant in bucket {
        match track.number(instant) {
            None if track.decided(instant) == Decided::Never || track.is_fault(instant) => {}
            None => oddities |= Marks::NONE,
            Some(f64::INFINITY) => oddities |= Marks::ABOVE,
            Some(f64::NEG_INFINITY) => oddities |= Marks::BELOW,
            Some(x) if x.is_nan() => oddities |= Marks::NAN,
            Some(x) => {
                let it = spread.get_or_insert(Spread { first: x, low: x, high: x, last: x });
                (it.low, it.high, it.last) = (it.low.min(x), it.high.max(x), x);
            }
        }
    }
    (spread, oddities)
}
