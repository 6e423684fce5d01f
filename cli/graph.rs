//! `lola graph`

use lola_frontend::report::Drawing;
use lola_theory::Theory;

use super::load::SpecArgs;
use super::status::{Failure, Status};
use super::terminal;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    #[arg(long, value_enum, default_value_t = Format::Dot)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// For Graphviz
    Dot,
    /// For Markdown pages
    Mermaid,
}

pub fn run(args: &Args, theory: &Theory) -> Result<Status, Failure> {
    let drawing = Drawing::new(&*args.spec.compile(theory)?);
    terminal::print(&match args.format {
        Format::Dot => drawing.dot(),
        Format::Mermaid => drawing.mermaid(),
    })?;
    Ok(Status::Fine)
}
