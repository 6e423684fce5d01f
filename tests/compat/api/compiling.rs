use std::fs;

use lola::{Compiler, Diagnostic, Spec, Theory};

use super::{assert_mentions, take_verdicts};

fn place(diagnostic: &Diagnostic) -> (&str, u32, u32) {
    (diagnostic.file(), diagnostic.line(), diagnostic.column())
}

#[test]
fn a_spec_has_outputs_and_warnings() {
    let spec = Spec::compile("input x: int\noutput b = x\ndefine idle = x\noutput a = -x").unwrap();
    assert_eq!(spec.outputs().collect::<Vec<&str>>(), ["b", "a"]);
    let warning = spec.diagnostics().iter().find(|it| it.code() == "unused").unwrap();
    assert!(!warning.is_error());
    assert_eq!(place(warning), ("spec.lola", 3, 8));
}

#[test]
fn an_error_has_a_code_and_a_place() {
    let error = Spec::compile("input é: int\noutput y = é + missing").unwrap_err();
    let diagnostic = error.diagnostics().iter().find(|it| it.is_error()).unwrap();
    assert_eq!(diagnostic.code(), "unknown-name");
    assert_eq!(place(diagnostic), ("spec.lola", 2, 16));
    assert_mentions(diagnostic.message(), &["missing"]);
    for shown in [diagnostic.to_string(), error.to_string(), format!("{error:?}")] {
        assert_mentions(shown, &[diagnostic.message(), "spec.lola:2:16"]);
    }
}

#[test]
fn constants_can_be_set() {
    let text = "const N = 1\nconst UNIT = \"m\"\ninput x: int\noutput y = \"{x * N} {UNIT}\"";
    let compiler =
        Compiler::default().theory(Theory::default()).set("N", "2 + 3").set("UNIT", "km");
    let mut monitor = compiler.compile(text).unwrap().monitor();
    monitor.push_json(r#"{"x": 2}"#).unwrap();
    assert_eq!(take_verdicts(&mut monitor), [r#"y[0] = "10 km""#]);

    let error = Compiler::new().set("ABSENT", "1").compile(text).unwrap_err();
    assert_eq!(error.diagnostics(), []);
    assert_mentions(error, &["ABSENT"]);
}

#[test]
fn only_a_file_can_import_files() {
    let folder = tempfile::tempdir().unwrap();
    let (path, text) = (folder.path().join("main.lola"), "use tank\noutput top = tank::TOP");
    let compiler = Compiler::new().theory(Theory::standard());
    assert_eq!(compiler.compile_file(&path).unwrap_err().diagnostics(), []);

    fs::write(&path, text).unwrap();
    fs::write(folder.path().join("tank.lola"), "const TOP = 8").unwrap();
    let mut monitor = compiler.compile_file(path.to_str().unwrap()).unwrap().monitor();
    monitor.push_json("{}").unwrap();
    assert_eq!(take_verdicts(&mut monitor), ["top[0] = 8"]);
    assert_mentions(compiler.compile(text).unwrap_err(), &["tank"]);
}
