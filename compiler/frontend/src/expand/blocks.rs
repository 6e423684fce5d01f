//! `every` blocks, and the built-in names that belong to them.

use lola_plan::{Block, Definition, Expr, ExprId, MAX_SPAN, Pace, Role, StreamId, Window};
use lola_syntax::ast::ItemKind;
use lola_theory::{Intrinsic, Type};
use rustc_hash::FxHashMap;

use super::Expander;
use super::frame::{At, Frame, Val};
use crate::db::{Db, SourceFile};
use crate::diagnostic::{Code, Diagnostic};
use crate::items::{ItemRef, Kind, items, parse};
use crate::names::imported_files;

pub struct Blocks {
    /// Whether any file has one. A window of time may then be placed where there is no event.
    pub exist: bool,
    /// By head. `None` after an error.
    paces: FxHashMap<ItemRef, Option<Pace>>,
    /// The stream `instant` of each.
    instants: FxHashMap<Pace, StreamId>,
}

impl Blocks {
    pub fn new(db: &dyn Db, root: SourceFile) -> Blocks {
        let mut files = imported_files(db, root).iter().chain([&root]);
        let exist = files.any(|file| !parse(db, *file).blocks.is_empty());
        Blocks { exist, paces: FxHashMap::default(), instants: FxHashMap::default() }
    }
}

impl<'db> Expander<'db> {
    /// Checks the period of every block, whether or not anything reads its streams.
    pub(super) fn declare_blocks(&mut self) {
        for head in items(self.db, self.root).iter().filter(|item| item.kind == Kind::Every) {
            self.pace_of_block(head);
        }
    }

    /// Gives a stream the pace of the block that its item stands in. Returns false if the block has
    /// an error.
    pub(super) fn set_pace(&mut self, stream: StreamId, item: &ItemRef) -> bool {
        let Some(head) = item.block(self.db) else { return true };
        let pace = self.pace_of_block(&head);
        self.out.plan.streams[stream.index()].pace = pace.unwrap_or(Pace(MAX_SPAN));
        pace.is_some()
    }

    fn pace_of_block(&mut self, head: &ItemRef) -> Option<Pace> {
        if let Some(known) = self.blocks.paces.get(head) {
            return *known;
        }
        // The period may name a stream of this very block, which is an error below.
        self.blocks.paces.insert(head.clone(), None);
        let body = self.body(head)?;
        let ItemKind::Every(period) = body.tree.kind else { return None };
        let mut frame = Frame::new(body, Vec::new(), None);
        let (period, at) = (self.distance(&mut frame, period, "a period")?, frame.at(period));
        if period <= 0 {
            let problem =
                Diagnostic::new(Code::BadConstant, at.location, "a period must be positive");
            self.report(at, problem.label("ticks are this far apart"));
            return None;
        }
        let head_at = At { location: head.head().locate(self.db), ..at };
        if !self.demand_clock(head_at, "an `every` block", "its ticks fall on the clock") {
            return None;
        }
        let pace = Pace(period);
        if let Err(position) = self.out.plan.blocks.binary_search_by_key(&pace, |it| it.pace) {
            let time = self.out.plan[self.out.plan.clock?].ty.clone();
            let now = self.add_paced("now", time, pace, Definition::Input, at);
            let partial = self.add_paced("partial", Type::BOOL, pace, Definition::Input, at);
            let count = Definition::Expr(self.add(Expr::Instant, Type::INT));
            let instant = self.add_paced("instant", Type::INT, pace, count, at);
            self.blocks.instants.insert(pace, instant);
            self.out.plan.blocks.insert(position, Block { pace, now, partial });
        }
        self.blocks.paces.insert(head.clone(), Some(pace));
        Some(pace)
    }

    fn add_paced(
        &mut self,
        name: &str,
        ty: Type,
        pace: Pace,
        definition: Definition,
        at: At,
    ) -> StreamId {
        let stream = self.add_stream(name.to_owned(), Role::Helper, ty, at.users);
        let own = &mut self.out.plan.streams[stream.index()];
        (own.pace, own.definition) = (pace, definition);
        self.out.sources[stream.index()].owner = stream;
        self.out.paced.insert(stream);
        stream
    }

    /// `now`, `partial` or `instant`. In a block they are streams of that block, so that a window
    /// over events cannot take them for its own.
    pub(super) fn built_in_stream(
        &mut self,
        name: Intrinsic,
        frame: &Frame<'db>,
        ty: &Type,
        at: At,
    ) -> ExprId {
        let pace = frame.body.item.block(self.db).and_then(|head| self.pace_of_block(&head));
        let block = self.out.plan.blocks.iter().find(|block| Some(block.pace) == pace);
        let problem = match (name, block.copied()) {
            (Intrinsic::Instant, None) => return self.add(Expr::Instant, Type::INT),
            (Intrinsic::Instant, Some(it)) => {
                return self.read(self.blocks.instants[&it.pace], 0, None, at);
            }
            (Intrinsic::Partial, Some(it)) => return self.read(it.partial, 0, None, at),
            (_, Some(it)) if self.out.plan[it.now].ty == *ty => {
                return self.read(it.now, 0, None, at);
            }
            (_, Some(it)) => {
                let message = format!("the clock that runs is a `{}`", self.out.plan[it.now].ty);
                Diagnostic::new(Code::TypeMismatch, at.location, message)
                    .label(format!("in this file, `now` is a `{ty}`"))
                    .help("give this file a `clock` of the same type")
            }
            (_, None) => {
                let message =
                    format!("`{}` exists only in an `every` block", at.location.text(self.db));
                Diagnostic::new(Code::MixedPace, at.location, message)
                    .label("there is no tick here")
                    .help("at an event, use the input that the clock reads; give it to a template as an argument")
            }
        };
        self.report(at, problem);
        self.error()
    }

    /// A declaration hides the built-in name, which in a block is easy to miss.
    pub(super) fn warn_of_hidden_now(&mut self, item: &ItemRef, frame: &Frame<'db>, at: At) {
        if item.name == "now"
            && frame.body.tree.block.is_some()
            && at.location.text(self.db) == "now"
        {
            let message =
                format!("this `now` is the declared {}, not the tick's time", item.kind.noun());
            let warning = Diagnostic::new(Code::HiddenNow, at.location, message)
                .related(item.head().locate(self.db), "declared here")
                .help("rename the declaration, and `now` is the time of the tick");
            self.report(at, warning);
        }
    }

    pub(super) fn latest(&mut self, value: ExprId, ty: Type, at: At) -> ExprId {
        if !self.demand_stream(Val::Expr(value), at, "the argument of `latest`") {
            return self.error();
        }
        let source = self.stream_of(value, at);
        self.mention(source, -1, at);
        let stream = self.add_helper(Definition::Latest(source), ty, at);
        self.read(stream, 0, None, at)
    }

    pub(super) fn value_at(&mut self, distance: ExprId, value: ExprId, ty: Type, at: At) -> ExprId {
        let to = self.value_of(distance).map(|it| (it.to_word() as i64).clamp(-MAX_SPAN, MAX_SPAN));
        let Some(to) =
            to.filter(|_| self.demand_clock(at, "`std::dense`", "its bounds are durations"))
        else {
            return self.error();
        };
        let source = self.stream_of(value, at);
        self.mention(source, to, at);
        self.window_stream(Window::value_at(source, to), None, ty, at)
    }

    pub(super) fn silence(&mut self, span: ExprId, at: At) -> ExprId {
        let span = self.value_of(span).map(|it| (it.to_word() as i64).clamp(0, MAX_SPAN));
        match span
            .filter(|_| self.demand_clock(at, "`silent_for`", "silence is measured on the clock"))
        {
            Some(span) => {
                let stream = self.add_helper(Definition::Silence(span), Type::BOOL, at);
                self.read(stream, 0, None, at)
            }
            None => self.error(),
        }
    }
}
