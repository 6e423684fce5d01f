//! The table of all triggers, worst first.

use lola_theory::words::{count, plain_list};
use lola_trace::{Status, Summary, TriggerSummary};

use super::text;

pub(super) const STYLE: &str = include_str!("overview.css");

/// A fragment with its own styles, for a page or a notebook of any colour.
pub fn summary_html(summary: &Summary) -> String {
    format!(
        "<style>\n{STYLE}</style>\n<p><b>{}</b></p>\n{}",
        headline(summary),
        overview(summary, false)
    )
}

pub(super) fn headline(summary: &Summary) -> String {
    let with = |status| summary.triggers.iter().filter(|it| it.status == status).count();
    let all = count(summary.triggers.len(), "check");
    let unsure = [
        (Status::Error, "cut short by an error"),
        (Status::Undecided, "undecided"),
        (Status::Vacuous, "not tested"),
    ];
    let unsure =
        unsure.iter().filter(|it| with(it.0) > 0).map(|it| format!("{} {}", with(it.0), it.1));
    let rest = Some(plain_list(&unsure.collect::<Vec<_>>())).filter(|it| !it.is_empty());
    let rest = rest.map(|rest| format!("; {rest}")).unwrap_or_default();
    match (with(Status::Failed), with(Status::Passed)) {
        _ if summary.triggers.is_empty() => "Nothing was checked: there are no triggers".to_owned(),
        (0, passed) => format!("{passed} of {all} passed{rest}"),
        (failed, _) => format!("{failed} of {all} failed{rest}"),
    }
}

pub(super) fn overview(summary: &Summary, has_links: bool) -> String {
    let mut triggers: Vec<(usize, &TriggerSummary)> = summary.triggers.iter().enumerate().collect();
    triggers.sort_by_key(|it| it.1.status);
    let row = |(index, trigger): (usize, &TriggerSummary)| {
        let name = format!("<code>{}</code>", text(&trigger.name));
        let doc = summary
            .details(trigger)
            .doc
            .split("\n\n")
            .next()
            .unwrap_or_default()
            .replace('\n', " ");
        let subject =
            if doc.is_empty() { name } else { format!("{}<small>{name}</small>", text(&doc)) };
        let reason = summary.reason(trigger);
        let result = match trigger.earliest.first() {
            Some(first) => {
                let mut message = format!("<q>{}</q>", text(&first.message));
                if has_links {
                    message = format!("<a href=\"#trigger-{index}\">{message}</a>");
                }
                let lead = if trigger.firings > 1 { "first at" } else { "at" };
                let place = match first.start {
                    Some(time) => summary.plan.clock_text(time),
                    None => format!("instant {}", first.from),
                };
                let key = summary.key_text(first).map(|key| format!(", for {}", text(&key)));
                format!(
                    "{message}<small>{reason}, {lead} {place}{}</small>",
                    key.unwrap_or_default()
                )
            }
            None => reason,
        };
        let status = trigger.status.name();
        format!(
            "<tr><td><span class=\"lola-{status}\">{status}</span></td><td>{subject}</td><td>{result}</td></tr>\n"
        )
    };
    format!(
        "<table class=\"lola-summary\">\n<tr><th>Result</th><th>Check</th><th>What happened</th></tr>\n{}</table>\n",
        triggers.into_iter().map(row).collect::<String>()
    )
}
