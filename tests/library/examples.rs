//! Runs the example in each doc comment. Its lines are `given NAME = LIST`,
//! `expect EXPRESSION = LIST`, `assert CONDITION`, and declarations.

use lola_theory::Theory;

use crate::harness::{Spec, evaluate};
use crate::modules;

#[test]
fn every_item_has_an_example_that_holds() {
    for module in modules::all() {
        assert!(!module.doc.is_empty() && !module.items.is_empty(), "{} is bare", module.name);
        for item in &module.items {
            let label = format!("{}::{}", module.name, item.name);
            let example = item.doc.split("```").nth(1).and_then(|it| it.strip_prefix("text\n"));
            let example = example.unwrap_or_else(|| panic!("{label} has no example"));
            assert!(example.to_lowercase().contains(&item.name.to_lowercase()), "{label}");
            run(module.name, example);
        }
    }
}

fn run(module: &str, example: &str) {
    let mut source = format!("use std::{module}::*\n");
    let (mut length, mut checks) = (1, 0);
    for line in example.lines() {
        let (word, rest) = line.split_once(' ').unwrap();
        let (left, list) = rest.split_once(" = ").unwrap_or_default();
        let cell = format!("{list}.get(instant).unwrap()");
        checks += usize::from(matches!(word, "expect" | "assert"));
        source += &match word {
            "given" => format!("define {left} = {cell}\n"),
            "expect" => {
                let count = evaluate(Theory::standard(), "", &format!("{list}.len()"));
                length = count.unwrap().parse().unwrap();
                format!("output check{checks} = ({left}) == {cell}\n")
            }
            "assert" => format!("output check{checks} = {rest}\n"),
            _ => format!("{line}\n"),
        };
    }
    assert!(checks > 0, "nothing is checked in\n{example}");
    let spec = Spec::new(&source);
    let run = spec.run(&vec![[]; length]);
    for check in 1..=checks {
        assert_eq!(run.bools(&format!("check{check}")), vec![true; length], "in\n{example}");
    }
}
