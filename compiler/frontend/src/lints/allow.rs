//! `// allow(code)`, a comment that turns warnings off for one item.

use lola_syntax::{Parsed, Span};
use lola_theory::words::nearest;
use rustc_hash::FxHashSet;

use crate::db::{Db, SourceFile};
use crate::diagnostic::{Code, Diagnostic, Fix, Location, Severity};
use crate::items::parse;

/// Drops the warnings and notes that the comments of `file` allow, and reports faulty comments.
pub fn apply(db: &dyn Db, file: SourceFile, diagnostics: &mut Vec<Diagnostic>) {
    let (parsed, text) = (parse(db, file), file.text(db));
    let mut allowed: FxHashSet<(Code, usize)> = FxHashSet::default();
    for comment in &parsed.comments {
        let source = &text[comment.span.range()];
        let words = source.trim_start_matches(['/', '*']).trim_start();
        let Some(list) = words.strip_prefix("allow(") else { continue };
        let bad = |span: Span, message: &str| {
            Diagnostic::new(Code::BadAllow, Location { file, span }, message)
        };
        let Some((names, _)) = list.split_once(')') else {
            diagnostics.push(bad(comment.span, "this `allow(` has no `)`"));
            continue;
        };
        let Some(item) = item_at(parsed, text, comment.span.start) else {
            diagnostics.push(bad(comment.span, "no item follows this `allow`"));
            continue;
        };
        let mut start = comment.span.end as usize - list.len();
        for written in names.split(',') {
            let (name, end) = (written.trim(), start + written.trim_end().len());
            let span = Span::new(end - name.len(), end);
            start += written.len() + 1;
            match Code::named(name) {
                Some(code) if can_be_allowed(code) => allowed.extend([(code, item)]),
                Some(_) => diagnostics
                    .push(bad(span, &format!("`{name}` is an error, which cannot be allowed"))),
                None => diagnostics
                    .push(unknown(bad(span, &format!("there is no warning `{name}`")), name)),
            }
        }
    }
    diagnostics.retain(|diagnostic| {
        let places = diagnostic.related.iter().map(|(at, _)| at).chain([&diagnostic.at]);
        let mut items =
            places.filter(|at| at.file == file).map(|at| item_at(parsed, text, at.span.start));
        allowed.is_empty()
            || !items.any(|it| it.is_some_and(|it| allowed.contains(&(diagnostic.code, it))))
    });
}

fn can_be_allowed(code: Code) -> bool {
    code.severity() != Severity::Error
}

fn unknown(problem: Diagnostic, name: &str) -> Diagnostic {
    let names = Code::ALL.iter().filter(|code| can_be_allowed(**code)).map(|code| code.name());
    match nearest(name, names) {
        Some(near) => {
            let edit = (problem.at, near.to_owned());
            problem.fix(format!("did you mean `{near}`?"), [edit])
        }
        None => {
            problem.help("a warning shows its code in brackets, and `lola explain` lists them all")
        }
    }
}

/// The position of the item that holds this byte or ends before it on its line, or else the next.
fn item_at(parsed: &Parsed, text: &str, byte: u32) -> Option<usize> {
    let next = parsed.items.partition_point(|it| it.spans.item.start <= byte);
    let trails = |previous: &usize| {
        let between = text.get(parsed.items[*previous].spans.item.end as usize..byte as usize);
        between.is_none_or(|it| !it.contains(['\n', '\r']))
    };
    next.checked_sub(1).filter(trails).or((next < parsed.items.len()).then_some(next))
}

/// Writes the comment that allows a warning or a note, on a line above its item.
pub fn allow_fix(db: &dyn Db, diagnostic: &Diagnostic) -> Option<Fix> {
    let (code, file) = (diagnostic.code, diagnostic.at.file);
    (can_be_allowed(code) && code != Code::BadAllow && !file.is_std(db)).then_some(())?;
    let (parsed, text) = (parse(db, file), file.text(db));
    let span = parsed.items[item_at(parsed, text, diagnostic.at.span.start)?].spans.item.before();
    let line = text[..span.start as usize].rsplit(['\n', '\r', '\u{feff}']).next()?;
    let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let comment = format!("// allow({})", code.name());
    let inserted = match line.trim().is_empty() {
        true => format!("{comment}{line_end}{line}"),
        false => format!("{line_end}{comment}{line_end}"),
    };
    let title = format!("allow `{}` for this item", code.name());
    Some(Fix { title, edits: vec![(Location { file, span }, inserted)] })
}
