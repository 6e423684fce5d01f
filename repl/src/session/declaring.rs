//! Changes to the specification, the rows and the breakpoints.

use std::sync::Arc;

use lola_frontend::diagnostic::words::count;
use lola_frontend::items::Kind;
use lola_plan::Role;
use lola_syntax::ast::ItemKind;
use lola_syntax::{ParsedItem, TokenKind, parse, parse_expression, quote_name};

use super::Session;
use super::bench::{Bench, Draft, Watch};
use super::findings::Findings;
use super::moving::number;
use crate::compile::Compiled;
use crate::reply::{Mistake, Outcome, Reply};
use crate::source::Origin;
use crate::tape::Tape;
use crate::text::one_line;
use crate::{assist, entry};

const MOST_HEADINGS: usize = 8;

impl Session {
    pub(super) fn declare(&mut self, text: &str, reply: &mut Reply) -> Outcome {
        let parsed = parse(text);
        self.workshop.check_syntax(text, &parsed.errors)?;
        let mut draft = self.draft();
        let has_replaced = draft.source.declare(&Origin::typed(text), &parsed);
        let findings = self.change(draft, reply)?;
        for (item, has_replaced) in parsed.items.iter().zip(&has_replaced).take(MOST_HEADINGS) {
            let verb = if *has_replaced { "replaced" } else { "added" };
            reply.say(format!("{verb} {}", self.heading(item, text)));
        }
        if let Some(more @ 1..) = parsed.items.len().checked_sub(MOST_HEADINGS) {
            reply.say(format!("... and {more} more"));
        }
        let mut kinds = parsed.items.iter().map(|item| Kind::of(&item.item));
        let has_row = kinds
            .any(|it| it.is_stream() || matches!(it, Kind::Trigger | Kind::Clock | Kind::Simplify));
        if has_row || has_replaced.contains(&true) {
            self.show_replay(findings, reply)
        } else {
            Ok(())
        }
    }

    pub(super) fn remove(&mut self, name: &str, reply: &mut Reply) -> Outcome {
        let compiled = &self.bench.compiled;
        let trigger = compiled.trigger(name).transpose()?.map(|it| &compiled.plan[it].name);
        let mut draft = self.draft();
        let is_meant = |parsed: &ParsedItem| match (&parsed.item.kind, parsed.item.name()) {
            (ItemKind::Trigger { source, .. }, _) => trigger.is_some_and(|it| *it == **source),
            (ItemKind::Clock(_), _) => name == "clock",
            (_, own) => own.is_some_and(|own| parsed.item[own] == name.trim_matches('`')),
        };
        if !draft.source.remove(is_meant) {
            return Err(Mistake::new(format!("there is no declaration `{name}`")));
        }
        let findings = self.change(draft, reply)?;
        reply.say(format!("removed `{name}`"));
        self.show_replay(findings, reply)
    }

    pub(super) fn add_breakpoint(&mut self, text: &str, reply: &mut Reply) -> Outcome {
        if !text.is_empty() {
            let mut draft = self.draft();
            draft.breakpoints.push(self.workshop.probe(text)?.into_condition());
            self.rearrange(draft, reply)?;
        }
        self.list_breakpoints(reply);
        Ok(())
    }

    pub(super) fn remove_breakpoint(&mut self, text: &str, reply: &mut Reply) -> Outcome {
        let mut draft = self.draft();
        match number(text, 0)? as usize {
            _ if text.is_empty() => draft.breakpoints.clear(),
            number @ 1.. if number <= draft.breakpoints.len() => {
                drop(draft.breakpoints.remove(number - 1))
            }
            _ => return Err(Mistake::new(format!("there is no breakpoint {text}"))),
        }
        self.rearrange(draft, reply)?;
        self.list_breakpoints(reply);
        Ok(())
    }

    fn list_breakpoints(&self, reply: &mut Reply) {
        for (index, probe) in self.bench.breakpoints.iter().enumerate() {
            reply.say(format!("breakpoint {}: {}", index + 1, probe.text()));
        }
        if self.bench.breakpoints.is_empty() {
            reply.say("there are no breakpoints");
        }
    }

    pub(super) fn watch(&mut self, text: &str, reply: &mut Reply) -> Outcome {
        let mut draft = self.draft();
        if text == "*" {
            draft.watches = None;
        } else if !text.is_empty() {
            let mut watches = Vec::new();
            if text.starts_with('+') {
                watches = draft.watches.map_or_else(|| self.default_watches(), Ok)?;
            }
            for one in split_list(text.trim_start_matches('+')) {
                watches.push(self.one_watch(one)?);
            }
            draft.watches = Some(watches);
        }
        if !text.is_empty() {
            self.rearrange(draft, reply)?;
        }
        if self.position > 0 {
            return self.show(reply);
        }
        let labels: Vec<&str> = self.bench.rows.iter().map(|row| &*row.label).collect();
        reply.say(format!(
            "watching {}",
            if labels.is_empty() { "nothing".into() } else { labels.join(", ") }
        ));
        Ok(())
    }

    fn one_watch(&self, text: &str) -> Outcome<Watch> {
        let compiled = &self.bench.compiled;
        Ok(match compiled.trigger(text).transpose()? {
            Some(trigger) => Watch::Trigger(compiled.plan[trigger].name.clone()),
            None => Watch::Expression(self.workshop.probe(text)?),
        })
    }

    fn default_watches(&self) -> Outcome<Vec<Watch>> {
        let plan = &self.bench.compiled.plan;
        let streams = self.bench.rows.iter().filter(|it| Some(it.stream) != plan.clock);
        let watch = |stream: &lola_plan::Stream| match stream.role {
            Role::Trigger => Ok(Watch::Trigger(stream.name.clone())),
            _ => self.workshop.probe(&quote_name(&stream.name)).map(Watch::Expression),
        };
        streams.map(|row| watch(&plan[row.stream])).collect()
    }

    /// Takes other rows or breakpoints.
    fn rearrange(&mut self, draft: Draft, reply: &mut Reply) -> Outcome {
        let compiled = draft.compile(&mut self.workshop)?;
        let tape = self.whole_tape_for(&compiled)?;
        self.install(draft, compiled, tape, reply).map(drop)
    }

    /// Takes another specification, and replays the events.
    fn change(&mut self, mut draft: Draft, reply: &mut Reply) -> Outcome<Findings> {
        // Nothing is said of a change that is then refused.
        let mut said = Reply::default();
        let compiled = draft.compile_leniently(&mut self.workshop, &mut said)?;
        let tape = self.whole_tape_for(&compiled)?;
        let findings = self.install(draft, compiled, tape, &mut said)?;
        reply.parts.extend(said.parts);
        Ok(findings)
    }

    /// The events for another plan, which must be able to read them all.
    pub(super) fn whole_tape_for(&self, compiled: &Compiled) -> Outcome<Arc<Tape>> {
        let tape = self.bench.tape.for_plan(&compiled.plan, &self.stop)?;
        let is_shorter = tape.len() < self.bench.tape.len();
        let Some(problem) = tape.problem.as_ref().filter(|_| is_shorter) else { return Ok(tape) };
        let way_out = if tape.file.is_some() { ":trace none" } else { ":reset" };
        Err(Mistake::new(format!("the events would not fit the inputs: {problem}"))
            .help(format!("`{way_out}` drops the {}", count(self.bench.tape.len(), "event"))))
    }

    /// Replays the events as far as the current instant, and only then lets go of the old bench.
    pub(super) fn install(
        &mut self,
        draft: Draft,
        compiled: Compiled,
        tape: Arc<Tape>,
        reply: &mut Reply,
    ) -> Outcome<Findings> {
        let position = self.position.min(tape.len() as u64);
        let (mut bench, mut findings) =
            (Bench::new(draft, compiled, tape, &self.stop), Findings::default());
        let Bench { replay, tape, alarms, compiled, .. } = &mut bench;
        let mut monitor = replay.seek(&tape.batch, 0)?;
        replay.feed(&mut monitor, &tape.batch, position, &mut |step| {
            findings.take_from(step, alarms)
        })?;
        if self.has_ended {
            replay.end(&mut monitor, &mut |step| findings.take_from(step, alarms))?;
        }

        compiled.imports.iter().for_each(|import| reply.say(format!("added {import}")));
        let old = &self.bench.compiled;
        let is_new = |warning: &&String| !old.warnings.contains(warning);
        reply
            .parts
            .extend(compiled.warnings.iter().filter(is_new).cloned().map(crate::Part::Warning));
        // A stream's number may have changed, but a trigger keeps its place if the text is the same.
        let is_same = old.source.text() == compiled.source.text();
        self.last_stop.take_if(|it| !is_same || !old.triggers.contains(&it.stream));
        (self.bench, self.position) = (bench, position);
        Ok(findings)
    }

    pub(super) fn show_replay(&mut self, findings: Findings, reply: &mut Reply) -> Outcome {
        if self.position > 0 {
            self.show(reply)?;
        }
        self.report_replay(findings, reply);
        Ok(())
    }

    /// What was declared, with its type.
    fn heading(&mut self, parsed: &ParsedItem, text: &str) -> String {
        let (item, compiled) = (&parsed.item, &self.bench.compiled);
        if let ItemKind::Trigger { source, .. } = &item.kind
            && let Some(trigger) =
                compiled.triggers.iter().find(|it| compiled.plan[**it].name == **source)
        {
            return format!("trigger {}: {}", compiled.name(*trigger), one_line(source));
        }
        let kind = Kind::of(item);
        let name = item.name().filter(|_| kind.is_value()).map(|name| quote_name(&item[name]));
        let heading = name.and_then(|name| assist::describe_value(self, &name));
        let written = || crate::text::cut(&one_line(&text[parsed.spans.item.range()]), 72);
        heading.map_or_else(written, |hover| hover.code)
    }
}

/// Expressions between commas, or names between blanks.
fn split_list(text: &str) -> Vec<&str> {
    let (mut parts, mut start, mut depth, mut bars) = (Vec::new(), 0, 0, 0);
    for token in entry::code_tokens(text) {
        match token.kind {
            TokenKind::OpenParen | TokenKind::OpenBracket | TokenKind::OpenBrace => depth += 1,
            TokenKind::CloseParen | TokenKind::CloseBracket | TokenKind::CloseBrace => depth -= 1,
            TokenKind::Bar if depth == 0 => bars += 1,
            TokenKind::Comma if depth == 0 && bars % 2 == 0 => {
                parts.push(text[start..token.span.start as usize].trim());
                start = token.span.end as usize;
            }
            _ => {}
        }
    }
    parts.push(text[start..].trim());
    let is_word = |word: &str| word.chars().all(|it| it.is_alphanumeric() || "_#:.".contains(it));
    let is_words = |part: &str| {
        part.split_whitespace().all(is_word) && !parse_expression(part).errors.is_empty()
    };
    let split =
        |part| if is_words(part) { str::split_whitespace(part).collect() } else { vec![part] };
    parts.into_iter().flat_map(split).collect()
}
