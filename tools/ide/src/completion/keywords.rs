//! The keywords that may come next.

use lola_syntax::{Keyword, Token, TokenKind};

use super::Completion;
use crate::Category;
use crate::source::{closes, ends_operand, opens};

/// A keyword, and the snippet that follows it.
type Words = &'static [(&'static str, &'static str)];

const ITEMS: Words = &[
    ("input", " ${1:name}: ${2:float}"),
    ("output", " ${1:name} = $0"),
    ("define", " ${1:name} = $0"),
    ("trigger", " ${1:condition} \"${2:message}\""),
    ("const", " ${1:NAME} = $0"),
    ("use", " $0"),
    ("fn", " ${1:name}($2) = $0"),
    ("struct", " ${1:Name} { $0 }"),
    ("enum", " ${1:Name} { $0 }"),
    ("type", " ${1:Name} = $0"),
    ("test", " \"${1:title}\" {\n\t$0\n}"),
    ("simplify", " ${1:function}($2) = $0"),
    ("clock", " $0"),
    ("every", " ${1:1s} {\n\t$0\n}"),
];

const TEST_STEPS: Words = &[
    ("given", " ${1:input} = [$0]"),
    ("expect", " ${1:stream} = [$0]"),
    ("assume", " $0"),
    ("assert", " $0"),
];

const INFIXES: Words = &[
    ("then", ""),
    ("else", ""),
    ("in", ""),
    ("for", ""),
    ("and", ""),
    ("or", ""),
    ("implies", ""),
    ("when", ""),
];

const FROM: Words = &[("from", " \"$0\"")];
const TAGGED: Words = &[("tagged", " \"${1:type}\" { $0 }")];

pub const OPERANDS: Words = &[
    ("true", ""),
    ("false", ""),
    ("if", " $1 then $2 else $0"),
    ("let", " ${1:name} = $2 in $0"),
    ("match", " $1 {\n\t$0\n}"),
    ("not", ""),
    ("per", " ${1:key} { $0 }"),
];

pub fn completions(words: Words) -> impl Iterator<Item = Completion> {
    words.iter().map(|(word, rest)| Completion {
        label: (*word).to_owned(),
        category: Category::Keyword,
        detail: String::new(),
        documentation: String::new(),
        snippet: (!rest.is_empty()).then(|| format!("{word}{rest}")),
        import: None,
    })
}

/// What may follow the item's tokens so far, if only a keyword can. `None` if a name can.
pub fn after_operand(text: &str, before: &[Token], offset: u32) -> Option<Vec<Completion>> {
    let (Some(first), Some(last)) = (before.first(), before.last()) else {
        return Some(completions(ITEMS).collect());
    };
    let is = |words: &[Keyword]| words.iter().any(|word| first.kind == TokenKind::Keyword(*word));
    let has_no_body = is(&[Keyword::Input, Keyword::Use, Keyword::Type]);
    let depth = before.iter().fold(0_usize, |depth, it| {
        (depth + usize::from(opens(it.kind))).saturating_sub(usize::from(closes(it.kind)))
    });
    let is_in_test = is(&[Keyword::Test]) && depth == 1;
    let is_whole = ends_operand(last)
        || (has_no_body && matches!(last.kind, TokenKind::Greater | TokenKind::Star))
        || (is_in_test && last.kind == TokenKind::OpenBrace);
    if !is_whole {
        return None;
    }
    let gap = &text[last.span.end as usize..offset as usize];
    let starts_line = gap.contains(['\n', '\r']);
    let has_expression = is(&[Keyword::Trigger, Keyword::Clock, Keyword::Test])
        || (!has_no_body && before.iter().any(|it| it.kind == TokenKind::Equals));
    let mut items = Vec::new();
    if is_in_test && (starts_line || last.kind == TokenKind::OpenBrace) {
        items.extend(completions(TEST_STEPS));
    } else {
        if starts_line && depth == 0 {
            items.extend(completions(ITEMS));
        }
        if has_expression && gap.ends_with([' ', '\t']) {
            items.extend(completions(INFIXES));
        }
        let mut part = before
            .iter()
            .rev()
            .take_while(|it| !matches!(it.kind, TokenKind::Comma | TokenKind::OpenBrace));
        let is_after_type =
            last.kind != TokenKind::TextEnd && part.any(|it| it.kind == TokenKind::Colon);
        if !starts_line && gap.ends_with([' ', '\t']) {
            if is(&[Keyword::Input, Keyword::Struct, Keyword::Enum]) && is_after_type {
                items.extend(completions(FROM));
            } else if is(&[Keyword::Enum]) && before.len() == 2 {
                items.extend(completions(TAGGED));
            }
        }
    }
    Some(items)
}
