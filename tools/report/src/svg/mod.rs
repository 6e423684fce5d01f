//! A static picture of a whole recording, with its first firings listed below.

mod marks;

use std::io::{self, Write};

use lola_debugger::{Kind, Recording, Unit};
use lola_trace::escape_controls;

use crate::ruler::round_instants;
use crate::summary::{brief, range_of, shorten};
use crate::{Caption, Lane, Marks, View, view};
use marks::Painter;

const MARGIN: f64 = 16.0;
const PLOT_WIDTH: f64 = 960.0;
const SCALE_WIDTH: f64 = 80.0;
const CHARACTER_WIDTH: f64 = 6.8;
const LINE_HEIGHT: f64 = 17.0;
const TICK_SPACING: f64 = 90.0;
const LONGEST_NAME: usize = 32;
const LONGEST_LINE: usize = 150;
const FIRINGS_LISTED: usize = 5;

const HATCHING: &str = "<pattern id=\"never\" width=\"6\" height=\"6\" \
    patternUnits=\"userSpaceOnUse\" patternTransform=\"rotate(45)\">\
    <rect width=\"1.5\" height=\"6\" fill=\"#c7c9ca\"/></pattern>";

pub fn write_svg(recording: &Recording, caption: &Caption, out: &mut impl Write) -> io::Result<()> {
    let mut view = view(recording, 0, recording.events(), PLOT_WIDTH as u64);
    view.lanes.retain(|lane| lane.kind != Kind::Formless);
    let longest = view.lanes.iter().map(|lane| lane.name.chars().count()).max().unwrap_or(0);
    let left = 2.0 * MARGIN + longest.min(LONGEST_NAME) as f64 * CHARACTER_WIDTH;

    let mut canvas = Canvas { body: String::new(), left, y: MARGIN - 4.0 };
    canvas.line("title", &caption.title);
    caption.notes.iter().flat_map(|note| note.lines()).for_each(|it| canvas.line("note", it));
    canvas.axis(&view);
    view.lanes.iter().for_each(|lane| canvas.lane(&view, lane));
    canvas.firings(recording);

    let (width, height) = ((left + PLOT_WIDTH + SCALE_WIDTH).ceil(), canvas.y + MARGIN);
    writeln!(
        out,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\">\n<style>\n{}</style>\n<defs>{HATCHING}</defs>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>",
        include_str!("style.css"),
        canvas.body
    )
}

/// Is filled from the top down.
struct Canvas {
    body: String,
    /// Where the marks begin.
    left: f64,
    y: f64,
}

impl Canvas {
    fn line(&mut self, class: &str, words: &str) {
        self.y += LINE_HEIGHT;
        self.body += &text(class, MARGIN, self.y, &shorten(words, LONGEST_LINE));
    }

    fn axis(&mut self, view: &View) {
        self.y += 24.0;
        for (label, x) in ticks(view) {
            // A long label must not leave the picture.
            let x = (self.left + x).max(label.len() as f64 * CHARACTER_WIDTH / 2.0);
            self.body += &text("tick", x, self.y - 6.0, &label);
        }
        if let Some(date) = view.ruler.as_ref().and_then(|ruler| ruler.date.as_ref()) {
            self.body += &text("date", self.right() + SCALE_WIDTH - 4.0, self.y - 20.0, date);
        }
        self.body +=
            &format!("<path class=\"grid\" d=\"M{MARGIN} {}H{:.1}\"/>\n", self.y, self.right());
    }

    fn right(&self) -> f64 {
        self.left + PLOT_WIDTH
    }

    fn lane(&mut self, view: &View, lane: &Lane) {
        let height = if matches!(lane.marks, Marks::Number { .. }) { 56.0 } else { 28.0 };
        let (start, middle) = (MARGIN - self.left, height / 2.0 + 4.0);
        let grid: String = ticks(view).iter().map(|(_, x)| format!("M{x:.1} 0V{height}")).collect();
        let mut shapes = text("name", start, middle, &shorten(&lane.name, LONGEST_NAME));
        shapes += &path("grid", &format!("{grid}M{start:.1} {height}H{PLOT_WIDTH}"));
        shapes += &Painter::new(view, height).lane(lane);

        let scale = |y, words: &str| text("scale", PLOT_WIDTH + 6.0, y, words);
        let amount = |value: f64| match lane.unit {
            Some(Unit::Time) if value >= 0.0 => format!("+{} s", brief(value)),
            Some(_) => format!("{} s", brief(value)),
            None => brief(value),
        };
        shapes += &match &lane.marks {
            Marks::Number { spreads, .. } => match range_of(spreads) {
                Some((low, high)) if low == high => scale(middle, &amount(low)),
                Some((low, high)) => {
                    scale(12.0, &amount(high)) + &scale(height - 4.0, &amount(low))
                }
                None => String::new(),
            },
            Marks::Trigger { counts } => scale(middle, &times(counts.iter().sum())),
            _ => String::new(),
        };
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
                &format!("{}: {}", trigger.name, times(firings.len() as u64)),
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

fn times(count: u64) -> String {
    format!("{count} time{}", if count == 1 { "" } else { "s" })
}

/// Where an instant begins.
fn x_of(view: &View, instant: f64) -> f64 {
    (instant - view.from as f64) * PLOT_WIDTH / (view.to - view.from).max(1) as f64
}

/// The labels of round instants, and their places.
fn ticks(view: &View) -> Vec<(String, f64)> {
    let place = |instant: u64| x_of(view, instant as f64 + 0.5);
    if let Some(ruler) = &view.ruler {
        return ruler.ticks.iter().map(|(at, label)| (label.clone(), place(*at))).collect();
    }
    let least = (TICK_SPACING * (view.to - view.from) as f64 / PLOT_WIDTH).ceil() as u64;
    round_instants(view.from, view.to, least).map(|at| (at.to_string(), place(at))).collect()
}

fn path(class: &str, steps: &str) -> String {
    if steps.is_empty() {
        String::new()
    } else {
        format!("<path class=\"{class}\" d=\"{steps}\"/>\n")
    }
}

/// The only way in for the user's words.
fn text(class: &str, x: f64, y: f64, words: &str) -> String {
    let words = escape_controls(words).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    let words = words.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!("<text class=\"{class}\" x=\"{x:.1}\" y=\"{y:.1}\">{words}</text>\n")
}
