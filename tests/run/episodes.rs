//! `--emit episodes`, against episodes worked out from the condition's own values.

use std::collections::{BTreeMap, HashMap};

use serde_json::{Value, json};

use crate::Case;

const INPUTS: &str = "use std::ltl  input k: int  input p: bool  input q: bool  input last: bool";

fn lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Keys come and go, so that some wait for ever. Each event is a key, and whether it ends its part.
fn trace(seed: u64, length: usize) -> (String, Vec<(usize, bool)>) {
    let (mut random, mut text) = (fastrand::Rng::with_seed(seed), "k,p,q,last\n".to_owned());
    let event = |at: usize| {
        let (key, is_last) = (at / 300 + random.usize(..4), random.usize(..9) == 0);
        text += &format!("{key},{},{},{is_last}\n", random.usize(..3) > 0, random.usize(..4) == 0);
        (key, is_last)
    };
    let events = (0..length).map(event).collect();
    (text, events)
}

/// `values` has the instants that are decided.
fn expected(values: &HashMap<usize, bool>, parts: &[Vec<usize>], ended: &[usize]) -> Vec<Value> {
    let mut all = BTreeMap::new();
    for (index, part) in parts.iter().enumerate() {
        let mut end = 0;
        for run in part.chunk_by(|a, b| values.get(a) == values.get(b)) {
            let start = end;
            end += run.len();
            let is_open = start > 0 && !values.contains_key(&part[start - 1])
                || part.get(end).map_or(!ended.contains(&index), |at| !values.contains_key(at));
            if values.get(&run[0]) == Some(&true) {
                all.insert(run[0], json!([run[0], run[run.len() - 1], run.len(), is_open]));
            }
        }
    }
    all.into_values().collect()
}

#[test]
fn firings_in_any_order_give_the_same_episodes() {
    let bodies = ["p", "p && !q[3, false]", "q || p && last[4, true]", "p && ltl::until(!last, q)"];
    let heads = ["", "per k", "per k ending last"];
    for (seed, (head, body)) in
        (0..).zip(heads.iter().flat_map(|head| bodies.map(|body| (*head, body))))
    {
        let condition =
            if head.is_empty() { body.to_owned() } else { format!("{head} {{ {body} }}") };
        let (text, events) = trace(seed, 6000);
        let (mut parts, mut ended, mut open) =
            (Vec::<Vec<usize>>::new(), Vec::new(), HashMap::new());
        for (at, (key, is_last)) in events.into_iter().enumerate() {
            let part = *open.entry(if head.is_empty() { 0 } else { key }).or_insert(parts.len());
            parts.resize(parts.len().max(part + 1), Vec::new());
            parts[part].push(at);
            ended.extend((is_last && head.contains("ending")).then(|| open.remove(&key)).flatten());
        }
        let case = Case::new(&format!("{INPUTS}\ndefine bad = {condition}\ntrigger bad"), text);
        for ending in ["", "--open-end"] {
            let verdicts = lines(&case.run(&format!("--emit verdicts --show bad {ending}")).out);
            let value =
                |it: &Value| (it["instant"].as_u64().unwrap() as usize, it["value"] == true);
            let values: HashMap<usize, bool> = verdicts.iter().map(value).collect();
            let expected = expected(&values, &parts, &ended);
            let brief =
                |it: &Value| json!([it["from"], it["to"], it["firings"], it["open"] == true]);
            let mut found: Vec<Value> = lines(&case.run(&format!("--emit episodes {ending}")).out)
                .iter()
                .map(brief)
                .collect();
            found.sort_by_key(|it| it[0].as_u64());
            assert!(found.len() > 100 && found == expected, "{condition} {ending}");

            // This one takes the events in batches.
            let summary = &lines(&case.run(&format!("--emit summary {ending}")).out)[0];
            let last = expected.iter().filter_map(|it| it[1].as_u64()).max();
            let counts = ["episodes", "first", "last", "undecided"].map(|it| &summary[it]);
            assert_eq!(
                json!(counts),
                json!([expected.len(), expected[0][0], last, 6000 - values.len()]),
                "{condition} {ending}"
            );
        }
    }
}

#[test]
fn episodes_have_times_and_keys_and_come_as_they_end() {
    let spec = "input at: duration  input k: string  input n: int  clock at
        trigger high: per k { n > 5 } \"{n}\"
        every 2s { trigger idle: n[-2s<..0s].is_empty() }";
    let case = Case::new(spec, "at,k,n\n1,a,6\n1,b,7\n2,b,0\n7,a,8\n");
    let episodes = [
        r#"{"trigger":"high","from":1,"to":1,"firings":1,"message":"7","start":1,"end":1,"key":"b"}"#,
        r#"{"trigger":"high","from":0,"to":3,"firings":2,"message":"6","start":1,"end":7,"key":"a","open":true}"#,
        r#"{"trigger":"idle","from":1,"to":2,"firings":2,"message":"n[-2s<..0s].is_empty()","start":4,"end":6,"every":2}"#,
    ];
    case.run("--emit episodes").is(1, &episodes, &[]);
}

#[test]
fn nested_parts_have_both_keys() {
    let spec = "input a: int  input b: int  trigger x: per a { per b { instant > 0 } } \"m\"";
    let episode =
        r#"{"trigger":"x","from":2,"to":4,"firings":2,"message":"m","key":[1,2],"open":true}"#;
    Case::new(spec, "a,b\n1,2\n1,3\n1,2\n2,2\n1,2\n").run("--emit episodes").is(1, &[episode], &[]);
}

#[test]
fn an_episode_that_an_error_cuts_is_not_lost() {
    let episode = r#"{"trigger":"x","from":0,"to":0,"firings":1,"message":"m","open":true}"#;
    for trace in ["n\n1\noops\n", "n\n1\n0\n1\n"] {
        let ran =
            Case::new("input n: int  trigger x: 1 / n > 0 \"m\"", trace).run("--emit episodes");
        assert_eq!((ran.status, ran.out.trim_end()), (3, episode));
    }
}
