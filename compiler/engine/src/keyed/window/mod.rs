//! A window over the events of each part, and `silent_for`.
//!
//! The sources never wait, so the windows of a part are decided in the order of their events.

mod saved;

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use lola_eval::{ColumnId, Machine, State};
use lola_plan::StreamId;
use lola_theory::{Aggregate, FaultKind, Stop, Value};

use super::contents::{self, Contents, Span};
use super::numbering::Membership;
use crate::waits::Waits;
use crate::window::{Wide, WindowRule, write};

/// A part with room for more cells than this is looked at even while it is silent.
const SMALL: usize = 16;
/// The parts of fewer keys than this stay in the processor's cache.
const MANY_KEYS: usize = 1000;

/// An event of a part, and its window.
#[derive(Clone, Copy)]
struct Event {
    /// Its time, or how many events of its part came before.
    position: i64,
    /// In the whole trace.
    instant: i64,
}

#[derive(Clone)]
pub(crate) struct KeyedWindow {
    pub rule: WindowRule,
    /// The `per` that it is a piece of, and the column of its keys.
    pub per: (StreamId, ColumnId),
    pub waits: Waits,
    parts: ColumnId,
    /// It ends at the next event, and is true if time closes it first.
    is_silence: bool,
    /// The cell of the source that decides `any`, `all` or `until`, and is then its result.
    witness: Option<State>,
    /// `None` if no cell counts but a witness, and that counts as it comes.
    contents: Option<Box<dyn Contents>>,
    slots_seen: usize,
    /// By slot, unless the bounds are times.
    counts: Vec<i64>,
    /// By slot: the windows that are not decided.
    waiting: Vec<VecDeque<Event>>,
    waiting_count: usize,
    /// The windows of time that have waited, with their slots. All are as wide, so they close in
    /// this order.
    deadlines: VecDeque<(Event, usize)>,
    /// The source cells that are faults, by slot and instant, with their positions.
    faults: BTreeMap<(usize, i64), (i64, Stop)>,
    /// The room that each part has, unless it is small.
    large: BTreeMap<usize, usize>,
    /// The time after which those are looked at again.
    next_sweep: i64,
}

impl KeyedWindow {
    /// Without an aggregate it is `silent_for`.
    pub fn new(rule: WindowRule, parts: ColumnId, per: (StreamId, ColumnId)) -> KeyedWindow {
        let witness = match rule.aggregate {
            Some(Aggregate::Any | Aggregate::Until) => Some(State::True),
            Some(Aggregate::All) => Some(State::False),
            _ => None,
        };
        let is_silence = rule.aggregate.is_none();
        let needs_cells = !(is_silence || witness.is_some() && rule.to > 0);
        KeyedWindow {
            rule,
            per,
            waits: Waits::default(),
            parts,
            is_silence,
            witness,
            contents: needs_cells.then(|| contents::new(&rule)),
            slots_seen: 0,
            counts: Vec::new(),
            waiting: Vec::new(),
            waiting_count: 0,
            deadlines: VecDeque::new(),
            faults: BTreeMap::new(),
            large: BTreeMap::new(),
            next_sweep: i64::MIN,
        }
    }

    pub fn looks_ahead(&self) -> bool {
        self.rule.to > 0 || self.is_silence
    }

    pub fn cells_held(&self) -> usize {
        let queues = self.deadlines.capacity() + self.waiting_count + self.faults.len();
        let contents = self.contents.as_ref().map_or(0, |contents| contents.cells_held());
        self.slots_seen + contents + self.large.values().sum::<usize>() + queues
    }

    /// Writes the cells of new `instants`, for a window that does not look ahead.
    #[inline(never)]
    pub fn fill(&mut self, machine: &mut Machine, instants: Range<i64>) {
        self.load(machine, instants.clone());
        for instant in instants {
            let (Membership { slot, is_last }, event) = match self.admit(machine, instant) {
                Ok(admitted) => admitted,
                Err(fault) => {
                    machine.columns[self.rule.column].set_stop(instant, fault);
                    continue;
                }
            };
            let result = self.result(slot, event);
            self.write(machine, instant, result);
            if is_last {
                self.clear(slot);
            }
        }
        self.sweep(machine.time);
    }

    /// Takes new `instants`, whose cells must be pending, then the time and the trace's end.
    #[inline(never)]
    pub fn step(&mut self, machine: &mut Machine, instants: Range<i64>) {
        self.load(machine, instants.clone());
        self.waits.settled.clear();
        let out = &mut Output { machine, event: instants.start };
        for instant in instants {
            out.event = instant;
            if let Some(clock) = self.rule.clock {
                self.pass_time(out, out.machine.columns[clock].known_word(instant) as i64);
            }
            let admitted = self.admit(out.machine, instant);
            let (part, event) = admitted.expect("the key of a part that waits is no fault");
            self.take(out, part, event);
        }
        self.pass_time(out, out.machine.time);
        if out.machine.ended {
            (0..self.waiting.len()).for_each(|slot| self.end(out, slot));
        }
        self.sweep(out.machine.time);
    }

    #[inline]
    fn load(&self, machine: &Machine, instants: Range<i64>) {
        if let Some(contents) = &self.contents
            && self.slots_seen > MANY_KEYS
            && instants.end - instants.start > 1
        {
            contents.load(&machine.columns[self.parts], instants);
        }
    }

    /// Adds an event's source cell to its part.
    #[inline(always)]
    fn admit(&mut self, machine: &Machine, instant: i64) -> Result<(Membership, Event), Stop> {
        let part @ Membership { slot, .. } = Membership::at(&machine.columns[self.parts], instant)?;
        if slot >= self.slots_seen {
            self.grow(slot + 1);
        }
        let position = match self.rule.clock {
            Some(clock) => machine.columns[clock].known_word(instant) as i64,
            None => {
                self.counts[slot] += 1;
                self.counts[slot] - 1
            }
        };
        if let Some((_, fault)) =
            self.rule.fault_from(instant, machine).filter(|it| it.0 == instant)
        {
            self.faults.insert((slot, instant), (position, fault));
        } else if let Some(contents) = &mut self.contents {
            let room = contents.push(slot, position, machine, instant);
            if room > SMALL {
                self.note_room(slot, room, position);
            }
        }
        Ok((part, Event { position, instant }))
    }

    #[cold]
    fn grow(&mut self, slots: usize) {
        self.slots_seen = slots;
        if self.rule.clock.is_none() {
            self.counts.resize(slots, 0);
        }
        if self.looks_ahead() {
            self.waiting.resize(slots, VecDeque::new());
        }
    }

    fn note_room(&mut self, slot: usize, room: usize, position: i64) {
        if self.large.is_empty() {
            self.next_sweep = self.after_width(position);
        }
        self.large.insert(slot, room);
    }

    /// Opens the window of an event, and decides those of its part that it can.
    #[inline(always)]
    fn take(
        &mut self,
        out: &mut Output<'_>,
        Membership { slot, is_last }: Membership,
        event: Event,
    ) {
        if self.is_silence {
            self.decide_while(out, slot, State::False, |_| true);
        }
        self.waiting[slot].push_back(event);
        self.waiting_count += 1;
        if let Some(witness) = self.witness {
            let state = |column: ColumnId| out.machine.columns[column].state(event.instant);
            let verdict = match self.rule.hold.map(state) {
                _ if state(self.rule.goal) == witness => Some(witness),
                hold => hold.filter(|hold| *hold == State::False),
            };
            if let Some(verdict) = verdict {
                let latest = Wide::from(event.position) - Wide::from(self.rule.from);
                self.decide_while(out, slot, verdict, |position| Wide::from(position) <= latest);
            }
        }
        if is_last {
            self.end(out, slot);
        } else if self.rule.clock.is_none() {
            let last = event.position - self.rule.to;
            self.close_while(out, slot, |position| position <= last);
        } else if !self.waiting[slot].is_empty() {
            self.deadlines.push_back((event, slot));
            if self.deadlines.len() > 4 * self.waiting_count + 64 {
                let waiting = &self.waiting;
                self.deadlines.retain(|(window, slot)| is_waiting(&waiting[*slot], *window));
            }
        }
    }

    #[inline(always)]
    fn pass_time(&mut self, out: &mut Output<'_>, time: i64) {
        let to = self.rule.to;
        let is_closed = |position: i64| position.saturating_add(to) < time;
        while let Some((window, slot)) = self.deadlines.pop_front_if(|it| is_closed(it.0.position))
        {
            if is_waiting(&self.waiting[slot], window) {
                self.close_while(out, slot, is_closed);
            }
        }
    }

    #[inline(always)]
    fn end(&mut self, out: &mut Output<'_>, slot: usize) {
        if self.is_silence {
            self.decide_while(out, slot, State::False, |_| true);
        }
        self.close_while(out, slot, |_| true);
        self.clear(slot);
    }

    /// Gives `verdict` to the oldest windows of a part, by their positions.
    #[inline(always)]
    fn decide_while(
        &mut self,
        out: &mut Output<'_>,
        slot: usize,
        verdict: State,
        is_decided: impl Fn(i64) -> bool,
    ) {
        while let Some(window) = self.waiting[slot].pop_front_if(|it| is_decided(it.position)) {
            self.waiting_count -= 1;
            if window.instant < self.waits.late_before {
                self.waits
                    .late
                    .push(((window.instant, Value::Bool(verdict == State::True)), out.event));
            } else {
                out.machine.columns[self.rule.column].set_state(window.instant, verdict);
                self.waits.note(window.instant, out.event);
            }
        }
        if !self.faults.is_empty() {
            self.first_fault(slot, self.waiting[slot].front().copied());
        }
    }

    /// Evaluates the oldest windows of a part, which will get no more cells.
    #[inline(always)]
    fn close_while(&mut self, out: &mut Output<'_>, slot: usize, is_closed: impl Fn(i64) -> bool) {
        while let Some(window) = self.waiting[slot].pop_front_if(|it| is_closed(it.position)) {
            self.close(out, slot, window);
        }
    }

    fn close(&mut self, out: &mut Output<'_>, slot: usize, window: Event) {
        self.waiting_count -= 1;
        let result = self.result(slot, window);
        if window.instant < self.waits.late_before {
            let cell =
                result.and_then(|it| it.map_err(|kind| Stop::fault(kind, self.rule.site, 0)));
            self.waits
                .late
                .push(((window.instant, cell.unwrap_or_else(Value::Missing)), out.event));
        } else {
            self.write(out.machine, window.instant, result);
            self.waits.note(window.instant, out.event);
        }
    }

    #[inline(always)]
    fn span(&self, position: i64) -> Span {
        let position = Wide::from(position);
        position + Wide::from(self.rule.from)..=position + Wide::from(self.rule.to)
    }

    /// The outer error is the fault of a source.
    #[inline(always)]
    fn result(&mut self, slot: usize, window: Event) -> Result<Result<Value, FaultKind>, Stop> {
        let span = self.span(window.position);
        let fault =
            if self.faults.is_empty() { None } else { self.first_fault(slot, Some(window)) };
        let fault = fault.filter(|(cell, _)| span.contains(&cell.position.into()));
        let result = match &mut self.contents {
            None => Ok(Value::Bool(self.witness != Some(State::True))),
            Some(contents) => {
                let result = contents.result(slot, span);
                let is_own_fault = fault.is_some_and(|(cell, _)| cell.instant == window.instant);
                if self.rule.starts_at_own_event() && !is_own_fault {
                    contents.drop_oldest(slot);
                }
                result
            }
        };
        match (fault, &result) {
            (Some(_), Ok(Value::Bool(it))) if self.witness == Some(State::of(*it)) => Ok(result),
            (Some((_, fault)), _) => Err(fault),
            (None, _) => Ok(result),
        }
    }

    /// Forgets the faults of a part that lie before `window`, or all of them. Gives the next.
    #[cold]
    fn first_fault(&mut self, slot: usize, window: Option<Event>) -> Option<(Event, Stop)> {
        loop {
            let (&key, &(position, fault)) = self.faults.range((slot, 0)..(slot + 1, 0)).next()?;
            let is_held = |window: Event| match self.rule.from {
                0 => key.1 >= window.instant,
                _ => Wide::from(position) >= *self.span(window.position).start(),
            };
            if window.is_some_and(is_held) {
                return Some((Event { position, instant: key.1 }, fault));
            }
            self.faults.remove(&key);
        }
    }

    #[inline(always)]
    fn write(&self, machine: &mut Machine, at: i64, cell: Result<Result<Value, FaultKind>, Stop>) {
        let column = &mut machine.columns[self.rule.column];
        match cell {
            Ok(result) => write(column, at, result, &self.rule),
            Err(fault) => column.set_stop(at, fault),
        }
    }

    #[inline(always)]
    fn clear(&mut self, slot: usize) {
        if let Some(count) = self.counts.get_mut(slot) {
            *count = 0;
        }
        if let Some(waiting) = self.waiting.get_mut(slot).filter(|it| it.capacity() > SMALL) {
            *waiting = VecDeque::new();
        }
        if !self.faults.is_empty() {
            self.first_fault(slot, None);
        }
        if let Some(contents) = &mut self.contents {
            contents.clear(slot);
            if self.large.remove(&slot).is_some() {
                contents.forget_before(slot, Wide::MAX);
            }
        }
    }

    fn after_width(&self, time: i64) -> i64 {
        time.saturating_add(self.rule.to.max(0)).saturating_sub(self.rule.from.min(0))
    }

    /// Frees what the large parts hold from before any window that is still to come.
    fn sweep(&mut self, time: i64) {
        if self.large.is_empty() || self.rule.clock.is_none() || time <= self.next_sweep {
            return;
        }
        self.next_sweep = self.after_width(time);
        let KeyedWindow { contents: Some(contents), large, waiting, rule, .. } = self else {
            return;
        };
        large.retain(|slot, room| {
            let oldest = waiting.get(*slot).and_then(VecDeque::front);
            let position = oldest.map_or(time, |window| window.position);
            *room = contents.forget_before(*slot, Wide::from(position) + Wide::from(rule.from));
            *room > SMALL
        });
    }
}

/// A slot's windows leave in order, also when it goes to another key.
#[inline(always)]
fn is_waiting(waiting: &VecDeque<Event>, window: Event) -> bool {
    waiting.front().is_some_and(|oldest| oldest.instant <= window.instant)
}

struct Output<'a> {
    machine: &'a mut Machine,
    /// The event that the parts are taking.
    event: i64,
}
