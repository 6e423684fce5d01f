//! Functions, methods and indices of Python, Rust and RTLola.

use super::phrase::{Level, Phrase};
use super::{Rewrite, Surroundings};

const HOLES: &str = "Every string can show values: `\"speed is {speed}\"`.";
const WINDOWS: &str = "`x[-5..0]` is the list of `x`'s values from 5 events ago to now, with both \
                       ends. `x[-5s<..0s]` is those of the last 5 seconds.";

pub(super) fn function(phrase: &Phrase, at: usize, around: Surroundings) -> Option<Rewrite> {
    let word = phrase.at(at);
    let is_pair = matches!(word, "min" | "max");
    if matches!(phrase.before(at), "." | "::" | "fn" | "def")
        || (around.is_declared)(word) && !is_pair
    {
        return None;
    }
    let rewrite =
        |length: usize, text: String, message: &str| Rewrite::new(at..at + length, text, message);
    match (word, phrase.at(at + 1)) {
        ("f", text) if text.starts_with(['"', '\'']) && phrase.0[at + 1].is_joined() => {
            Some(rewrite(2, text.to_owned(), "a string needs no `f`").note(HOLES))
        }
        ("format", "!") => {
            let mut parts = phrase.group(at + 2, "(")?.split(",").into_iter();
            let first = parts.next()?;
            let text =
                parts.fold(first, |text, value| text.replacen("{}", &format!("{{{value}}}"), 1));
            Some(rewrite(3, text, "a string needs no `format!`").note(HOLES))
        }
        ("str", "(") => {
            let text = format!("\"{{{}}}\"", phrase.bare(at + 1..at + 2));
            Some(rewrite(2, text, "`str(x)` is written `\"{x}\"`").note(HOLES))
        }
        ("now", "(") => {
            let note = "Time comes from the trace: `clock at` names the input that holds it. \
                        `instant` is the event's number.";
            let text = around.clock.unwrap_or("now()").to_owned();
            Some(rewrite(2, text, "there is no `now()`").note(note))
        }
        ("math" | "np" | "numpy", ".") if phrase.at(at + 3) == "(" => {
            let call = of_list(phrase, at + 2).map_or(phrase.text(at + 2..at + 4), |it| it.text);
            Some(rewrite(4, call, &format!("a function needs no `{word}.` in front")))
        }
        ("lambda", _) => {
            let colon = phrase.find(at, ":").filter(|colon| *colon > at)?;
            let text = format!("|{}|", phrase.text(at + 1..colon));
            Some(rewrite(colon + 1 - at, text, "a function is written `|x| x + 1`"))
        }
        _ => of_list(phrase, at),
    }
}

/// `sum(xs)`, and `any(v > 1 for v in xs)`.
fn of_list(phrase: &Phrase, at: usize) -> Option<Rewrite> {
    let method = match phrase.at(at) {
        same @ ("len" | "sum" | "min" | "max" | "mean" | "any" | "all") => same,
        "avg" | "average" => "mean",
        "length" | "size" => "len",
        _ => return None,
    };
    let inside =
        phrase.group(at + 1, "(").filter(|it| !it.0.is_empty() && it.find(0, ",").is_none())?;
    let list = match inside.find(0, "for") {
        Some(_) => format!("[{}]", inside.whole()),
        None => inside.tight(0..inside.0.len()),
    };
    let message = format!("`{}(xs)` is written `xs.{method}()`", phrase.at(at));
    Some(if matches!(method, "min" | "max" | "mean") {
        let note = "It is `None` for an empty list. `unwrap()` stops the run then, and `unwrap_or(d)` gives `d`.";
        Rewrite::new(at..at + 2, format!("{list}.{method}().unwrap()"), message).note(note)
    } else {
        Rewrite::new(at..at + 2, format!("{list}.{method}()"), message)
    })
}

pub(super) fn postfix(phrase: &Phrase, at: usize, around: Surroundings) -> Option<Rewrite> {
    let start = phrase.chain_start(at)?;
    let receiver = phrase.text(start..at);
    let found = match phrase.at(at) {
        "." => method(phrase, at, &receiver, around)?,
        // In `F[0:5] p`, they are bounds.
        _ if phrase
            .0
            .get(at + 1)
            .is_some_and(|next| next.is_operand && !next.text.starts_with('"')) =>
        {
            return None;
        }
        _ => index(phrase.group(at, "[")?, at, &receiver, around)?,
    };
    Some(Rewrite { pieces: start..found.pieces.end, ..found })
}

fn index(inside: &Phrase, at: usize, receiver: &str, around: Surroundings) -> Option<Rewrite> {
    let rewrite = |text: String, message: &str| {
        Rewrite::new(at..at + 1, format!("{receiver}{text}"), message)
    };
    if let [from, to] = &inside.split(":")[..] {
        let window = match (&from[..], &to[..]) {
            (_, "") if from.starts_with('-') => format!("[{from}<..0]"),
            (_, "") => {
                return Some(rewrite(format!(".skip({from})"), "`xs[n:]` is written `xs.skip(n)`"));
            }
            ("", _) if around.is_first_guess => {
                return Some(rewrite(format!(".take({to})"), "`xs[:n]` is written `xs.take(n)`"));
            }
            ("", _) => format!("[0..<{to}]"),
            _ => format!("[{from}..{to}]"),
        };
        return Some(rewrite(window, "a window is written with `..`").note(WINDOWS));
    }
    let is_one_value = inside.left_of(inside.0.len(), Level::Comparison)?.start == 0;
    let element = match &inside.whole()[..] {
        _ if !around.is_first_guess || !is_one_value => return None,
        "-1" => ".last().unwrap()".to_owned(),
        index if index.starts_with('-') || index == "now" => return None,
        index => format!(".get({index}).unwrap()"),
    };
    let note = "Brackets reach other events. `get` gives `None` if there is no such element: \
                `unwrap()` stops the run then, and `unwrap_or(d)` gives `d`.";
    Some(rewrite(element, "an element is written `xs.get(i)`").note(note))
}

/// The value of `name: value` among the arguments.
fn named(arguments: &Phrase, name: &str) -> Option<String> {
    let at = arguments.find(0, name).filter(|at| arguments.at(at + 1) == ":")?;
    Some(arguments.text(at + 2..arguments.find(at, ",").unwrap_or(arguments.0.len())))
}

fn method(phrase: &Phrase, at: usize, receiver: &str, around: Surroundings) -> Option<Rewrite> {
    let (name, arguments) = (phrase.at(at + 1), phrase.group(at + 2, "(")?);
    let chained = phrase.group(at + 5, "(").filter(|_| phrase.at(at + 4) == "defaults");
    let chained =
        chained.and_then(|it| named(it, "to")).filter(|_| matches!(name, "offset" | "hold"));
    let pieces = at..at + if chained.is_some() { 6 } else { 3 };
    let default = chained.or(named(arguments, "or"));
    let rewrite = |text: String, message: &str| Rewrite::new(pieces.clone(), text, message);
    Some(match name {
        "offset" | "last" | "prev" => {
            let is_list_method = name == "last" && default.is_none();
            let by = named(arguments, "by").or((name != "offset" && !is_list_method).then(|| "-1".to_owned()))?;
            let text = format!("{receiver}[{by}, {}]", default.as_deref().unwrap_or(receiver));
            let note = "`x[k, d]` is `x` at offset `k`, or `d` where that lies outside the trace.";
            rewrite(text, "an offset is written `x[-1, default]`").note(note)
        }
        "hold" => match default.filter(|_| around.is_first_guess) {
            Some(default) => {
                let message = "the last value of an `Option` is `signal::hold(x, default)`";
                rewrite(format!("signal::hold({receiver}, {default})"), message).import("signal")
            }
            None => rewrite(receiver.to_owned(), "a stream needs no `hold`").note(
                "Every stream has a value at each event. `signal::hold(x, d)` fills the gaps of an `Option`.",
            ),
        },
        "defaults" => {
            let default = named(arguments, "to")?;
            let text = if around.is_first_guess { format!("{receiver}.unwrap_or({default})") } else { receiver.to_owned() };
            rewrite(text, "`defaults(to: d)` is written `unwrap_or(d)`")
        }
        "aggregate" => {
            let length = ["over", "over_exactly"].into_iter().find_map(|it| named(arguments, it));
            let window = match length {
                Some(length) => format!("-{length}<..0s"),
                None => format!("-{}<..0", named(arguments, "over_discrete")?),
            };
            let using = named(arguments, "using")?;
            let ours = match &using[..] {
                "avg" | "average" => "mean",
                "count" | "#" => "len",
                "exists" | "∃" | "disjunction" => "any",
                "forall" | "∀" | "conjunction" => "all",
                "Σ" => "sum",
                "var" => "variance",
                "sd" => "stddev",
                "med" => "median",
                same => same,
            };
            rewrite(format!("{receiver}[{window}].{ours}()"), "`aggregate` is written as a window").note(WINDOWS)
        }
        "any" | "all" | "sum" | "count" if arguments.at(0).starts_with('|') => {
            let text = format!("{receiver}.map({}).{name}()", arguments.whole());
            rewrite(text, &format!("`{name}` takes no function: write `xs.map(f).{name}()`"))
        }
        "iter" | "into_iter" | "collect" | "clone" | "cloned" | "copied" if arguments.0.is_empty() => {
            rewrite(receiver.to_owned(), &format!("no `{name}()` is needed"))
        }
        _ => return None,
    })
}
