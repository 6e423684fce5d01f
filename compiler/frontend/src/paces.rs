//! Gives every stream its pace.
//!
//! Expansion knows the pace of named streams only. An expression has the pace of the place where it
//! stands, so each stream with no name is copied to the paces that read it. On the way, a block's
//! read of an event stream becomes its latest value, and any mix with two readings is an error.

use lola_plan::{
    Definition, Expr, ExprId, Graph, Op, Pace, Per, Plan, Role, Stream, StreamId, TestStep, Window,
    edges_with_parts, has_several_paces, reachable,
};
use lola_theory::time::duration_text;
use lola_theory::{SiteId, Type, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Code, Diagnostic, Location};
use crate::expand::{Expansion, Written};

/// The paces of the named streams that an expression mentions. Two are enough to refuse it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mentions {
    Nothing,
    One(Pace),
    Several,
}

impl Mentions {
    fn and(self, other: Mentions) -> Mentions {
        match (self, other) {
            (Mentions::Nothing, it) | (it, Mentions::Nothing) => it,
            _ if self == other => self,
            _ => Mentions::Several,
        }
    }

    fn only(self, pace: Pace) -> bool {
        self.and(Mentions::One(pace)) != Mentions::Several
    }
}

struct Placer<'a> {
    out: &'a mut Expansion,
    /// As expansion left them.
    definitions: Vec<Definition>,
    mentions: Vec<Mentions>,
    copies: FxHashMap<(StreamId, Pace), StreamId>,
    /// Streams whose definitions are still to be placed, and their copies.
    unplaced: Vec<(StreamId, StreamId)>,
    exprs: FxHashMap<(ExprId, Pace), ExprId>,
    /// The latest value of each event stream that a block reads.
    held: FxHashMap<(StreamId, Pace), StreamId>,
    blamed: FxHashSet<Location>,
}

pub fn assign(out: &mut Expansion) {
    let is_latest = |it: &Stream| matches!(it.definition, Definition::Latest(_));
    if out.plan.blocks.is_empty() && !out.plan.streams.iter().any(is_latest) {
        return;
    }
    let definitions = out.plan.streams.iter().map(|it| it.definition.clone()).collect();
    let (copies, unplaced, exprs, held, blamed) = Default::default();
    let mentions = find_mentions(out);
    // A test's condition on the streams of one block is checked at each tick.
    for condition in conditions(&out.plan) {
        if let Mentions::One(pace) = mentions[condition.index()] {
            out.plan.streams[condition.index()].pace = pace;
        }
    }
    let mut placer = Placer { out, definitions, mentions, copies, unplaced, exprs, held, blamed };
    let roots = roots(placer.out);
    for root in &roots {
        placer.place(*root, placer.out.plan[*root].pace);
    }
    while let Some((original, copy)) = placer.unplaced.pop() {
        let definition = placer.definition(original, placer.out.plan[copy].pace);
        placer.out.plan.streams[copy.index()].definition = definition;
    }
    placer.copy_sources();
    let mut reached = Vec::from_iter(reached_from(&out.plan, roots));
    reached.sort_unstable();
    out.reached = reached.into_iter().collect();
}

fn reached_from(plan: &Plan, roots: impl IntoIterator<Item = StreamId>) -> FxHashSet<StreamId> {
    reachable(roots, |it| edges_with_parts(plan, it).into_iter().map(|edge| edge.source))
}

fn has_own_pace(out: &Expansion, id: StreamId) -> bool {
    let stream = &out.plan[id];
    !matches!(stream.role, Role::Instance | Role::Helper)
        || matches!(stream.definition, Definition::Input | Definition::Member)
        || out.paced.contains(&id)
}

fn conditions(plan: &Plan) -> Vec<StreamId> {
    let steps = plan.tests.iter().flat_map(|test| &test.steps);
    let condition = |step: &TestStep| match step {
        TestStep::Assume(stream) | TestStep::Assert(stream) => Some(*stream),
        _ => None,
    };
    steps.filter_map(condition).collect()
}

fn roots(out: &Expansion) -> Vec<StreamId> {
    let plan = &out.plan;
    let checks = plan.simplifier_checks.iter().flat_map(|it| [it.function, it.rule]);
    let declared = out.reached.iter().copied().filter(|it| has_own_pace(out, *it));
    let others = plan.nested.iter().map(|it| it.output).chain(plan.clock);
    declared.chain(conditions(plan)).chain(checks).chain(others).collect()
}

fn find_mentions(out: &Expansion) -> Vec<Mentions> {
    let plan = &out.plan;
    let mut mentions = vec![Mentions::Nothing; plan.streams.len()];
    let mut readers = vec![Vec::new(); plan.streams.len()];
    let mut changed = Vec::new();
    for &stream in out.reached.iter().filter(|it| Some(**it) != plan.clock) {
        match plan[stream].definition {
            _ if has_own_pace(out, stream) => changed.push(stream),
            Definition::Per(_) | Definition::Silence(_) => changed.push(stream),
            // It can be read at any pace.
            Definition::Latest(_) => {}
            _ => {
                let sources = edges_with_parts(plan, stream).into_iter();
                sources.for_each(|edge| readers[edge.source.index()].push(stream));
            }
        }
    }
    changed.iter().for_each(|it| mentions[it.index()] = Mentions::One(plan[*it].pace));
    while let Some(source) = changed.pop() {
        for reader in &readers[source.index()] {
            let both = mentions[reader.index()].and(mentions[source.index()]);
            if std::mem::replace(&mut mentions[reader.index()], both) != both {
                changed.push(*reader);
            }
        }
    }
    mentions
}

impl Placer<'_> {
    /// The stream that stands for `stream` at `pace`, which must be its own if it has one.
    fn place(&mut self, stream: StreamId, pace: Pace) -> StreamId {
        let plan = &self.out.plan;
        if Some(stream) == plan.clock && pace != Pace::EVENTS {
            return plan.clock_of(pace).unwrap_or(stream);
        }
        if let Some(copy) = self.copies.get(&(stream, pace)) {
            return *copy;
        }
        let is_in_place = plan[stream].pace == pace || has_own_pace(self.out, stream);
        let copy = if is_in_place {
            stream
        } else {
            self.add(stream, Stream { pace, ..plan[stream].clone() })
        };
        self.copies.insert((stream, pace), copy);
        self.unplaced.push((stream, copy));
        copy
    }

    fn add(&mut self, original: StreamId, stream: Stream) -> StreamId {
        self.out.sources.push(self.out.sources[original.index()]);
        self.out.plan.streams.push(stream);
        StreamId(self.out.plan.streams.len() as u32 - 1)
    }

    fn definition(&mut self, stream: StreamId, pace: Pace) -> Definition {
        let at = self.out.sources[stream.index()].location;
        match self.definitions[stream.index()].clone() {
            Definition::Expr(body) => Definition::Expr(self.expr(stream, body, pace)),
            Definition::Window(window) => {
                let sources = window.hold.into_iter().chain([window.source]);
                let mentions =
                    sources.fold(Mentions::Nothing, |all, it| all.and(self.mentions[it.index()]));
                let of = match mentions {
                    Mentions::Nothing => pace,
                    Mentions::One(own) if window.is_timed || own == pace => own,
                    _ => {
                        let what = if window.is_timed { "window" } else { "window of instants" };
                        self.refuse_mix(at, what, mentions, pace);
                        return Definition::Input;
                    }
                };
                let (source, hold) =
                    (self.place(window.source, of), window.hold.map(|it| self.place(it, of)));
                Definition::Window(Window { source, hold, ..window })
            }
            Definition::Latest(source) => match self.mentions[source.index()] {
                Mentions::One(own) if own != pace && own != Pace::EVENTS => {
                    Definition::Latest(self.place(source, own))
                }
                mentions => {
                    let help = match mentions {
                        Mentions::Several => "take `latest` of each block's stream on its own",
                        _ => "leave out `latest`: the name alone gives its present value",
                    };
                    let problem = Diagnostic::new(
                        Code::MixedPace,
                        at,
                        "`latest` takes a stream of another block",
                    );
                    self.refuse(
                        problem.label(format!("this stands {}", place_of(pace))).help(help),
                    );
                    Definition::Input
                }
            },
            Definition::Per(_) | Definition::Silence(_) if pace != Pace::EVENTS => {
                let is_per = matches!(self.definitions[stream.index()], Definition::Per(_));
                let name = if is_per { "per" } else { "silent_for" };
                let problem = Diagnostic::new(
                    Code::MixedPace,
                    at,
                    format!("`{name}` works on events, not ticks"),
                )
                .label(format!("this stands {}", place_of(pace)))
                .note("to read its value at the latest event, name it outside the block");
                self.refuse(problem.help(match is_per {
                    true => "for a result for each key, group a window: `(key, x)[-1min<..0s].group_by(|it| it.0)`",
                    false => "for the time since the latest event, subtract the clock's input from `now`",
                }));
                Definition::Input
            }
            Definition::Per(per) => {
                let mut part = |source| self.operand(stream, source, pace);
                Definition::Per(Per {
                    key: part(per.key),
                    ending: per.ending.map(&mut part),
                    body: part(per.body),
                    ..per
                })
            }
            other @ (Definition::Input
            | Definition::Member
            | Definition::Silence(_)
            | Definition::Keyed(_)) => other,
        }
    }

    /// A stream that `reader` needs at its own pace.
    fn operand(&mut self, reader: StreamId, source: StreamId, pace: Pace) -> StreamId {
        let own = self.out.plan[source].pace;
        if own == pace || !has_own_pace(self.out, source) {
            return self.place(source, pace);
        }
        let name = &self.out.plan[source].name;
        let problem = Diagnostic::new(
            Code::MixedPace,
            self.location(reader, source, 0),
            format!("`{name}` has no value here"),
        )
        .label(format!("it stands {}, and this {}", place_of(own), place_of(pace)));
        self.refuse(match self.out.plan[source].is_named() {
            true => problem.help(format!(
                "`latest({name})` is its value at the latest tick, as an `Option`; or move \
                     this into its block, to work it out at each tick"
            )),
            false => problem.help("name what is under the window outside the block, or inside it"),
        });
        source
    }

    fn expr(&mut self, reader: StreamId, id: ExprId, pace: Pace) -> ExprId {
        if !self.out.plan.exprs.reads_streams(id) {
            return id;
        }
        if let Some(placed) = self.exprs.get(&(id, pace)) {
            return *placed;
        }
        let (expr, ty) = (self.out.plan.exprs[id].clone(), self.out.plan.exprs.ty(id).clone());
        let blamed = self.blamed.len();
        let placed = match deep(|| expr.map_children(|child| self.expr(reader, child, pace))) {
            Expr::Read { stream, offset: 0, .. } if self.is_held(stream, pace) => {
                self.hold(reader, stream, pace)
            }
            Expr::Read { stream, offset, .. }
                if offset != 0 && !self.mentions[stream.index()].only(pace) =>
            {
                let at = self.location(reader, stream, offset);
                self.refuse_mix(at, "offset", self.mentions[stream.index()], pace);
                Expr::Error
            }
            Expr::Read { stream, offset, default } => {
                Expr::Read { stream: self.operand(reader, stream, pace), offset, default }
            }
            other => other,
        };
        let placed = self.out.plan.exprs.add(placed, ty);
        // Equal expressions are one node, and each place that has the mistake should be told.
        if self.blamed.len() == blamed || !matches!(expr, Expr::Read { .. }) {
            self.exprs.insert((id, pace), placed);
        }
        placed
    }

    fn is_held(&self, stream: StreamId, pace: Pace) -> bool {
        pace != Pace::EVENTS
            && self.out.plan[stream].pace == Pace::EVENTS
            && has_own_pace(self.out, stream)
    }

    /// The value of an event stream at the latest event, of which every tick has one.
    fn hold(&mut self, reader: StreamId, source: StreamId, pace: Pace) -> Expr {
        let ty = Type::option(self.out.plan[source].ty.clone());
        let stream = self.held.get(&(source, pace)).copied().unwrap_or_else(|| {
            let (role, definition) =
                (Role::Helper, Definition::Latest(self.place(source, Pace::EVENTS)));
            let like = self.out.plan[source].clone();
            let stream = self.add(
                reader,
                Stream { role, ty: ty.clone(), pace, definition, is_filter: false, ..like },
            );
            self.out.sources[stream.index()].is_users = false;
            stream
        });
        self.held.insert((source, pace), stream);
        let latest = self.out.plan.exprs.add(Expr::Read { stream, offset: 0, default: None }, ty);
        Expr::Op { op: Op::Unwrap, args: [latest].into_iter().collect(), site: SiteId(0) }
    }

    fn location(&self, reader: StreamId, source: StreamId, offset: i64) -> Location {
        let reader = self.out.sources[reader.index()];
        *self.out.mentions.get(&(reader.owner, source, offset)).unwrap_or(&reader.location)
    }

    fn refuse_mix(&mut self, at: Location, what: &str, mentions: Mentions, pace: Pace) {
        let label = match mentions {
            Mentions::One(own) => {
                format!("its streams stand {}, and it stands {}", place_of(own), place_of(pace))
            }
            _ => "it takes streams of several paces".to_owned(),
        };
        let problem = Diagnostic::new(
            Code::MixedPace,
            at,
            format!("this {what} could step over events or over ticks"),
        )
        .label(label)
        .help(
            "to step over events, name the expression outside the block; to step over ticks, \
                 name what it reads inside the block",
        );
        self.refuse(problem);
    }

    fn refuse(&mut self, problem: Diagnostic) {
        if self.blamed.insert(problem.at) {
            self.out.diagnostics.push(problem);
        }
    }

    /// Lets messages and explanations find the text of each copy.
    fn copy_sources(&mut self) {
        let Expansion { plan, written, mentions, .. } = &mut *self.out;
        let (written_before, mentions_before) = (written.clone(), mentions.clone());
        for pace in plan.blocks.iter().map(|block| block.pace) {
            written.extend(written_before.iter().filter_map(|it| {
                let code = *self.exprs.get(&(it.code, pace)).filter(|code| **code != it.code)?;
                Some(Written { code, ..*it })
            }));
            for ((owner, source, offset), at) in &mentions_before {
                let copy = self.copies.get(&(*source, pace)).or(self.held.get(&(*source, pace)));
                mentions.extend(copy.map(|copy| ((*owner, *copy, *offset), *at)));
            }
        }
    }
}

fn place_of(pace: Pace) -> String {
    match pace.period() {
        Some(period) => format!("in `every {}`", duration_text(period)),
        None => "among the events".to_owned(),
    }
}

/// The clock comes before any tick, and a cycle through two paces may only look back.
pub fn check(out: &Expansion, graph: &Graph) -> Vec<Diagnostic> {
    let plan = &out.plan;
    let Some(clock) = plan.clock.filter(|_| !plan.blocks.is_empty()) else { return Vec::new() };
    if plan.clock_streams().iter().any(|it| plan[*it].pace != Pace::EVENTS) {
        let at = out.sources[clock.index()].location;
        let problem = Diagnostic::new(Code::MixedPace, at, "the clock cannot depend on a block");
        return vec![problem.note("a tick falls only once the clock has passed it")];
    }
    let mixed = graph.components.iter().filter(|it| has_several_paces(plan, &it.streams));
    let ahead = mixed.filter_map(|component| {
        let mut edges = component.streams.iter().flat_map(|it| graph.reads(*it));
        edges.find(|edge| edge.offset > 0 && component.streams.contains(&edge.source))
    });
    let report = |edge: &lola_plan::Edge| {
        let reader = out.sources[edge.reader.index()];
        let at = out.mentions.get(&(reader.owner, edge.source, edge.offset));
        let message = "a cycle through events and ticks cannot look ahead";
        Diagnostic::new(Code::ZeroCycle, *at.unwrap_or(&reader.location), message)
            .label("this looks ahead, and leads back to itself through another pace")
            .note("how many events lie between two ticks is not known, so it could reach its own value")
    };
    ahead.map(report).collect()
}
