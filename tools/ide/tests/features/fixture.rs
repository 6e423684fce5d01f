//! A workspace from one text, and answers drawn into that text.

use std::path::Path;

use lola_frontend::{Database, Location, NoFiles, SourceFile};
use lola_ide::completion::{Completions, prepare};
use lola_ide::{Cursor, Edit, apply};
use lola_theory::Theory;

pub struct Fixture {
    pub db: Database,
    pub files: Vec<SourceFile>,
    /// At the start of the first file, if the text has no marker.
    pub cursor: Cursor,
}

impl Fixture {
    pub fn new(source: &str) -> Fixture {
        Fixture::with_theory(source, Theory::standard())
    }

    pub fn with_theory(source: &str, theory: Theory) -> Fixture {
        let mut db = Database::new(theory, NoFiles);
        let (mut files, mut cursor) = (Vec::new(), None);
        for part in format!("main.lola\n{source}").split("//- ") {
            let (name, text) = part.split_once('\n').unwrap();
            let file = db.set_text(Path::new(name), &text.replace("$0", ""));
            cursor =
                cursor.or(text.find("$0").map(|offset| Cursor { file, offset: offset as u32 }));
            files.push(file);
        }
        Fixture { db, cursor: cursor.unwrap_or(Cursor { file: files[0], offset: 0 }), files }
    }

    pub fn text(&self) -> &str {
        self.cursor.file.text(&self.db)
    }

    pub fn complete(&self, cursor: Cursor) -> Option<Completions> {
        let list = |folder: &Path| {
            let paths = self.files.iter().map(|file| file.path(&self.db));
            let inside = paths.filter_map(|path| path.strip_prefix(folder).ok()?.iter().next());
            inside.map(|name| folder.join(name)).collect()
        };
        prepare(&self.db, cursor)?.complete(&list)
    }

    /// The line of a place, with the place between `«` and `»`.
    pub fn line(&self, at: Location) -> String {
        let marked = Edit { span: at.span, text: format!("«{}»", at.text(&self.db)) };
        let text = apply(at.file.text(&self.db), &[marked]);
        let line = text.lines().find(|line| line.contains('«')).unwrap();
        format!("{}: {}\n", at.file.name(&self.db), line.trim())
    }
}

/// Puts each case into `around` in place of `…`, and shows the case above its answer.
pub fn cases(around: &str, cases: &[&str], answer: impl Fn(&Fixture) -> String) -> String {
    let show = |case: &&str| {
        let answer = answer(&Fixture::new(&around.replace('…', case)));
        let indented: String =
            answer.lines().map(|line| format!("    {line}").trim_end().to_owned() + "\n").collect();
        format!("{case}\n{indented}\n")
    };
    cases.iter().map(show).collect()
}
