use lola_syntax::ast::ItemKind;
use lola_syntax::{Keyword, parse, parse_expression};

use crate::{TOUR, render};

fn trees(text: &str) -> Vec<String> {
    let parsed = parse(text);
    render::assert_sound(text, &parsed);
    assert_eq!(parsed.errors, [], "{text}");
    parsed.items.iter().map(|tree| render::item(&tree.item)).collect()
}

#[test]
fn every_form() {
    insta::assert_snapshot!(trees(TOUR).join("\n"));
}

#[test]
fn precedence_and_literals() {
    for (text, expected) in [
        ("a -> b implies c || d && e", "(-> a (-> b (|| c (&& d e))))"),
        ("not a == b and c", "(&& (Not (== a b)) c)"),
        ("!a == b", "(== (Not a) b)"),
        ("a - b - c * -d.e % f", "(- (- a b) (% (* c (Negate (.e d))) f))"),
        ("a + 1..b >= c", "(>= (.. (+ a 1) b) c)"),
        ("a + if b then c else d + e", "(+ a (if b c (+ d e)))"),
        (
            "f(x,)[-1, 0,][a..b].g()(y)",
            "(call (.g() (window (offset (call f x) (Negate 1) 0) a b)) y)",
        ),
        ("a -> b when c -> d", "(when (-> a b) (-> c d))"),
        ("when when when", "(when when when)"),
        ("per when c", "(when per c)"),
        (
            "let a = b in a when c",
            "Let { pattern: Path([‹a›]), ty: None, value: b, body: (when a c) }",
        ),
        ("a<..b < c..<d", "(< (<.. a b) (..< c d))"),
        ("x[-1s<..<0s]", "(window<..< x (Negate 1000000000ns) 0ns)"),
        ("a--b", "(- a (Negate b))"),
        ("-9223372036854775808", "(Negate 9223372036854775808)"),
        ("0xff + 0b11 + 1_0.5 + 1e3", "(+ (+ (+ 255 3) 10.5) 1000.0)"),
        (
            "f(0.1s, 1.5d, 1e3us, 2min, 0.0ns)",
            "(call f 100000000ns 129600000000000ns 1000000ns 120000000000ns 0ns)",
        ),
        ("9223372036.854775807s", "9223372036854775807ns"),
        (r#""\u{e9}\t\"{{}}\\""#, r#""é\t\"{}\\""#),
        ("\"a \\\n   b\"", r#""a b""#),
        (r#"r"\d{2}""#, r#""\\d{2}""#),
    ] {
        let parsed = parse_expression(text);
        assert_eq!(parsed.errors, [], "{text}");
        assert_eq!(render::expr(&parsed.item, parsed.root), expected);
    }
}

#[test]
fn an_expression_alone_reports_what_is_wrong() {
    let message = |text| parse_expression(text).errors[0].message.clone();
    assert_eq!(message(""), "expected an expression");
    assert_eq!(message("1 2"), "expected an operator, found `2`");
    assert_eq!(message("a when b when c"), "`when` cannot be chained");
}

#[test]
fn a_contextual_word_reads_as_any_name_does() {
    let shapes = [
        "input @: int input int @ input List<int> @ output bool @ = @ define @(@, const @) = @(@)",
        "output a = @\noutput b =\n@\ntrigger @ \"text\"\ntrigger a &&\n@ \"text\"\nclock @\ntype T = @\nuse @::@",
        "trigger @\ntest \"t\" {\ngiven @ = @\nassume @\nassert @ > @.@\n}\ntrigger @\ntrigger (a)",
        "output a = per @ ending @ { @ }\noutput b = match @ { @ => @, }\noutput c = P { @: @, @ }",
        "output a = @ when @\noutput b =\n@ when\n@\noutput c = a\nwhen @ output d = @<..@",
        "output a = match b { 1 => c @ if d => e\n@ => f when @ }",
        "struct S {\n@: @,\n}\nuse a::@ as @\noutput d = [@ for @ in @ if @]\nfn f(@) = @ - 1",
    ];
    for word in Keyword::ALL.iter().filter(|word| !word.is_reserved()).map(|word| word.text()) {
        for shape in shapes {
            let expected: Vec<_> =
                trees(&shape.replace('@', "zz")).iter().map(|it| it.replace("zz", word)).collect();
            assert_eq!(trees(&shape.replace('@', word)), expected);
        }
    }
}

#[test]
fn optional_marks_change_nothing() {
    for (short, long) in [
        ("const x: List<int>= []", "const x: (List<int,>) = []"),
        ("const\nint X = 1", "const X: int = 1"),
        ("output bool x = a", "output x: bool = a"),
        (
            "const x = match a { 1 => b\n-1 => c\n(d, e) => f F => g }",
            "const x = match a { 1 => b, -1 => c, (d, e) => f, F => g, }",
        ),
        ("const x = per(a, b){c}", "const x = per (a, b) { c }"),
    ] {
        assert_eq!(trees(short), trees(long));
    }
}

#[test]
fn a_hole_has_its_place_in_the_file() {
    let text = "const é = \"é {f(\"{größe}\")}\"";
    let spans = &parse(text).items[0].spans;
    let pieces: Vec<_> = spans.exprs.iter().map(|span| &text[span.range()]).collect();
    assert_eq!(pieces[..4], ["f", "größe", "\"{größe}\"", "f(\"{größe}\")"]);
}

#[test]
fn a_trigger_keeps_its_source_on_one_line() {
    let parsed = parse("trigger f(\n  a, // why\n  b,\n)\n  .g()  >= /* c */ 1 \"text\"");
    let ItemKind::Trigger { source, .. } = &parsed.items[0].item.kind else {
        panic!("not a trigger")
    };
    assert_eq!(source, "f(a, b).g() >= 1");
}
