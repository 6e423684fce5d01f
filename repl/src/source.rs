//! The session's specification: one text, made of pieces that remember where they were written.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lola_frontend::items::Kind;
use lola_syntax::ast::ItemKind;
use lola_syntax::{Parsed, ParsedItem, Span, parse};
use rustc_hash::FxHashMap;

use lola_debugger::text::one_line;

/// A text as the user wrote it.
#[derive(Debug)]
pub struct Origin {
    /// `None` if it was typed.
    pub file: Option<String>,
    pub text: String,
}

impl Origin {
    pub fn typed(text: &str) -> Arc<Origin> {
        Arc::new(Origin { file: None, text: text.to_owned() })
    }
}

#[derive(Clone, Debug)]
struct Piece {
    /// In the whole text.
    range: Range<usize>,
    origin: Arc<Origin>,
    /// In the origin.
    start: usize,
}

/// Text that lies in no piece was added by the session.
#[derive(Clone, Debug)]
pub struct Source {
    /// Imports are relative to it.
    pub path: PathBuf,
    text: String,
    pieces: Vec<Piece>,
}

/// Two declarations with one key cannot stand together, so the later replaces the earlier.
#[derive(PartialEq, Eq, Hash)]
struct Key(Kind, String);

impl Key {
    fn of(parsed: &ParsedItem, text: &str) -> Key {
        let (item, kind) = (&parsed.item, Kind::of(&parsed.item));
        match (&item.kind, item.name()) {
            (_, Some(name)) if kind.is_type() => Key(Kind::Alias, item[name].to_string()),
            (_, Some(name)) if kind == Kind::Trigger => Key(kind, format!("{}:", item[name])),
            (_, Some(name)) => Key(Kind::Define, item[name].to_string()),
            (ItemKind::Trigger { source: name, .. } | ItemKind::Test { title: name, .. }, _) => {
                Key(kind, name.to_string())
            }
            (ItemKind::Simplify { function, .. }, _) => Key(kind, item[*function].to_string()),
            (ItemKind::Clock(_), _) => Key(kind, String::new()),
            _ => Key(kind, one_line(&text[parsed.spans.item.range()])),
        }
    }
}

impl Source {
    pub fn empty() -> Source {
        Source { path: "<session>".into(), text: String::new(), pieces: Vec::new() }
    }

    pub fn of_file(path: &Path, text: &str) -> Source {
        let origin = Origin { file: Some(path.display().to_string()), text: text.to_owned() };
        let mut source = Source { path: path.to_owned(), ..Source::empty() };
        source.quote(0..0, &Arc::new(origin), 0..text.len());
        source
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn has_typed_text(&self) -> bool {
        self.pieces.iter().any(|piece| piece.origin.file.is_none())
    }

    /// Where a part of the text was written.
    pub fn locate(&self, span: Span) -> Option<(&Arc<Origin>, Span)> {
        let Range { start, end } = span.range();
        let pieces = || self.pieces.iter();
        let piece = (pieces().find(|piece| piece.range.contains(&start)))
            .or_else(|| pieces().find(|piece| piece.range.end == start))
            .or_else(|| pieces().find(|piece| (start..end).contains(&piece.range.start)))?;
        let place = |at: usize| {
            at.clamp(piece.range.start, piece.range.end) - piece.range.start + piece.start
        };
        Some((&piece.origin, Span::new(place(start), place(end))))
    }

    /// Adds the items of `typed`, each in the place of any that it replaces. Tells which did.
    pub fn declare(&mut self, origin: &Arc<Origin>, typed: &Parsed) -> Vec<bool> {
        let block_of = |item: &ParsedItem| {
            typed.blocks.iter().find(|it| it.range().contains(&(item.spans.item.start as usize)))
        };
        // A block is added whole, so what it replaces must go first.
        let mut moved = Vec::new();
        for item in typed
            .items
            .iter()
            .filter(|it| block_of(it).is_some() && Kind::of(&it.item) != Kind::Every)
        {
            let (key, text) = (Key::of(item, &origin.text), self.text.clone());
            moved.extend(self.remove(|old| Key::of(old, &text) == key).then_some(item.spans.item));
        }
        let old = parse(&self.text);
        let mut places: FxHashMap<Key, &ParsedItem> =
            old.items.iter().map(|item| (Key::of(item, &self.text), item)).collect();
        let top = old.items.first().map_or(0, |item| documented(&old, item, &self.text).start);
        let (mut edits, mut added, mut has_replaced) = (Vec::new(), Vec::new(), Vec::new());
        for item in &typed.items {
            if let Some(block) = block_of(item) {
                has_replaced.push(moved.contains(&item.spans.item));
                added.extend((Kind::of(&item.item) == Kind::Every).then(|| block.range()));
                continue;
            }
            let mut written = documented(typed, item, &origin.text);
            let replaced = places.remove(&Key::of(item, &origin.text));
            has_replaced.push(replaced.is_some());
            let end = line_end(&origin.text, written.end);
            match replaced {
                Some(it) => {
                    let mut place = documented(&old, it, &self.text);
                    if written.start == item.spans.item.start as usize {
                        place.start = it.spans.item.start as usize;
                    }
                    // The comment after an item goes with it, unless a file has the only one.
                    let is_typed = self.locate(it.spans.item).is_some_and(|it| it.0.file.is_none());
                    match (line_end(&self.text, place.end), end) {
                        (Some(old_end), Some(end)) if is_typed || end > written.end => {
                            (place.end, written.end) = (old_end, end);
                        }
                        _ => {}
                    }
                    edits.push((place, written));
                }
                None if Kind::of(&item.item) == Kind::Use => edits.push((top..top, written)),
                None => added.push(written.start..end.unwrap_or(written.end)),
            }
        }
        edits.sort_by_key(|(place, _)| (place.start, place.end));
        for (place, written) in edits.into_iter().rev() {
            if place.is_empty() {
                self.splice(place.clone(), "\n");
            }
            self.quote(place, origin, written);
        }
        for written in added {
            self.append("", origin, written, "\n");
        }
        has_replaced
    }

    /// Removes the items that `is_meant` picks, and tells whether there were any.
    pub fn remove(&mut self, mut is_meant: impl FnMut(&ParsedItem) -> bool) -> bool {
        let parsed = parse(&self.text);
        let meant: Vec<&ParsedItem> = parsed.items.iter().filter(|item| is_meant(item)).collect();
        for item in meant.iter().rev() {
            let mut place = documented(&parsed, item, &self.text);
            let starts_line = place.start == 0 || self.text[..place.start].ends_with('\n');
            place.end += usize::from(starts_line && self.text[place.end..].starts_with('\n'));
            self.splice(place, "");
        }
        !meant.is_empty()
    }

    /// Adds a part of `origin` on a new line, between two texts of the session's own.
    pub fn append(&mut self, before: &str, origin: &Arc<Origin>, part: Range<usize>, after: &str) {
        if !self.text.is_empty() && !self.text.ends_with('\n') {
            self.text.push('\n');
        }
        self.text += before;
        self.quote(self.text.len()..self.text.len(), origin, part);
        self.text += after;
    }

    fn quote(&mut self, place: Range<usize>, origin: &Arc<Origin>, part: Range<usize>) {
        let range = place.start..place.start + part.len();
        self.splice(place, &origin.text[part.clone()]);
        self.pieces.push(Piece { range, origin: origin.clone(), start: part.start });
    }

    fn splice(&mut self, place: Range<usize>, text: &str) {
        let moved = |at: usize| at - place.len() + text.len();
        for piece in std::mem::take(&mut self.pieces) {
            let Range { start, end } = piece.range;
            if start < place.start {
                self.pieces.push(Piece { range: start..end.min(place.start), ..piece.clone() });
            }
            if end > place.end {
                let from = start.max(place.end);
                let (range, start) = (moved(from)..moved(end), piece.start + from - start);
                self.pieces.push(Piece { range, start, ..piece });
            }
        }
        self.text.replace_range(place, text);
    }
}

/// Where the line ends, if only a `//` comment stands between there and `from`.
fn line_end(text: &str, from: usize) -> Option<usize> {
    let rest = text[from..].lines().next().unwrap_or_default().trim_end();
    (rest.is_empty() || rest.trim_start().starts_with("//")).then_some(from + rest.len())
}

/// An item with the `///` and `// allow(...)` lines above it.
fn documented(parsed: &Parsed, item: &ParsedItem, text: &str) -> Range<usize> {
    let mut whole = item.spans.item.range();
    let above = parsed.comments.partition_point(|it| it.span.end <= item.spans.item.start);
    for comment in parsed.comments[..above].iter().rev().map(|it| it.span.range()) {
        if !["///", "// allow("].iter().any(|it| text[comment.clone()].starts_with(it))
            || !text[comment.end..whole.start].trim().is_empty()
        {
            break;
        }
        whole.start = comment.start;
    }
    whole
}
