//! Conditionals, and declarations in the style of RTLola and Python.

use super::phrase::{Level, Phrase};
use super::{Rewrite, Surroundings};

const CHOICE: &str = "a choice is written `if c then a else b`";

pub(super) fn choice(phrase: &Phrase, at: usize, around: Surroundings) -> Option<Rewrite> {
    if (phrase.at(at), phrase.at(at + 1)) == ("if", "let") {
        return if_let(phrase, at);
    }
    let middle =
        phrase.right_of(at, Level::Loosest).filter(|_| matches!(phrase.at(at), "if" | "?"))?;
    let Some(first) = phrase.left_of(at, Level::Loosest) else {
        return without_else(phrase, at, middle.end, around);
    };
    let last = phrase.right_of(middle.end, Level::Loosest)?;
    let pieces = first.start..last.end;
    let (condition, then) = match (phrase.at(at), phrase.at(middle.end)) {
        ("if", "else") => (middle, first),
        ("?", ":") => (first, middle),
        _ => return None,
    };
    let text = format!(
        "if {} then {} else {}",
        phrase.bare(condition),
        phrase.text(then),
        phrase.text(last)
    );
    Some(Rewrite::new(pieces, text, CHOICE))
}

/// An `if` that is the whole of a definition.
fn without_else(phrase: &Phrase, at: usize, then: usize, around: Surroundings) -> Option<Rewrite> {
    let value = match phrase.group(then, "{") {
        Some(inside) if then + 1 == phrase.0.len() => inside.tight(0..inside.0.len()),
        _ if phrase.at(then) != "then"
            || phrase.right_of(then, Level::Loosest)?.end < phrase.0.len() =>
        {
            return None;
        }
        _ => phrase.tight(then + 1..phrase.0.len()),
    };
    let text = if around.is_first_guess {
        format!("{} -> {value}", phrase.tight(at + 1..then))
    } else {
        format!("{value} when {}", phrase.bare(at + 1..then))
    };
    let note = "An `if` gives a value either way. `c -> p` says that `p` holds whenever `c` does, and \
                `x when c` has a value only then.";
    let found = Rewrite::new(at..phrase.0.len(), text, "this `if` has no `else`").note(note);
    (phrase.before(at) == "=").then_some(found)
}

fn if_let(phrase: &Phrase, at: usize) -> Option<Rewrite> {
    let (equals, then) = (phrase.find(at, "=")?, phrase.find(at, "{")?);
    let otherwise =
        phrase.group(then + 2, "{").filter(|_| equals < then && phrase.at(then + 1) == "else")?;
    let (pattern, value) = (phrase.text(at + 2..equals), phrase.text(equals + 1..then));
    let (first, second) = (phrase.0[then].inside.whole(), otherwise.whole());
    let text = format!("match {value} {{ {pattern} => {first}, _ => {second} }}");
    Some(Rewrite::new(at..then + 3, text, "`if let` is written with `match`"))
}

pub(super) fn declaration(phrase: &Phrase, at: usize, _: Surroundings) -> Option<Rewrite> {
    let end = phrase.0.len();
    match (phrase.at(0), phrase.at(at), phrase.at(at + 1)) {
        ("output", "eval", "when") => {
            let with = phrase.find(at, "with")?;
            let text =
                format!("= {} when {}", phrase.text(with + 1..end), phrase.text(at + 2..with));
            Some(Rewrite::new(at..end, text, "`eval when c with x` is written `= x when c`"))
        }
        ("output", "@", pace) => {
            let period = match pace.strip_suffix("Hz") {
                Some(frequency) => period(frequency.parse().ok()?)?,
                None => {
                    pace.starts_with(|it: char| it.is_ascii_digit()).then(|| pace.to_owned())?
                }
            };
            let text =
                format!("every {period} {{ {} {} }}", phrase.text(0..at), phrase.text(at + 2..end));
            let note =
                "The streams of an `every` block have a value at each tick of the trace's clock.";
            Some(
                Rewrite::new(
                    0..end,
                    text,
                    format!("`@{pace}` is written `every {period} {{ ... }}`"),
                )
                .note(note),
            )
        }
        ("def", ":", "return") => {
            let text = format!("fn {} = {}", phrase.text(1..at), phrase.text(at + 2..end));
            Some(Rewrite::new(0..end, text, "a function is declared as `fn f(x) = x + 1`"))
        }
        _ => None,
    }
}

fn period(hertz: f64) -> Option<String> {
    let units = [(1.0, "s"), (1e3, "ms"), (1e6, "us"), (1e9, "ns")];
    let counts = units.map(|(per_second, unit)| (per_second / hertz, unit));
    let (count, unit) = counts.into_iter().find(|it| it.0.fract() == 0.0).unwrap_or(counts[3]);
    count.is_finite().then(|| format!("{count:.0}{unit}"))
}
