//! The commands, and their help.

use lola_frontend::diagnostic::words::nearest;

use crate::reply::{EntryError, Outcome};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Step,
    Back,
    Goto,
    Continue,
    Break,
    Unbreak,
    End,
    Reset,
    Watch,
    Wait,
    Why,
    Summary,
    Type,
    Doc,
    Info,
    List,
    Drop,
    Load,
    Trace,
    Reload,
    Save,
    Overwrite,
    Help,
    Quit,
}

pub struct Command {
    pub verb: Verb,
    pub name: &'static str,
    pub arguments: &'static str,
    pub purpose: &'static str,
}

macro_rules! commands {
    ($($verb:ident $name:literal $arguments:literal $purpose:literal)*) => {
        &[$(Command { verb: Verb::$verb, name: $name, arguments: $arguments, purpose: $purpose }),*]
    };
}

/// A prefix stands for the first command that it fits.
pub const COMMANDS: &[Command] = commands! {
    Step "step" "[N]" "read the next event, or N events"
    Back "back" "[N]" "undo the last event, `:wait` or `:end`, or N of them"
    Goto "goto" "INSTANT" "go to that instant, and show the firings on the way"
    Continue "continue" "" "read until a trigger, a breakpoint or a fault"
    Break "break" "[EXPR]" "stop where EXPR is decided true; alone, list these"
    Unbreak "unbreak" "[N]" "remove breakpoint N, or all"
    End "end" "" "end the trace here, which applies the defaults"
    Reset "reset" "" "go to the start, and forget typed events"
    Watch "watch" "[EXPR, ...]" "choose the rows; `+EXPR` adds one, `*` is the default"
    Wait "wait" "DURATION" "let that much time pass with no event"
    Why "why" "[EXPR [INSTANT]]" "explain a value, a trigger, or the last stop"
    Type "type" "EXPR" "show a type"
    Doc "doc" "NAME" "show the documentation of a name or a module"
    Info "info" "" "show the trace, and each stream's latency and memory"
    List "list" "" "show the specification"
    Drop "drop" "NAME" "remove a declaration, `clock`, or trigger `#N`"
    Load "load" "SPEC" "replace the specification by a file"
    Trace "trace" "FILE" "take the events from a file; `none` drops them"
    Reload "reload" "" "read the specification and the trace again"
    Save "save" "FILE..." "write the specification (.lola) or the events (.jsonl)"
    Overwrite "save!" "FILE..." "the same, over files that exist"
    Summary "summary" "" "show each trigger's status and episodes so far"
    Help "help" "[COMMAND]" "show this"
    Quit "quit" "" "leave; so does Ctrl-D"
};

const INTRODUCTION: &str = "\
Type a declaration to add or replace it:    output big = x > 3
Type an event to read it:                   p=true x=3   or   {\"p\": true, \"x\": 3}
Type an expression to see its value now:    x - x[-1, 0]
Lines between `:{` and `:}` are one entry. A command can be cut short, as `:s` or `:c`.
In the table `?` is undecided, and `*` marks an earlier value that was just decided.
";

pub fn find(name: &str) -> Outcome<&'static Command> {
    let name = match name {
        "?" => "help",
        "exit" => "quit",
        "next" | "n" => "step",
        other => other,
    };
    let fits = |command: &&Command| !name.is_empty() && command.name.starts_with(name);
    COMMANDS.iter().find(fits).ok_or_else(|| {
        let error = EntryError::new(format!("there is no command `:{name}`"));
        match nearest(name, COMMANDS.iter().map(|command| command.name)) {
            Some(near) => error.help(format!("did you mean `:{near}`?")),
            None => error.help("`:help` lists the commands"),
        }
    })
}

/// The name and the arguments of what follows a colon.
pub fn split(text: &str) -> (&str, &str) {
    let (name, arguments) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (name, arguments.trim())
}

/// The command that `help`, `exit` or `quit` stands for in other shells.
pub fn without_colon(text: &str) -> Option<&str> {
    let command = text.strip_suffix("()").unwrap_or(text);
    match split(command) {
        ("help" | "exit" | "quit", "") => Some(command),
        ("help", topic) => help(topic).is_ok().then_some(command),
        _ => None,
    }
}

impl Command {
    pub fn check(&self, arguments: &str) -> Outcome {
        let problem = match (self.arguments, arguments) {
            ("", given) if !given.is_empty() => "takes no argument",
            (wanted, "") if !wanted.is_empty() && !wanted.starts_with('[') => "needs an argument",
            _ => return Ok(()),
        };
        let usage = format!(":{} {}", self.name, self.arguments);
        Err(EntryError::new(format!("`:{}` {problem}", self.name))
            .help(format!("write `{}`", usage.trim_end())))
    }

    fn help(&self) -> String {
        format!("{:23}{}", format!(":{} {}", self.name, self.arguments), self.purpose)
    }
}

pub fn help(topic: &str) -> Outcome<String> {
    if !topic.is_empty() {
        return Ok(find(topic.trim_start_matches(':'))?.help());
    }
    let lines: Vec<String> = COMMANDS.iter().map(Command::help).collect();
    Ok(format!("{INTRODUCTION}\n{}", lines.join("\n")))
}
