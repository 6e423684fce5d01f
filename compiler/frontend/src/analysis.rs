//! Runs every phase on a specification. Each goes on after errors.

use std::sync::Arc;

use lola_plan::{Graph, Plan, StreamId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::db::{Db, SourceFile};
use crate::diagnostic::{Code, Diagnostic};
use crate::expand::{StreamSource, Written, expand};
use crate::infer::inferred;
use crate::items::{ItemRef, Kind, items, parse};
use crate::names::{groups, imported_files, resolve, scope};
use crate::resources::Resources;
use crate::types::{alias, data};
use crate::{advice, cycles, lints, paces, parts, triggers};

pub struct Analysis {
    /// Of the file and all that it imports: imported files first, then in source order.
    pub diagnostics: Vec<Diagnostic>,
    /// `None` if there is an error.
    pub checked: Option<Checked>,
}

/// A specification that can be run.
pub struct Checked {
    pub plan: Arc<Plan>,
    /// Of all that the declared streams and the triggers reach.
    pub graph: Graph,
    /// The stream of each input, output, `define` and trigger.
    pub streams: FxHashMap<ItemRef, StreamId>,
    /// In step with the plan's streams.
    pub sources: Vec<StreamSource>,
    pub written: Vec<Written>,
}

impl Checked {
    pub fn resources(&self) -> Resources {
        Resources::new(&self.plan, &self.graph)
    }
}

#[salsa::tracked(no_eq)]
pub fn analyse(db: &dyn Db, file: SourceFile) -> Analysis {
    analyse_with(db, file, advice::improve)
}

/// Without the advice, which needs this for its trials.
pub(crate) fn analyse_plainly(db: &dyn Db, file: SourceFile) -> Analysis {
    analyse_with(db, file, |_, _, _, _| {})
}

type Advise = fn(&dyn Db, SourceFile, &[SourceFile], &mut Vec<Diagnostic>);

fn analyse_with(db: &dyn Db, file: SourceFile, advise: Advise) -> Analysis {
    let imported = imported_files(db, file).iter().copied();
    let files: Vec<SourceFile> =
        imported.filter(|it| *it != file && !it.is_std(db)).chain([file]).collect();
    let mut diagnostics = Vec::new();
    for &file in &files {
        let mut found = check_items(db, file);
        advise(db, file, &files, &mut found);
        diagnostics.append(&mut found);
    }

    let mut expansion = expand(db, file);
    paces::assign(&mut expansion);
    diagnostics.append(&mut expansion.diagnostics);
    let declared = items(db, file).iter().filter_map(|item| expansion.named.get(item).copied());
    let declared: Vec<StreamId> = declared.chain(expansion.plan.clock).collect();
    let mut graph = Graph::with_parts(&expansion.plan, expansion.reached.iter().copied());
    let mixed = paces::check(&expansion, &graph);
    if mixed.is_empty() {
        diagnostics.extend(cycles::report(&expansion, &graph));
        diagnostics.extend(parts::check(&expansion, &graph));
    }
    diagnostics.extend(mixed);
    let has_errors = diagnostics.iter().any(Diagnostic::is_error);
    if !has_errors {
        parts::complete(&mut expansion.plan, &graph);
        triggers::describe(db, file, &mut expansion);
    }
    let plan = &expansion.plan;
    if !(plan.tests.is_empty() && plan.simplifier_checks.is_empty() && plan.nested.is_empty()) {
        graph = Graph::with_parts(plan, declared);
    }

    if has_errors {
        diagnostics.retain(|it| it.code != Code::UnboundedFuture);
    } else {
        // A misspelt name would make the right one look unused.
        diagnostics.extend(lints::check(db, file, &files, &expansion));
    }
    for &file in &files {
        diagnostics.extend(lints::of_comments(db, file));
        lints::allow::apply(db, file, &mut diagnostics);
    }
    diagnostics
        .sort_by_key(|it| (files.iter().position(|file| *file == it.at.file), it.at.span.start));
    // The parser repeats the middle of `a < b < c`, and with it any error there.
    diagnostics.dedup_by(|a, b| (a.code, a.at, &a.message) == (b.code, b.at, &b.message));
    let checked = (!has_errors).then(|| Checked {
        plan: Arc::new(expansion.plan),
        graph,
        streams: expansion.named,
        sources: expansion.sources,
        written: expansion.written,
    });
    Analysis { diagnostics, checked }
}

/// The syntax, names and types of one file.
pub(crate) fn check_items(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
    let syntax = parse(db, file).errors.iter().map(|error| Diagnostic::from_syntax(file, error));
    let mut found: Vec<Diagnostic> = syntax.collect();
    found.extend(scope(db, file).diagnostics.iter().map(|it| it.locate(db)));
    // In this order each query finds its dependencies done, so none nests deeply.
    for item in groups(db, file).in_order.iter().flatten() {
        let of_types = match inferred(db, item) {
            Some(inferred) => &inferred.diagnostics[..],
            None if item.kind == Kind::Alias => &alias(db, item).diagnostics,
            None if item.kind.is_type() => &data(db, item).diagnostics,
            None => &[],
        };
        found.extend(resolve(db, item).diagnostics.iter().chain(of_types).map(|it| it.locate(db)));
    }

    // One missing import is one mistake, however often the name is used.
    found.sort_by_key(|it| it.at.span.start);
    let mut imports = FxHashSet::default();
    found.retain(|it| match it.fixes.first().map(|fix| &fix.edits[..]) {
        Some([(_, added)]) if added.starts_with("use ") => imports.insert(added.clone()),
        _ => true,
    });
    found
}
