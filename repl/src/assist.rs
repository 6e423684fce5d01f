//! Completion, documentation and colours. The editor features answer, on the session's text with
//! the entry added to it.

use std::path::Path;

use anstyle::{AnsiColor, Style};
use lola_frontend::library;
use lola_ide::Cursor;
use lola_ide::completion::prepare;
use lola_ide::hover::{Hover, hover};
use lola_syntax::{Keyword, TokenKind, lex, quote_name};

use crate::command::{self, COMMANDS, Verb};
use crate::entry::{self, Kind};
use crate::session::Session;
use lola_debugger::text::{BOLD, DIM, paint};

/// Makes what follows it an expression.
const EXPRESSION: &str = "define _entry = ";
const RECEIVERS: [&str; 5] = ["List<T>", "Option<T>", "Set<T>", "Map<T, T>", "string"];

#[derive(Debug, PartialEq, Eq)]
pub enum Completion {
    /// Words that can replace the text from a byte on.
    Words(usize, Vec<String>),
    Path,
}

impl Session {
    /// What can stand at the end of `line`.
    pub fn complete(&mut self, line: &str) -> Completion {
        let commands = |start: usize| {
            let names = COMMANDS.iter().map(|command| command.name.to_owned());
            Completion::Words(
                start,
                names.filter(|name| name.starts_with(&line[start..])).collect(),
            )
        };
        let text = line.trim_start().trim_start_matches(entry::BLOCK_START).trim_start();
        let start = line.len() - text.len();
        match self.kind_of(text) {
            Kind::Command if !text.contains(char::is_whitespace) => commands(start + 1),
            Kind::Command => {
                let name = command::split(&text[1..]).0;
                let start =
                    line.len() - text[1 + name.len()..].trim_start_matches([' ', '+']).len();
                match command::find(name).map(|command| command.verb) {
                    Ok(Verb::Load | Verb::Trace | Verb::Save | Verb::Overwrite) => Completion::Path,
                    Ok(Verb::Help) => commands(start),
                    Ok(Verb::Watch | Verb::Break | Verb::Why) if start == line.len() => {
                        Completion::Words(start, self.stream_names())
                    }
                    Ok(Verb::Watch) => {
                        self.words(line, line.rfind(',').map_or(start, |at| at + 1), EXPRESSION)
                    }
                    Ok(Verb::Break | Verb::Why | Verb::Type | Verb::Doc | Verb::Drop) => {
                        self.words(line, start, EXPRESSION)
                    }
                    _ => Completion::Words(line.len(), Vec::new()),
                }
            }
            Kind::Object => Completion::Words(line.len(), Vec::new()),
            Kind::Assignments => self.in_event(line),
            Kind::Declarations if text.contains(char::is_whitespace) => self.words(line, start, ""),
            _ => {
                let mut found = self.words(line, start, EXPRESSION);
                if let Completion::Words(from, words) = &mut found
                    && *from == start
                {
                    let keywords = Keyword::ALL.iter().filter(|word| word.starts_item());
                    let fitting =
                        keywords.map(|word| word.text()).filter(|it| it.starts_with(text));
                    words.extend(fitting.map(str::to_owned));
                }
                found
            }
        }
    }

    fn in_event(&mut self, line: &str) -> Completion {
        let start = line.trim_end_matches(|it: char| !it.is_whitespace() && it != '=').len();
        if line[..start].ends_with('=') {
            return self.words(line, start, EXPRESSION);
        }
        let names = self.input_names().map(|name| format!("{}=", quote_name(name)));
        let is_given = |name: &str| line[..start].split([' ', ',']).any(|it| it.starts_with(name));
        let fitting = names.filter(|name| name.starts_with(&line[start..]) && !is_given(name));
        Completion::Words(start, fitting.collect())
    }

    /// For the source text from `start` on, written after `lead`.
    fn words(&mut self, line: &str, start: usize, lead: &str) -> Completion {
        let typed = &line[start..];
        // A module of the library is imported when it is named.
        let is_named =
            |module: &&str| typed.contains(&format!("{module}::")) && !typed.contains("std::");
        let modules = || library::MODULES.iter().map(|(name, _)| *name);
        let imports: String =
            modules().filter(is_named).map(|it| format!("use std::{it}\n")).collect();
        let (cursor, compiler) = self.cursor_after(&format!("{imports}{lead}{typed}"));
        let modules_in = |folder: &Path| lola_files::modules_in(&Path::new(".").join(folder));
        let request = prepare(&compiler.db, cursor);
        let Some(found) = request.and_then(|it| it.complete(&modules_in)) else {
            return Completion::Words(line.len(), Vec::new());
        };
        let from = line.len() - typed.len().min((cursor.offset - found.span.start) as usize);
        let is_at_hand = |label: &str, needs_import: bool| {
            label != "_entry" && (!needs_import || modules().any(|module| module == label))
        };
        let items = found.items.into_iter().filter(|it| is_at_hand(&it.label, it.import.is_some()));
        let fits = |label: &String| {
            !label.contains(char::is_control)
                && (label.starts_with(&line[from..])
                    || label.trim_start_matches('`').starts_with(&line[from..]))
        };
        let mut words: Vec<String> = items.map(|item| item.label).filter(fits).collect();
        words.sort();
        words.dedup();
        Completion::Words(from, words)
    }

    fn cursor_after(&mut self, added: &str) -> (Cursor, &crate::compile::Compiler) {
        let (source, compiler) = self.text_and_compiler();
        let text = format!("{}\n{added}", source.text());
        let file = compiler.db.set_text(&source.path, &text);
        (Cursor { file, offset: text.len() as u32 }, compiler)
    }

    /// Of the name that ends `before`.
    fn hover_between(&mut self, before: &str, after: &str) -> Option<Hover> {
        let (cursor, compiler) = self.cursor_after(&format!("{before}{after}"));
        hover(&compiler.db, Cursor { offset: cursor.offset - after.len() as u32 - 1, ..cursor })
    }
}

pub fn describe_value(session: &mut Session, name: &str) -> Option<Hover> {
    let in_library =
        name.contains("::").then(|| format!("use std::{}", name.trim_start_matches("std::")));
    (session.hover_between(&format!("{EXPRESSION}{name}"), ""))
        .or_else(|| session.hover_between(&in_library?, ""))
}

/// What a name means here, or else all that it means in the library and among the methods.
pub fn describe(session: &mut Session, name: &str) -> Vec<Hover> {
    let is_path = |token: &lola_syntax::Token| {
        token.kind.is_name() || matches!(token.kind, TokenKind::ColonColon | TokenKind::Dot)
    };
    if !lex(name).iter().all(is_path) {
        return Vec::new();
    }
    let own = describe_value(session, name)
        .or_else(|| session.hover_between(&format!("type _Entry = {name}"), ""))
        .or_else(|| session.hover_between(&format!("use std::{name}"), ""));
    if let Some(own) = own {
        return vec![own];
    }
    let (owner, name) = name.rsplit_once(['.', ':']).unwrap_or(("", name));
    let owner = owner.trim_end_matches(':');
    let modules = library::MODULES.iter().filter(|_| owner.is_empty());
    let items = modules.map(|(module, _)| (format!("use std::{module}::{name}"), ""));
    let receivers = RECEIVERS.iter().filter(|ty| ty.starts_with(owner));
    let methods = receivers.map(|ty| (format!("fn _entry<T>(it: {ty}) = it.{name}"), "()"));
    items
        .chain(methods)
        .filter_map(|(before, after)| session.hover_between(&before, after))
        .collect()
}

/// The same text, with colour escapes.
pub fn highlight(line: &str) -> String {
    let command = line.strip_prefix(':').map_or(0, |rest| 1 + command::split(rest).0.len());
    let (name, text) = line.split_at(command);
    let (mut shown, mut done) =
        (if name.is_empty() { String::new() } else { paint(BOLD, name) }, 0);
    let takes_path =
        |it: &command::Command| it.arguments.starts_with("FILE") || it.verb == Verb::Load;
    if command::find(name.trim_start_matches(':')).is_ok_and(takes_path) {
        return shown + text;
    }
    let tokens = lex(text);
    for (index, token) in tokens.iter().enumerate() {
        let style: Style = match token.kind {
            TokenKind::Keyword(Keyword::True | Keyword::False)
            | TokenKind::Number
            | TokenKind::Duration => AnsiColor::Cyan.on_default(),
            TokenKind::Keyword(word) if entry::is_keyword(word, tokens.get(index + 1)) => {
                AnsiColor::Magenta.on_default()
            }
            TokenKind::TextStart | TokenKind::Text | TokenKind::TextEnd | TokenKind::RawText => {
                AnsiColor::Green.on_default()
            }
            kind if kind.is_comment() => DIM,
            _ => continue,
        };
        shown += &text[done..token.span.start as usize];
        shown += &paint(style, &text[token.span.range()]);
        done = token.span.end as usize;
    }
    shown + &text[done..]
}
