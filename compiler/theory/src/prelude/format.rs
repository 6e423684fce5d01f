//! What follows the colon in `"{x:>8.2}"`.

use std::fmt::LowerExp;

use super::call::native;
use crate::{Con, Native, Shapes, Type, TypeTable, Value};

const MAX_WIDTH: usize = 10_000;

/// `[[fill]align][+][#][0][width][.precision][notation]`, as in Rust.
#[derive(Clone, Copy, Debug)]
pub struct TextFormat {
    fill: char,
    align: Option<char>,
    has_plus: bool,
    has_prefix: bool,
    has_zeros: bool,
    width: usize,
    precision: Option<usize>,
    notation: Option<char>,
}

impl TextFormat {
    /// The error says what to write.
    pub fn parse(text: &str) -> Result<TextFormat, String> {
        let is_align = |letter: &char| matches!(letter, '<' | '^' | '>');
        let mut letters = text.chars().peekable();
        let has_fill = text.chars().nth(1).is_some_and(|it| is_align(&it));
        let fill = letters.next_if(|_| has_fill).unwrap_or(' ');
        let align = letters.next_if(is_align);
        let [has_plus, has_prefix, has_zeros] =
            ['+', '#', '0'].map(|flag| letters.next_if_eq(&flag).is_some());
        let number = |letters: &mut std::iter::Peekable<std::str::Chars<'_>>| {
            let digits = std::iter::from_fn(|| letters.next_if(char::is_ascii_digit));
            let digits = digits.map(|digit| digit as usize - '0' as usize);
            digits.reduce(|sum, digit| sum.saturating_mul(10).saturating_add(digit))
        };
        let width = number(&mut letters).unwrap_or(0);
        let precision = (letters.next_if_eq(&'.'))
            .map(|_| number(&mut letters).ok_or("a number of decimals follows the `.`, as in `.2`"))
            .transpose()?;
        let notation = letters.next_if(|it| "eExXob".contains(*it));
        let format =
            TextFormat { fill, align, has_plus, has_prefix, has_zeros, width, precision, notation };
        match &*letters.collect::<String>() {
            "f" | "d" | "s" | "?" => Err(format!("leave out the `{}`", &text[text.len() - 1..])),
            "" if width.max(precision.unwrap_or(0)) > MAX_WIDTH => {
                Err(format!("a width or a precision is at most {MAX_WIDTH}"))
            }
            "" if format.has_radix() && precision.is_some() => {
                Err("only decimal notation has a precision".to_owned())
            }
            "" if has_prefix && !format.has_radix() => {
                Err("`#` goes with `x`, `X`, `o` or `b`".to_owned())
            }
            "" => Ok(format),
            _ => Err("formats are spelt as in Rust: `>8`, `08`, `.2`, `e` or `x`".to_owned()),
        }
    }

    fn has_radix(self) -> bool {
        matches!(self.notation, Some('x' | 'X' | 'o' | 'b'))
    }

    /// The function from a value to its text. The error names the types that it takes.
    pub fn for_type(self, mut ty: &Type, types: &TypeTable) -> Result<Native, &'static str> {
        while ty.con() == Some(&Con::Option) {
            ty = &ty.args()[0];
        }
        let is_quantity = [Type::INT, Type::FLOAT, Type::DURATION].contains(ty);
        let is_numeric = self.precision.is_some() || self.notation.is_some();
        if self.has_radix() && *ty != Type::INT {
            return Err("an `int`");
        } else if (is_numeric || self.has_plus) && !is_quantity {
            return Err("a `float`, an `int` or a `duration`");
        }
        let (mut shapes, is_duration) = (Shapes::default(), *ty == Type::DURATION);
        let shape = shapes.add(ty, types);
        Ok(native(move |c| {
            let text = match *c.value(0)? {
                Value::Nothing(_) => return c.new_string(self.align("None", is_quantity)),
                Value::Int(nanos) if is_numeric && is_duration => self.float(nanos as f64 / 1e9),
                Value::Int(value) if is_numeric => self.int(value),
                Value::Float(value) if is_numeric && value.is_finite() => self.float(value),
                ref other => shapes.text(shape, other).ok_or_else(|| c.string_too_long())?,
            };
            c.new_string(self.pad(&text, is_quantity))
        }))
    }

    fn int(self, value: i64) -> String {
        match (self.notation, self.precision) {
            (Some('x'), _) => format!("{value:x}"),
            (Some('X'), _) => format!("{value:X}"),
            (Some('o'), _) => format!("{value:o}"),
            (Some('b'), _) => format!("{value:b}"),
            (Some(_), _) => self.scientific(value),
            (None, Some(decimals @ 1..)) => format!("{value}.{}", "0".repeat(decimals)),
            (None, _) => value.to_string(),
        }
    }

    fn float(self, value: f64) -> String {
        match (self.notation, self.precision) {
            (None, Some(decimals)) => format!("{value:.decimals$}"),
            _ => self.scientific(value),
        }
    }

    fn scientific(self, value: impl LowerExp) -> String {
        let text = match self.precision {
            Some(decimals) => format!("{value:.decimals$e}"),
            None => format!("{value:e}"),
        };
        if self.notation == Some('E') { text.to_uppercase() } else { text }
    }

    /// Zeros go between the sign and the digits.
    fn pad(self, text: &str, is_quantity: bool) -> String {
        let (sign, digits) = match text.strip_prefix('-').filter(|_| is_quantity) {
            Some(digits) => ("-", digits),
            None => (if self.has_plus && text != "NaN" { "+" } else { "" }, text),
        };
        let radix = self.notation.filter(|_| self.has_prefix).map(|it| it.to_ascii_lowercase());
        let lead = radix.map_or(sign.to_owned(), |radix| format!("{sign}0{radix}"));
        let zeros = if self.has_zeros { self.width.saturating_sub(lead.len()) } else { 0 };
        self.align(&format!("{lead}{digits:0>zeros$}"), is_quantity)
    }

    fn align(self, text: &str, is_quantity: bool) -> String {
        let spare = self.width.saturating_sub(text.chars().count());
        let before = match self.align.unwrap_or(if is_quantity { '>' } else { '<' }) {
            '>' => spare,
            '^' => spare / 2,
            _ => 0,
        };
        let fill = |count| std::iter::repeat_n(self.fill, count);
        fill(before).chain(text.chars()).chain(fill(spare - before)).collect()
    }
}
