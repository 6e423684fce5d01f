//! From a plan to a program.

use std::sync::Arc;

use lola_eval::{ColumnId, Compiler};
use lola_plan::{Direction, Graph, Per, Plan, Role, Stream, StreamId};
use lola_theory::{Con, Repr, Type, deep};

use super::layout::Layout;
use super::rules::Rules;
use super::{Node, Program, Rule, SharedCode, SpillRule, Task};
use crate::options::{Options, Report};
use crate::window::WindowRule;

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

/// What a program is to compute.
struct Roots<'a> {
    observed: &'a [StreamId],
    triggers: &'a [StreamId],
    report: Report,
    /// The clock, if the program is given its times.
    clock: Option<StreamId>,
}

impl Program {
    /// The program of the whole trace.
    pub fn new(plan: &Arc<Plan>, options: &Options, shared: &mut SharedCode) -> Program {
        let Options { observed, report, .. } = options;
        let roots =
            Roots { observed, triggers: &plan.triggers, report: *report, clock: plan.clock };
        let mut program = Program::build(plan, &roots, shared);
        if *report != Report::Rows {
            program.spill = SpillRule::new(&program);
        }
        program
    }

    /// The program of one stream alone: a nested monitor's output, or the clock.
    pub fn of_stream(plan: &Arc<Plan>, output: StreamId, shared: &mut SharedCode) -> Program {
        let roots = Roots { observed: &[output], triggers: &[], report: Report::Rows, clock: None };
        Program::build(plan, &roots, shared)
    }

    pub fn of_part(plan: &Arc<Plan>, per: &Per, shared: &mut SharedCode) -> Program {
        let clock = plan.clock.filter(|clock| per.inputs.contains(clock));
        let roots = Roots { observed: &[per.body], triggers: &[], report: Report::Triggers, clock };
        let mut program = deep(|| Program::build(plan, &roots, shared));
        program.max_step = PART_SLACK;
        if per.looks_ahead {
            program.origin = Some(program.nodes.len());
            program.nodes.push(Node::new(Rule::Input, Repr::Int, Vec::new()));
        }
        program
    }

    fn build(plan: &Arc<Plan>, roots: &Roots<'_>, shared: &mut SharedCode) -> Program {
        let watched = [roots.observed, roots.triggers].concat();
        let wanted = watched.iter().copied().chain(roots.clock);
        let graph = match roots.clock {
            Some(_) => Graph::with_clock_given(plan, wanted),
            None => Graph::new(plan, wanted),
        };
        assert!(graph.zero_walks.is_empty(), "a plan with a zero cycle has no meaning");
        let layout = Layout::new(plan, &graph, &watched, roots.clock);
        let clock = roots.clock.map(|clock| layout.stored(clock));

        let compiler = Compiler::new(plan, &layout.sources);
        let (windows, pers) = Default::default();
        let mut rules = Rules { plan, layout: &layout, clock, compiler, shared, windows, pers };
        let mut nodes: Vec<Node> = (0..layout.streams.len()).map(|it| rules.node(it)).collect();
        let Rules { mut compiler, shared, windows, pers, .. } = rules;
        compiler.link(&mut shared.functions);
        shared.monitors.extend(compiler.monitors());
        let can_fault = compiler.can_fault()
            || windows.iter().any(WindowRule::can_fault)
            || pers.iter().any(|per| per.program.can_fault);

        let columns = layout.streams.iter().copied().zip(0..);
        let given = columns.filter(|(_, it)| matches!(nodes[*it].rule, Rule::Input)).collect();
        let heavy = layout.streams.iter().any(|stream| is_heavy(&plan[*stream]));

        let stored = |streams: &[StreamId]| streams.iter().map(|it| layout.stored(*it)).collect();
        let observed: Vec<ColumnId> = stored(roots.observed);
        let tasks = schedule(&mut nodes, &layout, &graph);
        let inputs = plan.inputs.iter().enumerate();
        let mut latencies = roots.triggers.iter().map(|trigger| graph.latency(*trigger));
        Program {
            report: roots.report,
            tasks,
            clock,
            origin: None,
            spill: None,
            given,
            inputs: inputs.filter_map(|(at, input)| Some((at, layout.column(*input)?))).collect(),
            lagging: observed.iter().copied().filter(|it| !nodes[*it].is_prompt).collect(),
            observed,
            triggers: stored(roots.triggers),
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
