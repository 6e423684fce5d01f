//! Draws one lane of a view. `web/marks.js` draws the same shapes in a browser.

use super::{CHARACTER_WIDTH, path, text};
use crate::summary::{range_of, share, shorten};
use crate::{Lane, Marks, Spread, View};

const INSET: f64 = 5.0;
const HUES: u64 = 8;
/// A value that lasts for this many pixels gets a dot at its instant.
const DOT_PITCH: f64 = 9.0;

#[derive(Clone, Copy)]
pub(super) struct Painter<'a> {
    view: &'a View,
    width: f64,
    top: f64,
    bottom: f64,
}

impl Painter<'_> {
    pub fn new(view: &View, width: f64, height: f64) -> Painter<'_> {
        Painter { view, width, top: INSET, bottom: height - INSET }
    }

    pub fn lane(&self, lane: &Lane) -> String {
        let values = match &lane.marks {
            Marks::Bool { levels } => self.wave(levels),
            Marks::Number { spreads, oddities } => {
                self.line(lane, spreads) + &self.oddities(oddities)
            }
            Marks::Label { labels, keys, bands } => self.bands(bands, labels, keys),
            Marks::Trigger { counts } if lane.role == "ticks" => {
                let ticks = (0..counts.len()).filter(|bucket| counts[*bucket] > 0);
                let tick =
                    |bucket| format!("M{:.1} {}V{}", self.left(bucket), self.top, self.bottom);
                path("line", &ticks.map(tick).collect::<String>())
            }
            Marks::Trigger { counts } => {
                self.instants("firing", &counts.iter().map(|it| *it > 0).collect::<Vec<_>>(), 0.0)
            }
            Marks::Formless {} => String::new(),
        };
        let never = self.boxes("never", &lane.waits, |wait| wait > self.view.events, INSET - 1.0);
        let mut is_faulty = vec![false; lane.waits.len()];
        lane.faults.iter().for_each(|bucket| is_faulty[*bucket] = true);
        self.instants("alarm", &self.view.episodes, INSET)
            + &values
            + &self.boxes("fault", &is_faulty, |is| is, 0.0)
            + &never
    }

    /// As `boxes`, for what happens at instants and does not last through a gap after them.
    fn instants(&self, class: &str, cells: &[bool], grow: f64) -> String {
        let (top, bottom) = (self.top - grow, self.bottom + grow);
        let (mut boxes, mut end) = (String::new(), 0);
        let widest = self.width / cells.len() as f64;
        for run in cells.chunk_by(bool::eq) {
            end += run.len();
            let (left, right) =
                (self.left(end - run.len()), self.left(end).min(self.left(end - 1) + widest));
            boxes
                .extend(run[0].then(|| format!("M{left:.1} {top}H{right:.1}V{bottom}H{left:.1}Z")));
        }
        path(class, &boxes)
    }

    fn left(&self, bucket: usize) -> f64 {
        self.view.places[bucket] * self.width
    }

    pub fn y(&self, value: f64, (low, high): (f64, f64)) -> f64 {
        self.bottom - share(value, low, high) * (self.bottom - self.top)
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

    /// Each value holds until the next instant.
    fn line(&self, lane: &Lane, spreads: &[Option<Spread>]) -> String {
        let Some((low, high)) = range_with_thresholds(lane) else { return String::new() };
        let y = |value| self.y(value, (low, high));
        let (mut steps, mut dots, mut last) = (String::new(), String::new(), None);
        for (bucket, spread) in spreads.iter().enumerate() {
            let before = std::mem::replace(&mut last, spread.map(|it| it.last));
            let Some(it) = spread else { continue };
            let (left, right) = (self.left(bucket), self.left(bucket + 1));
            steps += &match before {
                None => format!("M{left:.1} {:.1}", y(it.first)),
                Some(before) if before == it.first => String::new(),
                Some(_) => format!("V{:.1}", y(it.first)),
            };
            if it.low < it.high {
                steps += &format!("V{:.1}V{:.1}V{:.1}", y(it.low), y(it.high), y(it.last));
            }
            steps += &format!("H{right:.1}");
            if right - left >= DOT_PITCH && before != Some(it.first) {
                dots += &format!("M{left:.1} {:.1}h0", y(it.first));
            }
        }
        let level = |value: &f64| format!("M0 {:.1}H{}", y(*value), self.width);
        let zero = (low < 0.0 && high > 0.0).then(|| level(&0.0));
        path("zero", &zero.unwrap_or_default())
            + &path("threshold", &lane.thresholds.iter().map(level).collect::<String>())
            + &path("line", &steps)
            + &path("dots", &dots)
    }

    fn oddities(&self, oddities: &[u8]) -> String {
        let strips = [
            ("absent", Marks::NONE, self.bottom + 3.0),
            ("odd", Marks::ABOVE, self.top - 3.0),
            ("odd", Marks::BELOW, self.bottom + 3.0),
            ("odd", Marks::NAN, self.top.midpoint(self.bottom)),
        ];
        let strip = |(class, bit, y): (&str, u8, f64)| {
            let thin = Painter { top: y, bottom: y, ..*self };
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

/// What a lane of numbers spans.
pub(super) fn range_with_thresholds(lane: &Lane) -> Option<(f64, f64)> {
    let Marks::Number { spreads, .. } = &lane.marks else { return None };
    let widen = |(low, high): (f64, f64), level: &f64| (low.min(*level), high.max(*level));
    Some(lane.thresholds.iter().fold(range_of(spreads)?, widen))
}
