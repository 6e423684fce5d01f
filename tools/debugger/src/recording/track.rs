//! The values of one stream or trigger over a whole run.

use indexmap::IndexSet;
use lola_engine::{Cells, StreamFault};
use lola_plan::{Pace, Plan, Role, StreamId};
use lola_theory::{Repr, Shape, ShapeId, Shapes, Type, Value};
use rustc_hash::FxBuildHasher;
use serde::Serialize;

use super::Unit;
use super::packed::Packed;
use crate::text::Cell;

/// Values are kept as text, cut to these lengths, so that a growing list costs little.
const MAX_VALUE_BYTES: usize = 160;
const MAX_STRING_BYTES: usize = 1000;

/// How a track is kept and drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Bool,
    /// An `int`, a `time`, a `duration`, or an `Option` of one.
    Int,
    /// A `float` or an `Option` of one.
    Float,
    /// Any other value, as text.
    Label,
    Trigger,
    /// A stream that holds functions. It has no values.
    Formless,
}

/// When a value became known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Decided {
    /// On reading the event at this instant.
    At(u64),
    AtEnd,
    Never,
}

#[derive(Clone, Debug)]
pub struct Track {
    pub id: StreamId,
    pub name: String,
    pub role: Role,
    pub pace: Pace,
    pub kind: Kind,
    /// For times and durations, which are kept in nanoseconds and drawn in seconds.
    pub unit: Option<Unit>,
    /// The nanoseconds that are drawn as 0: the first of its times, or else 0.
    pub origin: i64,
    /// As written in Lola.
    pub type_name: String,
    /// The first fault of a `define`. Unlike that of an output, it does not end the run.
    pub fault: Option<StreamFault>,
    first_fault: u64,
    pub events: u64,
    /// Whether its type is an `Option`.
    pub is_optional: bool,
    /// A bool, a zigzag int, a float's bits or a label's index. For a trigger, 0 is silence.
    words: Packed,
    /// `ABSENT` or `FAULTY` where a decided cell has no word, and otherwise 0.
    gaps: Packed,
    /// `UNDECIDED`, `AT_END`, or `AT_ONCE` plus the events waited for.
    delays: Packed,
    pub labels: IndexSet<Box<str>, FxBuildHasher>,
    /// The constants that triggers compare it with, as [`Track::number`] would give them.
    pub thresholds: Vec<f64>,
    /// The first and last instants of each of a trigger's episodes, in order.
    pub episodes: Vec<[u64; 2]>,
    firings: Vec<u64>,
    shapes: Shapes,
    shape: ShapeId,
}

const UNDECIDED: u64 = 0;
const AT_END: u64 = 1;
const AT_ONCE: u64 = 2;

/// An optional number that is `None`.
const ABSENT: u64 = 1;
const FAULTY: u64 = 2;

impl Track {
    pub(crate) fn new(plan: &Plan, id: StreamId) -> Track {
        let stream = &plan[id];
        let is_one_of = |ty: Type| stream.ty == ty || stream.ty == Type::option(ty);
        let unit = Unit::of(&stream.ty);
        let kind = match stream.role {
            Role::Trigger => Kind::Trigger,
            _ if stream.ty == Type::BOOL => Kind::Bool,
            _ if is_one_of(Type::INT) || unit.is_some() => Kind::Int,
            _ if is_one_of(Type::FLOAT) => Kind::Float,
            _ if plan.types.may_hold_function(&stream.ty) => Kind::Formless,
            _ => Kind::Label,
        };
        let mut shapes = Shapes::default();
        let shape = shapes.add(&stream.ty, &plan.types);
        let labels = match &shapes[shape] {
            Shape::Enum(variants) if stream.ty.repr() == Repr::Tag => {
                variants.iter().map(|variant| variant.name.as_str().into()).collect()
            }
            _ => IndexSet::default(),
        };
        Track {
            id,
            name: stream.name.clone(),
            role: stream.role,
            pace: stream.pace,
            kind,
            unit,
            origin: 0,
            type_name: if kind == Kind::Trigger { Type::BOOL } else { stream.ty.clone() }
                .to_string(),
            fault: None,
            first_fault: u64::MAX,
            events: 0,
            is_optional: matches!(shapes[shape], Shape::Option(_)),
            words: Packed::default(),
            gaps: Packed::default(),
            delays: Packed::default(),
            labels,
            thresholds: Vec::new(),
            episodes: Vec::new(),
            firings: Vec::new(),
            shapes,
            shape,
        }
    }

    #[inline]
    pub(crate) fn keep(&mut self, instant: u64, decided_at: Option<u64>, cells: Cells, cell: u64) {
        self.decide(instant, decided_at);
        let word = match cells.repr() {
            Repr::Boxed => self.word_for(instant, cells.boxed(cell)),
            _ => cells.word(cell),
        };
        self.set_word(instant, word);
    }

    /// For a cell of which it is not known when it was decided.
    pub(crate) fn keep_cell(&mut self, instant: u64, cell: &Cell, repr: Repr) {
        match cell {
            Err(stop) if stop.is_pending() => return,
            Err(_) => self.gaps.set(instant, FAULTY),
            Ok(value) if repr != Repr::Boxed => self.set_word(instant, value.to_word()),
            Ok(value) => {
                let word = self.word_for(instant, value);
                self.set_word(instant, word);
            }
        }
        self.decide(instant, Some(instant));
    }

    /// Keeps only these instants, which are in order.
    pub(crate) fn choose(&mut self, instants: &[u64]) {
        let all = self.clone();
        let position = |instant: u64| instants.partition_point(|it| *it < instant) as u64;
        (self.words, self.gaps, self.delays) = Default::default();
        for (new, old) in (0..).zip(instants.iter().copied()) {
            self.words.set(new, all.words.get(old));
            self.gaps.set(new, all.gaps.get(old));
            match all.decided(old) {
                Decided::At(at) => self.decide(new, Some(position(at))),
                Decided::AtEnd => self.decide(new, None),
                Decided::Never => {}
            }
        }
        self.episodes.retain(|[from, _]| instants.binary_search(from).is_ok());
        self.episodes.iter_mut().for_each(|ends| *ends = ends.map(position));
        let origin = self.origin;
        self.finish(instants.len() as u64, None);
        self.origin = origin;
    }

    #[inline]
    fn set_word(&mut self, instant: u64, word: u64) {
        let zigzag = word << 1 ^ ((word as i64) >> 63) as u64;
        self.words.set(instant, if self.kind == Kind::Int { zigzag } else { word });
    }

    pub(crate) fn keep_fault(
        &mut self,
        instant: u64,
        decided_at: Option<u64>,
        fault: impl FnOnce() -> StreamFault,
    ) {
        self.decide(instant, decided_at);
        self.gaps.set(instant, FAULTY);
        if instant < self.first_fault {
            (self.first_fault, self.fault) = (instant, Some(fault()));
        }
    }

    #[inline]
    fn decide(&mut self, instant: u64, at: Option<u64>) {
        self.delays.set(instant, at.map_or(AT_END, |at| AT_ONCE + at - instant));
    }

    fn word_for(&mut self, instant: u64, value: &Value) -> u64 {
        match (self.kind, value) {
            (Kind::Int | Kind::Float, _) => {
                self.gaps.set(instant, if value.is_none() { ABSENT } else { 0 });
                value.to_word()
            }
            (Kind::Trigger, Value::String(message)) => 1 + self.intern(message),
            (Kind::Trigger, _) => 0,
            (_, Value::String(text)) if self.is_string() => self.intern(text),
            _ => self.intern(&self.shapes.abridged_text(self.shape, value, MAX_VALUE_BYTES)),
        }
    }

    fn intern(&mut self, text: &str) -> u64 {
        let cut;
        let mut text = text;
        if text.len() > MAX_STRING_BYTES {
            cut = format!("{}…", &text[..text.floor_char_boundary(MAX_STRING_BYTES)]);
            text = &cut;
        }
        let known = self.labels.get_index_of(text);
        known.unwrap_or_else(|| self.labels.insert_full(text.into()).0) as u64
    }

    /// Keeps each value through the instants that are not among its `own`.
    fn hold_between(&mut self, own: &[u64]) {
        let (mut own, mut latest) = (own.iter().peekable(), None);
        for instant in 0..self.events {
            if own.next_if_eq(&&instant).is_some() {
                latest = Some(instant).filter(|_| self.kind != Kind::Trigger);
                continue;
            }
            match latest.map(|it| (it, self.decided(it))) {
                None => self.decide(instant, Some(instant)),
                Some((_, Decided::Never)) => {}
                Some((_, Decided::AtEnd)) => self.decide(instant, None),
                Some((_, Decided::At(at))) => self.decide(instant, Some(at.max(instant))),
            }
            let absent = if self.kind == Kind::Trigger { 0 } else { ABSENT };
            self.words.set(instant, latest.map_or(0, |it| self.words.get(it)));
            self.gaps.set(instant, latest.map_or(absent, |it| self.gaps.get(it)));
        }
    }

    pub(crate) fn finish(&mut self, events: u64, own: Option<&[u64]>) {
        self.events = events;
        own.into_iter().for_each(|own| self.hold_between(own));
        if self.unit == Some(Unit::Time) {
            self.origin = (0..events).find_map(|instant| self.word(instant)).unwrap_or(0) as i64;
        }
        if self.kind == Kind::Trigger {
            self.firings = (0..events).filter(|instant| self.words.get(*instant) != 0).collect();
        }
    }

    fn is_string(&self) -> bool {
        matches!(self.shapes[self.shape], Shape::String)
    }

    #[inline]
    pub fn decided(&self, instant: u64) -> Decided {
        match self.delays.get(instant) {
            UNDECIDED => Decided::Never,
            AT_END => Decided::AtEnd,
            delay => Decided::At(instant + delay - AT_ONCE),
        }
    }

    /// Why a decided cell has no word: 1 for an absent number, 2 for a fault. Otherwise 0.
    #[inline]
    pub fn gap(&self, instant: u64) -> u64 {
        self.gaps.get(instant)
    }

    #[inline]
    pub fn is_fault(&self, instant: u64) -> bool {
        self.gaps.get(instant) == FAULTY
    }

    /// A bool as 0 or 1, the bits of a number, or a label's index. `None` if it is undecided, a
    /// fault, or an optional number that is absent.
    #[inline]
    pub fn word(&self, instant: u64) -> Option<u64> {
        if self.delays.get(instant) == UNDECIDED || self.gaps.get(instant) != 0 {
            return None;
        }
        let word = self.words.get(instant);
        Some(if self.kind == Kind::Int { word >> 1 ^ (word & 1).wrapping_neg() } else { word })
    }

    #[inline]
    pub fn number(&self, instant: u64) -> Option<f64> {
        self.word(instant).map(|word| self.number_of(word))
    }

    #[inline]
    pub(crate) fn number_of(&self, word: u64) -> f64 {
        match self.kind {
            _ if self.unit.is_some() => {
                (i128::from(word as i64) - i128::from(self.origin)) as f64 / 1e9
            }
            Kind::Int => word as i64 as f64,
            _ => f64::from_bits(word),
        }
    }

    /// The value as written in Lola, cut if it is long. For a trigger, `true` where it fires.
    /// A fault gives `fault`, and a value that was never decided `None`.
    pub fn text_at(&self, instant: u64) -> Option<String> {
        if self.decided(instant) == Decided::Never {
            return None;
        }
        let text = |value| self.shapes.abridged_text(self.shape, &value, MAX_VALUE_BYTES);
        Some(match (self.kind, self.word(instant)) {
            _ if self.is_fault(instant) => "fault".to_owned(),
            (_, None) => "None".to_owned(),
            (Kind::Int, Some(word)) => text(Value::Int(word as i64)),
            (Kind::Float, Some(word)) => text(Value::Float(f64::from_bits(word))),
            (Kind::Label, Some(word)) => self.label_text(word),
            (_, Some(word)) => (word != 0).to_string(),
        })
    }

    /// A label as written in Lola, which puts a string in quotes.
    pub fn label_text(&self, index: u64) -> String {
        let label = &self.labels[index as usize];
        if self.is_string() { format!("{label:?}") } else { label.to_string() }
    }

    /// The instants at which a trigger fired, in order. Empty for a stream.
    pub fn firings(&self) -> &[u64] {
        &self.firings
    }

    /// What a trigger said, if it fired here. It may hold any character.
    pub fn message_at(&self, instant: u64) -> Option<&str> {
        let word = self.word(instant).filter(|_| self.kind == Kind::Trigger)?;
        Some(&self.labels[word.checked_sub(1)? as usize])
    }

    /// How many values were never decided.
    pub fn undecided(&self) -> u64 {
        (0..self.events).filter(|instant| self.decided(*instant) == Decided::Never).count() as u64
    }
}
