//! What a user can settle where a trace does not say.

use std::str::FromStr;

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

/// Parsed from any label that a web browser knows, such as `utf-16le`, `cp1251` or `shift_jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(super) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = String;

    fn from_str(label: &str) -> Result<Encoding, String> {
        let label = label.to_ascii_lowercase();
        let label = match label.as_str() {
            "utf16" | "utf16le" => "utf-16le",
            "utf16be" => "utf-16be",
            "latin-1" => "latin1",
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            other => other,
        };
        let known = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        known.map(Encoding).ok_or_else(|| {
            "unknown encoding; try utf-8, utf-16le, windows-1252, windows-1251, gbk or shift_jis"
                .to_owned()
        })
    }
}
