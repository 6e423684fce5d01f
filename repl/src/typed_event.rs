//! Turns `p=true x=3` into a JSON object.

use lola_frontend::diagnostic::words::{nearest, quoted_list};
use lola_theory::json::{self, Inputs};

use crate::reply::{EntryError, Outcome};

/// A value may be JSON, a bare word, or a constant in Lola, which `constant` gives as JSON.
pub fn to_json(
    text: &str,
    inputs: &Inputs,
    mut constant: impl FnMut(&str, &str) -> Option<String>,
) -> Outcome<String> {
    let mut members = Vec::new();
    for (name, value) in assignments(text)? {
        let position =
            given_names(inputs).find(|it| it.1 == name).ok_or_else(|| unknown(&name, inputs))?.0;
        let key = &inputs.keys()[position];
        let fits = |json: &String| json::from_text(inputs.shapes(), key.shape, json).is_ok();
        let is_json = serde_json::from_str::<serde_json::Value>(value).is_ok();
        let is_option = value == "None" || value.starts_with("Some(");
        let json = (Some(value.to_owned()).filter(fits))
            .or_else(|| is_option.then(|| constant(&name, value)).flatten())
            .or_else(|| Some(quoted(value)).filter(fits))
            .or_else(|| constant(&name, value))
            .unwrap_or_else(|| if is_json { value.to_owned() } else { quoted(value) });
        members.push(format!("{}:{json}", quoted(&key.path)));
    }
    Ok(format!("{{{}}}", members.join(",")))
}

/// The inputs that an event gives, with their positions.
fn given_names(inputs: &Inputs) -> impl Iterator<Item = (usize, &str)> {
    let names = inputs.names().iter().map(|name| name.as_str()).enumerate();
    names.filter(|it| inputs.keys()[it.0].need != lola_theory::Need::Never)
}

fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn unknown(name: &str, inputs: &Inputs) -> EntryError {
    let names = || given_names(inputs).map(|it| it.1);
    EntryError::new(format!("there is no input `{name}`")).help(match nearest(name, names()) {
        Some(near) => format!("did you mean `{near}`?"),
        None if names().next().is_none() => {
            format!(
                "declare it with `input {name}: TYPE`, or compute it with `define {name} = ...`"
            )
        }
        None => {
            format!("an event gives {}; `define {name} = ...` adds a stream", quoted_list(names()))
        }
    })
}

fn assignments(text: &str) -> Outcome<Vec<(String, &str)>> {
    let (mut found, mut rest) = (Vec::new(), text);
    loop {
        rest = rest.trim_start_matches(|letter: char| letter.is_whitespace() || letter == ',');
        if rest.is_empty() || rest.starts_with("//") {
            return Ok(found);
        }
        let (name, after) = rest.split_at(word_length(rest, |letter| letter == '='));
        let after = after.trim_start().strip_prefix('=').map(str::trim_start).unwrap_or_default();
        let (value, after) = after.split_at(word_length(after, |letter| letter == ','));
        if name.is_empty() || value.is_empty() {
            return Err(EntryError::new(format!("expected NAME=VALUE, found `{rest}`"))
                .help("an event is written `p=true x=3`, and a stream `define y = x + 1`"));
        }
        let bare = name.strip_prefix('`').and_then(|name| name.strip_suffix('`'));
        found.push((bare.map_or(name.to_owned(), |name| name.replace("``", "`")), value));
        rest = after;
    }
}

/// Up to a blank or a separator that is outside all quotes and brackets.
fn word_length(text: &str, is_separator: impl Fn(char) -> bool) -> usize {
    let (mut depth, mut quote, mut is_escaped) = (0_usize, None, false);
    for (at, letter) in text.char_indices() {
        match (quote, letter) {
            _ if std::mem::take(&mut is_escaped) => {}
            (Some('"'), '\\') => is_escaped = true,
            (Some(open), _) => quote = (letter != open).then_some(open),
            (_, '"' | '`') => quote = Some(letter),
            (_, '(' | '[' | '{') => depth += 1,
            (_, ')' | ']' | '}') => depth = depth.saturating_sub(1),
            // The blank in `Point { x: 1.0 }` does not end it.
            (_, ' ') if text[at + 1..].starts_with('{') => {}
            _ if depth == 0 && (letter.is_whitespace() || is_separator(letter)) => return at,
            _ => {}
        }
    }
    text.len()
}
