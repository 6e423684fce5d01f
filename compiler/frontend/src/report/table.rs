//! A specification's resources, for people.

use lola_plan::{Growth, Pace, Plan, Role};
use lola_theory::Repr;
use lola_theory::time::duration_text;
use unicode_width::UnicodeWidthStr;

use super::role_name;
use crate::diagnostic::words::{count, excerpt, plain_list, visible};
use crate::resources::Resources;
use crate::{Checked, StreamResources};

pub fn table(name: &str, checked: &Checked) -> String {
    let (plan, resources) = (&checked.plan, checked.resources());
    let mut rows =
        vec![["stream", "kind", "type", "latency", "back reference", "memory"].map(str::to_owned)];
    rows.extend(rows_of(plan, &resources, Pace::EVENTS));
    for (pace, latency, back_reference) in &resources.blocks {
        let own = resources.streams.iter().filter(|it| plan[it.stream].pace == *pace);
        let memory = describe_cells(total(own.map(|it| it.cells)), false);
        let head = format!("every {}", duration_text(pace.0));
        rows.push([
            head,
            "block".to_owned(),
            String::new(),
            describe_latency(*latency),
            back_reference.to_string(),
            memory,
        ]);
        rows.extend(rows_of(plan, &resources, *pace).into_iter().map(|mut row| {
            row[0].insert_str(0, "  ");
            row
        }));
    }

    let memory =
        match (total(resources.streams.iter().map(|it| it.bytes)), &resources.dependencies()[..]) {
            (Ok(bytes), []) => {
                let is_boxed = |it: &StreamResources| {
                    plan[it.stream].ty.repr() == Repr::Boxed
                        && plan[it.stream].role != Role::Trigger
                };
                let rest = if resources.streams.iter().any(is_boxed) {
                    ", plus what strings and collections hold"
                } else {
                    ""
                };
                format!("{}{rest}", describe_bytes(bytes))
            }
            (_, causes) => format!("depends on {}", plain_list(causes)),
        };
    let (name, latency) = (visible(name), describe_latency(resources.latency));
    let summary = format!(
        "{name}: latency {latency}, back reference {}, memory {memory}\n",
        resources.back_reference
    );
    if rows.len() == 1 { summary } else { summary + &align(&rows) }
}

fn rows_of(plan: &Plan, resources: &Resources, pace: Pace) -> Vec<[String; 6]> {
    let is_inner =
        |it: &&StreamResources| matches!(plan[it.stream].role, Role::Instance | Role::Helper);
    let own = resources.streams.iter().filter(|it| plan[it.stream].pace == pace);
    let (inner, declared): (Vec<&StreamResources>, Vec<&StreamResources>) = own.partition(is_inner);
    let mut rows = Vec::new();
    for it in declared {
        let stream = &plan[it.stream];
        rows.push([
            visible(&excerpt(&stream.name)),
            role_name(stream.role).to_owned(),
            if stream.role == Role::Trigger {
                "bool".to_owned()
            } else {
                visible(&stream.ty.to_string())
            },
            describe_latency(it.latency),
            it.back_reference.to_string(),
            describe_memory(it),
        ]);
    }
    if !inner.is_empty() {
        let mut row: [String; 6] = Default::default();
        row[0] = format!("({} more)", inner.len());
        row[1] = "inner".to_owned();
        row[4] = inner.iter().map(|it| it.back_reference).fold(0, i64::min).to_string();
        row[5] = describe_cells(
            total(inner.iter().map(|it| it.cells)),
            inner.iter().any(|it| it.is_per_key),
        );
        rows.push(row);
    }

    rows
}

pub fn describe_latency(latency: Result<i64, Growth>) -> String {
    latency.map_or_else(describe_growth, |events| events.to_string())
}

pub fn describe_memory(stream: &StreamResources) -> String {
    describe_cells(stream.cells, stream.is_per_key)
}

fn describe_cells(cells: Result<i64, Growth>, is_per_key: bool) -> String {
    cells.map_or_else(describe_growth, |cells| {
        count(cells, "value") + if is_per_key { " a key" } else { "" }
    })
}

fn describe_growth(growth: Growth) -> String {
    match growth {
        Growth::EventRate => "by event rate".to_owned(),
        Growth::Undecided => "unbounded".to_owned(),
    }
}

fn describe_bytes(bytes: i64) -> String {
    match (bytes.max(1).ilog2() / 10).min(4) {
        0 => count(bytes, "byte"),
        scale => format!(
            "{:.1} {}iB",
            bytes as f64 / 1024_f64.powi(scale as i32),
            ["K", "M", "G", "T"][scale as usize - 1]
        ),
    }
}

fn total(amounts: impl Iterator<Item = Result<i64, Growth>>) -> Result<i64, Growth> {
    let (mut sum, mut growth) = (0_i64, None);
    for amount in amounts {
        sum = sum.saturating_add(amount.unwrap_or(0));
        growth = growth.max(amount.err());
    }
    growth.map_or(Ok(sum), Err)
}

fn align(rows: &[[String; 6]]) -> String {
    const FIRST_NUMERIC: usize = 3;
    let widths: [usize; 6] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].width()).fold(0, usize::max)
    });
    let mut text = String::new();
    for row in rows {
        for (column, cell) in row.iter().enumerate() {
            let padding = " ".repeat(widths[column] - cell.width());
            text.extend(if column < FIRST_NUMERIC {
                ["  ", cell, &padding]
            } else {
                ["  ", &padding, cell]
            });
        }
        text.push('\n');
    }
    text
}
