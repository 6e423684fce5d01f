//! Fills in the templates of `c/`.
//!
//! `$name` stands for a text, and `$name(a, b)` for one with places for arguments. A line that starts
//! with `?flag ` is kept only if the flag is set, and one with `?!flag ` only if it is not.

use rustc_hash::{FxHashMap, FxHashSet};

/// The places of the first and second argument. No text of a user's holds these.
pub const FIRST: &str = "\u{1}";
pub const SECOND: &str = "\u{2}";

/// Stands for a name that has no text. Only functions that nothing calls may hold it.
pub const UNSET: char = '\u{3}';

#[derive(Clone, Default)]
pub struct Template {
    texts: FxHashMap<&'static str, String>,
    take_arguments: FxHashSet<&'static str>,
    flags: FxHashSet<&'static str>,
}

impl Template {
    pub fn set(&mut self, name: &'static str, text: impl ToString) -> &mut Template {
        self.texts.insert(name, text.to_string());
        self
    }

    pub fn function(&mut self, name: &'static str, text: impl ToString) -> &mut Template {
        self.take_arguments.insert(name);
        self.set(name, text)
    }

    pub fn flag(&mut self, name: &'static str, is_set: bool) -> &mut Template {
        self.flags.extend(is_set.then_some(name));
        self
    }

    /// A line that holds only an empty text is left out.
    pub fn fill(&self, template: &str) -> String {
        let mut out = String::new();
        for line in template.lines().filter_map(|line| self.if_kept(line)) {
            let filled = self.substitute(line);
            if line.is_empty() || !filled.trim().is_empty() {
                out.extend([filled.trim_end(), "\n"]);
            }
        }
        out
    }

    fn if_kept<'a>(&self, mut line: &'a str) -> Option<&'a str> {
        while let Some(rest) = line.strip_prefix('?') {
            let (condition, rest) = rest.split_once(' ').unwrap_or((rest, ""));
            if self.flags.contains(condition.trim_start_matches('!')) == condition.starts_with('!')
            {
                return None;
            }
            line = rest;
        }
        Some(line)
    }

    /// What is put in is not read again, so a `$` in a user's text stays as it is.
    fn substitute(&self, mut line: &str) -> String {
        let mut out = String::new();
        while let Some((before, rest)) = line.split_once('$') {
            let length = rest.find(|it: char| !it.is_ascii_alphabetic()).unwrap_or(rest.len());
            let (name, mut rest) = rest.split_at(length);
            let mut text = self.texts.get(name).cloned().unwrap_or(UNSET.to_string());
            if self.take_arguments.contains(name) {
                let arguments;
                (arguments, rest) = split_arguments(rest);
                for (place, argument) in [FIRST, SECOND].into_iter().zip(arguments) {
                    text = text.replace(place, &grouped(&self.substitute(argument.trim())));
                }
            }
            out.extend([before, &text]);
            line = rest;
        }
        out + line
    }
}

/// The arguments between the brackets that `text` starts with, and what follows them.
fn split_arguments(text: &str) -> (Vec<&str>, &str) {
    let (mut arguments, mut start, mut depth) = (Vec::new(), 1, 0);
    for (at, letter) in text.char_indices() {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        if depth == 0 || depth == 1 && letter == ',' {
            arguments.push(&text[start..at]);
            start = at + 1;
        }
        if depth == 0 {
            break;
        }
    }
    (arguments, &text[start..])
}

/// An expression, in brackets if an operator in it stands outside of any.
pub fn grouped(expr: &str) -> String {
    let mut depth = 0;
    let is_loose = expr.chars().any(|letter| {
        depth += i32::from("([".contains(letter)) - i32::from(")]".contains(letter));
        depth == 0 && letter == ' '
    });
    if is_loose { format!("({expr})") } else { expr.to_owned() }
}

/// A text with places, given its arguments.
pub fn apply(text: &str, first: &str, second: &str) -> String {
    let fill = |piece: &str| piece.replace(SECOND, &grouped(second));
    text.split(FIRST).map(fill).collect::<Vec<_>>().join(&grouped(first))
}
