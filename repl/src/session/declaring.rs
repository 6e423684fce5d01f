//! Changes to the specification, the rows and the breakpoints.

use std::sync::Arc;

use lola_frontend::diagnostic::words::count;
use lola_frontend::items::Kind;
use lola_plan::{Role, StreamId};
use lola_syntax::ast::{Item, ItemKind};
use lola_syntax::{ParsedItem, TokenKind, parse, parse_expression, quote_name};

use super::Session;
use super::hits::Hits;
use super::moving::number;
use super::target::{Draft, Target, Watch};
use crate::compile::Compiled;
use crate::events::SessionEvents;
use crate::reply::{EntryError, Outcome, Reply};
use crate::source::Origin;
use crate::{assist, entry};
use lola_debugger::text::one_line;

const MOST_HEADINGS: usize = 8;

impl Session {
    pub(super) fn declare(&mut self, text: &str, reply: &mut Reply) -> Outcome {
        let parsed = parse(text);
        self.compiler.check_syntax(text, &parsed.errors)?;
        let mut draft = self.draft();
        let has_replaced = draft.source.declare(&Origin::typed(text), &parsed);
        let hits = self.change(draft, reply)?;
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
        if has_row || has_replaced.contains(&true) { self.show_replay(hits, reply) } else { Ok(()) }
    }

    pub(super) fn remove(&mut self, name: &str, reply: &mut Reply) -> Outcome {
        let compiled = &self.target.compiled;
        let trigger = compiled.trigger(name).transpose()?;
        let mut draft = self.draft();
        let is_meant = |parsed: &ParsedItem| match (&parsed.item.kind, parsed.item.name()) {
            (ItemKind::Trigger { .. }, _) => {
                trigger.is_some_and(|it| declares(&parsed.item, compiled, it))
            }
            _ if trigger.is_some() => false,
            (ItemKind::Clock(_), _) => name == "clock",
            (_, own) => own.is_some_and(|own| parsed.item[own] == name.trim_matches('`')),
        };
        if !draft.source.remove(is_meant) {
            return Err(EntryError::new(format!("there is no declaration `{name}`")));
        }
        let hits = self.change(draft, reply)?;
        reply.say(format!("removed `{name}`"));
        self.show_replay(hits, reply)
    }

    pub(super) fn add_breakpoint(&mut self, text: &str, reply: &mut Reply) -> Outcome {
        if !text.is_empty() {
            let mut draft = self.draft();
            draft.breakpoints.push(self.compiler.probe(text)?.into_condition());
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
            _ => return Err(EntryError::new(format!("there is no breakpoint {text}"))),
        }
        self.rearrange(draft, reply)?;
        self.list_breakpoints(reply);
        Ok(())
    }

    fn list_breakpoints(&self, reply: &mut Reply) {
        for (index, probe) in self.target.breakpoints.iter().enumerate() {
            reply.say(format!("breakpoint {}: {}", index + 1, probe.text()));
        }
        if self.target.breakpoints.is_empty() {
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
        let labels: Vec<&str> = self.target.rows.iter().map(|row| &*row.label).collect();
        reply.say(format!(
            "watching {}",
            if labels.is_empty() { "nothing".into() } else { labels.join(", ") }
        ));
        Ok(())
    }

    fn one_watch(&self, text: &str) -> Outcome<Watch> {
        let compiled = &self.target.compiled;
        Ok(match compiled.trigger(text).transpose()? {
            Some(trigger) => Watch::Trigger(compiled.plan[trigger].name.clone()),
            None => Watch::Expression(self.compiler.probe(text)?),
        })
    }

    fn default_watches(&self) -> Outcome<Vec<Watch>> {
        let plan = &self.target.compiled.plan;
        let streams = self.target.rows.iter().filter(|it| Some(it.stream) != plan.clock);
        let watch = |stream: &lola_plan::Stream| match stream.role {
            Role::Trigger => Ok(Watch::Trigger(stream.name.clone())),
            _ => self.compiler.probe(&quote_name(&stream.name)).map(Watch::Expression),
        };
        streams.map(|row| watch(&plan[row.stream])).collect()
    }

    /// Takes other rows or breakpoints.
    fn rearrange(&mut self, draft: Draft, reply: &mut Reply) -> Outcome {
        let compiled = draft.compile(&mut self.compiler)?;
        let events = self.all_events_for(&compiled)?;
        self.install(draft, compiled, events, reply).map(drop)
    }

    /// Takes another specification, and replays the events.
    fn change(&mut self, mut draft: Draft, reply: &mut Reply) -> Outcome<Hits> {
        // Nothing is said of a change that is then refused.
        let mut said = Reply::default();
        let compiled = draft.compile_leniently(&mut self.compiler, &mut said)?;
        let events = self.all_events_for(&compiled)?;
        let hits = self.install(draft, compiled, events, &mut said)?;
        reply.parts.extend(said.parts);
        Ok(hits)
    }

    /// The events for another plan, which must be able to read them all.
    pub(super) fn all_events_for(&self, compiled: &Compiled) -> Outcome<Arc<SessionEvents>> {
        let events = self.target.events.for_plan(&compiled.plan, &self.stop)?;
        let is_shorter = events.len() < self.target.events.len();
        let Some(problem) = events.problem.as_ref().filter(|_| is_shorter) else {
            return Ok(events);
        };
        let way_out = if events.file.is_some() { ":trace none" } else { ":reset" };
        Err(EntryError::new(format!("the events would not fit the inputs: {problem}"))
            .help(format!("`{way_out}` drops the {}", count(self.target.events.len(), "event"))))
    }

    /// Replays the events as far as the current instant, and only then lets go of the old target.
    pub(super) fn install(
        &mut self,
        draft: Draft,
        compiled: Compiled,
        events: Arc<SessionEvents>,
        reply: &mut Reply,
    ) -> Outcome<Hits> {
        let position = self.position.min(events.len() as u64);
        let (mut target, mut hits) =
            (Target::new(draft, compiled, events, &self.stop), Hits::default());
        let Target { replay, events, stop_conditions, compiled, .. } = &mut target;
        let mut monitor = replay.seek(&events.log, 0)?;
        replay.feed(&mut monitor, &events.log, position, &mut |step| {
            hits.take_from(step, stop_conditions)
        })?;
        let waited_until = self
            .waited_until
            .filter(|_| position == self.position && compiled.plan.clock.is_some());
        replay
            .wait(&mut monitor, waited_until, &mut |step| hits.take_from(step, stop_conditions))?;
        if self.has_ended {
            replay.end(&mut monitor, &mut |step| hits.take_from(step, stop_conditions))?;
        }

        compiled.imports.iter().for_each(|import| reply.say(format!("added {import}")));
        let old = &self.target.compiled;
        let is_new = |warning: &&String| !old.warnings.contains(warning);
        reply
            .parts
            .extend(compiled.warnings.iter().filter(is_new).cloned().map(crate::Part::Warning));
        // A stream's number may have changed, but a trigger keeps its place if the text is the same.
        let is_same = old.source.text() == compiled.source.text();
        self.last_stop.take_if(|it| !is_same || !old.triggers.contains(&it.stream));
        (self.target, self.position, self.waited_until) = (target, position, waited_until);
        Ok(hits)
    }

    pub(super) fn show_replay(&mut self, hits: Hits, reply: &mut Reply) -> Outcome {
        if self.position > 0 {
            self.show(reply)?;
        }
        self.report_replay(hits, reply);
        Ok(())
    }

    /// What was declared, with its type.
    fn heading(&mut self, parsed: &ParsedItem, text: &str) -> String {
        let (item, compiled) = (&parsed.item, &self.target.compiled);
        if let ItemKind::Trigger { source, .. } = &item.kind
            && let Some(trigger) =
                compiled.triggers.iter().find(|it| declares(item, compiled, **it))
        {
            return format!("trigger {}: {}", compiled.name(*trigger), one_line(source));
        }
        let kind = Kind::of(item);
        let name = item.name().filter(|_| kind.is_value()).map(|name| quote_name(&item[name]));
        let heading = name.and_then(|name| assist::describe_value(self, &name));
        let written = || lola_debugger::text::cut(&one_line(&text[parsed.spans.item.range()]), 72);
        heading.map_or_else(written, |hover| hover.code)
    }
}

fn declares(item: &Item, compiled: &Compiled, trigger: StreamId) -> bool {
    let details = &compiled.plan.trigger_details[&trigger];
    match &item.kind {
        ItemKind::Trigger { name: Some(name), .. } => {
            details.is_named && item[*name] == *compiled.plan[trigger].name
        }
        ItemKind::Trigger { source, .. } => !details.is_named && *source == *details.condition,
        _ => false,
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
