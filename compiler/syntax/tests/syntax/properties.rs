use lola_syntax::ast::ItemKind;
use lola_syntax::{Keyword, TokenKind, format, lex, parse};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::formatting::UNTIDY;
use crate::{TOUR, render};

fn config() -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

fn sample_item() -> impl Strategy<Value = String> {
    let items = |text: &str| -> Vec<String> {
        parse(text).items.iter().map(|it| text[it.spans.item.range()].to_owned()).collect()
    };
    select([items(TOUR), items(UNTIDY)].concat())
}

/// Each `@` of a shape becomes an expression.
fn expression() -> impl Strategy<Value = String> {
    let leaves =
        vec!["x", "a_rather_long_name_for_a_stream", "1", "2.5", "5s", "\"t {x}\"", "m::y", "[]"];
    let shapes = vec![
        "@ + @",
        "@ * @",
        "@ && @",
        "@ or @",
        "@ -> @",
        "((@) >= (@))",
        "(@ .. @)",
        "- @",
        "(not @)",
        "(@)",
        "(@,)",
        "(@, @)",
        "[@, @, @]",
        "f(@, @)",
        "(@).f(@).g()",
        "(@).0",
        "x[@, @]",
        "x[(@)..(@)]",
        "(if @ then @ else @)",
        "(let (p, q) = @ in @)",
        "f(|p| @)",
        "(P { a: @, b, ..@ })",
        "match (@) { A | B(1) if @ => @, _ => @ }",
        "[@ for p in @ if @]",
        "per (@) { @ }",
    ];
    select(leaves).prop_map(String::from).prop_recursive(4, 32, 3, move |inner| {
        (select(shapes.clone()), prop::array::uniform4(inner)).prop_map(|(shape, parts)| {
            parts.iter().fold(shape.to_owned(), |text, part| text.replacen('@', part, 1))
        })
    })
}

fn item() -> impl Strategy<Value = String> {
    prop_oneof![sample_item(), expression().prop_map(|body| format!("output a = {body}"))]
}

/// An item's keyword, then any tokens at all.
fn scrambled() -> impl Strategy<Value = String> {
    let keywords: Vec<_> = Keyword::ALL.iter().map(|keyword| keyword.text()).collect();
    let heads =
        vec!["output a =", "define f(", "input", "use", "trigger", "test \"t\" {", "enum E {"];
    let piece = prop_oneof![select(keywords), select(JUNK), select(JUNK), Just("x")];
    (select(heads), prop::collection::vec(piece, 0..12))
        .prop_map(|(head, pieces)| format!("{head} {}", pieces.join(" ")))
}

/// Puts each filler before a token that is not inside a string.
fn with_fillers(text: &str, fillers: &[(Index, &str)]) -> String {
    let mut gaps = vec![text.len()];
    let mut depth = 0;
    for token in lex(text) {
        gaps.extend((depth == 0).then_some(token.span.start as usize));
        depth += i32::from(token.kind == TokenKind::TextStart)
            - i32::from(token.kind == TokenKind::TextEnd);
    }
    let mut places: Vec<_> =
        fillers.iter().map(|(index, filler)| (*index.get(&gaps), *filler)).collect();
    places.sort_by_key(|(at, _)| *at);
    let mut text = text.to_owned();
    for (number, (at, filler)) in places.into_iter().enumerate().rev() {
        text.insert_str(at, &filler.replace('@', &number.to_string()));
    }
    text
}

fn meaning(text: &str) -> (Vec<String>, Vec<String>) {
    let parsed = parse(text);
    let trees = parsed.items.iter().map(|tree| {
        let mut item = (*tree.item).clone();
        if let ItemKind::Trigger { source, .. } = &mut item.kind {
            source.clear();
        }
        render::item(&item)
    });
    (trees.collect(), parsed.comments.iter().map(|it| text[it.span.range()].to_owned()).collect())
}

const FILLERS: &[&str] = &[
    " /* @ */ ",
    " // @\n ",
    "\n// @\n ",
    "\n\n /// @\n\n ",
    "\n /* @ */ ",
    "\n/* @ */\n ",
    " /* @\n */ ",
    "\n ",
    "\n\n ",
];

const JUNK: &[&str] = &[
    "",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "\"",
    "'",
    "`",
    "\\",
    "\\u{",
    "/*",
    "//",
    "#",
    "\n",
    "\r",
    ",",
    ".",
    "..",
    "::",
    ":",
    ";",
    "=",
    "=>",
    "|",
    "<",
    ">",
    "-",
    "é",
    "\u{feff}",
    "r#\"",
    "0",
    "1e",
    " if ",
    " else ",
    " in ",
    " let ",
    " match ",
    " per ",
    " fn ",
    " const ",
    "\noutput ",
    "\ntest ",
    " where ",
    " as ",
];

proptest! {
    #![proptest_config(config())]

    #[test]
    fn formatting_keeps_trees_and_comments_and_settles(
        items in prop::collection::vec(item(), 1..4),
        fillers in prop::collection::vec((any::<Index>(), select(FILLERS)), 0..12),
    ) {
        let plain = items.join("\n");
        let text = with_fillers(&plain, &fillers);
        prop_assert_eq!(meaning(&text).0, meaning(&plain).0, "{}", text);
        let formatted = format(&text).map_err(|errors| TestCaseError::fail(format!("{errors:?}\n{text}")))?;
        prop_assert_eq!(meaning(&formatted), meaning(&text));
        let again = format(&formatted).unwrap_or_default();
        prop_assert!(again == formatted, "{}\n---\n{}\n---\n{}", text, formatted, again);
    }

    #[test]
    fn scrambled_tokens_parse_soundly(text in scrambled()) {
        let parsed = parse(&text);
        render::assert_sound(&text, &parsed);
        prop_assert_eq!(format(&text).is_ok(), parsed.errors.is_empty(), "{}", text);
    }

    #[test]
    fn mutated_text_parses_soundly(
        items in prop::collection::vec(item(), 1..4),
        edits in prop::collection::vec((any::<Index>(), 0..6_usize, select(JUNK)), 1..6),
    ) {
        let mut text: Vec<char> = items.join("\n").chars().collect();
        for (index, length, junk) in edits {
            let start = index.index(text.len() + 1);
            text.splice(start..text.len().min(start + length), junk.chars());
            let text: String = text.iter().collect();
            let parsed = parse(&text);
            render::assert_sound(&text, &parsed);
            prop_assert!(lex(&text).windows(2).all(|pair| pair[0].span.end <= pair[1].span.start));
            prop_assert_eq!(format(&text).is_ok(), parsed.errors.is_empty(), "{}", text);
        }
    }
}

#[test]
fn truncated_text_parses_soundly() {
    for tree in parse(TOUR).items {
        let item = &TOUR[tree.spans.item.range()];
        for (end, _) in item.char_indices() {
            render::assert_sound(&item[..end], &parse(&item[..end]));
        }
    }
}
