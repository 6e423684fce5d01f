//! `lola lsp`

use lola_lsp::Ending;
use lola_theory::Theory;

use super::status::{Failure, Status};

#[derive(clap::Args)]
pub struct Args {
    /// Changes nothing; some editors always pass it
    #[arg(long)]
    stdio: bool,
}

pub fn run(theory: &Theory) -> Result<Status, Failure> {
    match lola_lsp::serve(theory) {
        Ok(Ending::Orderly) => Ok(Status::Fine),
        // The protocol asks for status 1.
        Ok(Ending::Abrupt) => Ok(Status::Found),
        Err(error) => Err(Failure::new(Status::BadSpec, format!("cannot start: {error}"))),
    }
}
