//! A session: entries in, replies out. An entry that fails leaves it as it was.

mod asking;
mod declaring;
mod files;
mod hits;
mod moving;
mod showing;
mod target;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use lola_frontend::Files;
use lola_theory::Theory;
use lola_trace::{Overrides, StopFlag};

use self::hits::Hit;
use self::target::{Draft, Target};
use crate::command::{self, Verb};
use crate::compile::Compiler;
use crate::entry::{self, Kind};
use crate::reply::{Outcome, Reply, Screen};
use crate::source::Source;

pub struct Setup {
    pub theory: Theory,
    /// Where specifications are read from.
    pub files: Arc<dyn Files>,
    pub overrides: Overrides,
    /// Raising it stops the entry that is being carried out.
    pub stop: StopFlag,
}

pub struct Session {
    pub screen: Screen,
    compiler: Compiler,
    overrides: Overrides,
    stop: StopFlag,
    target: Target,
    /// How many events have been read.
    position: u64,
    /// Where `:wait` has brought the clock since the last of them.
    waited_until: Option<i64>,
    has_ended: bool,
    /// What `:why` alone explains.
    last_stop: Option<Hit>,
    /// The file that `:reload` reads, even if it did not compile.
    spec_path: Option<PathBuf>,
    /// Files that may be written again without asking.
    saved: Vec<PathBuf>,
}

impl Session {
    pub fn new(Setup { theory, files, overrides, stop }: Setup) -> Session {
        let mut compiler = Compiler::new(theory, files);
        let compiled = compiler.compile(&Source::empty(), &[]).expect("an empty text is correct");
        Session {
            screen: Screen::default(),
            target: Target::empty(compiled, &stop),
            compiler,
            overrides,
            stop,
            position: 0,
            waited_until: None,
            has_ended: false,
            last_stop: None,
            spec_path: None,
            saved: Vec::new(),
        }
    }

    /// Carries out a command, a declaration, an event or an expression.
    pub fn enter(&mut self, text: &str) -> Reply {
        self.answer(|session, reply| session.carry_out(entry::content(text), reply))
    }

    /// `lola`, and the current instant if there is one.
    pub fn prompt(&self) -> String {
        match (self.position.checked_sub(1), self.has_ended) {
            (_, true) => "lola end> ".to_owned(),
            (Some(instant), _) => format!("lola {instant}> "),
            (None, _) => "lola> ".to_owned(),
        }
    }

    fn answer(&mut self, act: impl FnOnce(&mut Session, &mut Reply) -> Outcome) -> Reply {
        let mut reply = Reply::default();
        self.lower_stop();
        if let Err(error) = act(self, &mut reply) {
            reply.fail(error);
        }
        reply
    }

    fn lower_stop(&self) {
        self.stop.0.store(false, Ordering::Relaxed);
    }

    pub(crate) fn kind_of(&self, text: &str) -> Kind {
        entry::kind(text, |name| self.target.compiled.plan.find(name).is_some())
    }

    pub(crate) fn text_and_compiler(&mut self) -> (&Source, &mut Compiler) {
        (&self.target.compiled.source, &mut self.compiler)
    }

    pub(crate) fn input_names(&self) -> impl Iterator<Item = &str> {
        let plan = &self.target.compiled.plan;
        plan.inputs.iter().map(|input| plan[*input].name.as_str())
    }

    /// As they are written.
    pub(crate) fn stream_names(&self) -> Vec<String> {
        let streams = self.target.compiled.plan.streams.iter().filter(|it| it.is_named());
        let names =
            streams.map(|it| &it.name).filter(|it| !it.ends_with(' ') && !it.contains("::"));
        let safe = names.filter(|name| !name.contains(char::is_control));
        safe.map(|name| lola_syntax::quote_name(name).into_owned()).collect()
    }

    fn draft(&self) -> Draft {
        self.target.draft()
    }

    fn carry_out(&mut self, text: &str, reply: &mut Reply) -> Outcome {
        match self.kind_of(text) {
            Kind::Blank => Ok(()),
            Kind::Command => self.command(&text[1..], reply),
            Kind::Object => self.read_typed(text, reply),
            Kind::Assignments => self.read_assignments(text, reply),
            Kind::Declarations => self.declare(text, reply),
            Kind::Expression => match command::without_colon(text) {
                Some(it) if self.type_of_name(command::split(it).0).is_none() => {
                    self.command(it, reply)
                }
                _ => self.evaluate(text, reply),
            },
        }
    }

    fn command(&mut self, text: &str, reply: &mut Reply) -> Outcome {
        let (name, arguments) = command::split(text);
        let command = command::find(name)?;
        command.check(arguments)?;
        match command.verb {
            Verb::Step => self.step(arguments, reply),
            Verb::Back => self.back(arguments, reply),
            Verb::Goto => self.goto(arguments, reply),
            Verb::Continue => self.proceed(reply),
            Verb::End => self.end(reply),
            Verb::Reset => self.reset(reply),
            Verb::Break => self.add_breakpoint(arguments, reply),
            Verb::Unbreak => self.remove_breakpoint(arguments, reply),
            Verb::Watch => self.watch(arguments, reply),
            Verb::Wait => self.wait(arguments, reply),
            Verb::Drop => self.remove(arguments, reply),
            Verb::Why => self.why(arguments, reply),
            Verb::Summary => self.summarise(reply),
            Verb::Type => self.show_type(arguments, reply),
            Verb::Doc => self.show_documentation(arguments, reply),
            Verb::Info => self.show_resources(reply),
            Verb::List => self.list(reply),
            Verb::Load => self.load_spec(&files::one_path(arguments), reply),
            Verb::Trace if arguments == "none" => self.drop_trace(reply),
            Verb::Trace => self.load_trace(&files::trace_names(arguments), reply),
            Verb::Reload => self.reload(reply),
            Verb::Save | Verb::Overwrite => self.save(arguments, command.verb, reply),
            Verb::Help => command::help(arguments).map(|help| reply.say(help)),
            Verb::Quit => {
                reply.ends_session = true;
                Ok(())
            }
        }
    }
}
