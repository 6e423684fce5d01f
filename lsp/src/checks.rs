//! Checks the open documents after each change, and publishes their diagnostics.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lola_frontend::names::imported_files;
use lola_frontend::{Db, SourceFile, analyse};
use rustc_hash::FxHashMap;
use tower_lsp::lsp_types::{Diagnostic, Range, Url};

use crate::convert;
use crate::outgoing::Message;
use crate::session::Session;
use crate::snapshot::{Interruption, Snapshot, guarded};
use lola_ide::diagnostics::{diagnostics, without_imports};
use lola_ide::verdicts::{SpecState, TraceComment, trace_comment};

#[derive(Default)]
pub struct Checks {
    /// Counts changes. A report from before the last one is dropped.
    revision: u64,
    started: u64,
    /// It is checked first.
    last_edited: Option<PathBuf>,
    /// By open document.
    reports: BTreeMap<PathBuf, Report>,
    published: FxHashMap<PathBuf, Published>,
}

#[derive(Default)]
struct Report {
    /// By the file that they are in.
    diagnostics: BTreeMap<PathBuf, Vec<Diagnostic>>,
    /// The text of each imported file.
    imports: Vec<Option<Arc<str>>>,
    spec: SpecState,
    trace_comment: Option<TraceComment>,
}

#[derive(Clone, PartialEq)]
struct Published {
    uri: Url,
    version: Option<i32>,
    diagnostics: Vec<Diagnostic>,
}

impl Checks {
    pub fn invalidate(&mut self, edited: Option<&Path>) {
        self.revision += 1;
        self.last_edited = edited.map(Path::to_owned);
    }
}

impl Session {
    pub fn start_checks(&mut self) {
        let revision = self.checks.revision;
        if std::mem::replace(&mut self.checks.started, revision) == revision {
            return;
        }
        let mut paths: Vec<PathBuf> = self.workspace.open.keys().cloned().collect();
        paths.sort_by_key(|path| self.checks.last_edited.as_ref() != Some(path));
        let (snapshot, session) = (self.snapshot(), self.handle.clone());
        self.runtime.spawn_blocking(move || {
            for path in paths {
                let attempt = || guarded(|| check(&snapshot, snapshot.db.file(&path)));
                // Waiting for a query that panics in another thread looks like an edit, once.
                let report = match attempt().or_else(|_| attempt()) {
                    Ok(report) => report,
                    Err(Interruption::Edit) => return,
                    Err(Interruption::Panic(message)) => Report::of_bug(&path, message),
                };
                session.post(move |session| session.take_report(revision, path, report));
            }
        });
    }

    fn take_report(&mut self, revision: u64, path: PathBuf, report: Report) {
        if revision != self.checks.revision {
            return;
        }
        let mut touched: Vec<PathBuf> = report.diagnostics.keys().cloned().collect();
        let imports = report.imports.clone();
        let (spec, comment) = (report.spec.clone(), report.trace_comment.clone());
        let previous = self.checks.reports.insert(path.clone(), report);
        self.update_verdicts(&path, |verdicts| verdicts.checked(spec, comment));
        // An editor asks again by itself only about the document that was edited.
        if previous.as_ref().is_some_and(|it| it.imports != imports)
            && self.checks.last_edited.as_ref() != Some(&path)
        {
            self.forget_tests(&path);
            self.refresh_annotations();
            if self.workspace.client.refreshes_tokens {
                self.sender.send(Message::RefreshTokens);
            }
        }
        touched.extend(previous.into_iter().flat_map(|it| it.diagnostics.into_keys()));
        touched.retain(|it| !self.workspace.open.contains_key(it));
        touched.iter().chain([&path]).for_each(|it| self.publish(it));
    }

    pub fn refresh_annotations(&self) {
        if self.workspace.client.refreshes_hints {
            self.sender.send(Message::RefreshHints);
        }
        if self.workspace.client.refreshes_lenses {
            self.sender.send(Message::RefreshLenses);
        }
    }

    /// For a document that was closed.
    pub fn forget_diagnostics(&mut self, path: &Path) {
        let report = self.checks.reports.remove(path).unwrap_or_default();
        let touched = report.diagnostics.keys().map(PathBuf::as_path).chain([path]);
        let closed: Vec<&Path> =
            touched.filter(|it| !self.workspace.open.contains_key(*it)).collect();
        closed.into_iter().for_each(|it| self.publish(it));
    }

    /// An open file shows what its own check found, and another file what its importers' did.
    pub fn publish(&mut self, path: &Path) {
        let document = self.workspace.open.get(path);
        let mut diagnostics: Vec<Diagnostic> = Vec::new();
        for (root, report) in &self.checks.reports {
            if let Some(found) =
                report.diagnostics.get(path).filter(|_| document.is_none() || root == path)
            {
                let new: Vec<_> =
                    found.iter().filter(|it| !diagnostics.contains(it)).cloned().collect();
                diagnostics.extend(new);
            }
        }
        diagnostics.extend(self.run_diagnostics(path));
        diagnostics.extend(self.test_failures(path));
        diagnostics.iter_mut().for_each(|it| self.workspace.client.fit(it));
        let previous = self.checks.published.remove(path);
        let uri = previous.as_ref().filter(|_| document.is_none()).map(|it| it.uri.clone());
        let Some(uri) = uri.or_else(|| self.workspace.uri(path)) else { return };
        let now = Published { uri, version: document.map(|it| it.version), diagnostics };
        let is_shown = document.is_some() || !now.diagnostics.is_empty();
        if previous.as_ref().map_or(is_shown, |previous| *previous != now) {
            let Published { uri, version, diagnostics } = now.clone();
            self.sender.send(Message::Diagnostics { uri, version, diagnostics });
        }
        if is_shown {
            self.checks.published.insert(path.to_owned(), now);
        }
    }
}

fn check(snapshot: &Snapshot, file: SourceFile) -> Report {
    let (db, mut locator) = (&snapshot.db, snapshot.locator());
    let mut report = Report::default();
    // Such as an old version in a `git:` document. Its neighbours exist, but cannot be read.
    let scheme = snapshot.workspace.open.get(file.path(db)).map(|it| it.uri.scheme());
    let is_virtual = !matches!(scheme, None | Some("file" | "untitled"));
    let all = if is_virtual { without_imports(db, file) } else { diagnostics(db, file) };
    for found in all.iter().filter(|it| !it.at.file.is_std(db)) {
        let in_file = report.diagnostics.entry(found.at.file.path(db).clone()).or_default();
        in_file.push(convert::diagnostic(found, &mut locator));
    }
    report.imports =
        imported_files(db, file).iter().map(|it| it.contents(db).clone().ok()).collect();
    report.spec = match &analyse(db, file).checked {
        Some(checked) => SpecState::Valid(checked.plan.clone()),
        None => SpecState::Invalid,
    };
    report.trace_comment =
        trace_comment(db, file).filter(|it| !is_virtual || it.path.is_absolute());
    report
}

impl Report {
    fn of_bug(path: &Path, message: String) -> Report {
        let found = vec![Diagnostic::new_simple(Range::default(), message)];
        Report {
            diagnostics: [(path.to_owned(), found)].into(),
            spec: SpecState::Invalid,
            ..Report::default()
        }
    }
}
