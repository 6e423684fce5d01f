use lola_syntax::{Keyword, TokenKind, lex, parse, quote_name};

fn pieces(text: &str) -> Vec<&str> {
    lex(text).iter().map(|token| &text[token.span.range()]).collect()
}

#[test]
fn a_dot_belongs_to_a_number_only_before_digits() {
    assert_eq!(pieces("1..2"), ["1", "..", "2"]);
    assert_eq!(pieces("t.0.1"), ["t", ".", "0", ".", "1"]);
    assert_eq!(pieces("1.max(1.5e-3)"), ["1", ".", "max", "(", "1.5e-3", ")"]);
    assert_eq!(pieces("0xE-1.5s..0s"), ["0xE", "-", "1.5s", "..", "0s"]);
}

#[test]
fn a_hole_holds_tokens() {
    let expected = ["\"", "a{{", "{", "P", "{", "\"", "}}", "\"", "}", "}", "!", "\""];
    assert_eq!(pieces(r#""a{{{P { "}}" }}!""#), expected);
}

#[test]
fn comments_nest_and_have_kinds() {
    let kinds: Vec<_> =
        lex("/* a /* b */ c */ größe /// d\r//// e").iter().map(|it| it.kind).collect();
    use TokenKind::*;
    assert_eq!(kinds, [BlockComment, Name, DocComment, LineComment]);
}

#[test]
fn every_line_ending_and_a_byte_order_mark_read_alike() {
    let text =
        "/// One.\n///  Two.\ninput a: int // x\n/// Far.\n\noutput b = a +\ndefine c = \"x\n";
    let summary = |text: &str| {
        let parsed = parse(text);
        (
            parsed.items.into_iter().map(|it| (it.item, it.doc)).collect::<Vec<_>>(),
            parsed.errors.len(),
        )
    };
    let (items, errors) = summary(text);
    assert_eq!(
        items.iter().map(|(_, doc)| doc.as_str()).collect::<Vec<_>>(),
        ["One.\n Two.", "", ""]
    );
    assert_eq!(errors, 2);
    for other in [text.replace('\n', "\r\n"), text.replace('\n', "\r"), format!("\u{feff}{text}")] {
        assert_eq!(summary(&other), summary(text));
    }
}

#[test]
fn any_quoted_name_reads_back() {
    assert_eq!(
        [quote_name("höhe"), quote_name("clock"), quote_name("in")],
        ["höhe", "clock", "`in`"]
    );
    let keywords = Keyword::ALL.iter().map(|keyword| keyword.text());
    for name in keywords.chain(["a b", "1st", "_", "a`b", "`", "x//y", "\"q\""]) {
        let quoted = quote_name(name);
        let parsed = parse(&format!(
            "input {quoted}: int\ninput int {quoted}\noutput y = {quoted}\nclock y"
        ));
        assert_eq!(parsed.errors, [], "{name}");
        assert_eq!(parsed.items.len(), 4, "{name}");
        assert!(
            parsed.items[..3].iter().all(|it| it.item.nodes.names.contains(&name.into())),
            "{name}"
        );
    }
}
