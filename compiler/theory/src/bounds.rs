//! What a type parameter must support.

use crate::Type;

/// A set of demands, so that two bounds together are their union.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Bounds(u16);

/// The type is one of [`SCALARS`]. Each of those has a further bit that rules it out.
const IS_SCALAR: u16 = 1 << 5;
const NOT_INT: u16 = 1 << 6;
const NOT_FLOAT: u16 = 1 << 7;
const NOT_TIME: u16 = 1 << 8;
const NOT_DURATION: u16 = 1 << 9;
/// Without this, an enum with numbered variants passes for a scalar.
const NOT_ENUM: u16 = 1 << 10;

/// In the order in which they serve as defaults.
static SCALARS: [(u16, Type); 4] = [
    (NOT_INT, Type::INT),
    (NOT_FLOAT, Type::FLOAT),
    (NOT_TIME, Type::TIME),
    (NOT_DURATION, Type::DURATION),
];

impl Bounds {
    pub const NONE: Bounds = Bounds(0);
    pub const EQUAL: Bounds = Bounds(1);
    pub const ORDER: Bounds = Bounds(1 << 1);
    /// Can be written into a string.
    pub const TEXT: Bounds = Bounds(1 << 2);
    /// Has a JSON form to read.
    pub const READ: Bounds = Bounds(1 << 3);
    /// Has a JSON form to print.
    pub const PRINT: Bounds = Bounds(1 << 4);
    /// `int` or `float`.
    pub const NUMBER: Bounds = Bounds(IS_SCALAR | NOT_ENUM | NOT_TIME | NOT_DURATION);
    /// A number, or an enum with numbered variants: what `int` takes.
    pub const NUMBERED: Bounds = Bounds(IS_SCALAR | NOT_TIME | NOT_DURATION);
    /// `int`, `float` or `duration`: what can be added up.
    pub const QUANTITY: Bounds = Bounds(IS_SCALAR | NOT_ENUM | NOT_TIME);
    /// `int` or `duration`: what can bound a window.
    pub const DISTANCE: Bounds = Bounds(IS_SCALAR | NOT_ENUM | NOT_FLOAT | NOT_TIME);
    /// `time` or `duration`.
    pub const TEMPORAL: Bounds = Bounds(IS_SCALAR | NOT_ENUM | NOT_INT | NOT_FLOAT);

    #[must_use]
    pub const fn and(self, other: Bounds) -> Bounds {
        Bounds(self.0 | other.0)
    }

    pub const fn contains(self, other: Bounds) -> bool {
        self.0 & other.0 == other.0
    }

    /// The types that fit, if it allows only some numbers, times or durations.
    pub fn scalars(self) -> Option<impl Iterator<Item = &'static Type>> {
        let allowed = SCALARS.iter().filter(move |(bit, _)| self.0 & bit == 0).map(|(_, ty)| ty);
        (self.0 & IS_SCALAR != 0).then_some(allowed)
    }

    pub fn allows_numbered_enum(self) -> bool {
        self.0 & NOT_ENUM == 0
    }

    /// The type that is taken when nothing else settles it.
    pub fn default_type(self) -> Type {
        self.scalars().and_then(|mut allowed| allowed.next()).map_or(Type::INT, Type::clone)
    }
}
