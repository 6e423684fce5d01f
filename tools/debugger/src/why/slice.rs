//! A backward slice of a run: the cells of every stream that one stream reaches, and an
//! evaluator over them.

use std::ops::Range;
use std::sync::Arc;

use lola_engine::Step;
use lola_eval::{ColumnId, Compiler, Formula, Machine, Source};
use lola_plan::{Expr, ExprId, Graph, Pace, Plan, Role, Stream, StreamId};
use lola_theory::{Con, Repr, Stop, Type};
use lola_trace::{Extent, LineMap, Place, StopFlag};
use rustc_hash::FxHashMap;

use crate::cell_table::{CellTable, Messages, blank_column};
use crate::text::Cell;
use crate::{History, ReplayError};

/// Roughly the most memory that the cells may take.
const MOST_BYTES: i64 = 256 << 20;
/// A guess at what each version of a collection or a text holds on to.
const HEAVY_CELL_BYTES: i64 = 2048;

pub struct Slice {
    pub(super) plan: Arc<Plan>,
    pub(super) graph: Graph,
    /// The instants whose cells are kept: all, unless that would take too much memory.
    pub(super) held: Range<i64>,
    pub(super) messages: Messages,
    pub(super) stop: StopFlag,
    /// Of the held events, counted from the first of them.
    lines: LineMap,
    sources: Vec<Source>,
    machine: Machine,
    /// Each writes to a column of its own.
    formulas: FxHashMap<ExprId, (Formula, ColumnId)>,
}

/// The cells around one instant of some streams of one pace, and of all that they reach.
pub struct Request {
    pub roots: Vec<StreamId>,
    pub instant: i64,
    pub most_instants: i64,
}

impl Request {
    pub fn new(root: StreamId, instant: i64) -> Request {
        Request { roots: vec![root], instant, most_instants: i64::MAX }
    }
}

/// A slice that is being filled.
struct Draft {
    pace: Pace,
    graph: Graph,
    streams: Vec<StreamId>,
    table: CellTable,
    lines: LineMap,
}

impl Draft {
    /// Its streams are observed from position `first` on.
    fn new(plan: &Plan, request: &Request, extent: &Extent, bytes: i64, first: usize) -> Draft {
        // It follows one pace. What that reads of others is taken as it is.
        let pace = plan[request.roots[0]].pace;
        let given: Vec<StreamId> =
            plan.stream_ids().filter(|it| plan.other_pace(*it).is_some()).collect();
        let roots = request.roots.iter().copied().chain(plan.clock_of(pace));
        let graph = Graph::with_given(plan, roots, &given);
        let streams: Vec<StreamId> =
            graph.components.iter().flat_map(|it| it.streams.iter().copied()).collect();
        let each_instant: i64 = streams.iter().map(|stream| cell_bytes(&plan[*stream])).sum();
        let room = (bytes / each_instant).min(request.most_instants).max(64);
        let len = extent.instants(pace) as i64;
        let start = (request.instant - room / 2).min(len - room).max(0);
        let reprs = streams.iter().map(|stream| plan[*stream].ty.repr());
        let table = CellTable::new(reprs, first, start..len.min(start + room));
        Draft { pace, graph, streams, table, lines: LineMap::default() }
    }

    /// Returns whether it needs more steps.
    fn take(&mut self, step: &Step<'_>, lines: &LineMap) -> bool {
        self.table.copy(step);
        let (fresh, held) = (step.fresh(self.pace), &self.table.held);
        let new = fresh.start.max(held.start as u64)..fresh.end.min(held.end as u64);
        if self.pace == Pace::EVENTS && !new.is_empty() && lines.get(new.end - 1).is_some() {
            self.lines.extend_from(lines, new);
        }
        !self.table.is_complete()
    }

    fn finish(
        self,
        plan: &Arc<Plan>,
        mut machine: Machine,
        extent: &Extent,
        stop: &StopFlag,
    ) -> Slice {
        let Draft { pace, graph, streams, table, lines } = self;
        (machine.columns, machine.len) = (table.columns, extent.instants(pace) as i64);
        (machine.ended, machine.time) = (extent.has_ended, extent.time.unwrap_or(machine.time));
        let mut sources = vec![Source::Unused; plan.streams.len()];
        for (column, stream) in streams.iter().enumerate() {
            sources[stream.index()] = Source::Column(column);
        }
        let clock = plan.clock_of(pace);
        Slice {
            plan: if clock == plan.clock {
                plan.clone()
            } else {
                Arc::new(Plan { clock, ..Plan::clone(plan) })
            },
            graph,
            held: table.held,
            messages: table.messages,
            stop: stop.clone(),
            lines,
            sources,
            machine,
            formulas: FxHashMap::default(),
        }
    }
}

impl Slice {
    pub fn gather(
        plan: &Arc<Plan>,
        request: Request,
        history: &dyn History,
        stop: &StopFlag,
    ) -> Result<Slice, ReplayError> {
        Ok(Slice::gather_all(plan, &[request], history, stop)?.remove(0))
    }

    /// In one replay, which goes only as far as they need. They share the memory of one.
    pub fn gather_all(
        plan: &Arc<Plan>,
        requests: &[Request],
        history: &dyn History,
        stop: &StopFlag,
    ) -> Result<Vec<Slice>, ReplayError> {
        let (extent, mut observed, mut drafts) =
            (history.extent(plan, stop)?, Vec::new(), Vec::new());
        for request in requests {
            let bytes = MOST_BYTES / requests.len() as i64;
            let draft = Draft::new(plan, request, &extent, bytes, observed.len());
            observed.extend(&draft.streams);
            drafts.push(draft);
        }
        let monitor = history.replay(plan, observed, stop, &mut |step, lines| {
            drafts.iter_mut().map(|draft| draft.take(step, lines)).filter(|more| *more).count() > 0
        })?;
        let mut machine = monitor.into_machine();
        machine.columns.clear();
        Ok(drafts.into_iter().map(|it| it.finish(plan, machine.clone(), &extent, stop)).collect())
    }

    /// Where an event stands, if it is held and comes from a trace.
    pub fn place(&self, instant: i64) -> Option<Place<'_>> {
        self.lines.get(u64::try_from(instant - self.held.start).ok()?)
    }

    /// Adds the place of a held event to `lines`.
    pub(super) fn copy_place(&self, instant: i64, lines: &mut LineMap) {
        if self.place(instant).is_some() {
            let at = (instant - self.held.start) as u64;
            lines.extend_from(&self.lines, at..at + 1);
        }
    }

    /// Whether a trigger, which is among its streams, fires at a held instant.
    pub fn has_firing(&self, trigger: StreamId, instant: i64) -> bool {
        self.cell(trigger, instant).is_ok_and(|message| !message.is_none())
    }

    pub(super) fn len(&self) -> i64 {
        self.machine.len
    }

    pub(super) fn has_ended(&self) -> bool {
        self.machine.ended
    }

    /// The latest time, if there is a clock.
    pub(super) fn time(&self) -> i64 {
        self.machine.time
    }

    /// The instant must be held.
    pub(super) fn cell(&self, stream: StreamId, instant: i64) -> Cell {
        match self.sources[stream.index()] {
            Source::Column(column) => self.machine.columns[column].value(instant),
            _ => unreachable!("every stream that is reached has a column"),
        }
    }

    /// Whether the cells that an equation reads at this instant are held.
    pub(super) fn can_evaluate(&self, stream: StreamId, instant: i64) -> bool {
        let is_missing = |at: i64| (0..self.len()).contains(&at) && !self.held.contains(&at);
        self.held == (0..self.len())
            || !self.graph.reads(stream).iter().any(|edge| is_missing(instant + edge.offset))
    }

    /// The expression must have no free parameter.
    pub(super) fn evaluate(&mut self, expr: ExprId, instant: i64) -> Cell {
        match &self.plan.exprs[expr] {
            Expr::Constant(value) => return Ok(value.clone()),
            Expr::Read { stream, offset, .. } if self.held.contains(&(instant + offset)) => {
                return self.cell(*stream, instant + offset);
            }
            _ if !self.formulas.contains_key(&expr) => self.compile(expr),
            _ => {}
        }
        let (formula, column) = &self.formulas[&expr];
        formula.evaluate(&mut self.machine, instant);
        self.machine.columns[*column].value(instant)
    }

    /// The text of a fault that arose in [`Slice::evaluate`].
    pub(super) fn describe(&self, stop: Stop) -> String {
        self.machine.describe(stop).message
    }

    fn compile(&mut self, expr: ExprId) {
        let column = self.machine.columns.len();
        let formula = Compiler::new(&self.plan, &self.sources).formula(expr, column);
        self.formulas.insert(expr, (formula, column));
        self.machine.columns.push(blank_column(self.plan.exprs.ty(expr).repr(), 1));
    }
}

fn cell_bytes(stream: &Stream) -> i64 {
    let mut is_unbounded =
        |ty: &Type| ty.repr() == Repr::Boxed && !matches!(ty.con(), Some(Con::Option | Con::Tuple));
    let is_own = !matches!(stream.role, Role::Input | Role::Trigger);
    match stream.ty.repr() {
        Repr::Bool => 1,
        Repr::Boxed if stream.ty == Type::STRING => 64,
        Repr::Boxed if is_own && stream.ty.any(&mut is_unbounded) => HEAVY_CELL_BYTES,
        Repr::Boxed => 32,
        _ => 9,
    }
}
