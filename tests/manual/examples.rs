use std::path::Path;

use crate::{ROOT, files, lola};

#[test]
fn each_example_gives_its_results() {
    let folder = Path::new(ROOT).join("examples");
    for spec in files("examples", "lola") {
        let name = spec.file_stem().unwrap().to_str().unwrap();
        let traces = ["csv", "jsonl"].map(|extension| format!("{name}.{extension}"));
        let trace = traces.iter().find(|trace| folder.join(trace).exists()).unwrap();
        let spec = format!("{name}.lola");
        let checked = lola(&folder, &["check", &spec]);
        assert_eq!((checked.status, &*checked.err), (0, ""));
        let ran = lola(&folder, &["run", &spec, trace, "--format", "table"]);
        assert_eq!(ran.status, 1, "{}", ran.err);
        insta::assert_snapshot!(name, ran.out + &ran.err, "rows, then triggers");
    }
}

#[test]
fn the_examples_are_formatted() {
    let ran = lola(Path::new(ROOT), &["fmt", "--check", "examples"]);
    assert_eq!(ran.status, 0, "{}{}", ran.out, ran.err);
}

#[test]
fn the_readme_shows_the_boiler_as_it_is() {
    let read = |path: &str| std::fs::read_to_string(Path::new(ROOT).join(path)).unwrap();
    let ran = lola(Path::new(ROOT), &["run", "examples/boiler.lola", "examples/boiler.csv"]);
    for shown in [read("examples/boiler.lola"), ran.err] {
        assert!(read("README.md").contains(&shown), "{shown}");
    }
}
