//! Any text gives errors that can be shown, or a plan that can be run. It formats stably.

#![no_main]

use std::convert::Infallible;
use std::sync::Arc;

use lola_engine::{Monitor, Options};
use lola_theory::Value;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(formatted) = lola_syntax::format(text) {
        assert_eq!(lola_syntax::format(&formatted).ok(), Some(formatted));
    }
    let Ok(plan) = lola_frontend::compile_text(text) else { return };
    let inputs: Vec<_> = plan.inputs.iter().map(|input| plan[*input].ty.repr()).collect();
    let mut batch = plan.empty_batch();
    if !inputs.contains(&lola_theory::Repr::Boxed) {
        for _ in 0..3 {
            batch.push(inputs.iter().map(|repr| Value::from_word(*repr, 0)));
        }
    }
    let options = Options { observed: plan.outputs.clone(), ..Options::default() };
    let mut monitor = Monitor::new(Arc::new(plan), options);
    // A fault is a fine outcome.
    let _ = monitor.push(&batch, |_| Ok::<(), Infallible>(()));
    let _ = monitor.end(|_| Ok::<(), Infallible>(()));
});
