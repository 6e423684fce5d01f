//! Every feature, at every position of files that are being typed. Nothing may panic, and every
//! span must be one that an editor can take.

use lola_frontend::Location;
use lola_ide::*;
use lola_syntax::{Span, lex};

use crate::display::TOUR;
use crate::fixture::Fixture;

const RUBBLE: &str = "\
use std::{, lib::*::
use std::mtl::{always as, }
struct { a: , b }
struct P<, T> { : int, é: List< }
enum E { A(, B { c: }, , }
input `un closed: P
clock at
output = 5s
output w = per k ending { x[-2s.. }
define f(const, x: where) = match x { E::, A(y | => y., P { é, .. } if => }
fn g<T(a) -> = |b, | let in [for in] .0.
trigger \"{w. {{ {g(\r
simplify (a) = P { é: , ..
test { given = [ expect w
/* 😀 never closed
";

fn ask_at(fixture: &Fixture, offset: usize) {
    let (db, text) = (&fixture.db, fixture.text());
    let cursor = Cursor { offset: offset as u32, ..fixture.cursor };
    let mut spans: Vec<Span> = Vec::new();
    spans.extend(hover::hover(db, cursor).map(|it| it.span));
    spans.extend(fixture.complete(cursor).map(|it| it.span));
    spans.extend(rename::prepare(db, cursor));
    assert!(
        spans.iter().all(|it| (it.start..=it.end).contains(&cursor.offset)),
        "{offset} in {text}"
    );
    if let Some(found) = signature::signature(db, cursor) {
        assert!(found.params.iter().all(|it| found.label.get(it.clone()).is_some()));
    }
    let mut places: Vec<Location> = navigation::type_definitions(db, cursor);
    places.extend(navigation::definition(db, cursor));
    places.extend(navigation::references(db, cursor, &fixture.files).iter().map(|it| it.at));
    places.extend(spans.into_iter().map(|span| Location { file: cursor.file, span }));
    assert!(places.iter().all(|it| it.file.text(db).get(it.span.range()).is_some()), "{text}");
}

fn rename_at(fixture: &Fixture, offset: usize) {
    let cursor = Cursor { offset: offset as u32, ..fixture.cursor };
    for (file, edits) in
        rename::rename(&fixture.db, cursor, "other", &fixture.files).unwrap_or_default()
    {
        assert!(apply(file.text(&fixture.db), &edits).contains("other"));
    }
}

fn ask_about_all(fixture: &Fixture) {
    let (db, file, text) = (&fixture.db, fixture.cursor.file, fixture.text());
    let mut spans: Vec<Span> =
        highlighting::highlights(db, file).iter().map(|it| it.span).collect();
    assert!(spans.windows(2).all(|pair| pair[0].end <= pair[1].start), "{text}");
    spans.extend(folding::folds(db, file).iter().map(|it| it.span));
    spans.extend(formatting::format(text).map(|it| it.span));
    spans.extend(outline::search(db, &[file], "").iter().map(|it| it.at.span));
    let hints = hints::type_hints(db, Location { file, span: Span::new(0, text.len()) });
    spans.extend(hints.iter().map(|it| Span { start: it.offset, end: it.offset }));
    for found in diagnostics::diagnostics(db, file) {
        let edits = found.fixes.iter().flat_map(|fix| &fix.edits).map(|(at, _)| at);
        spans.extend(edits.chain([&found.at]).filter(|at| at.file == file).map(|at| at.span));
    }
    let mut declarations = outline::outline(db, file);
    while let Some(it) = declarations.pop() {
        assert!(!it.name.trim().is_empty(), "{text}");
        spans.extend([it.span, it.name_span]);
        declarations.extend(it.children);
    }
    assert!(spans.iter().all(|span| text.get(span.range()).is_some()), "{text}");
}

const HALF_TYPED: &str = "\
use std::ltl
struct Car { km: int, tyres: List<float> }
input car: Car
output a = car.tyres.map(|t| t * car.
define b(const n, é) = if ltl::once(é[-n,
output c = match car { Car { km, ty
trigger b(1, a.le \"🚗 {car.k
";

#[test]
fn at_every_position() {
    for text in [HALF_TYPED, RUBBLE] {
        let fixture = Fixture::new(text);
        ask_about_all(&fixture);
        for offset in (0..=text.len()).filter(|offset| text.is_char_boundary(*offset)) {
            ask_at(&fixture, offset);
            rename_at(&fixture, offset);
        }
    }
}

/// One database lives through all the edits, as in the server.
fn replay(versions: impl Iterator<Item = (String, usize)>) {
    let mut fixture = Fixture::new("");
    for (text, offset) in versions {
        fixture.db.set_text("main.lola".as_ref(), &text);
        ask_about_all(&fixture);
        ask_at(&fixture, offset);
    }
}

#[test]
fn after_every_token_of_a_line_that_is_typed_among_others() {
    replay(lex(TOUR).into_iter().map(|token| {
        let (typed, rest) = TOUR.split_at(token.span.end as usize);
        (typed.to_owned() + rest.trim_start_matches(|c| c != '\n'), typed.len())
    }));
}

#[test]
fn with_any_one_token_missing() {
    replay(lex(TOUR).into_iter().map(|token| {
        (apply(TOUR, &[Edit { span: token.span, text: String::new() }]), token.span.start as usize)
    }));
}
