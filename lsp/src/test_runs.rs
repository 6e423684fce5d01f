//! Runs a document's tests in the background, and shows what came of them.

use std::path::Path;
use std::sync::atomic::Ordering;

use lola_frontend::{Db, SourceFile};
use lola_testing::{Config, Outcome};
use serde_json::{Value, json};
use tower_lsp::lsp_types::{CodeLens, Diagnostic, DiagnosticSeverity, Url};

use crate::commands;
use crate::lines::Lines;
use crate::outgoing::Message;
use crate::requests::Answer;
use crate::session::{Handle, Session};
use crate::snapshot::{Interruption, Snapshot, guarded};
use lola_ide::testing::{Action, Job, Listed, Tests, suite};

impl Session {
    /// `None` if the document is not open.
    pub fn act_on_tests(&mut self, path: &Path, action: Action) -> Option<()> {
        let job = self.update_tests(path, |tests| match action {
            Action::Run(only) => tests.start(only),
            Action::Cancel => {
                tests.cancel();
                None
            }
        })?;
        if let Some(job) = job {
            let (snapshot, session, path) = (self.snapshot(), self.handle.clone(), path.to_owned());
            self.runtime.spawn_blocking(move || {
                let complaint = match guarded(|| run(snapshot, &session, &path, &job)) {
                    Ok(Ok(())) | Err(Interruption::Edit) => None,
                    Ok(Err(why)) => Some(why.to_owned()),
                    Err(Interruption::Panic(message)) => Some(message),
                };
                session.post(move |session| {
                    complaint.into_iter().for_each(|it| session.sender.send(Message::Show(it)));
                    session.update_tests(&path, |tests| tests.finish(&job));
                });
            });
        }
        Some(())
    }

    fn update_tests<T>(&mut self, path: &Path, change: impl FnOnce(&mut Tests) -> T) -> Option<T> {
        let document = self.workspace_mut().open.get_mut(path)?;
        let outcome = change(&mut document.tests);
        // Until then, the other diagnostics are those of an older text.
        if document.verdicts.is_checked() {
            self.publish(path);
        }
        self.refresh_annotations();
        Some(outcome)
    }

    /// For a document whose meaning may have changed. The check that follows publishes the change.
    pub fn forget_tests(&mut self, path: &Path) {
        if let Some(document) = self.workspace_mut().open.get_mut(path) {
            document.tests.clear();
        }
    }

    pub fn test_failures(&self, path: &Path) -> Vec<Diagnostic> {
        let failures = self.workspace.open.get(path).map(|it| it.tests.failures(path));
        let Some(failures) = failures.filter(|it| !it.is_empty()) else { return Vec::new() };
        let lines = Lines::new(self.db.file(path).text(&self.db));
        let diagnostic = |(span, message)| Diagnostic {
            severity: Some(DiagnosticSeverity::ERROR),
            source: Some("lola test".to_owned()),
            ..Diagnostic::new_simple(lines.range(span), message)
        };
        failures.into_iter().map(diagnostic).collect()
    }
}

fn run(snapshot: Snapshot, session: &Handle, path: &Path, job: &Job) -> Result<(), &'static str> {
    let suite = suite(&snapshot.db, snapshot.db.file(path));
    // An edit would wait for it.
    drop(snapshot);
    let suite = suite.ok_or("the specification has errors")?;
    let chosen: Vec<_> = suite.items().iter().enumerate().filter(|it| job.covers(it.0)).collect();
    if chosen.is_empty() {
        return Err("there is no such test");
    }
    let config = Config { interrupt: Some(job.is_cancelled.clone()), ..Config::default() };
    for (test, item) in chosen.into_iter().take_while(|_| !job.is_cancelled.load(Ordering::Relaxed))
    {
        let outcome = suite.run(item, &config);
        if !matches!(outcome, Outcome::Interrupted) {
            let (path, job, item) = (path.to_owned(), job.clone(), item.clone());
            session.post(move |session| {
                session.update_tests(&path, |tests| tests.record(&job, test, item, outcome));
            });
        }
    }
    Ok(())
}

impl Snapshot {
    /// The answer to `lola/tests`. The document need not be open.
    pub fn tests(&self, uri: &Url) -> Answer<Value> {
        let (file, unopened) = (self.file(uri), Tests::default());
        let tests = self.workspace.document(uri).map_or(&unopened, |it| &it.tests);
        let lines = self.lines(file);
        let entry = |Listed { index, title, span, state, message }| json!({ "index": index, "title": title, "range": lines.range(span), "state": state, "message": message });
        let listed = suite(&self.db, file).map(|suite| tests.list(&suite, file.path(&self.db)));
        Ok(listed.map(|all| all.into_iter().map(entry).collect()))
    }

    pub fn test_lenses(&self, uri: &Url, file: SourceFile) -> Vec<CodeLens> {
        let (Some(document), Some(suite)) = (self.workspace.document(uri), suite(&self.db, file))
        else {
            return Vec::new();
        };
        let lines = self.lines(file);
        let lenses = document.tests.lenses(&suite, file.path(&self.db)).into_iter();
        let lenses = lenses.map(|lens| CodeLens {
            range: lines.range(lens.span),
            command: Some(commands::test(&lens.title, uri, lens.action)),
            data: None,
        });
        lenses.collect()
    }
}
