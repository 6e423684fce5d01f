//! The commands of `workspace/executeCommand`, read and written.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tower_lsp::lsp_types::{Command, ExecuteCommandParams, Position, Url, WorkspaceEdit};

use crate::snapshot::file_path;
use lola_ide::testing::Action;
use lola_ide::verdicts::Move;

const SET_TRACE: &str = "lola.setTrace";
const STEP: &str = "lola.step";
const BACK: &str = "lola.back";
const GOTO: &str = "lola.goto";
const NEXT_FIRING: &str = "lola.nextFiring";
const PREVIOUS_FIRING: &str = "lola.previousFiring";
pub const WHY: &str = "lola.why";
const RUN_TEST: &str = "lola.runTest";
const CANCEL_TESTS: &str = "lola.cancelTests";

/// A quick fix, for a client that takes only commands as code actions.
pub const APPLY_EDIT: &str = "lola.applyEdit";

pub const NAMES: [&str; 9] =
    [SET_TRACE, STEP, BACK, GOTO, NEXT_FIRING, PREVIOUS_FIRING, WHY, RUN_TEST, CANCEL_TESTS];

pub enum ServerCommand {
    SetTrace(Option<PathBuf>),
    Go(Move),
    Test(Action),
}

pub fn read(params: &ExecuteCommandParams) -> Result<(Url, ServerCommand), String> {
    let command = match params.command.as_str() {
        SET_TRACE => {
            let named: Option<String> = argument(params, 1, "a path or null")?;
            let as_uri = |text: &str| file_path(&text.parse().ok()?);
            ServerCommand::SetTrace(named.map(|text| as_uri(&text).unwrap_or(text.into())))
        }
        STEP => ServerCommand::Go(Move::By(
            argument::<Option<_>>(params, 1, "a whole number")?.unwrap_or(1),
        )),
        BACK => ServerCommand::Go(Move::By(-1)),
        GOTO => ServerCommand::Go(Move::To(argument(params, 1, "an instant, from 0")?)),
        NEXT_FIRING => {
            ServerCommand::Go(Move::NextFiring(argument(params, 1, "a trigger's index")?))
        }
        PREVIOUS_FIRING => {
            ServerCommand::Go(Move::PreviousFiring(argument(params, 1, "a trigger's index")?))
        }
        RUN_TEST => ServerCommand::Test(Action::Run(argument(params, 1, "a test's index")?)),
        CANCEL_TESTS => ServerCommand::Test(Action::Cancel),
        other => return Err(format!("there is no command `{other}`")),
    };
    Ok((argument(params, 0, "the document's URI")?, command))
}

/// A missing argument counts as `null`.
pub fn argument<T: DeserializeOwned>(
    params: &ExecuteCommandParams,
    index: usize,
    wanted: &str,
) -> Result<T, String> {
    T::deserialize(params.arguments.get(index).unwrap_or(&Value::Null))
        .map_err(|_| format!("argument {} of `{}` must be {wanted}", index + 1, params.command))
}

pub fn go(title: &str, uri: &Url, step: Move) -> Command {
    let (name, argument) = match step {
        Move::By(-1) => (BACK, None),
        Move::By(delta) => (STEP, Some(json!(delta))),
        // A JavaScript client would round a larger number.
        Move::To(instant) => (GOTO, Some(json!(instant.min(1 << 53)))),
        Move::NextFiring(trigger) => (NEXT_FIRING, trigger.map(Value::from)),
        Move::PreviousFiring(trigger) => (PREVIOUS_FIRING, trigger.map(Value::from)),
    };
    command(title, name, [json!(uri)].into_iter().chain(argument).collect())
}

pub fn why(title: &str, uri: &Url, position: Position) -> Command {
    command(title, WHY, vec![json!(uri), json!(position)])
}

pub fn set_trace(title: &str, uri: &Url, trace: Option<&Path>) -> Command {
    command(title, SET_TRACE, vec![json!(uri), json!(trace.map(Path::to_string_lossy))])
}

pub fn test(title: &str, uri: &Url, action: Action) -> Command {
    match action {
        Action::Run(only) => command(title, RUN_TEST, vec![json!(uri), json!(only)]),
        Action::Cancel => command(title, CANCEL_TESTS, vec![json!(uri)]),
    }
}

pub fn apply_edit(title: &str, edit: &WorkspaceEdit) -> Command {
    command(title, APPLY_EDIT, vec![json!(edit)])
}

fn command(title: &str, name: &str, arguments: Vec<Value>) -> Command {
    // VS Code would draw `$(name)` from a trace as an icon.
    Command::new(title.replace("$(", "$\u{200b}("), name.to_owned(), Some(arguments))
}
