//! `lola plot`

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};
use lola_debugger::{Key, Options, Recording};
use lola_frontend::diagnostic::words::count;
use lola_report::{Caption, write_html, write_svg, write_vcd};
use lola_theory::Theory;
use lola_trace::{Events, ReadOptions, Skipped, Timing, TraceName, escape_controls, streams_named};

use super::load::SpecArgs;
use super::status::{Failure, Status};
use super::terminal;
use super::trace;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// The events, each as PATH or NAME=PATH; `-` is standard input. Several are merged by the clock
    #[arg(value_name = "TRACE", required = true)]
    traces: Vec<OsString>,
    /// Where to write: .html for a page to explore, .svg for a picture, .vcd for waveform viewers
    #[arg(long, short, value_name = "FILE")]
    #[arg(value_parser = PathBufValueParser::new().try_map(Output::new))]
    output: Output,
    /// Draw these streams, in this order [default: every input, define and output]
    #[arg(long, value_name = "NAMES")]
    show: Vec<String>,
    /// Draw only the events of this key of a `per`; as NAME=VALUE if there are several
    #[arg(long, value_name = "VALUE")]
    key: Option<String>,
    /// The trace was cut, not finished: apply no defaults past its end
    #[arg(long)]
    open_end: bool,
    #[command(flatten)]
    reading: ReadOptions,
}

#[derive(Clone)]
struct Output {
    path: PathBuf,
    format: Format,
}

#[derive(Clone, Copy)]
enum Format {
    Html,
    Svg,
    Vcd,
}

impl Output {
    fn new(path: PathBuf) -> Result<Output, &'static str> {
        let format = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("html" | "htm") => Format::Html,
            Some("svg") => Format::Svg,
            Some("vcd") => Format::Vcd,
            _ => return Err("the name must end in .html, .svg or .vcd"),
        };
        Ok(Output { path, format })
    }

    fn write(&self, recording: &Recording, caption: &Caption) -> io::Result<()> {
        let mut out = BufWriter::new(File::create(&self.path)?);
        match self.format {
            Format::Html => write_html(recording, caption, &mut out)?,
            Format::Svg => write_svg(recording, caption, &mut out)?,
            Format::Vcd => write_vcd(recording, &mut out)?,
        }
        out.flush()
    }
}

pub fn run(args: &Args, theory: &Theory) -> Result<Status, Failure> {
    let plan = args.spec.compile(theory)?;
    let streams = (!args.show.is_empty()).then(|| streams_named(&plan, &args.show)).transpose();
    let streams = streams.map_err(|why| Failure::new(Status::BadSpec, why))?;
    let key = args.key.as_ref().map(|key| Key::parse(&plan, key)).transpose();
    let key = key.map_err(|why| Failure::new(Status::BadSpec, why))?;
    let options = Options { streams, key, is_open_ended: args.open_end, ..Options::default() };
    let names: Vec<TraceName> = args.traces.iter().map(TraceName::from).collect();
    let traces = trace::open(&names, &args.spec.config(&args.reading)?, false, &options.stop)?;
    let timing = Timing { is_open_ended: args.open_end, ..Timing::default() };
    let mut events =
        Events::new(traces, &plan, timing).map_err(|why| Failure::new(Status::BadSpec, why))?;
    let recording = Recording::record(plan, &mut events, &options)
        .ok_or_else(|| Failure::new(Status::BadTrace, "interrupted"))?;

    let mut notes = warnings(&recording, &events.skipped());
    notes.iter().for_each(|note| terminal::report(&format!("warning: {note}")));
    let early_end = recording.early_end_text();
    if let Some(key) = &options.key {
        let key = format!("`{}` is {}", recording.plan()[key.stream].name, key.value);
        if recording.events_and_ticks().0 == 0 && early_end.is_none() {
            let message = format!("there is no event at which {}", escape_controls(&key));
            return Err(Failure::new(Status::BadSpec, message));
        }
        notes.push(format!("Only the events at which {key}."));
    }
    notes.extend(early_end.iter().map(|early_end| format!("The run stopped early: {early_end}")));

    // A trace that cannot be read at all should not replace an earlier plot with an empty one.
    if early_end.is_none() || recording.events() > 0 {
        let title = args.spec.title(events.names());
        let path = escape_controls(&args.output.path.to_string_lossy()).into_owned();
        args.output.write(&recording, &Caption { title, notes }).map_err(|error| {
            Failure::new(Status::BadTrace, format!("cannot write `{path}`: {error}"))
        })?;
        let events = match recording.events_and_ticks() {
            (events, 0) => count(events, "event"),
            (events, ticks) => format!("{}, {}", count(events, "event"), count(ticks, "tick")),
        };
        let firings = count(recording.firing_count() as usize, "firing");
        terminal::report(&format!("Wrote {path}: {events}, {firings}."));
    }
    match early_end {
        Some(early_end) => Err(Failure::new(Status::BadTrace, early_end)),
        None if recording.firing_count() > 0 => Ok(Status::Found),
        None => Ok(Status::Fine),
    }
}

fn warnings(recording: &Recording, skipped: &Skipped) -> Vec<String> {
    let choices = recording.warnings().iter().map(|warning| warning.render());
    let skipped = skipped.first.first().map(|first| {
        let lines = count(skipped.count as usize, "bad line");
        format!("skipped {lines}, starting with {}", first.headline())
    });
    let faults = recording.streams().iter().filter_map(|track| track.fault.as_ref());
    let faults = faults.map(|fault| recording.fault_text(fault));
    choices.chain(skipped).chain(faults).collect()
}
