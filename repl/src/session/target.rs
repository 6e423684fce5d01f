//! What is being debugged: all that is made from the specification. A change builds it anew,
//! beside the old.

use std::sync::Arc;

use lola_plan::{Plan, Role, StreamId};
use lola_trace::StopFlag;

use crate::compile::{Compiled, Compiler, Probe};
use crate::events::SessionEvents;
use crate::grid::Row;
use crate::reply::{Outcome, Reply};
use crate::source::Source;
use lola_debugger::Replay;

const MOST_DEFAULT_ROWS: usize = 20;

#[derive(Clone)]
pub enum Watch {
    Expression(Probe),
    /// By its name, since its number can change.
    Trigger(String),
}

/// What the user has chosen.
#[derive(Clone)]
pub struct Draft {
    pub source: Source,
    /// `None` for the default rows.
    pub watches: Option<Vec<Watch>>,
    pub breakpoints: Vec<Probe>,
}

/// Why the monitor observes a stream that has no row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum StopReason {
    /// Only its faults matter.
    Output,
    Trigger,
    Breakpoint(usize),
}

pub struct Target {
    pub compiled: Compiled,
    watches: Option<Vec<Watch>>,
    pub breakpoints: Vec<Probe>,
    pub events: Arc<SessionEvents>,
    /// The monitor observes these, and then the rows.
    pub stop_conditions: Vec<(StopReason, StreamId)>,
    pub rows: Vec<Row>,
    /// Named streams that the default rows have no room for.
    pub left_out: usize,
    pub replay: Replay,
}

impl Draft {
    fn probes(&self) -> Vec<Probe> {
        let watched = self.watches.iter().flatten().filter_map(|watch| match watch {
            Watch::Expression(probe) => Some(probe),
            Watch::Trigger(_) => None,
        });
        self.breakpoints.iter().chain(watched).cloned().collect()
    }

    pub fn compile(&self, compiler: &mut Compiler) -> Outcome<Compiled> {
        compiler.compile(&self.source, &self.probes())
    }

    /// For a new specification, which a watch or a breakpoint must not hold up.
    pub fn compile_leniently(
        &mut self,
        compiler: &mut Compiler,
        reply: &mut Reply,
    ) -> Outcome<Compiled> {
        if let compiled @ Ok(_) = self.compile(compiler) {
            return compiled;
        }
        let source = compiler.compile(&self.source, &[])?.source;
        let mut fits = |what: &str, probe: &Probe| {
            let fits = compiler.compile(&source, std::slice::from_ref(probe)).is_ok();
            if !fits {
                reply.warn(format!("the {what} `{}` no longer fits, and is removed", probe.text()));
            }
            fits
        };
        self.breakpoints.retain(|probe| fits("breakpoint", probe));
        if let Some(watches) = &mut self.watches {
            watches.retain(|it| !matches!(it, Watch::Expression(probe) if !fits("row", probe)));
        }
        self.watches.take_if(|watches| watches.is_empty());
        self.compile(compiler)
    }
}

impl Target {
    pub fn empty(compiled: Compiled, stop: &StopFlag) -> Target {
        let draft =
            Draft { source: compiled.source.clone(), watches: None, breakpoints: Vec::new() };
        let events = Arc::new(SessionEvents::empty(&compiled.plan));
        Target::new(draft, compiled, events, stop)
    }

    /// `compiled` is of `draft`, and `events` fits it.
    pub fn new(
        draft: Draft,
        compiled: Compiled,
        events: Arc<SessionEvents>,
        stop: &StopFlag,
    ) -> Target {
        let Draft { watches, breakpoints, .. } = draft;
        let plan = &compiled.plan;
        let (stops, watched) = compiled.probes.split_at(breakpoints.len());
        let outputs = plan.outputs.iter().map(|it| (StopReason::Output, *it));
        let triggers = compiled.triggers.iter().map(|it| (StopReason::Trigger, *it));
        let stops =
            stops.iter().enumerate().map(|(index, it)| (StopReason::Breakpoint(index), *it));
        let stop_conditions: Vec<_> = outputs.chain(triggers).chain(stops).collect();

        let mut watched = watched.iter().copied();
        let (streams, left_out) = match &watches {
            Some(watches) => {
                let stream = |watch: &Watch| match watch {
                    Watch::Expression(_) => watched.next(),
                    Watch::Trigger(name) => {
                        compiled.triggers.iter().copied().find(|it| plan[*it].name == *name)
                    }
                };
                (watches.iter().filter_map(stream).collect(), 0)
            }
            None => default_rows(&compiled),
        };
        let row = |stream: StreamId| {
            let label = match plan[stream].role {
                _ if Some(stream) == plan.clock => "clock".to_owned(),
                Role::Trigger if !plan.is_named_trigger(stream) => {
                    format!(
                        "{} {}",
                        compiled.name(stream),
                        lola_debugger::text::one_line(&plan[stream].name)
                    )
                }
                _ => compiled.name(stream),
            };
            Row { label, stream }
        };
        let streams = streams.into_iter().filter(|it| Some(*it) != clock_input(plan));
        let streams: Vec<StreamId> = streams.collect();
        let shown = plan
            .blocks
            .iter()
            .filter(|block| streams.iter().any(|it| plan[*it].pace == block.pace));
        let clocks: Vec<StreamId> =
            plan.clock.into_iter().chain(shown.map(|block| block.now)).collect();
        let mut rows: Vec<Row> = clocks.into_iter().chain(streams).map(row).collect();
        rows.sort_by_key(|row| plan[row.stream].pace);
        let observed =
            stop_conditions.iter().map(|it| it.1).chain(rows.iter().map(|row| row.stream));
        let replay = Replay::new(plan, observed.collect(), stop);
        Target { compiled, watches, breakpoints, events, stop_conditions, rows, left_out, replay }
    }

    pub fn draft(&self) -> Draft {
        Draft {
            source: self.compiled.source.clone(),
            watches: self.watches.clone(),
            breakpoints: self.breakpoints.clone(),
        }
    }
}

/// The stream that the clock only names. One row serves both.
pub fn clock_input(plan: &Plan) -> Option<StreamId> {
    let lola_plan::Definition::Expr(body) = plan[plan.clock?].definition else { return None };
    match plan.exprs[body] {
        lola_plan::Expr::Read { stream, offset: 0, .. } => Some(stream),
        _ => None,
    }
}

/// Every declared stream, or else those that say most, and how many that leaves out.
fn default_rows(compiled: &Compiled) -> (Vec<StreamId>, usize) {
    let plan = &compiled.plan;
    let is_declared = |it: &StreamId| {
        plan[*it].role == Role::Define
            && !plan[*it].name.ends_with(' ')
            && !plan[*it].name.contains("::")
            && !plan.types.may_hold_function(&plan[*it].ty)
    };
    let by_worth = plan.outputs.iter().chain(&compiled.triggers).chain(&plan.inputs).copied();
    let mut streams: Vec<StreamId> =
        by_worth.chain(plan.stream_ids().filter(is_declared)).collect();
    let left_out = streams.drain(streams.len().min(MOST_DEFAULT_ROWS)..).count();
    streams.sort_by_key(|it| (plan[*it].role != Role::Input, plan[*it].role == Role::Trigger, *it));
    (streams, left_out)
}
