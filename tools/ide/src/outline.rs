//! The declarations of a file as a tree, and a search through many files.

use lola_frontend::diagnostic::words::excerpt;
use lola_frontend::infer::signature;
use lola_frontend::{Db, Location, SourceFile};
use lola_syntax::Span;
use lola_syntax::ast::{ItemKind, NameId, PayloadDecl};

use crate::Category;
use crate::source::{Entry, infer_in_order};
use crate::symbol::fields;

/// An editor shows a page of matches, and asks again as the query grows.
const MOST_MATCHES: usize = 500;

#[derive(Debug)]
pub struct Declaration {
    /// Never blank.
    pub name: String,
    pub detail: String,
    pub category: Category,
    pub span: Span,
    pub name_span: Span,
    pub children: Vec<Declaration>,
}

#[derive(Debug)]
pub struct Match {
    pub name: String,
    pub category: Category,
    /// The module, or the type that a field or a variant belongs to.
    pub container: String,
    pub at: Location,
}

pub fn outline(db: &dyn Db, file: SourceFile) -> Vec<Declaration> {
    infer_in_order(db, file);
    let with_type = |entry: Entry<'_>| {
        let mut declaration = declaration(entry)?;
        if entry.item.kind.is_value() {
            let scheme = signature(db, entry.item);
            // A whole-number constant has a bare parameter for its type, which says nothing.
            if scheme.ty.con().is_some() {
                declaration.detail = scheme.spell(&scheme.ty);
            }
        }
        Some(declaration)
    };
    Entry::all(db, file).filter_map(with_type).collect()
}

/// The declarations that have the letters of `query` in order, closest matches first.
pub fn search(db: &dyn Db, files: &[SourceFile], query: &str) -> Vec<Match> {
    let query = query.to_lowercase();
    let mut matches = Vec::new();
    for &file in files {
        let top = Entry::all(db, file).filter_map(declaration);
        let mut pending: Vec<_> = top.map(|it| (file.module_name(db), it)).collect();
        while let Some((container, it)) = pending.pop() {
            pending.extend(it.children.into_iter().map(|child| (it.name.clone(), child)));
            let at = Location { file, span: it.name_span };
            if let Some(rank) = rank(&it.name.to_lowercase(), &query) {
                let found = Match { name: it.name, category: it.category, container, at };
                matches.push(((rank, file.is_std(db)), found));
            }
        }
    }
    matches.sort_by(|(a, first), (b, second)| (a, &first.name).cmp(&(b, &second.name)));
    matches.into_iter().take(MOST_MATCHES).map(|(_, found)| found).collect()
}

fn rank(name: &str, query: &str) -> Option<usize> {
    let mut letters = name.chars();
    let has_letters = query.chars().all(|wanted| letters.any(|it| it == wanted));
    [name == query, name.starts_with(query), name.contains(query), has_letters]
        .iter()
        .position(|holds| *holds)
}

fn declaration(entry: Entry<'_>) -> Option<Declaration> {
    let (name, children) = match &entry.tree.kind {
        ItemKind::Use { .. } => return None,
        ItemKind::Trigger { name: None, source, .. } => {
            (format!("trigger {}", excerpt(source)), Vec::new())
        }
        ItemKind::Test { title, .. } => (format!("test {}", excerpt(title)), Vec::new()),
        ItemKind::Simplify { .. } => (format!("simplify {}", entry.item.name), Vec::new()),
        ItemKind::Every(period) => (format!("every {}", entry.source(*period)), Vec::new()),
        ItemKind::Clock(_) => ("clock".to_owned(), Vec::new()),
        ItemKind::Struct { name, .. } => (entry.source(*name).to_owned(), field_list(entry, 0)),
        ItemKind::Enum { name, variants, .. } => {
            let variants = variants.iter().zip(0..).filter_map(|(variant, index)| {
                let mut it = member(entry, variant.name, Category::Variant)?;
                if let PayloadDecl::Tuple(types) = &variant.payload {
                    let types: Vec<&str> = types.iter().map(|ty| entry.source(*ty)).collect();
                    it.detail = types.join(", ");
                }
                it.children = field_list(entry, index);
                it.span = it.children.iter().fold(it.span, |span, field| span.to(field.span));
                Some(it)
            });
            (entry.source(*name).to_owned(), variants.collect())
        }
        _ => (entry.source(entry.tree.name()?).to_owned(), Vec::new()),
    };
    let (span, name_span) = (entry.spans.item, entry.head());
    let category = Category::of(entry.item.kind);
    Some(Declaration { name, detail: String::new(), category, span, name_span, children })
}

fn field_list(entry: Entry<'_>, variant: u32) -> Vec<Declaration> {
    let fields = fields(entry.tree, variant).iter().filter_map(|field| {
        let it = member(entry, field.name, Category::Field)?;
        let span = it.span.to(entry.spans.of(field.ty));
        Some(Declaration { detail: entry.source(field.ty).to_owned(), span, ..it })
    });
    fields.collect()
}

fn member(entry: Entry<'_>, name: NameId, category: Category) -> Option<Declaration> {
    let span = entry.spans.of(name);
    (!span.is_empty()).then(|| Declaration {
        name: entry.source(name).to_owned(),
        detail: String::new(),
        category,
        span,
        name_span: span,
        children: Vec::new(),
    })
}
