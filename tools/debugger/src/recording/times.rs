//! Times and durations, as a recording keeps them.

use lola_theory::Type;
use lola_theory::time::{duration_text, time_text};
use serde::Serialize;

/// What a number of nanoseconds stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Unit {
    Time,
    Duration,
}

impl Unit {
    /// Of a type, or of what it holds if it is an `Option`.
    pub(crate) fn of(ty: &Type) -> Option<Unit> {
        let units = [(Type::TIME, Unit::Time), (Type::DURATION, Unit::Duration)];
        units.into_iter().find(|(it, _)| ty == it || *ty == Type::option(it.clone())).map(|it| it.1)
    }

    pub fn text(self, nanos: i64) -> String {
        match self {
            Unit::Time => time_text(nanos),
            Unit::Duration => duration_text(nanos),
        }
    }
}

/// The time of every event.
pub struct Times {
    pub unit: Unit,
    /// They never decrease.
    pub nanos: Vec<i64>,
}
