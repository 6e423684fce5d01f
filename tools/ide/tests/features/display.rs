//! The features that only show something.

use insta::assert_snapshot;
use lola_frontend::Location;
use lola_ide::highlighting::TokenClass;
use lola_ide::outline::Declaration;
use lola_ide::{
    Edit, apply, diagnostics, folding, formatting, highlighting, hints, hover, outline, signature,
};
use lola_syntax::Span;

use crate::fixture::{Fixture, cases};

const AROUND: &str = "\
use std::mtl
/// A store of water.
struct Tank {
  /// In metres.
  level: float,
}
enum Gate<T> {
  Shut,
  /// It would not move.
  Stuck(T, int),
}
const FULL = 9
/// Read once a second.
input tank: Tank
define rise = tank.level - tank.level[-3, 0]
fn larger(a, b) = if a > b then a else b
fn depth(t) = t.level + 1
define ago(s, const n: int where n > 0) = s[-n, s]
…
";

pub const TOUR: &str = include_str!("tour.lola");

#[test]
fn hovers() {
    let lines = [
        "output y = ta$0nk.level",
        "output y = tank.le$0vel",
        "output y$0 = rise[2, 0] + y[-5, 0]",
        "output y$0 = rise > 0 || y[1, false]",
        "output y$0 = missing",
        "output y = FU$0LL",
        "output y = lar$0ger(1, 2)",
        "output y = de$0pth(tank)",
        "output y = a$0go(rise, 1)",
        "output y = mtl::alw$0ays(0, 2, true)",
        "output y = m$0tl::always(0, 2, true)",
        "output y = St$0uck(1, 2)",
        "input other: Ta$0nk",
        "input other: Li$0st<int>",
        "output y = [1].fo$0ld(0, |sum, x| sum + x)",
        "output y = sq$0rt(2)",
        "output y = let pair = (rise, 1) in pa$0ir",
        "define f(const n where n > 1) = n$0",
        "output y = rise $0> 2",
        "trig$0ger rise[4, 0] > 1",
        "output y = 1 + /* no$0te */ 2",
    ];
    assert_snapshot!(cases(AROUND, &lines, |fixture| {
        hover::hover(&fixture.db, fixture.cursor).map_or("nothing".to_owned(), |found| {
            let notes = found.notes.iter().filter_map(|note| note.lines().next());
            notes.fold(found.code, |text, note| format!("{text}\n| {note}"))
        })
    }));
}

#[test]
fn signatures() {
    let lines = [
        "output y = ago($0",
        "output y = ago(rise, $0)",
        "output y = ago(larger(1, 2), $0",
        "output y = ago(larger(1, $0",
        "output y = ago((1, $0",
        "output y = mtl::always(0, [1, 2].len(), $0",
        "output y = [1].fold(0, |sum, $0",
        "output y = [1].map($0",
        "output y = if larger($0",
        "output y = Stuck(1, $0",
        "trigger true \"{larger(1, $0",
        "output y = rise[-1, $0",
        "output y = rise[-1..$0",
        "output y = [1, $0",
        "output y = larger(1, 2)$0",
        "fn new(a, $0",
    ];
    assert_snapshot!(cases(AROUND, &lines, |fixture| {
        signature::signature(&fixture.db, fixture.cursor).map_or("nothing".to_owned(), |mut it| {
            let active = it.params[it.active].clone();
            it.label.insert(active.end, '»');
            it.label.insert(active.start, '«');
            it.label
        })
    }));
}

#[test]
fn quick_fixes_leave_no_error() {
    let lines = [
        "output y = ri$0ze",
        "output y = tank.le$0vl",
        "output y = ltl$0::once(true)",
        "output y = sma$0(3, rise)",
        "input n: Int$064",
        "output y = rise[-1$0|0]",
        "output y :$0= rise",
        "output y = match St$0uck(1, 2) { Shut => 0 }",
    ];
    assert_snapshot!(cases(AROUND, &lines, |fixture| {
        let (file, offset) = (fixture.cursor.file, fixture.cursor.offset);
        let at = Location { file, span: Span { start: offset, end: offset } };
        let (found, _) =
            diagnostics::fixable(&fixture.db, at).next().expect("a diagnostic with a fix");
        let edits = found.fixes[0]
            .edits
            .iter()
            .map(|(at, text)| Edit { span: at.span, text: text.clone() });
        let fixed = apply(fixture.text(), &edits.collect::<Vec<_>>());
        let after = Fixture::new(&fixed.replace("todo", "0"));
        let left = diagnostics::diagnostics(&after.db, after.cursor.file);
        assert!(left.iter().all(|it| !it.is_error()), "{fixed}\n{left:?}");
        let changed = fixed.lines().filter(|line| !fixture.text().lines().any(|old| old == *line));
        changed.map(|line| format!("{line}\n")).collect()
    }));
}

fn whole(fixture: &Fixture) -> Location {
    Location { file: fixture.cursor.file, span: Span::new(0, fixture.text().len()) }
}

#[test]
fn type_hints() {
    let fixture = Fixture::new(TOUR);
    let found = hints::type_hints(&fixture.db, whole(&fixture));
    let edit = |hint: &hints::TypeHint, text: String| Edit {
        span: Span { start: hint.offset, end: hint.offset },
        text,
    };
    let shown: Vec<Edit> = found.iter().map(|it| edit(it, format!("«{}»", it.label))).collect();
    let shown = apply(TOUR, &shown);
    assert_snapshot!(
        shown.lines().filter(|line| line.contains('«')).collect::<Vec<_>>().join("\n")
    );

    let written: Vec<Edit> =
        found.iter().filter(|it| it.can_insert).map(|it| edit(it, it.label.clone())).collect();
    lola_frontend::compile_text(&apply(TOUR, &written)).unwrap();
}

#[test]
fn colours() {
    let fixture = Fixture::new(TOUR);
    let found = highlighting::highlights(&fixture.db, fixture.cursor.file).into_iter().map(|it| {
        let class = match it.class {
            TokenClass::Name(category) => format!("{category:?}"),
            other => format!("{other:?}"),
        };
        let marks = ["!".repeat(it.is_declaration.into()), "*".repeat(it.is_library.into())];
        Edit { span: it.span.after(), text: format!("‹{class}{}›", marks.concat()) }
    });
    assert_snapshot!(apply(TOUR, &found.collect::<Vec<_>>()));
}

#[test]
fn folds() {
    let fixture = Fixture::new(TOUR);
    let found = folding::folds(&fixture.db, fixture.cursor.file).into_iter().map(|fold| {
        let text = &TOUR[fold.span.range()];
        format!(
            "{:?}, {} lines: {}\n",
            fold.kind,
            text.lines().count(),
            text.lines().next().unwrap()
        )
    });
    assert_snapshot!(found.collect::<String>());
}

#[test]
fn document_symbols() {
    fn show(all: &[Declaration], indent: &str) -> String {
        let one = |it: &Declaration| {
            let line = format!("{indent}{:?} {} {}", it.category, it.name, it.detail);
            format!("{}\n{}", line.trim_end(), show(&it.children, &format!("{indent}  ")))
        };
        all.iter().map(one).collect()
    }
    let fixture = Fixture::new(TOUR);
    assert_snapshot!(show(&outline::outline(&fixture.db, fixture.cursor.file), ""));
}

#[test]
fn workspace_symbols_put_close_matches_first() {
    let fixture = Fixture::new(
        "input low_level: int\ninput lag_event_log: int\ninput other: int\n\
         //- b.lola\nstruct Levels { level: int }",
    );
    let found = outline::search(&fixture.db, &fixture.files, "LEVEL");
    let found: Vec<String> =
        found.iter().map(|it| format!("{}::{}", it.container, it.name)).collect();
    assert_eq!(found, ["Levels::level", "b::Levels", "main::low_level", "main::lag_event_log"]);
}

#[test]
fn formatting_replaces_only_the_lines_that_change() {
    let edit = formatting::format("input a: int\ninput  b:int\ninput c: int\n");
    assert_eq!(edit, Some(Edit { span: Span::new(13, 26), text: "input b: int\n".to_owned() }));
    assert_eq!(formatting::format("input a: int\n"), None);
    assert_eq!(formatting::format("input  a:\n"), None);
}
