//! Streams and the plan that holds them.

use std::fmt;
use std::sync::Arc;

use lola_theory::time::{duration_text, time_text};
use lola_theory::{Aggregate, Batch, SiteId, Type, TypeTable};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Binder, ExprId, Exprs, Keyed, SimplifierCheck, Test, TriggerDetails};

/// No offset or window bound is further from zero, so sums of them cannot overflow.
pub const MAX_OFFSET: i64 = 1_000_000_000_000;

/// Likewise for a bound in nanoseconds: about 146 years.
pub const MAX_SPAN: i64 = 1 << 62;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StreamId(pub u32);

impl StreamId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FunctionId(pub u32);

/// Whose instants a stream has: the events', or the ticks' of a period in nanoseconds. Instants
/// that bear the same time come in this order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Pace(pub i64);

impl Pace {
    pub const EVENTS: Pace = Pace(0);

    /// `None` for events.
    #[inline]
    pub fn period(self) -> Option<i64> {
        (self.0 > 0).then_some(self.0)
    }

    /// What messages call one of its instants.
    pub fn instant_text(self, instant: u64) -> String {
        match self.period() {
            Some(period) => format!("tick {instant} of `every {}`", duration_text(period)),
            None => format!("instant {instant}"),
        }
    }
}

/// The ticks of one period, and the two streams that the engine fills for them.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub pace: Pace,
    pub now: StreamId,
    pub partial: StreamId,
}

#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub exprs: Exprs,
    /// May include streams that nothing reads.
    pub streams: Vec<Stream>,
    pub functions: Vec<Function>,
    /// In the order of a [`Batch`]'s columns.
    pub inputs: Vec<StreamId>,
    /// The `from` of each input that has one.
    pub paths: FxHashMap<StreamId, String>,
    /// The input `source`, if anything reads it. No trace has it: whoever reads one fills it in.
    pub source: Option<StreamId>,
    pub outputs: Vec<StreamId>,
    pub triggers: Vec<StreamId>,
    pub trigger_details: FxHashMap<StreamId, TriggerDetails>,
    /// The instances of templates that are not the standard library's.
    pub own_instances: FxHashSet<StreamId>,
    /// The time axis: a helper that only windows and `per` read. It does not look ahead.
    pub clock: Option<StreamId>,
    /// Shortest period first.
    pub blocks: Vec<Block>,
    /// What each [`Op::Run`](crate::Op::Run) runs. None of them runs itself, even through others.
    pub nested: Vec<Nested>,
    pub tests: Vec<Test>,
    pub simplifier_checks: Vec<SimplifierCheck>,
    /// The generic functions whose simplifier has no check, since no call gives it types.
    pub unused_simplifiers: Vec<(String, SiteId)>,
    pub sites: Vec<Site>,
    pub types: TypeTable,
}

#[derive(Clone, Debug)]
pub struct Stream {
    /// The declared name, or source text such as `once(p)` for a stream that has none.
    pub name: String,
    pub role: Role,
    pub ty: Type,
    /// An expression reads only streams of its own pace. Windows of time and
    /// [`Definition::Latest`] lead to the others.
    pub pace: Pace,
    pub definition: Definition,
    pub site: SiteId,
    /// It is declared as a `when`, so rows and verdicts leave it out where it is `None`.
    pub is_filter: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Input,
    Output,
    Define,
    /// An `Option<string>`: the message, at the instants where it fires.
    Trigger,
    /// A template applied to its arguments.
    Instance,
    /// An expression under an offset, a template's argument, or a window.
    Helper,
}

#[derive(Clone, Debug)]
pub enum Definition {
    Input,
    Expr(ExprId),
    Window(Window),
    Per(Per),
    /// Inside a `per` over a set, the part's element of it.
    Member,
    /// The last value that a stream of another pace had before this instant, as an `Option`.
    Latest(StreamId),
    /// Whether the clock gets more than so many nanoseconds past this event before the next.
    Silence(i64),
    /// Only [`crate::lower_parts`] makes these, for the engine.
    Keyed(Keyed),
}

/// `body`, evaluated on the events of each value of `key` as on a trace of their own.
#[derive(Clone, Debug)]
pub struct Per {
    /// Like `ending`, it is a stream of the enclosing trace, and does not look ahead.
    pub key: StreamId,
    /// With this, `key` is a set. Each element has a part that sees every event while it is in the
    /// set, and the result is a map.
    pub member: Option<StreamId>,
    /// A part ends after an event where this holds.
    pub ending: Option<StreamId>,
    /// It does not reach the `per` itself.
    pub body: StreamId,
    /// What a part takes from the enclosing trace: the inputs that `body` reaches, the clock, and
    /// what it reads of other paces.
    pub inputs: Vec<StreamId>,
    /// Whether a value can wait for a later event of its part.
    pub looks_ahead: bool,
}

/// A monitor that an expression runs on a list. `output` reaches no input but `input`, and no clock.
#[derive(Clone, Copy, Debug)]
pub struct Nested {
    pub input: StreamId,
    pub output: StreamId,
}

/// The values of `source` at offsets `from..=to` that lie inside the trace; `from <= to`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Window {
    /// The goal, for the aggregates that take two lists.
    pub source: StreamId,
    pub hold: Option<StreamId>,
    pub from: i64,
    pub to: i64,
    /// The bounds are nanoseconds on the plan's clock, both included. A bound of 0 is this very
    /// event, not others that bear the same time. Over another pace, it is the reader's place among
    /// those.
    pub is_timed: bool,
    /// The source's values are `Option`s, and the window holds their contents.
    pub is_flattened: bool,
    /// `None` gives the list itself.
    pub aggregate: Option<Aggregate>,
    /// An `always` or a robustness of `std`, which passes where it has checked nothing.
    pub is_vacuous_if_empty: bool,
}

impl Window {
    /// As `from`, it leaves only the last value up to `to` in the window, however old that is.
    pub const ONE_VALUE: i64 = -MAX_SPAN - 1;

    /// The last value of `source` up to so many nanoseconds from now, as an `Option`.
    pub fn value_at(source: StreamId, to: i64) -> Window {
        Window {
            source,
            hold: None,
            from: Window::ONE_VALUE,
            to,
            is_timed: true,
            is_flattened: false,
            aggregate: Some(Aggregate::Last),
            is_vacuous_if_empty: false,
        }
    }

    pub fn of_events(source: StreamId, from: i64, to: i64, aggregate: Aggregate) -> Window {
        let aggregate = Some(aggregate);
        Window { from, is_timed: false, aggregate, ..Window::value_at(source, to) }
    }

    pub fn is_one_value(&self) -> bool {
        self.from == Window::ONE_VALUE
    }
}

/// A recursive `fn` at one choice of types. Its body reads no stream. Other `fn`s are inlined.
#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub binder: Binder,
    pub arity: u32,
    pub body: ExprId,
}

/// A place in a specification. Lines and columns count from 1.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Site {
    pub file: Arc<str>,
    pub line: u32,
    pub column: u32,
    /// In bytes.
    pub span: std::ops::Range<u32>,
}

impl fmt::Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Plan {
    pub fn stream_ids(&self) -> impl Iterator<Item = StreamId> + use<> {
        (0..self.streams.len() as u32).map(StreamId)
    }

    /// The input, output or `define` with this name.
    pub fn find(&self, name: &str) -> Option<StreamId> {
        self.stream_ids().find(|id| self[*id].is_named() && self[*id].name == name)
    }

    pub fn empty_batch(&self) -> Batch {
        Batch::new(self.inputs.iter().map(|input| self[*input].ty.repr()))
    }

    /// Whether the clock is just the name of this stream.
    pub fn clock_names(&self, stream: StreamId) -> bool {
        let Some(Definition::Expr(body)) = self.clock.map(|it| &self[it].definition) else {
            return false;
        };
        matches!(self.exprs[*body], crate::Expr::Read { stream: read, offset: 0, .. } if read == stream)
    }

    /// The stream of the times of a pace's instants.
    pub fn clock_of(&self, pace: Pace) -> Option<StreamId> {
        self.blocks.iter().find(|block| block.pace == pace).map(|block| block.now).or(self.clock)
    }

    /// The pace that a stream reads, if that is not its own.
    pub fn other_pace(&self, stream: StreamId) -> Option<Pace> {
        let (Definition::Window(Window { source, .. }) | Definition::Latest(source)) =
            self[stream].definition
        else {
            return None;
        };
        Some(self[source].pace).filter(|pace| *pace != self[stream].pace)
    }

    /// A reading of the clock, as written in Lola.
    pub fn clock_text(&self, nanos: i64) -> String {
        let is_calendar = self.clock.is_some_and(|clock| self[clock].ty == Type::TIME);
        if is_calendar { time_text(nanos) } else { duration_text(nanos) }
    }

    pub fn site(&self, id: SiteId) -> &Site {
        &self.sites[id.0 as usize]
    }
}

impl Stream {
    /// Whether the user declared it under a name.
    pub fn is_named(&self) -> bool {
        matches!(self.role, Role::Input | Role::Output | Role::Define)
    }
}

impl std::ops::Index<StreamId> for Plan {
    type Output = Stream;

    fn index(&self, id: StreamId) -> &Stream {
        &self.streams[id.index()]
    }
}
