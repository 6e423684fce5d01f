//! Draws single numbers and strings, with a leaning to the specification's own.

use lola_theory::{Con, Type, TypeTable, Value};

use crate::forms::{Form, FormId, Forms, is_extreme_float};
use crate::hints::Hints;
use crate::random::Random;

pub const SECOND: i64 = 1_000_000_000;
/// How much of one constant is looked through.
const MOST_PARTS: usize = 256;

const WORDS: [&str; 14] =
    ["", "a", "b", "c", "ab", "A", "abc", "0", "42", " ", "a b", "é", "日本", "x,\"y\""];
const EXTREME_INTS: [i64; 8] =
    [i64::MAX, i64::MIN, i64::MAX - 1, i64::MIN + 1, 1 << 32, -(1 << 32), (1 << 53) + 1, 1 << 62];
const EXTREME_FLOATS: [f64; 8] =
    [f64::NAN, f64::NAN, f64::INFINITY, f64::NEG_INFINITY, f64::MAX, f64::MIN, 5e-324, 1e17];

/// The constants of a specification. Numbers are in order.
#[derive(Default)]
pub struct Constants {
    pub ints: Vec<i64>,
    floats: Vec<f64>,
    pub times: Vec<i64>,
    pub durations: Vec<i64>,
    strings: Vec<String>,
    /// Whole constants, for each form.
    pub wholes: Vec<Vec<Value>>,
}

impl Constants {
    pub fn new(hints: &Hints, forms: &Forms, table: &TypeTable) -> Constants {
        let mut all = Constants { wholes: vec![Vec::new(); forms.len()], ..Constants::default() };
        for constant in &hints.constants {
            let mut parts = vec![constant.clone()];
            let mut next = 0;
            while let Some((ty, value)) = parts.get(next).filter(|_| next < MOST_PARTS).cloned() {
                next += 1;
                all.note(&ty, &value, forms);
                parts.extend(parts_of(&ty, &value, table));
            }
        }
        all.durations.extend(&hints.durations);
        all.durations.retain(|it| *it != i64::MIN);
        // `float(n) > 2.5` makes 2 and 3 worth trying, and `int(x) == 7` makes 7.0.
        let whole: Vec<f64> = all.ints.iter().map(|it| *it as f64).collect();
        all.floats.retain(|it| !is_extreme_float(*it));
        all.ints.extend(all.floats.iter().map(|it| *it as i64));
        all.floats.extend(whole.into_iter().filter(|it| !is_extreme_float(*it)));
        all.floats.sort_by(f64::total_cmp);
        all.floats.dedup();
        all.strings.sort_unstable();
        all.strings.dedup();
        for numbers in [&mut all.ints, &mut all.times, &mut all.durations] {
            numbers.sort_unstable();
            numbers.dedup();
        }
        all
    }

    fn note(&mut self, ty: &Type, value: &Value, forms: &Forms) {
        match (ty.con(), value) {
            (Some(Con::Int), Value::Int(int)) => self.ints.push(*int),
            (Some(Con::Time), Value::Int(time)) => self.times.push(*time),
            (Some(Con::Duration), Value::Int(span)) => self.durations.push(*span),
            (Some(Con::Float), Value::Float(float)) => self.floats.push(*float),
            (Some(Con::String), Value::String(text)) => self.strings.push(text.to_string()),
            (Some(Con::Bool | Con::Option), _) => {}
            _ => {
                let form = forms.find(ty).filter(|it| !forms.has_extreme(*it, value, |_| true));
                form.into_iter().for_each(|form| self.wholes[form].push(value.clone()));
            }
        }
    }
}

fn parts_of(ty: &Type, value: &Value, table: &TypeTable) -> Vec<(Type, Value)> {
    let typed = |at: usize| move |it: &Value| (ty.args()[at].clone(), it.clone());
    match (ty.con(), value) {
        (Some(Con::Option), _) => value.clone().into_option().iter().map(typed(0)).collect(),
        (_, Value::List(list)) => list.iter().take(MOST_PARTS).map(typed(0)).collect(),
        (_, Value::Set(set)) => set.iter().take(MOST_PARTS).map(typed(0)).collect(),
        (_, Value::Map(map)) => {
            map.iter().take(MOST_PARTS).flat_map(|it| [typed(0)(it.0), typed(1)(it.1)]).collect()
        }
        (Some(Con::Tuple), Value::Record(_, fields)) => {
            ty.args().iter().cloned().zip(fields.iter().cloned()).collect()
        }
        (Some(Con::Data(name)), Value::Record(tag, fields)) => {
            let declared = table.0.get(name).into_iter();
            let declared = declared.flat_map(|it| &it.variants[*tag as usize].fields);
            declared.map(|it| it.ty.substitute(ty.args())).zip(fields.iter().cloned()).collect()
        }
        _ => Vec::new(),
    }
}

/// All that drawing a value needs.
pub struct Draw<'a> {
    pub random: Random,
    pub forms: &'a Forms,
    pub constants: &'a Constants,
    /// Lengths of runs that matter, and that fit in the trace.
    pub spans: Vec<usize>,
    pub with_extremes: bool,
    /// The last value of each form, so that different inputs are sometimes equal.
    pub recent: Vec<Option<Value>>,
}

impl Draw<'_> {
    /// A value of a form that has no parts. Other than constants, numbers stay within `scale`.
    pub fn scalar(&mut self, id: FormId, scale: i64) -> Value {
        let is_extreme = self.with_extremes && self.random.percent(25);
        let constants = self.constants;
        match &self.forms[id] {
            Form::Float if is_extreme => Value::Float(self.random.one_of(EXTREME_FLOATS)),
            Form::Int | Form::Duration if is_extreme => {
                Value::Int(self.random.one_of(EXTREME_INTS))
            }
            Form::Int => Value::Int(self.whole(&constants.ints, scale, 1)),
            Form::Duration => {
                let unit = self.random.one_of([SECOND, SECOND, SECOND / 1000]);
                Value::Int(self.whole(&constants.durations, scale, unit))
            }
            Form::Time => {
                let around = self.random.pick(&constants.times).copied().unwrap_or(0);
                let away = self.whole(&constants.durations, scale, SECOND);
                Value::Int(around.saturating_add(if around == 0 {
                    away.saturating_abs()
                } else {
                    away
                }))
            }
            Form::Float => Value::Float(self.float(scale)),
            Form::String => Value::String(self.string().into()),
            _ => Value::Bool(self.random.percent(50)),
        }
    }

    fn whole(&mut self, constants: &[i64], scale: i64, unit: i64) -> i64 {
        let random = &mut self.random;
        let at = random.below(constants.len());
        match (random.below(20), constants.get(at), constants.get(at + 1)) {
            (0..=3, Some(it), _) => *it,
            (4..=6, Some(it), _) => it.saturating_add(random.one_of([-1, 1, -unit, unit])),
            (7, Some(it), _) => it.saturating_neg(),
            (8..=9, Some(low), Some(high)) => random.between(*low, *high),
            (10..=12, ..) => random.one_of([0, 0, 1, -1, 2]) * unit,
            (13..=16, ..) => random.between(0, scale) * unit,
            _ => random.between(-scale, scale) * unit,
        }
    }

    fn float(&mut self, scale: i64) -> f64 {
        let (random, constants) = (&mut self.random, &self.constants.floats);
        let at = random.below(constants.len());
        match (random.below(20), constants.get(at), constants.get(at + 1)) {
            (0..=2, Some(it), _) => *it,
            (3..=6, Some(it), _) => {
                let step = random.one_of([1.0, 0.5, 0.001, it.abs() / 8.0, it.abs() * 1e-9]);
                it + step * random.one_of([-1.0, 1.0])
            }
            (7, Some(it), _) => 0.0 - it,
            (8..=9, Some(low), Some(high)) => {
                low + (high - low) * (random.between(1, 15) as f64 / 16.0)
            }
            (10..=12, ..) => random.one_of([0.0, 0.0, 1.0, -1.0, 0.5, 0.1]),
            (choice, ..) => {
                let parts = random.one_of([1, 4, 100]);
                let low = if choice > 16 { -scale * parts } else { 0 };
                random.between(low, scale * parts) as f64 / parts as f64
            }
        }
    }

    fn string(&mut self) -> String {
        let (random, constants) = (&mut self.random, &self.constants.strings);
        let word = random.one_of(WORDS);
        match (random.below(16), random.pick(constants)) {
            (0..=5, Some(it)) => it.clone(),
            (6, Some(it)) => format!("{it}{word}"),
            (7, Some(it)) => format!("{word}{it}{}", random.one_of(WORDS)),
            (8, Some(it)) => format!("{it}{}", random.pick(constants).unwrap_or(it)),
            (9, Some(it)) if random.percent(50) => it.to_ascii_uppercase(),
            (9, Some(it)) => it.chars().take(it.chars().count().saturating_sub(1)).collect(),
            (10..=11, _) => (0..self.size())
                .map(|_| self.random.one_of(['a', 'b', 'z', 'Q', '7', '/']))
                .collect(),
            _ => word.to_owned(),
        }
    }

    /// The length of a string or a collection.
    pub fn size(&mut self) -> usize {
        let named = self.random.pick(&self.constants.ints).filter(|it| (0..=300).contains(*it));
        match (self.random.below(10), named) {
            (0, Some(it)) => (it + self.random.between(-1, 1)).max(0) as usize,
            (0..=1, _) => self.random.below(12),
            _ => self.random.below(4),
        }
    }

    /// A number a short way from `value`. A negative or positive `drift` gives the direction.
    pub fn near(&mut self, id: FormId, value: &Value, drift: i64) -> Option<Value> {
        let sign = if drift == 0 { self.random.one_of([-1, 1]) } else { drift };
        let step = sign * self.random.one_of([0, 1, 1, 1, 2, 3, 10]);
        match (&self.forms[id], value) {
            (Form::Int, Value::Int(it)) => Some(Value::Int(it.saturating_add(step))),
            (Form::Time | Form::Duration, Value::Int(it)) => {
                Some(Value::Int(it.saturating_add(step * SECOND)))
            }
            (Form::Float, Value::Float(it)) => {
                Some(Value::Float(it + step as f64 * self.random.one_of([1.0, 0.25])))
            }
            _ => None,
        }
    }
}
