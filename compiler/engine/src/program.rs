//! The part of a monitor that never changes: compiled streams, and the order to run them in.

use std::ops::Range;
use std::sync::Arc;

use lola_eval::{ColumnId, Compiler, Formula, Functions};
use lola_plan::{Direction, Graph, Per, Plan, Role, Stream, StreamId};
use lola_theory::{Aggregate, Con, Repr, Type, deep};

use crate::clock::ClockRule;
use crate::layout::Layout;
use crate::parts::PerRule;
use crate::rules::Rules;
use crate::stragglers::StragglerRule;
use crate::window::WindowRule;
use crate::{Options, Report};

/// The most events in a step, and the cells of each kind that a step may add.
const MAX_STEP: usize = 1024;
/// For streams that compute collections or text, each cell of which may be a large new value.
const MAX_HEAVY_STEP: usize = 64;
const STEP_CELLS: usize = 1 << 19;
const STEP_BOXED_CELLS: usize = 1 << 13;
const STEP_LIST_ELEMENTS: usize = 1 << 17;
/// The length that a list over a window of time is taken to have.
const TIMED_LIST: usize = 1 << 13;
/// A part takes one event at a time, and makes room for this many.
const PART_SLACK: usize = 8;

pub(crate) struct Program {
    pub plan: Arc<Plan>,
    pub report: Report,
    /// One for each column.
    pub nodes: Vec<Node>,
    pub windows: Vec<WindowRule>,
    pub pers: Vec<PerRule>,
    /// Whether and how instants that wait for a part can leave the rings.
    pub stragglers: Option<StragglerRule>,
    pub tasks: Vec<Task>,
    /// The column of times, which is filled like an input's.
    pub clock: Option<ColumnId>,
    /// Where the times come from, unless that is an enclosing trace.
    pub clock_rule: Option<ClockRule>,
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
    /// The observed streams, then the triggers.
    pub watched: Vec<(StreamId, ColumnId)>,
    /// The greatest latency of a trigger; `None` if unbounded.
    pub trigger_latency: Option<i64>,
    pub can_fault: bool,
    pub max_step: usize,
}

pub(crate) struct Node {
    pub rule: Rule,
    pub repr: Repr,
    /// Whether each cell is settled by the event at its own instant, with nothing to track.
    pub is_prompt: bool,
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
    /// An index into the `per`s.
    Per(usize),
}

pub(crate) enum Task {
    /// Consecutive components of prompt formulas.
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
pub(crate) struct Library {
    pub functions: Functions,
    /// Nested monitors that compiled code can run.
    pub monitors: Vec<u32>,
}

/// What a program is to compute.
struct Goal<'a> {
    observed: &'a [StreamId],
    triggers: &'a [StreamId],
    report: Report,
    /// The clock, if the program is given its times.
    clock: Option<StreamId>,
}

impl Program {
    /// The program of the whole trace.
    pub fn new(plan: &Arc<Plan>, options: &Options, library: &mut Library) -> Program {
        let Options { observed, report, .. } = options;
        let goal = Goal { observed, triggers: &plan.triggers, report: *report, clock: plan.clock };
        let mut program = Program::build(plan, &goal, library);
        program.clock_rule = plan.clock.map(|clock| {
            let goal =
                Goal { observed: &[clock], triggers: &[], report: Report::Triggers, clock: None };
            let source = Program::build(plan, &goal, library);
            program.can_fault |= source.can_fault;
            program.max_step = program.max_step.min(source.max_step);
            match source.inputs[..] {
                [(position, _)] if source.nodes.len() == 1 => ClockRule::Input(position),
                _ => ClockRule::Computed(Box::new(source)),
            }
        });
        if *report != Report::Rows {
            program.stragglers = StragglerRule::new(&program);
        }
        program
    }

    /// The program of a nested monitor.
    pub fn of_list(plan: &Arc<Plan>, output: StreamId, library: &mut Library) -> Program {
        let goal = Goal { observed: &[output], triggers: &[], report: Report::Rows, clock: None };
        Program::build(plan, &goal, library)
    }

    pub fn of_part(plan: &Arc<Plan>, per: &Per, library: &mut Library) -> Program {
        let clock = plan.clock.filter(|clock| per.inputs.contains(clock));
        let goal = Goal { observed: &[per.body], triggers: &[], report: Report::Triggers, clock };
        let mut program = deep(|| Program::build(plan, &goal, library));
        program.max_step = PART_SLACK;
        if per.looks_ahead {
            program.origin = Some(program.nodes.len());
            program.nodes.push(Node::new(Rule::Input, Repr::Int, Vec::new()));
        }
        program
    }

    fn build(plan: &Arc<Plan>, goal: &Goal<'_>, library: &mut Library) -> Program {
        let watched = [goal.observed, goal.triggers].concat();
        let roots = watched.iter().copied().chain(goal.clock);
        let graph = match goal.clock {
            Some(_) => Graph::with_clock_given(plan, roots),
            None => Graph::new(plan, roots),
        };
        assert!(graph.zero_walks.is_empty(), "a plan with a zero cycle has no meaning");
        let layout = Layout::new(plan, &graph, &watched, goal.clock);
        let clock = goal.clock.map(|clock| layout.stored(clock));

        let compiler = Compiler::new(plan, &layout.sources);
        let (windows, pers) = Default::default();
        let mut rules = Rules { plan, layout: &layout, clock, compiler, library, windows, pers };
        let mut nodes: Vec<Node> = (0..layout.streams.len()).map(|it| rules.node(it)).collect();
        let Rules { mut compiler, library, windows, pers, .. } = rules;
        compiler.link(&mut library.functions);
        library.monitors.extend(compiler.monitors());
        let can_fault = compiler.can_fault()
            || windows.iter().any(WindowRule::can_fault)
            || pers.iter().any(|per| per.program.can_fault);

        let columns = layout.streams.iter().copied().zip(0..);
        let given = columns.filter(|(_, it)| matches!(nodes[*it].rule, Rule::Input)).collect();
        let heavy = layout.streams.iter().any(|stream| is_heavy(&plan[*stream]));

        let stored = |streams: &[StreamId]| streams.iter().map(|it| layout.stored(*it)).collect();
        let observed: Vec<ColumnId> = stored(goal.observed);
        let tasks = schedule(&mut nodes, &layout, &graph);
        let inputs = plan.inputs.iter().enumerate();
        let mut latencies = goal.triggers.iter().map(|trigger| graph.latency(*trigger));
        Program {
            report: goal.report,
            tasks,
            clock,
            clock_rule: None,
            origin: None,
            stragglers: None,
            given,
            inputs: inputs.filter_map(|(at, input)| Some((at, layout.column(*input)?))).collect(),
            lagging: observed.iter().copied().filter(|it| !nodes[*it].is_prompt).collect(),
            observed,
            triggers: stored(goal.triggers),
            watched: watched.iter().map(|stream| (*stream, layout.stored(*stream))).collect(),
            trigger_latency: latencies.try_fold(0, |most, latency| Some(latency?.max(most))),
            can_fault,
            max_step: max_step(&nodes, &windows).min(if heavy { MAX_HEAVY_STEP } else { MAX_STEP }),
            nodes,
            windows,
            pers,
            plan: plan.clone(),
        }
    }
}

impl Node {
    pub fn new(rule: Rule, repr: Repr, reads: Vec<(ColumnId, i64)>) -> Node {
        let is_prompt = matches!(rule, Rule::Input);
        Node { rule, repr, is_prompt, reads, cycle_readers: Vec::new() }
    }
}

impl WindowRule {
    fn can_fault(&self) -> bool {
        self.aggregate == Some(Aggregate::Sum) && self.element == Repr::Int
    }
}

fn schedule(nodes: &mut [Node], layout: &Layout, graph: &Graph) -> Vec<Task> {
    let mut tasks = Vec::new();
    for (members, direction) in layout.components.iter().cloned() {
        let is_prompt_formula = |column: ColumnId| {
            matches!(nodes[column].rule, Rule::Formula(_))
                && graph.latency(layout.streams[column]) == Some(0)
        };
        if matches!(nodes[members.start].rule, Rule::Input) {
            continue;
        }
        if members.clone().all(is_prompt_formula) {
            nodes[members.clone()].iter_mut().for_each(|node| node.is_prompt = true);
            if let Some(Task::Prompt { columns, components }) = tasks.last_mut() {
                columns.end = members.end;
                components.push((members, direction));
            } else {
                let components = vec![(members.clone(), direction)];
                tasks.push(Task::Prompt { columns: members, components });
            }
        } else if direction == Direction::Acyclic {
            tasks.push(Task::Acyclic(members.start));
        } else {
            for reader in members.clone() {
                for (source, offset) in nodes[reader].reads.clone() {
                    if members.contains(&source) {
                        nodes[source].cycle_readers.push((reader, offset));
                    }
                }
            }
            tasks.push(Task::Cycle { columns: members, direction });
        }
    }
    tasks
}

fn is_heavy(stream: &Stream) -> bool {
    let mut is_unbounded =
        |ty: &Type| ty.repr() == Repr::Boxed && !matches!(ty.con(), Some(Con::Option | Con::Tuple));
    !matches!(stream.role, Role::Input | Role::Trigger) && stream.ty.any(&mut is_unbounded)
}

fn max_step(nodes: &[Node], windows: &[WindowRule]) -> usize {
    let boxed = nodes.iter().filter(|node| node.repr == Repr::Boxed).count();
    let lists = windows.iter().filter(|window| window.aggregate.is_none());
    let length = |it: &WindowRule| it.clock.map_or_else(|| it.width() as usize, |_| TIMED_LIST);
    let elements = lists.map(length).fold(0, usize::saturating_add);
    let limits =
        [(STEP_CELLS, nodes.len()), (STEP_BOXED_CELLS, boxed), (STEP_LIST_ELEMENTS, elements)];
    let events = limits.into_iter().map(|(limit, each_event)| limit / each_event.max(1));
    events.fold(MAX_STEP, usize::min).max(1)
}
