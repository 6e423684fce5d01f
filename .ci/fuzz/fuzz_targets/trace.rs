//! Any bytes give events or problems, and the same ones however they arrive.

#![no_main]

use std::io::{Cursor, Read};
use std::sync::LazyLock;

use lola_theory::json::Inputs;
use lola_trace::{InputFormat, ProblemKind, ReadOptions, Reader, Trace, Unmatched};

static SPECS: LazyLock<[Inputs; 7]> = LazyLock::new(|| {
    [
        "input a: int input b: float input c: bool",
        "enum E { X, Y } input a: string input b: Option<E>",
        "struct P { x: float, y: Option<(int, bool)> } enum T { L, N(List<T>) }
         input a: P input b: Option<T> input c: Option<Map<int, Set<string>>>",
        "input a: time input b: Option<duration>",
        r#"struct P { x: int from "y[1].z" } enum E tagged "t" { A { p: P } = 1, B(P), else C }
           input a: E from "." input b: Option<int> from "p.q[0]""#,
        r#"input a: int from "b.c" input b: Option<List<float>> from "b.d[0]""#,
        "input time: time input host: Option<string>",
    ]
    .map(|text| lola_frontend::compile_text(text).unwrap().input_fields())
});

struct Chunks(Cursor<Vec<u8>>, usize);

impl Read for Chunks {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let length = buffer.len().min(self.1);
        self.0.read(&mut buffer[..length])
    }
}

fn read_all(inputs: &Inputs, source: Chunks, options: &ReadOptions) -> (String, Vec<Option<u64>>) {
    let mut reader = Reader::new(Trace::new("t", source, options.clone()), inputs.clone());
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
    let [choice, chunk, trace @ ..] = data else { return };
    let inputs = &SPECS[usize::from(choice % 7)];
    // A guess at the format may be made when input pauses, so it is given here.
    let formats = match choice % 7 {
        6 => [InputFormat::Clf, InputFormat::Syslog, InputFormat::Logfmt],
        _ => [InputFormat::Json, InputFormat::Csv, InputFormat::Logfmt],
    };
    let options = ReadOptions {
        format: Some(formats[usize::from(choice / 7 % 3)]),
        unmatched: (*choice > 200).then_some(Unmatched::Append),
        year: Some(2024),
        ..ReadOptions::default()
    };
    let read = |size: usize| read_all(inputs, Chunks(Cursor::new(trace.to_vec()), size), &options);
    assert_eq!(read(usize::MAX), read(1 + usize::from(chunk % 64)));
});
