//! Small pieces of English that messages share, and text that is safe on a terminal.

use std::borrow::Cow;

/// The candidate that `name` is most likely a slip for.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wanted = name.to_lowercase();
    let length = wanted.chars().count();
    // One letter of two is no likeness at all.
    let allowed = if length > 100 { 0 } else { (length / 3).min(3) };
    candidates
        .into_iter()
        .filter(|it| *it != name && it.chars().count().abs_diff(length) <= allowed)
        .map(|it| (strsim::osa_distance(&wanted, &it.to_lowercase()), it))
        .filter(|(distance, _)| *distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// "1 argument", "2 arguments"
pub fn count(number: impl ToString, noun: &str) -> String {
    let number = number.to_string();
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

/// "`a`, `b` and `c`", with the tail of a long list left out.
pub fn quoted_list<T: std::fmt::Display>(names: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 8;
    let mut names: Vec<String> = names.into_iter().map(|name| format!("`{name}`")).collect();
    if names.len() > SHOWN + 1 {
        let hidden = names.drain(SHOWN..).count();
        names.push(format!("{hidden} more"));
    }
    plain_list(&names)
}

/// "a, b and c"
pub fn plain_list<T: std::borrow::Borrow<str>>(names: &[T]) -> String {
    match names.split_last() {
        Some((last, rest)) if !rest.is_empty() => {
            format!("{} and {}", rest.join(", "), last.borrow())
        }
        _ => names.concat(),
    }
}

/// Source text on one line, cut to a length that suits a name.
pub fn excerpt(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut was_space = false;
    let spaced = text.trim().chars().map(|c| if c.is_whitespace() { ' ' } else { c });
    let mut chars = spaced.filter(|c| !(std::mem::replace(&mut was_space, *c == ' ') && *c == ' '));
    let mut excerpt: String = chars.by_ref().take(LONGEST).collect();
    if chars.next().is_some() {
        excerpt.push('…');
    }
    excerpt
}

/// Spells out the control characters of a message, which keeps its lines.
pub fn visible(text: &str) -> String {
    escape_where(text, |letter| letter.is_control() && letter != '\n').into_owned()
}

/// Spells out control characters, line ends included, and those that reorder text on a screen.
pub fn escape_controls(text: &str) -> Cow<'_, str> {
    escape_where(text, is_active)
}

pub fn is_active(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

pub fn escape_where(text: &str, needs_escape: impl Fn(char) -> bool) -> Cow<'_, str> {
    if !text.contains(&needs_escape) {
        return Cow::Borrowed(text);
    }
    let mut escaped = String::with_capacity(text.len() + 8);
    for letter in text.chars() {
        if needs_escape(letter) {
            escaped.extend(letter.escape_default());
        } else {
            escaped.push(letter);
        }
    }
    Cow::Owned(escaped)
}
