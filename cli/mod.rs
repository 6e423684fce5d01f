//! Parses the command line and hands over to a subcommand.

mod check;
mod compile;
mod explain;
mod fmt;
mod generate;
mod graph;
mod inspect;
mod load;
mod lsp;
mod plot;
mod repl;
mod run;
mod signals;
mod status;
mod terminal;
mod test;
mod trace;
mod why;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use lola_theory::Theory;

use status::Failure;

/// Check Lola specifications, and monitor logs and live systems against them
#[derive(Parser)]
#[command(name = "lola", version, after_help = EXIT_STATUS)]
struct App {
    #[command(subcommand)]
    command: Command,
}

const EXIT_STATUS: &str = "Exit status: 0 fine; 1 a trigger fired or a check found something; \
    2 bad arguments or specification; 3 bad trace or a fault.";

#[derive(Subcommand)]
enum Command {
    /// Monitor a trace, from a file or live from standard input
    Run(run::Args),
    /// Explain a firing, or the value of a stream, by what it was made of
    Why(why::Args),
    /// Report errors, then latency, back reference and memory
    Check(check::Args),
    /// Write a monitor in C, for a microcontroller
    Compile(compile::Args),
    /// Show what a trace holds, or write a specification that reads it
    Inspect(inspect::Args),
    /// Run the `test` items, and check each simplifier
    Test(test::Args),
    /// Write a random trace that fits the inputs
    Gen(generate::Args),
    /// Print the dependency graph
    Graph(graph::Args),
    /// Format specifications in place
    Fmt(fmt::Args),
    /// Serve an editor, by the Language Server Protocol on standard input and output
    Lsp(lsp::Args),
    /// Draw a run: an interactive page, an SVG picture or a VCD file
    Plot(plot::Args),
    /// Step a monitor, and ask it why
    Repl(repl::Args),
    /// Explain a diagnostic's code, or list the codes
    Explain(explain::Args),
}

/// Runs the `lola` command on the process's arguments, with `theory` known to every subcommand.
///
/// ```no_run
/// fn main() -> Result<std::process::ExitCode, lola::TheoryError> {
///     let theory = lola::Theory::builder().function("cbrt", f64::cbrt).build()?;
///     Ok(lola::main(&theory))
/// }
/// ```
pub fn main(theory: &Theory) -> ExitCode {
    main_with(std::env::args_os(), theory).into()
}

/// For the Python package, whose process has other arguments. Gives the exit status.
#[doc(hidden)]
pub fn main_with(args: impl IntoIterator<Item = OsString>, theory: &Theory) -> u8 {
    let outcome = match App::parse_from(args).command {
        Command::Run(args) => run::run(&args, theory),
        Command::Why(args) => why::run(&args, theory),
        Command::Check(args) => check::run(&args, theory),
        Command::Compile(args) => compile::run(&args, theory),
        Command::Inspect(args) => inspect::run(&args),
        Command::Test(args) => test::run(&args, theory),
        Command::Gen(args) => generate::run(&args, theory),
        Command::Graph(args) => graph::run(&args, theory),
        Command::Fmt(args) => fmt::run(&args),
        Command::Lsp(_) => lsp::run(theory),
        Command::Plot(args) => plot::run(&args, theory),
        Command::Repl(args) => repl::run(&args, theory),
        Command::Explain(args) => explain::run(&args),
    };
    outcome.unwrap_or_else(Failure::report) as u8
}
