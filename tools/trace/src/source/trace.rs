//! Names a trace, and opens it.

use std::ffi::OsStr;
use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::fifo::Fifo;
use super::{Follow, Pipe, StopFlag, Stoppable};
use crate::{ReadOptions, Workers, escape_controls};

/// `PATH` or `NAME=PATH`. It prints as its path.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TraceName {
    /// The input that takes each whole event.
    pub input: Option<String>,
    /// `None` for standard input.
    pub path: Option<PathBuf>,
}

impl TraceName {
    /// Reads an argument, whose path starts from `folder`. A path that exists is never split.
    pub fn in_folder(folder: &Path, argument: impl AsRef<OsStr>) -> TraceName {
        let argument = argument.as_ref();
        let is_name = |name: &str| !name.is_empty() && !name.contains(std::path::is_separator);
        let split = argument.to_str().and_then(|text| text.split_once('='));
        let (input, path) =
            match split.filter(|it| is_name(it.0) && !folder.join(argument).exists()) {
                Some((input, path)) => (Some(input.to_owned()), OsStr::new(path)),
                None => (None, argument),
            };
        TraceName { input, path: (path != "-").then(|| folder.join(path)) }
    }

    pub fn of_file(path: impl Into<PathBuf>) -> TraceName {
        TraceName { input: None, path: Some(path.into()) }
    }
}

impl<T: AsRef<OsStr> + ?Sized> From<&T> for TraceName {
    fn from(argument: &T) -> TraceName {
        TraceName::in_folder(Path::new(""), argument)
    }
}

impl fmt::Display for TraceName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.as_deref().unwrap_or(Path::new("<stdin>")).display().fmt(f)
    }
}

/// A trace that is open, and how to read it.
pub struct Trace {
    /// What messages call it.
    pub name: Arc<str>,
    /// As [`TraceName::input`].
    pub input: Option<String>,
    pub source: Box<dyn Read>,
    pub path: Option<PathBuf>,
    /// The regular file behind the source. The two share their position.
    pub file: Option<File>,
    /// Whether it can fall quiet.
    pub is_live: bool,
    pub options: ReadOptions,
    pub stop: StopFlag,
    pub workers: Workers,
}

impl Trace {
    pub fn new(name: &str, source: impl Read + 'static, options: ReadOptions) -> Trace {
        let (name, source, stop) = (name.into(), Box::new(source), StopFlag::default());
        let workers = Workers::default();
        Trace {
            name,
            input: None,
            source,
            path: None,
            file: None,
            is_live: false,
            options,
            stop,
            workers,
        }
    }

    /// Opens a file of any kind. The error is ready to print.
    pub fn open(
        name: &TraceName,
        options: ReadOptions,
        follow: bool,
        stop: &StopFlag,
    ) -> Result<Trace, String> {
        let empty = Trace::new(&name.to_string(), io::empty(), options);
        let mut trace = Trace {
            input: name.input.clone(),
            path: name.path.clone(),
            stop: stop.clone(),
            ..empty
        };
        match trace.connect(name.path.as_deref(), follow) {
            Ok(()) => Ok(trace),
            Err(error) => Err(format!("cannot read `{}`: {error}", escape_controls(&trace.name))),
        }
    }

    fn connect(&mut self, path: Option<&Path>, follow: bool) -> io::Result<()> {
        let stop = self.stop.clone();
        self.is_live = true;
        let Some(path) = path else {
            let kind = same_file::Handle::stdin().and_then(|it| it.as_file().metadata());
            self.is_live = !kind.is_ok_and(|it| it.is_file());
            self.source = Box::new(Pipe::new(io::stdin(), stop)?);
            return Ok(());
        };
        if let Some(fifo) = Fifo::at(path, follow) {
            self.source = Box::new(Pipe::new(fifo, stop)?);
            return Ok(());
        }
        let file = File::open(path)?;
        if !file.metadata()?.is_file() {
            self.source = Box::new(Pipe::new(file, stop)?);
            return Ok(());
        }
        (self.file, self.is_live) = (Some(file.try_clone()?), follow);
        self.source = match follow {
            true => Box::new(Follow::new(path.to_owned(), file, stop)?),
            false => Box::new(Stoppable(file, stop)),
        };
        Ok(())
    }
}
