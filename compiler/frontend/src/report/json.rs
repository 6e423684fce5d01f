//! A specification's diagnostics and resources, for other programs.

use lola_plan::Pace;
use serde_json::{Map, Value, json};

use super::role_name;
use crate::db::{Db, SourceFile};
use crate::diagnostic::{Code, Diagnostic, Location};
use crate::{StreamResources, analyse};

/// With errors there are no figures: `latency` and `back_reference` are left out.
pub fn json(db: &dyn Db, file: SourceFile) -> Value {
    let analysis = analyse(db, file);
    let diagnostics: Vec<Value> =
        analysis.diagnostics.iter().map(|it| diagnostic(db, it)).collect();
    let Some(checked) = &analysis.checked else {
        return json!({ "file": file.name(db), "diagnostics": diagnostics, "streams": [] });
    };
    let resources = checked.resources();
    let stream = |it: &StreamResources| {
        let stream = &checked.plan[it.stream];
        let mut fields = json!({
            "name": stream.name,
            "kind": role_name(stream.role),
            "type": stream.ty.to_string(),
            "latency": it.latency.ok(),
            "back_reference": it.back_reference,
            "cells": it.cells.ok(),
            "per_key": it.is_per_key,
            "bytes": it.bytes.ok(),
        });
        if stream.pace != Pace::EVENTS {
            fields["every"] = seconds(stream.pace);
        }
        fields
    };
    let mut report = json!({
        "file": file.name(db),
        "diagnostics": diagnostics,
        "latency": resources.latency.ok(),
        "back_reference": resources.back_reference,
        "memory_depends_on": resources.dependencies(),
        "streams": resources.streams.iter().map(stream).collect::<Value>(),
    });
    if !resources.blocks.is_empty() {
        let blocks = resources.blocks.iter().map(|(pace, latency, back_reference)| {
            json!({ "every": seconds(*pace), "latency": latency.ok(), "back_reference": back_reference })
        });
        report["blocks"] = blocks.collect();
    }
    report
}

fn seconds(pace: Pace) -> Value {
    json!(pace.0 as f64 / 1e9)
}

/// For a file that could not be read, or whose constants could not be set.
pub fn json_of_failure(file: &str, cause: &str) -> Value {
    let problem = json!({
        "code": Code::UnknownName.name(),
        "severity": "error",
        "message": cause,
        "file": file,
        "line": 1,
        "column": 1,
    });
    json!({ "file": file, "diagnostics": [problem], "streams": [] })
}

pub fn diagnostic(db: &dyn Db, diagnostic: &Diagnostic) -> Value {
    let placed = |texts: &[(Location, String)], key: &str| -> Value {
        texts.iter().map(|(at, text)| with_place(db, *at, [(key, json!(text))])).collect()
    };
    let fixes = diagnostic
        .fixes
        .iter()
        .map(|fix| json!({ "title": fix.title, "edits": placed(&fix.edits, "text") }));
    let fields = [
        ("code", json!(diagnostic.code.name())),
        ("severity", json!(diagnostic.code.severity().name())),
        ("message", json!(diagnostic.message)),
        ("label", json!(diagnostic.label)),
        ("related", placed(&diagnostic.related, "label")),
        ("notes", json!(diagnostic.notes)),
        ("help", json!(diagnostic.help)),
        ("fixes", fixes.collect()),
    ];
    with_place(db, diagnostic.at, fields)
}

fn with_place<'a>(
    db: &dyn Db,
    at: Location,
    fields: impl IntoIterator<Item = (&'a str, Value)>,
) -> Value {
    let ((line, column), (end_line, end_column)) = (at.start(db), at.end(db));
    let place = [
        ("file", json!(at.file.name(db))),
        ("line", json!(line)),
        ("column", json!(column)),
        ("end_line", json!(end_line)),
        ("end_column", json!(end_column)),
    ];
    let object: Map<String, Value> =
        fields.into_iter().chain(place).map(|(key, value)| (key.to_owned(), value)).collect();
    Value::Object(object)
}
