//! Puts a failing trace into words, a table, and a file that `lola run` reads.

use lola_engine::{Report, Step};
use lola_plan::{Definition, Expr, Pace, Plan, Role, SimplifierCheck, StreamId};
use lola_theory::words::{count, escape_controls};
use lola_theory::{FaultKind, Shapes, SiteId, Stop, Value, json};

use crate::Event;
use crate::edit::{Edit, Interrupt, batch, compared, monitor};
use crate::forms::Forms;
use crate::hints::reached;
use crate::oracle::{Violation, is_close};
use crate::subject::{Check, Subject};
use crate::table::{Column, table};

/// Of the outputs and `define`s that a check reads, how many are shown.
const MOST_STREAMS: usize = 6;
const LONGEST_CELL: usize = 100;
const LONGEST_VALUE: usize = 2000;

type Cell = Result<Value, Stop>;

pub struct Explainer<'a> {
    pub subject: &'a Subject,
    pub events: &'a [Event],
    pub interrupt: &'a Interrupt,
}

impl Explainer<'_> {
    /// Where the test fails, one line that says how, and a table.
    pub fn explain(&self, violation: &Violation) -> (SiteId, String, String) {
        let (plan, instant) = (&self.subject.plan, violation.instant() as usize);
        match (violation, &self.subject.checks[..]) {
            (_, [Check::Rule(check)]) => self.explain_rule(check, violation),
            (Violation::Fault(fault), _) => {
                let what = format!(
                    "{} in `{}` at {}",
                    fault.cause,
                    plan[fault.stream].name,
                    plan[fault.stream].pace.instant_text(fault.instant)
                );
                (fault.cause.site, what, self.table_for(fault.stream, instant))
            }
            (Violation::Wrong { check, .. }, checks) => match &checks[*check] {
                Check::Expect { stream, values, site } => {
                    let (what, table) = self.explain_difference(*stream, values, instant);
                    (*site, what, table)
                }
                other => {
                    let stream = other.streams()[0];
                    let what = format!(
                        "`{}` is false at {}",
                        plan[stream].name,
                        plan[stream].pace.instant_text(violation.instant())
                    );
                    (plan[stream].site, what, self.table_for(stream, instant))
                }
            },
        }
    }

    /// The inputs, what `stream` is made from, and `stream` itself.
    pub fn table_for(&self, stream: StreamId, instant: usize) -> String {
        let mut plan = self.subject.plan.clone();
        let mut shown = self.context(stream);
        if let Definition::Expr(body) = plan[stream].definition
            && let Some(sides) = compared(&plan.exprs[body]).filter(|_| !plan[stream].is_named())
        {
            for (side, name) in sides.into_iter().zip(["left", "right"]) {
                match plan.exprs[side] {
                    Expr::Constant(_) | Expr::Instant => {}
                    Expr::Read { stream, offset: 0, .. } if shown.contains(&stream) => {}
                    _ => {
                        let side = plan.define(stream, side);
                        plan.streams[side.index()].name = format!("({name})");
                        shown.push(side);
                    }
                }
            }
        }
        shown.push(stream);
        let cells = self.record(&plan, &shown);
        let mut columns: Vec<Column> =
            shown.iter().zip(&cells).map(|(id, cells)| column(&plan, *id, cells)).collect();
        if let Some(last) = columns.last_mut().filter(|_| !plan[stream].is_named()) {
            last.heading = "(holds)".to_owned();
        }
        self.below_events(stream, table(&columns, cells[0].len(), &[instant]))
    }

    /// A table of ticks needs the events beside it.
    fn below_events(&self, stream: StreamId, own: String) -> String {
        let plan = &self.subject.plan;
        if plan[stream].pace == Pace::EVENTS {
            return own;
        }
        let cells = self.record(plan, &plan.inputs);
        let columns: Vec<_> =
            plan.inputs.iter().zip(&cells).map(|(id, it)| column(plan, *id, it)).collect();
        format!("{}\n{own}", table(&columns, self.events.len(), &[]))
    }

    fn context(&self, stream: StreamId) -> Vec<StreamId> {
        let plan = &self.subject.plan;
        // Inside a `per` a stream has other values than it has on the whole trace.
        let graph = lola_plan::Graph::new(plan, [stream]);
        let mut named: Vec<StreamId> =
            graph.components.iter().flat_map(|it| it.streams.clone()).collect();
        named.retain(|it| matches!(plan[*it].role, Role::Output | Role::Define) && *it != stream);
        named.retain(|it| plan[*it].pace == plan[stream].pace);
        named.drain(..named.len().saturating_sub(MOST_STREAMS));
        if let Some(block) = plan.blocks.iter().find(|block| block.pace == plan[stream].pace) {
            return [vec![block.now], named].concat();
        }
        let needed = reached(plan, &[&[stream], &self.subject.assumed[..]].concat());
        let inputs = plan.inputs.iter().filter(|it| **it != stream && needed.contains(it));
        inputs.copied().chain(named).collect()
    }

    fn explain_difference(
        &self,
        stream: StreamId,
        values: &[Value],
        instant: usize,
    ) -> (String, String) {
        let plan = &self.subject.plan;
        let shown = [self.context(stream), vec![stream]].concat();
        let cells = self.record(plan, &shown);
        let (actual, expected) =
            (&cells[shown.len() - 1], values.iter().cloned().map(Ok).collect::<Vec<Cell>>());
        if instant >= actual.len().min(values.len()) {
            let (name, ticks) = (&plan[stream].name, count(actual.len(), "tick"));
            let what = format!("`{name}` has {ticks}, but the test expects {}", values.len());
            return (what, self.table_for(stream, instant));
        }
        let differs = |at: &usize| !actual[*at].as_ref().is_ok_and(|it| is_close(it, &values[*at]));
        let marks: Vec<usize> = (instant..values.len().min(actual.len())).filter(differs).collect();

        let mut columns: Vec<Column> =
            shown.iter().zip(&cells).map(|(id, cells)| column(plan, *id, cells)).collect();
        columns.insert(shown.len() - 1, column(plan, stream, &expected));
        for (column, word) in columns.iter_mut().rev().zip(["actual", "expected"]) {
            column.heading = format!("{word} {}", column.heading);
        }
        let [actual, expected] = [actual, &expected]
            .map(|it| spell(plan, stream, &it[instant..=instant], LONGEST_VALUE).concat());
        let name = &plan[stream].name;
        let what = format!(
            "`{name}` first differs at {}: expected {expected}, found {actual}",
            plan[stream].pace.instant_text(instant as u64)
        );
        (what, self.below_events(stream, table(&columns, values.len().min(cells[0].len()), &marks)))
    }

    fn explain_rule(
        &self,
        check: &SimplifierCheck,
        violation: &Violation,
    ) -> (SiteId, String, String) {
        let plan = &self.subject.plan;
        let text = |stream: StreamId| {
            spell(plan, stream, &self.record(plan, &[stream])[0], LONGEST_VALUE).concat()
        };
        let values: Vec<String> = check.arguments.iter().map(|it| text(it.0)).collect();
        let seen = check.arguments.iter().zip(&values).map(|((_, is_known), value)| {
            if text(*is_known) == "true" { format!("Some({value})") } else { "None".to_owned() }
        });
        let (name, seen) =
            (escape_controls(&plan[check.function].name), seen.collect::<Vec<_>>().join(", "));
        let lines = format!(
            "  simplify {name}({seen}) = {}\n  {name}({}) = {}\n",
            text(check.rule),
            values.join(", "),
            text(check.function)
        );
        match violation {
            Violation::Fault(fault) => {
                (fault.cause.site, format!("{} in the simplifier of `{name}`", fault.cause), lines)
            }
            Violation::Wrong { .. } => (
                plan[check.rule].site,
                format!("the simplifier promises a result that `{name}` does not give"),
                lines,
            ),
        }
    }

    /// The cells of each stream. Those after a runaway stay pending, since each could take long.
    fn record(&self, plan: &Plan, streams: &[StreamId]) -> Vec<Vec<Cell>> {
        let length =
            |it: &StreamId| if plan[*it].pace == Pace::EVENTS { self.events.len() } else { 0 };
        let mut cells: Vec<_> =
            streams.iter().map(|it| vec![Err(Stop::PENDING); length(it)]).collect();
        let mut sink = |step: &Step| {
            let mut has_run_away = false;
            for (at, cells) in cells.iter_mut().enumerate() {
                step.settled(at, |column, instants| {
                    cells.resize(cells.len().max(instants.end as usize), Err(Stop::PENDING));
                    for instant in instants {
                        let cell = column.value(instant);
                        has_run_away |=
                            cell.as_ref().is_err_and(|it| it.kind() == Some(FaultKind::Runaway));
                        cells[instant as usize] = cell;
                    }
                });
            }
            if has_run_away { Err(()) } else { Ok(()) }
        };
        let mut monitor = monitor(plan, streams, Report::Triggers, self.interrupt).passing_faults();
        let _stopped_early = monitor
            .push(&batch(plan, self.events), &mut sink)
            .and_then(|()| monitor.end(&mut sink));
        cells
    }

    /// The trace as JSON Lines. The inputs of `whole` that the test does not need get plain values.
    pub fn json_lines(&self, whole: &Plan) -> Result<String, String> {
        let own = &self.subject.plan.inputs;
        let (mut shapes, mut forms) = (Shapes::default(), Forms::default());
        let (mut fields, types) = (Vec::<(&str, _, _)>::new(), whole.types.named_by_paths());
        for input in whole.inputs.iter().chain(own.iter().filter(|it| !whole.inputs.contains(it))) {
            let key = whole.key_of(*input).filter(|key| fields.iter().all(|(it, ..)| it != key));
            let (Some(name), ty) = (key, &whole[*input].ty) else { continue };
            let source = match own.iter().position(|it| it == input) {
                Some(at) => Ok(at),
                None => {
                    let form = forms.add(ty, &whole.types);
                    Err(forms.simplest(
                        form.map_err(|why| format!("`{name}` needs a value, and {why}"))?,
                    ))
                }
            };
            fields.push((name, shapes.add(ty, &types), source));
        }
        let mut out = Vec::new();
        for event in self.events {
            out.push(b'{');
            for (at, (name, shape, source)) in fields.iter().enumerate() {
                out.extend((at > 0).then_some(b','));
                json::write_string(&mut out, name);
                out.push(b':');
                let value = source.as_ref().map_or_else(|plain| plain, |at| &event[*at]);
                json::write(&mut out, &shapes, *shape, value)?;
            }
            out.extend(b"}\n");
        }
        String::from_utf8(out).map_err(|error| error.to_string())
    }

    /// The values of the inputs at one instant, as `x = 1, y = 2`.
    pub fn inputs_at(&self, instant: usize) -> String {
        let plan = &self.subject.plan;
        let pairs = plan.inputs.iter().zip(&self.events[instant]).map(|(input, value)| {
            let value = spell(plan, *input, &[Ok(value.clone())], LONGEST_CELL).concat();
            format!("{} = {value}", plan[*input].name)
        });
        pairs.collect::<Vec<_>>().join(", ")
    }
}

fn column(plan: &Plan, stream: StreamId, cells: &[Cell]) -> Column {
    let heading = escape_controls(&plan[stream].name).into_owned();
    Column { heading, cells: spell(plan, stream, cells, LONGEST_CELL) }
}

fn spell(plan: &Plan, stream: StreamId, cells: &[Cell], limit: usize) -> Vec<String> {
    let mut shapes = Shapes::default();
    let shape = shapes.add(&plan[stream].ty, &plan.types);
    let text = |cell: &Cell| match cell {
        Ok(value) => escape_controls(&shapes.abridged_text(shape, value, limit)).into_owned(),
        Err(stop) if stop.is_pending() => "?".to_owned(),
        Err(_) => "fault".to_owned(),
    };
    cells.iter().map(text).collect()
}
