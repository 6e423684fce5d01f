//! `NaN` and `Infinity` without quotes, as Python writes them.

use std::ops::Range;

use super::{Mismatch, MismatchKind};

/// Reads `json`, and if it is no JSON reads it again with quotes around its bare words.
pub fn read_allowing_bare<T>(
    json: &str,
    mut read: impl FnMut(&str) -> Result<T, Mismatch>,
) -> Result<T, Mismatch> {
    let first = match read(json) {
        Err(first) if first.kind == MismatchKind::Syntax => first,
        other => return other,
    };
    let words = bare_words(json);
    if words.is_empty() {
        return Err(first);
    }
    // A number of the same length keeps the place of an error, and is refused as a string.
    let stand_in = |length: usize| format!("0.{}", "5".repeat(length - 2));
    read(&replace(json, &words, |word| stand_in(word.len()))).map_err(|mut mismatch| {
        for word in ["-Infinity", "Infinity", "NaN"].into_iter().filter(|it| json.contains(it)) {
            mismatch.problem = mismatch.problem.replace(&stand_in(word.len()), word);
        }
        mismatch
    })?;
    read(&replace(json, &words, |word| format!("\"{word}\"")))
}

fn bare_words(json: &str) -> Vec<Range<usize>> {
    let (bytes, mut words, mut at, mut is_in_string) = (json.as_bytes(), Vec::new(), 0, false);
    while let Some(byte) = bytes.get(at) {
        let starts_here = |word: &&str| !is_in_string && bytes[at..].starts_with(word.as_bytes());
        let word = ["NaN", "Infinity", "-Infinity"].into_iter().find(starts_here);
        words.extend(word.map(|word| at..at + word.len()));
        is_in_string ^= *byte == b'"';
        at += word.map_or(1 + usize::from(*byte == b'\\'), str::len);
    }
    words
}

fn replace(json: &str, words: &[Range<usize>], spell: impl Fn(&str) -> String) -> String {
    let (mut replaced, mut from) = (String::new(), 0);
    for word in words {
        replaced.extend([&json[from..word.start], &spell(&json[word.clone()])]);
        from = word.end;
    }
    replaced + &json[from..]
}
