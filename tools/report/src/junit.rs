//! A summary as JUnit XML: a test case for each trigger.

use std::time::Duration;

use lola_trace::{Status, Summary, TriggerSummary};

use crate::markup::{escape, escape_lines};
use crate::summary::shorten;

const LONGEST_MESSAGE: usize = 1000;

/// `suite` names the specification.
pub fn junit(summary: &Summary, suite: &str, time: Duration) -> String {
    let count = |wanted: &[Status]| {
        summary.triggers.iter().filter(|it| wanted.contains(&it.status)).count()
    };
    let suite = escape(suite);
    let totals = format!(
        "name=\"{suite}\" tests=\"{}\" failures=\"{}\" errors=\"{}\" skipped=\"{}\" time=\"{:.3}\"",
        summary.triggers.len(),
        count(&[Status::Failed]),
        count(&[Status::Error]),
        count(&[Status::Undecided, Status::Vacuous]),
        time.as_secs_f64(),
    );
    let cases: String = summary.triggers.iter().map(|it| test_case(summary, it, &suite)).collect();
    let warnings = summary.warnings.iter().map(|it| format!("warning: {it}\n"));
    let mut log: String =
        warnings.chain(summary.error.iter().map(|it| format!("error: {it}\n"))).collect();
    if !log.is_empty() {
        log = format!("    <system-err>{}</system-err>\n", escape_lines(&log));
    }
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n  <testsuite {totals}>\n\
         {cases}{log}  </testsuite>\n</testsuites>\n"
    )
}

fn test_case(summary: &Summary, trigger: &TriggerSummary, suite: &str) -> String {
    let site = summary.plan.site(summary.plan[trigger.stream].site);
    let head = format!(
        "    <testcase name=\"{}\" classname=\"{suite}\" file=\"{}\" line=\"{}\"",
        escape(&trigger.name),
        escape(&site.file),
        site.line
    );
    let (status, reason) = (trigger.status.name(), summary.reason(trigger));
    let outcome = match trigger.status {
        Status::Passed => return head + "/>\n",
        Status::Undecided | Status::Vacuous => format!("<skipped message=\"{status}: {reason}\"/>"),
        Status::Error => {
            let error = summary.error.as_deref().unwrap_or_default();
            let headline = escape(error.lines().next().unwrap_or_default());
            format!(
                "<error type=\"{status}\" message=\"{headline}\">{}</error>",
                escape_lines(error)
            )
        }
        Status::Failed => {
            let message = |text: &str| escape(&shorten(text, LONGEST_MESSAGE));
            let mut lines: Vec<String> = summary.details(trigger).doc.lines().map(escape).collect();
            lines.push(format!("It {reason}:"));
            for episode in &trigger.earliest {
                let place = escape(&summary.episode_text(episode));
                lines.push(format!("  {place}: {}", message(&episode.message)));
            }
            if let more @ 1.. = trigger.episodes - trigger.earliest.len() as u64 {
                lines.push(format!("  and {more} more"));
            }
            let first = trigger.earliest.first().map(|it| message(&it.message)).unwrap_or_default();
            format!("<failure type=\"{status}\" message=\"{first}\">{}</failure>", lines.join("\n"))
        }
    };
    format!("{head}>\n      {outcome}\n    </testcase>\n")
}
