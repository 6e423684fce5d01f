//! The operators of temporal logic, and Lustre's `pre` and `fby`.

use super::phrase::{Level, Phrase};
use super::{Rewrite, Surroundings};

const FUNCTIONS: &str =
    "Temporal operators are functions of `std::ltl`, and with bounds of `std::mtl`.";
const ALWAYS: &str = "A formula has a value at every instant. To report each violation of `G p` as \
                      it happens, write `trigger !p`.";
const OFFSETS: &str = "`x[-1, d]` is the value of `x` one event ago, and `d` at the first event.";

fn unary_name(word: &str) -> Option<&'static str> {
    Some(match word {
        "G" | "□" | "always" | "globally" => "always",
        "F" | "◇" | "◊" | "♢" | "<>" | "eventually" | "finally" => "eventually",
        "X" | "○" | "next" => "next",
        "Y" | "yesterday" => "yesterday",
        "O" | "once" => "once",
        "H" | "historically" => "historically",
        _ => return None,
    })
}

/// The bounds in `[0, 5]`, `[0:5]` or `[0..5]`, as arguments.
fn bounds(phrase: &Phrase, at: usize) -> Option<String> {
    let inside = phrase.group(at, "[")?;
    let parts = [",", ":", ".."].into_iter().map(|it| inside.split(it)).find(|it| it.len() == 2)?;
    Some(format!("{}, {}, ", parts[0], parts[1]))
}

fn call(phrase: &Phrase, at: usize, name: &str, operands: &str) -> (String, &'static str) {
    let bounds = bounds(phrase, at + 1);
    let module = if bounds.is_some() { "mtl" } else { "ltl" };
    (format!("{module}::{name}({}{operands})", bounds.unwrap_or_default()), module)
}

fn prefix(phrase: &Phrase, at: usize, name: &str, operand: std::ops::Range<usize>) -> Rewrite {
    let (text, module) = call(phrase, at, name, &phrase.bare(operand.clone()));
    let bounds = if module == "mtl" { "from, to, " } else { "" };
    let message =
        format!("`{}` is written `{module}::{name}({bounds}p)`", phrase.text(at..operand.start));
    let note = if (module, name) == ("ltl", "always") { ALWAYS } else { FUNCTIONS };
    Rewrite::new(at..operand.end, text, message).note(note).import(module)
}

/// `F[0,5](q)`, before its bounds are taken for a slice.
pub(super) fn bounded_call(phrase: &Phrase, at: usize, around: Surroundings) -> Option<Rewrite> {
    bounds(phrase, at + 1)?;
    let start = at - if phrase.before(at) == "::" { at.min(2) } else { 0 };
    let found = unary(phrase, at, around).filter(|_| phrase.at(at + 2) == "(")?;
    Some(Rewrite { pieces: start..found.pieces.end, ..found })
}

pub(super) fn unary(phrase: &Phrase, at: usize, around: Surroundings) -> Option<Rewrite> {
    let word = phrase.at(at);
    let is_box = phrase.group(at, "[").is_some_and(|inside| inside.0.is_empty());
    let name = if is_box { "always" } else { unary_name(word)? };
    let last = at + usize::from(bounds(phrase, at + 1).is_some());
    // `always(p)` only lacks its import, and `x <> y` is a comparison.
    let is_call = phrase.at(at + 1) == "(" && (word == name || (around.is_declared)(word));
    if is_call
        || phrase.chain_start(at).is_some() && (word == "<>" || is_box)
        || phrase.at(last + 1) == "-"
    {
        return None;
    }
    let is_offset = phrase.at(at + 1) == "[" && last == at;
    let operand = phrase.right_of(last, Level::Logic).filter(|_| !is_offset)?;
    // After a stream of that name, a string is a trigger's message.
    (!phrase.at(last + 1).starts_with(['"', '{'])).then(|| prefix(phrase, at, name, operand))
}

pub(super) fn binary(phrase: &Phrase, at: usize, _: Surroundings) -> Option<Rewrite> {
    let name = match phrase.at(at) {
        "U" | "until" => "until",
        "W" | "unless" => "weak_until",
        "R" | "release" => "release",
        "S" | "since" => "since",
        "fby" => return initial(phrase, at),
        _ => return None,
    };
    let last = at + usize::from(bounds(phrase, at + 1).is_some());
    let (left, right) = (phrase.left_of(at, Level::Logic)?, phrase.right_of(last, Level::Logic)?);
    let operands = format!("{}, {}", phrase.bare(left.clone()), phrase.bare(right.clone()));
    let (text, module) = call(phrase, at, name, &operands);
    let bounds = if module == "mtl" { "from, to, " } else { "" };
    let message =
        format!("`p {} q` is written `{module}::{name}({bounds}p, q)`", phrase.text(at..last + 1));
    Some(Rewrite::new(left.start..right.end, text, message).note(FUNCTIONS).import(module))
}

fn initial(phrase: &Phrase, at: usize) -> Option<Rewrite> {
    let [first, rest] = phrase.around(at, Level::Loosest)?;
    let text = format!("{}[-1, {}]", phrase.tight(rest.clone()), phrase.bare(first.clone()));
    Some(Rewrite::new(first.start..rest.end, text, "`d fby x` is written `x[-1, d]`").note(OFFSETS))
}

/// `pre x`, `d -> pre x`, `prev(x)` and `prev(x, d)`.
pub(super) fn previous(phrase: &Phrase, at: usize, around: Surroundings) -> Option<Rewrite> {
    let word = phrase.at(at);
    let is_member = matches!(phrase.before(at), "." | "::");
    if !matches!(word, "pre" | "prev" | "previous" | "last")
        || is_member
        || (around.is_declared)(word)
    {
        return None;
    }
    let mut pieces = at..phrase.operand_end(at + 1).filter(|_| phrase.at(at + 1) != "-")?;
    let (mut stream, mut default) = (phrase.tight(at + 1..pieces.end), None);
    if let Some(inside) = phrase.group(at + 1, "(") {
        let comma = inside.find(0, ",");
        (stream, pieces.end) = (inside.tight(0..comma.unwrap_or(inside.0.len())), at + 2);
        default = comma.map(|comma| inside.text(comma + 1..inside.0.len()));
    }
    let mut start = String::new();
    if word == "pre" && phrase.before(at) == "->" {
        let first = phrase.left_of(at - 1, Level::Logic)?;
        (pieces.start, default) = (first.start, Some(phrase.bare(first.clone())));
        // In `0 -> pre n + 1`, the first value is 0 and not 0 + 1.
        if phrase.right_of(at, Level::Loosest)?.end > pieces.end {
            start = format!("if instant == 0 then {} else ", phrase.bare(first));
        }
    }
    let text = format!("{start}{stream}[-1, {}]", default.as_ref().unwrap_or(&stream));
    Some(Rewrite::new(pieces, text, format!("`{word}` is written as an offset")).note(OFFSETS))
}
