//! Which event of a step decided a cell.
//!
//! A step settles all that its events decide together. Verdicts and firings are reported as if the
//! events had come one by one, so the event is worked out afterwards, for those cells alone and
//! for the cells that they read.

use std::ops::Range;

use lola_eval::{ColumnId, Formula, State};
use lola_theory::Aggregate;

use super::Timeline;
use crate::instants::NEVER;
use crate::program::{Program, Rule};
use crate::report::CellRef;

/// A window over a source that looks ahead is scanned. Scanning this many cells costs about as much
/// as taking one such stream through one event by itself.
const SCANS_PER_CELL: i64 = 4;
const NOT_FOUND_YET: u16 = u16::MAX;

/// The cells of one column that the step may have settled.
struct Touched {
    /// Those of earlier steps, in order, with where each run starts in `events`.
    older: Vec<(Range<i64>, usize)>,
    /// Deciding events, counted from the step's first. The step's own cells come first.
    events: Vec<u16>,
}

impl Touched {
    #[inline]
    fn get_mut(&mut self, instant: i64, step_start: i64) -> Option<&mut u16> {
        if instant >= step_start {
            return self.events.get_mut((instant - step_start) as usize);
        }
        let (run, start) = self.older.get(self.older.partition_point(|it| it.0.end <= instant))?;
        run.contains(&instant).then(|| &mut self.events[start + (instant - run.start) as usize])
    }
}

/// For the step that a timeline without blocks has just taken. A cell that was settled before it
/// counts as decided by its first event, and one that is still pending by [`NEVER`].
pub(crate) struct DecidingEvents<'a> {
    program: &'a Program,
    timeline: &'a mut Timeline,
    start: i64,
    touched: Vec<Option<Touched>>,
    /// Cells whose event is wanted, each for one below it. A chain can be as long as the backlog.
    wanted: Vec<(ColumnId, i64)>,
    /// The cells that a formula reads and that came after its instant, with their events first.
    later_reads: Vec<(i64, ColumnId, i64, State)>,
    scans_left: i64,
}

impl<'a> DecidingEvents<'a> {
    pub fn new(program: &'a Program, timeline: &'a mut Timeline) -> DecidingEvents<'a> {
        let Range { start, end } = timeline.fresh;
        let streams = program.nodes.iter().filter(|node| node.looks_ahead).count() as i64;
        DecidingEvents {
            program,
            timeline,
            start,
            touched: program.nodes.iter().map(|_| None).collect(),
            wanted: Vec::new(),
            later_reads: Vec::new(),
            scans_left: SCANS_PER_CELL * streams * (end - start),
        }
    }

    /// Gives each of `cells`, which are of `columns`, its event, and sorts them by it. Returns
    /// false if that takes too much scanning.
    pub fn sort(&mut self, cells: &mut [CellRef], columns: &[ColumnId]) -> bool {
        for cell in cells.iter_mut() {
            let column = columns[cell.position as usize];
            let late = self.timeline.spilled.deciding_event(column, cell.instant);
            let Some(event) = late.or_else(|| self.find(column, cell.instant)) else {
                return false;
            };
            cell.event = (event - self.start) as u32;
        }
        cells.sort_by_key(|cell| cell.event);
        true
    }

    #[inline]
    fn find(&mut self, column: ColumnId, instant: i64) -> Option<i64> {
        loop {
            let event = self.look_up(column, instant);
            if self.wanted.is_empty() {
                return Some(event);
            }
            self.work_out_wanted()?;
        }
    }

    fn work_out_wanted(&mut self) -> Option<()> {
        while let Some(&(column, instant)) = self.wanted.last() {
            let depth = self.wanted.len();
            if self.noted(column, instant).is_some_and(|it| *it == NOT_FOUND_YET) {
                let event = self.work_out(column, instant);
                if self.scans_left < 0 {
                    return None;
                } else if self.wanted.len() > depth {
                    continue;
                }
                debug_assert!(event < self.timeline.fresh.end, "the step settled the cell");
                *self.noted(column, instant)? = (event.max(instant) - self.start).max(0) as u16;
            }
            self.wanted.pop();
        }
        Some(())
    }

    /// If the event is not known yet, this adds the cell to those wanted.
    #[inline]
    fn look_up(&mut self, column: ColumnId, instant: i64) -> i64 {
        if instant >= self.timeline.fresh.end {
            return NEVER;
        } else if instant < 0 || !self.program.nodes[column].looks_ahead {
            return instant.max(self.start);
        } else if self.timeline.machine.columns[column].is_pending(instant) {
            return NEVER;
        }
        match self.noted(column, instant).copied() {
            Some(NOT_FOUND_YET) => {
                self.wanted.push((column, instant));
                NEVER
            }
            event => self.start + i64::from(event.unwrap_or(0)),
        }
    }

    #[inline]
    fn noted(&mut self, column: ColumnId, instant: i64) -> Option<&mut u16> {
        let (program, timeline) = (self.program, &mut *self.timeline);
        let touched =
            self.touched[column].get_or_insert_with(|| touched(program, timeline, column));
        touched.get_mut(instant, self.start)
    }

    /// The answer means nothing if cells were added to those wanted.
    fn work_out(&mut self, column: ColumnId, instant: i64) -> i64 {
        let node = &self.program.nodes[column];
        match &node.rule {
            Rule::Formula(formula) => self.of_formula(formula, &node.reads, instant),
            Rule::Window(index) => self.of_window(*index, instant),
            Rule::Silence(_) => instant + 1,
            // A `per` has noted the cells that waited.
            Rule::Per(_) | Rule::Keyed(_) | Rule::Input | Rule::Panes(_) => instant,
        }
    }

    /// Evaluates the formula again with the cells that came last hidden, to see which it needs.
    fn of_formula(&mut self, formula: &Formula, reads: &[(ColumnId, i64)], instant: i64) -> i64 {
        let (earliest, depth) = (instant.max(self.start), self.wanted.len());
        self.later_reads.clear();
        for &(source, offset) in reads {
            let event = self.look_up(source, instant + offset);
            if earliest < event && event < NEVER {
                let state = self.timeline.machine.columns[source].state(instant + offset);
                self.later_reads.push((event, source, instant + offset, state));
            }
        }
        if self.wanted.len() > depth {
            return NEVER;
        }
        self.later_reads.sort_unstable_by_key(|(event, ..)| *event);
        let (reads, machine) = (&self.later_reads, &mut self.timeline.machine);
        let mut is_settled_without = |hidden: &[(i64, ColumnId, i64, State)]| {
            for (_, source, at, _) in hidden {
                machine.columns[*source].set_state(*at, State::Pending);
            }
            let is_settled = formula.is_settled(machine, instant);
            for (_, source, at, state) in hidden {
                machine.columns[*source].set_state(*at, *state);
            }
            is_settled
        };
        let needed = reads.partition_point(|(event, ..)| {
            !is_settled_without(&reads[reads.partition_point(|it| it.0 < *event)..])
        });
        reads[..needed].last().map_or(earliest, |(event, ..)| *event)
    }

    fn of_window(&mut self, index: usize, instant: i64) -> i64 {
        let (rule, Timeline { windows, machine, .. }) =
            (&self.program.windows[index], &mut *self.timeline);
        let (first, last, decisive) = windows[index].span_and_decisive_cell(instant, machine);
        let closing = match rule.clock {
            None => last,
            Some(_) if rule.to > 0 => last + 1,
            Some(_) => instant,
        };
        let nodes = &self.program.nodes;
        if !nodes[rule.column].reads_ahead(nodes) {
            return closing.min(decisive);
        }

        let is_since = rule.aggregate == Some(Aggregate::Since);
        let witness = match rule.aggregate {
            Some(Aggregate::Any | Aggregate::Until | Aggregate::Since) => Some(true),
            Some(Aggregate::All) => Some(false),
            _ => None,
        };
        // By which event the cells so far were all known to hold, to miss the goal, and at all.
        let (mut holding, mut missing, mut complete) = (self.start, self.start, closing);
        let (mut decided, last) = (NEVER, last.min(machine.len - 1));
        for at in (first..=last).map(|at| if is_since { first + last - at } else { at }) {
            self.scans_left -= 1;
            let goal = self.cell(rule.goal, at);
            let hold = rule.hold.map_or((State::True, self.start), |hold| self.cell(hold, at));
            complete = complete.max(goal.1).max(hold.1);
            let Some(witness) = witness else { continue };
            let when =
                |(state, event), value| if state == State::of(value) { event } else { NEVER };
            missing = missing.max(when(goal, !witness));
            decided = decided.min(holding.max(when(goal, witness)));
            decided = decided.min(missing.max(when(hold, false)));
            holding = holding.max(when(hold, true));
            // No cell that is yet to be scanned can decide it sooner.
            if decided <= self.start.max(if is_since { closing } else { at }) {
                break;
            }
        }
        let decided = decided.max(if is_since { closing } else { self.start });
        decided.min(witness.map_or(NEVER, |_| missing).max(closing)).min(complete)
    }

    fn cell(&mut self, column: ColumnId, instant: i64) -> (State, i64) {
        (self.timeline.machine.columns[column].state(instant), self.look_up(column, instant))
    }
}

#[inline(never)]
fn touched(program: &Program, timeline: &mut Timeline, column: ColumnId) -> Touched {
    let Range { start, end } = timeline.fresh;
    let mut older: Vec<_> =
        timeline.progress[column].settled.iter().map(|run| (run.clone(), 0)).collect();
    older.sort_unstable_by_key(|(run, _)| run.start);
    let mut count = (end - start) as usize;
    for (run, first) in &mut older {
        *first = count;
        count += (run.end - run.start) as usize;
    }
    let mut touched = Touched { older, events: vec![NOT_FOUND_YET; count] };
    if let Some(waits) = timeline.waits(&program.nodes[column].rule) {
        for (instant, event) in &waits.settled {
            *touched.get_mut(*instant, start).expect("the step settled it") =
                (event - start) as u16;
        }
    }
    touched
}
