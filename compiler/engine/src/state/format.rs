//! Version 1 of saved state, as docs/state.md describes it. Every later release must open it, so
//! these types stay as they are: a new version gets types of its own, and a migration.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) struct State {
    pub specification: String,
    pub report: String,
    pub observed: Vec<String>,
    pub trace: Trace,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub clock: Option<Clock>,
    /// What the monitor's caller keeps with it.
    pub extra: serde_json::Value,
    pub extra_values: Vec<Cell>,
    /// Each refers only to earlier ones.
    pub values: Vec<Compound>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Cell {
    None(()),
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(String),
    Marked(Marked),
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Marked {
    Pending(()),
    Variant(u32),
    /// `None` inside so many `Some`s.
    Some(u32),
    /// Of a float that is not finite.
    Bits(u64),
    /// A position among the values.
    Value(usize),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Compound {
    Record(u32, Vec<Cell>),
    List(Vec<Cell>),
    Set(Vec<Cell>),
    /// Keys and values in turn.
    Map(Vec<Cell>),
    Closure(String, Vec<Cell>),
    Lifted(String, serde_json::Value),
    Fault {
        kind: String,
        site: u32,
        message: String,
    },
}

/// The whole trace, or one part of it.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Trace {
    /// The events, and then each block.
    pub paces: Vec<Pace>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub has_ended: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_event: Option<i64>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub streams: BTreeMap<String, Stream>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub memories: BTreeMap<String, Memory>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub waiting: Option<Waiting>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Pace {
    pub instants: i64,
    pub rows_given: i64,
    /// The clock for events, and the next tick for a block.
    pub time: Option<i64>,
}

/// The last cells of a stream.
#[derive(Serialize, Deserialize)]
pub(crate) struct Stream {
    pub cells: Vec<Cell>,
    /// So many of the last ones start at the first that is pending.
    pub open: i64,
}

/// Old instants that wait for a key.
#[derive(Serialize, Deserialize)]
pub(crate) struct Waiting {
    pub before: i64,
    /// The stream and the offset of each cell of an instant.
    pub reads: Vec<(String, i64)>,
    pub instants: Vec<(i64, Vec<Cell>)>,
}

/// What a stream remembers beyond cells.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Memory {
    Panes {
        first_event: Option<i64>,
        older: Vec<Pane>,
        newer: Vec<Pane>,
        ahead: Vec<Pane>,
    },
    Parts(Parts),
    /// A vacant place is pending.
    Keys {
        keys: Vec<Cell>,
        key_fault: Option<Cell>,
        faulted: Vec<(u32, Cell)>,
    },
    Earlier(Vec<Cell>),
    Windows(Vec<PartWindow>),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Pane {
    pub end: i128,
    pub summary: Vec<Cell>,
    pub fault: Option<Cell>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Parts {
    pub parts: Vec<Part>,
    pub key_fault: Option<Cell>,
    pub members: Option<Members>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Part {
    pub key: Cell,
    pub deadline: Option<i64>,
    pub fault: Option<Cell>,
    pub trace: Trace,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Members {
    pub set: Cell,
    /// For each map that waits: its instant, its size, and its keys and values so far.
    pub maps: Vec<(i64, usize, Vec<(Cell, Cell)>)>,
}

/// One window's memory of one part. A position is a time, or a count of the part's events.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct PartWindow {
    pub part: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub events: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pivot: Option<i128>,
    /// Positions and summaries. One before the pivot sums up the cells from itself to there.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cells: Vec<(i64, Vec<Cell>)>,
    /// The positions and the instants of the windows that wait.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub open: Vec<(i64, i64)>,
    /// Likewise, of the cells that are faults.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub faults: Vec<(i64, i64, Cell)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Clock {
    pub latest: Option<i64>,
    pub idled_until: Option<i64>,
    /// If its equation reads earlier events.
    pub trace: Option<Trace>,
}
