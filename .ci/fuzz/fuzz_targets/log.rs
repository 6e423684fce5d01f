//! Any bytes can be inspected, and the specification from that compiles and can be run on them.
//! Start it on the files of `examples/logs`, so that it finds the binary formats.

#![no_main]

use std::io::Cursor;
use std::sync::Arc;

use lola_trace::survey::Survey;
use lola_trace::{Events, Trace};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let trace = || Trace::new("t", Cursor::new(data.to_vec()), Default::default());
    let survey = Survey::of(trace());
    assert!(!survey.report("t").contains(|it: char| it.is_control() && it != '\n'));
    let spec = survey.spec(&|word| word.len() < 9);
    let plan = Arc::new(lola_frontend::compile_text(&spec).expect(&spec));
    let mut events = Events::new(vec![trace()], &plan, Default::default()).unwrap();
    let mut batch = plan.empty_batch();
    while events.read(&mut batch).is_ok_and(|count| count > 0) {
        batch.clear();
    }
});
