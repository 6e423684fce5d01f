//! Mistakes in a theory.

use std::fmt;

/// Why a theory could not be built. It shows each mistake on a line of its own.
#[derive(Clone)]
pub struct TheoryError {
    pub(super) mistakes: Vec<String>,
}

impl fmt::Display for TheoryError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.mistakes.join("\n"))
    }
}

/// The same as `Display`, since `main` and `unwrap` show this form.
impl fmt::Debug for TheoryError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for TheoryError {}
