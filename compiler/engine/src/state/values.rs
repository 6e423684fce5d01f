//! Values to cells of saved state, and back. What values share is written once.

use std::any::Any;
use std::sync::Arc;

use lola_eval::Machine;
use lola_theory::monoid::Flat;
use lola_theory::{Closure, FaultKind, SiteId, Stop, Value, deep};
use rustc_hash::FxHashMap;

use super::format::{Cell, Compound, Marked};
use super::{Damaged, Vocabulary};

const FAULTS: [(FaultKind, &str); 4] = [
    (FaultKind::Overflow, "overflow"),
    (FaultKind::DivisionByZero, "division by zero"),
    (FaultKind::Runaway, "runaway"),
    (FaultKind::Failed, "failed"),
];

pub(crate) struct Encoder<'a> {
    pub vocabulary: &'a Vocabulary,
    /// It has the texts of faults, and the time.
    pub machine: &'a Machine,
    pub values: Vec<Compound>,
    /// By address. The value is held, so that no other can take that.
    known: FxHashMap<usize, (usize, Value)>,
    /// The first value that could not be written.
    pub failure: Option<String>,
}

impl<'a> Encoder<'a> {
    pub fn new(vocabulary: &'a Vocabulary, machine: &'a Machine) -> Encoder<'a> {
        Encoder {
            vocabulary,
            machine,
            values: Vec::new(),
            known: FxHashMap::default(),
            failure: None,
        }
    }

    pub fn cell(&mut self, value: &Value) -> Cell {
        let address = match value {
            Value::Bool(it) => return Cell::Bool(*it),
            Value::Int(it) => return Cell::Int(*it),
            Value::Float(it) if it.is_finite() => return Cell::Float(*it),
            Value::Float(it) => return Cell::Marked(Marked::Bits(it.to_bits())),
            Value::Nothing(0) => return Cell::None(()),
            Value::Nothing(depth) => return Cell::Marked(Marked::Some(*depth)),
            Value::Tag(tag) => return Cell::Marked(Marked::Variant(*tag)),
            Value::String(text) => return Cell::Text(text.to_string()),
            Value::Missing(stop) => return self.stop(*stop),
            Value::Record(_, fields) => fields.as_ptr().addr(),
            Value::List(list) => list.address(),
            Value::Set(it) => Arc::as_ptr(it).addr(),
            Value::Map(it) => Arc::as_ptr(it).addr(),
            Value::Closure(it) => Arc::as_ptr(it).addr(),
            Value::Lifted(it) => Arc::as_ptr(it).addr(),
        };
        if !self.known.contains_key(&address) {
            let compound = deep(|| self.compound(value));
            self.known.insert(address, (self.values.len(), value.clone()));
            self.values.push(compound);
        }
        Cell::Marked(Marked::Value(self.known[&address].0))
    }

    pub fn cells<'v>(&mut self, values: impl IntoIterator<Item = &'v Value>) -> Vec<Cell> {
        values.into_iter().map(|value| self.cell(value)).collect()
    }

    pub fn summary(&mut self, summary: &impl Flat) -> Vec<Cell> {
        let mut values = Vec::new();
        summary.put(&mut values);
        self.cells(&values)
    }

    pub fn stop(&mut self, stop: Stop) -> Cell {
        let Some((_, kind)) = FAULTS.iter().find(|it| Some(it.0) == stop.kind()) else {
            return Cell::Marked(Marked::Pending(()));
        };
        let (site, message) = (stop.site().0, self.machine.describe(stop).message);
        self.values.push(Compound::Fault { kind: (*kind).to_owned(), site, message });
        Cell::Marked(Marked::Value(self.values.len() - 1))
    }

    fn compound(&mut self, value: &Value) -> Compound {
        match value {
            Value::Record(tag, fields) => Compound::Record(*tag, self.cells(fields.iter())),
            Value::List(list) => Compound::List(self.cells(list.iter())),
            Value::Set(set) => Compound::Set(self.cells(set.iter())),
            Value::Map(map) => {
                Compound::Map(self.cells(map.iter().flat_map(|(key, it)| [key, it])))
            }
            Value::Closure(closure) => {
                let mut lambdas = self.vocabulary.lambdas.iter();
                let own = lambdas.find(|(_, code)| Arc::ptr_eq(code, &closure.code));
                let name = own.expect("the monitor compiled it").0.clone();
                Compound::Closure(name, self.cells(closure.captures.iter()))
            }
            Value::Lifted(lifted) => {
                let name = lifted.type_name();
                let print = self.vocabulary.lifted(name).and_then(|it| it.to_json);
                let json =
                    print.map_or(Err("it has no `Serialize`".to_owned()), |print| print(value));
                let json = json.unwrap_or_else(|why| {
                    self.failure.get_or_insert(format!("a `{name}` cannot be saved: {why}"));
                    serde_json::Value::Null
                });
                Compound::Lifted(name.to_owned(), json)
            }
            _ => unreachable!("any other value is a cell"),
        }
    }
}

pub(crate) struct Decoder<'a> {
    pub vocabulary: &'a Vocabulary,
    values: Vec<Value>,
}

impl<'a> Decoder<'a> {
    /// `machine` takes the texts of faults.
    pub fn new(
        vocabulary: &'a Vocabulary,
        values: Vec<Compound>,
        machine: &mut Machine,
    ) -> Result<Decoder<'a>, Damaged> {
        let mut decoder = Decoder { vocabulary, values: Vec::new() };
        for compound in values {
            let value = decoder.compound(compound, machine)?;
            decoder.values.push(value);
        }
        Ok(decoder)
    }

    pub fn value(&self, cell: &Cell) -> Result<Value, Damaged> {
        Ok(match cell {
            Cell::None(()) => Value::NONE,
            Cell::Bool(it) => Value::Bool(*it),
            Cell::Int(it) => Value::Int(*it),
            Cell::Float(it) => Value::Float(*it),
            Cell::Text(text) => Value::String(text.as_str().into()),
            Cell::Marked(Marked::Pending(())) => Value::Missing(Stop::PENDING),
            Cell::Marked(Marked::Variant(tag)) => Value::Tag(*tag),
            Cell::Marked(Marked::Some(depth)) => Value::Nothing(*depth),
            Cell::Marked(Marked::Bits(bits)) => Value::Float(f64::from_bits(*bits)),
            Cell::Marked(Marked::Value(at)) => self.values.get(*at).ok_or(Damaged)?.clone(),
        })
    }

    pub fn values<C: FromIterator<Value>>(&self, cells: &[Cell]) -> Result<C, Damaged> {
        cells.iter().map(|cell| self.value(cell)).collect()
    }

    pub fn summary<S: Flat>(&self, cells: &[Cell]) -> Result<S, Damaged> {
        S::take(&mut self.values::<Vec<Value>>(cells)?.into_iter()).ok_or(Damaged)
    }

    pub fn stop(&self, cell: &Cell) -> Result<Stop, Damaged> {
        if let Value::Missing(stop) = self.value(cell)? { Ok(stop) } else { Err(Damaged) }
    }

    pub fn optional_stop(&self, cell: Option<&Cell>) -> Result<Option<Stop>, Damaged> {
        cell.map(|cell| self.stop(cell)).transpose()
    }

    fn compound(&self, compound: Compound, machine: &mut Machine) -> Result<Value, Damaged> {
        let all = |cells: &[Cell]| self.values::<Vec<Value>>(cells).map(Vec::into_iter);
        Ok(match compound {
            Compound::Record(tag, fields) => Value::record(tag, all(&fields)?),
            Compound::List(cells) => Value::List(all(&cells)?.collect()),
            Compound::Set(cells) => Value::set(all(&cells)?.collect()),
            Compound::Map(cells) => {
                let mut all = all(&cells)?;
                Value::map(std::iter::from_fn(|| all.next().zip(all.next())).collect())
            }
            Compound::Closure(name, captures) => {
                let own = self.vocabulary.lambdas.iter().find(|it| it.0 == name);
                let code: Arc<dyn Any + Send + Sync> = own.ok_or(Damaged)?.1.clone();
                Value::Closure(Arc::new(Closure { code, captures: all(&captures)?.collect() }))
            }
            Compound::Lifted(name, json) => {
                let read = self.vocabulary.lifted(&name).and_then(|it| it.from_json);
                read.and_then(|read| read(json).ok()).ok_or(Damaged)?
            }
            Compound::Fault { kind, site, message } => {
                let site = SiteId(if (site as usize) < self.vocabulary.sites { site } else { 0 });
                Value::Missing(match FAULTS.iter().find(|it| it.1 == kind).ok_or(Damaged)?.0 {
                    FaultKind::Failed => machine.failure(message, site),
                    kind => Stop::fault(kind, site, 0),
                })
            }
        })
    }
}
