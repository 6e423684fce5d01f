//! Partial evaluation: from typed items to a plan.
//!
//! Constants are folded, functions inlined, and each use of a template becomes a stream. Streams
//! are expanded from a worklist, and only if something reads them.

mod access;
mod aggregate;
mod apply;
mod blocks;
mod bounds;
mod build;
mod builtin;
mod constant;
mod expr;
mod frame;
mod nesting;
mod pattern;
mod streams;
mod test_items;

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use lola_eval::Evaluator;
use lola_plan::{ExprId, FunctionId, Pace, Plan, Site, StreamId, Window};
use lola_theory::{SiteId, Type};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use self::frame::{At, Body, Origin, Static, Val};
use self::streams::Job;
use crate::db::{Db, SourceFile};
use crate::diagnostic::{Code, Diagnostic, Location};
use crate::items::ItemRef;
use crate::limits;

/// For operators that cannot fault, so that equal ones are one node wherever they are written.
const NO_SITE: SiteId = SiteId(0);

#[derive(Default)]
pub struct Expansion {
    pub plan: Plan,
    pub diagnostics: Vec<Diagnostic>,
    /// The stream of each input, output, `define` and trigger.
    pub named: FxHashMap<ItemRef, StreamId>,
    /// What the file's streams, its tests and their nested monitors need.
    pub reached: IndexSet<StreamId, FxBuildHasher>,
    /// In step with the plan's streams.
    pub sources: Vec<StreamSource>,
    /// Where the text of a stream reads another at an offset.
    pub mentions: FxHashMap<(StreamId, StreamId, i64), Location>,
    pub written: Vec<Written>,
    /// The streams with no name whose pace is settled all the same. The others get theirs from the
    /// place that reads them.
    pub paced: FxHashSet<StreamId>,
}

/// An expression outside the standard library, and the code that it became. Parts come first.
#[derive(Clone, Copy)]
pub struct Written {
    /// The declared stream or the instance that was being expanded.
    pub owner: StreamId,
    pub code: ExprId,
    pub location: Location,
}

#[derive(Clone, Copy)]
pub struct StreamSource {
    /// Its name, or the user's expression that gave rise to it.
    pub location: Location,
    /// The stream in whose text it was met. A declared stream or an instance owns itself.
    pub owner: StreamId,
    /// Declared by the user, or an instance of one of the user's templates.
    pub is_users: bool,
}

/// An item, its type arguments and its arguments.
type Application = (ItemRef, Vec<Type>, Vec<Val>);

struct Expander<'db> {
    db: &'db dyn Db,
    root: SourceFile,
    out: Expansion,
    evaluator: Evaluator,
    bodies: FxHashMap<ItemRef, Option<Body<'db>>>,
    /// With the calls that led to where each was first made.
    statics: IndexMap<Static, Option<Origin>, FxBuildHasher>,
    sites: IndexMap<Location, (), FxBuildHasher>,
    file_names: FxHashMap<SourceFile, Arc<str>>,

    jobs: FxHashMap<StreamId, Job<'db>>,
    /// Needed streams whose reads are still to be followed.
    unexplored: Vec<StreamId>,
    instances: FxHashMap<Application, StreamId>,
    helpers: FxHashMap<ExprId, StreamId>,
    /// With its pace, if it is a named stream's.
    windows: FxHashMap<(Window, Option<Pace>), StreamId>,
    blocks: blocks::Blocks,
    /// By key, ending and body.
    splits: FxHashMap<(StreamId, Option<StreamId>, StreamId), StreamId>,
    /// The monitor of each of the plan's nested runs, and where it is first run.
    runs: IndexMap<Val, At, FxBuildHasher>,
    /// `None` while it is being evaluated.
    constants: FxHashMap<(ItemRef, Vec<Type>), Option<Val>>,
    inlined: FxHashMap<Application, Val>,
    functions: FxHashMap<(ItemRef, Vec<Type>), FunctionId>,
    closures: FxHashMap<usize, ExprId>,
    /// The functions with simplifiers that were called, and at which types.
    simplified: IndexSet<(ItemRef, Vec<Type>), FxBuildHasher>,

    /// The stream being expanded.
    current: StreamId,
    /// What the enclosing `match` arms took out of variants. It exists only while they are taken.
    payloads: Vec<ExprId>,
    /// The functions whose simplifiers are being inlined.
    simplifying: Vec<ItemRef>,
    /// Recursive functions cannot be run while one is half built, or if one is broken.
    open_functions: usize,
    has_broken_function: bool,
    inline_depth: usize,
    steps: usize,
    /// A limit was passed, and all further work is skipped.
    has_given_up: bool,
    reported: FxHashSet<(Code, Location, Option<Location>)>,
}

pub fn expand(db: &dyn Db, root: SourceFile) -> Expansion {
    let mut expander = Expander {
        db,
        root,
        out: Expansion::default(),
        evaluator: Evaluator::new(Some(db.pending_edit().clone())),
        bodies: FxHashMap::default(),
        statics: IndexMap::default(),
        sites: IndexMap::default(),
        file_names: FxHashMap::default(),
        jobs: FxHashMap::default(),
        unexplored: Vec::new(),
        instances: FxHashMap::default(),
        helpers: FxHashMap::default(),
        windows: FxHashMap::default(),
        blocks: blocks::Blocks::new(db, root),
        splits: FxHashMap::default(),
        runs: IndexMap::default(),
        constants: FxHashMap::default(),
        inlined: FxHashMap::default(),
        functions: FxHashMap::default(),
        closures: FxHashMap::default(),
        simplified: IndexSet::default(),
        current: StreamId(0),
        payloads: Vec::new(),
        simplifying: Vec::new(),
        open_functions: 0,
        has_broken_function: false,
        inline_depth: 0,
        steps: 0,
        has_given_up: false,
        reported: FxHashSet::default(),
    };
    let no_site = expander.site(Location { file: root, span: Default::default() });
    debug_assert_eq!(no_site, NO_SITE);
    expander.expand_file();
    expander.out
}

impl Expander<'_> {
    fn site(&mut self, location: Location) -> SiteId {
        let (index, previous) = self.sites.insert_full(location, ());
        if previous.is_none() {
            let (db, file) = (self.db, location.file);
            let (line, column) = location.start(db);
            let file = self.file_names.entry(file).or_insert_with(|| file.name(db).into()).clone();
            let span = location.span.start..location.span.end;
            self.out.plan.sites.push(Site { file, line, column, span });
        }
        SiteId(index as u32)
    }

    /// Reports a problem at `at`, or at the user's call if `at` is inside what that call expands.
    fn report(&mut self, at: At, mut problem: Diagnostic) -> Val {
        let call = at.origin.map(|origin| origin.outermost);
        // What depends on the arguments is a new mistake at each call.
        let blamed = call.filter(|_| matches!(problem.code, Code::FailedWhere | Code::BadConstant));
        if !self.has_given_up && self.reported.insert((problem.code, at.location, blamed)) {
            if let Some(call) = call {
                let label = std::mem::replace(&mut problem.label, "in this call".to_owned());
                problem.related.insert(0, (problem.at, label));
                problem.at = call;
            }
            self.out.diagnostics.push(problem);
        }
        self.broken()
    }

    fn give_up(&mut self, at: At, message: String, note: String) -> Val {
        let problem = Diagnostic::new(Code::ExpansionLimit, at.location, message)
            .label("the limit was reached here")
            .note(note)
            .help("a recursion must reach an `if` on a constant that stops it, or repeat its arguments");
        let broken = self.report(at, problem);
        self.has_given_up = true;
        broken
    }

    /// Whether there is budget left for this much work.
    fn spend(&mut self, steps: usize, at: At) -> bool {
        self.steps += steps;
        if self.steps > limits::EXPANSION_STEPS && !self.has_given_up {
            let note = format!("expansion may take up to {} steps", limits::EXPANSION_STEPS);
            self.give_up(at, "this expands to too much code".to_owned(), note);
        }
        !self.has_given_up
    }
}
