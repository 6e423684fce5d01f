//! The options for reading a trace, and opening one.

use std::io::{self, IsTerminal, Read, stdin};
use std::path::Path;

use clap::ValueEnum;
use lola_theory::time::TimeFormat;
use lola_trace::{
    DecimalMark, Encoding, InputFormat, Pipe, ReadOptions, StopFlag, escape_controls, open_file,
};

use super::status::{Failure, Status};
use super::terminal;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the trace")]
pub struct TraceArgs {
    /// The format of the trace [default: found from the content]
    #[arg(long, value_enum, value_name = "FORMAT")]
    input_format: Option<Form>,
    /// Names for the columns of a CSV file with no header
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    columns: Option<Vec<String>>,
    /// What separates cells: one character, `tab` or `space` [default: found from the header]
    #[arg(long, value_name = "CHARACTER", value_parser = parse_delimiter)]
    delimiter: Option<u8>,
    /// The decimal mark in CSV numbers, which settles one like 1,234
    #[arg(long, value_enum, value_name = "MARK")]
    decimal: Option<Mark>,
    /// How times are written, as a strftime pattern such as '%d/%m/%Y %H:%M'
    #[arg(long, value_name = "PATTERN")]
    time_format: Option<TimeFormat>,
    /// Such as windows-1251 or shift_jis [default: UTF-8, UTF-16 or Windows-1252]
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,
    /// Go on after a line that cannot be read, and report such lines at the end
    #[arg(long)]
    skip_bad_lines: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    #[value(alias = "json", alias = "ndjson")]
    Jsonl,
    #[value(alias = "tsv")]
    Csv,
}

#[derive(Clone, Copy, ValueEnum)]
enum Mark {
    #[value(alias = ".")]
    Point,
    #[value(alias = ",")]
    Comma,
}

fn parse_delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        b"comma" => Ok(b','),
        b"semicolon" => Ok(b';'),
        [byte] if !b"\"\r\n".contains(byte) => Ok(*byte),
        _ => Err("give one ASCII character other than a quote or a line end, or `tab` or `space`"),
    }
}

impl TraceArgs {
    pub fn options(&self) -> ReadOptions {
        let trimmed =
            |names: &Vec<String>| names.iter().map(|name| name.trim().to_owned()).collect();
        ReadOptions {
            format: self.input_format.map(|form| match form {
                Form::Jsonl => InputFormat::Json,
                Form::Csv => InputFormat::Csv,
            }),
            encoding: self.encoding,
            delimiter: self.delimiter,
            decimal: self.decimal.map(|mark| match mark {
                Mark::Point => DecimalMark::Point,
                Mark::Comma => DecimalMark::Comma,
            }),
            time_format: self.time_format.clone(),
            columns: self.columns.as_ref().map(trimmed),
            skip_bad_lines: self.skip_bad_lines,
        }
    }
}

pub struct Trace {
    pub name: String,
    pub source: Box<dyn Read>,
    /// In bytes, for a file that is read to its end.
    pub length: Option<u64>,
    /// Whether it can fall quiet.
    pub is_live: bool,
}

pub fn open(path: Option<&Path>, follow: bool, stop: &StopFlag) -> Result<Trace, Failure> {
    let path = path.filter(|path| *path != Path::new("-"));
    let name = path.map_or("<stdin>".to_owned(), |path| path.display().to_string());
    let opened = match path {
        Some(path) => open_file(path, follow, stop.clone()),
        None => open_standard_input(stop.clone()),
    };
    match opened {
        Ok((source, length)) => {
            let is_live =
                length.is_none() && (path.is_some() || !lola_trace::is_standard_input_a_file());
            Ok(Trace { name, source, length, is_live })
        }
        Err(error) => {
            let message = format!("cannot read `{}`: {error}", escape_controls(&name));
            Err(Failure::new(Status::BadTrace, message))
        }
    }
}

fn open_standard_input(stop: StopFlag) -> io::Result<(Box<dyn Read>, Option<u64>)> {
    if stdin().is_terminal() {
        let end = if cfg!(windows) { "Ctrl-Z" } else { "Ctrl-D" };
        terminal::report(&format!(
            "Reading events from the terminal: one JSON object a line, or CSV with a header. \
             {end} ends the trace."
        ));
    }
    Ok((Box::new(Pipe::new(stdin(), stop)?), None))
}
