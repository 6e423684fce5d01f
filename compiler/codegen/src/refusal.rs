//! What cannot be compiled, why, and what to write instead.

use lola_plan::{ExprId, StreamId};
use rustc_hash::FxHashSet;

#[derive(Clone, Debug)]
pub struct Refusal {
    pub reason: Reason,
    /// `None` if it concerns no one stream.
    pub stream: Option<StreamId>,
    /// The part of the stream's equation that needs it.
    pub expr: Option<ExprId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Reason {
    StringInput,
    StringOperation,
    /// With the type.
    Collection(String),
    Closure,
    /// With the name.
    LiftedType(String),
    LiftedFunction(String),
    RecursiveType(String),
    RecursiveFunction(String),
    NestedMonitor,
    UnboundedFuture,
    /// Another pace, or the other keys, can go on for ever while it waits for a number of events.
    WaitsForEvents,
    LateKey,
    TimeFromFloat(String),
    NeedsRate,
    NeedsKeys,
    TooLarge,
    NameClash(String),
    HarnessInput(String),
}

impl Reason {
    /// The title, the reason, and what to write instead.
    pub fn texts(&self) -> (String, &'static str, &'static str) {
        const NO_HEAP: &str = "a compiled monitor has no heap, so every value needs a fixed size";
        match self {
            Reason::StringInput => (
                "a string cannot be an input in C".into(),
                NO_HEAP,
                "declare an enum of the values that it takes, or give it as an `int`",
            ),
            Reason::StringOperation => (
                "a string cannot be built or taken apart in C".into(),
                "only strings that are written out have a fixed size",
                "use an enum or a tuple; a trigger's message may hold values, as in \"{x}\"",
            ),
            Reason::Collection(ty) => (
                format!("a `{ty}` cannot be kept in C"),
                NO_HEAP,
                "use a tuple, or a window with constant bounds and a method such as `any`, `count`, \
                 `sum` or `max`, as in `(x > 0)[-9..0].count()`",
            ),
            Reason::Closure => (
                "a function cannot be a value at run time in C".into(),
                "a closure holds what it captures, which needs a heap",
                "keep an enum that says what to do, and `match` on it",
            ),
            Reason::LiftedType(name) => (
                format!("the lifted type `{name}` has no form in C"),
                "it is implemented in Rust",
                "declare a struct in Lola, or work the value out in C and make it an input",
            ),
            Reason::LiftedFunction(name) => (
                format!("the function `{name}` has no form in C"),
                "it is implemented in Rust",
                "write it as a `fn`, or work the value out in C and make it an input",
            ),
            Reason::RecursiveType(name) => (
                format!("the recursive type `{name}` cannot be kept in C"),
                NO_HEAP,
                "use a struct or an enum that does not hold itself",
            ),
            Reason::RecursiveFunction(name) => (
                format!("the recursive function `{name}` cannot be compiled to C"),
                "a compiled monitor has no recursion, so that its stack has a bound",
                "write it as a template with a `const` depth, which is unrolled",
            ),
            Reason::NestedMonitor => (
                "`run` cannot be compiled to C".into(),
                "a nested monitor takes a list, which needs a heap",
                "use a window, or `per key ending done { ... }`",
            ),
            Reason::UnboundedFuture => (
                "this looks into the future without a bound".into(),
                "the values that wait would need memory without a bound",
                "give it a deadline, as in `mtl::eventually(0, 100, p)`, or look back instead",
            ),
            Reason::WaitsForEvents => (
                "this waits for an event that may never come".into(),
                "meanwhile other keys or ticks go on, and would need memory without a bound",
                "look ahead by a time, as in `mtl::eventually(0s, 5s, p)`",
            ),
            Reason::LateKey => (
                "a key, an `ending` or the clock depends on a stream that looks ahead".into(),
                "in C, they are worked out before any value that waits",
                "write it with offsets into the past only",
            ),
            Reason::TimeFromFloat(name) => (
                format!("`{name}` of a float cannot be compiled to C"),
                "it goes by the float's shortest decimal digits, which C does not work out",
                "give it an `int`, as in `from_micros(int(round(seconds * 1e6)))`",
            ),
            Reason::NeedsRate => (
                "this needs to know how fast events can come".into(),
                "it keeps as many values as there are events in a stretch of time",
                "state the most, as in `--max-rate 100/s`",
            ),
            Reason::NeedsKeys => (
                "this needs to know how many keys there can be".into(),
                "each key has a state of its own",
                "state the most at any one time, as in `--max-keys 16`",
            ),
            Reason::TooLarge => (
                "this is too large to compile to C".into(),
                "a stream may keep 16 million values, a value 64 KiB, and a monitor 1 GiB",
                "narrow the window, or lower `--max-rate` or `--max-keys`",
            ),
            Reason::NameClash(name) => (
                format!("two things in the C code would be called `{name}`"),
                "its names are made from the monitor's and the specification's",
                "choose another `--name`",
            ),
            Reason::HarnessInput(ty) => (
                format!("the harness cannot read a `{ty}` from CSV"),
                "it reads no JSON in a cell",
                "leave out `--harness`, or make the fields inputs of their own",
            ),
        }
    }
}

/// Each reason is given once for each stream, and a missing option just once.
pub(crate) fn none_of(all: impl IntoIterator<Item = Refusal>) -> Result<(), Vec<Refusal>> {
    let mut seen = FxHashSet::default();
    let is_new = |it: &Refusal| {
        let is_general = matches!(it.reason, Reason::NeedsRate | Reason::NeedsKeys);
        seen.insert((it.reason.clone(), it.stream.filter(|_| !is_general)))
    };
    let refusals: Vec<Refusal> = all.into_iter().filter(is_new).collect();
    if refusals.is_empty() { Ok(()) } else { Err(refusals) }
}
