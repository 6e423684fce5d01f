//! `lola::main`, with the theory and the files of the release's Kalman example.

use std::env;
use std::process::{Command, ExitCode};

use lola::{Theory, TheoryError};
use nalgebra::{Matrix2, Vector2};

lola::lift_type!(Vec2 = Vector2<f64>);
lola::lift_type!(Mat2 = Matrix2<f64>);

fn theory() -> Result<Theory, TheoryError> {
    Theory::builder()
        .function("Vec2::new", Vector2::<f64>::new)
        .function("Mat2::new", Matrix2::<f64>::new)
        .doc("A matrix from its entries, row by row.")
        .constant("Mat2::IDENTITY", Matrix2::<f64>::identity())
        .method("plus", |a: &Vector2<f64>, b: &Vector2<f64>| a + b)
        .method("scale", |v: &Vector2<f64>, k: f64| v * k)
        .method("dot", |a: &Vector2<f64>, b: &Vector2<f64>| a.dot(b))
        .method("outer", |a: &Vector2<f64>, b: &Vector2<f64>| a * b.transpose())
        .method("plus", |a: &Matrix2<f64>, b: &Matrix2<f64>| a + b)
        .method("minus", |a: &Matrix2<f64>, b: &Matrix2<f64>| a - b)
        .method("times", |a: &Matrix2<f64>, b: &Matrix2<f64>| a * b)
        .method("apply", |m: &Matrix2<f64>, v: &Vector2<f64>| m * v)
        .method("transpose", Matrix2::<f64>::transpose)
        .build()
}

/// `lola::main` reads the process's arguments, so this test starts the test program again with a
/// `lola` command line. The harness takes `run` for a filter, which only this test's name matches.
#[test]
fn main_runs_with_a_theory() {
    const IS_CHILD: &str = "LOLA_COMPAT_CHILD";
    if env::var_os(IS_CHILD).is_some() {
        return assert_eq!(lola::main(&theory().unwrap()), ExitCode::from(1));
    }
    let output = Command::new(env::current_exe().unwrap())
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/compat/api"))
        .args(["run", "tracker.lola", "tracker.csv"])
        .env(IS_CHILD, "1")
        .env_remove("CLICOLOR_FORCE")
        .output()
        .unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    assert!(output.status.success(), "{stdout}{stderr}");
    // The harness writes its own lines around the rows.
    let rows = &stdout[stdout.find('{').unwrap()..stdout.rfind('}').unwrap() + 2];
    assert_eq!(rows, include_str!("tracker.jsonl"));
    let firings: Vec<&str> = stderr.lines().filter(|line| line.starts_with("trigger")).collect();
    assert_eq!(
        firings,
        ["trigger: tracker.csv:10: instant 8: 31.0 is too far from what was predicted"]
    );
}
