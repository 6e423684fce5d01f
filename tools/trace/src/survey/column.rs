//! What the values under one key have in common.

use indexmap::IndexMap;
use lola_theory::json::{Datum, Inputs, excerpt};
use lola_theory::{Type, TypeTable, Value};

use super::order::Order;
use crate::ReadOptions;
use crate::read::{Cells, Dialect, Evidence, is_absent};

/// An object with more keys than this is a map more than a record, and the rest are not looked at.
const MAX_KEYS: usize = 2000;
const MAX_DEPTH: usize = 16;

/// The first that fits all of a column's values is its type.
pub(super) const SCALARS: [&str; 6] = ["int", "float", "bool", "time", "duration", "string"];

/// Tries values with the readers that a run would use.
pub(super) struct Probes {
    /// One input for each of the [`SCALARS`].
    inputs: Inputs,
    /// If the values are cells of text.
    pub dialect: Option<Dialect>,
    pub evidence: Evidence,
    /// Whether a run would refuse some number for its decimal mark.
    pub is_ambiguous: bool,
    pub has_time_unit: bool,
}

impl Probes {
    pub fn new(options: &ReadOptions) -> Probes {
        let types = [Type::INT, Type::FLOAT, Type::BOOL, Type::TIME, Type::DURATION, Type::STRING];
        let mut inputs = Inputs::new(SCALARS.into_iter().zip(&types), &TypeTable::default());
        inputs.times.set_options(options.times());
        let has_time_unit = options.time_unit.is_some();
        Probes {
            inputs,
            dialect: None,
            evidence: Evidence::NONE,
            is_ambiguous: false,
            has_time_unit,
        }
    }

    /// Also gives whether it has a mark that could be read two ways.
    fn read(&mut self, scalar: usize, datum: &Datum<'_>) -> Option<(Value, bool)> {
        let shape = self.inputs.keys()[scalar].shape;
        let (Some(dialect), Datum::Text(text)) = (self.dialect, datum) else {
            // A number in quotes can be read as one, but is more likely a name.
            let is_text = matches!(datum, Datum::Text(_))
                || matches!(datum, Datum::Json(it) if it.starts_with('"'));
            let is_number = || {
                self.inputs.keys()[..2]
                    .to_vec()
                    .iter()
                    .any(|it| self.inputs.read_datum(it.shape, datum).is_ok())
            };
            if is_text && SCALARS[scalar] != "string" && { is_number }() {
                return None;
            }
            return self.inputs.read_datum(shape, datum).ok().map(|value| (value, false));
        };
        let (shapes, times) = (self.inputs.shapes(), &self.inputs.times);
        let mut cells = Cells { shapes, times, dialect, evidence: Evidence::NONE };
        let value = cells.read(shape, text).ok()?;
        self.evidence = self.evidence.and(cells.evidence);
        Some((value, cells.evidence != Evidence::NONE))
    }
}

#[derive(Default)]
pub(super) struct Column {
    /// How many values are not null.
    pub count: u64,
    pub example: Option<String>,
    /// Why it cannot be read.
    pub refusal: Option<String>,
    pub objects: u64,
    pub fields: IndexMap<String, Column>,
    pub lists: u64,
    /// With how many there are, null or not.
    pub elements: Option<Box<(Column, u64)>>,
    /// For each of the [`SCALARS`], whether some value is none.
    misfits: [bool; SCALARS.len()],
    has_marks: bool,
    /// For an event's own keys, if the values are numbers or times.
    pub order: Option<Order>,
    /// The last event or object that had it.
    seen_in: u64,
}

impl Column {
    pub fn add(&mut self, datum: &Datum<'_>, depth: usize, probes: &mut Probes) {
        datum.open(|datum| match datum {
            Datum::Null => {}
            Datum::Text(text)
                if probes.dialect.is_some() && (text.is_empty() || is_absent(text)) => {}
            _ if depth > MAX_DEPTH => self.refusal = Some("it is nested too deeply".to_owned()),
            Datum::Unreadable(why) => self.refusal = Some(why.clone()),
            Datum::Object(members) => {
                (self.count, self.objects) = (self.count + 1, self.objects + 1);
                for (key, part) in
                    members.iter().filter(|it| !it.0.is_empty() && !it.0.starts_with("_padding"))
                {
                    if !self.fields.contains_key(&**key) && self.fields.len() < MAX_KEYS {
                        self.fields.insert(key.to_string(), Column::default());
                    }
                    let Some(field) = self.fields.get_mut(&**key) else { continue };
                    if std::mem::replace(&mut field.seen_in, self.objects) == self.objects {
                        field.refusal = Some("it appears twice".to_owned());
                    }
                    field.add(part, depth + 1, probes);
                }
            }
            Datum::List(items) => {
                (self.count, self.lists) = (self.count + 1, self.lists + 1);
                let (elements, count) = &mut **self.elements.get_or_insert_default();
                *count += items.len() as u64;
                items.iter().for_each(|item| elements.add(item, depth + 1, probes));
                self.note_example(datum, !items.is_empty());
            }
            _ => self.add_scalar(datum, depth == 1, probes),
        });
    }

    fn add_scalar(&mut self, datum: &Datum<'_>, is_outermost: bool, probes: &mut Probes) {
        self.count += 1;
        self.note_example(datum, true);
        let mut first = None;
        for (scalar, ty) in SCALARS.into_iter().enumerate() {
            // A float that happens to be whole is a float still, and ULog's times are durations.
            let is_ruled_out = match (ty, datum) {
                ("int", Datum::Float(_)) | ("int" | "float" | "time", Datum::Micros(_)) => true,
                ("int", Datum::Json(text) | Datum::Text(text)) => text.contains(['.', ',']),
                _ => false,
            };
            let read = (!self.misfits[scalar] && !is_ruled_out)
                .then(|| probes.read(scalar, datum))
                .flatten();
            self.misfits[scalar] = read.is_none();
            self.has_marks |= read.as_ref().is_some_and(|it| it.1);
            first = first.or(read.map(|(value, _)| (ty, value)));
        }
        if is_outermost
            && let Some(reading) = first.and_then(|(ty, value)| Order::measure(ty, &value))
        {
            self.order.get_or_insert(Order::new(reading)).add(reading);
        }
    }

    fn note_example(&mut self, datum: &Datum<'_>, is_telling: bool) {
        if self.example.is_none() && is_telling {
            self.example = match datum {
                Datum::Text(text) => Some(excerpt(text)),
                Datum::Duration(nanos) => Some(lola_theory::time::duration_text(*nanos)),
                Datum::Micros(micros) => Some(format!("{micros}us")),
                _ => datum.to_json().ok().map(|json| excerpt(json.trim_matches('"'))),
            };
        }
    }

    /// Whether each of so many events or objects has a value for it.
    pub fn is_always_there(&self, out_of: u64) -> bool {
        self.count == out_of && self.refusal.is_none()
    }

    /// The type of a column that has no objects and no lists, if one fits.
    pub fn scalar(&self, probes: &Probes) -> Option<&'static str> {
        match self.count {
            _ if self.objects + self.lists > 0 => None,
            0 => Some("string"),
            _ if self.has_marks && probes.is_ambiguous => Some("string"),
            _ => self.misfits.iter().position(|misfit| !misfit).map(|scalar| SCALARS[scalar]),
        }
    }
}
