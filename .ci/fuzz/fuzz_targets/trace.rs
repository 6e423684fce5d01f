//! Any bytes give events or problems, and the same ones however they arrive.

#![no_main]

use std::io::Read;
use std::sync::LazyLock;

use lola_theory::json::Inputs;
use lola_trace::{ProblemKind, ReadOptions, Reader};

static SPECS: LazyLock<[Inputs; 4]> = LazyLock::new(|| {
    [
        "input a: int input b: float input c: bool",
        "enum E { X, Y } input a: string input b: Option<E>",
        "struct P { x: float, y: Option<(int, bool)> } enum T { L, N(List<T>) }
         input a: P input b: Option<T> input c: Option<Map<int, Set<string>>>",
        "input a: time input b: Option<duration>",
    ]
    .map(|text| lola_frontend::compile_text(text).unwrap().input_fields())
});

struct Chunks<'a>(&'a [u8], usize);

impl Read for Chunks<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let length = buffer.len().min(self.1);
        self.0.read(&mut buffer[..length])
    }
}

fn read_all(inputs: &Inputs, source: Chunks<'_>) -> (String, Vec<Option<u64>>) {
    let mut reader = Reader::new(source, inputs.clone(), ReadOptions::default());
    let (mut all, mut batch, mut bad_lines) = (inputs.empty_batch(), inputs.empty_batch(), vec![]);
    loop {
        batch.clear();
        let outcome = reader.read(&mut batch);
        all.extend_from(&batch, 0..batch.len);
        match outcome {
            Ok(_) if batch.len == 0 => break,
            Ok(_) => {}
            Err(problem) => {
                assert!(!problem.message.contains(char::is_control), "{problem:?}");
                bad_lines.push(problem.line);
                if problem.kind != ProblemKind::BadLine {
                    break;
                }
            }
        }
    }
    (format!("{all:?}"), bad_lines)
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((choice, trace)) = data.split_first() else { return };
    let inputs = &SPECS[usize::from(choice % 4)];
    let whole = read_all(inputs, Chunks(trace, usize::MAX));
    assert_eq!(whole, read_all(inputs, Chunks(trace, 1 + usize::from(choice / 4))));
});
