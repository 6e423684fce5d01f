//! The session's events: those of a trace file, then those that were typed. Their text is kept,
//! since a change to the inputs changes what is read from it.

use std::fs::File;
use std::io::{self, Cursor, Read, Write};
use std::sync::Arc;

use lola_debugger::EventLog;
use lola_plan::Plan;
use lola_theory::json::{self, Mismatch};
use lola_theory::{Batch, BatchColumn, Shapes, Value};
use lola_trace::{Config, Events, ReadOptions, StopFlag, Stoppable, Timing, Trace, TraceName};

use crate::reply::{EntryError, Outcome};

const MAX_FILE_BYTES: u64 = 1 << 30;

/// One trace, or several that are merged.
pub struct TraceFile {
    pub names: Vec<TraceName>,
    /// For each.
    contents: Vec<(Arc<[u8]>, ReadOptions)>,
}

#[derive(Clone)]
pub struct SessionEvents {
    pub file: Option<Arc<TraceFile>>,
    /// How many events of the file are kept, if typed ones replace the rest.
    kept: Option<usize>,
    /// As JSON.
    typed: Vec<String>,
    /// The plan for whose inputs the events were read.
    plan: Arc<Plan>,
    pub log: EventLog,
    /// Why the events stop short, if they do.
    pub problem: Option<String>,
    pub warnings: Vec<String>,
}

impl TraceFile {
    pub fn read(names: &[TraceName], config: &Config, stop: &StopFlag) -> Outcome<Arc<TraceFile>> {
        let content = |name| Ok((bytes_of(name, stop)?.into(), config.options_for(name).0));
        let contents = names.iter().map(content).collect::<Outcome<_>>()?;
        Ok(Arc::new(TraceFile { names: names.to_vec(), contents }))
    }

    pub fn title(&self) -> String {
        self.names.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
    }
}

fn bytes_of(name: &TraceName, stop: &StopFlag) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = File::open(name.path.as_deref().unwrap_or("-".as_ref())).and_then(|file| {
        Stoppable(file, stop.clone()).take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)
    });
    let cannot = |cause: &str| EntryError::new(format!("cannot read `{name}`: {cause}"));
    match read {
        _ if stop.is_raised() => Err(EntryError::Interrupted),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            Err(cannot("there is no such file"))
        }
        Err(error) => Err(cannot(&error.to_string())),
        Ok(length) if length as u64 > MAX_FILE_BYTES => {
            Err(cannot("it is larger than 1 GiB").help("`lola run` reads a trace of any size"))
        }
        Ok(_) => Ok(bytes),
    }
}

impl SessionEvents {
    pub fn empty(plan: &Arc<Plan>) -> SessionEvents {
        SessionEvents {
            file: None,
            kept: None,
            typed: Vec::new(),
            plan: plan.clone(),
            log: EventLog::new(plan),
            problem: None,
            warnings: Vec::new(),
        }
    }

    pub fn of_file(
        file: Option<Arc<TraceFile>>,
        plan: &Arc<Plan>,
        stop: &StopFlag,
    ) -> Outcome<SessionEvents> {
        SessionEvents { file, ..SessionEvents::empty(plan) }.fill(stop)
    }

    /// The same events for another plan, as far as they fit its inputs.
    pub fn for_plan(
        self: &Arc<SessionEvents>,
        plan: &Arc<Plan>,
        stop: &StopFlag,
    ) -> Outcome<Arc<SessionEvents>> {
        // The clock has a say in which events there are, in their order, and in how times are read.
        let is_timed = self.file.is_some() && plan.clock.or(self.plan.clock).is_some();
        if has_same_inputs(&self.plan, plan) && (!is_timed || has_same_clock(&self.plan, plan)) {
            return Ok(self.clone());
        }
        self.with_file(self.file.clone(), plan, stop).map(Arc::new)
    }

    /// The same typed events, after those of a file that may have changed.
    pub fn with_file(
        &self,
        file: Option<Arc<TraceFile>>,
        plan: &Arc<Plan>,
        stop: &StopFlag,
    ) -> Outcome<SessionEvents> {
        SessionEvents {
            file,
            kept: self.kept,
            typed: self.typed.clone(),
            ..SessionEvents::empty(plan)
        }
        .fill(stop)
    }

    fn fill(mut self, stop: &StopFlag) -> Outcome<SessionEvents> {
        if let Some(file) = self.file.clone() {
            self.read_file(&file, stop)?;
        }
        if self.kept.is_some_and(|kept| self.len() < kept) {
            self.problem.get_or_insert("the trace is shorter than it was".to_owned());
            (self.kept, self.typed) = (None, Vec::new());
        }
        let mut inputs = self.plan.input_fields();
        for (index, event) in self.typed.iter().enumerate() {
            if let Err(mismatch) = inputs.push_text(event, &mut self.log.batch) {
                self.problem =
                    Some(format!("the event at instant {}: {mismatch}", self.log.batch.len));
                self.typed.truncate(index);
                break;
            }
        }
        Ok(self)
    }

    fn read_file(&mut self, file: &TraceFile, stop: &StopFlag) -> Outcome {
        let wanted = self.kept.unwrap_or(usize::MAX);
        let traces = file.names.iter().zip(&file.contents).map(|(name, (bytes, options))| {
            let source = Stoppable(Cursor::new(bytes.clone()), stop.clone());
            let trace = Trace::new(&name.to_string(), source, options.clone());
            Trace { input: name.input.clone(), stop: stop.clone(), ..trace }
        });
        let mut events = match Events::new(traces.collect(), &self.plan, Timing::default()) {
            Ok(events) => events,
            Err(why) => {
                self.problem = Some(why);
                return Ok(());
            }
        };
        while self.len() < wanted && self.log.read_more(&mut events) {}
        if stop.is_raised() {
            return Err(EntryError::Interrupted);
        }
        self.problem = self.log.problem.as_ref().map(|problem| problem.render());
        self.warnings.extend(self.log.warnings.iter().map(|warning| warning.render()));
        if let Some(first) = events.skipped().first.first() {
            let count = events.skipped().count;
            self.warnings.push(format!("bad lines skipped: {count}, from {}", first.headline()));
        }
        self.log.batch.truncate(wanted);
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.log.batch.len
    }

    pub fn typed_count(&self) -> usize {
        self.typed.len()
    }

    /// Whether an event was ever typed.
    pub fn is_edited(&self) -> bool {
        self.kept.is_some()
    }

    /// `FILE:LINE`, unless the event was typed.
    pub fn place(&self, instant: u64) -> Option<String> {
        let is_typed = instant as usize >= self.len() - self.typed.len();
        (self.file.is_some() && !is_typed).then(|| self.log.lines.place(instant).to_string())
    }

    /// Reads `json` as an event, and changes nothing.
    pub fn parse(&self, json: &str) -> Result<Batch, Mismatch> {
        let mut event = self.plan.empty_batch();
        self.plan.input_fields().push_text(json, &mut event).map(|()| event)
    }

    /// Makes `event`, which is what `json` spells, the last one, at `instant`.
    pub fn put(&mut self, instant: usize, json: &str, event: &Batch) {
        let from_file = (self.len() - self.typed.len()).min(instant);
        self.typed.truncate(instant - from_file);
        self.typed.push(json.to_owned());
        (self.kept, self.problem) = (Some(from_file), None);
        self.log.batch.truncate(instant);
        self.log.batch.extend_from(event, 0..1);
    }

    /// Writes the first `count` events as JSON Lines.
    pub fn write(&self, count: usize, out: &mut impl Write) -> io::Result<()> {
        let (plan, mut shapes, mut line) = (&self.plan, Shapes::default(), Vec::new());
        let types = plan.types.named_by_paths();
        let keyed = plan.keyed_inputs().into_iter();
        let inputs: Vec<_> = keyed
            .map(|(at, key)| (at, key, shapes.add(&plan[plan.inputs[at]].ty, &types)))
            .collect();
        for instant in 0..count {
            line.clear();
            line.push(b'{');
            for (position, name, shape) in &inputs {
                let value = match &self.log.batch.columns[*position] {
                    BatchColumn::Bool(cells) => Value::Bool(cells[instant]),
                    BatchColumn::Word(cells) => {
                        Value::from_word(shapes.type_of(*shape).repr(), cells[instant])
                    }
                    BatchColumn::Boxed(cells) => cells[instant].clone(),
                };
                if line.len() > 1 {
                    line.push(b',');
                }
                json::write_string(&mut line, name);
                line.push(b':');
                json::write(&mut line, &shapes, *shape, &value).map_err(io::Error::other)?;
            }
            line.extend(b"}\n");
            out.write_all(&line)?;
        }
        Ok(())
    }
}

fn has_same_inputs(old: &Plan, new: &Plan) -> bool {
    let is_same = |(a, b): (&_, &_)| {
        (old.key_of(*a), &old[*a].name, &old[*a].ty) == (new.key_of(*b), &new[*b].name, &new[*b].ty)
    };
    old.inputs.len() == new.inputs.len()
        && old.inputs.iter().zip(&new.inputs).all(is_same)
        && old.types.0.iter().all(|(name, def)| new.types.0.get(name).is_none_or(|it| it == def))
}

/// Only a clock that names an input is easy to compare.
fn has_same_clock(old: &Plan, new: &Plan) -> bool {
    let named = |plan: &Plan| plan.inputs.iter().position(|input| plan.clock_names(*input));
    named(old).is_some() && named(old) == named(new)
}
