//! Options, messages and exit statuses.

use crate::Case;
use crate::picture::texts;

const SPEC: &str =
    "const LIMIT = 9\ninput n: int\ndefine twice = 2 * n\noutput over = twice > LIMIT
    trigger over";

#[test]
fn the_options_of_run_apply() {
    let case = Case::new(SPEC, "1\nbad\n2\n");
    let (status, said) =
        case.plot("-o out.svg --columns n --skip-bad-lines --set LIMIT=3 --show twice,n");
    assert_eq!(status, 1);
    assert!(said.starts_with("warning: skipped 1 bad line, starting with t:2"), "{said}");
    assert_eq!(texts(&case.read("out.svg"), "name"), ["twice", "n", "over"]);
}

#[test]
fn a_bad_line_still_gives_a_plot_that_says_so() {
    let case = Case::new(SPEC, "n\n1\n2\nbad\n");
    let (status, said) = case.plot("-o out.svg");
    assert_eq!(status, 3);
    assert!(said.starts_with("Wrote out.svg: 2 events, 0 firings.\nerror: t:4"), "{said}");
    assert!(texts(&case.read("out.svg"), "note")[0].starts_with("The run stopped early: t:4"));
}

#[test]
fn an_unreadable_trace_leaves_an_earlier_plot_alone() {
    let case = Case::new(SPEC, "other\n1\n");
    std::fs::write(case.path("out.html"), "earlier").unwrap();
    assert_eq!(case.plot("-o out.html").0, 3);
    assert_eq!(case.read("out.html"), "earlier");
}

#[test]
fn an_empty_trace_is_plotted_in_every_format() {
    let case = Case::new(SPEC, "");
    for name in ["out.html", "out.SVG", "out.vcd"] {
        let said = format!("Wrote {name}: 0 events, 0 firings.\n");
        assert_eq!(case.plot(&format!("-o {name}")), (0, said));
    }
}

#[test]
fn bad_arguments_are_explained() {
    let case = Case::new(SPEC, "n\n1\n");
    for (arguments, status, words) in [
        ("-o out.png", 2, "must end in .html, .svg or .vcd"),
        ("-o out.svg --show twise", 2, "did you mean `twice`?"),
        ("-o missing/out.svg", 3, "cannot write `missing/out.svg`"),
    ] {
        let (found, said) = case.plot(arguments);
        assert!(found == status && said.contains(words), "{found}: {said}");
    }
}
