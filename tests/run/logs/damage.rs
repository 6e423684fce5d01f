//! Binary logs that are cut or damaged anywhere give events or a problem, and never a panic.

use std::io::Cursor;
use std::sync::Arc;

use lola_plan::Plan;
use lola_trace::{Events, Problem, Trace};
use mcap::WriteOptions;
use parquet::basic::Compression;

use super::{bags, tables, write};

fn logs() -> Vec<(Arc<Plan>, Vec<u8>)> {
    let logs = [
        (bags::FLIGHT, bags::flight().0),
        (bags::ROBOT, bags::robot(WriteOptions::new().use_chunks(false))),
        (bags::ROBOT, bags::robot(WriteOptions::new())),
        (tables::SPEC, write::parquet(&tables::batch(8), Compression::SNAPPY)),
        (tables::SPEC, write::arrow_file(&tables::batch(8))),
    ];
    logs.map(|(spec, bytes)| (Arc::new(lola_frontend::compile_text(spec).unwrap()), bytes)).into()
}

fn read(plan: &Arc<Plan>, bytes: Vec<u8>) -> Result<usize, Problem> {
    let trace = Trace::new("t", Cursor::new(bytes), Default::default());
    let (mut events, mut batch) =
        (Events::new(vec![trace], plan, Default::default()).unwrap(), plan.empty_batch());
    while events.read(&mut batch)? > 0 {}
    Ok(batch.len)
}

#[test]
fn a_cut_never_passes_for_the_end() {
    // ULog has no mark at its end.
    for (plan, bytes) in &logs()[1..] {
        for length in (8..bytes.len()).step_by(7) {
            let problem = read(plan, bytes[..length].to_vec()).unwrap_err();
            assert!(problem.message.contains("cut short"), "{length}: {problem:?}");
        }
    }
}

#[test]
fn changed_bytes_give_events_or_a_printable_problem() {
    let mut random = fastrand::Rng::with_seed(15);
    for (plan, bytes) in logs() {
        let mut problems = 0;
        for _ in 0..300 {
            let (mut bytes, at) = (bytes.clone(), random.usize(8..bytes.len() - 4));
            match random.bool() {
                true => bytes[at] = random.u8(..),
                false => bytes[at..at + 4].copy_from_slice(&[0xFF, 0xFF, 0xFF, 0x7F]),
            }
            if let Err(problem) = read(&plan, bytes) {
                assert!(!problem.headline().contains(char::is_control), "{problem:?}");
                problems += 1;
            }
        }
        assert!(problems > 50, "{problems}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_length_that_claims_gigabytes_is_refused_under_a_memory_cap() {
    let bag = bags::robot(WriteOptions::new().use_chunks(false));
    let name = bag.windows(5).position(|it| it == b"/scan").unwrap();
    let table = write::parquet(&tables::batch(8), Compression::SNAPPY);
    let page = table.windows(3).rposition(|it| it == [0x15, 4, 0x15]).unwrap();
    let stream = write::arrow_stream(&tables::batch(8));
    for (spec, bytes) in [
        (bags::ROBOT, [&bag[..name - 4], &[0xFF; 4], &bag[name..]].concat()),
        (
            tables::SPEC,
            [&table[..page + 3], &[0xFE, 0xFF, 0xFF, 0xFF, 0x0F], &table[page + 8..]].concat(),
        ),
        (tables::SPEC, [&stream[..4], &[0xFF, 0xFF, 0xFF, 0x7F], &stream[8..]].concat()),
    ] {
        let case = crate::Case::new(spec, bytes);
        let script = "ulimit -v 2097152 && exec \"$0\" run spec.lola t";
        let mut capped = std::process::Command::new("sh");
        capped.current_dir(&case.0).args(["-c", script, env!("CARGO_BIN_EXE_lola")]);
        crate::Ran::from(capped.output().unwrap()).fails(3, &["damaged"]);
    }
}
