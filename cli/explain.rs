//! `lola explain`

use lola_frontend::Code;
use lola_frontend::diagnostic::words;

use super::status::{Failure, Status};
use super::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// A code from a diagnostic, such as `zero-cycle`
    code: Option<String>,
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    let page = match &args.code {
        None => Code::ALL
            .iter()
            .map(|code| format!("{:<20}{}\n", code.name(), code.summary()))
            .collect(),
        Some(name) => Code::named(name).ok_or_else(|| unknown(name))?.page(),
    };
    terminal::print(&page)?;
    Ok(Status::Fine)
}

fn unknown(name: &str) -> Failure {
    let advice = match words::nearest(name, Code::ALL.iter().map(|code| code.name())) {
        Some(near) => format!("did you mean `{near}`?"),
        None => "`lola explain` lists them".to_owned(),
    };
    Failure::new(Status::BadSpec, format!("there is no code `{}`; {advice}", words::visible(name)))
}
