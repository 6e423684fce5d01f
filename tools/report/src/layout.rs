//! Cuts a stretch of instants into buckets, and places them. `web/layout.js` must agree with it.

use std::ops::Range;

/// No screen is wider.
pub(crate) const MAX_WIDTH: u64 = 16_384;

pub(crate) struct Layout {
    /// The first instant of each bucket, and then the end of the stretch.
    pub edges: Vec<u64>,
    /// Where each of those lies, from 0 to 1.
    pub places: Vec<f64>,
    /// The nanoseconds from 0 to 1, if instants are placed by their times.
    pub span: Option<f64>,
}

pub(crate) fn even_edges(Range { start, end }: Range<u64>, width: u64) -> Vec<u64> {
    let count = width.clamp(1, MAX_WIDTH).min(end - start);
    (0..=count).map(|index| start + index * (end - start) / count.max(1)).collect()
}

impl Layout {
    /// Without `times`, or if no time passes in the stretch, its instants are spaced evenly.
    pub fn new(times: Option<&[i64]>, Range { start, end }: Range<u64>, width: u64) -> Layout {
        let times = times.map(|times| &times[start as usize..end as usize]);
        match times.filter(|times| times.first() != times.last()) {
            Some(times) => Layout::by_time(times, start, width.clamp(1, MAX_WIDTH) as f64),
            None => {
                let edges = even_edges(start..end, width);
                let place = |edge: &u64| (edge - start) as f64 / (end - start).max(1) as f64;
                Layout { places: edges.iter().map(place).collect(), edges, span: None }
            }
        }
    }

    /// The instants of one pixel share a bucket. The last instant is given a mean gap to itself.
    fn by_time(times: &[i64], start: u64, width: f64) -> Layout {
        let since = |time: i64| time.abs_diff(times[0]) as f64;
        let length = since(times[times.len() - 1]);
        let span = length + length / ((times.len() - 1) as f64).min(width);
        let pixel = |time: i64| (since(time) / span * width).floor();
        let (mut edges, mut places, mut at) = (Vec::new(), Vec::new(), 0);
        while at < times.len() {
            let own = pixel(times[at]);
            let next = at + times[at..].partition_point(|time| pixel(*time) <= own);
            edges.push(start + at as u64);
            places.push(since(times[at]) / span);
            // Only the last of them holds through a gap.
            if next - at > 1 && times.get(next).map_or(width, |time| pixel(*time)) > own + 1.0 {
                edges.push(start + next as u64 - 1);
                places.push((own + 1.0) / width);
            }
            at = next;
        }
        edges.push(start + times.len() as u64);
        places.push(1.0);
        Layout { edges, places, span: Some(span) }
    }
}
