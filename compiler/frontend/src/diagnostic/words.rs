//! Small pieces of English that messages share.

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

/// Spells out control characters, which a terminal would obey.
pub fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() && c != '\n' {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}
