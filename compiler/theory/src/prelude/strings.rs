//! `string(x)` and the methods of `string`.

use std::sync::{Arc, Mutex, PoisonError};

use regex::Regex;
use rustc_hash::FxHashMap;

use super::Prelude;
use super::call::{Call, Outcome, boolean, list, native, size, string};
use crate::{Native, Shapes, Type, Usage, Value};

/// How many regexes that are known only at run time stay compiled, at each use of `matches`.
const CACHED_REGEXES: usize = 256;

pub(super) fn declare(p: &mut Prelude) {
    p.add("string(x: S) -> string", "The text that `\"{x}\"` gives.").specialised(text_form);
    p.add("string.len() -> int", "The number of characters (Unicode scalar values).")
        .runs(|c| size(c.whole_string(0)?.chars().count()));
    p.add("string.is_empty() -> bool", "Whether it has no characters.")
        .runs(|c| boolean(c.string(0)?.is_empty()));
    p.add("string.contains(part: string) -> bool", "Whether `part` occurs in it.")
        .runs(|c| boolean(c.whole_string(0)?.contains(c.string(1)?)));
    p.add("string.starts_with(prefix: string) -> bool", "Whether it starts with `prefix`.")
        .runs(|c| boolean(c.string(0)?.starts_with(c.string(1)?)));
    p.add("string.ends_with(suffix: string) -> bool", "Whether it ends with `suffix`.")
        .runs(|c| boolean(c.string(0)?.ends_with(c.string(1)?)));
    p.add("string.strip_prefix(prefix: string) -> Option<string>", "The text after `prefix`.")
        .runs(|c| c.whole_string(0)?.strip_prefix(c.string(1)?).map_or(Ok(Value::NONE), string));
    p.add("string.strip_suffix(suffix: string) -> Option<string>", "The text before `suffix`.")
        .runs(|c| c.whole_string(0)?.strip_suffix(c.string(1)?).map_or(Ok(Value::NONE), string));
    p.add("string.lower() -> string", "In lower case.")
        .runs(|c| string(c.whole_string(0)?.to_lowercase()));
    p.add("string.upper() -> string", "In upper case.")
        .runs(|c| string(c.whole_string(0)?.to_uppercase()));
    p.add("string.trim() -> string", "Without white space at either end.")
        .runs(|c| string(c.whole_string(0)?.trim()));
    p.add(
        "string.replace(from: string, to: string) -> string",
        "With each `from` changed to `to`.",
    )
    .runs(replace);
    p.add(
        "string.split(separator: string) -> List<string>",
        "The parts between separators, or the characters if `separator` is empty.",
    )
    .runs(|c| c.string(1).and_then(|separator| split(c, separator)));
    p.add("string.chars() -> List<string>", "Each character as a string.").runs(|c| split(c, ""));
    p.add(
        "List<string>.join(separator: string) -> string",
        "The strings, `separator` between them.",
    )
    .runs(join);
    p.add("string.parse_int() -> Option<int>", "The decimal int it spells, spaces around aside.")
        .runs(|c| Ok(c.whole_string(0)?.trim().parse().map_or(Value::NONE, Value::Int)));
    p.add("string.parse_float() -> Option<float>", "The float it spells, spaces around aside.")
        .runs(|c| Ok(c.whole_string(0)?.trim().parse().map_or(Value::NONE, Value::Float)));
    p.add(
        "string.matches(regex: string) -> bool",
        "Whether `regex`, in the syntax of Rust's regex crate, matches anywhere. `^` and `$` \
         anchor it. A malformed one is an error if constant, and otherwise a fault.",
    )
    .specialised(|usage| with_regex(usage, |regex, text| boolean(regex.is_match(text))));
    p.add(
        "string.captures(regex: string) -> Option<List<string>>",
        "The first match of `regex`, then each of its groups. A group that took no part is empty.",
    )
    .specialised(|usage| with_regex(usage, captures));
}

fn text_form(usage: &Usage<'_>) -> Result<Native, String> {
    let ty = usage.generics.first().unwrap_or(&Type::Error);
    if *ty == Type::STRING {
        return Ok(native(|c| c.value(0).cloned()));
    }
    let mut shapes = Shapes::default();
    let shape = shapes.add(ty, usage.types);
    Ok(native(move |c| {
        let text = shapes.text(shape, c.value(0)?).ok_or_else(|| c.string_too_long())?;
        c.new_string(text)
    }))
}

fn replace(c: &mut Call<'_>) -> Outcome {
    let (text, from, to) = (c.whole_string(0)?, c.string(1)?, c.string(2)?);
    if to.len() > from.len() {
        let growth = text.matches(from).count().saturating_mul(to.len() - from.len());
        c.allow_string(growth.saturating_add(text.len()))?;
    }
    c.new_string(text.replace(from, to))
}

fn split(c: &mut Call<'_>, separator: &str) -> Outcome {
    let text = c.whole_string(0)?;
    let parts = || text.split(separator).filter(|it| !(separator.is_empty() && it.is_empty()));
    if text.len() >= crate::MAX_LIST_LENGTH {
        c.allow_list(parts().count())?;
    }
    list(parts().map(|part| Value::String(part.into())))
}

fn join(c: &mut Call<'_>) -> Outcome {
    let separator = c.string(1)?;
    let mut joined = String::new();
    for (index, part) in c.whole_list(0, 1)?.iter().enumerate() {
        if let Value::String(part) = part {
            let separator = if index == 0 { "" } else { separator };
            c.allow_string(joined.len() + separator.len() + part.len())?;
            joined.extend([separator, part]);
        }
    }
    c.new_string(joined)
}

fn captures(regex: &Regex, text: &str) -> Outcome {
    let Some(groups) = regex.captures(text) else { return Ok(Value::NONE) };
    list(groups.iter().map(|group| Value::String(group.map_or("", |it| it.as_str()).into())))
}

fn with_regex(usage: &Usage<'_>, body: fn(&Regex, &str) -> Outcome) -> Result<Native, String> {
    if let Some(Some(Value::String(pattern))) = usage.constants.get(1) {
        let regex = compile(pattern)?;
        return Ok(native(move |c| body(&regex, c.whole_string(0)?)));
    }
    let cache = RegexCache::default();
    Ok(native(move |c| {
        let regex = cache.get(c.string(1)?).map_err(|message| c.fail(message))?;
        body(&regex, c.whole_string(0)?)
    }))
}

#[derive(Default)]
struct RegexCache(Mutex<FxHashMap<String, Arc<Regex>>>);

impl RegexCache {
    fn get(&self, pattern: &str) -> Result<Arc<Regex>, String> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(regex) = known.get(pattern) {
            return Ok(regex.clone());
        }
        if known.len() == CACHED_REGEXES {
            known.clear();
        }
        let regex = Arc::new(compile(pattern)?);
        known.insert(pattern.to_owned(), regex.clone());
        Ok(regex)
    }
}

fn compile(pattern: &str) -> Result<Regex, String> {
    Regex::new(pattern).map_err(|error| {
        // The lines before the last draw the pattern.
        let report = error.to_string();
        let cause = report.lines().last().unwrap_or_default().trim_start_matches("error: ");
        let start: String = pattern.chars().take(60).collect();
        let cut = if start.len() < pattern.len() { "…" } else { "" };
        format!("{start:?}{cut} is not a valid regex: {cause}")
    })
}
