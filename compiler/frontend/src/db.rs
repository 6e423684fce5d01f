//! The salsa database, and the one door to the outside world.

use std::path::{Component, Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use line_index::LineIndex;
use lola_syntax::ItemCache;
use lola_theory::{BuiltinId, Owner, Theory, Type};
use rustc_hash::FxHashMap;
use salsa::Setter;

use crate::library;

/// Where specifications come from.
pub trait Files: Send + Sync {
    fn read(&self, path: &Path) -> Result<String, ReadError>;

    fn is_symbolic_link(&self, _: &Path) -> bool {
        false
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ReadError {
    NotFound,
    Unreadable(String),
}

impl std::fmt::Display for ReadError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            ReadError::NotFound => "there is no such file",
            ReadError::Unreadable(cause) => cause,
        })
    }
}

/// For a database in memory: it has only the standard library and what [`Database::set_text`] adds.
pub struct NoFiles;

impl Files for NoFiles {
    fn read(&self, _: &Path) -> Result<String, ReadError> {
        Err(ReadError::NotFound)
    }
}

/// A path that was asked for. It need not exist, so that creating it later is an ordinary edit.
#[salsa::input(debug)]
pub struct SourceFile {
    pub path: PathBuf,
    pub contents: Result<Arc<str>, ReadError>,
    /// It only saves time, so no query depends on what it holds.
    pub item_cache: Mutex<ItemCache>,
}

impl SourceFile {
    pub fn text(self, db: &dyn Db) -> &str {
        self.contents(db).as_deref().unwrap_or_default()
    }

    /// The path, as messages give it.
    pub fn name(self, db: &dyn Db) -> String {
        self.path(db).to_string_lossy().into_owned()
    }

    /// The last name in a `use` of this file.
    pub fn module_name(self, db: &dyn Db) -> String {
        self.path(db).file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn is_std(self, db: &dyn Db) -> bool {
        self.path(db).starts_with(library::FOLDER)
    }

    /// The built-in or lifted name that this file sees.
    pub fn builtin(self, db: &dyn Db, owner: &Owner, name: &str) -> Option<BuiltinId> {
        let theory = db.theory();
        if self.is_std(db) { theory.find_standard(owner, name) } else { theory.find(owner, name) }
    }

    /// Likewise for a method of `receiver`.
    pub fn method(self, db: &dyn Db, receiver: &Type, name: &str) -> Option<BuiltinId> {
        let id = self.builtin(db, &Owner::Method(receiver.con()?.clone()), name)?;
        Some(db.theory().method_for(id, receiver))
    }
}

#[salsa::tracked]
pub fn lines(db: &dyn Db, file: SourceFile) -> LineIndex {
    LineIndex::new(file.text(db))
}

#[salsa::db]
pub trait Db: salsa::Database {
    /// Reads the file on first use.
    fn file(&self, path: &Path) -> SourceFile;

    fn theory(&self) -> &Theory;

    /// Set while an edit waits for snapshots, for long work that asks no query.
    fn pending_edit(&self) -> &Arc<AtomicBool>;

    /// Another database on the same files, which has read none of them yet.
    fn fresh(&self) -> Database;
}

/// A clone is a snapshot: an edit cancels queries on it, and waits until it is dropped.
#[salsa::db]
#[derive(Clone)]
pub struct Database {
    storage: salsa::Storage<Self>,
    world: Arc<World>,
}

struct World {
    theory: Theory,
    files: Arc<dyn Files>,
    pending_edit: Arc<AtomicBool>,
    /// By [`SourceFile::name`], which is how a type remembers its module.
    known: Mutex<FxHashMap<String, SourceFile>>,
}

impl Database {
    pub fn new(theory: Theory, files: impl Files + 'static) -> Database {
        Database::sharing(theory, Arc::new(files))
    }

    pub fn sharing(theory: Theory, files: Arc<dyn Files>) -> Database {
        let (known, pending_edit) = Default::default();
        let world = World { theory, files, pending_edit, known };
        Database { storage: salsa::Storage::new(None), world: Arc::new(world) }
    }

    pub fn files(&self) -> &dyn Files {
        &*self.world.files
    }

    /// Another database with the same texts, in which to try edits that this one must not see.
    pub fn fork(&self) -> Database {
        let mut fork = self.fresh();
        for file in self.known_files() {
            fork.set_contents(file.path(self), file.contents(self).clone());
        }
        fork
    }

    /// A database that tells `observe` the name of each query that it executes.
    pub fn observed(theory: Theory, observe: impl Fn(String) + Send + Sync + 'static) -> Database {
        let storage = salsa::Storage::new(Some(Box::new(move |event: salsa::Event| {
            if let salsa::EventKind::WillExecute { database_key } = event.kind {
                observe(format!("{database_key:?}"));
            }
        })));
        Database { storage, ..Database::new(theory, NoFiles) }
    }

    /// Gives a file this text, whatever the outside world holds.
    pub fn set_text(&mut self, path: &Path, text: &str) -> SourceFile {
        self.set_contents(path, Ok(text.into()))
    }

    /// Reads a file again from the outside world.
    pub fn reload(&mut self, path: &Path) -> SourceFile {
        self.set_contents(path, self.read(&normalise(self.files(), path)))
    }

    /// Every file that was asked for so far.
    pub fn known_files(&self) -> Vec<SourceFile> {
        self.world.known.lock().unwrap_or_else(PoisonError::into_inner).values().copied().collect()
    }

    fn set_contents(&mut self, path: &Path, contents: Result<Arc<str>, ReadError>) -> SourceFile {
        let file = self.file_or_else(path, |_| contents.clone());
        if *file.contents(self) != contents {
            self.world.pending_edit.store(true, Ordering::Relaxed);
            let _previous = file.set_contents(self).to(contents);
            self.world.pending_edit.store(false, Ordering::Relaxed);
        }
        file
    }

    fn read(&self, path: &Path) -> Result<Arc<str>, ReadError> {
        if path.starts_with(library::FOLDER) {
            return library::source(path).map(Arc::from).ok_or(ReadError::NotFound);
        }
        self.world.files.read(path).map(Arc::from)
    }

    fn file_or_else(
        &self,
        path: &Path,
        contents: impl FnOnce(&Path) -> Result<Arc<str>, ReadError>,
    ) -> SourceFile {
        let path = normalise(self.files(), path);
        let mut known = self.world.known.lock().unwrap_or_else(PoisonError::into_inner);
        *known.entry(path.to_string_lossy().into_owned()).or_insert_with(|| {
            let contents = contents(&path);
            SourceFile::new(self, path, contents, Mutex::default())
        })
    }
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn file(&self, path: &Path) -> SourceFile {
        self.file_or_else(path, |path| self.read(path))
    }

    fn theory(&self) -> &Theory {
        &self.world.theory
    }

    fn pending_edit(&self) -> &Arc<AtomicBool> {
        &self.world.pending_edit
    }

    fn fresh(&self) -> Database {
        Database::sharing(self.world.theory.clone(), self.world.files.clone())
    }
}

/// Removes `.` and `name/..`, so that two routes to a module give one set of types. After a
/// link, `..` stays: it leads up from the link's target.
pub fn normalise(files: &dyn Files, path: &Path) -> PathBuf {
    let mut parts: Vec<Component<'_>> = Vec::new();
    for part in path.components() {
        match (part, parts.last()) {
            (Component::CurDir, _) => {}
            (Component::ParentDir, Some(Component::Normal(_)))
                if !files.is_symbolic_link(&parts.iter().collect::<PathBuf>()) =>
            {
                parts.pop();
            }
            _ => parts.push(part),
        }
    }
    parts.iter().collect()
}
