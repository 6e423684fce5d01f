//! Draws one lane of a view. `web/marks.js` draws the same shapes in a browser.

use super::{CHARACTER_WIDTH, PLOT_WIDTH, path, text, x_of};
use crate::summary::{range_of, share, shorten};
use lola_debugger::Kind;

use crate::{Lane, Marks, Spread, View};

const INSET: f64 = 5.0;
const HUES: u64 = 8;
/// From this many pixels an instant, each float gets a dot.
const DOT_PITCH: f64 = 9.0;

pub(super) struct Painter<'a> {
    view: &'a View,
    top: f64,
    bottom: f64,
}

impl Painter<'_> {
    pub fn new(view: &View, height: f64) -> Painter<'_> {
        Painter { view, top: INSET, bottom: height - INSET }
    }

    pub fn lane(&self, lane: &Lane) -> String {
        let values = match &lane.marks {
            Marks::Bool { levels } => self.wave(levels),
            Marks::Number { spreads, oddities } => {
                self.line(spreads, lane.kind == Kind::Int) + &self.oddities(oddities)
            }
            Marks::Label { labels, keys, bands } => self.bands(bands, labels, keys),
            Marks::Trigger { counts } => self.boxes("firing", counts, |count| count > 0, 0.0),
            Marks::Formless {} => String::new(),
        };
        let never = self.boxes("never", &lane.waits, |wait| wait > self.view.events, INSET - 1.0);
        let mut is_faulty = vec![false; lane.waits.len()];
        lane.faults.iter().for_each(|bucket| is_faulty[*bucket] = true);
        self.alarms() + &values + &self.boxes("fault", &is_faulty, |is| is, 0.0) + &never
    }

    /// Shades the instants at which any trigger fired.
    fn alarms(&self) -> String {
        let mut totals = vec![0; self.view.edges.len() - 1];
        for lane in &self.view.lanes {
            if let Marks::Trigger { counts } = &lane.marks {
                totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
            }
        }
        self.boxes("alarm", &totals, |total| total > 0, INSET)
    }

    fn left(&self, bucket: usize) -> f64 {
        x_of(self.view, self.view.edges[bucket] as f64)
    }

    /// Joins neighbouring buckets that are alike, and gives their left and right ends.
    fn runs<T: Copy + PartialEq>(&self, cells: &[T]) -> Vec<(T, f64, f64)> {
        let mut end = 0;
        let run = |alike: &[T]| {
            end += alike.len();
            (alike[0], self.left(end - alike.len()), self.left(end))
        };
        cells.chunk_by(T::eq).map(run).collect()
    }

    fn boxes<T: Copy>(
        &self,
        class: &str,
        cells: &[T],
        is: impl Fn(T) -> bool,
        grow: f64,
    ) -> String {
        let wanted: Vec<bool> = cells.iter().copied().map(is).collect();
        let (top, bottom) = (self.top - grow, self.bottom + grow);
        let runs = self.runs(&wanted).into_iter().filter(|run| run.0);
        let boxes =
            runs.map(|(_, left, right)| format!("M{left:.1} {top}H{right:.1}V{bottom}H{left:.1}Z"));
        path(class, &boxes.collect::<String>())
    }

    fn wave(&self, levels: &[u8]) -> String {
        let (mut steps, mut pen) = (String::new(), 'M');
        for (level, left, right) in self.runs(levels) {
            let is_level = level == Marks::TRUE || level == Marks::FALSE;
            if is_level {
                let y = if level == Marks::TRUE { self.top } else { self.bottom };
                steps += &format!("{pen}{left:.1} {y}H{right:.1}");
            }
            pen = if is_level { 'L' } else { 'M' };
        }
        self.boxes("high", levels, |level| level == Marks::TRUE, 0.0)
            + &self.boxes("flips", levels, |level| level == Marks::TRUE | Marks::FALSE, 0.0)
            + &path("line", &steps)
    }

    fn line(&self, spreads: &[Option<Spread>], is_stepped: bool) -> String {
        let Some((low, high)) = range_of(spreads) else { return String::new() };
        let y = |value| self.bottom - share(value, low, high) * (self.bottom - self.top);
        let is_drawn = |bucket: usize| spreads.get(bucket).is_some_and(Option::is_some);
        let (mut steps, mut dots) = (String::new(), String::new());
        for (bucket, spread) in spreads.iter().enumerate() {
            let Some(it) = spread else { continue };
            let (left, right) = (self.left(bucket), self.left(bucket + 1));
            let x = if is_stepped { left } else { left.midpoint(right) };
            let is_joined = is_drawn(bucket.wrapping_sub(1));
            steps += &format!("{}{x:.1} {:.1}", if is_joined { 'L' } else { 'M' }, y(it.first));
            if it.low < it.high {
                steps += &format!("V{:.1}V{:.1}V{:.1}", y(it.low), y(it.high), y(it.last));
            }
            if is_stepped {
                steps += &format!("H{right:.1}");
            } else if right - left >= DOT_PITCH || !(is_joined || is_drawn(bucket + 1)) {
                dots += &format!("M{x:.1} {:.1}h0", y(it.first));
            }
        }
        let zero = (low < 0.0 && high > 0.0).then(|| format!("M0 {:.1}H{PLOT_WIDTH}", y(0.0)));
        path("zero", &zero.unwrap_or_default()) + &path("line", &steps) + &path("dots", &dots)
    }

    fn oddities(&self, oddities: &[u8]) -> String {
        let strips = [
            ("absent", Marks::NONE, self.bottom + 3.0),
            ("odd", Marks::ABOVE, self.top - 3.0),
            ("odd", Marks::BELOW, self.bottom + 3.0),
            ("odd", Marks::NAN, self.top.midpoint(self.bottom)),
        ];
        let strip = |(class, bit, y): (&str, u8, f64)| {
            let thin = Painter { view: self.view, top: y, bottom: y };
            thin.boxes(class, oddities, |bits| bits & bit != 0, 1.0)
        };
        strips.map(strip).concat()
    }

    fn bands(&self, bands: &[i32], labels: &[String], keys: &[u64]) -> String {
        let (top, bottom) = (self.top - 1.0, self.bottom + 1.0);
        let mut shapes = String::new();
        for (band, left, right) in self.runs(bands) {
            let Ok(band) = usize::try_from(band) else { continue };
            let (label, hue) = (&labels[band], keys[band] % HUES);
            let outline = format!("M{left:.1} {top}H{right:.1}V{bottom}H{left:.1}Z");
            shapes += &path(&format!("band hue{hue}"), &outline);
            let room = ((right - left - 6.0) / CHARACTER_WIDTH) as usize;
            if room >= label.len().min(3) {
                shapes += &text("label", left + 4.0, self.bottom - 5.0, &shorten(label, room));
            }
        }
        shapes + &self.boxes("mixed", bands, |band| band == Marks::MIXED, 1.0)
    }
}
