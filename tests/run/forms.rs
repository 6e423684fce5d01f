//! The options for reading, and the limits. The trace crate tests each form in depth.

use crate::Case;

const SPEC: &str = "input who: string\ninput x: float\noutput w = who\noutput y = x";

#[test]
fn options_settle_what_a_trace_does_not_say() {
    let gzip = b"\x1f\x8b\x08\0\0\0\0\0\0\x03\x2b\xcf\xc8\xd7\xa9\xe0";
    Case::new(SPEC, gzip).run("").fails(3, &["gzip"]);
    for (trace, options) in [
        (&b"\xDF;1,234\n"[..], "--columns who,x --delimiter ; --decimal comma --encoding cp1251"),
        ("who x\nЯ 1.234\n".as_bytes(), "--delimiter space"),
        ("{run 4}\nwho,x\nЯ,1.234\n".as_bytes(), "--input-format csv"),
        ("[{\"who\":\"Я\",\"x\":1.234}]".as_bytes(), "--input-format jsonl"),
    ] {
        Case::new(SPEC, trace).run(options).is(0, &[r#"{"w":"Я","y":1.234}"#], &[]);
    }
}

#[test]
fn a_guessed_encoding_is_said() {
    let warning = [
        "warning: t:2: text that is not UTF-8 is read as Windows-1252",
        "  help: `--encoding` names another encoding, or confirms this one",
    ];
    Case::new(SPEC, b"who;x\r\nRen\xE9;2,5\r\n").run("").is(
        0,
        &[r#"{"w":"René","y":2.5}"#],
        &warning,
    );
}

#[test]
fn a_mismatch_names_its_path() {
    let spec = "struct Fix { alt: float }\ninput route: List<Fix>\noutput n = route.len()";
    let ran =
        Case::new(spec, "{\"route\":[]}\n{\"route\":[{\"alt\":1},{\"alt\":\"high\"}]}\n").run("");
    ran.fails(3, &["t:2:", "`route[1].alt`: expected a float, found the string \"high\""]);
}

#[test]
fn nesting_is_limited() {
    let spec = "enum T { Leaf, Wrap(T) }\ninput t: T\noutput u = t";
    let value = |depth| format!("{}\"Leaf\"{}", "{\"Wrap\":".repeat(depth), "}".repeat(depth));
    let run = |depth| Case::new(spec, format!("{{\"t\":{}}}\n", value(depth))).run("");
    run(1000).is(0, &[&format!("{{\"u\":{}}}", value(1000))], &[]);
    run(100_000).fails(3, &["t:1:", "nested more than 1000 levels"]);
}

#[test]
fn line_length_is_limited() {
    let trace = format!("{{\"who\":\"{}\",\"x\":1}}\n", "a".repeat(33 << 20));
    Case::new(SPEC, trace).run("").fails(3, &["t:1: ", "longer than 32 MiB"]);
}
