//! `--junit` and `--report`. The page's test in a browser is in editors/vscode/test.

use std::fs::{File, read_to_string};

use crate::Case;

const SPEC: &str = r#"input note: string  input n: int  output next = n[1, 0]
    /// The load stays <low>.
    trigger `a "<b>`: n > 5 "{note}"
    trigger fine: n < 0
    trigger untested: n < 0 && !(n == 1)
    trigger open: n[1, 0] < 0"#;
const TRACE: &str =
    "{\"note\":\"\",\"n\":1}\n{\"note\":\"</q>]]>&\\u0000\\u001b\\uffff\",\"n\":7}\n";

/// The name of each test case, and the tag and the message of what it holds.
fn cases(case: &Case) -> Vec<String> {
    let text = read_to_string(case.path("j.xml")).unwrap();
    let document = roxmltree::Document::parse(&text).unwrap();
    let brief = |it: roxmltree::Node<'_, '_>| {
        let inner = it.first_element_child();
        let inner = inner
            .map(|it| format!(" {} {}", it.tag_name().name(), it.attribute("message").unwrap()));
        it.attribute("name").unwrap().to_owned() + &inner.unwrap_or_default()
    };
    document.descendants().filter(|it| it.has_tag_name("testcase")).map(brief).collect()
}

#[test]
fn junit_has_a_case_for_each_trigger_and_changes_no_output() {
    let case = Case::new(SPEC, TRACE);
    for emit in ["rows", "verdicts", "triggers", "episodes", "summary"] {
        let [plain, ran] = ["", "--junit j.xml --report r.html"]
            .map(|it| case.run(&format!("--open-end --emit {emit} {it}")));
        assert_eq!((ran.status, ran.out, ran.err), (1, plain.out, plain.err));
        let expected = [
            "a \"<b> failure </q>]]>&\\0\\u{1b}\u{fffd}",
            "fine",
            "untested skipped vacuous: not tested, since its premise never held",
            "open skipped undecided: the trace was cut with 1 event still open",
        ];
        assert_eq!(cases(&case), expected);
    }
}

#[test]
fn a_run_that_stops_is_an_error_in_both() {
    let case = Case::new(SPEC, "note,n\na,1\nb,oops\n");
    assert_eq!(case.run("--junit j.xml --report r.html").status, 3);
    assert!(cases(&case)[1].starts_with("fine error t:3"), "{:?}", cases(&case));
    assert!(read_to_string(case.path("r.html")).unwrap().contains("The run stopped early"));
}

#[test]
fn a_report_on_standard_input_has_its_plot_lines_and_explanation() {
    let case = Case::new(SPEC, TRACE);
    let ran = case.command("--report r.html").stdin(File::open(case.path("t")).unwrap()).output();
    assert_eq!(ran.unwrap().status.code(), Some(1));
    let page = read_to_string(case.path("r.html")).unwrap();
    for words in [
        "<h1>1 of 4 checks failed; 1 not tested</h1>",
        "The load stays &lt;low&gt;.",
        "class=\"threshold\"",
        "<code>n</code> at 1 = 7",
        "<tr class=\"fired\"><th>2</th><td>{&quot;note&quot;:&quot;&lt;/q&gt;",
    ] {
        assert!(page.contains(words), "{words}");
    }
    assert!(!page.contains(|it: char| it.is_control() && it != '\n'));
}

#[test]
fn a_report_follows_a_key_far_back() {
    let spec =
        "input k: int  input n: int  define sum = sum[-1, 0] + n  trigger per k { sum > 10 }";
    let case = Case::new(spec, format!("k,n\n7,6\n{}7,5\n", "1,0\n".repeat(140_000)));
    assert_eq!(case.run("--emit summary --report r.html").status, 1);
    let page = read_to_string(case.path("r.html")).unwrap();
    for words in
        ["key 7, with events at 0, 140001", "<th>2</th><td>7,6<", "<th>140003</th><td>7,5<"]
    {
        assert!(page.contains(words), "{words}");
    }
}

#[test]
fn a_file_that_cannot_be_written_is_refused_before_the_run() {
    let case = Case::new(SPEC, TRACE);
    case.run("--report t").fails(2, &["cannot write `t`: the run reads it"]);
    case.run("--junit gone/j.xml").fails(3, &["its folder does not exist"]);
    assert_eq!(read_to_string(case.path("t")).unwrap(), TRACE);
}
