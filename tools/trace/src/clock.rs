//! Puts the readings of a plan's clock into words.

use lola_plan::Plan;
use lola_theory::Type;
use lola_theory::time::{duration_text, time_text};

#[derive(Clone, Copy)]
pub(crate) struct Clock {
    /// Otherwise it counts from some start of its own.
    is_calendar: bool,
}

impl Clock {
    pub fn of(plan: &Plan) -> Option<Clock> {
        plan.clock.map(|clock| Clock { is_calendar: plan[clock].ty == Type::TIME })
    }

    pub fn text(self, nanos: i64) -> String {
        if self.is_calendar { time_text(nanos) } else { duration_text(nanos) }
    }

    pub fn reversal(self, previous: i64, time: i64) -> String {
        format!("the clock goes back from {} to {}", self.text(previous), self.text(time))
    }
}
