//! `lola why`

use serde_json::{Value, json};

use crate::{Case, Ran};

const SPEC: &str = "input at: duration  input k: string  input n: int  clock at
    define peak = max(peak[-1, 0], n)
    define low = if n < low[-1, 99] then n else low[-1, 99]
    define middle = n[-4..0].percentile(50.0)
    every 2s { define sum = n[-2s<..0s].sum()  trigger busy: sum > 9 }
    trigger rises: per k { n > n[-1, 99] }
    trigger behind: latest(sum).unwrap_or(0) > 9 && n == 1
    trigger n > 99";
const TRACE: &str = "at,k,n\n1,a,2\n2,b,9\n3,a,1\n4,b,3\n5,a,4\n";

fn why(arguments: &str) -> Ran {
    let arguments: Vec<&str> =
        ["why", "spec.lola", "t"].into_iter().chain(arguments.split_whitespace()).collect();
    Case::new(SPEC, TRACE).lola(&arguments)
}

#[test]
fn it_reaches_through_parts_and_ticks_and_names_the_event_behind_an_extreme() {
    let questions = ["", "rises", "behind", "peak@4", "low@4", "middle@4", "#4@0"];
    insta::assert_snapshot!(questions.map(|it| format!("$ why {it}\n{}", why(it).out)).concat());
}

#[test]
fn json_gives_the_tree() {
    let tree: Value = serde_json::from_str(&why("peak@4 --format json").out).unwrap();
    assert_eq!(
        (&tree["name"], &tree["instants"], &tree["value"]),
        (&json!("peak"), &json!([[4, 4]]), &json!(9))
    );
    let places = json!([{ "file": "t", "line": 3 }]);
    let cause = json!({ "name": "n", "claim": "at 1 = 9", "instants": [[1, 1]], "value": 9, "places": places, "causes": [] });
    assert_eq!(tree["causes"], json!([cause]));
}

#[test]
fn what_cannot_be_explained_is_said() {
    why("peek").fails(2, &["no trigger or stream `peek`", "did you mean `peak`?"]);
    why("peak@5").fails(2, &["there is no instant 5: the last is 4"]);
    why("peak@soon").fails(2, &["expected an instant after `@`"]);
    why("#4").fails(0, &["that trigger never fired"]);
}

#[test]
fn with_no_firing_it_explains_the_fault() {
    let ran =
        Case::new("input n: int  output y = 1 / n", "n\n1\n0\n").lola(&["why", "spec.lola", "t"]);
    assert!(ran.status == 3 && ran.out.contains("1 / n at 1 fails: division by zero"), "{ran:?}");
}
