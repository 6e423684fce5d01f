//! Makes instants of events that each give only some inputs.
//!
//! Where an event does not give an input, an `Option` is `None`, and any other holds its last value.

use std::hint::select_unpredictable;

use lola_plan::{Plan, StreamId};
use lola_theory::json::list_names;
use lola_theory::{Batch, BatchColumn, Con, Repr, Value};

use serde::{Deserialize, Serialize};

use super::counted::counted_inputs;
use super::merge::Pick;
use super::queue::Queue;
use crate::places::position;
use crate::{Problem, ProblemKind};

/// Once so many events are left out, the user hears what they wait for.
const LONG_START: u64 = 1000;

pub(super) struct Holding {
    inputs: Vec<Input>,
    /// How many instants were left out, since some input had no value yet.
    left_out: u64,
    has_begun: bool,
}

/// Part of saved state.
#[derive(Serialize, Deserialize)]
pub(super) struct SavedHolding {
    left_out: u64,
    has_begun: bool,
    /// For each input.
    given: Vec<bool>,
}

struct Input {
    name: String,
    rule: Rule,
    /// In the form of its column.
    word: u64,
    value: Value,
    /// Whether any event has given it.
    is_given: bool,
    /// What counts or averages it, until the user has been told.
    counter: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rule {
    Holds,
    Optional,
    /// `source`, which under `--join` is that of an instant's first event.
    First,
}

impl Holding {
    pub fn new(plan: &Plan) -> Holding {
        let rule = |id: StreamId| match plan[id].ty.con() {
            _ if plan.source == Some(id) => Rule::First,
            Some(Con::Option) => Rule::Optional,
            _ => Rule::Holds,
        };
        let counted = counted_inputs(plan, &|id| rule(id) == Rule::Holds);
        let inputs = plan.inputs.iter().map(|id| Input {
            name: plan[*id].name.clone(),
            rule: rule(*id),
            word: 0,
            value: Value::NONE,
            is_given: false,
            counter: counted
                .iter()
                .find(|it| it.0 == *id)
                .map(|it| plan.site(plan[it.1].site).to_string()),
        });
        Holding { inputs: inputs.collect(), left_out: 0, has_begun: false }
    }

    /// Adds a value for each input.
    pub fn save(&self, plan: &Plan, values: &mut Vec<Value>) -> SavedHolding {
        values.extend(self.inputs.iter().zip(&plan.inputs).map(|(input, id)| {
            match plan[*id].ty.repr() {
                Repr::Boxed => input.value.clone(),
                repr => Value::from_word(repr, input.word),
            }
        }));
        let given = self.inputs.iter().map(|input| input.is_given).collect();
        SavedHolding { left_out: self.left_out, has_begun: self.has_begun, given }
    }

    pub fn restored(
        plan: &Plan,
        saved: SavedHolding,
        values: &mut impl Iterator<Item = Value>,
    ) -> Holding {
        let mut inputs = Holding::new(plan).inputs;
        for ((input, is_given), value) in inputs.iter_mut().zip(saved.given).zip(values) {
            (input.word, input.value, input.is_given) = (value.to_word(), value, is_given);
        }
        Holding { inputs, left_out: saved.left_out, has_begun: saved.has_begun }
    }

    /// Appends the instants that `picks` make, and their positions.
    pub fn gather(
        &mut self,
        picks: &[Pick],
        queues: &[Queue],
        batch: &mut Batch,
        positions: &mut Vec<u64>,
        warnings: &mut Vec<Problem>,
    ) {
        let (start, joins) =
            (positions.len(), picks.iter().fold(false, |any, it| any | !it.ends_instant));
        let lines: Vec<&[u64]> = queues.iter().map(|queue| &*queue.lines).collect();
        positions.extend(picks.iter().map(|pick| position(pick.trace.into(), *pick.cell(&lines))));
        if joins {
            keep_from(
                positions,
                start,
                [true].into_iter().chain(picks.iter().map(|it| it.ends_instant)),
            );
        }

        let (count, mut incomplete) = (positions.len() - start, 0);
        for (column, input) in self.inputs.iter_mut().enumerate() {
            let given = given(picks, queues, column);
            if !input.is_given {
                let first = given.iter().position(|it| *it);
                let before = picks[..first.unwrap_or(picks.len())]
                    .iter()
                    .filter(|it| it.ends_instant)
                    .count();
                input.is_given = first.is_some();
                incomplete =
                    if input.rule == Rule::Holds { incomplete.max(before) } else { incomplete };
            }
            input.fill(picks, &given, joins, queues, column, &mut batch.columns[column]);
            if input.counter.is_some() && self.has_begun | (incomplete < count) {
                warnings.extend(input.warn_if_held(picks, &given));
            }
        }
        batch.len += count;
        if incomplete > 0 {
            let kept: Vec<usize> =
                (0..batch.len - count).chain(batch.len - count + incomplete..batch.len).collect();
            batch.retain(&kept);
            positions.drain(start..start + incomplete);
            let was_quiet = self.left_out < LONG_START;
            self.left_out += incomplete as u64;
            if was_quiet && self.left_out >= LONG_START && incomplete == count {
                let message =
                    format!("nothing is checked until there is a value for {}", self.lacking());
                warnings.push(Problem::new(ProblemKind::Note, None, message));
            }
        }
        if count > incomplete && !std::mem::replace(&mut self.has_begun, true) && self.left_out > 0
        {
            let events = if self.left_out == 1 {
                "1 event is".to_owned()
            } else {
                format!("{} events are", self.left_out)
            };
            let message = format!("{events} left out at the start, before every input had a value");
            warnings.push(Problem::new(ProblemKind::Note, None, message));
        }
    }

    fn ungiven(&self, rule: Rule) -> impl Iterator<Item = &Input> {
        self.inputs.iter().filter(move |input| input.rule == rule && !input.is_given)
    }

    /// The names of the held inputs that have no value yet.
    fn lacking(&self) -> String {
        list_names(self.ungiven(Rule::Holds).map(|input| &*input.name))
    }

    /// Warns of each optional input that no trace gave, and refuses any other.
    pub fn sum_up(&self, warns: bool, warnings: &mut Vec<Problem>) -> Result<(), Problem> {
        for input in self.ungiven(Rule::Optional).filter(|_| warns).take(20) {
            let message = format!("no event gives `{}`, so it is always `None`", input.name);
            warnings.push(Problem::new(ProblemKind::Warning, None, message));
        }
        let names = self.lacking();
        if names.is_empty() {
            return Ok(());
        }
        let message = format!("no event gives a value for {names}, so nothing was checked");
        let help = "if an input may never come, declare it as an `Option`";
        Err(Problem::new(ProblemKind::Fatal, None, message).with_help(help))
    }
}

impl Input {
    fn fill(
        &mut self,
        picks: &[Pick],
        given: &[bool],
        joins: bool,
        queues: &[Queue],
        column: usize,
        out: &mut BatchColumn,
    ) {
        let columns = queues.iter().map(|queue| &queue.events.columns[column]);
        match out {
            BatchColumn::Bool(out) => {
                let cells = columns
                    .map(|it| if let BatchColumn::Bool(cells) = it { &cells[..] } else { &[] });
                self.word =
                    hold(picks, given, joins, &cells.collect::<Vec<_>>(), self.word != 0, out)
                        .into();
            }
            BatchColumn::Word(out) => {
                let cells = columns
                    .map(|it| if let BatchColumn::Word(cells) = it { &cells[..] } else { &[] });
                self.word = hold(picks, given, joins, &cells.collect::<Vec<_>>(), self.word, out);
            }
            BatchColumn::Boxed(out) => {
                let cells: Vec<&[Value]> = columns
                    .map(|it| if let BatchColumn::Boxed(cells) = it { &cells[..] } else { &[] })
                    .collect();
                for (pick, is_given) in picks.iter().zip(given) {
                    let cell = pick.cell(&cells);
                    if *is_given
                        && !cell.is_none()
                        && (self.rule != Rule::First || self.value.is_none())
                    {
                        self.value = cell.clone();
                    }
                    if pick.ends_instant {
                        out.push(if self.rule == Rule::Holds {
                            self.value.clone()
                        } else {
                            std::mem::take(&mut self.value)
                        });
                    }
                }
            }
        }
    }

    fn warn_if_held(&mut self, picks: &[Pick], given: &[bool]) -> Option<Problem> {
        let mut is_fresh = false;
        picks.iter().zip(given).find(|(pick, is_given)| {
            is_fresh |= **is_given;
            pick.ends_instant && !std::mem::take(&mut is_fresh)
        })?;
        let (name, site) = (&self.name, self.counter.take()?);
        let message = format!(
            "{site}: `{name}` holds its value at the events of other traces, so this counts it again there"
        );
        let help = format!(
            "to take each value once, declare `{name}` as an `Option`, and `flatten()` its window"
        );
        Some(Problem::new(ProblemKind::Warning, None, message).with_help(help))
    }
}

/// For each event, whether it gives an input.
fn given(picks: &[Pick], queues: &[Queue], column: usize) -> Vec<bool> {
    let gives = |Queue { feed, .. }: &Queue| -> Vec<bool> {
        feed.reader.origins.all.iter().map(|it| it.gives[column] || feed.supplies(column)).collect()
    };
    let gives: Vec<Vec<bool>> = queues.iter().map(gives).collect();
    if gives.iter().flatten().all(|it| *it) {
        return vec![true; picks.len()];
    }
    if gives.iter().all(|origins| origins.len() < 2) {
        let by_trace: Vec<bool> = gives.iter().map(|origins| origins.contains(&true)).collect();
        return picks.iter().map(|pick| by_trace[usize::from(pick.trace)]).collect();
    }
    let origins: Vec<&[u32]> = queues.iter().map(|queue| &*queue.origins).collect();
    picks.iter().map(|pick| gives[usize::from(pick.trace)][*pick.cell(&origins) as usize]).collect()
}

/// Gives the value that is held at the end.
#[inline(never)]
fn hold<T: Copy>(
    picks: &[Pick],
    given: &[bool],
    joins: bool,
    cells: &[&[T]],
    mut held: T,
    out: &mut Vec<T>,
) -> T {
    let start = out.len();
    out.resize(start + picks.len(), held);
    for ((out, pick), is_given) in out[start..].iter_mut().zip(picks).zip(given) {
        held = select_unpredictable(*is_given, *pick.cell(cells), held);
        *out = held;
    }
    if joins {
        keep_from(out, start, picks.iter().map(|pick| pick.ends_instant));
    }
    held
}

/// Of the cells from `start` on, keeps those that `is_kept` says.
fn keep_from<T>(cells: &mut Vec<T>, start: usize, mut is_kept: impl Iterator<Item = bool>) {
    cells.extract_if(start.., |_| is_kept.next() == Some(false)).for_each(drop);
}
