//! The values that are one step simpler than a given one.

use lola_theory::Value;

use crate::forms::{Form, FormId, Forms};

/// Simplest first. Only `value` itself changes: its parts are shrunk on their own, except in sets
/// and maps, where no path reaches them.
pub fn simpler(forms: &Forms, id: FormId, value: &Value) -> Vec<Value> {
    let simplest = forms.simplest(id);
    if value.is_identical(&simplest) {
        return Vec::new();
    }
    let mut found = vec![simplest];
    match (&forms[id], value) {
        (Form::Int, Value::Int(it)) => found.extend(ints(*it).map(Value::Int)),
        (Form::Time | Form::Duration, Value::Int(it)) => found.extend(times(*it).map(Value::Int)),
        (Form::Float, Value::Float(it)) => found.extend(floats(*it).into_iter().map(Value::Float)),
        (Form::String, Value::String(text)) => {
            let letters: Vec<char> = text.chars().collect();
            let shorter = shorter(&letters).into_iter().map(String::from_iter);
            let plain = ["a", "b", "c"].into_iter().take_while(|it| it != &text.as_str());
            found.extend(plain.map(|it| Value::String(it.into())));
            let shorter = shorter
                .filter(|it| it.chars().count() > 1 || !matches!(text.as_str(), "a" | "b" | "c"));
            found.extend(shorter.map(|it| Value::String(it.into())));
        }
        (Form::List(_), Value::List(list)) => {
            let elements: Vec<Value> = list.iter().cloned().collect();
            found.extend(
                shorter(&elements).into_iter().map(|it| Value::List(it.into_iter().collect())),
            );
        }
        (Form::Set(element), Value::Set(set)) => {
            let elements: Vec<Value> = set.iter().cloned().collect();
            let sets = shorter(&elements).into_iter().map(|it| it.into_iter().collect());
            let changed = elements.iter().flat_map(|old| {
                within(forms, *element, old).into_iter().map(|new| set.without(old).update(new))
            });
            found.extend(sets.chain(changed).map(Value::set));
        }
        (Form::Map(key_form, value_form), Value::Map(map)) => {
            let pairs: Vec<_> = map.iter().map(|it| (it.0.clone(), it.1.clone())).collect();
            let mut maps: Vec<lola_theory::Map> =
                shorter(&pairs).into_iter().map(|it| it.into_iter().collect()).collect();
            for (key, old) in &pairs {
                let keys =
                    within(forms, *key_form, key).into_iter().filter(|it| !map.contains_key(it));
                maps.extend(keys.map(|new| map.without(key).update(new, old.clone())));
                let values = within(forms, *value_form, old).into_iter();
                maps.extend(values.map(|new| map.update(key.clone(), new)));
            }
            found.extend(maps.into_iter().map(Value::map));
        }
        (Form::Data(variants), _) if let Some((tag, fields)) = value.as_record() => {
            let (tag, plainest) = (tag as usize, forms.plainest_variant(variants));
            let earlier =
                (0..tag).filter(|it| tag != plainest && forms.have_values(&variants[*it]));
            found.extend(earlier.map(|it| forms.simplest_of(variants, it)));
            let subtrees = variants[tag].iter().zip(fields).filter(|it| *it.0 == id);
            found.extend(subtrees.map(|it| it.1.clone()));
        }
        _ => {}
    }
    found
}

/// `value` with itself or any one part made simpler.
fn within(forms: &Forms, id: FormId, value: &Value) -> Vec<Value> {
    let mut found = Vec::new();
    for (path, form) in forms.parts(id, value) {
        let simpler = crate::forms::part(value, &path).map(|it| simpler(forms, form, it));
        found.extend(simpler.iter().flatten().map(|it| crate::forms::with_part(value, &path, it)));
    }
    found
}

/// Towards zero, in steps that halve. Taking the first that works, again and again, bisects.
fn ints(int: i64) -> impl Iterator<Item = i64> {
    let small =
        [1, -1, 2].into_iter().filter(move |it: &i64| it.unsigned_abs() < int.unsigned_abs());
    let steps = std::iter::successors(Some(int / 2), |step| Some(step / 2));
    let nearer = steps.take_while(|step| *step != 0).map(move |step| int - step);
    let beside = (int.unsigned_abs() > 3).then(|| int - 2 * int.signum());
    small.chain(int.checked_neg().filter(|it| *it > 0)).chain(nearer).chain(beside)
}

/// Whole seconds are simpler than whole milliseconds, and so on, so a time never gains digits.
pub fn times(time: i64) -> impl Iterator<Item = i64> {
    const UNITS: [i64; 4] = [1_000_000_000, 1_000_000, 1000, 1];
    let own = UNITS.into_iter().find(|unit| time % unit == 0).unwrap_or(1);
    let rounded = UNITS.into_iter().filter(move |unit| *unit > own).flat_map(move |unit| {
        let down = time / unit * unit;
        [down, down.saturating_add(unit * time.signum())]
            .into_iter()
            .filter(move |it| it % unit == 0)
    });
    rounded.chain(ints(time / own).map(move |it| it * own))
}

/// Fewer decimals are simpler, and then being nearer to zero.
fn floats(float: f64) -> Vec<f64> {
    if float.is_nan() {
        return vec![1.0, -1.0];
    }
    if float.abs() >= 1e15 {
        let large = [1.0, 1e3, 1e6, 1e9, 1e12, 1e16, 1e100, 1e308].into_iter();
        return large.filter(|it| *it < float.abs()).flat_map(|it| [it, -it]).collect();
    }
    let mut found = Vec::new();
    for scale in [1.0, 10.0, 100.0, 1e3, 1e6, 1e9] {
        let scaled = float * scale;
        if scaled.round() / scale == float {
            found.extend(ints(scaled.round() as i64).map(|it| it as f64 / scale));
            break;
        }
        found.extend([1.0, scaled.floor(), scaled.ceil()].map(|it| it / scale + 0.0));
    }
    found
}

/// `items` without a half, a quarter, and so on down to one.
fn shorter<T: Clone>(items: &[T]) -> Vec<Vec<T>> {
    let widths = std::iter::successors(Some(items.len() / 2), |width| Some(width / 2));
    let cuts = widths.take_while(|width| *width > 0).flat_map(|width| {
        (0..items.len()).step_by(width).map(move |start| start..items.len().min(start + width))
    });
    cuts.map(|cut| [&items[..cut.start], &items[cut.end..]].concat()).collect()
}
