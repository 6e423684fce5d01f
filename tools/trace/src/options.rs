//! What a user can settle where a trace does not say. The command line and `lola.toml` share these.

use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use jiff::tz::TimeZone;
use lola_encoding::Encoding;
use lola_theory::time::{SECOND, TimeFormat, TimeOptions, TimeReader, Unit, Year};

use crate::WallClock;
use crate::read::Pattern;

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Reading the trace")]
pub struct ReadOptions {
    /// The format of a text trace [default: found from the content]
    #[arg(id = "input_format", long = "input-format", value_enum, value_name = "FORMAT")]
    pub format: Option<InputFormat>,
    /// Read each line with this regex, whose named groups are the columns. May be repeated
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true)]
    pub pattern: Vec<Pattern>,
    /// What to do with a line of a text log that does not match [default: it is a bad line]
    #[arg(long, value_enum, value_name = "ACTION")]
    pub unmatched: Option<Unmatched>,
    /// Names for the columns of a CSV file with no header
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = trimmed)]
    pub columns: Option<Vec<String>>,
    /// What separates cells: one character, `tab` or `space` [default: found from the header]
    #[arg(long, value_name = "CHARACTER", value_parser = delimiter)]
    pub delimiter: Option<u8>,
    /// The decimal mark in CSV numbers, which settles one like 1,234
    #[arg(long, value_enum, value_name = "MARK")]
    pub decimal: Option<DecimalMark>,
    /// How times are written, as a strftime pattern such as '%d/%m/%Y %H:%M'
    #[arg(long, value_name = "PATTERN")]
    pub time_format: Option<TimeFormat>,
    /// What a plain number counts in a time, and in the clock [default: s]
    #[arg(long, value_name = "UNIT", value_parser = unit())]
    pub time_unit: Option<Unit>,
    /// What a plain number counts in any other duration [default: s]
    #[arg(long, value_name = "UNIT", value_parser = unit())]
    pub duration_unit: Option<Unit>,
    /// The year of the first date that has none
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(i16).range(1678..2262))]
    pub year: Option<i16>,
    /// The zone of times that name none, such as Europe/Madrid [default: UTC]
    #[arg(long, value_name = "NAME", value_parser = zone)]
    pub time_zone: Option<TimeZone>,
    /// Such as windows-1251 or shift_jis [default: UTF-8, UTF-16 or Windows-1252]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<Encoding>,
    /// Take events that are up to this late, and put them in order
    #[arg(long, value_name = "DURATION", value_parser = parse_span)]
    pub reorder: Option<i64>,
    /// Make one instant of the events of different traces that bear one time
    #[arg(long)]
    pub join: bool,
    /// Go on after a line that cannot be read, and report such lines at the end
    #[arg(long)]
    pub skip_bad_lines: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum InputFormat {
    #[value(name = "jsonl", alias = "json", alias = "ndjson")]
    Json,
    #[value(alias = "tsv")]
    Csv,
    Lines,
    Logfmt,
    Clf,
    Syslog,
    #[value(skip)]
    Pattern,
    #[value(skip)]
    Parquet,
    #[value(skip)]
    Arrow,
    #[value(skip)]
    Mcap,
    #[value(skip)]
    Ulog,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Unmatched {
    Skip,
    Append,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum DecimalMark {
    #[value(alias = ".")]
    Point,
    #[value(alias = ",")]
    Comma,
}

impl InputFormat {
    pub fn name(self) -> &'static str {
        match self {
            InputFormat::Json => "JSON",
            InputFormat::Csv => "CSV",
            InputFormat::Lines => "plain lines",
            InputFormat::Logfmt => "logfmt",
            InputFormat::Clf => "an access log",
            InputFormat::Syslog => "syslog",
            InputFormat::Pattern => "lines with a pattern",
            InputFormat::Parquet => "Parquet",
            InputFormat::Arrow => "Arrow",
            InputFormat::Mcap => "MCAP",
            InputFormat::Ulog => "ULog",
        }
    }

    pub(crate) fn is_binary(self) -> bool {
        matches!(self, InputFormat::Parquet | InputFormat::Arrow) || self.has_topics()
    }

    pub fn has_topics(self) -> bool {
        matches!(self, InputFormat::Mcap | InputFormat::Ulog)
    }
}

impl ReadOptions {
    /// These options, and `others` wherever these say nothing.
    #[must_use]
    pub fn or(self, others: ReadOptions) -> ReadOptions {
        let has_format = self.format.is_some() || !self.pattern.is_empty();
        ReadOptions {
            format: if has_format { self.format } else { others.format },
            pattern: if has_format { self.pattern } else { others.pattern },
            unmatched: self.unmatched.or(others.unmatched),
            columns: self.columns.or(others.columns),
            delimiter: self.delimiter.or(others.delimiter),
            decimal: self.decimal.or(others.decimal),
            time_format: self.time_format.or(others.time_format),
            time_unit: self.time_unit.or(others.time_unit),
            duration_unit: self.duration_unit.or(others.duration_unit),
            year: self.year.or(others.year),
            time_zone: self.time_zone.or(others.time_zone),
            encoding: self.encoding.or(others.encoding),
            reorder: self.reorder.or(others.reorder),
            join: self.join || others.join,
            skip_bad_lines: self.skip_bad_lines || others.skip_bad_lines,
        }
    }

    /// The format of a text trace, as far as the options tell.
    pub(crate) fn text_format(&self) -> Option<InputFormat> {
        let is_csv = self.columns.is_some() || self.delimiter.is_some();
        let pattern = (!self.pattern.is_empty()).then_some(InputFormat::Pattern);
        pattern.or(self.format).or(is_csv.then_some(InputFormat::Csv))
    }

    pub(crate) fn times(&self) -> TimeOptions {
        /// A local time that is read as UTC can seem this far in the future.
        const FURTHEST_EAST: i64 = 14 * 3600 * SECOND;
        TimeOptions {
            format: self.time_format.clone(),
            time_unit: self.time_unit.unwrap_or_default(),
            duration_unit: self.duration_unit.unwrap_or_default(),
            year: match (self.year, self.text_format()) {
                (Some(year), _) => Year::Given(year),
                (None, Some(InputFormat::Syslog)) => {
                    Year::Before(WallClock::start().now().saturating_add(FURTHEST_EAST))
                }
                (None, _) => Year::Unknown,
            },
            zone: self.time_zone.clone(),
            disorder: self.reorder.unwrap_or(0),
        }
    }
}

/// A duration that is not negative, in nanoseconds.
pub fn parse_span(text: &str) -> Result<i64, &'static str> {
    let nanos = TimeReader::default().duration(text).ok().filter(|nanos| *nanos >= 0);
    nanos.ok_or("give a duration that is not negative, such as `2s` or `500ms`")
}

fn trimmed(text: &str) -> Result<String, std::convert::Infallible> {
    Ok(text.trim().to_owned())
}

fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        b"comma" => Ok(b','),
        b"semicolon" => Ok(b';'),
        [byte] if !b"\"\r\n".contains(byte) => Ok(*byte),
        _ => Err("give one ASCII character other than a quote or a line end, or `tab` or `space`"),
    }
}

fn unit() -> impl TypedValueParser<Value = Unit> {
    PossibleValuesParser::new(["s", "ms", "us", "ns", "excel"]).map(|name| match &*name {
        "s" => Unit::Seconds,
        "ms" => Unit::Millis,
        "us" => Unit::Micros,
        "ns" => Unit::Nanos,
        _ => Unit::Spreadsheet,
    })
}

fn zone(name: &str) -> Result<TimeZone, &'static str> {
    TimeZone::get(name).map_err(|_| "give a name from the IANA database, such as `Europe/Madrid`")
}
