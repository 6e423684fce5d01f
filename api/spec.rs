//! Compiling a specification.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use lola_frontend::{Database, NoFiles, SourceFile, analyse};
use lola_plan::Plan;
use lola_theory::Theory;

use super::{CompileError, Diagnostic, Error, Monitor};

/// Compiles with a theory of your own, with other values for constants, or from a file.
///
/// ```
/// let text = "const LIMIT = 100\n input load: int\n trigger load > LIMIT";
/// let mut monitor = lola::Compiler::new().set("LIMIT", "5").compile(text)?.monitor();
/// monitor.push_json(r#"{"load": 6}"#)?;
/// assert_eq!(monitor.firings().count(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Compiler {
    theory: Option<Theory>,
    constants: Vec<(String, String)>,
}

impl Compiler {
    /// A compiler with the prelude and the standard library.
    pub fn new() -> Compiler {
        Compiler::default()
    }

    /// Makes the theory's types and functions available.
    pub fn theory(self, theory: Theory) -> Compiler {
        Compiler { theory: Some(theory), ..self }
    }

    /// Gives a `const` the value of a Lola expression, as `lola run --set` does.
    pub fn set(mut self, name: &str, value: &str) -> Compiler {
        self.constants.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Compiles a text, which messages call `spec.lola`. It can import only the standard library,
    /// so this reads no file.
    pub fn compile(&self, text: &str) -> Result<Spec, CompileError> {
        let mut db = Database::new(self.chosen_theory(), NoFiles);
        let file = db.set_text(Path::new("spec.lola"), text);
        self.finish(db, file)
    }

    /// Compiles a file, and the files that it imports.
    pub fn compile_file(&self, path: impl AsRef<Path>) -> Result<Spec, CompileError> {
        let (db, file) =
            lola_files::open(path.as_ref(), self.chosen_theory()).map_err(without_place)?;
        self.finish(db, file)
    }

    fn chosen_theory(&self) -> Theory {
        self.theory.clone().unwrap_or_else(Theory::standard)
    }

    fn finish(&self, mut db: Database, file: SourceFile) -> Result<Spec, CompileError> {
        for (name, value) in &self.constants {
            lola_frontend::set_constant(&mut db, file, name, value).map_err(without_place)?;
        }
        let analysis = analyse(&db, file);
        let diagnostics: Vec<Diagnostic> =
            analysis.diagnostics.iter().map(|it| Diagnostic::new(&db, it)).collect();
        let Some(checked) = &analysis.checked else {
            let errors: Vec<String> =
                diagnostics.iter().filter(|it| it.is_error()).map(Diagnostic::to_string).collect();
            return Err(CompileError { text: errors.join("\n\n"), diagnostics });
        };
        Ok(Spec {
            plan: checked.plan.clone(),
            start: Monitor::new(checked.plan.clone()),
            diagnostics,
        })
    }
}

fn without_place(text: String) -> CompileError {
    CompileError { text, diagnostics: Vec::new() }
}

/// A checked specification, from which any number of monitors can be started.
#[derive(Clone)]
pub struct Spec {
    plan: Arc<Plan>,
    start: Monitor,
    diagnostics: Vec<Diagnostic>,
}

impl Spec {
    /// Short for `Compiler::new().compile(text)`.
    pub fn compile(text: &str) -> Result<Spec, CompileError> {
        Compiler::new().compile(text)
    }

    /// A monitor that has seen no events. It shares the compiled code, so it is cheap to make.
    pub fn monitor(&self) -> Monitor {
        self.start.clone()
    }

    /// The monitor that [`Monitor::save`] gave `state` for. Its specification must be this one,
    /// apart from comments and formatting.
    pub fn restore(&self, state: &[u8]) -> Result<Monitor, Error> {
        self.start.restore(state)
    }

    /// The names of the outputs, in the order declared.
    pub fn outputs(&self) -> impl Iterator<Item = &str> {
        self.plan.outputs.iter().map(|output| self.plan[*output].name.as_str())
    }

    /// Its warnings and notes.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl fmt::Debug for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Spec")
            .field("outputs", &self.outputs().collect::<Vec<_>>())
            .finish_non_exhaustive()
    }
}
