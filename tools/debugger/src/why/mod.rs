//! Explains a value. The engine gives every cell and the evaluator every operand; this module only
//! picks those that mattered, and names them as the user did.

mod causes;
mod excerpt;
mod explanation;
mod line;
mod paces;
mod parts;
mod question;
mod search;
mod slice;
mod tree;
mod waits;
mod windows;
mod wording;

pub use explanation::{Explanation, Node};
use lola_plan::{ExprId, StreamId};
pub use question::Question;
pub use slice::{Request, Slice};
pub use tree::explain;
pub use wording::{Names, Wording, trigger_name};

use crate::text::Cell;

/// An expression, and the declared stream or the instance in whose text it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Code {
    owner: StreamId,
    expr: ExprId,
}

/// What a line of an explanation is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Subject {
    Stream(StreamId),
    /// A condition inside an equation.
    Condition(Code),
    /// A field of an input.
    Field(Code),
    Branch(Code),
    /// An access outside the trace, which gives its default.
    Default(Code),
    /// The operation in which a fault arose.
    Fault(Code),
    /// Cells of events that have not been read.
    Awaited(StreamId),
    /// A timed window that stays open until the clock passes this.
    Deadline(i64),
    /// The event whose time closed a window.
    Closing,
    /// A window in a part of a `per`, which the time of other keys' events closed.
    Expired(i64),
    /// A window or a library operator reached past the first event.
    Start,
    /// Likewise, past the last.
    End,
    EmptyWindow,
    /// A window of another pace, which has led here.
    Crossing,
    /// Cells too far from the instant that was asked about to be kept.
    Beyond,
    /// The explanation ran out of time here.
    Unfollowed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum State {
    Known,
    Pending,
    Faulty,
}

impl State {
    fn of(cell: &Cell) -> State {
        match cell {
            Ok(_) => State::Known,
            Err(stop) if stop.is_pending() => State::Pending,
            Err(_) => State::Faulty,
        }
    }
}

fn truth(cell: &Cell) -> Option<bool> {
    match cell {
        Ok(lola_theory::Value::Bool(value)) => Some(*value),
        _ => None,
    }
}
