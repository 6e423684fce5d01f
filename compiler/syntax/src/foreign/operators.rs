//! Operators that Lola spells otherwise, or has as functions.

use super::phrase::{Level, Phrase};
use super::{Rewrite, Surroundings};

pub(super) fn sign(phrase: &Phrase, at: usize, _: Surroundings) -> Option<Rewrite> {
    let is_infix = || phrase.chain_start(at).and(phrase.operand_end(at + 1)).is_some();
    let ours = match phrase.at(at) {
        "∧" | "/\\" => "&&",
        "∨" | "\\/" => "||",
        "¬" | "~" => "!",
        "→" | "⇒" => "->",
        "≤" => "<=",
        "≥" => ">=",
        "≠" => "!=",
        "mod" if is_infix() => "%",
        "elif" | "elsif" if is_infix() => "else if",
        _ => return None,
    };
    Some(Rewrite::new(at..at + 1, ours, format!("`{}` is written `{ours}`", phrase.at(at))))
}

/// `x ** y` and `n as float`.
pub(super) fn tight(phrase: &Phrase, at: usize, _: Surroundings) -> Option<Rewrite> {
    let left = phrase.chain_start(at)?..at;
    let operand = phrase.bare(left.clone());
    if phrase.at(at) == "**" {
        let end = phrase.operand_end(at + 1)?;
        let power = phrase.bare(at + 1..end);
        let text = format!("pow({operand}, {power})");
        return Some(Rewrite::new(left.start..end, text, "a power is written `pow(x, y)`"));
    }
    let ours = match phrase.at(at + 1) {
        _ if phrase.at(at) != "as" || phrase.at(0) == "use" => return None,
        "float" | "f32" | "f64" => "float",
        "int" | "i32" | "i64" | "u32" | "u64" | "usize" => "int",
        _ => return None,
    };
    let message = format!("a conversion is written `{ours}(x)`");
    Some(Rewrite::new(left.start..at + 2, format!("{ours}({operand})"), message))
}

/// `x in xs`, `x not in xs`, `x is None` and `x is not None`.
pub(super) fn comparison(phrase: &Phrase, at: usize, _: Surroundings) -> Option<Rewrite> {
    let is_negated = [("not", "in"), ("is", "not")].contains(&(phrase.at(at), phrase.at(at + 1)));
    let last = at + usize::from(is_negated);
    let (left, right) =
        (phrase.left_of(at, Level::Comparison)?, phrase.right_of(last, Level::Comparison)?);
    let pieces = left.start..right.end;
    if phrase.at(at) == "is" {
        let (method, sign) = if is_negated { ("is_some", "!=") } else { ("is_none", "==") };
        let theirs = phrase.text(at..right.end);
        return Some(if phrase.text(right.clone()) == "None" {
            let text = format!("{}.{method}()", phrase.tight(left));
            Rewrite::new(pieces, text, format!("`x {theirs}` is written `x.{method}()`"))
        } else {
            Rewrite::new(
                at..last + 1,
                sign,
                format!("`{}` is written `{sign}`", phrase.text(at..last + 1)),
            )
        });
    }
    // Each `let` and `for` has an `in` of its own.
    let count = |words: &[&str]| (0..at).filter(|it| words.contains(&phrase.at(*it))).count();
    if phrase.at(last) != "in"
        || !is_negated
            && count(&["let", "for"]) + usize::from(phrase.before(left.start) == "per")
                > count(&["in"])
    {
        return None;
    }
    let listed = phrase.group(right.start, "(").or(phrase.group(right.start, "{"));
    let whole = match listed.filter(|inside| right.len() == 1 && inside.find(0, ",").is_some()) {
        Some(inside) => format!("[{}]", inside.whole()),
        None => phrase.tight(right),
    };
    let not = if is_negated { "!" } else { "" };
    let text = format!("{not}{whole}.contains({})", phrase.bare(left));
    Some(Rewrite::new(pieces, text, "`x in xs` is written `xs.contains(x)`"))
}

/// `p <-> q` and `p xor q`.
pub(super) fn loose(phrase: &Phrase, at: usize, _: Surroundings) -> Option<Rewrite> {
    let (ours, limit) = match phrase.at(at) {
        "<->" | "<=>" | "↔" | "⇔" | "iff" => ("==", Level::Equivalence),
        "xor" | "⊕" => ("!=", Level::Logic),
        _ => return None,
    };
    let [left, right] = phrase.around(at, limit)?;
    let text = format!("{} {ours} {}", phrase.tight(left.clone()), phrase.tight(right.clone()));
    let message = format!("`p {} q` is written `p {ours} q`", phrase.at(at));
    Some(Rewrite::new(left.start..right.end, text, message))
}
