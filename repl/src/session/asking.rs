//! Questions, which change nothing.

use lola_eval::Evaluator;
use lola_frontend::diagnostic::words::count;
use lola_frontend::report;
use lola_plan::{Definition, Pace, Plan, StreamId};
use lola_syntax::{parse_expression, quote_name};
use lola_theory::{Shapes, json};
use lola_trace::{Escaping, Form, Format, summary_lines};

use super::Session;
use super::moving::number;
use super::target::{StopReason, Target};
use crate::assist;
use crate::compile::Compiled;
use crate::events::SessionEvents;
use crate::markdown::reflow;
use crate::reply::{EntryError, Outcome, Reply};
use lola_debugger::CellTable;
use lola_debugger::text::{BOLD, DIM, Printer, paint, safe};
use lola_debugger::why::Wording;
use lola_debugger::{EventLog, Prefix, Replay};

const LONGEST_VALUE: usize = 2000;

impl Session {
    /// The specification with one more stream, which is the expression.
    fn compile_expression(&mut self, text: &str) -> Outcome<(Compiled, StreamId)> {
        let plan = &self.target.compiled.plan;
        // A block's stream has no value at an event, so its name alone means the stream itself.
        if plan.find(text.trim()).is_some_and(|it| plan[it].pace != Pace::EVENTS) {
            let compiled = self.compiler.compile(&self.target.compiled.source, &[])?;
            let stream = compiled.plan.find(text.trim()).expect("it is the same specification");
            return Ok((compiled, stream));
        }
        let probe = self.compiler.probe(text)?;
        let compiled = self.compiler.compile(&self.target.compiled.source, &[probe])?;
        let stream = compiled.probes[0];
        Ok((compiled, stream))
    }

    fn prefix<'a>(&self, events: &'a SessionEvents) -> Prefix<'a> {
        let len = self.position.min(events.len() as u64);
        Prefix { events: &events.log, len, has_ended: self.has_ended, time: self.waited_until }
    }

    /// How many instants a pace has had.
    fn instants(&mut self, pace: Pace) -> Outcome<u64> {
        if pace == Pace::EVENTS {
            return Ok(self.position);
        }
        let ticks = self.count_ticks()?.into_iter().find(|it| it.0 == pace && it.1 > 0);
        ticks.map(|it| it.1).ok_or_else(|| EntryError::new("its block has not ticked yet"))
    }

    pub(super) fn evaluate(&mut self, text: &str, reply: &mut Reply) -> Outcome {
        let (compiled, stream) = match self.compile_expression(text) {
            Ok(compiled) => compiled,
            // A template has no value, but it has a type.
            Err(error) => return self.type_of_name(text).map(|ty| reply.say(ty)).ok_or(error),
        };
        let known = &self.target.compiled.warnings;
        let new = compiled.warnings.iter().filter(|warning| !known.contains(warning));
        reply.parts.extend(new.cloned().map(crate::Part::Warning));
        let (plan, instant) =
            (&compiled.plan, self.instants(compiled.plan[stream].pace)?.max(1) as i64 - 1);
        let ty = paint(DIM, &safe(&format!(": {}", plan[stream].ty)));
        let is_constant = matches!(plan[stream].definition, Definition::Expr(body) if !plan.exprs.reads_streams(body));
        if self.position == 0 && !is_constant {
            reply.show(format!("? {ty}  (no event has been read)"));
            return Ok(());
        }

        let mut table =
            CellTable::new([plan[stream].ty.repr()].into_iter(), 0, instant..instant + 1);
        let events = self.all_events_for(&compiled)?;
        if is_constant {
            // A constant has its value on any trace, so one event with no inputs will do.
            let alone =
                Plan { inputs: Vec::new(), clock: None, blocks: Vec::new(), ..(**plan).clone() };
            let events = &EventLog::of(lola_theory::Batch { columns: Vec::new(), len: 1 });
            let prefix = Prefix { events, len: 1, has_ended: true, time: None };
            table.held = 0..1;
            Replay::new(&alone.into(), vec![stream], &self.stop)
                .once(prefix, |it| table.copy(it))?;
        } else {
            let replay = Replay::new(plan, vec![stream], &self.stop);
            replay.once(self.prefix(&events), |step| table.copy(step))?;
        }
        let (cell, printer) = (table.columns[0].value(table.held.start), Printer::of(plan, stream));
        let value = paint(printer.style(&cell), &printer.text(&cell, LONGEST_VALUE));
        match cell {
            Ok(_) => reply.show(format!("{value} {ty}")),
            Err(stop) if stop.is_pending() => reply.show(format!("{value} {ty}  (undecided)")),
            Err(stop) => {
                let (code, place) = self.compiler.site(&compiled, stop.site());
                let place = place.map_or(String::new(), |place| format!(" at {place}"));
                let message = table.messages.of(stop);
                let message = lola_trace::escape_controls(&message);
                return Err(EntryError::new(format!("{message} in `{code}`{place}")));
            }
        }
        Ok(())
    }

    /// The JSON form of a constant expression, at the type of an input.
    pub(super) fn constant_for(&mut self, input: &str, value: &str) -> Option<String> {
        self.compiler.probe(value).ok()?;
        let typed = format!("if true then ({value}) else {}", quote_name(input));
        let (compiled, stream) = self.compile_expression(&typed).ok()?;
        let plan = &compiled.plan;
        let Definition::Expr(body) = plan[stream].definition else { return None };
        let lola_plan::Expr::Constant(_) = plan.exprs[body] else { return None };
        let (value, mut shapes) =
            (Evaluator::default().constant(plan, body).ok()?, Shapes::default());
        let shape = shapes.add(&plan[stream].ty, &plan.types.named_by_paths());
        json::to_text(&shapes, shape, &value).ok()
    }

    pub(super) fn why(&mut self, arguments: &str, reply: &mut Reply) -> Outcome {
        if self.position == 0 {
            return Err(EntryError::new("no event has been read, so there is no value to explain"));
        }
        let (subject, instant) = match (split_instant(arguments), &self.last_stop) {
            (("", _), Some(stop)) => {
                (self.name_of_stop(stop.reason, stop.stream), stop.instant.to_string())
            }
            (("", _), None) => {
                return Err(EntryError::new("the last move met no trigger, breakpoint or fault")
                    .help("name a stream, as in `:why ok` or `:why ok 3`"));
            }
            ((subject, instant), _) => (subject.to_owned(), instant.to_owned()),
        };
        let (compiled, stream) = match self.target.compiled.trigger(&subject).is_some() {
            true => {
                let compiled = self.compiler.compile(&self.target.compiled.source, &[])?;
                let trigger = compiled.trigger(&subject).expect("it is the same specification")?;
                (compiled, trigger)
            }
            false => self.compile_expression(&subject)?,
        };
        let pace = compiled.plan[stream].pace;
        let now = self.instants(pace)? - 1;
        let instant = number(&instant, now)?;
        if instant > now {
            let instant = pace.instant_text(instant);
            return Err(EntryError::new(format!(
                "{instant} has not been read: the current one is {now}"
            )));
        }
        let events = self.all_events_for(&compiled)?;
        let prefix = self.prefix(&events);
        let (db, checked) = self.compiler.recall(&compiled);
        let wording = Wording::new(db, checked).with_names(&compiled);
        let is_expression = compiled.plan[stream].name.ends_with(' ');
        let stream = if is_expression { wording.behind(stream) } else { stream };
        reply.show(wording.why(&prefix, (stream, instant), &self.stop)?.text(self.screen.width));
        Ok(())
    }

    pub(super) fn summarise(&mut self, reply: &mut Reply) -> Outcome {
        let Target { compiled, events, .. } = &self.target;
        if compiled.triggers.is_empty() {
            return Err(EntryError::new("the specification has no triggers"));
        }
        let plan = Plan { triggers: compiled.triggers.clone(), ..Plan::clone(&compiled.plan) };
        let summary = self.prefix(events).summary(&plan, &self.stop)?;
        let form =
            Form { format: Format::Table, escaping: Escaping::default(), names_traces: false };
        reply.say(String::from_utf8_lossy(&summary_lines(&summary, form)).trim_end());
        Ok(())
    }

    fn name_of_stop(&self, reason: StopReason, stream: StreamId) -> String {
        let compiled = &self.target.compiled;
        match reason {
            StopReason::Breakpoint(index) => self.target.breakpoints[index].source().to_owned(),
            StopReason::Trigger => {
                format!("#{}", 1 + compiled.triggers.iter().take_while(|it| **it != stream).count())
            }
            StopReason::Output => quote_name(&compiled.plan[stream].name).into_owned(),
        }
    }

    pub(super) fn show_type(&mut self, text: &str, reply: &mut Reply) -> Outcome {
        let ty = match self.type_of_name(text) {
            Some(ty) => ty,
            None => {
                self.compile_expression(text).map(|(it, stream)| it.plan[stream].ty.to_string())?
            }
        };
        reply.say(ty);
        Ok(())
    }

    pub(super) fn type_of_name(&mut self, text: &str) -> Option<String> {
        let parsed = parse_expression(text);
        let is_name = matches!(parsed.item[parsed.root], lola_syntax::ast::Expr::Path(_));
        let hover =
            (is_name && parsed.errors.is_empty()).then(|| assist::describe_value(self, text))??;
        let demands = hover.notes.iter().filter(|note| note.starts_with("where `"));
        let heading = hover.code.lines().last()?.to_owned();
        Some(demands.fold(heading, |heading, demand| format!("{heading}, {demand}")))
    }

    pub(super) fn show_documentation(&mut self, name: &str, reply: &mut Reply) -> Outcome {
        let found = assist::describe(self, name);
        if found.is_empty() {
            let error = self.compile_expression(name).err();
            return Err(
                error.unwrap_or(EntryError::new("`:doc` takes a name, such as `ltl::since`"))
            );
        }
        let pages = found.iter().map(|hover| {
            let notes = hover.notes.iter().map(|note| safe(&reflow(note, self.screen.width)));
            [paint(BOLD, &safe(&hover.code))]
                .into_iter()
                .chain(notes)
                .collect::<Vec<_>>()
                .join("\n")
        });
        reply.show(pages.collect::<Vec<_>>().join("\n\n"));
        Ok(())
    }

    pub(super) fn show_resources(&mut self, reply: &mut Reply) -> Outcome {
        let compiled = self.compiler.compile(&self.target.compiled.source, &[])?;
        let name = compiled.source.path.display().to_string();
        reply.say(report::table(&name, self.compiler.recall(&compiled).1).trim_end());
        let events = &self.target.events;
        let from_file = events.file.iter().map(|file| {
            format!("{} from {}", count(events.len() - events.typed_count(), "event"), file.title())
        });
        let typed = (events.file.is_none() || events.typed_count() > 0)
            .then(|| count(events.typed_count(), "typed event"));
        let ended = if self.has_ended { ", and the trace is ended" } else { "" };
        let all = from_file.chain(typed).collect::<Vec<_>>().join(" and ");
        reply.say(format!("{all}; {} read{ended}", self.position));
        Ok(())
    }

    pub(super) fn list(&self, reply: &mut Reply) -> Outcome {
        match self.target.compiled.source.text().trim() {
            "" => reply.say("nothing is declared"),
            text => reply.say(text.replace("\r\n", "\n").replace('\t', "    ")),
        }
        Ok(())
    }
}

/// `ok 3` and `ok at 3` name an instant; `x + 3` does not.
fn split_instant(text: &str) -> (&str, &str) {
    match text.rsplit_once(char::is_whitespace) {
        Some((subject, last))
            if last.starts_with(|letter: char| letter.is_ascii_digit())
                && !parse_expression(text).errors.is_empty() =>
        {
            let subject = subject.trim_end();
            (subject.strip_suffix(" at").unwrap_or(subject), last)
        }
        _ => (text, ""),
    }
}
