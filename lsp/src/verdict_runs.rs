//! Runs each open document on its trace in the background, and tells the client what changed.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use lola_frontend::Db;
use lola_syntax::Span;
use serde_json::{Value, json};
use tower_lsp::lsp_types::*;

use crate::commands::ServerCommand;
use crate::lines::Lines;
use crate::outgoing::Message;
use crate::session::Session;
use crate::snapshot::{Interruption, file_uri, guarded};
use lola_ide::verdicts::{Job, Phase, Run, RunDiagnostic, VerdictState};

/// Leaves the processor to the requests that follow an edit.
const PAUSE_BEFORE_RUN: Duration = Duration::from_millis(25);

impl Session {
    /// Applies `change` to an open document's verdicts, and does all that follows from it.
    pub fn update_verdicts<T>(
        &mut self,
        path: &Path,
        change: impl FnOnce(&mut VerdictState) -> T,
    ) -> Option<T> {
        let document = self.workspace_mut().open.get_mut(path)?;
        let (uri, verdicts) = (&document.uri, &mut document.verdicts);
        let (old_status, old_run) = (status(uri, verdicts), verdicts.run().cloned());
        let old_stale_run = verdicts.stale_run().cloned();
        let outcome = change(verdicts);
        let job = verdicts.refresh(path);
        let new_status = status(uri, verdicts);
        let is_new_run = old_run.as_ref().map(Arc::as_ptr) != verdicts.run().map(Arc::as_ptr);
        let is_checked = verdicts.is_checked();

        if let Some(job) = job {
            self.start_run(path, job);
        }
        if is_new_run {
            // Freeing a long recording takes a while.
            self.runtime.spawn_blocking(|| drop((old_run, old_stale_run)));
            if is_checked {
                self.publish(path);
            }
        }
        if is_new_run || new_status != old_status {
            self.send_status(new_status);
            // After an edit the client asks by itself.
            if is_checked {
                self.refresh_annotations();
            }
        }
        Some(outcome)
    }

    pub fn send_status(&self, status: Value) {
        if self.workspace.client.wants_status {
            self.sender.send(Message::Status(status));
        }
    }

    fn start_run(&self, path: &Path, job: Job) {
        let (text, theory) =
            (self.db.file(path).text(&self.db).to_owned(), self.db.theory().clone());
        let (session, path) = (self.handle.clone(), path.to_owned());
        self.runtime.spawn_blocking(move || {
            std::thread::sleep(PAUSE_BEFORE_RUN);
            let run = match guarded(|| job.run(&text, &theory)) {
                Ok(Some(run)) => run,
                Ok(None) | Err(Interruption::Edit) => return,
                Err(Interruption::Panic(message)) => Run::failed(message),
            };
            session.post(move |session| {
                session.update_verdicts(&path, |verdicts| verdicts.finished(&job, run));
            });
        });
    }

    pub fn execute(&mut self, uri: &Url, command: ServerCommand) -> Result<(), String> {
        let path = self.workspace.path(uri);
        let changes_hints = !matches!(command, ServerCommand::Test(_));
        let outcome = match command {
            ServerCommand::SetTrace(trace) => {
                self.update_verdicts(&path, |it| it.choose(trace)).map(Ok)
            }
            ServerCommand::Go(step) => self.update_verdicts(&path, |verdicts| verdicts.go(step)),
            ServerCommand::Test(action) => self.act_on_tests(&path, action).map(Ok),
        };
        if let Err(why) = outcome.ok_or_else(|| format!("`{}` is not open", uri.as_str()))? {
            self.sender.send(Message::Show(why.to_owned()));
        } else if changes_hints && self.workspace.client.needs_edit_for_hints {
            self.touch(&path);
        }
        Ok(())
    }

    /// Replaces the document's first character by itself.
    fn touch(&self, path: &Path) {
        let text = self.db.file(path).text(&self.db);
        let first = text.char_indices().find(|(_, letter)| letter.is_ascii_graphic());
        let (Some(document), Some((at, letter))) = (self.workspace.open.get(path), first) else {
            return;
        };
        let edit = TextDocumentEdit {
            text_document: OptionalVersionedTextDocumentIdentifier::new(
                document.uri.clone(),
                document.version,
            ),
            edits: vec![OneOf::Left(
                Lines::new(text).edit(Span::new(at, at + 1), &letter.to_string()),
            )],
        };
        let document_changes = Some(DocumentChanges::Edits(vec![edit]));
        self.sender
            .send(Message::ApplyEdit(WorkspaceEdit { document_changes, ..Default::default() }));
    }

    /// The faults and bad lines that an open document's run met.
    pub fn run_diagnostics(&self, path: &Path) -> Vec<Diagnostic> {
        let Some(verdicts) = self.workspace.open.get(path).map(|it| &it.verdicts) else {
            return Vec::new();
        };
        let Some(run) = verdicts.run().filter(|run| !run.diagnostics.is_empty()) else {
            return Vec::new();
        };
        let lines = Lines::new(self.db.file(path).text(&self.db));
        let first_line = Span::new(0, lines.text.find(['\r', '\n']).unwrap_or(lines.text.len()));
        let top = verdicts.comment().map_or(first_line, |comment| comment.span);
        let diagnostic = |found: &RunDiagnostic| {
            let site = found.sites.iter().find(|site| Path::new(&*site.file) == path);
            let span = site.map_or(top, |it| Span { start: it.span.start, end: it.span.end });
            let event = found.place.as_ref().and_then(|(trace, line)| {
                let start = Position::new(u32::try_from(line.checked_sub(1)?).ok()?, 0);
                let location = Location::new(file_uri(trace)?, Range::new(start, start));
                Some(vec![DiagnosticRelatedInformation {
                    location,
                    message: "in the trace".into(),
                }])
            });
            Diagnostic {
                severity: Some(match found.is_final {
                    true => DiagnosticSeverity::WARNING,
                    false => DiagnosticSeverity::INFORMATION,
                }),
                source: Some("lola run".to_owned()),
                related_information: event,
                ..Diagnostic::new_simple(lines.range(span), found.message.clone())
            }
        };
        run.diagnostics.iter().map(diagnostic).collect()
    }
}

/// The parameters of `lola/status`.
pub fn status(uri: &Url, verdicts: &VerdictState) -> Value {
    let (state, message) = match verdicts.phase() {
        Phase::NoTrace => ("none", None),
        Phase::InvalidSpec => ("failed", Some("the specification has errors")),
        Phase::Running => ("running", None),
        Phase::Done(run) => {
            run.failure().map_or(("ready", None), |it| ("failed", Some(&*it.message)))
        }
    };
    json!({
        "uri": uri,
        "state": state,
        "trace": verdicts.trace().map(Path::to_string_lossy),
        "instant": verdicts.instant(),
        "events": verdicts.run().map_or(0, |run| run.events()),
        "message": message,
    })
}
