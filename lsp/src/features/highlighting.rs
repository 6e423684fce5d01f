//! Colours by meaning. Only the parser can tell whether `input` or `test` is a keyword or a name.

use lola_frontend::{Db, SourceFile};
use lola_syntax::{Span, TokenKind, lex};
use rustc_hash::FxHashMap;

use super::Category;
use super::occurrences::{Role, occurrences};
use super::source::{Entry, infer_in_order};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    Name(Category),
    Comment,
    Text,
    Number,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Highlight {
    pub span: Span,
    pub colour: Colour,
    pub is_declaration: bool,
    /// Built in, or from the standard library.
    pub is_library: bool,
}

/// In order, without overlaps.
pub fn highlights(db: &dyn Db, file: SourceFile) -> Vec<Highlight> {
    infer_in_order(db, file);
    let plain = |span, colour| Highlight { span, colour, is_declaration: false, is_library: false };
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
                ..plain(found.span, Colour::Name(found.symbol.category(db)))
            };
            names.insert(found.span, Some(highlight));
        }
    }
    let tokens = lex(file.text(db));
    let highlights = tokens.iter().enumerate().filter_map(|(index, token)| {
        let is_qualifier = tokens.get(index + 1).is_some_and(|it| it.kind == TokenKind::ColonColon);
        let colour = match (names.get(&token.span), token.kind) {
            (Some(Some(highlight)), _) => return Some(*highlight),
            (Some(None), _) if is_qualifier => Colour::Name(Category::Module),
            (Some(None), _) => return None,
            (_, TokenKind::Keyword(_)) => Colour::Name(Category::Keyword),
            (_, TokenKind::Number | TokenKind::Duration) => Colour::Number,
            (_, TokenKind::TextStart | TokenKind::Text | TokenKind::TextEnd) => Colour::Text,
            (_, TokenKind::RawText) => Colour::Text,
            (_, kind) if kind.is_comment() => Colour::Comment,
            _ => return None,
        };
        Some(plain(token.span, colour))
    });
    highlights.collect()
}
