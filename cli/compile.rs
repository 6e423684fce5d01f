//! `lola compile`, and what `lola check --target` shares with it.

use std::path::{Path, PathBuf};

use lola_codegen::{Compiled, Options, Rate, Refusal, monitor_name};
use lola_frontend::diagnostic::words::visible;
use lola_frontend::{Checked, Code, Database, Diagnostic, Location, SourceFile, analyse};
use lola_plan::StreamId;
use lola_syntax::Span;
use lola_theory::Theory;
use lola_theory::time::TimeReader;

use super::load::{self, SpecArgs};
use super::status::{Failure, Status};
use super::terminal;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// The language to write
    #[arg(long, value_enum)]
    target: Target,
    /// The folder for the files, which is made if need be
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// What the files and every public name start with [default: the specification's name]
    #[arg(long, value_parser = name)]
    name: Option<String>,
    #[command(flatten)]
    capacities: Capacities,
    /// Also write a main.c that runs the monitor on CSV from standard input
    #[arg(long)]
    harness: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Target {
    /// C99 with no heap
    C,
}

#[derive(clap::Args)]
pub struct Capacities {
    /// The most events in any stretch of time, such as 100/s or 1/10ms
    #[arg(long, value_name = "EVENTS/TIME", value_parser = rate, requires = "target")]
    max_rate: Option<Rate>,
    /// The most keys that each `per` has at one time
    #[arg(long, value_name = "COUNT", requires = "target")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=1 << 24))]
    max_keys: Option<u32>,
}

fn name(text: &str) -> Result<String, String> {
    let nearest = monitor_name(text);
    if nearest == text {
        Ok(nearest)
    } else {
        Err(format!("it cannot start a name in C; try `{nearest}`"))
    }
}

fn rate(text: &str) -> Result<Rate, &'static str> {
    let parse = |(events, span): (&str, &str)| {
        let one = if span.starts_with(char::is_alphabetic) { "1" } else { "" };
        let nanos = TimeReader::default().duration(&format!("{one}{span}")).ok()?;
        Some(Rate { events: events.parse().ok()?, nanos })
    };
    let rate = text.split_once('/').and_then(parse).filter(|it| it.events > 0 && it.nanos > 0);
    rate.ok_or("write a whole number of events and a time, such as `100/s` or `1/10ms`")
}

impl Capacities {
    pub fn options(&self, spec: &Path) -> Options {
        let name = monitor_name(&spec.file_stem().unwrap_or_default().to_string_lossy());
        Options { name, max_rate: self.max_rate, max_keys: self.max_keys, has_harness: false }
    }
}

pub fn run(args: &Args, theory: &Theory) -> Result<Status, Failure> {
    let (db, file) = args.spec.settings.open(&args.spec.spec, theory)?;
    let mut options = args.capacities.options(&args.spec.spec);
    options.name = args.name.clone().unwrap_or(options.name);
    options.has_harness = args.harness;
    let analysis = analyse(&db, file);
    let outcome = analysis.checked.as_ref().map(|it| to_c(&db, file, it, &options));
    let refusals = outcome.iter().filter_map(|it| it.as_ref().err()).flatten();
    let shown = analysis.diagnostics.iter().filter(load::matters).chain(refusals);
    load::report(&db, &shown.collect::<Vec<_>>());
    let Some(Ok(compiled)) = outcome else { return Ok(Status::BadSpec) };

    let name = &options.name;
    let files = [(format!("{name}.h"), &compiled.header), (format!("{name}.c"), &compiled.source)];
    let harness = compiled.harness.iter().map(|text| ("main.c".to_owned(), text));
    let files: Vec<_> =
        files.into_iter().chain(harness).map(|it| (args.output.join(it.0), it.1)).collect();
    // A firmware's folder is likely to have a main.c of its own.
    if let Some((path, _)) = files.iter().find(|it| is_users(&it.0)) {
        let message = format!(
            "`{}` was not written by `lola compile`, so it is left as it is",
            path.display()
        );
        return Err(Failure::new(
            Status::BadSpec,
            visible(&message) + "; choose another folder or `--name`",
        ));
    }
    for (path, text) in &files {
        std::fs::create_dir_all(&args.output).and_then(|()| std::fs::write(path, text)).map_err(
            |why| {
                Failure::new(
                    Status::BadTrace,
                    visible(&format!("cannot write `{}`: {why}", path.display())),
                )
            },
        )?;
    }
    let paths: Vec<String> = files.iter().map(|it| it.0.display().to_string()).collect();
    terminal::report(&visible(&format!("wrote {}; {}", paths.join(", "), state_size(&compiled))));
    Ok(Status::Fine)
}

fn is_users(path: &Path) -> bool {
    let is_ours =
        |text: &str| text.lines().next().is_none_or(|line| line.contains("by `lola compile"));
    path.is_file()
        && std::fs::read(path).is_ok_and(|bytes| !is_ours(&String::from_utf8_lossy(&bytes)))
}

pub fn state_size(compiled: &Compiled) -> String {
    format!("the state takes at most {} bytes", compiled.state_bytes)
}

pub fn to_c(
    db: &Database,
    file: SourceFile,
    checked: &Checked,
    options: &Options,
) -> Result<Compiled, Vec<Diagnostic>> {
    let declarations = checked.streams.iter().filter_map(|(item, stream)| {
        Some((*stream, Location { file: item.file, span: item.parsed(db)?.spans.item }))
    });
    let declarations: std::collections::HashMap<StreamId, Location> = declarations.collect();
    let equation = |stream| declarations.get(&stream).map(|it| it.text(db).to_owned());
    lola_codegen::compile(&checked.plan, options, &equation).map_err(|refusals| {
        let mut found: Vec<Diagnostic> =
            refusals.iter().map(|it| diagnostic(db, file, checked, it)).collect();
        found.sort_by_key(|it| (it.at.file == file, it.at.span.start));
        found.dedup_by_key(|it| it.at);
        found
    })
}

fn diagnostic(db: &Database, file: SourceFile, checked: &Checked, refusal: &Refusal) -> Diagnostic {
    let source = refusal.stream.map(|it| checked.sources[it.index()]);
    let written = checked.written.iter().find(|it| {
        Some(it.code) == refusal.expr
            && source.is_some_and(|source| source.owner == it.owner)
            && !it.location.file.is_std(db)
    });
    let at = written.map(|it| it.location).or(source.map(|it| it.location));
    let (message, note, help) = refusal.reason.texts();
    Diagnostic {
        code: Code::NotCompilable,
        message,
        at: at.unwrap_or(Location { file, span: Span::default() }),
        label: String::new(),
        related: Vec::new(),
        notes: vec![note.to_owned()],
        help: Some(help.to_owned()),
        fixes: Vec::new(),
    }
}
