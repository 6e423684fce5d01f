//! A static picture of a whole recording, with its first firings listed below.

mod marks;

use std::io::{self, Write};

use lola_debugger::{Kind, Recording, Unit};
use lola_theory::words::count;

use crate::markup::escape;
use crate::summary::{distinct_texts, shorten};
use crate::{Caption, Lane, Marks, View, view};
use marks::{Painter, range_with_thresholds};

const MARGIN: f64 = 16.0;
const PLOT_WIDTH: f64 = 960.0;
const INLINE_WIDTH: f64 = 720.0;
const LEAST_SCALE_WIDTH: f64 = 80.0;
const CHARACTER_WIDTH: f64 = 6.8;
const LINE_HEIGHT: f64 = 17.0;
const NAME_HEIGHT: f64 = 13.0;
/// A longer name goes on over more lines.
const LONGEST_NAME: usize = 32;
const MOST_NAME_LINES: usize = 12;
const LONGEST_LINE: usize = 150;
const FIRINGS_LISTED: usize = 5;

pub(crate) const STYLE: &str = include_str!("style.css");
pub(crate) const HATCHING: &str = "<pattern id=\"never\" width=\"6\" height=\"6\" \
    patternUnits=\"userSpaceOnUse\" patternTransform=\"rotate(45)\">\
    <rect width=\"1.5\" height=\"6\" fill=\"#c7c9ca\"/></pattern>";

pub fn write_svg(recording: &Recording, caption: &Caption, out: &mut impl Write) -> io::Result<()> {
    let mut canvas = Canvas::new(PLOT_WIDTH, MARGIN - 4.0);
    canvas.line("title", &caption.title);
    caption.notes.iter().flat_map(|note| note.lines()).for_each(|it| canvas.line("note", it));
    canvas.plot(recording);
    canvas.firings(recording);
    let head = format!(
        "<style>\n{STYLE}</style>\n<defs>{HATCHING}</defs>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n"
    );
    out.write_all(canvas.finish(&head).as_bytes())
}

/// Just the lanes, for a page that has [`STYLE`] and [`HATCHING`].
pub(crate) fn inline_svg(recording: &Recording) -> String {
    let mut canvas = Canvas::new(INLINE_WIDTH, 8.0);
    canvas.plot(recording);
    canvas.finish("")
}

/// Is filled from the top down.
struct Canvas {
    body: String,
    /// Where the marks begin, and how wide they and their scales are.
    left: f64,
    width: f64,
    scale_width: f64,
    y: f64,
}

impl Canvas {
    fn new(width: f64, y: f64) -> Canvas {
        Canvas { body: String::new(), left: 0.0, width, scale_width: LEAST_SCALE_WIDTH, y }
    }

    fn finish(self, head: &str) -> String {
        let (width, height) = ((self.right() + self.scale_width).ceil(), self.y + MARGIN);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\">\n{head}{}</svg>\n",
            self.body
        )
    }

    fn line(&mut self, class: &str, words: &str) {
        self.y += LINE_HEIGHT;
        self.body += &text(class, MARGIN, self.y, &shorten(words, LONGEST_LINE));
    }

    fn plot(&mut self, recording: &Recording) {
        let mut view = view(recording, 0, recording.events(), self.width as u64);
        view.lanes.retain(|lane| lane.kind != Kind::Formless);
        let longest = view.lanes.iter().map(|lane| lane.name.chars().count()).max().unwrap_or(0);
        self.left = 2.0 * MARGIN + longest.min(LONGEST_NAME) as f64 * CHARACTER_WIDTH;
        self.axis(&view);
        view.lanes.iter().for_each(|lane| self.lane(&view, lane));
    }

    fn axis(&mut self, view: &View) {
        self.y += 24.0;
        for (place, label) in &view.ruler.ticks {
            // A long label must not leave the picture.
            let x =
                (self.left + place * self.width).max(label.len() as f64 * CHARACTER_WIDTH / 2.0);
            self.body += &text("tick", x, self.y - 6.0, label);
        }
        if let Some(date) = &view.ruler.date {
            self.body += &text("date", self.right() + LEAST_SCALE_WIDTH - 4.0, self.y - 20.0, date);
        }
        self.body +=
            &format!("<path class=\"grid\" d=\"M{MARGIN} {}H{:.1}\"/>\n", self.y, self.right());
    }

    fn right(&self) -> f64 {
        self.left + self.width
    }

    fn lane(&mut self, view: &View, lane: &Lane) {
        let name = wrap(&lane.name);
        let least: f64 = if matches!(lane.marks, Marks::Number { .. }) { 56.0 } else { 28.0 };
        let height = least.max(name.len() as f64 * NAME_HEIGHT + 8.0);
        let (start, middle, width) = (MARGIN - self.left, height / 2.0 + 4.0, self.width);
        let top = middle - (name.len() - 1) as f64 * NAME_HEIGHT / 2.0;
        let names = (0..)
            .zip(&name)
            .map(|(n, it)| text("name", start, top + f64::from(n) * NAME_HEIGHT, it));
        let mut shapes: String = names.collect();
        let grid = view.ruler.ticks.iter().map(|it| format!("M{:.1} 0V{height}", it.0 * width));
        shapes +=
            &path("grid", &format!("{}M{start:.1} {height}H{width}", grid.collect::<String>()));
        let painter = Painter::new(view, width, height);
        shapes += &painter.lane(lane);

        let labels = match &lane.marks {
            Marks::Trigger { counts } => {
                let noun = if lane.role == "ticks" { "tick" } else { "time" };
                vec![("scale", middle, count(counts.iter().sum::<u64>(), noun))]
            }
            _ => scale(lane, &painter),
        };
        for (class, y, words) in labels {
            self.scale_width = self.scale_width.max(12.0 + words.len() as f64 * CHARACTER_WIDTH);
            shapes += &text(class, width + 6.0, y, &words);
        }
        self.body += &format!(
            "<g class=\"{}\" transform=\"translate({:.1} {})\">\n{shapes}</g>\n",
            lane.role, self.left, self.y
        );
        self.y += height;
    }

    fn firings(&mut self, recording: &Recording) {
        for trigger in recording.triggers().iter().filter(|it| !it.firings().is_empty()) {
            let firings = trigger.firings();
            self.y += 8.0;
            self.line(
                "name trigger",
                &format!("{}: {}", trigger.name, count(firings.len(), "time")),
            );
            for &instant in firings.iter().take(FIRINGS_LISTED) {
                let line =
                    recording.place_text(instant).map(|it| format!(", {it}")).unwrap_or_default();
                let message = trigger.message_at(instant).unwrap_or_default();
                let time = recording.time_text(instant).map(|it| format!(", at {it}"));
                let time = time.unwrap_or_default();
                self.line(
                    "message",
                    &format!("{}{line}{time}: {message}", recording.instant_text(instant)),
                );
            }
            if let Some(more @ 1..) = firings.len().checked_sub(FIRINGS_LISTED) {
                self.line("more", &format!("and {more} more"));
            }
        }
    }
}

/// The classes, heights and texts of a number's thresholds, and of its ends where they have room.
fn scale(lane: &Lane, painter: &Painter<'_>) -> Vec<(&'static str, f64, String)> {
    let Some((low, high)) = range_with_thresholds(lane) else { return Vec::new() };
    let values = [&lane.thresholds[..], &[high, low]].concat();
    let mut labels: Vec<(&str, f64, String)> = Vec::new();
    for (index, (value, number)) in values.iter().zip(distinct_texts(&values)).enumerate() {
        let words = match lane.unit {
            Some(Unit::Time) if *value >= 0.0 => format!("+{number} s"),
            Some(_) => format!("{number} s"),
            None => number,
        };
        let y = painter.y(*value, (low, high)) + 3.5;
        if labels.iter().all(|other| (other.1 - y).abs() >= 9.0) {
            labels.push((
                if index < lane.thresholds.len() { "scale limit" } else { "scale" },
                y,
                words,
            ));
        }
    }
    labels
}

/// Breaks a name at its blanks, or anywhere in a long word.
fn wrap(name: &str) -> Vec<String> {
    let (mut lines, mut rest) = (Vec::new(), name);
    while let Some((limit, _)) =
        rest.char_indices().nth(LONGEST_NAME).filter(|_| lines.len() + 1 < MOST_NAME_LINES)
    {
        let end = rest[..limit].rfind(' ').filter(|at| *at > 0).unwrap_or(limit);
        lines.push(rest[..end].to_owned());
        rest = rest[end..].trim_start();
    }
    lines.push(shorten(rest, LONGEST_NAME));
    lines
}

fn path(class: &str, steps: &str) -> String {
    if steps.is_empty() {
        String::new()
    } else {
        format!("<path class=\"{class}\" d=\"{steps}\"/>\n")
    }
}

fn text(class: &str, x: f64, y: f64, words: &str) -> String {
    format!("<text class=\"{class}\" x=\"{x:.1}\" y=\"{y:.1}\">{}</text>\n", escape(words))
}
