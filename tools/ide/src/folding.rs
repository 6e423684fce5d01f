//! The stretches of a file that an editor can fold away.

use lola_frontend::items::Kind;
use lola_frontend::{Db, SourceFile};
use lola_syntax::{Span, lex};

use crate::source::{Entry, closes, opens};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FoldKind {
    Code,
    Comment,
    Imports,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fold {
    pub span: Span,
    pub kind: FoldKind,
}

/// In order. Each covers several lines, and no two start on one line.
pub fn folds(db: &dyn Db, file: SourceFile) -> Vec<Fold> {
    let text = file.text(db);
    let between = |start: u32, end: u32| text.get(start as usize..end as usize).unwrap_or_default();
    let mut folds: Vec<Fold> = Vec::new();
    let mut add = |span: Span, kind: FoldKind| match folds.last_mut() {
        Some(last)
            if (last.kind, kind) == (FoldKind::Imports, FoldKind::Imports)
                || (last.kind, kind) == (FoldKind::Comment, FoldKind::Comment)
                    && is_line_end(between(last.span.end, span.start)) =>
        {
            last.span.end = span.end;
        }
        _ => folds.push(Fold { span, kind }),
    };
    for entry in Entry::all(db, file) {
        let kind = if entry.item.kind == Kind::Use { FoldKind::Imports } else { FoldKind::Code };
        add(entry.spans.item, kind);
    }
    let mut open = Vec::new();
    for token in lex(text) {
        if token.kind.is_comment() && token.starts_line {
            add(token.span, FoldKind::Comment);
        } else if opens(token.kind) {
            open.push(token.span);
        } else if let Some(opener) = open.pop_if(|_| closes(token.kind)) {
            add(opener.to(token.span), FoldKind::Code);
        }
    }
    folds.retain(|it| text[it.span.range()].contains(['\n', '\r']));
    folds.sort_by_key(|it| it.span.start);
    folds
        .dedup_by(|next, first| !between(first.span.start, next.span.start).contains(['\n', '\r']));
    folds
}

fn is_line_end(gap: &str) -> bool {
    matches!(gap.trim_matches([' ', '\t']), "\n" | "\r\n" | "\r")
}
