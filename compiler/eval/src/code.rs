//! Compiled code. Leaves are enum variants, which their parent reads without a call.

use std::sync::Arc;

use lola_theory::{FaultKind, Repr, SiteId, Stop, Value, deep};

use crate::machine::UNFILLED;
use crate::{ColumnId, Machine};

type Run<T> = Box<dyn Fn(&mut Machine) -> Result<T, Stop> + Send + Sync>;

/// One of the two classes of code, for operators that work on both.
pub(crate) trait Evaluate: Sized + Send + Sync + 'static {
    type Output;

    fn get(&self, machine: &mut Machine) -> Result<Self::Output, Stop>;

    fn new(
        run: impl Fn(&mut Machine) -> Result<Self::Output, Stop> + Send + Sync + 'static,
    ) -> Self;

    fn from_value(value: Value) -> Self::Output;
}

/// Gives a bool, an int, the bits of a float, or a tag.
pub(crate) enum Word {
    Constant(u64),
    /// The current cell of a bool column.
    Flag(ColumnId),
    Cell(ColumnId),
    Run(Run<u64>),
}

impl Evaluate for Word {
    type Output = u64;

    #[inline(always)]
    fn get(&self, machine: &mut Machine) -> Result<u64, Stop> {
        match self {
            Word::Constant(word) => Ok(*word),
            Word::Flag(column) => machine.columns[*column].flag(machine.now),
            Word::Cell(column) => machine.columns[*column].word(machine.now),
            Word::Run(run) => run(machine),
        }
    }

    fn new(run: impl Fn(&mut Machine) -> Result<u64, Stop> + Send + Sync + 'static) -> Word {
        Word::Run(Box::new(run))
    }

    #[inline]
    fn from_value(value: Value) -> u64 {
        value.to_word()
    }
}

/// Gives a value of any type.
pub(crate) enum Boxed {
    Constant(Value),
    Place(Place),
    Run(Run<Value>),
}

impl Evaluate for Boxed {
    type Output = Value;

    #[inline]
    fn get(&self, machine: &mut Machine) -> Result<Value, Stop> {
        match self {
            Boxed::Constant(value) => Ok(value.clone()),
            Boxed::Place(place) => place.get(machine).cloned(),
            Boxed::Run(run) => run(machine),
        }
    }

    fn new(run: impl Fn(&mut Machine) -> Result<Value, Stop> + Send + Sync + 'static) -> Boxed {
        Boxed::Run(Box::new(run))
    }

    #[inline]
    fn from_value(value: Value) -> Value {
        value
    }
}

impl Boxed {
    /// Looks at the value without copying it, where it is stored somewhere.
    #[inline(always)]
    pub fn inspect<T>(
        &self,
        machine: &mut Machine,
        look: impl FnOnce(&Value) -> T,
    ) -> Result<T, Stop> {
        match self {
            Boxed::Constant(value) => Ok(look(value)),
            Boxed::Place(place) => place.get(machine).map(look),
            Boxed::Run(run) => run(machine).map(|value| look(&value)),
        }
    }
}

/// A stored value, or a field inside one.
#[derive(Clone)]
pub(crate) struct Place {
    pub root: Root,
    pub path: Vec<FieldAccess>,
}

#[derive(Clone)]
pub(crate) enum Root {
    Cell(ColumnId),
    /// An argument or a capture.
    Local(usize),
    /// A node with several parents, which is evaluated into its slot on first use.
    Shared(usize, Arc<Boxed>),
}

impl Place {
    pub fn code(root: Root) -> Code {
        Code::Boxed(Boxed::Place(Place { root, path: Vec::new() }))
    }

    #[inline(always)]
    fn get<'a>(&self, machine: &'a mut Machine) -> Result<&'a Value, Stop> {
        let root = match &self.root {
            Root::Cell(column) => machine.columns[*column].boxed(machine.now)?,
            Root::Local(slot) => machine.local(*slot)?,
            Root::Shared(slot, code) => {
                let index = machine.frame + slot;
                if matches!(machine.stack[index], Value::Nothing(UNFILLED)) {
                    machine.stack[index] = code.get(machine).unwrap_or_else(Value::Missing);
                }
                machine.local(*slot)?
            }
        };
        self.path.iter().try_fold(root, |record, field| field.of(record))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct FieldAccess {
    pub tag: u32,
    pub index: usize,
    pub site: SiteId,
}

impl FieldAccess {
    #[inline]
    pub fn of(self, record: &Value) -> Result<&Value, Stop> {
        match record {
            Value::Record(tag, fields) if *tag == self.tag => Ok(&fields[self.index]),
            _ => Err(Stop::fault(FaultKind::Failed, self.site, 0)),
        }
    }
}

/// Code of whichever class its operator gives most cheaply.
pub(crate) enum Code {
    Word(Word),
    Boxed(Boxed),
}

impl Code {
    pub fn into_word(self) -> Word {
        match self {
            Code::Word(word) => word,
            Code::Boxed(Boxed::Constant(value)) => Word::Constant(value.to_word()),
            Code::Boxed(Boxed::Place(Place { root: Root::Local(slot), path }))
                if path.is_empty() =>
            {
                Word::new(move |machine| machine.local(slot).map(Value::to_word))
            }
            Code::Boxed(boxed) => Word::new(move |machine| boxed.inspect(machine, Value::to_word)),
        }
    }

    pub fn into_boxed(self, repr: Repr) -> Boxed {
        match self {
            Code::Boxed(boxed) => boxed,
            Code::Word(word) => {
                Boxed::new(move |machine| Ok(Value::from_word(repr, word.get(machine)?)))
            }
        }
    }

    /// The same code, run and dropped with enough stack.
    pub fn guarded(self) -> Code {
        match self {
            Code::Word(word) => Code::Word(Guard::around(word)),
            Code::Boxed(boxed) => Code::Boxed(Guard::around(boxed)),
        }
    }
}

struct Guard<E>(Option<E>);

impl<E: Evaluate> Guard<E> {
    fn around(code: E) -> E {
        let guard = Guard(Some(code));
        E::new(move |machine| deep(|| guard.code().get(machine)))
    }

    fn code(&self) -> &E {
        self.0.as_ref().expect("only `drop` takes the code")
    }
}

impl<E> Drop for Guard<E> {
    fn drop(&mut self) {
        deep(|| self.0 = None);
    }
}
