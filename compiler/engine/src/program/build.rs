//! From a plan to a program.

use std::borrow::Cow;
use std::sync::Arc;

use lola_eval::{ColumnId, Compiler};
use lola_plan::{
    Block, Definition, Direction, Graph, Pace, Per, Plan, Role, Stream, StreamId, lower_parts,
};
use lola_theory::{Con, Repr, Type, deep};

use super::layout::Layout;
use super::rules::Rules;
use super::{AxisRule, Node, Program, Rule, SharedCode, SpillRule, Task};
use crate::keyed::Operator;
use crate::options::{Options, Report, Start};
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
#[derive(Default)]
struct Roots<'a> {
    observed: &'a [StreamId],
    triggers: &'a [StreamId],
    probes: &'a [StreamId],
    labels: &'a [StreamId],
    report: Report,
    /// The streams that are filled from outside, apart from inputs.
    given: Vec<StreamId>,
    blocks: &'a [Block],
    start: Option<Start>,
    /// Only the whole trace has keyed operators. Inner traces are packed and restarted.
    lowers_parts: bool,
}

impl Program {
    /// The program of the whole trace.
    pub fn new(plan: &Arc<Plan>, options: &Options, shared: &mut SharedCode) -> Program {
        let Options { observed, report, start, .. } = options;
        let given = plan.clock.into_iter().chain(plan.blocks.iter().map(|it| it.now)).collect();
        let (triggers, blocks) = (&plan.triggers, &plan.blocks);
        let roots = Roots {
            observed,
            triggers,
            probes: &options.probes,
            labels: &options.labels,
            report: *report,
            given,
            blocks,
            start: *start,
            lowers_parts: true,
        };
        let mut program = Program::build(plan, &roots, shared);
        if *report != Report::Rows {
            program.spill = SpillRule::new(&program);
        }
        program
    }

    /// The program of one stream alone: a nested monitor's output, or the clock.
    pub fn of_stream(plan: &Arc<Plan>, output: StreamId, shared: &mut SharedCode) -> Program {
        Program::build(plan, &Roots { observed: &[output], ..Roots::default() }, shared)
    }

    pub fn of_part(plan: &Arc<Plan>, per: &Per, shared: &mut SharedCode) -> Program {
        let given = per
            .inputs
            .iter()
            .copied()
            .filter(|it| !matches!(plan[*it].definition, Definition::Input));
        let roots = Roots {
            observed: &[per.body],
            report: Report::Triggers,
            given: given.collect(),
            ..Roots::default()
        };
        let mut program = deep(|| Program::build(plan, &roots, shared));
        program.max_step = PART_SLACK;
        if per.looks_ahead {
            program.origin = Some(program.nodes.len());
            program.nodes.push(Node::new(Rule::Input, Repr::Int, Vec::new()));
        }
        program
    }

    fn build(original: &Arc<Plan>, roots: &Roots<'_>, shared: &mut SharedCode) -> Program {
        let watched = [roots.observed, roots.triggers].concat();
        let kept = [&watched, roots.probes, roots.labels].concat();
        let graph_of = |plan: &Plan| {
            Graph::with_given(plan, kept.iter().chain(&roots.given).copied(), &roots.given)
        };
        let mut graph = graph_of(original);
        let mut lowered = original.clone();
        if roots.lowers_parts
            && let Cow::Owned(plan) = lower_parts(original, &graph)
        {
            (graph, lowered) = (graph_of(&plan), Arc::new(plan));
        }
        let plan = &*lowered;
        assert!(graph.zero_walks.is_empty(), "a plan with a zero cycle has no meaning");
        let layout = Layout::new(plan, &graph, &kept, &roots.given);
        let clock = plan.clock.filter(|it| roots.given.contains(it)).map(|it| layout.stored(it));

        let compiler = Compiler::new(plan, &layout.sources);
        let (windows, panes, silences, pers, keyed) = Default::default();
        let mut rules = Rules {
            plan,
            original,
            keyed,
            graph: &graph,
            layout: &layout,
            given: &roots.given,
            start: roots.start,
            compiler,
            shared,
            windows,
            panes,
            silences,
            pers,
        };
        let mut nodes: Vec<Node> = (0..layout.streams.len()).map(|it| rules.node(it)).collect();
        let Rules { mut compiler, shared, windows, panes, silences, pers, keyed, .. } = rules;
        compiler.link(&mut shared.functions);
        shared.monitors.extend(compiler.monitors());
        shared.lambdas.append(&mut compiler.lambdas);
        let can_fault = compiler.can_fault()
            || windows.iter().chain(&panes).any(WindowRule::can_fault)
            || keyed.iter().any(|it| matches!(it, Operator::Window(it) if it.rule.can_fault()))
            || pers.iter().any(|per| per.program.can_fault);

        let columns = layout.streams.iter().copied().zip(0..);
        let given = columns.filter(|(_, it)| matches!(nodes[*it].rule, Rule::Input)).collect();
        let max_step_of = |is_counted: &dyn Fn(&Node) -> bool| {
            let mut streams = layout.streams.iter().zip(&nodes).filter(|it| is_counted(it.1));
            let heavy = streams.any(|(stream, _)| is_heavy(&plan[*stream]));
            max_step(&nodes, &windows, is_counted).min(if heavy {
                MAX_HEAVY_STEP
            } else {
                MAX_STEP
            })
        };
        let (max_step, max_ticks) =
            (max_step_of(&|it| it.axis == 0), max_step_of(&|it| it.axis > 0) as i64);

        let stored = |streams: &[StreamId]| streams.iter().map(|it| layout.stored(*it)).collect();
        let observed: Vec<ColumnId> = stored(roots.observed);
        let mut tasks = schedule(&mut nodes, &layout, &graph);
        for (index, window) in windows.iter().enumerate().filter(|it| it.1.warns_if_empty) {
            tasks.extend([Task::Enter(nodes[window.column].axis), Task::FindEmpty(index)]);
        }
        let axis =
            |index: usize, pace: Pace, clock: ColumnId, partial: Option<ColumnId>| AxisRule {
                pace,
                clock,
                partial,
                observed: observed.iter().copied().filter(|it| nodes[*it].axis == index).collect(),
                needs_event: windows
                    .iter()
                    .any(|it| it.needs_event && nodes[it.column].axis == index),
            };
        let of_events =
            clock.filter(|_| !roots.blocks.is_empty()).map(|it| axis(0, Pace::EVENTS, it, None));
        let of_blocks = (roots.blocks.iter().zip(1..)).map(|(it, index)| {
            axis(index, it.pace, layout.stored(it.now), layout.column(it.partial))
        });
        let axes: Vec<AxisRule> = of_events.into_iter().chain(of_blocks).collect();
        tasks.extend((!axes.is_empty()).then_some(Task::Enter(0)));
        let inputs = plan.inputs.iter().enumerate();
        // Latencies of different paces cannot be compared.
        let latency =
            |it: &StreamId| graph.latency(*it).filter(|latency| *latency == 0 || axes.is_empty());
        let trigger_latency =
            roots.triggers.iter().try_fold(0, |most, it| Some(latency(it)?.max(most)));
        Program {
            orders_by_event: match roots.report {
                Report::Rows => false,
                Report::Triggers => trigger_latency != Some(0),
                Report::Verdicts => true,
            },
            can_always_order: axes.is_empty()
                && !windows.iter().any(|it| nodes[it.column].reads_ahead(&nodes)),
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
            probes: stored(roots.probes),
            labels: stored(roots.labels),
            probed: [roots.probes, roots.labels].concat(),
            watched: watched.iter().map(|stream| (*stream, layout.stored(*stream))).collect(),
            trigger_latency,
            can_fault,
            max_step,
            max_ticks,
            axes,
            panes,
            silences,
            nodes,
            windows,
            pers,
            keyed,
            plan: original.clone(),
            lowered: lowered.clone(),
            streams: layout.streams.clone(),
            lambdas: Vec::new(),
        }
    }
}

fn schedule(nodes: &mut [Node], layout: &Layout, graph: &Graph) -> Vec<Task> {
    let (mut tasks, mut axis) = (Vec::new(), 0);
    for (members, direction) in layout.components.iter().cloned() {
        let is_prompt = |column: ColumnId| {
            matches!(nodes[column].rule, Rule::Formula(_) | Rule::Keyed(_))
                && graph.latency(layout.streams[column]) == Some(0)
        };
        if matches!(nodes[members.start].rule, Rule::Input) {
            continue;
        }
        if std::mem::replace(&mut axis, nodes[members.start].axis) != axis {
            tasks.push(Task::Enter(axis));
        }
        if members.clone().all(is_prompt) {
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

fn max_step(nodes: &[Node], windows: &[WindowRule], is_counted: &dyn Fn(&Node) -> bool) -> usize {
    let boxed = nodes.iter().filter(|node| is_counted(node) && node.repr == Repr::Boxed).count();
    let lists = windows.iter().filter(|it| is_counted(&nodes[it.column]) && it.aggregate.is_none());
    let length = |it: &WindowRule| it.clock.map_or_else(|| it.width() as usize, |_| TIMED_LIST);
    let elements = lists.map(length).fold(0, usize::saturating_add);
    let limits =
        [(STEP_CELLS, nodes.len()), (STEP_BOXED_CELLS, boxed), (STEP_LIST_ELEMENTS, elements)];
    let events = limits.into_iter().map(|(limit, each_event)| limit / each_event.max(1));
    events.fold(MAX_STEP, usize::min).max(1)
}
