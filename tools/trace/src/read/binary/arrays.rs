//! The values in Arrow's arrays.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrowPrimitiveType, downcast_dictionary_array, downcast_integer_array};
use arrow_schema::{DataType, TimeUnit};
use lola_theory::json::Datum;
use lola_theory::time::SECOND;
use lola_theory::{BatchColumn, Shape};

/// The most elements that a list may have, if it is read.
const MAX_ELEMENTS: usize = lola_theory::MAX_LIST_LENGTH;

pub(super) fn datum(array: &dyn Array, row: usize) -> Datum<'_> {
    if array.is_null(row) {
        return Datum::Null;
    }
    let decimal = |digits: String| Datum::Json(digits.into());
    downcast_integer_array! {
        array => Datum::Int(array.value(row).into()),
        DataType::Null => Datum::Null,
        DataType::Boolean => Datum::Bool(array.as_boolean().value(row)),
        DataType::Float16 => Datum::Float(values::<Float16Type>(array)[row].into()),
        DataType::Float32 => Datum::Float(values::<Float32Type>(array)[row].into()),
        DataType::Float64 => Datum::Float(values::<Float64Type>(array)[row]),
        DataType::Decimal32(..) => decimal(array.as_primitive::<Decimal32Type>().value_as_string(row)),
        DataType::Decimal64(..) => decimal(array.as_primitive::<Decimal64Type>().value_as_string(row)),
        DataType::Decimal128(..) => decimal(array.as_primitive::<Decimal128Type>().value_as_string(row)),
        DataType::Decimal256(..) => decimal(array.as_primitive::<Decimal256Type>().value_as_string(row)),
        DataType::Utf8 => Datum::Text(array.as_string::<i32>().value(row).into()),
        DataType::LargeUtf8 => Datum::Text(array.as_string::<i64>().value(row).into()),
        DataType::Utf8View => Datum::Text(array.as_string_view().value(row).into()),
        DataType::Binary => Datum::Bytes(array.as_binary::<i32>().value(row)),
        DataType::LargeBinary => Datum::Bytes(array.as_binary::<i64>().value(row)),
        DataType::BinaryView => Datum::Bytes(array.as_binary_view().value(row)),
        DataType::FixedSizeBinary(_) => Datum::Bytes(array.as_fixed_size_binary().value(row)),
        DataType::Dictionary(..) => downcast_dictionary_array! {
            array => array.key(row).map_or(Datum::Null, |key| datum(array.values(), key)),
            _ => unreachable!("it is a dictionary"),
        },
        DataType::Struct(fields) => Datum::Deferred(Box::new(move || {
            let members = fields.iter().zip(array.as_struct().columns());
            Datum::Object(members.map(|(field, part)| (field.name().into(), datum(part, row))).collect())
        })),
        DataType::List(_) => list(array.as_list::<i32>().values(), span(array.as_list::<i32>().offsets(), row)),
        DataType::LargeList(_) => list(array.as_list::<i64>().values(), span(array.as_list::<i64>().offsets(), row)),
        DataType::FixedSizeList(_, length) => {
            let length = *length as usize;
            list(array.as_fixed_size_list().values(), row * length..(row + 1) * length)
        }
        DataType::Map(..) => Datum::Deferred(Box::new(move || entries(array, row))),
        _ => temporal(array, row),
    }
}

fn values<T: ArrowPrimitiveType>(array: &dyn Array) -> &[T::Native] {
    array.as_primitive::<T>().values()
}

fn span<T: Copy + Into<i64>>(offsets: &[T], row: usize) -> Range<usize> {
    offsets[row].into() as usize..offsets[row + 1].into() as usize
}

fn list(elements: &dyn Array, rows: Range<usize>) -> Datum<'_> {
    if rows.len() > MAX_ELEMENTS {
        return Datum::Unreadable(format!("the list has more than {MAX_ELEMENTS} elements"));
    }
    Datum::Deferred(Box::new(move || {
        Datum::List(rows.clone().map(|row| datum(elements, row)).collect())
    }))
}

/// A map as an object if its keys are strings, and otherwise as a list of pairs.
fn entries(array: &dyn Array, row: usize) -> Datum<'_> {
    let map = array.as_map();
    let pairs =
        || span(map.offsets(), row).map(|at| (datum(map.keys(), at), datum(map.values(), at)));
    let members = pairs()
        .map(|(key, value)| if let Datum::Text(key) = key { Some((key, value)) } else { None });
    let as_pairs =
        || Datum::List(pairs().map(|(key, value)| Datum::List(vec![key, value])).collect());
    members.collect::<Option<_>>().map_or_else(as_pairs, Datum::Object)
}

fn nanos_in(unit: &TimeUnit) -> i64 {
    match unit {
        TimeUnit::Second => SECOND,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1000,
        TimeUnit::Nanosecond => 1,
    }
}

/// The counts of a timestamp or a duration, and the nanoseconds in each.
fn counts(array: &dyn Array) -> Option<(&[i64], i64)> {
    use {DataType::*, TimeUnit::*};
    let (Timestamp(unit, _) | Duration(unit) | Time64(unit)) = array.data_type() else {
        return None;
    };
    let counts = match array.data_type() {
        Timestamp(Second, _) => values::<TimestampSecondType>(array),
        Timestamp(Millisecond, _) => values::<TimestampMillisecondType>(array),
        Timestamp(Microsecond, _) => values::<TimestampMicrosecondType>(array),
        Timestamp(Nanosecond, _) => values::<TimestampNanosecondType>(array),
        Duration(Second) => values::<DurationSecondType>(array),
        Duration(Millisecond) => values::<DurationMillisecondType>(array),
        Duration(Microsecond) => values::<DurationMicrosecondType>(array),
        Duration(Nanosecond) => values::<DurationNanosecondType>(array),
        Time64(Microsecond) => values::<Time64MicrosecondType>(array),
        _ => values::<Time64NanosecondType>(array),
    };
    Some((counts, nanos_in(unit)))
}

fn temporal(array: &dyn Array, row: usize) -> Datum<'_> {
    use DataType::*;
    let (count, unit) = match array.data_type() {
        _ if let Some((counts, unit)) = counts(array) => (counts[row], unit),
        Date32 => (values::<Date32Type>(array)[row].into(), 86_400 * SECOND),
        Date64 => (values::<Date64Type>(array)[row], 1_000_000),
        Time32(TimeUnit::Second) => (values::<Time32SecondType>(array)[row].into(), SECOND),
        Time32(_) => (values::<Time32MillisecondType>(array)[row].into(), 1_000_000),
        other => return Datum::Unreadable(format!("Lola has no type for Arrow's {other}")),
    };
    match (count.checked_mul(unit), array.data_type()) {
        (None, ty) => Datum::Unreadable(format!("the {ty} {count} is out of range")),
        (Some(nanos), Timestamp(_, Some(_))) => Datum::Time { nanos, is_local: false },
        (Some(nanos), Timestamp(..) | Date32 | Date64) => Datum::Time { nanos, is_local: true },
        (Some(nanos), _) => Datum::Duration(nanos),
    }
}

/// Copies plain numbers, times and bools in bulk. `None` if the values need a closer look.
pub(super) fn copy(
    array: &dyn Array,
    rows: Range<usize>,
    shape: &Shape,
    has_zone: bool,
    column: &mut BatchColumn,
) -> Option<()> {
    use DataType::*;
    fn extend<T: ArrowPrimitiveType>(
        array: &dyn Array,
        rows: Range<usize>,
        words: &mut Vec<u64>,
        word: impl Fn(T::Native) -> u64,
    ) {
        words.extend(values::<T>(array)[rows].iter().map(|value| word(*value)));
    }
    let words = match (column, array.data_type()) {
        _ if array.null_count() > 0 => return None,
        (BatchColumn::Bool(cells), Boolean) => {
            cells.extend(&array.as_boolean().values().slice(rows.start, rows.len()));
            return Some(());
        }
        (BatchColumn::Word(words), _) => words,
        _ => return None,
    };
    match (shape, array.data_type()) {
        (Shape::Float, Float64) => extend::<Float64Type>(array, rows, words, f64::to_bits),
        (Shape::Float, Float32) => {
            extend::<Float32Type>(array, rows, words, |it| f64::from(it).to_bits())
        }
        (Shape::Float, Int64) => {
            extend::<Int64Type>(array, rows, words, |it| (it as f64).to_bits())
        }
        (Shape::Int, Int64) => extend::<Int64Type>(array, rows, words, |it| it as u64),
        (Shape::Int, Int32) => extend::<Int32Type>(array, rows, words, |it| i64::from(it) as u64),
        (Shape::Time, Timestamp(_, None)) if has_zone => return None,
        (Shape::Time, Timestamp(..)) | (Shape::Duration, Duration(_)) => {
            let (counts, unit) = counts(array)?;
            let (counts, most) = (&counts[rows], (i64::MAX / unit) as u64);
            counts
                .iter()
                .fold(true, |fits, count| fits & (count.unsigned_abs() <= most))
                .then_some(())?;
            words.extend(counts.iter().map(|count| (count * unit) as u64));
        }
        _ => return None,
    }
    Some(())
}
