//! The options that stay with a specification, in the nearest `lola.toml`.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use clap::{Args, FromArgMatches};
use glob::{MatchOptions, Pattern};
use lola_theory::json::{list_names, nearest};
use serde::Deserialize;
use toml::{Spanned, Value};

use crate::{ReadOptions, TraceName, escape_controls};

const FILE_NAME: &str = "lola.toml";

/// What the command line says.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub reading: ReadOptions,
    /// Names of constants, and their values in Lola.
    pub constants: Vec<(String, String)>,
    pub ignores_file: bool,
}

/// What holds for one specification: its `lola.toml`, and the command line over that.
#[derive(Clone, Debug, Default)]
pub struct Config {
    /// The file, if there is one.
    pub path: Option<PathBuf>,
    /// The file's first, so that the command line's replace them.
    pub constants: Vec<(String, String)>,
    /// How many of them are the file's.
    pub constants_from_file: usize,
    /// For inline verdicts.
    pub traces: Vec<TraceName>,
    reading: ReadOptions,
    /// Each option of each `[[trace]]`, with its arguments on a command line.
    tables: Vec<(Pattern, BTreeMap<String, Vec<String>>)>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default)]
    trace: Vec<Spanned<BTreeMap<String, Spanned<Value>>>>,
    #[serde(default)]
    spec: Vec<SpecTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SpecTable {
    r#match: Spanned<String>,
    #[serde(default)]
    set: BTreeMap<String, Value>,
    traces: Option<Vec<String>>,
}

/// A byte of the file, and what is wrong there.
type Flaw = (usize, String);

impl Config {
    /// Looks in the folder of `spec`, which need not exist, and above it.
    pub fn find(spec: &Path) -> Option<PathBuf> {
        absolute(spec).ancestors().skip(1).map(|it| it.join(FILE_NAME)).find(|path| path.is_file())
    }

    pub fn of(spec: &Path, overrides: &Overrides) -> Result<Config, String> {
        let mut config = Config { reading: overrides.reading.clone(), ..Config::default() };
        let spec = absolute(spec);
        if let Some(path) = Config::find(&spec).filter(|_| !overrides.ignores_file) {
            config.path = Some(path.clone());
            let name = config.name();
            let bytes = std::fs::read(&path).map_err(|error| error.to_string());
            let text = bytes.and_then(|bytes| lola_encoding::decode_text(&bytes));
            let text = text.map_err(|why| format!("cannot read `{name}`: {why}"))?;
            config.read(&text, path.parent().unwrap_or(&path), &spec).map_err(|(byte, why)| {
                let line = text.bytes().take(byte).filter(|it| *it == b'\n').count() + 1;
                format!("{name}:{line}: {}", escape_controls(&why))
            })?;
        }
        config.constants_from_file = config.constants.len();
        config.constants.extend(overrides.constants.iter().cloned());
        Ok(config)
    }

    /// What messages call the file.
    pub fn name(&self) -> String {
        let (path, here) = (self.path.clone().unwrap_or_default(), absolute(Path::new(".")));
        escape_controls(&path.strip_prefix(here).unwrap_or(&path).to_string_lossy()).into_owned()
    }

    /// What to tell the user, if the file sets a constant.
    pub fn note_on_constants(&self) -> Option<String> {
        let names = list_names(self.constants[..self.constants_from_file].iter().map(|it| &*it.0));
        (!names.is_empty()).then(|| format!("{} sets {}", self.name(), escape_controls(&names)))
    }

    /// Likewise, if it has a say in how one of the traces is read.
    pub fn note_on(&self, traces: &[TraceName]) -> Option<String> {
        let has_say = traces.iter().any(|trace| self.options_for(trace).1);
        has_say.then(|| format!("reading options come from {}", self.name()))
    }

    /// The options for a trace, and whether the file has a say in them.
    pub fn options_for(&self, trace: &TraceName) -> (ReadOptions, bool) {
        // Standard input is matched as if it were a file `-` beside the configuration.
        let beside = || self.path.clone().unwrap_or_default().with_file_name("-");
        let path = trace.path.as_deref().map_or_else(beside, absolute);
        let mut merged = BTreeMap::new();
        for (_, table) in self.tables.iter().filter(|(glob, _)| matches(glob, &path)) {
            if table.contains_key("input-format") {
                merged.remove("pattern");
            }
            merged.extend(table.iter().map(|(key, arguments)| (&**key, arguments)));
        }
        let from_file = parse(merged.values().copied().flatten()).expect("each was parsed before");
        (self.reading.clone().or(from_file), !merged.is_empty())
    }

    fn read(&mut self, text: &str, folder: &Path, spec: &Path) -> Result<(), Flaw> {
        let file: File = toml::from_str(text)
            .map_err(|error| (error.span().map_or(0, |it| it.start), error.message().to_owned()))?;
        for table in file.spec {
            if matches(&glob(folder, table.r#match.get_ref(), table.r#match.span().start)?, spec) {
                self.constants
                    .extend(table.set.iter().map(|(name, it)| (name.clone(), lola_text(it))));
                let names = table
                    .traces
                    .map(|all| all.iter().map(|it| TraceName::in_folder(folder, it)).collect());
                self.traces = names.unwrap_or(std::mem::take(&mut self.traces));
            }
        }
        for table in file.trace {
            let (start, mut table) = (table.span().start, table.into_inner());
            let pattern = table.remove("match").map(|it| (it.span().start, it.into_inner()));
            let Some((at, Value::String(pattern))) = pattern else {
                return Err((
                    start,
                    "a `[[trace]]` needs `match`, as in `match = \"*.log\"`".to_owned(),
                ));
            };
            let options = table.into_iter().map(|(key, value)| {
                let key = key.replace('_', "-");
                let arguments =
                    arguments(&key, value.get_ref()).map_err(|why| (value.span().start, why))?;
                Ok((key, arguments))
            });
            self.tables.push((glob(folder, &pattern, at)?, options.collect::<Result<_, Flaw>>()?));
        }
        Ok(())
    }
}

fn command() -> clap::Command {
    ReadOptions::augment_args(
        clap::Command::new("lola").no_binary_name(true).disable_help_flag(true),
    )
}

impl ReadOptions {
    /// From flags as the command line has them.
    pub fn from_flags(flags: &[String]) -> Result<ReadOptions, String> {
        let first_line = |error: clap::Error| {
            error.to_string().lines().next().unwrap_or_default().replacen("error: ", "", 1)
        };
        parse(flags.iter()).map_err(first_line)
    }
}

fn parse<'a>(arguments: impl Iterator<Item = &'a String>) -> Result<ReadOptions, clap::Error> {
    ReadOptions::from_arg_matches(&command().try_get_matches_from(arguments)?)
}

/// What a key and its value would be on a command line, if they are right there.
fn arguments(key: &str, value: &Value) -> Result<Vec<String>, String> {
    let command = command();
    let known = || command.get_arguments().filter_map(clap::Arg::get_long);
    if known().all(|it| it != key) {
        let help = nearest(key, known()).map(|near| format!("; did you mean `{near}`?"));
        return Err(format!("`{key}` is no reading option{}", help.unwrap_or_default()));
    }
    let one = |value: &Value| format!("--{key}={}", lola_text(value));
    let arguments = match value {
        Value::Boolean(is_on) => is_on.then(|| format!("--{key}")).into_iter().collect(),
        Value::Array(values) => values.iter().map(one).collect(),
        _ => vec![one(value)],
    };
    let headline = |error: clap::Error| {
        let text = error.to_string();
        let lines = text.trim_start_matches("error: ").lines().take_while(|it| !it.is_empty());
        lines.map(str::trim).collect::<Vec<_>>().join(" ")
    };
    parse(arguments.iter()).map(|_| arguments.clone()).map_err(headline)
}

/// A string is taken as it stands, as `--set` takes it.
fn lola_text(value: &Value) -> String {
    let element = |value: &Value| match value {
        Value::String(text) => format!("{text:?}").replace('{', "{{").replace('}', "}}"),
        _ => lola_text(value),
    };
    match value {
        Value::String(text) => text.clone(),
        Value::Integer(number) => number.to_string(),
        Value::Float(number) => format!("{number:?}"),
        Value::Boolean(flag) => flag.to_string(),
        Value::Datetime(time) => time.to_string(),
        Value::Array(all) => {
            format!("[{}]", all.iter().map(element).collect::<Vec<_>>().join(", "))
        }
        Value::Table(_) => "{...}".to_owned(),
    }
}

fn glob(folder: &Path, pattern: &str, at: usize) -> Result<Pattern, Flaw> {
    let whole = absolute(&Path::new(&Pattern::escape(&folder.to_string_lossy())).join(pattern));
    Pattern::new(&whole.to_string_lossy())
        .map_err(|it| (at, format!("this is no glob: {}", it.msg)))
}

fn matches(glob: &Pattern, path: &Path) -> bool {
    glob.matches_path_with(
        path,
        MatchOptions { require_literal_separator: true, ..MatchOptions::new() },
    )
}

/// With no `.` and no `..`. Links are not followed, so a glob sees the path that the user wrote.
fn absolute(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or(path.to_owned()).components() {
        match part {
            Component::ParentDir => _ = plain.pop(),
            _ => plain.push(part),
        }
    }
    plain
}
