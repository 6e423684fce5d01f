//! The line editor.

use std::borrow::Cow;
use std::cell::RefCell;
use std::io;
use std::path::PathBuf;

use etcetera::BaseStrategy;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{ColorMode, CompletionType, Config, Context, Editor, Helper};

use crate::assist::{self, Completion};
use crate::{Reply, Screen, Session, entry};
use lola_debugger::text::{BOLD, paint};

const HISTORY_LENGTH: usize = 2000;

struct LineHelper<'a> {
    session: &'a RefCell<Session>,
    paths: FilenameCompleter,
}

/// Reads entries from the terminal until `:quit` or Ctrl-D.
pub fn converse(session: Session) -> io::Result<()> {
    let session = RefCell::new(session);
    let has_colour = anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never;
    let config = Config::builder()
        .completion_type(CompletionType::List)
        .color_mode(if has_colour { ColorMode::Enabled } else { ColorMode::Disabled })
        .max_history_size(HISTORY_LENGTH)
        .map_err(io::Error::other)?;
    let mut editor: Editor<LineHelper<'_>, FileHistory> =
        Editor::with_config(config.build()).map_err(io::Error::other)?;
    editor.set_helper(Some(LineHelper { session: &session, paths: FilenameCompleter::new() }));
    // Without a history that lasts, the session is as good as with one.
    let history = history_file();
    history.iter().for_each(|path| drop(editor.load_history(path)));

    let mut greeting = Reply::default();
    greeting.say("Type a declaration, an event or an expression. `:help` lists the commands.");
    super::print(&greeting)?;
    loop {
        let prompt = session.borrow().prompt();
        let entry = match editor.readline(&prompt) {
            Ok(entry) => entry,
            Err(ReadlineError::Interrupted | ReadlineError::Signal(_)) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => continue,
            Err(error) => return Err(io::Error::other(error)),
        };
        if editor.add_history_entry(entry.trim_end()).unwrap_or(false) {
            history.iter().for_each(|path| drop(editor.append_history(path)));
        }
        let mut session = session.borrow_mut();
        if let Some((width @ 1.., height @ 1..)) = editor.dimensions() {
            session.screen = Screen { width: width.into(), height: height.into() };
        }
        let reply = session.enter(&entry);
        super::print(&reply)?;
        if reply.ends_session {
            return Ok(());
        }
    }
}

/// `LOLA_HISTORY` names another file, or if it is empty none.
fn history_file() -> Option<PathBuf> {
    if let Some(path) = std::env::var_os("LOLA_HISTORY") {
        return (!path.is_empty()).then(|| path.into());
    }
    let base = etcetera::choose_base_strategy().ok()?;
    let folder = base.state_dir().unwrap_or_else(|| base.data_dir()).join("lola");
    std::fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

impl Helper for LineHelper<'_> {}

impl Hinter for LineHelper<'_> {
    type Hint = String;
}

impl Completer for LineHelper<'_> {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let pair = |word: String| Pair { display: word.clone(), replacement: word };
        match self.session.borrow_mut().complete(&line[..at]) {
            Completion::Words(start, words) => Ok((start, words.into_iter().map(pair).collect())),
            Completion::Path => {
                let (start, mut paths) = self.paths.complete_path(line, at)?;
                paths.retain(|path| !path.replacement.contains(char::is_control));
                Ok((start, paths))
            }
        }
    }
}

impl Validator for LineHelper<'_> {
    fn validate(&self, context: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        Ok(match entry::is_unfinished(context.input()) {
            true => ValidationResult::Incomplete,
            false => ValidationResult::Valid(None),
        })
    }
}

impl Highlighter for LineHelper<'_> {
    fn highlight<'l>(&self, line: &'l str, _: usize) -> Cow<'l, str> {
        assist::highlight(line).into()
    }

    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        paint(BOLD, prompt).into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        kind != CmdKind::MoveCursor
    }
}
