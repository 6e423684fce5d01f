//! Writes a specification that reads a surveyed trace.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::Survey;
use super::column::Column;
use crate::escape_controls;

/// Names the structs that types need, and collects their declarations.
pub(super) struct Declarations<'a> {
    survey: &'a Survey,
    /// The name and the body of each.
    structs: Vec<(String, String)>,
    is_reserved: &'a dyn Fn(&str) -> bool,
}

impl Survey {
    /// Only `struct`, `input` and `clock` items. `is_reserved` tells the words that cannot be names.
    pub fn spec(&self, is_reserved: &dyn Fn(&str) -> bool) -> String {
        let mut declarations = Declarations::new(self, is_reserved);
        let (mut inputs, mut taken, mut clock_line) =
            (String::new(), FxHashSet::default(), String::new());
        let clock = self.clock();
        for (key, column) in self.columns() {
            let clock = clock.filter(|clock| clock.0 == key);
            let ty = match declarations.input_type(key, column) {
                Ok(ty) => ty,
                Err(why) => {
                    let _ = writeln!(
                        inputs,
                        "// {}",
                        escape_controls(&format!("`{key}` is left out: {why}"))
                    );
                    continue;
                }
            };
            let (name, from) = declarations.name_for(key, &mut taken);
            let _ = writeln!(inputs, "input {name}: {ty}{from}");
            if let Some((_, order, reading)) = clock {
                let time =
                    reading.function.map_or(name.clone(), |function| format!("{function}({name})"));
                clock_line = match order.reversal(reading) {
                    Some(by) => format!(
                        "\n// The times go back, so this needs `--reorder {by}`:\n// clock {time}\n"
                    ),
                    None => format!("\nclock {time}\n"),
                };
            }
        }
        let option =
            self.needed_option.iter().map(|option| format!("// Run this with {option}\n\n"));
        let structs = declarations
            .structs
            .iter()
            .map(|(name, body)| format!("struct {name} {{\n{body}}}\n\n"));
        option.chain(structs).chain([inputs, clock_line]).collect()
    }

    /// The events' own keys. `log_time` comes before the topics.
    pub(super) fn columns(&self) -> impl Iterator<Item = (&str, &Column)> {
        let mut columns: Vec<_> =
            self.events.fields.iter().map(|(key, column)| (&**key, column)).collect();
        columns.sort_by_key(|(key, _)| self.has_topics().then_some((*key != "log_time", *key)));
        columns.into_iter()
    }
}

impl<'a> Declarations<'a> {
    pub fn new(survey: &'a Survey, is_reserved: &'a dyn Fn(&str) -> bool) -> Declarations<'a> {
        Declarations { survey, structs: Vec::new(), is_reserved }
    }

    pub fn input_type(&mut self, key: &str, column: &Column) -> Result<String, String> {
        let survey = self.survey;
        match survey.clock().filter(|clock| clock.0 == key).and_then(|clock| clock.2.ty) {
            _ if survey.has_topics() && column.count == 0 && column.refusal.is_none() => {
                Err("it has no messages".to_owned())
            }
            Some(ty) if !survey.probes.has_time_unit => Ok(ty.to_owned()),
            Some(_) => Ok("time".to_owned()),
            None => self.type_of(key, column, survey.events()),
        }
    }

    /// The type for a column that so many objects could have, or why none fits.
    pub fn type_of(&mut self, key: &str, column: &Column, out_of: u64) -> Result<String, String> {
        column.refusal.clone().map_or(Ok(()), Err)?;
        let ty = match &column.elements {
            Some(elements) if column.lists == column.count => {
                format!("List<{}>", self.type_of(key, &elements.0, elements.1)?)
            }
            _ if column.count > 0 && column.objects == column.count => self.declare(key, column),
            _ => column
                .scalar(&self.survey.probes)
                .ok_or("its values are of different kinds")?
                .to_owned(),
        };
        Ok(if column.count < out_of { format!("Option<{ty}>") } else { ty })
    }

    fn declare(&mut self, key: &str, column: &Column) -> String {
        let is_stamp = column.fields.keys().eq(["sec", "nanosec"]);
        let (mut body, mut taken) = (String::new(), FxHashSet::default());
        for (key, field) in &column.fields {
            let line = match self.type_of(key, field, column.objects) {
                Ok(ty) => {
                    let (name, from) = self.name_for(key, &mut taken);
                    format!("{name}: {ty}{from},")
                }
                Err(why) => {
                    format!("// {}", escape_controls(&format!("`{key}` is left out: {why}")))
                }
            };
            let _ = writeln!(body, "    {line}");
        }
        if is_stamp && key == "stamp" && body == "    sec: int,\n    nanosec: int,\n" {
            return "time".to_owned();
        }
        if let Some((name, _)) = self.structs.iter().find(|it| it.1 == body) {
            return name.clone();
        }
        let capital = |word: &str| word[..1].to_uppercase() + &word[1..];
        let stem: String =
            identifier(key).split('_').filter(|word| !word.is_empty()).map(capital).collect();
        let is_free = |name: &String| {
            self.structs.iter().all(|it| it.0 != *name)
                && !["List", "Set", "Map", "Option", "Some", "None"].contains(&&**name)
        };
        let name = (1..)
            .map(|n| if n == 1 { stem.clone() } else { format!("{stem}{n}") })
            .find(is_free)
            .unwrap_or(stem.clone());
        self.structs.push((name.clone(), body));
        name
    }

    /// A name that is not `taken`, and the `from` that it needs.
    fn name_for(&self, key: &str, taken: &mut FxHashSet<String>) -> (String, String) {
        let mut name = identifier(key);
        while (self.is_reserved)(&name) || !taken.insert(name.clone()) {
            name.push('_');
        }
        let quoted = || {
            key.chars().map(|letter| match letter {
                '"' | '\\' => format!("\\{letter}"),
                '{' | '}' => format!("{letter}{letter}"),
                _ if letter.is_control() => format!("\\u{{{:x}}}", u32::from(letter)),
                _ => letter.to_string(),
            })
        };
        let from = if name == key {
            String::new()
        } else {
            format!(" from \"{}\"", quoted().collect::<String>())
        };
        (name, from)
    }
}

/// The key's ASCII words in lower case, joined by `_`.
fn identifier(key: &str) -> String {
    let (mut name, mut previous) = (String::new(), '_');
    for letter in key.chars() {
        let starts_word = !previous.is_ascii_alphanumeric()
            || previous.is_ascii_lowercase() && letter.is_ascii_uppercase();
        if letter.is_ascii_alphanumeric() {
            name.extend((starts_word && !name.is_empty()).then_some('_'));
            name.push(letter.to_ascii_lowercase());
        }
        previous = letter;
    }
    if name.starts_with(|first: char| first.is_ascii_alphabetic()) {
        name
    } else {
        format!("x{name}")
    }
}
