//! Writes values as JSON text.

use crate::time::{write_seconds, write_time};
use crate::{Shape, ShapeId, Shapes, Style, Value, VariantShape, deep};

type Written = Result<(), String>;

/// Appends the JSON form of `value`. It fails only for functions and for lifted values that refuse.
pub fn write(out: &mut Vec<u8>, shapes: &Shapes, id: ShapeId, value: &Value) -> Written {
    let element = |id: ShapeId| move |out: &mut Vec<u8>, value| write(out, shapes, id, value);
    match (&shapes[id], value) {
        (Shape::Option(_), Value::Nothing(_)) => out.extend_from_slice(b"null"),
        (Shape::Option(inner), _) => write(out, shapes, *inner, value)?,
        (Shape::Bool, Value::Bool(true)) => out.extend_from_slice(b"true"),
        (Shape::Bool, Value::Bool(false)) => out.extend_from_slice(b"false"),
        (Shape::Int, Value::Int(value)) => write_int(out, *value),
        (Shape::Float, Value::Float(value)) => write_float(out, *value),
        (Shape::Time, Value::Int(time)) => {
            out.push(b'"');
            write_time(out, *time);
            out.push(b'"');
        }
        (Shape::Duration, Value::Int(duration)) => write_seconds(out, *duration),
        (Shape::String, Value::String(text)) => write_string(out, text),
        (Shape::List(id), Value::List(list)) => sequence(out, b"[]", list.iter(), element(*id))?,
        (Shape::Set(id), Value::Set(set)) => sequence(out, b"[]", set.iter(), element(*id))?,
        (Shape::Map(key, id), Value::Map(map)) if matches!(shapes[*key], Shape::String) => {
            sequence(out, b"{}", map.iter(), |out, (name, value)| {
                write(out, shapes, *key, name)?;
                out.push(b':');
                write(out, shapes, *id, value)
            })?;
        }
        (Shape::Map(key, id), Value::Map(map)) => sequence(out, b"[]", map.iter(), |out, pair| {
            tuple(out, shapes, [(*key, pair.0), (*id, pair.1)].into_iter())
        })?,
        (Shape::Tuple(_), Value::Tag(_)) => out.extend_from_slice(b"null"),
        (Shape::Tuple(ids), Value::Record(_, fields)) => {
            deep(|| tuple(out, shapes, ids.iter().copied().zip(fields.iter())))?;
        }
        (Shape::Struct(record), Value::Tag(_)) => fields(out, shapes, record, &[])?,
        (Shape::Struct(record), Value::Record(_, values)) => fields(out, shapes, record, values)?,
        (Shape::Enum(variants), _)
            if let (Some(key), Some((tag, values))) = (shapes.tag_key(id), value.as_record()) =>
        {
            tagged(out, shapes, key, &variants[tag as usize], values)?;
        }
        (Shape::Enum(variants), Value::Tag(tag)) => {
            write_string(out, &variants[*tag as usize].name)
        }
        (Shape::Enum(variants), Value::Record(tag, values)) => {
            let variant = &variants[*tag as usize];
            out.push(b'{');
            write_string(out, &variant.name);
            out.push(b':');
            match (variant.style, &values[..]) {
                (Style::Tuple, [only]) => deep(|| write(out, shapes, variant.fields[0].1, only))?,
                _ => fields(out, shapes, variant, values)?,
            }
            out.push(b'}');
        }
        (Shape::Lifted(lifted), _) if let Some(to_json) = lifted.to_json => {
            write_tree(out, &to_json(value)?)?;
        }
        _ => return Err(format!("`{}` has no JSON form", shapes.type_of(id))),
    }
    Ok(())
}

pub(super) fn sequence<T>(
    out: &mut Vec<u8>,
    brackets: &[u8; 2],
    items: impl Iterator<Item = T>,
    mut write_item: impl FnMut(&mut Vec<u8>, T) -> Written,
) -> Written {
    out.push(brackets[0]);
    for (index, item) in items.enumerate() {
        if index > 0 {
            out.push(b',');
        }
        write_item(out, item)?;
    }
    out.push(brackets[1]);
    Ok(())
}

fn tuple<'a>(
    out: &mut Vec<u8>,
    shapes: &Shapes,
    parts: impl Iterator<Item = (ShapeId, &'a Value)>,
) -> Written {
    sequence(out, b"[]", parts, |out, (id, value)| write(out, shapes, id, value))
}

fn fields(out: &mut Vec<u8>, shapes: &Shapes, record: &VariantShape, values: &[Value]) -> Written {
    let parts = record.fields.iter().zip(values);
    deep(|| match record.style {
        Style::Tuple => tuple(out, shapes, parts.map(|(field, value)| (field.1, value))),
        Style::Named | Style::Unit => sequence(out, b"{}", parts, |out, ((name, id), value)| {
            write_string(out, name);
            out.push(b':');
            write(out, shapes, *id, value)
        }),
    })
}

/// The tag, and then the fields of the variant or of the one struct that it holds.
fn tagged(
    out: &mut Vec<u8>,
    shapes: &Shapes,
    key: &str,
    variant: &VariantShape,
    values: &[Value],
) -> Written {
    out.push(b'{');
    write_string(out, key);
    out.push(b':');
    write_string(out, &variant.name);
    let brace = out.len();
    match (variant.style, values) {
        (Style::Tuple, [only]) => deep(|| write(out, shapes, variant.fields[0].1, only))?,
        _ => fields(out, shapes, variant, values)?,
    }
    if out[brace..] == *b"{}" {
        out.remove(brace);
    } else {
        out[brace] = b',';
    }
    Ok(())
}

/// Unlike serde_json's own printer, this escapes every control character.
pub(super) fn write_tree(out: &mut Vec<u8>, json: &serde_json::Value) -> Written {
    use serde_json::Value::{Array, Object, String};
    match json {
        String(text) => write_string(out, text),
        Array(items) => deep(|| sequence(out, b"[]", items.iter(), write_tree))?,
        Object(entries) => sequence(out, b"{}", entries.iter(), |out, (key, value)| {
            write_string(out, key);
            out.push(b':');
            deep(|| write_tree(out, value))
        })?,
        scalar => serde_json::to_writer(out, scalar).map_err(|error| error.to_string())?,
    }
    Ok(())
}

#[inline]
pub fn write_int(out: &mut Vec<u8>, value: i64) {
    out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
}

/// The shortest digits that read back exactly, or a string if there are none.
#[inline]
pub(super) fn write_float(out: &mut Vec<u8>, value: f64) {
    let mut buffer = zmij::Buffer::new();
    let text = non_finite_json(value).unwrap_or_else(|| buffer.format_finite(value));
    out.extend_from_slice(text.as_bytes());
}

/// The JSON string, with its quotes, for a float that has no digits.
#[inline]
pub fn non_finite_json(value: f64) -> Option<&'static str> {
    match value {
        _ if value.is_finite() => None,
        f64::INFINITY => Some("\"Infinity\""),
        f64::NEG_INFINITY => Some("\"-Infinity\""),
        _ => Some("\"NaN\""),
    }
}

/// Escapes the control characters that JSON lets through too, since terminals obey them.
pub fn write_string(out: &mut Vec<u8>, text: &str) {
    // 0xC2 starts each of the controls from U+0080 to U+009F.
    let is_plain = |byte: u8| !matches!(byte, ..b' ' | b'"' | b'\\' | 0x7F | 0xC2);
    out.push(b'"');
    if text.bytes().all(is_plain) {
        out.extend_from_slice(text.as_bytes());
    } else {
        for letter in text.chars() {
            match letter {
                '"' | '\\' => out.extend([b'\\', letter as u8]),
                '\n' => out.extend(b"\\n"),
                '\r' => out.extend(b"\\r"),
                '\t' => out.extend(b"\\t"),
                _ if letter.is_control() => out.extend(format!("\\u{:04x}", letter as u32).bytes()),
                _ => out.extend(letter.encode_utf8(&mut [0; 4]).bytes()),
            }
        }
    }
    out.push(b'"');
}
