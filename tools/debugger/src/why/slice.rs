//! A backward slice of a run: the cells of every stream that one stream reaches, and an
//! evaluator over them.

use std::ops::Range;
use std::sync::Arc;

use lola_eval::{ColumnId, Compiler, Formula, Machine, Source};
use lola_plan::{Expr, ExprId, Graph, Pace, Plan, Role, Stream, StreamId};
use lola_theory::{Con, Repr, Stop, Type};
use lola_trace::StopFlag;
use rustc_hash::FxHashMap;

use crate::ReplayError;
use crate::cell_table::{CellTable, Messages, blank_column};
use crate::replay::{Prefix, Replay};
use crate::text::Cell;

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
    sources: Vec<Source>,
    machine: Machine,
    /// Each writes to a column of its own.
    formulas: FxHashMap<ExprId, (Formula, ColumnId)>,
}

impl Slice {
    pub fn gather(
        plan: &Arc<Plan>,
        root: StreamId,
        instant: i64,
        prefix: Prefix<'_>,
        stop: &StopFlag,
    ) -> Result<Slice, ReplayError> {
        // It follows one pace. What that reads of others is taken as it is.
        let (pace, clock) = (plan[root].pace, plan.clock_of(plan[root].pace));
        let given: Vec<StreamId> =
            plan.stream_ids().filter(|it| plan.other_pace(*it).is_some()).collect();
        let graph = Graph::with_given(plan, [root].into_iter().chain(clock), &given);
        let streams: Vec<StreamId> =
            graph.components.iter().flat_map(|it| it.streams.iter().copied()).collect();
        let bytes: i64 = streams.iter().map(|stream| cell_bytes(&plan[*stream])).sum();
        let len = match pace {
            Pace::EVENTS => prefix.len,
            _ => Replay::new(plan, Vec::new(), stop).once(prefix, |_| {})?.instants(pace),
        };
        let (len, room) = (len as i64, (MOST_BYTES / bytes).max(64));
        let start = (instant - room / 2).min(len - room).max(0);
        let reprs = streams.iter().map(|stream| plan[*stream].ty.repr());
        let mut table = CellTable::new(reprs, 0, start..len.min(start + room));
        let replay = Replay::new(plan, streams.clone(), stop);
        let mut machine = replay.once(prefix, |step| table.copy(step))?.into_machine();
        (machine.columns, machine.len) = (table.columns, len);

        let mut sources = vec![Source::Unused; plan.streams.len()];
        for (column, stream) in streams.iter().enumerate() {
            sources[stream.index()] = Source::Column(column);
        }
        Ok(Slice {
            plan: if clock == plan.clock {
                plan.clone()
            } else {
                Arc::new(Plan { clock, ..Plan::clone(plan) })
            },
            graph,
            held: table.held,
            messages: table.messages,
            stop: stop.clone(),
            sources,
            machine,
            formulas: FxHashMap::default(),
        })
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
