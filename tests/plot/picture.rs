//! SVG files, read back by an XML parser.

use roxmltree::{Document, Node};

use crate::{Case, table};

fn of_class<'a>(picture: &'a Document, class: &str) -> Vec<Node<'a, 'a>> {
    picture.descendants().filter(|node| node.attribute("class") == Some(class)).collect()
}

pub fn texts(svg: &str, class: &str) -> Vec<String> {
    let picture = Document::parse(svg).unwrap();
    of_class(&picture, class).iter().map(|node| node.text().unwrap().to_owned()).collect()
}

#[test]
fn one_event_in_fifty_thousand_is_drawn_and_listed() {
    let spec = "input x: float\noutput hot = x > 1.0\ntrigger hot \"reached {x}\"";
    let case =
        Case::new(spec, &table("x", 50_000, |at| if at == 25_001 { "9" } else { "0" }.into()));
    assert_eq!(case.plot("-o out.svg"), (1, "Wrote out.svg: 50000 events, 1 firing.\n".into()));
    let svg = case.read("out.svg");
    let picture = Document::parse(&svg).unwrap();
    let steps = |class| of_class(&picture, class)[0].attribute("d").unwrap();
    assert!(steps("line").contains("H480.0V51.0V5.0V51.0H481.0"));
    assert_eq!([steps("flips"), steps("firing")], ["M480.0 5H481.0V23H480.0Z"; 2]);
    assert_eq!(texts(&svg, "scale"), ["9", "0", "1 time"]);
    assert_eq!(texts(&svg, "message"), ["instant 25001, line 25003: reached 9.0"]);
}

#[test]
fn text_stays_text() {
    let spec = "input `<b>`: string\ntrigger true \"{`<b>`}\"";
    let case = Case::new(spec, r#"{"<b>":"</text><script>&]]>\u0000\uffff"}"#);
    case.plot("-o out.svg");
    let svg = case.read("out.svg");
    assert_eq!(texts(&svg, "name"), ["<b>", "true"]);
    assert_eq!(texts(&svg, "message"), ["instant 0, line 1: </text><script>&]]>\\u{0}\u{fffd}"]);
}

#[test]
fn extreme_numbers_give_finite_places() {
    let case = Case::new("input x: float", "x\n1.7976931348623157e308\n-1.7e308\nNaN\n5e-324\n");
    assert_eq!(case.plot("-o out.svg").0, 0);
    let svg = case.read("out.svg");
    assert!(!svg.contains("NaN") && !svg.contains("inf"));
    assert_eq!(texts(&svg, "scale"), ["1.7977e308", "-1.7e308"]);
}
