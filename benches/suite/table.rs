//! Prints figures as Markdown tables, a row at a time.

use std::fmt::{self, Display};

pub struct Table;

impl Table {
    pub fn new(caption: &str, headings: &[&str]) -> Table {
        println!("{caption}\n\n| {} |", headings.join(" | "));
        println!("|---|{}", "--:|".repeat(headings.len() - 1));
        Table
    }

    pub fn row(&self, name: &str, cells: &[&dyn Display]) {
        let cells: Vec<String> = cells.iter().map(ToString::to_string).collect();
        println!("| {name} | {} |", cells.join(" | "));
    }
}

impl Drop for Table {
    fn drop(&mut self) {
        println!();
    }
}

/// A number shown to about three digits, and marked if it misses its target.
pub struct Figure {
    value: f64,
    is_met: bool,
}

pub fn figure(value: f64) -> Figure {
    Figure { value, is_met: true }
}

pub fn nanos_each(seconds: f64, count: usize) -> Figure {
    figure(seconds * 1e9 / count as f64)
}

impl Figure {
    pub fn at_most(self, target: f64) -> Figure {
        Figure { is_met: self.value <= target, ..self }
    }

    pub fn at_least(self, target: f64) -> Figure {
        Figure { is_met: self.value >= target, ..self }
    }
}

impl Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimals = match self.value {
            0.0 | 100.0.. => 0,
            10.0.. => 1,
            _ => 2,
        };
        write!(f, "{:.decimals$}{}", self.value, if self.is_met { "" } else { " **missed**" })
    }
}
