//! The whole `lola` toolchain, with nalgebra's vectors and matrices as types of the language.
//!
//! ```sh
//! cargo run --example kalman -- run examples/kalman/tracker.lola examples/kalman/tracker.csv
//! ```

use std::process::ExitCode;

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

fn main() -> Result<ExitCode, TheoryError> {
    Ok(lola::main(&theory()?))
}

#[test]
fn the_filter_finds_the_speed_and_flags_a_jump() {
    let compiler = lola::Compiler::new().theory(theory().unwrap());
    let mut monitor = compiler.compile(include_str!("tracker.lola")).unwrap().monitor();
    for step in 0..40 {
        let jump = if step == 39 { 30.0 } else { 0.0 };
        let noise = if step % 2 == 0 { 0.5 } else { -0.5 };
        monitor
            .push(&serde_json::json!({ "range": 2.0 * f64::from(step) + noise + jump }))
            .unwrap();
    }
    let speed = monitor.verdicts().find(|it| it.stream() == "speed" && it.instant() == 38);
    assert!((speed.unwrap().value::<f64>().unwrap() - 2.0).abs() < 0.1);
    assert_eq!(monitor.firings().map(|firing| firing.instant()).collect::<Vec<_>>(), [39]);
}
