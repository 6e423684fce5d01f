//! Compiled code. Leaves are enum variants, which their parent reads without a call.

use std::sync::Arc;

use lola_theory::{FaultKind, Repr, SiteId, Stop, Value, deep};

use crate::machine::UNFILLED;
use crate::stack::{overwrite, overwrite_with_word};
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

    /// Runs code of any type for a result of this class.
    fn get_from(code: &Boxed, machine: &mut Machine) -> Result<Self::Output, Stop>;
}

/// Gives a bool, an int, the bits of a float, or a tag.
///
/// Two choices of three compile to comparisons, which are cheaper than one jump table.
#[repr(u8)]
pub(crate) enum Word {
    Run(Run<u64>),
    Stored(Storage, usize),
    Constant(u64),
}

#[derive(Clone, Copy)]
pub(crate) enum Storage {
    /// The current cell of a bool column.
    Flag,
    Cell,
    Local,
}

impl Evaluate for Word {
    type Output = u64;

    #[inline(always)]
    fn get(&self, machine: &mut Machine) -> Result<u64, Stop> {
        match *self {
            Word::Run(ref run) => run(machine),
            Word::Stored(Storage::Flag, column) => machine.columns[column].flag(machine.now),
            Word::Stored(Storage::Cell, column) => machine.columns[column].word(machine.now),
            Word::Stored(Storage::Local, slot) => machine.local_word(slot),
            Word::Constant(word) => Ok(word),
        }
    }

    fn new(run: impl Fn(&mut Machine) -> Result<u64, Stop> + Send + Sync + 'static) -> Word {
        Word::Run(Box::new(run))
    }

    #[inline]
    fn from_value(value: Value) -> u64 {
        value.to_word()
    }

    #[inline(always)]
    fn get_from(code: &Boxed, machine: &mut Machine) -> Result<u64, Stop> {
        match code {
            Boxed::Word(word, _) => word.get(machine),
            _ => code.get(machine).map(Word::from_value),
        }
    }
}

/// Gives a value of any type.
pub(crate) enum Boxed {
    Constant(Value),
    Place(Place),
    Word(Word, Repr),
    Run(Run<Value>),
}

impl Evaluate for Boxed {
    type Output = Value;

    #[inline]
    fn get(&self, machine: &mut Machine) -> Result<Value, Stop> {
        match self {
            Boxed::Constant(value) => Ok(value.clone()),
            Boxed::Place(place) => place.get(machine).cloned(),
            Boxed::Word(word, repr) => Ok(Value::from_word(*repr, word.get(machine)?)),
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

    #[inline(always)]
    fn get_from(code: &Boxed, machine: &mut Machine) -> Result<Value, Stop> {
        code.get(machine)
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
            _ => self.get(machine).map(|value| look(&value)),
        }
    }

    #[inline(always)]
    pub fn push(&self, machine: &mut Machine) -> Result<(), Stop> {
        if let Boxed::Word(word, repr) = self {
            let word = word.get(machine)?;
            overwrite_with_word(machine.stack.grow(), *repr, word);
        } else {
            let value = self.get(machine)?;
            machine.stack.push(value);
        }
        Ok(())
    }

    #[inline(never)]
    fn fill_slot(&self, machine: &mut Machine, index: usize) {
        let value = match self {
            Boxed::Word(word, repr) => match word.get(machine) {
                Ok(word) => return overwrite_with_word(&mut machine.stack[index], *repr, word),
                Err(stop) => Value::Missing(stop),
            },
            _ => self.get(machine).unwrap_or_else(Value::Missing),
        };
        overwrite(&mut machine.stack[index], value);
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
                    code.fill_slot(machine, index);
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
            Code::Word(word) | Code::Boxed(Boxed::Word(word, _)) => word,
            Code::Boxed(Boxed::Constant(value)) => Word::Constant(value.to_word()),
            Code::Boxed(Boxed::Place(Place { root: Root::Local(slot), path }))
                if path.is_empty() =>
            {
                Word::Stored(Storage::Local, slot)
            }
            Code::Boxed(Boxed::Place(Place { root: Root::Local(slot), path }))
                if path.len() == 1 =>
            {
                let field = path[0];
                Word::new(move |machine| field.of(machine.local(slot)?).map(stored_word))
            }
            Code::Boxed(Boxed::Place(Place { root: Root::Local(slot), path }))
                if path.len() == 2 =>
            {
                let (outer, inner) = (path[0], path[1]);
                Word::new(move |machine| inner.of(outer.of(machine.local(slot)?)?).map(stored_word))
            }
            Code::Boxed(Boxed::Place(place)) => {
                Word::new(move |machine| place.get(machine).map(stored_word))
            }
            Code::Boxed(boxed) => Word::new(move |machine| boxed.inspect(machine, Value::to_word)),
        }
    }

    pub fn into_boxed(self, repr: Repr) -> Boxed {
        match self {
            Code::Boxed(boxed @ (Boxed::Constant(_) | Boxed::Run(_))) => boxed,
            Code::Boxed(boxed) if repr == Repr::Boxed => boxed,
            scalar => Boxed::Word(scalar.into_word(), repr),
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

/// [`Value::to_word`], with no jump table on the way to a number.
#[inline(always)]
fn stored_word(value: &Value) -> u64 {
    #[inline(never)]
    fn other(value: &Value) -> u64 {
        value.to_word()
    }
    match *value {
        Value::Int(int) => int as u64,
        Value::Float(float) => float.to_bits(),
        _ => other(value),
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
