//! Keeps text from a trace from acting on a terminal.

use std::borrow::Cow;

/// Spells out control characters, line ends included, and those that reorder text on a screen.
pub fn escape_controls(text: &str) -> Cow<'_, str> {
    escape_where(text, is_active)
}

pub(crate) fn is_active(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

pub(crate) fn escape_where(text: &str, needs_escape: impl Fn(char) -> bool) -> Cow<'_, str> {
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
