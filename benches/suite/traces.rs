//! Seeded traces.

use std::fmt::Write;

use fastrand::Rng;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    JsonLines,
    Csv,
}

impl Format {
    /// Also the value of `--format`.
    pub fn extension(self) -> &'static str {
        match self {
            Format::JsonLines => "jsonl",
            Format::Csv => "csv",
        }
    }
}

pub fn random() -> Rng {
    Rng::with_seed(2005)
}

/// `cells` spells the values of the event at an instant.
pub fn scalars<const N: usize>(
    format: Format,
    events: usize,
    names: [&str; N],
    mut cells: impl FnMut(usize) -> [String; N],
) -> String {
    let mut text = if format == Format::Csv { names.join(",") + "\n" } else { String::new() };
    for cells in (0..events).map(&mut cells) {
        if format == Format::Csv {
            writeln!(text, "{}", cells.join(",")).unwrap();
        } else {
            let fields = names.iter().zip(cells).map(|(name, cell)| format!("\"{name}\": {cell}"));
            writeln!(text, "{{{}}}", fields.collect::<Vec<_>>().join(", ")).unwrap();
        }
    }
    text
}

/// Like `{"time": 7, "p": true, "s": false}`.
pub fn flags(format: Format, events: usize) -> String {
    let mut random = random();
    scalars(format, events, ["time", "p", "s"], |time| {
        [time.to_string(), (random.f64() < 0.3).to_string(), (random.f64() < 0.2).to_string()]
    })
}

/// Like `{"time": 7, "x": 20.173}`: a level that wanders, with noise.
pub fn readings(format: Format, events: usize) -> String {
    let (mut random, mut level) = (random(), 0.0);
    scalars(format, events, ["time", "x"], |time| {
        level = 0.999 * level + random.f64() - 0.5;
        [time.to_string(), format!("{:.3}", 20.0 + level + 4.0 * random.f64())]
    })
}

/// Nested records for robot.lola, with some fields that it does not read. Always JSON Lines.
pub fn robot(_: Format, events: usize) -> String {
    const KINDS: [&str; 3] = ["person", "pallet", "robot"];
    const NOTICES: [&str; 4] = ["lifted", "lowered", "scanned", "rerouted"];
    const CORNERS: [(f64, f64); 6] =
        [(1.0, 0.0), (7.0, 0.0), (9.0, 4.0), (7.0, 9.0), (1.0, 9.0), (0.0, 4.0)];
    let (mut random, mut text) = (random(), String::new());
    for time in 0..events {
        let notices: Vec<_> = (0..random.usize(..3)).map(|_| NOTICES[random.usize(..4)]).collect();
        let kinds: Vec<_> = (0..random.usize(..9)).map(|_| KINDS[random.usize(..3)]).collect();
        let mut near = |low: f64, range: f64| ((low + range * random.f64()) * 1e4).round() / 1e4;
        let obstacles: Vec<_> = (kinds.iter())
            .map(|kind| {
                let (x, y, radius) = (near(0.0, 10.0), near(0.0, 10.0), near(0.2, 0.6));
                serde_json::json!({ "kind": kind, "x": x, "y": y, "radius": radius })
            })
            .collect();
        let event = serde_json::json!({
            "time": time,
            "pose": { "x": near(0.0, 10.0), "y": near(0.0, 10.0), "heading": near(-3.0, 6.0) },
            "battery": { "cells": ([3.2; 8].map(|low| near(low, 1.0))), "celsius": near(20.0, 9.0) },
            "obstacles": obstacles,
            "lane": CORNERS.map(|(x, y)| (near(x, 0.5), near(y, 0.5))),
            "notices": notices,
        });
        writeln!(text, "{event}").unwrap();
    }
    text
}
