//! The session's events: those of a trace file, then those that were typed. Their text is kept,
//! since a change to the inputs changes what is read from it.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lola_plan::Plan;
use lola_theory::json::{self, Mismatch};
use lola_theory::{Batch, BatchColumn, Value};
use lola_trace::{LineMap, ProblemKind, ReadOptions, Reader, StopFlag, Stoppable};

use crate::reply::{Mistake, Outcome};

const MAX_FILE_BYTES: u64 = 1 << 30;

pub struct TraceFile {
    pub path: PathBuf,
    bytes: Vec<u8>,
    options: ReadOptions,
}

#[derive(Clone)]
pub struct Tape {
    pub file: Option<Arc<TraceFile>>,
    /// How many events of the file are kept, if typed ones replace the rest.
    kept: Option<usize>,
    /// As JSON.
    typed: Vec<String>,
    /// The plan for whose inputs the events were read.
    plan: Arc<Plan>,
    pub batch: Batch,
    lines: Arc<LineMap>,
    /// Why the events stop short, if they do.
    pub problem: Option<String>,
    pub warnings: Vec<String>,
}

impl TraceFile {
    pub fn read(path: &Path, options: &ReadOptions, stop: &StopFlag) -> Outcome<Arc<TraceFile>> {
        let mut bytes = Vec::new();
        let read = File::open(path).and_then(|file| {
            Stoppable(file, stop.clone()).take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)
        });
        let cannot =
            |cause: &str| Mistake::new(format!("cannot read `{}`: {cause}", path.display()));
        match read {
            _ if stop.is_raised() => Err(Mistake::Interrupted),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                Err(cannot("there is no such file"))
            }
            Err(error) => Err(cannot(&error.to_string())),
            Ok(length) if length as u64 > MAX_FILE_BYTES => {
                Err(cannot("it is larger than 1 GiB").help("`lola run` reads a trace of any size"))
            }
            Ok(_) => Ok(Arc::new(TraceFile { path: path.into(), bytes, options: options.clone() })),
        }
    }
}

impl Tape {
    pub fn empty(plan: &Arc<Plan>) -> Tape {
        Tape {
            file: None,
            kept: None,
            typed: Vec::new(),
            plan: plan.clone(),
            batch: plan.empty_batch(),
            lines: Arc::default(),
            problem: None,
            warnings: Vec::new(),
        }
    }

    pub fn of_file(
        file: Option<Arc<TraceFile>>,
        plan: &Arc<Plan>,
        stop: &StopFlag,
    ) -> Outcome<Tape> {
        Tape { file, ..Tape::empty(plan) }.fill(stop)
    }

    /// The same events for another plan, as far as they fit its inputs.
    pub fn for_plan(self: &Arc<Tape>, plan: &Arc<Plan>, stop: &StopFlag) -> Outcome<Arc<Tape>> {
        // Which lines are skipped depends on the clock too.
        let skips = self.file.as_ref().is_some_and(|file| file.options.skip_bad_lines);
        if has_same_inputs(&self.plan, plan) && !(skips && plan.clock.or(self.plan.clock).is_some())
        {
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
    ) -> Outcome<Tape> {
        Tape { file, kept: self.kept, typed: self.typed.clone(), ..Tape::empty(plan) }.fill(stop)
    }

    fn fill(mut self, stop: &StopFlag) -> Outcome<Tape> {
        if let Some(file) = self.file.clone() {
            self.read_file(&file, stop)?;
        }
        if self.kept.is_some_and(|kept| self.len() < kept) {
            self.problem.get_or_insert("the trace is shorter than it was".to_owned());
            (self.kept, self.typed) = (None, Vec::new());
        }
        let mut inputs = self.plan.input_fields();
        for (index, event) in self.typed.iter().enumerate() {
            if let Err(mismatch) = inputs.push_text(event, &mut self.batch) {
                self.problem = Some(format!("the event at instant {}: {mismatch}", self.batch.len));
                self.typed.truncate(index);
                break;
            }
        }
        Ok(self)
    }

    fn read_file(&mut self, file: &TraceFile, stop: &StopFlag) -> Outcome {
        let (name, wanted) = (file.path.display().to_string(), self.kept.unwrap_or(usize::MAX));
        let source = Stoppable(&file.bytes[..], stop.clone());
        let mut reader = Reader::new(source, self.plan.input_fields(), file.options.clone());
        reader.follow_clock(&self.plan);
        let mut lines = LineMap::default();
        while self.batch.len < wanted && self.problem.is_none() {
            match reader.read(&mut self.batch) {
                Ok(0) => break,
                Ok(_) => lines.extend(reader.lines()),
                Err(problem) if problem.kind == ProblemKind::Stopped => {
                    return Err(Mistake::Interrupted);
                }
                Err(problem) => self.problem = Some(problem.render(&name)),
            }
        }
        self.warnings.extend(reader.take_warnings().iter().map(|warning| warning.render(&name)));
        if let Some(first) = reader.skipped().first.first() {
            let count = reader.skipped().count;
            self.warnings
                .push(format!("bad lines skipped: {count}, from {}", first.headline(&name)));
        }
        self.batch.truncate(wanted);
        self.lines = Arc::new(lines);
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.batch.len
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
        let file =
            self.file.as_ref().filter(|_| (instant as usize) < self.len() - self.typed.len())?;
        Some(format!("{}:{}", file.path.display(), self.lines.line_of(instant)))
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
        self.batch.truncate(instant);
        self.batch.extend_from(event, 0..1);
    }

    /// Writes the first `count` events as JSON Lines.
    pub fn write(&self, count: usize, out: &mut impl Write) -> io::Result<()> {
        let (inputs, mut line) = (self.plan.input_fields(), Vec::new());
        for instant in 0..count {
            line.clear();
            line.push(b'{');
            for ((name, shape), column) in inputs.fields().iter().zip(&self.batch.columns) {
                let value = match column {
                    BatchColumn::Bool(cells) => Value::Bool(cells[instant]),
                    BatchColumn::Word(cells) => {
                        Value::from_word(inputs.shapes().type_of(*shape).repr(), cells[instant])
                    }
                    BatchColumn::Boxed(cells) => cells[instant].clone(),
                };
                if line.len() > 1 {
                    line.push(b',');
                }
                json::write_string(&mut line, name);
                line.push(b':');
                json::write(&mut line, inputs.shapes(), *shape, &value)
                    .map_err(io::Error::other)?;
            }
            line.extend(b"}\n");
            out.write_all(&line)?;
        }
        Ok(())
    }
}

fn has_same_inputs(old: &Plan, new: &Plan) -> bool {
    let is_same = |(a, b): (&_, &_)| (&old[*a].name, &old[*a].ty) == (&new[*b].name, &new[*b].ty);
    old.inputs.len() == new.inputs.len()
        && old.inputs.iter().zip(&new.inputs).all(is_same)
        && old.types.0.iter().all(|(name, def)| new.types.0.get(name).is_none_or(|it| it == def))
}
