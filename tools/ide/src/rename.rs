//! Renaming. The edits are tried on a copy of the workspace, and refused unless every name there
//! still means what it did.

use lola_frontend::items::{Kind, items};
use lola_frontend::names::imported_files;
use lola_frontend::{Code, Database, Db, Diagnostic, Location, SourceFile, analyse};
use lola_syntax::ast::NameId;
use lola_syntax::{Span, TokenKind, lex, quote_name};

use crate::navigation::mentions;
use crate::occurrences::{Occurrence, Role, occurrence_at, occurrences};
use crate::source::{Entry, infer_in_order};
use crate::symbol::Symbol;
use crate::{Cursor, Edit, apply};

pub type Changes = Vec<(SourceFile, Vec<Edit>)>;

struct Target {
    span: Span,
    symbol: Symbol,
    name: String,
    /// Only this file's name for the symbol changes, by an `as` in its `use`.
    is_import: bool,
}

/// The name that a rename at the cursor would change, or why there is none.
pub fn prepare(db: &dyn Db, cursor: Cursor) -> Result<Span, String> {
    Ok(target(db, cursor)?.span)
}

/// `files` holds every file that may mention the name.
pub fn rename(
    db: &Database,
    cursor: Cursor,
    new_name: &str,
    files: &[SourceFile],
) -> Result<Changes, String> {
    let (target, new_name) = (target(db, cursor)?, spelling(new_name)?);
    let scope = if target.is_import { &[cursor.file] } else { files };
    let mut changes: Changes = Vec::new();
    for (entry, found) in mentions(db, &target.symbol, scope) {
        let is_local_name = matches!(found.role, Role::Import | Role::Alias | Role::Bare);
        if entry.tree[found.name] != target.name || (target.is_import && !is_local_name) {
            continue;
        }
        if entry.item.file.is_std(db) {
            return Err(format!("the standard library relies on the name `{}`", target.name));
        }
        let edit = Edit { span: found.span, text: replacement(entry, &found, &target, &new_name) };
        match changes.iter_mut().rfind(|it| it.0 == entry.item.file) {
            Some((_, edits)) => edits.push(edit),
            None => changes.push((entry.item.file, vec![edit])),
        }
    }
    match clash(db, &changes, files) {
        Some(why) => Err(format!("cannot rename `{}` to `{new_name}`: {why}", target.name)),
        None => Ok(changes),
    }
}

fn target(db: &dyn Db, cursor: Cursor) -> Result<Target, String> {
    infer_in_order(db, cursor.file);
    let (entry, found) = occurrence_at(db, cursor).ok_or("there is no name here to rename")?;
    let name = entry.tree[found.name].to_string();
    let is_imported_as = |role: Role| {
        let uses = Entry::all(db, cursor.file).filter(|it| it.item.kind == Kind::Use);
        found.role != Role::Member
            && uses.into_iter().any(|import| {
                occurrences(db, import).iter().any(|it| {
                    it.role == role && it.symbol == found.symbol && import.tree[it.name] == name
                })
            })
    };
    let home = found.symbol.location(db).map(|it| it.file);
    let obstacle = match (&found.symbol, home) {
        (Symbol::OpenField(..), _) => {
            Some("may belong to any struct here: rename it in the struct")
        }
        (_, None) => Some("is built in"),
        (_, Some(file)) if file.is_std(db) => Some("belongs to the standard library"),
        (Symbol::Module(_), _) => Some("is the name of a file"),
        _ => None,
    };
    let is_import = !cursor.file.is_std(db)
        && (is_imported_as(Role::Alias) || (obstacle.is_some() && is_imported_as(Role::Import)));
    match obstacle {
        Some(obstacle) if !is_import => Err(format!("`{name}` {obstacle}")),
        _ => Ok(Target { span: found.span, symbol: found.symbol, name, is_import }),
    }
}

/// The name as source text, in backticks if it needs them.
fn spelling(typed: &str) -> Result<String, String> {
    let typed = typed.trim();
    let is_quoted = typed.len() > 2
        && typed.ends_with('`')
        && matches!(&lex(typed)[..], [only] if only.kind == TokenKind::QuotedName);
    match typed {
        "" | "_" | "``" => Err(format!("`{typed}` is not a name")),
        _ if typed.contains(char::is_control) => Err("a name must fit on one line".to_owned()),
        _ if is_quoted => Ok(typed.to_owned()),
        _ => Ok(quote_name(typed).into_owned()),
    }
}

fn replacement(entry: Entry<'_>, found: &Occurrence, target: &Target, new_name: &str) -> String {
    let old_name = entry.source(found.name);
    let is_short_field = entry.spans.names.iter().filter(|it| **it == found.span).count() > 1;
    match found.role {
        Role::Import if target.is_import => format!("{old_name} as {new_name}"),
        _ if is_short_field && found.symbol.is_field() => format!("{new_name}: {old_name}"),
        _ if is_short_field => format!("{old_name}: {new_name}"),
        _ => new_name.to_owned(),
    }
}

/// What the changes would break, if anything.
fn clash(db: &Database, changes: &Changes, files: &[SourceFile]) -> Option<String> {
    let mut after = db.fork();
    for (file, edits) in changes {
        after.set_text(file.path(db), &apply(file.text(db), edits));
    }
    let is_changed = |file: &SourceFile| changes.iter().any(|(changed, _)| changed == file);
    let is_affected =
        |file: &&SourceFile| is_changed(file) || imported_files(db, **file).iter().any(is_changed);
    let mut pairs = files.iter().filter(is_affected).map(|it| (*it, after.file(it.path(db))));
    pairs.find_map(|(old, new)| {
        let (before, later) = (errors(db, old), errors(&after, new));
        let count =
            |all: &[&Diagnostic], code: Code| all.iter().filter(|it| it.code == code).count();
        let added = || later.iter().filter(|it| count(&later, it.code) > count(&before, it.code));
        let said = |it: &&Diagnostic| format!("{} ({})", it.message, place(&after, it.at));
        // A duplicate explains the other errors, and so does a captured name.
        (added().find(|it| it.code == Code::DuplicateName).map(said))
            .or_else(|| captured((db, old), (&after, new)))
            .or_else(|| added().next().map(said))
    })
}

fn errors(db: &dyn Db, file: SourceFile) -> Vec<&Diagnostic> {
    analyse(db, file).diagnostics.iter().filter(|it| it.is_error()).collect()
}

/// Finds a name that resolves both before and after, but to different things.
fn captured(
    (db, old): (&dyn Db, SourceFile),
    (after, new): (&dyn Db, SourceFile),
) -> Option<String> {
    let entries = Entry::all(db, old).zip(Entry::all(after, new));
    entries.filter(|(it, _)| it.item.kind != Kind::Use).find_map(|(was, is)| {
        let mut meant = vec![None; was.tree.nodes.names.len()];
        for found in occurrences(db, was) {
            meant[found.name.index()] = Some(Identity::of(db, &found.symbol));
        }
        let changed = occurrences(after, is).into_iter().find(|it| {
            let meant = meant.get(it.name.index()).and_then(Option::as_ref);
            meant.is_some_and(|meant| *meant != Identity::of(after, &it.symbol))
        })?;
        let at = place(after, Location { file: new, span: changed.span });
        Some(format!("`{}` at {at} would mean something else", is.tree[changed.name]))
    })
}

/// A symbol in terms that hold in both databases, whatever its name.
#[derive(Clone, PartialEq)]
enum Identity {
    Declared { file: String, item: Option<usize>, name: NameId },
    Module(String),
    OpenField,
    BuiltIn(Symbol),
}

impl Identity {
    fn of(db: &dyn Db, symbol: &Symbol) -> Identity {
        match (symbol, symbol.declaration(db)) {
            (_, Some((Entry { item, .. }, name))) => {
                let index = items(db, item.file).get_index_of(item);
                Identity::Declared { file: item.file.name(db), item: index, name }
            }
            (Symbol::Module(file), _) => Identity::Module(file.name(db)),
            (Symbol::OpenField(..), _) => Identity::OpenField,
            _ => Identity::BuiltIn(symbol.clone()),
        }
    }
}

fn place(db: &dyn Db, at: Location) -> String {
    format!("{}.lola:{}", at.file.module_name(db), at.start(db).0)
}
