//! Percentiles and the other methods that take a window's elements, by their definitions.

use std::collections::BTreeMap;

use crate::naive::int;
use crate::spec::{Ty, Val};

const GROUPS: &str = "group_by(|x| x % 3).values().flatten().fold(0, |d, x| d % 1000 * 3 + x % 7)";

/// Each with the types of its elements and of its result. `#` stands for a default.
pub const METHODS: [(&str, Ty, Ty); 13] = [
    ("is_empty()", Ty::Int, Ty::Bool),
    ("first().unwrap_or(#)", Ty::Bool, Ty::Bool),
    ("last().unwrap_or(#)", Ty::Bool, Ty::Bool),
    ("first().unwrap_or(#)", Ty::Int, Ty::Int),
    ("last().unwrap_or(#)", Ty::Int, Ty::Int),
    ("max().unwrap_or(#)", Ty::Int, Ty::Int),
    ("len()", Ty::Bool, Ty::Int),
    ("to_set().len()", Ty::Int, Ty::Int),
    (GROUPS, Ty::Int, Ty::Int),
    ("median().unwrap_or(#)", Ty::Float, Ty::Float),
    ("percentile(75).unwrap_or(#)", Ty::Float, Ty::Float),
    ("percentile(100).unwrap_or(#)", Ty::Int, Ty::Float),
    ("mean().unwrap_or(#)", Ty::Float, Ty::Float),
];

/// `None` where the default applies.
pub fn apply(method: &str, values: &[Val]) -> Option<Val> {
    let number = |it: &Val| if let Val::Float(x) = it { *x } else { int(*it) as f64 };
    let percentile = |share: f64| {
        let mut sorted: Vec<f64> = values.iter().map(number).collect();
        sorted.sort_by(f64::total_cmp);
        let position = sorted.len().checked_sub(1)? as f64 * share;
        let (low, high) = (sorted[position as usize], sorted[position.ceil() as usize]);
        Some(Val::Float(low + (high - low) * position.fract()))
    };
    let grouped = |key: fn(i64) -> i64| {
        let mut groups = BTreeMap::<i64, Vec<i64>>::new();
        values.iter().for_each(|it| groups.entry(key(int(*it))).or_default().push(int(*it)));
        groups.into_values()
    };
    match method.split(')').next()? {
        "is_empty(" => Some(Val::Bool(values.is_empty())),
        "first(" => values.first().copied(),
        "last(" => values.last().copied(),
        "max(" => values.iter().copied().map(int).max().map(Val::Int),
        "len(" => Some(Val::Int(values.len() as i64)),
        "to_set(" => Some(Val::Int(grouped(|x| x).len() as i64)),
        "median(" => percentile(0.5),
        "percentile(75" => percentile(0.75),
        "percentile(100" => percentile(1.0),
        "mean(" => (!values.is_empty())
            .then(|| Val::Float(values.iter().map(number).sum::<f64>() / values.len() as f64)),
        _ => Some(Val::Int(grouped(|x| x % 3).flatten().fold(0, |d, x| d % 1000 * 3 + x % 7))),
    }
}
