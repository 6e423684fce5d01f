//! Loading and saving.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lola_frontend::diagnostic::words::count;
use lola_trace::{Config, TraceName};

use super::Session;
use super::hits::Hits;
use super::target::{Draft, Target};
use crate::command::Verb;
use crate::compile::{Compiled, Compiler};
use crate::events::{SessionEvents, TraceFile};
use crate::reply::{EntryError, Outcome, Reply};
use crate::source::Source;

/// The whole text, without quotes or the backslashes that completion puts before blanks.
pub fn one_path(text: &str) -> PathBuf {
    let text = match text.strip_prefix('"') {
        Some(quoted) => quoted.strip_suffix('"').unwrap_or(quoted).to_owned(),
        None if cfg!(windows) => text.to_owned(),
        None => rustyline::completion::unescape(text, Some('\\')).into_owned(),
    };
    match (text.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => text.into(),
    }
}

fn paths(text: &str) -> Vec<PathBuf> {
    let (mut is_quoted, mut is_escaped) = (false, false);
    let words = text.split(|letter: char| {
        let was_escaped = std::mem::replace(&mut is_escaped, letter == '\\');
        is_quoted ^= letter == '"';
        letter.is_whitespace() && !is_quoted && !was_escaped
    });
    words.filter(|word| !word.is_empty()).map(one_path).collect()
}

/// The whole text if that is a file, and otherwise each word as on the command line.
pub fn trace_names(text: &str) -> Vec<TraceName> {
    let (whole, words) = (one_path(text), paths(text));
    let names: Vec<TraceName> = words.iter().map(TraceName::from).collect();
    match !whole.exists() && names.iter().any(|it| it.path.as_ref().is_some_and(|it| it.exists())) {
        true => names,
        false => vec![TraceName::of_file(whole)],
    }
}

impl Session {
    /// As `:load`.
    pub fn load(&mut self, path: &Path) -> Reply {
        self.answer(|session, reply| session.load_spec(path, reply))
    }

    /// As `:trace`.
    pub fn trace(&mut self, names: &[TraceName]) -> Reply {
        self.answer(|session, reply| session.load_trace(names, reply))
    }

    /// The events stay if they fit, and are read from the start.
    pub(super) fn load_spec(&mut self, path: &Path, reply: &mut Reply) -> Outcome {
        let text = self.read_spec(path, reply)?;
        self.spec_path = Some(path.to_owned());
        let source = Source::of_file(path, &text);
        let (draft, mut compiler) =
            (Draft { source, watches: None, breakpoints: Vec::new() }, self.compiler.fresh());
        let compiled = draft.compile(&mut compiler)?;
        let events = self.target.events.for_plan(&compiled.plan, &self.stop)?;
        if let Some(problem) =
            events.problem.as_ref().filter(|_| events.len() < self.target.events.len())
        {
            reply.warn(format!("only {} fit: {problem}", count(events.len(), "event")));
        }
        self.jump(0);
        self.take_spec(compiler, draft, compiled, events, reply).map(drop)
    }

    pub(super) fn reload(&mut self, reply: &mut Reply) -> Outcome {
        let (mut draft, mut compiler) = (self.draft(), self.compiler.fresh());
        let old = self.target.events.clone();
        match &self.spec_path {
            Some(path) => draft.source = Source::of_file(path, &self.read_spec(path, reply)?),
            None if old.file.is_some() => {}
            None => return Err(EntryError::new("no file has been loaded").help("try `:load SPEC`")),
        }
        let compiled = draft.compile_leniently(&mut compiler, reply)?;
        let file = old.file.as_ref().map(|it| self.read_traces(&it.names, reply));
        let events = Arc::new(old.with_file(file.transpose()?, &compiled.plan, &self.stop)?);
        let hits = self.take_spec(compiler, draft, compiled, events, reply)?;
        self.report_trace(reply);
        self.show_replay(hits, reply)
    }

    /// Its text, with the constants that `--set` and `lola.toml` give.
    fn read_spec(&self, path: &Path, reply: &mut Reply) -> Outcome<String> {
        let read = self.compiler.db.files().read(path);
        let text = read.map_err(|error| {
            EntryError::new(format!("cannot read `{}`: {error}", path.display()))
        })?;
        let config = Config::of(path, &self.overrides).map_err(EntryError::new)?;
        config.note_on_constants().into_iter().for_each(|note| reply.say(note));
        let mut db = self.compiler.fresh().db;
        let file = db.set_text(path, &text);
        for (name, value) in &config.constants {
            lola_frontend::set_constant(&mut db, file, name, value)
                .map_err(|why| EntryError::new(format!("cannot set `{name}`: {why}")))?;
        }
        Ok(file.text(&db).to_owned())
    }

    fn read_traces(&self, names: &[TraceName], reply: &mut Reply) -> Outcome<Arc<TraceFile>> {
        let spec = self.spec_path.as_deref().unwrap_or("session.lola".as_ref());
        let config = Config::of(spec, &self.overrides).map_err(EntryError::new)?;
        config.note_on(names).into_iter().for_each(|note| reply.say(note));
        TraceFile::read(names, &config, &self.stop)
    }

    fn take_spec(
        &mut self,
        compiler: Compiler,
        draft: Draft,
        compiled: Compiled,
        events: Arc<SessionEvents>,
        reply: &mut Reply,
    ) -> Outcome<Hits> {
        let old = &self.target.compiled.source;
        let loses_text = old.has_typed_text() && old.text() != draft.source.text();
        let hits = self.install(draft, compiled, events, reply)?;
        self.compiler = compiler;
        if loses_text {
            reply.warn("the declarations that were typed are gone");
        }
        if let Some(path) = &self.spec_path {
            let compiled = &self.target.compiled;
            reply.say(format!(
                "loaded {}: {}, {}, {}",
                path.display(),
                count(compiled.plan.inputs.len(), "input"),
                count(compiled.plan.outputs.len(), "output"),
                count(compiled.triggers.len(), "trigger"),
            ));
        }
        Ok(hits)
    }

    pub(super) fn load_trace(&mut self, names: &[TraceName], reply: &mut Reply) -> Outcome {
        self.take_trace(Some(self.read_traces(names, reply)?))?;
        self.report_trace(reply);
        Ok(())
    }

    pub(super) fn drop_trace(&mut self, reply: &mut Reply) -> Outcome {
        self.take_trace(None)?;
        self.show(reply)
    }

    /// Replaces all events, and goes to the start.
    pub(super) fn take_trace(&mut self, file: Option<Arc<TraceFile>>) -> Outcome {
        let Target { compiled, replay, events, .. } = &mut self.target;
        let new = SessionEvents::of_file(file, &compiled.plan, &self.stop)?;
        if let Some(problem) = new.problem.as_ref().filter(|_| new.len() == 0) {
            return Err(EntryError::new(problem));
        }
        *events = Arc::new(new);
        replay.forget_after(0);
        self.jump(0);
        Ok(())
    }

    fn report_trace(&self, reply: &mut Reply) {
        let events = &self.target.events;
        if let Some(file) = &events.file {
            let events = count(events.len() - events.typed_count(), "event");
            reply.say(format!("loaded {}: {events}", file.title()));
        }
        events.warnings.iter().for_each(|warning| reply.warn(warning));
        if let Some(problem) = &events.problem {
            reply.warn(format!("the events stop short: {problem}"));
        }
    }

    pub(super) fn save(&mut self, arguments: &str, verb: Verb, reply: &mut Reply) -> Outcome {
        let mut targets = Vec::new();
        for path in paths(arguments) {
            match path.extension().and_then(|it| it.to_str()) {
                Some("lola") => targets.push((path, true)),
                Some("jsonl" | "json" | "ndjson") => targets.push((path, false)),
                None => targets.extend(
                    [("lola", true), ("jsonl", false)].map(|it| (path.with_extension(it.0), it.1)),
                ),
                Some(_) => {
                    return Err(EntryError::new(format!("what is to be saved as `{}`?", path.display()))
                        .help("end it in `.lola` for the specification, `.jsonl` for the events, or neither for both"));
                }
            }
        }
        for (path, is_spec) in &targets {
            if verb == Verb::Save && path.exists() && !self.saved.contains(path) {
                return Err(EntryError::new(format!("`{}` exists", path.display()))
                    .help("`:save!` writes over it"));
            }
            if *is_spec {
                self.check_imports_from(path)?;
            }
        }
        for (path, is_spec) in targets {
            let (text, events) = (self.target.compiled.source.text(), &self.target.events);
            let written = lola_files::replace(&path, |out| match is_spec {
                true => out.write_all(text.as_bytes()),
                false => events.write(self.position as usize, out),
            });
            written.map_err(|error| {
                EntryError::new(format!("cannot write `{}`: {error}", path.display()))
            })?;
            reply.say(match is_spec {
                true => format!("saved the specification as {}", path.display()),
                false => format!(
                    "saved the {} read so far as {}",
                    count(self.position, "event"),
                    path.display()
                ),
            });
            self.saved.push(path);
        }
        Ok(())
    }

    fn check_imports_from(&self, path: &Path) -> Outcome {
        let mut moved = self.target.compiled.source.clone();
        if moved.path.parent() == path.parent() {
            return Ok(());
        }
        moved.path = path.to_owned();
        self.compiler.fresh().compile(&moved, &[]).map(drop).map_err(|_| {
            EntryError::new(format!(
                "`{}` would not find the files that it imports",
                path.display()
            ))
            .help("save it in the folder that they are imported from")
        })
    }
}
