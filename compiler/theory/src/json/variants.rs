//! Which variant a name or a number in a trace stands for.

use super::{Mismatch, cell_integer, excerpt};
use crate::{Shape, ShapeId, Shapes, Value, VariantShape};

/// What may differ between two spellings of a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leniency {
    Case,
    /// Case, spaces, `_` and `-`.
    Separators,
}

impl Leniency {
    /// What all the spellings of a name have in common.
    pub fn letters(self, name: &str) -> impl Iterator<Item = char> {
        let counts = move |it: &char| self == Leniency::Case || !matches!(it, ' ' | '_' | '-');
        name.trim().chars().filter(counts).flat_map(char::to_lowercase)
    }
}

/// The variant with this name or number, spelt exactly or loosely. `Err` if two fit alike.
pub(super) fn find(variants: &[VariantShape], text: &str) -> Result<Option<usize>, Mismatch> {
    let numbered = || {
        let number = cell_integer(text.trim()).ok()?;
        variants.iter().position(|it| it.spelling.number == Some(number))
    };
    if let Some(tag) = variants.iter().position(|it| it.name == text).or_else(numbered) {
        return Ok(Some(tag));
    }
    for leniency in [Leniency::Case, Leniency::Separators] {
        let fits = |tag: &usize| leniency.letters(&variants[*tag].name).eq(leniency.letters(text));
        let mut fitting = (0..variants.len()).filter(fits);
        match (fitting.next(), fitting.next()) {
            (None, _) => {}
            (only, None) => return Ok(only),
            (Some(one), Some(other)) => {
                let (text, one, other) =
                    (excerpt(text), &variants[one].name, &variants[other].name);
                return Err(Mismatch::new(format!("\"{text}\" could be `{one}` or `{other}`")));
            }
        }
    }
    Ok(None)
}

/// The variant of the enum `id` that a name or a number stands for.
pub fn variant_named(shapes: &Shapes, id: ShapeId, text: &str) -> Result<usize, Mismatch> {
    let variants = if let Shape::Enum(variants) = &shapes[id] { &variants[..] } else { &[] };
    let fallback = || variants.iter().position(|it| it.spelling.is_fallback);
    find(variants, text)?
        .or_else(fallback)
        .ok_or_else(|| Mismatch::unknown_variant(shapes, id, text))
}

/// Likewise, for a name with no fields beside it.
pub fn bare_variant(shapes: &Shapes, id: ShapeId, text: &str) -> Result<Value, Mismatch> {
    let tag = variant_named(shapes, id, text)?;
    match &shapes[id] {
        Shape::Enum(variants) if !variants[tag].fields.is_empty() => {
            let (name, text) = (&variants[tag].name, excerpt(text));
            let help = match shapes.tag_key(id) {
                Some(key) => {
                    format!("`{name}` holds data, so write {{\"{key}\": \"{name}\", ...}}")
                }
                None => format!("`{name}` holds data, so write {{\"{name}\": ...}}"),
            };
            Err(Mismatch::expected(shapes, id, format_args!("only the name \"{text}\""))
                .with_help(help))
        }
        _ => Ok(Value::Tag(tag as u32)),
    }
}
