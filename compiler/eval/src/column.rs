//! A stream's recent cells, in a ring indexed by instant.

use std::collections::BTreeMap;
use std::ops::Range;

use lola_theory::{BatchColumn, Repr, Stop, Value};

use crate::lanes::{self, Lanes, chunks};
use crate::stack::{overwrite, overwrite_with_word, release_all};

pub type ColumnId = usize;

static NONE: Value = Value::NONE;

/// One byte a cell. A bool's value lives here, and so does whether a boxed cell is `None`. Any other
/// known cell is `False`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum State {
    False = 0,
    True = 1,
    Pending = 2,
    Faulty = 3,
}

impl State {
    const KNOWN: State = State::False;
    /// Most cells of a trigger are this, and can then be written and searched as bits. A boxed cell
    /// that is `KNOWN` may be `None` as well.
    const NONE: State = State::True;

    #[inline]
    pub fn is_known(self) -> bool {
        (self as u8) < State::Pending as u8
    }

    #[inline]
    pub fn of(value: bool) -> State {
        if value { State::True } else { State::False }
    }
}

/// Its user must touch only instants for which it made room with [`Column::keep`].
#[derive(Clone, Debug)]
pub struct Column {
    repr: Repr,
    /// The capacity, a power of two, less one.
    mask: usize,
    oldest: i64,
    states: Vec<State>,
    words: Vec<u64>,
    values: Vec<Value>,
    faults: BTreeMap<i64, Stop>,
}

impl Column {
    pub fn new(repr: Repr) -> Column {
        Column {
            repr,
            mask: 0,
            oldest: 0,
            states: Vec::new(),
            words: Vec::new(),
            values: Vec::new(),
            faults: BTreeMap::new(),
        }
    }

    #[inline]
    pub fn repr(&self) -> Repr {
        self.repr
    }

    pub fn capacity(&self) -> usize {
        self.states.len()
    }

    /// No cell before this is held.
    #[inline]
    pub fn oldest(&self) -> i64 {
        self.oldest
    }

    #[inline(always)]
    fn slot(&self, instant: i64) -> usize {
        instant as usize & self.mask
    }

    #[inline(always)]
    pub fn state(&self, instant: i64) -> State {
        self.states[self.slot(instant)]
    }

    #[inline(always)]
    pub fn is_pending(&self, instant: i64) -> bool {
        self.state(instant) == State::Pending
    }

    /// A cell of a bool column, as 0 or 1.
    #[inline(always)]
    pub fn flag(&self, instant: i64) -> Result<u64, Stop> {
        match self.state(instant) {
            state if state.is_known() => Ok(state as u64),
            state => Err(self.stop(state, instant)),
        }
    }

    /// A cell of an int, float or tag column.
    #[inline(always)]
    pub fn word(&self, instant: i64) -> Result<u64, Stop> {
        match self.state(instant) {
            State::KNOWN => Ok(self.words[self.slot(instant)]),
            state => Err(self.stop(state, instant)),
        }
    }

    /// As [`Column::word`], for a cell that must be known.
    #[inline(always)]
    pub fn known_word(&self, instant: i64) -> u64 {
        self.words[self.slot(instant)]
    }

    /// A cell of a boxed column.
    #[inline(always)]
    pub fn boxed(&self, instant: i64) -> Result<&Value, Stop> {
        match self.state(instant) {
            State::KNOWN => Ok(&self.values[self.slot(instant)]),
            State::NONE => Ok(&NONE),
            state => Err(self.stop(state, instant)),
        }
    }

    /// A cell of any column.
    #[inline(always)]
    pub fn value(&self, instant: i64) -> Result<Value, Stop> {
        match self.repr {
            Repr::Bool => self.flag(instant).map(|flag| Value::Bool(flag != 0)),
            Repr::Boxed => self.boxed(instant).cloned(),
            repr => self.word(instant).map(|word| Value::from_word(repr, word)),
        }
    }

    #[inline(always)]
    fn stop(&self, state: State, instant: i64) -> Stop {
        if state == State::Pending { Stop::PENDING } else { self.fault(instant) }
    }

    #[cold]
    fn fault(&self, instant: i64) -> Stop {
        self.faults[&instant]
    }

    /// The earliest faulty cell that is still held, from `instant` on.
    #[inline(always)]
    pub fn fault_from(&self, instant: i64) -> Option<(i64, Stop)> {
        if self.has_faults() { self.find_fault(instant) } else { None }
    }

    #[inline(never)]
    fn find_fault(&self, instant: i64) -> Option<(i64, Stop)> {
        self.faults.range(instant..).next().map(|(instant, stop)| (*instant, *stop))
    }

    #[inline]
    pub fn has_faults(&self) -> bool {
        !self.faults.is_empty()
    }

    #[inline(always)]
    pub fn set_state(&mut self, instant: i64, state: State) {
        let slot = self.slot(instant);
        self.states[slot] = state;
    }

    #[inline(always)]
    pub fn set_word(&mut self, instant: i64, word: u64) {
        let slot = self.slot(instant);
        self.states[slot] = State::KNOWN;
        self.words[slot] = word;
    }

    #[inline(always)]
    pub fn set_boxed(&mut self, instant: i64, value: Value) {
        let slot = self.slot(instant);
        self.states[slot] = State::KNOWN;
        overwrite(&mut self.values[slot], value);
    }

    /// Writes a copy of a value to a boxed column.
    #[inline(always)]
    pub fn set_copy(&mut self, instant: i64, value: &Value) {
        match *value {
            Value::Int(int) => self.set_number(instant, Repr::Int, int as u64),
            Value::Float(float) => self.set_number(instant, Repr::Float, float.to_bits()),
            _ => self.set_boxed(instant, value.clone()),
        }
    }

    /// Writes a number to a column of numbers, or of options of them.
    #[inline(always)]
    pub fn set_number(&mut self, instant: i64, repr: Repr, word: u64) {
        if self.repr != Repr::Boxed {
            return self.set_word(instant, word);
        }
        let slot = self.slot(instant);
        self.states[slot] = State::KNOWN;
        overwrite_with_word(&mut self.values[slot], repr, word);
    }

    /// Writes a cell of any column.
    #[inline(always)]
    pub fn set_value(&mut self, instant: i64, value: Value) {
        match self.repr {
            Repr::Boxed => self.set_boxed(instant, value),
            Repr::Bool => self.set_state(instant, State::of(value.to_word() != 0)),
            _ => self.set_word(instant, value.to_word()),
        }
    }

    #[inline(always)]
    pub fn set_stop(&mut self, instant: i64, stop: Stop) {
        if stop.is_pending() {
            self.set_state(instant, State::Pending);
        } else {
            self.set_fault(instant, stop);
        }
    }

    /// Writes the cell that a column of the same kind has `at` an instant, whatever its state.
    #[inline(always)]
    pub fn copy(&mut self, instant: i64, source: &Column, at: i64) {
        match (source.state(at), self.repr) {
            (State::Faulty, _) => self.set_fault(instant, source.fault(at)),
            (state, Repr::Bool) | (state @ (State::Pending | State::NONE), _) => {
                self.set_state(instant, state)
            }
            (_, Repr::Boxed) => self.set_boxed(instant, source.values[source.slot(at)].clone()),
            _ => self.set_word(instant, source.words[source.slot(at)]),
        }
    }

    #[cold]
    fn set_fault(&mut self, instant: i64, fault: Stop) {
        self.set_state(instant, State::Faulty);
        self.faults.insert(instant, fault);
    }

    /// The slots of `instants`, which may wrap around the ring's end.
    #[inline]
    fn slots(&self, instants: Range<i64>) -> [Range<usize>; 2] {
        let (start, len) = (self.slot(instants.start), (instants.end - instants.start) as usize);
        let before_end = len.min(self.capacity() - start);
        [start..start + before_end, 0..len - before_end]
    }

    /// The states of at most 64 instants.
    #[inline(always)]
    pub fn lanes(&self, instants: Range<i64>) -> Lanes {
        if instants.end - instants.start == 1 {
            return Lanes::one(self.state(instants.start));
        }
        self.many_lanes(instants)
    }

    fn many_lanes(&self, instants: Range<i64>) -> Lanes {
        let [first, second] = self.slots(instants);
        let lanes = Lanes::pack(&self.states[first.clone()]);
        if second.is_empty() {
            return lanes;
        }
        lanes.or(Lanes::pack(&self.states[second]).shifted(first.len()))
    }

    /// The first pending cell of `instants`, or else their end.
    #[inline(always)]
    pub fn first_pending(&self, instants: Range<i64>) -> i64 {
        if instants.is_empty() || self.is_pending(instants.start) {
            return instants.start;
        }
        let rest = instants.start + 1..instants.end;
        if rest.is_empty() || self.is_pending(rest.start) {
            rest.start
        } else {
            self.find_pending(rest)
        }
    }

    fn find_pending(&self, instants: Range<i64>) -> i64 {
        let pending = chunks(instants.clone()).find_map(|chunk| {
            let pending = self.lanes(chunk.clone()).pending();
            (pending != 0).then(|| chunk.start + i64::from(pending.trailing_zeros()))
        });
        pending.unwrap_or(instants.end)
    }

    #[inline(always)]
    pub fn fill(&mut self, instants: Range<i64>, state: State) {
        if instants.end - instants.start == 1 {
            return self.set_state(instants.start, state);
        }
        self.fill_many(instants, state);
    }

    fn fill_many(&mut self, instants: Range<i64>, state: State) {
        let [first, second] = self.slots(instants);
        self.states[first].fill(state);
        if !second.is_empty() {
            self.states[second].fill(state);
        }
    }

    /// Copies the words of `instants`, known or not. A bool column has none.
    pub(crate) fn copy_words(&self, instants: Range<i64>, to: &mut [u64]) {
        if self.repr != Repr::Bool {
            let [first, second] = self.slots(instants).map(|slots| &self.words[slots]);
            to[..first.len()].copy_from_slice(first);
            if !second.is_empty() {
                to[first.len()..][..second.len()].copy_from_slice(second);
            }
        }
    }

    /// Copies known cells of a column that is not boxed, as [`Value::to_word`] gives them.
    pub fn copy_known(&self, instants: Range<i64>, to: &mut [u64]) {
        let [first, second] = self.slots(instants.clone()).map(|slots| &self.states[slots]);
        let worst = |states: &[State]| states.iter().fold(0, |worst, it| worst | *it as u8);
        assert!(worst(first) | worst(second) < State::Pending as u8, "the cells are decided");
        if self.repr != Repr::Bool {
            return self.copy_words(instants, to);
        }
        let (before_wrap, after_wrap) = to.split_at_mut(first.len());
        for (words, states) in [(before_wrap, first), (after_wrap, second)] {
            words.iter_mut().zip(states).for_each(|(word, state)| *word = *state as u64);
        }
    }

    pub fn store_words(&mut self, instants: Range<i64>, words: &[u64]) {
        self.fill(instants.clone(), State::KNOWN);
        let slots = self.slots(instants);
        store(&mut self.words, slots, words);
    }

    pub(crate) fn store_flags(&mut self, instants: Range<i64>, flags: u64) {
        let slots = self.slots(instants);
        store(&mut self.states, slots, lanes::to_states(flags).as_flattened());
    }

    /// Copies `events` of an input to the cells from `start` on.
    #[inline]
    pub fn load(&mut self, start: i64, input: &BatchColumn, events: Range<usize>) {
        if events.len() > 1 {
            return self.load_many(start, input, events);
        }
        match input {
            BatchColumn::Bool(cells) => self.set_state(start, State::of(cells[events.start])),
            BatchColumn::Word(cells) => self.set_word(start, cells[events.start]),
            BatchColumn::Boxed(cells) => self.set_boxed(start, cells[events.start].clone()),
        }
    }

    fn load_many(&mut self, start: i64, input: &BatchColumn, events: Range<usize>) {
        let mut next = events.start;
        for slots in self.slots(start..start + events.len() as i64) {
            let part = next..next + slots.len();
            next = part.end;
            let states = &mut self.states[slots.clone()];
            states.fill(State::KNOWN);
            match input {
                BatchColumn::Bool(cells) => {
                    states.iter_mut().zip(&cells[part]).for_each(|(to, it)| *to = State::of(*it));
                }
                BatchColumn::Word(cells) => self.words[slots].copy_from_slice(&cells[part]),
                BatchColumn::Boxed(cells) => self.values[slots].clone_from_slice(&cells[part]),
            }
        }
    }

    /// Forgets every cell, the last of which is before `end`, to hold others from `oldest` on.
    #[inline]
    pub fn restart(&mut self, end: i64, oldest: i64) {
        if self.repr == Repr::Boxed && self.oldest < end {
            for slots in self.slots(self.oldest..end) {
                release_all(&mut self.values[slots]);
            }
        }
        if self.has_faults() {
            self.faults.clear();
        }
        self.oldest = oldest;
    }

    /// Forgets the cells before `held`, whose end is the first instant not yet written, and takes
    /// a capacity that is a power of two and no less than its length.
    pub fn keep(&mut self, held: Range<i64>, capacity: usize) {
        if self.repr == Repr::Boxed && self.oldest < held.start {
            for slots in self.slots(self.oldest..held.start) {
                let values = self.values[slots.clone()].chunks_mut(lanes::WIDTH);
                for (values, states) in values.zip(self.states[slots].chunks(lanes::WIDTH)) {
                    if states.iter().fold(false, |any, it| any | (*it != State::NONE)) {
                        release_all(values);
                    }
                }
            }
        }
        self.oldest = held.start;
        while let Some(fault) = self.faults.first_entry().filter(|it| *it.key() < held.start) {
            fault.remove();
        }
        if capacity != self.capacity() {
            match self.repr {
                Repr::Bool => {}
                Repr::Boxed => resize_ring(&mut self.values, held.clone(), capacity, Value::NONE),
                _ => resize_ring(&mut self.words, held.clone(), capacity, 0),
            }
            resize_ring(&mut self.states, held, capacity, State::Pending);
            self.mask = capacity - 1;
        }
    }
}

fn store<T: Copy>(ring: &mut [T], [first, second]: [Range<usize>; 2], cells: &[T]) {
    let (before_wrap, after_wrap) = cells[..first.len() + second.len()].split_at(first.len());
    ring[first].copy_from_slice(before_wrap);
    if !second.is_empty() {
        ring[second].copy_from_slice(after_wrap);
    }
}

fn resize_ring<T: Clone>(ring: &mut Vec<T>, held: Range<i64>, capacity: usize, blank: T) {
    let mut old = std::mem::replace(ring, vec![blank; capacity]);
    let old_mask = old.len().wrapping_sub(1);
    for instant in held.map(|instant| instant as usize) {
        std::mem::swap(&mut ring[instant & (capacity - 1)], &mut old[instant & old_mask]);
    }
}
