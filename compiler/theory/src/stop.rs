//! Why an evaluation gave no value.

use std::fmt;

/// A place in the source, as an index into a plan's sites.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SiteId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    Overflow,
    DivisionByZero,
    /// Recursion passed its limit of depth or of steps.
    Runaway,
    /// A built-in or lifted function refused its arguments, with a message of its own.
    Failed,
}

impl fmt::Display for FaultKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            FaultKind::Overflow => "integer overflow",
            FaultKind::DivisionByZero => "division by zero",
            FaultKind::Runaway => "runaway recursion",
            FaultKind::Failed => "a function failed",
        })
    }
}

/// Either "not known yet" or a fault. It is one word, so that `Result<u64, Stop>` is returned in
/// registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stop(u64);

impl Stop {
    pub const PENDING: Stop = Stop(0);

    /// `message` numbers the text of a [`FaultKind::Failed`]; only its low 24 bits are kept.
    pub fn fault(kind: FaultKind, site: SiteId, message: u32) -> Stop {
        Stop(u64::from(site.0) << 32 | u64::from(message << 8) | (kind as u64 + 1))
    }

    #[inline]
    pub fn is_pending(self) -> bool {
        self == Stop::PENDING
    }

    /// `None` while pending.
    pub fn kind(self) -> Option<FaultKind> {
        use FaultKind::{DivisionByZero, Failed, Overflow, Runaway};
        let index = usize::from(self.0 as u8).checked_sub(1)?;
        Some([Overflow, DivisionByZero, Runaway, Failed][index])
    }

    pub fn site(self) -> SiteId {
        SiteId((self.0 >> 32) as u32)
    }

    pub fn message(self) -> u32 {
        self.0 as u32 >> 8
    }

    /// The stop of an operation with two operands missing. It waits for both before it names the
    /// first fault, so that the fault does not depend on which operand was settled first.
    #[inline]
    #[must_use]
    pub fn merge(self, later: Stop) -> Stop {
        if later.is_pending() { later } else { self }
    }
}
