//! The thread that owns the database. It applies what the client says in command, and never does
//! slow work itself.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use lola_files::{Disk, FileVersion};
use lola_frontend::{Database, Db, library};
use lola_theory::Theory;
use rustc_hash::FxHashMap;
use tokio::runtime;
use tokio::sync::oneshot;
use tower_lsp::lsp_types::{DidChangeTextDocumentParams, TextDocumentItem, Url};

use crate::capabilities::ClientSupport;
use crate::checks::Checks;
use crate::library::LibraryCopy;
use crate::lines::Lines;
use crate::outgoing::{Message, MessageSender};
use crate::snapshot::{Document, Interruption, Snapshot, Workspace, guarded};
use crate::verdict_runs;
use lola_ide::verdicts::VerdictState;

/// How often imports and traces are looked at. Not every editor can watch files.
const POLL_INTERVAL: Duration = Duration::from_millis(300);

/// The database never forgets a name that it has seen, and each keystroke in a name makes one.
const EDITS_PER_DATABASE: usize = 256;

type Job = Box<dyn FnOnce(&mut Session) + Send>;

#[derive(Clone)]
pub struct Handle(Sender<Job>);

impl Handle {
    pub fn post(&self, job: impl FnOnce(&mut Session) + Send + 'static) {
        // The session ends only with the process.
        let _ = self.0.send(Box::new(job));
    }

    /// Posts at once, not when first awaited, so that messages keep their order. The answer is
    /// `None` if the job panicked.
    pub fn ask<T: Send + 'static, F: FnOnce(&mut Session) -> T + Send + 'static>(
        &self,
        job: F,
    ) -> impl Future<Output = Option<T>> + use<T, F> {
        let (sender, answer) = oneshot::channel();
        self.post(|session| drop(sender.send(job(session))));
        async { answer.await.ok() }
    }
}

pub struct Session {
    pub db: Database,
    pub workspace: Arc<Workspace>,
    pub checks: Checks,
    pub sender: MessageSender,
    pub handle: Handle,
    pub runtime: runtime::Handle,
    /// Of each file that the database knows, when it was last read.
    versions: FxHashMap<PathBuf, FileVersion>,
    edits: usize,
}

pub fn start(theory: Theory, sender: MessageSender) -> io::Result<Handle> {
    let (handle, jobs) = mpsc::channel();
    let session = Session {
        db: Database::new(theory, Disk::RegularFiles),
        workspace: Arc::new(Workspace {
            client: ClientSupport::default(),
            roots: Vec::new(),
            open: Default::default(),
            library: LibraryCopy::in_cache(),
        }),
        checks: Checks::default(),
        sender,
        handle: Handle(handle.clone()),
        runtime: runtime::Handle::current(),
        versions: FxHashMap::default(),
        edits: 0,
    };
    let thread = std::thread::Builder::new().name("session".into()).stack_size(crate::STACK_BYTES);
    thread.spawn(move || session.run(&jobs))?;
    Ok(Handle(handle))
}

impl Session {
    fn run(mut self, jobs: &Receiver<Job>) {
        let mut next_poll = Instant::now();
        loop {
            match jobs.recv_timeout(next_poll.saturating_duration_since(Instant::now())) {
                // A burst of edits gets one check.
                Ok(job) => [job].into_iter().chain(jobs.try_iter()).for_each(|it| self.guard(it)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
            if Instant::now() >= next_poll {
                self.guard(Session::poll);
                next_poll = Instant::now() + POLL_INTERVAL;
            }
            self.guard(Session::start_checks);
        }
    }

    fn guard(&mut self, job: impl FnOnce(&mut Session)) {
        if let Err(Interruption::Panic(message)) = guarded(|| job(self)) {
            self.sender.send(Message::Log(message));
        }
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot { db: self.db.clone(), workspace: self.workspace.clone() }
    }

    pub fn workspace_mut(&mut self) -> &mut Workspace {
        Arc::make_mut(&mut self.workspace)
    }

    /// `None` for the standard library, whose text no editor can change.
    fn editable(&self, uri: &Url) -> Option<PathBuf> {
        Some(self.workspace.path(uri)).filter(|path| !path.starts_with(library::FOLDER))
    }

    pub fn open(&mut self, TextDocumentItem { uri, version, text, .. }: TextDocumentItem) {
        if let Some(path) = self.editable(&uri) {
            let verdicts = VerdictState::default();
            self.send_status(verdict_runs::status(&uri, &verdicts));
            let document = Document { uri, version, verdicts, tests: Default::default() };
            if let Some(mut earlier) = self.workspace_mut().open.insert(path.clone(), document) {
                earlier.verdicts.discard();
                earlier.tests.cancel();
            }
            self.set_text(&path, &text);
        }
    }

    pub fn change(&mut self, params: DidChangeTextDocumentParams) {
        let Some(path) = self.editable(&params.text_document.uri) else { return };
        let Some(document) = self.workspace_mut().open.get_mut(&path) else { return };
        document.version = params.text_document.version;
        let mut text = self.db.file(&path).text(&self.db).to_owned();
        for change in params.content_changes {
            match change.range.map(|range| Lines::new(&text).span(range)) {
                Some(span) => text.replace_range(span.range(), &change.text),
                None => text = change.text,
            }
        }
        // Such is the edit that makes a client ask for hints, which must not cost a run.
        if self.workspace.client.needs_edit_for_hints && text == *self.db.file(&path).text(&self.db)
        {
            return self.publish(&path);
        }
        self.set_text(&path, &text);
    }

    fn set_text(&mut self, path: &Path, text: &str) {
        self.checks.invalidate(Some(path));
        self.forget_tests(path);
        self.update_verdicts(path, VerdictState::edited);
        self.db.set_text(path, text);
        self.edits += 1;
        if self.edits.is_multiple_of(EDITS_PER_DATABASE) {
            self.renew_database();
        }
    }

    /// Starts again from the open documents.
    fn renew_database(&mut self) {
        let mut db = self.db.fresh();
        for path in self.workspace.open.keys() {
            db.set_text(path, self.db.file(path).text(&self.db));
        }
        self.versions.clear();
        let old = std::mem::replace(&mut self.db, db);
        self.runtime.spawn_blocking(|| drop(old));
    }

    pub fn close(&mut self, uri: &Url) {
        let Some(path) = self.editable(uri) else { return };
        self.checks.invalidate(None);
        if let Some(mut document) = self.workspace_mut().open.remove(&path) {
            document.verdicts.discard();
            document.tests.cancel();
        }
        self.forget_diagnostics(&path);
        self.db.reload(&path);
    }

    /// Takes in what has changed on disk.
    pub fn poll(&mut self) {
        for file in self.db.known_files() {
            let path = file.path(&self.db).clone();
            let version = FileVersion::of(&path);
            if self.versions.insert(path.clone(), version) != Some(version)
                && !self.workspace.open.contains_key(&path)
            {
                let before = file.contents(&self.db).clone();
                if *self.db.reload(&path).contents(&self.db) != before {
                    self.checks.invalidate(None);
                }
            }
        }
        for path in self.workspace.open.keys().cloned().collect::<Vec<_>>() {
            self.update_verdicts(&path, |_| ());
        }
    }
}
