//! Which trace belongs to a specification.

use std::path::{Path, PathBuf};

use lola_frontend::items::parse;
use lola_frontend::{Db, SourceFile};
use lola_syntax::Span;

/// A `// trace: PATH` comment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TraceComment {
    pub span: Span,
    pub path: PathBuf,
}

/// The first one counts.
pub fn trace_comment(db: &dyn Db, file: SourceFile) -> Option<TraceComment> {
    parse(db, file).comments.iter().find_map(|comment| {
        let words = file.text(db)[comment.span.range()].strip_prefix("//")?;
        let path = words.trim_start().strip_prefix("trace:")?.trim();
        let path = path.strip_prefix('"').and_then(|it| it.strip_suffix('"')).unwrap_or(path);
        (!path.is_empty()).then(|| TraceComment { span: comment.span, path: path.into() })
    })
}

/// The trace that was named, from the specification's folder, or else the one with its name.
pub fn trace_path(spec: &Path, named: Option<&Path>) -> Option<PathBuf> {
    match named {
        Some(named) => Some(lola_files::normalise(&spec.parent()?.join(named))),
        None => {
            ["jsonl", "csv"].map(|it| spec.with_extension(it)).into_iter().find(|it| it.is_file())
        }
    }
}

pub fn traces_beside(spec: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = lola_files::walk(spec.parent().unwrap_or(spec), 1).flatten();
    entries.map(|entry| entry.into_path()).filter(|path| {
        let name = path.to_string_lossy();
        let unpacked = name.strip_suffix(".gz").or(name.strip_suffix(".zst")).unwrap_or(&name);
        [".jsonl", ".ndjson", ".csv", ".tsv", ".log", ".parquet", ".arrow", ".mcap", ".ulg"]
            .iter()
            .any(|it| unpacked.ends_with(it))
            && path.is_file()
    })
}
