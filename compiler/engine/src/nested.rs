//! `run`: a monitor with a list as its whole trace.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use lola_eval::{ColumnId, Machine, Monitors};
use lola_plan::Plan;
use lola_theory::{List, Stop, Value};

use crate::program::{Program, SharedCode};
use crate::timeline::Timeline;

/// What a cell counts for in the budget of steps.
const STEPS_PER_CELL: u64 = 8;

/// By position in the plan. Only those that can be reached are compiled.
struct NestedMonitors(Vec<Option<Nested>>);

struct Nested {
    program: Program,
    /// `None` if the monitor ignores its elements.
    input: Option<ColumnId>,
    steps_per_element: u64,
}

/// The state of `program` before any event, with all the code that it can call.
pub(crate) fn start(
    program: &mut Program,
    mut shared: SharedCode,
    interrupt: Option<Arc<AtomicBool>>,
) -> Timeline {
    let monitors = NestedMonitors::new(&program.plan, &mut shared);
    program.lambdas = shared.lambdas;
    let mut machine = Machine::new(Vec::new(), shared.functions, interrupt);
    machine.monitors = Some(Arc::new(monitors));
    let mut timeline = Timeline::inside(program, &machine);
    machine.swap_shared_state(&mut timeline.machine);
    timeline
}

impl NestedMonitors {
    /// Compiles those that `shared` asks for, and those that they run in turn.
    fn new(plan: &Arc<Plan>, shared: &mut SharedCode) -> NestedMonitors {
        let mut all: Vec<Option<Nested>> = plan.nested.iter().map(|_| None).collect();
        while let Some(index) = shared.monitors.pop() {
            all[index as usize].get_or_insert_with(|| {
                let program = Program::of_stream(plan, plan.nested[index as usize].output, shared);
                let input = program.given.first().map(|(_, column)| *column);
                Nested { input, steps_per_element: STEPS_PER_CELL * cells(&program), program }
            });
        }
        NestedMonitors(all)
    }
}

/// How many cells an event makes, those in parts included.
fn cells(program: &Program) -> u64 {
    let in_parts: u64 = program.pers.iter().map(|per| 4 * cells(&per.program)).sum();
    program.nodes.len() as u64 + in_parts
}

impl Monitors for NestedMonitors {
    fn run(&self, index: u32, list: &List, caller: &mut Machine) -> Option<Result<Value, Stop>> {
        let nested = self.0[index as usize].as_ref().expect("the monitor is compiled");
        let idle = caller.monitor_cache.take(index);
        let mut timeline =
            idle.unwrap_or_else(|| Box::new(Timeline::inside(&nested.program, caller)));
        caller.swap_shared_state(&mut timeline.machine);
        let result = nested.run(&mut timeline, list);
        caller.swap_shared_state(&mut timeline.machine);
        timeline.restart(&nested.program);
        caller.monitor_cache.put(index, timeline);
        result
    }
}

impl Nested {
    fn run(&self, timeline: &mut Timeline, list: &List) -> Option<Result<Value, Stop>> {
        let program = &self.program;
        let (mut elements, mut values) = (list.iter(), Vec::with_capacity(list.len()));
        while values.len() < list.len() {
            let count = elements.len().min(program.max_step);
            if !timeline.machine.admit(count as u64 * self.steps_per_element) {
                return None;
            }
            if count == 0 {
                timeline.end(program);
            } else {
                timeline.reserve(program, count);
                let Machine { columns, len, .. } = &mut timeline.machine;
                for (instant, element) in (*len..).zip(elements.by_ref().take(count)) {
                    if let Some(input) = self.input {
                        columns[input].set_value(instant, element.clone());
                    }
                }
                timeline.admit(program, count);
            }
            for instant in timeline.rows.clone() {
                match timeline.machine.columns[program.observed[0]].value(instant) {
                    Ok(value) => values.push(value),
                    Err(fault) => return Some(Err(fault)),
                }
            }
        }
        Some(Ok(Value::List(values.into_iter().collect())))
    }
}
