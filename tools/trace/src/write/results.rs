//! Writes episodes and summaries.

use lola_plan::{Pace, Plan};
use lola_theory::json::write_int;
use lola_theory::{ShapeId, Shapes, Type, Value};

use super::cell::Spelling;
use super::table::{Align, Table};
use super::{Form, Format, lead};
use crate::{Episode, Summary, Tally};

enum Field<'a> {
    Text(&'a str),
    Count(u64),
    Value(ShapeId, Value),
    /// `null` in JSON.
    Null,
    /// Left out in JSON.
    Absent,
}

/// Lines with the same fields.
struct Records {
    spelling: Spelling,
    names: Vec<&'static str>,
    table: Table,
    buffer: Vec<u8>,
}

impl Records {
    fn new(form: Form, shapes: Shapes, names: Vec<&'static str>) -> Records {
        let align = |name: &&str| match *name {
            "from" | "to" | "firings" | "episodes" | "first" | "last" | "undecided" => Align::Right,
            _ => Align::Left,
        };
        let mut records = Records {
            spelling: Spelling { format: form.format, shapes, escaping: form.escaping },
            table: Table::new(names.iter().map(|name| (align(name), 0)).collect()),
            names: names.clone(),
            buffer: Vec::new(),
        };
        if form.format != Format::JsonLines {
            records.line(names.into_iter().map(Field::Text));
        }
        records
    }

    fn line<'a>(&mut self, fields: impl IntoIterator<Item = Field<'a>>) {
        let Records { spelling, names, buffer: out, .. } = self;
        let is_json = spelling.format == Format::JsonLines;
        for (index, (field, name)) in fields.into_iter().zip(names).enumerate() {
            if is_json && matches!(field, Field::Absent) {
                continue;
            }
            out.extend(lead(spelling.format, index, name));
            let start = out.len();
            match field {
                Field::Text(text) => spelling.text(out, text),
                Field::Count(count) => write_int(out, count as i64),
                // A key of a lifted type may have only a text form.
                Field::Value(shape, value) if spelling.value(out, shape, &value).is_err() => {
                    out.truncate(start);
                    spelling.text(out, &spelling.shapes.abridged_text(shape, &value, 1000));
                }
                Field::Null if is_json => out.extend(b"null"),
                Field::Value(..) | Field::Null | Field::Absent => {}
            }
        }
        out.extend(if is_json { "}\n" } else { "\n" }.bytes());
    }

    fn take(&mut self) -> Vec<u8> {
        let lines = std::mem::take(&mut self.buffer);
        if self.spelling.format == Format::Table {
            self.table.align(&lines).to_vec()
        } else {
            lines
        }
    }
}

/// One line for each trigger.
pub fn summary_lines(summary: &Summary, form: Form) -> Vec<u8> {
    let names = vec!["trigger", "status", "firings", "episodes", "first", "last", "undecided"];
    let mut records = Records::new(form, Shapes::default(), names);
    for trigger in &summary.triggers {
        records.line([
            Field::Text(&trigger.name),
            Field::Text(trigger.status.name()),
            Field::Count(trigger.firings),
            Field::Count(trigger.episodes),
            trigger.first.map_or(Field::Null, Field::Count),
            trigger.last.map_or(Field::Null, Field::Count),
            Field::Count(trigger.undecided),
        ]);
    }
    records.take()
}

pub struct EpisodeWriter {
    records: Records,
    /// The name, the pace and the shape of the key of each trigger.
    triggers: Vec<(String, Pace, Option<ShapeId>)>,
    time: Option<ShapeId>,
    duration: ShapeId,
    flag: ShapeId,
}

impl EpisodeWriter {
    pub fn new(plan: &Plan, tally: &Tally, form: Form) -> EpisodeWriter {
        let mut shapes = Shapes::default();
        let mut shape = |ty: &Type| shapes.add(ty, &plan.types);
        let triggers: Vec<_> = (plan.triggers.iter().enumerate())
            .map(|(at, id)| {
                (plan[*id].name.clone(), plan[*id].pace, tally.key_type(at).map(&mut shape))
            })
            .collect();
        let time = plan.clock.map(|clock| shape(&plan[clock].ty));
        let (duration, flag) = (shape(&Type::DURATION), shape(&Type::BOOL));
        let mut names = vec!["trigger", "from", "to", "firings", "message"];
        names.extend(time.iter().flat_map(|_| ["start", "end"]));
        names.extend(triggers.iter().any(|it| it.1 != Pace::EVENTS).then_some("every"));
        names.extend(triggers.iter().any(|it| it.2.is_some()).then_some("key"));
        names.push("open");
        if form.format == Format::Table {
            // The one field of any length goes last.
            names[4..].rotate_left(1);
        }
        EpisodeWriter { records: Records::new(form, shapes, names), triggers, time, duration, flag }
    }

    pub fn write(&mut self, episode: &Episode) {
        let (name, pace, key) = &self.triggers[episode.trigger];
        let value = |shape: Option<ShapeId>, value: Option<Value>| {
            shape.zip(value).map_or(Field::Absent, |(shape, value)| Field::Value(shape, value))
        };
        let is_csv = self.records.spelling.format == Format::Csv;
        let field = |field: &&str| match *field {
            "trigger" => Field::Text(name),
            "from" => Field::Count(episode.from),
            "to" => Field::Count(episode.to),
            "firings" => Field::Count(episode.firings),
            "message" => Field::Text(&episode.message),
            "start" => value(self.time, episode.start.map(Value::Int)),
            "end" => value(self.time, episode.end.map(Value::Int)),
            "every" => value(Some(self.duration), pace.period().map(Value::Int)),
            "key" => value(*key, episode.key.clone()),
            _ if episode.is_open() || is_csv => {
                Field::Value(self.flag, Value::Bool(episode.is_open()))
            }
            _ => Field::Absent,
        };
        let fields: Vec<Field<'_>> = self.records.names.iter().map(field).collect();
        self.records.line(fields);
    }

    pub fn is_full(&self) -> bool {
        self.records.buffer.len() >= super::FULL
    }

    /// The lines that are waiting.
    pub fn take(&mut self) -> Vec<u8> {
        self.records.take()
    }
}
