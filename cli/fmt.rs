//! `lola fmt`

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use lola_frontend::diagnostic::words::visible;
use lola_frontend::{Database, Diagnostic, NoFiles};
use lola_ide::formatting::{self, FormatError};
use lola_syntax::SyntaxError;
use lola_theory::Theory;

use super::status::{Failure, Status};
use super::{load, terminal};

#[derive(clap::Args)]
pub struct Args {
    /// Files, folders to search for .lola files, or `-` for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Change nothing, and list the files that would change
    #[arg(long)]
    check: bool,
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    let mut worst = Status::Fine;
    let mut note = |outcome: Result<Status, Failure>| {
        worst = worst.max(outcome.unwrap_or_else(Failure::report));
    };
    for path in &args.paths {
        if path == Path::new("-") {
            note(format_input(args.check));
        } else if !path.is_dir() {
            note(format_file(path, args.check));
        } else {
            for entry in lola_files::walk(path, usize::MAX) {
                match entry {
                    Ok(it) if lola_files::is_specification(it.path()) => {
                        note(format_file(it.path(), args.check));
                    }
                    Ok(_) => {}
                    Err(error) => note(Err(cannot("search", path, error))),
                }
            }
        }
    }
    Ok(worst)
}

fn cannot(verb: &str, path: &Path, cause: impl std::fmt::Display) -> Failure {
    Failure::new(Status::BadSpec, visible(&format!("cannot {verb} `{}`: {cause}", path.display())))
}

fn format_input(only_check: bool) -> Result<Status, Failure> {
    let (path, mut bytes) = (Path::new("<stdin>"), Vec::new());
    io::stdin().read_to_end(&mut bytes).map_err(|error| cannot("read", path, error))?;
    let formatted = formatted(path, &bytes)?;
    if only_check {
        return verdict(path, &bytes, &formatted);
    }
    // Not through `terminal`, which would take escape sequences out of the source.
    let mut out = io::stdout().lock();
    match out.write_all(formatted.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(cannot("write", Path::new("<stdout>"), error))
        }
        _ => Ok(Status::Fine),
    }
}

fn format_file(path: &Path, only_check: bool) -> Result<Status, Failure> {
    let bytes = std::fs::read(path).map_err(|error| cannot("read", path, error))?;
    let formatted = formatted(path, &bytes)?;
    if only_check {
        return verdict(path, &bytes, &formatted);
    }
    if formatted.as_bytes() != bytes {
        lola_files::replace(path, |out| out.write_all(formatted.as_bytes()))
            .map_err(|error| cannot("write", path, error))?;
    }
    Ok(Status::Fine)
}

fn verdict(path: &Path, bytes: &[u8], formatted: &str) -> Result<Status, Failure> {
    if formatted.as_bytes() == bytes {
        return Ok(Status::Fine);
    }
    terminal::print(&format!("{}\n", visible(&path.to_string_lossy())))?;
    Ok(Status::Found)
}

fn formatted(path: &Path, bytes: &[u8]) -> Result<String, Failure> {
    let formatted = formatting::format_file(bytes).map_err(|error| match error {
        FormatError::Encoding(cause) => cannot("format", path, cause),
        FormatError::Syntax(text, errors) => show(path, text, &errors),
    })?;
    if formatted.had_mixed_line_ends {
        let name = visible(&path.to_string_lossy());
        terminal::report(&format!("note: `{name}` mixes line ends; all take the first line's"));
    }
    Ok(formatted.text)
}

fn show(path: &Path, text: &str, errors: &[SyntaxError]) -> Failure {
    let mut db = Database::new(Theory::standard(), NoFiles);
    let file = db.set_text(path, text);
    let errors: Vec<_> = errors.iter().map(|error| Diagnostic::from_syntax(file, error)).collect();
    load::report(&db, &errors.iter().collect::<Vec<_>>());
    cannot("format", path, "it has syntax errors, and is left as it is")
}
