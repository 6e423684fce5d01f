//! A whole track in a few characters.

use indexmap::IndexSet;
use lola_debugger::{Kind, Track};
use lola_trace::escape_controls;

use crate::layout::even_edges;
use crate::view::{Marks, Spread, marks};

const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const NOTHING: char = '·';
const MOST_LABELS: usize = 3;

/// About `width` characters on one line. It reads the whole track, so keep the result.
///
/// - Bools and triggers give a strip: `▁` false, `█` true, `▄` both, `·` undecided.
/// - Numbers give a sparkline and their range.
/// - Other values give the first few that differ.
pub fn summary(track: &Track, width: usize) -> String {
    let edges = even_edges(0..track.events, width as u64);
    match track.kind {
        Kind::Formless => String::new(),
        Kind::Label => distinct_values(track, width),
        Kind::Bool | Kind::Trigger => {
            crate::view::buckets(&edges).map(|bucket| strip_cell(track, bucket)).collect()
        }
        Kind::Int | Kind::Float => match marks(track, &edges) {
            Marks::Number { spreads, .. } => sparkline(&spreads, exact_range(track)),
            _ => String::new(),
        },
    }
}

/// The lowest and the highest time or duration, as text.
fn exact_range(track: &Track) -> Option<[String; 2]> {
    let unit = track.unit?;
    let nanos = || (0..track.events).filter_map(|instant| Some(track.word(instant)? as i64));
    Some([nanos().min()?, nanos().max()?].map(|it| unit.text(it)))
}

fn strip_cell(track: &Track, bucket: std::ops::Range<u64>) -> char {
    let words = bucket.filter_map(|instant| track.word(instant));
    let seen = words.fold(0, |seen, word| seen | 1 << word.min(1));
    [NOTHING, BARS[0], BARS[7], BARS[3]][seen]
}

fn distinct_values(track: &Track, width: usize) -> String {
    let seen: IndexSet<u64, rustc_hash::FxBuildHasher> =
        (0..track.events).filter_map(|instant| track.word(instant)).collect();
    let mut shown = Vec::new();
    let mut used = 0;
    for index in seen.iter().take(MOST_LABELS) {
        let label = shorten(&escape_controls(&track.label_text(*index)), width.max(8));
        used += label.chars().count();
        if !shown.is_empty() && used > 2 * width {
            break;
        }
        shown.push(label);
    }
    match seen.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Each bar shows the end of its bucket that is further from the usual, so spikes stay.
fn sparkline(spreads: &[Option<Spread>], range: Option<[String; 2]>) -> String {
    let Some((low, high)) = range_of(spreads) else {
        return spreads.iter().map(|_| NOTHING).collect();
    };
    let mut firsts: Vec<f64> = spreads.iter().flatten().map(|it| it.first).collect();
    firsts.sort_by(f64::total_cmp);
    let usual = firsts[firsts.len() / 2];
    let bar = |spread: &Option<Spread>| {
        let Some(it) = spread else { return NOTHING };
        let value = if it.high - usual >= usual - it.low { it.high } else { it.low };
        BARS[(share(value, low, high) * 7.0).round() as usize]
    };
    let bars: String = spreads.iter().map(bar).collect();
    let [from, to] =
        range.unwrap_or_else(|| distinct_texts(&[low, high]).try_into().unwrap_or_default());
    if low == high { format!("{bars} {from}") } else { format!("{bars} {from} to {to}") }
}

pub(crate) fn range_of(spreads: &[Option<Spread>]) -> Option<(f64, f64)> {
    let ranges = spreads.iter().flatten().map(|it| (it.low, it.high));
    ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// Where `value` lies from `low` (0) to `high` (1). Halving keeps the widest range finite.
pub(crate) fn share(value: f64, low: f64, high: f64) -> f64 {
    let span = high / 2.0 - low / 2.0;
    if span > 0.0 { (value / 2.0 - low / 2.0) / span } else { 0.5 }
}

/// Finite numbers, with as many digits as it takes to tell them apart.
pub(crate) fn distinct_texts(values: &[f64]) -> Vec<String> {
    let with_digits = |decimals: usize| {
        let text = move |value: &f64| {
            let rounded: f64 = format!("{value:.decimals$e}").parse().unwrap_or(*value);
            match rounded.abs() {
                1e10..1e15 => value.round().to_string(),
                0.0 | 1e-4..1e10 => rounded.to_string(),
                _ => format!("{rounded:e}"),
            }
        };
        values.iter().map(text).collect::<Vec<_>>()
    };
    let are_apart = |texts: &Vec<String>| {
        let pairs = || values.iter().zip(texts);
        pairs().all(|one| pairs().all(|other| one.0 == other.0 || one.1 != other.1))
    };
    let briefs = values.iter().map(|value| brief(*value)).collect();
    let mut attempts = [briefs].into_iter().chain((5..17).map(with_digits));
    attempts.find(are_apart).unwrap_or_else(|| values.iter().map(f64::to_string).collect())
}

/// A finite number to about five digits.
fn brief(value: f64) -> String {
    let rounded: f64 = format!("{value:.4e}").parse().unwrap_or(value);
    match value.abs() {
        0.0 => "0".to_owned(),
        1e-4..1e5 => rounded.to_string(),
        1e5..1e10 => value.round().to_string(),
        _ if rounded.is_finite() => format!("{rounded:e}"),
        _ => format!("{value:.4e}"),
    }
}

pub(crate) fn shorten(text: &str, most: usize) -> String {
    if text.chars().nth(most).is_none() {
        return text.to_owned();
    }
    text.chars().take(most.saturating_sub(1)).chain(['…']).collect()
}
