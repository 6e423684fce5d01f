//! Colours by meaning. Only the parser can tell whether `input` or `test` is a keyword or a name.

use lola_frontend::{Db, SourceFile};
use lola_syntax::{Span, TokenKind, lex};
use rustc_hash::FxHashMap;

use crate::Category;
use crate::occurrences::{Role, occurrences};
use crate::source::{Entry, infer_in_order};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenClass {
    Name(Category),
    Comment,
    Text,
    Number,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Highlight {
    pub span: Span,
    pub class: TokenClass,
    pub is_declaration: bool,
    /// Built in, or from the standard library.
    pub is_library: bool,
}

/// In order, without overlaps.
pub fn highlights(db: &dyn Db, file: SourceFile) -> Vec<Highlight> {
    infer_in_order(db, file);
    let plain = |span, class| Highlight { span, class, is_declaration: false, is_library: false };
    // `None` for a name that means nothing.
    let mut names: FxHashMap<Span, Option<Highlight>> = FxHashMap::default();
    for entry in Entry::all(db, file) {
        names.extend(entry.spans.names.iter().map(|span| (*span, None)));
        for found in occurrences(db, entry).into_iter().rev() {
            let highlight = Highlight {
                is_declaration: matches!(found.role, Role::Declaration | Role::Alias),
                is_library: match found.symbol.location(db) {
                    Some(home) => home.file.is_std(db),
                    None => !found.symbol.is_field(),
                },
                ..plain(found.span, TokenClass::Name(found.symbol.category(db)))
            };
            names.insert(found.span, Some(highlight));
        }
    }
    let tokens = lex(file.text(db));
    let highlights = tokens.iter().enumerate().filter_map(|(index, token)| {
        let is_qualifier = tokens.get(index + 1).is_some_and(|it| it.kind == TokenKind::ColonColon);
        let class = match (names.get(&token.span), token.kind) {
            (Some(Some(highlight)), _) => return Some(*highlight),
            (Some(None), _) if is_qualifier => TokenClass::Name(Category::Module),
            (Some(None), _) => return None,
            (_, TokenKind::Keyword(_)) => TokenClass::Name(Category::Keyword),
            (_, TokenKind::Number | TokenKind::Duration) => TokenClass::Number,
            (_, TokenKind::TextStart | TokenKind::Text | TokenKind::TextEnd) => TokenClass::Text,
            (_, TokenKind::RawText | TokenKind::HoleFormat) => TokenClass::Text,
            (_, kind) if kind.is_comment() => TokenClass::Comment,
            _ => return None,
        };
        Some(plain(token.span, class))
    });
    highlights.collect()
}
