//! The workspace as one request sees it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lola_frontend::names::imported_files;
use lola_frontend::{Database, Db, SourceFile};
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Database as _;
use tower_lsp::lsp_types::{Location, TextDocumentPositionParams, Url};

use crate::capabilities::ClientSupport;
use crate::library::LibraryCopy;
use crate::lines::Lines;
use lola_ide::Cursor;
use lola_ide::testing::Tests;
use lola_ide::verdicts::VerdictState;

/// The folder in the paths of documents that are not files.
const UNSAVED_FOLDER: &str = "<unsaved>";

#[derive(Clone)]
pub struct Document {
    pub uri: Url,
    pub version: i32,
    pub verdicts: VerdictState,
    pub tests: Tests,
}

/// All that the client has said about its workspace, apart from the texts.
#[derive(Clone)]
pub struct Workspace {
    pub client: ClientSupport,
    pub roots: Vec<PathBuf>,
    pub open: FxHashMap<PathBuf, Document>,
    pub library: LibraryCopy,
}

impl Workspace {
    pub fn path(&self, uri: &Url) -> PathBuf {
        match file_path(uri) {
            Some(path) => self.library.original(&path).unwrap_or(path),
            None => Path::new(UNSAVED_FOLDER).join(uri.as_str().replace('/', "%2F")),
        }
    }

    pub fn document(&self, uri: &Url) -> Option<&Document> {
        self.open.get(&self.path(uri))
    }

    /// An open document keeps the client's own spelling.
    pub fn uri(&self, path: &Path) -> Option<Url> {
        self.open.get(path).map(|it| it.uri.clone()).or_else(|| file_uri(path))
    }
}

/// A client would take `link/..` out of a URI, and so get to another file.
pub fn file_uri(path: &Path) -> Option<Url> {
    let real = path.iter().any(|it| it == "..").then(|| path.canonicalize().ok()).flatten();
    Url::from_file_path(real.as_deref().unwrap_or(path)).ok()
}

/// Without `.` and `..`, as the database keeps it.
pub fn file_path(uri: &Url) -> Option<PathBuf> {
    let path = uri.to_file_path().ok().filter(|_| uri.scheme() == "file")?;
    Some(lola_files::normalise(&path))
}

/// An edit waits until this is dropped, and makes the queries on it unwind.
pub struct Snapshot {
    pub db: Database,
    pub workspace: Arc<Workspace>,
}

pub enum Interruption {
    Edit,
    Panic(String),
}

/// Runs `work`, which may be cancelled or may have a bug.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, Interruption> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        if payload.is::<salsa::Cancelled>() {
            return Interruption::Edit;
        }
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        Interruption::Panic(format!("a bug in lola, please report it: {text}"))
    })
}

impl Snapshot {
    pub fn file(&self, uri: &Url) -> SourceFile {
        self.db.file(&self.workspace.path(uri))
    }

    pub fn lines(&self, file: SourceFile) -> Lines<'_> {
        Lines::new(file.text(&self.db))
    }

    pub fn cursor(&self, at: &TextDocumentPositionParams) -> (Cursor, Lines<'_>) {
        let file = self.file(&at.text_document.uri);
        let lines = self.lines(file);
        (Cursor { file, offset: lines.offset(at.position) }, lines)
    }

    pub fn uri(&self, file: SourceFile) -> Result<Url, String> {
        let mut path = file.path(&self.db).clone();
        if file.is_std(&self.db) {
            path = (self.workspace.library.provide(&path, file.text(&self.db)))
                .map_err(|error| format!("cannot write a copy of the standard library: {error}"))?;
        }
        self.workspace.uri(&path).ok_or_else(|| format!("`{}` has no URI", path.display()))
    }

    pub fn locator(&self) -> Locator<'_> {
        Locator { snapshot: self, files: FxHashMap::default() }
    }

    /// The specifications under the workspace's folders, those that are open or beside an open
    /// one, and all that they import. Of several paths to one file, the best to edit comes first.
    pub fn all_files(&self, current: Option<SourceFile>) -> Vec<SourceFile> {
        let Workspace { roots, open, .. } = &*self.workspace;
        let beside: FxHashSet<&Path> = open.keys().filter_map(|it| it.parent()).collect();
        let beside =
            beside.into_iter().filter(|it| it.is_absolute()).map(|it| lola_files::walk(it, 1));
        let mut paths: Vec<PathBuf> = open.keys().cloned().collect();
        for entry in roots.iter().map(|it| lola_files::walk(it, usize::MAX)).chain(beside).flatten()
        {
            self.db.unwind_if_revision_cancelled();
            paths.extend(
                entry.ok().map(|it| it.into_path()).filter(|it| lola_files::is_specification(it)),
            );
        }
        let mut files: Vec<SourceFile> = paths.iter().map(|path| self.db.file(path)).collect();
        files.extend(current);
        for file in files.clone() {
            files.extend(imported_files(&self.db, file));
        }
        files.sort_by_cached_key(|file| {
            let path = file.path(&self.db);
            (Some(*file) != current, !open.contains_key(path), path.is_symlink(), path)
        });
        files.dedup();
        files
    }
}

/// Converts places in many files, and indexes each file once.
pub struct Locator<'a> {
    snapshot: &'a Snapshot,
    files: FxHashMap<SourceFile, (Result<Url, String>, Lines<'a>)>,
}

impl<'a> Locator<'a> {
    pub fn lines(&mut self, file: SourceFile) -> &Lines<'a> {
        &self.entry(file).1
    }

    pub fn locate(&mut self, at: lola_frontend::Location) -> Result<Location, String> {
        let (uri, lines) = self.entry(at.file);
        Ok(Location::new(uri.clone()?, lines.range(at.span)))
    }

    fn entry(&mut self, file: SourceFile) -> &(Result<Url, String>, Lines<'a>) {
        let snapshot = self.snapshot;
        self.files.entry(file).or_insert_with(|| (snapshot.uri(file), snapshot.lines(file)))
    }
}
