//! Files that links give several paths. To the frontend each path is a module of its own, since its
//! imports are found beside it, but to the user they are one text.

use lola_files::FileId;
use lola_frontend::{Database, Db, Location, SourceFile};
use rustc_hash::FxHashMap;

use crate::Cursor;
use crate::occurrences::occurrence_at;
use crate::source::infer_in_order;
use crate::symbol::Symbol;

/// For each file that is the same on disk as an earlier one, the first of them.
pub struct Links(FxHashMap<SourceFile, SourceFile>);

impl Links {
    pub fn among(db: &dyn Db, files: &[SourceFile]) -> Links {
        let mut firsts = FxHashMap::default();
        let later = files.iter().filter_map(|file| {
            let first = *firsts.entry(FileId::of(file.path(db))?).or_insert(*file);
            (first != *file).then_some((*file, first))
        });
        Links(later.collect())
    }

    pub fn first(&self, file: SourceFile) -> SourceFile {
        self.0.get(&file).copied().unwrap_or(file)
    }

    /// A fork in which each file has the text of its first path, if unsaved edits make any differ.
    pub fn with_equal_texts(&self, db: &Database) -> Option<Database> {
        let mut stale = self.0.iter().filter(|(a, b)| a.text(db) != b.text(db)).peekable();
        let mut fork = stale.peek().map(|_| db.fork())?;
        for (file, first) in stale {
            fork.set_text(file.path(db), first.text(db));
        }
        Some(fork)
    }

    /// The symbol, and what its declaration declares under each other path.
    pub(crate) fn copies(&self, db: &dyn Db, symbol: &Symbol) -> Vec<Symbol> {
        let mut copies = vec![symbol.clone()];
        let Some(Location { file: home, span }) = symbol.location(db) else { return copies };
        let first = self.first(home);
        let later = self.0.iter().filter(|it| *it.1 == first).map(|it| *it.0);
        for file in later.chain([first]).filter(|it| *it != home) {
            infer_in_order(db, file);
            let found =
                occurrence_at(db, Cursor { file, offset: span.start }).map(|it| it.1.symbol);
            copies.extend(found.filter(|it| it.location(db) == Some(Location { file, span })));
        }
        copies
    }
}
