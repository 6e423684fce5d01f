//! Each test reads a trace whole, byte by byte and without the specialised readers, and demands
//! the same result from all three.

mod csv;
mod encodings;
mod json;
mod live;
mod loggers;
mod properties;

use std::io::{self, Read};
use std::sync::Arc;

use lola_theory::json::{Inputs, to_text};
use lola_theory::{
    Batch, BatchColumn, Con, DataDef, DataName, Field, Style, Type, TypeTable, Value, Variant,
};

use crate::{ProblemKind, ReadOptions, Reader, Trace, Workers};

fn reader(source: impl Read + 'static, inputs: Inputs, options: ReadOptions) -> Reader {
    Reader::new(Trace::new("t", source, options), inputs)
}

/// Inputs from text such as `a: int; b: float?`. `Mode` and `Point` are an enum and a struct.
fn inputs(declarations: &str) -> Inputs {
    let mut table = TypeTable::default();
    let mut define = |name: &str, is_enum, variants| {
        let name = DataName { module: "".into(), name: name.into(), is_plain_enum: is_enum };
        let name = Arc::new(name);
        table.0.insert(name.clone(), Arc::new(DataDef { is_enum, variants }));
        Type::new(Con::Data(name), [])
    };
    let unit = |name: &str| Variant {
        name: name.into(),
        style: Style::Unit,
        fields: vec![],
        spelling: Default::default(),
    };
    let mode = define("Mode", true, vec![unit("Idle"), unit("Climb")]);
    let fields =
        ["x", "y"].map(|name| Field { name: name.into(), ty: Type::FLOAT, from: None }).to_vec();
    let point =
        define("Point", false, vec![Variant { style: Style::Named, fields, ..unit("Point") }]);
    let declared =
        declarations.split("; ").filter_map(|one| one.split_once(": ")).map(|(name, ty)| {
            let inner = match ty.trim_end_matches('?') {
                "bool" => Type::BOOL,
                "int" => Type::INT,
                "float" => Type::FLOAT,
                "time" => Type::TIME,
                "duration" => Type::DURATION,
                "string" => Type::STRING,
                "ints" => Type::list(Type::INT),
                "route" => Type::list(Type::option(point.clone())),
                "row" => {
                    let parts = [Type::BOOL, Type::INT, Type::STRING, mode.clone()];
                    Type::new(Con::Tuple, parts)
                }
                "Mode" => mode.clone(),
                "Point" => point.clone(),
                other => panic!("no type {other}"),
            };
            (name, if ty.ends_with('?') { Type::option(inner) } else { inner })
        });
    let declared: Vec<_> = declared.collect();
    Inputs::new(declared.iter().map(|(name, ty)| (*name, ty)), &table)
}

/// Gives at most so many bytes at each read, in a cycle.
struct Chunked(io::Cursor<Vec<u8>>, std::iter::Cycle<std::vec::IntoIter<usize>>);

impl Read for Chunked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = buffer.len().min(self.1.next().unwrap());
        self.0.read(&mut buffer[..most])
    }
}

fn show_event(inputs: &Inputs, batch: &Batch, event: usize) -> String {
    let cells =
        inputs.keys().iter().map(|key| &key.shape).zip(&batch.columns).map(|(id, column)| {
            let (value, length) = match column {
                BatchColumn::Bool(cells) => (Value::Bool(cells[event]), cells.len()),
                BatchColumn::Word(cells) => (
                    Value::from_word(inputs.shapes().type_of(*id).repr(), cells[event]),
                    cells.len(),
                ),
                BatchColumn::Boxed(cells) => (cells[event].clone(), cells.len()),
            };
            assert_eq!(length, batch.len);
            to_text(inputs.shapes(), *id, &value).unwrap()
        });
    cells.collect::<Vec<_>>().join(" ")
}

/// `LINE: VALUES` for each event and `t:LINE: MESSAGE` for each problem, then the warnings.
fn drain(mut reader: Reader) -> Vec<String> {
    let (inputs, mut seen) = (reader.inputs.clone(), Vec::new());
    loop {
        let mut batch = inputs.empty_batch();
        match reader.read(&mut batch) {
            Ok(0) => break,
            Ok(count) => {
                assert_eq!((count, count), (batch.len, reader.lines().len()));
                let lines = reader.lines().iter().enumerate();
                seen.extend(
                    lines.map(|(n, line)| format!("{line}: {}", show_event(&inputs, &batch, n))),
                );
            }
            Err(problem) => {
                seen.push(problem.render());
                if problem.kind != ProblemKind::BadLine {
                    break;
                }
            }
        }
    }
    seen.extend(reader.take_warnings().iter().map(|w| format!("warning: {}", w.headline())));
    seen
}

fn read_in(
    inputs: &Inputs,
    trace: &[u8],
    options: &ReadOptions,
    chunks: &[usize],
    is_quick: bool,
) -> Vec<String> {
    let source = Chunked(io::Cursor::new(trace.to_vec()), Vec::from(chunks).into_iter().cycle());
    // Whole traces have one thread, and others have three.
    let workers = Workers::new(Some(if chunks[0] == usize::MAX { 1 } else { 3 }));
    let trace = Trace { workers, ..Trace::new("t", source, options.clone()) };
    drain(Reader { is_quick, ..Reader::new(trace, inputs.clone()) })
}

fn read_with(declarations: &str, trace: impl AsRef<[u8]>, options: ReadOptions) -> Vec<String> {
    let (inputs, trace) = (inputs(declarations), trace.as_ref());
    let whole = read_in(&inputs, trace, &options, &[usize::MAX], true);
    assert_eq!(whole, read_in(&inputs, trace, &options, &[1], true), "byte by byte");
    assert_eq!(whole, read_in(&inputs, trace, &options, &[usize::MAX], false), "general reader");
    whole
}

fn read(declarations: &str, trace: impl AsRef<[u8]>) -> Vec<String> {
    read_with(declarations, trace, ReadOptions::default())
}

/// The same without line numbers, for traces with no problems.
fn values(declarations: &str, trace: impl AsRef<[u8]>) -> Vec<String> {
    let unnumbered = |event: String| match event.split_once(": ") {
        Some((line, values)) if line.parse::<u64>().is_ok() => values.to_owned(),
        _ => event,
    };
    read(declarations, trace).into_iter().map(unnumbered).collect()
}

#[track_caller]
fn assert_mentions(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "{word:?} is not in {text:?}");
    }
}
