//! The part of a monitor that never changes: compiled streams, and the order to run them in.

mod build;
mod layout;
mod rules;
mod spill;

use std::ops::Range;
use std::sync::Arc;

use lola_eval::{ColumnId, Formula, Functions, Lambda};
use lola_plan::{Direction, Pace, Plan, StreamId};
use lola_theory::Repr;

use crate::keyed::Operator;
use crate::options::Report;
use crate::window::{SilenceRule, WindowRule};
pub(crate) use spill::SpillRule;

pub(crate) struct Program {
    pub plan: Arc<Plan>,
    /// With the streams that stand for its `per`s.
    pub lowered: Arc<Plan>,
    /// The stream of each column but `origin`.
    pub streams: Vec<StreamId>,
    /// In a monitor's own program: all the code that its closures can have.
    pub lambdas: Vec<Lambda>,
    pub report: Report,
    /// One for each column.
    pub nodes: Vec<Node>,
    pub windows: Vec<WindowRule>,
    /// The windows that keep summaries, and none of the events.
    pub panes: Vec<WindowRule>,
    pub silences: Vec<SilenceRule>,
    pub pers: Vec<PerRule>,
    /// The operators of the lowered `per`s, before any event.
    pub keyed: Vec<Operator>,
    /// The events and then each block, in the order of their paces. Empty if there is no block.
    pub axes: Vec<AxisRule>,
    /// Whether and how instants that wait for a part can leave the rings.
    pub spill: Option<SpillRule>,
    pub tasks: Vec<Task>,
    /// The column of times, which is filled like an input's.
    pub clock: Option<ColumnId>,
    /// In a part whose body waits: the column of its events' instants in the enclosing trace.
    pub origin: Option<ColumnId>,
    /// The streams that are filled from outside: inputs, and the clock.
    pub given: Vec<(StreamId, ColumnId)>,
    /// Positions in a batch, and the columns that they fill.
    pub inputs: Vec<(usize, ColumnId)>,
    pub observed: Vec<ColumnId>,
    /// Those of them that can hold up a row.
    pub lagging: Vec<ColumnId>,
    pub triggers: Vec<ColumnId>,
    pub probes: Vec<ColumnId>,
    pub labels: Vec<ColumnId>,
    /// The streams of both.
    pub probed: Vec<StreamId>,
    /// The observed streams, then the triggers.
    pub watched: Vec<(StreamId, ColumnId)>,
    /// The greatest latency of a trigger; `None` if unbounded.
    pub trigger_latency: Option<i64>,
    /// Whether what is reported must be sorted by the event that decided it.
    pub orders_by_event: bool,
    /// Whether [`crate::timeline::DecidingEvents`] can always do that, with no window to scan.
    pub can_always_order: bool,
    pub can_fault: bool,
    pub max_step: usize,
    /// The most ticks of one block in a step.
    pub max_ticks: i64,
}

/// The instants of one pace.
pub(crate) struct AxisRule {
    pub pace: Pace,
    pub clock: ColumnId,
    pub partial: Option<ColumnId>,
    pub observed: Vec<ColumnId>,
    /// Whether it reads the value of an event stream, and so cannot tick before there is one.
    pub needs_event: bool,
}

pub(crate) struct Node {
    pub rule: Rule,
    pub repr: Repr,
    /// An index into the axes. The events are 0, also where there are no axes.
    pub axis: usize,
    /// Whether each cell is settled by the event at its own instant, with nothing to track.
    pub is_prompt: bool,
    /// Whether a later event than its own can settle a cell.
    pub looks_ahead: bool,
    /// Sources and offsets. A window has one entry for each source, whose offset means nothing.
    pub reads: Vec<(ColumnId, i64)>,
    /// The reverse of `reads`, within this node's cycle.
    pub cycle_readers: Vec<(ColumnId, i64)>,
}

pub(crate) enum Rule {
    Input,
    Formula(Formula),
    /// An index into the windows.
    Window(usize),
    /// An index into the panes.
    Panes(usize),
    /// An index into the silences.
    Silence(usize),
    /// An index into the `per`s.
    Per(usize),
    /// An index into the keyed operators.
    Keyed(usize),
}

pub(crate) struct PerRule {
    pub stream: StreamId,
    pub column: ColumnId,
    pub key: ColumnId,
    /// Whether the key is a set, each of whose elements has a part.
    pub is_over_set: bool,
    /// The column of a part that holds its element, if it is read.
    pub member: Option<ColumnId>,
    pub ending: Option<ColumnId>,
    /// The column of times, if the parts need it.
    pub clock: Option<ColumnId>,
    /// Columns of the enclosing trace, and those of a part that they fill.
    pub inputs: Vec<(ColumnId, ColumnId)>,
    /// Those of the former that may be pending in a cycle.
    pub computed_inputs: Vec<ColumnId>,
    /// It observes the body alone.
    pub program: Program,
}

pub(crate) enum Task {
    /// The tasks from here on are those of this axis.
    Enter(usize),
    /// Looks for a window that is vacuous, by its index.
    FindEmpty(usize),
    /// Consecutive components of prompt formulas and keyed operators.
    Prompt {
        columns: Range<ColumnId>,
        components: Vec<(Range<ColumnId>, Direction)>,
    },
    Acyclic(ColumnId),
    Cycle {
        columns: Range<ColumnId>,
        direction: Direction,
    },
}

/// What the programs of one monitor share, since a closure may travel between them.
#[derive(Default)]
pub(crate) struct SharedCode {
    pub functions: Functions,
    /// Nested monitors that compiled code can run.
    pub monitors: Vec<u32>,
    pub lambdas: Vec<Lambda>,
}

impl Program {
    pub fn observed_streams(&self) -> impl Iterator<Item = StreamId> {
        self.watched.iter().take(self.observed.len()).map(|(stream, _)| *stream)
    }

    /// For a column whose cells can wait for a part: the `per`, and the column of its keys.
    pub fn per_of(&self, column: ColumnId) -> Option<(StreamId, ColumnId)> {
        match self.nodes[column].rule {
            Rule::Per(index) => {
                let per = &self.pers[index];
                per.program.origin.map(|_| (per.stream, per.key))
            }
            Rule::Keyed(index) if let Operator::Window(window) = &self.keyed[index] => {
                window.looks_ahead().then_some(window.per)
            }
            _ => None,
        }
    }

    #[inline]
    pub fn axis_of(&self, pace: Pace) -> usize {
        self.axes.iter().position(|axis| axis.pace == pace).unwrap_or(0)
    }

    #[inline]
    pub fn pace_of(&self, axis: usize) -> Pace {
        self.axes.get(axis).map_or(Pace::EVENTS, |axis| axis.pace)
    }
}

impl Node {
    /// Whether any of its sources looks ahead.
    pub fn reads_ahead(&self, nodes: &[Node]) -> bool {
        self.reads.iter().any(|(source, _)| nodes[*source].looks_ahead)
    }

    pub fn new(rule: Rule, repr: Repr, reads: Vec<(ColumnId, i64)>) -> Node {
        let is_prompt = matches!(rule, Rule::Input);
        Node {
            rule,
            repr,
            axis: 0,
            is_prompt,
            looks_ahead: false,
            reads,
            cycle_readers: Vec::new(),
        }
    }
}
