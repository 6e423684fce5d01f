//! The report: one page, with no script, that tells a reader what failed and why.

mod evidence;
mod overview;

use lola_debugger::why::Node;
use lola_theory::words::count;
use lola_trace::{Episode, Status, Summary, TriggerSummary};

use crate::Caption;
use crate::markup::{escape, escape_lines};
use crate::summary::shorten;
use crate::svg::{HATCHING, STYLE, inline_svg};
pub use evidence::{Evidence, Sources, gather_evidence};
pub use overview::summary_html;
use overview::{headline, overview};

/// Past the first, the page gets no more plots, and past the second no more sections.
const EVIDENCE_BYTES: usize = 3 << 20;
const LIST_BYTES: usize = 4 << 20;
const EPISODES_LISTED: usize = 8;
const LONGEST_TEXT: usize = 400;

pub fn report_page(summary: &Summary, evidence: &[Evidence], caption: &Caption) -> String {
    let (title, headline) = (escape(&caption.title), headline(summary));
    let mut page = format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{headline}: {title}</title>\n<style>\n{STYLE}{}{}</style>\n</head>\n<body>\n\
         <svg class=\"patterns\">{HATCHING}</svg>\n<h1>{headline}</h1>\n\
         <p class=\"subject\">{title}: {}, counted from 0 as instants.</p>\n",
        overview::STYLE,
        include_str!("page.css"),
        count(summary.extent.events, "event"),
    );
    if let Some(error) = &summary.error {
        let error = escape_lines(&shorten(error, 10 * LONGEST_TEXT));
        page += &format!(
            "<p class=\"notice stopped\">The run stopped early, so the rest of the trace was not checked.\n<code>{error}</code></p>\n"
        );
    }
    page += &overview(summary, true);
    for note in caption.notes.iter().chain(&summary.warnings) {
        page += &format!(
            "<p class=\"notice\">{}</p>\n",
            escape_lines(&shorten(note, 4 * LONGEST_TEXT))
        );
    }
    // The first episodes of all triggers come first, so they are the last to be left out.
    let mut size = 0;
    let shown = evidence.iter().map(|it| (it, evidence_html(it))).take_while(|it| {
        size += it.1.len();
        size < EVIDENCE_BYTES
    });
    let shown: Vec<(&Evidence, String)> = shown.collect();
    for (index, trigger) in summary.triggers.iter().enumerate() {
        if trigger.status == Status::Failed && page.len() < LIST_BYTES {
            page += &section(summary, index, trigger, &shown);
        }
    }
    page + "</body>\n</html>\n"
}

fn section(
    summary: &Summary,
    index: usize,
    trigger: &TriggerSummary,
    shown: &[(&Evidence, String)],
) -> String {
    let details = summary.details(trigger);
    let site = summary.plan.site(summary.plan[trigger.stream].site);
    let mut html = format!(
        "<section id=\"trigger-{index}\">\n<h2>{}</h2>\n<p class=\"doc\">{}</p>\n\
         <p class=\"subject\">It fails whenever <code>{}</code> ({}:{}), and {}.</p>\n",
        text(&trigger.name),
        escape_lines(&shorten(&details.doc, 10 * LONGEST_TEXT)),
        text(&details.condition),
        escape(&site.file),
        site.line,
        summary.reason(trigger),
    );
    let earliest = &trigger.earliest[..trigger.earliest.len().min(EPISODES_LISTED)];
    let mut listed = String::new();
    for (number, episode) in (1..).zip(earliest) {
        let (place, message) = (episode_place(summary, episode), text(&episode.message));
        match shown.iter().find(|it| (it.0.trigger, it.0.from) == (index, episode.from)) {
            Some((_, evidence)) => {
                html += &format!(
                    "<details{}>\n<summary><b>Episode {number}:</b> <q>{message}</q> <span>{place}</span></summary>\n{evidence}</details>\n",
                    if number == 1 { " open" } else { "" }
                );
            }
            None => {
                listed += &format!(
                    "<li><b>Episode {number}:</b> <q>{message}</q> <span>{place}</span></li>\n"
                )
            }
        }
    }
    if let more @ 1.. = trigger.episodes - earliest.len() as u64 {
        listed += &format!(
            "<li><span>and {more} more, which <code>lola run --emit episodes</code> lists</span></li>\n"
        );
    }
    format!("{html}<ul class=\"episodes\">\n{listed}</ul>\n</section>\n")
}

fn episode_place(summary: &Summary, episode: &Episode) -> String {
    let open = if episode.is_open() { ", not seen to end" } else { "" };
    format!("{}{open}", escape(&summary.episode_text(episode)))
}

fn evidence_html(evidence: &Evidence) -> String {
    let mut html = inline_svg(&evidence.excerpt);
    html += &format!(
        "<h3>Why it fired</h3>\n<ul class=\"why\">{}</ul>\n",
        node(&evidence.explanation.root)
    );
    let (mut rows, mut last) = (String::new(), None);
    for (place @ (trace, line), source) in &evidence.lines {
        match last.replace((trace, line)) {
            Some((same, before)) if same == trace && before + 1 == *line => {}
            Some((same, _)) if same == trace => rows += "<tr><th>⋮</th><td></td></tr>\n",
            _ => rows += &format!("<tr><th></th><th class=\"file\">{}</th></tr>\n", escape(trace)),
        }
        let class = if evidence.place.as_ref() == Some(place) { " class=\"fired\"" } else { "" };
        rows += &format!("<tr{class}><th>{line}</th><td>{}</td></tr>\n", text(source));
    }
    if !rows.is_empty() {
        html += &format!("<h3>In the trace</h3>\n<table class=\"lines\">\n{rows}</table>\n");
    }
    html
}

fn node(node: &Node) -> String {
    let mut html = format!("<li><code>{}</code>{}", escape(&node.name), escape(&node.claim()));
    html.extend(node.remark.iter().map(|it| format!(" <span>({})</span>", escape(it))));
    html.extend(node.source.iter().map(|it| format!(" <span>← {}</span>", escape(it))));
    if !node.causes.is_empty() {
        html += &format!("<ul>{}</ul>", node.causes.iter().map(self::node).collect::<String>());
    }
    html + "</li>\n"
}

fn text(words: &str) -> String {
    escape(&shorten(words, LONGEST_TEXT))
}
