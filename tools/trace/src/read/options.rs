//! What a user can settle where a trace does not say.

use lola_encoding::Encoding;
use lola_theory::time::TimeFormat;

#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub format: Option<InputFormat>,
    pub encoding: Option<Encoding>,
    /// An ASCII character other than a quote or a line end.
    pub delimiter: Option<u8>,
    pub decimal: Option<DecimalMark>,
    pub time_format: Option<TimeFormat>,
    /// Names for a CSV trace that has no header.
    pub columns: Option<Vec<String>>,
    /// Count bad lines in [`Skipped`](crate::Skipped) instead of giving them as errors.
    pub skip_bad_lines: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputFormat {
    /// Objects one after another, or in an array.
    Json,
    Csv,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
}
