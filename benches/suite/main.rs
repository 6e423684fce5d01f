//! Every benchmark. `cargo bench` runs all the parts, and `cargo bench -- NAME...` some of them.
//!
//! Each part makes its own seeded traces, panics if the programs that it compares disagree, and
//! prints a Markdown table for docs/performance.md. A missed target is marked, but is no failure.

mod by_hand;
mod chart;
mod compiled;
mod editor;
mod embedded;
mod files;
mod logs;
mod memory;
mod peers;
mod process;
mod repl;
mod reports;
mod results;
mod rows;
mod rtlola;
mod scaling;
mod startup;
mod table;
mod time;
mod traces;
mod windows;

use std::process::ExitCode;

use process::Scratch;

type Part = (&'static str, fn(&Scratch));

const PARTS: &[Part] = &[
    ("files", files::run),
    ("rtlola", rtlola::run),
    ("peers", peers::run),
    ("windows", windows::run),
    ("reports", reports::run),
    ("results", results::run),
    ("time", time::run),
    ("logs", logs::run),
    ("embedded", embedded::run),
    ("compiled", compiled::run),
    ("startup", startup::run),
    ("memory", memory::run),
    ("scaling", scaling::run),
    ("editor", editor::run),
    ("repl", repl::run),
];

fn main() -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let args: Vec<&str> = args.iter().map(String::as_str).collect();
    match args[..] {
        [by_hand::FLAG, property, trace] => by_hand::main(property, trace.as_ref()),
        [process::FLAG, ref command @ ..] => process::launch(command),
        _ if args.contains(&"--bench") => return run_parts(&args),
        // `cargo test --all-targets` also starts this program, unoptimised.
        _ => {}
    }
    ExitCode::SUCCESS
}

fn run_parts(args: &[&str]) -> ExitCode {
    let wanted: Vec<&str> = args.iter().copied().filter(|arg| !arg.starts_with('-')).collect();
    let names: Vec<&str> = PARTS.iter().map(|part| part.0).collect();
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(name)) {
        eprintln!("there is no part `{unknown}`; the parts are {}", names.join(", "));
        return ExitCode::FAILURE;
    }
    for (name, run) in PARTS.iter().filter(|part| wanted.is_empty() || wanted.contains(&part.0)) {
        println!("## {name}\n");
        run(&Scratch::new());
    }
    ExitCode::SUCCESS
}
