//! The requests whose answers mix in verdicts: inlay hints, code lenses and code actions.

use lola_frontend::SourceFile;
use lola_syntax::Span;
use serde_json::json;
use tower_lsp::lsp_types::*;

use crate::requests::{Answer, workspace_edit};
use crate::snapshot::Snapshot;
use crate::why::HintData;
use crate::{commands, convert};
use lola_ide::source::touches;
use lola_ide::testing::Action;
use lola_ide::verdicts::{self, Move, Phase, VerdictState};
use lola_ide::{diagnostics, hints};

/// As a kind of source action, these light no bulb on every line.
const VERDICTS: CodeActionKind = CodeActionKind::new("source.lola");

/// A longer menu would bury the other actions.
const MOST_TRACES_OFFERED: usize = 10;

impl Snapshot {
    pub fn verdicts(&self, file: SourceFile) -> Option<&VerdictState> {
        Some(&self.workspace.open.get(file.path(&self.db))?.verdicts)
    }

    pub fn inlay_hints(&self, params: &InlayHintParams) -> Answer<Vec<InlayHint>> {
        let file = self.file(&params.text_document.uri);
        let lines = self.lines(file);
        let span = lines.span(params.range);
        let hint = |offset: u32, label: String| InlayHint {
            position: lines.position(offset),
            label: label.into(),
            kind: None,
            text_edits: None,
            tooltip: None,
            padding_left: None,
            padding_right: None,
            data: None,
        };
        let types = hints::type_hints(&self.db, lola_frontend::Location { file, span });
        let types = types.into_iter().map(|it| {
            let point = Span { start: it.offset, end: it.offset };
            let text_edits = it.can_insert.then(|| vec![lines.edit(point, &it.label)]);
            InlayHint { kind: Some(InlayHintKind::TYPE), text_edits, ..hint(it.offset, it.label) }
        });
        let values = self
            .verdicts(file)
            .into_iter()
            .flat_map(|it| verdicts::value_hints(&self.db, file, it));
        let values = values.filter(|it| touches(span, it.offset)).map(|it| InlayHint {
            tooltip: Some(it.tooltip.into()),
            padding_left: Some(true),
            data: (!it.is_stale).then(|| json!(HintData { uri: params.text_document.uri.clone() })),
            ..hint(it.offset, it.label)
        });
        let mut all: Vec<InlayHint> = types.chain(values).collect();
        all.sort_by_key(|hint| hint.position);
        Ok(Some(all))
    }

    pub fn code_lenses(&self, uri: &Url) -> Answer<Vec<CodeLens>> {
        let file = self.file(uri);
        let lines = self.lines(file);
        let lenses =
            self.verdicts(file).into_iter().flat_map(|it| verdicts::lenses(&self.db, file, it));
        let lenses = lenses.map(|lens| CodeLens {
            range: lines.range(lens.span),
            command: Some(commands::go(&lens.title, uri, lens.action)),
            data: None,
        });
        Ok(Some(lenses.chain(self.test_lenses(uri, file)).collect()))
    }

    pub fn code_actions(&self, params: &CodeActionParams) -> Answer<CodeActionResponse> {
        let (uri, only) = (&params.text_document.uri, params.context.only.as_ref());
        let is_wanted = |kind: &CodeActionKind| {
            let covers = |wanted: &CodeActionKind| {
                let rest = kind.as_str().strip_prefix(wanted.as_str());
                rest.is_some_and(|it| it.is_empty() || it.starts_with('.') || it == kind.as_str())
            };
            only.is_none_or(|only| only.iter().any(covers))
        };
        let mut actions = Vec::new();
        if is_wanted(&CodeActionKind::QUICKFIX) {
            let (file, Range { start, end }) = (self.file(uri), params.range);
            actions = self.quick_fixes(file, params.range)?;
            if actions.is_empty() {
                let lines =
                    Range::new(Position::new(start.line, 0), Position::new(end.line, u32::MAX));
                actions = self.quick_fixes(file, lines)?;
            }
        }
        if is_wanted(&VERDICTS)
            && params.context.trigger_kind != Some(CodeActionTriggerKind::AUTOMATIC)
        {
            let tests = self
                .test_lenses(uri, self.file(uri))
                .first()
                .map(|_| commands::test("Run the tests", uri, Action::Run(None)));
            let why = (self.can_explain(uri, params.range.start))
                .then(|| commands::why("Show why it has this value", uri, params.range.start));
            actions.extend(why.into_iter().chain(self.verdict_commands(uri)).chain(tests).map(
                |command| CodeAction {
                    title: command.title.clone(),
                    kind: Some(VERDICTS),
                    command: Some(command),
                    ..Default::default()
                },
            ));
        }
        let client = self.workspace.client;
        let fit = |action: CodeAction| match &action.edit {
            _ if client.action_literals => Some(action.into()),
            Some(edit) => {
                client.applies_edits.then(|| commands::apply_edit(&action.title, edit).into())
            }
            None => action.command.map(Into::into),
        };
        Ok(Some(actions.into_iter().filter_map(fit).collect()))
    }

    fn quick_fixes(&self, file: SourceFile, range: Range) -> Result<Vec<CodeAction>, String> {
        let (mut locator, client) = (self.locator(), self.workspace.client);
        let at = lola_frontend::Location { file, span: locator.lines(file).span(range) };
        let mut actions = Vec::new();
        for (found, fixes) in diagnostics::fixable(&self.db, at) {
            let mut diagnostic = convert::diagnostic(found, &mut locator);
            client.fit(&mut diagnostic);
            for fix in &fixes {
                let mut letters = fix.title.chars();
                let first = letters.next().into_iter().flat_map(char::to_uppercase);
                let edits = fix.edits.iter().map(|(at, text)| (*at, text.as_str()));
                actions.push(CodeAction {
                    title: first.chain(letters).collect(),
                    kind: Some(CodeActionKind::QUICKFIX),
                    edit: Some(workspace_edit(edits, &mut locator)?),
                    diagnostics: Some(vec![diagnostic.clone()]),
                    is_preferred: (client.preferred_actions)
                        .then_some(found.fixes == std::slice::from_ref(fix)),
                    ..Default::default()
                });
            }
        }
        Ok(actions)
    }

    /// For editors that show no lenses, and have no way to ask for a path.
    fn verdict_commands(&self, uri: &Url) -> Vec<Command> {
        let file = self.file(uri);
        let Some(verdicts) = self.verdicts(file) else { return Vec::new() };
        let mut moves = Vec::new();
        if let Phase::Done(run) = verdicts.phase()
            && let Some(recording) = &run.recording
        {
            moves.extend([("Step forward", Move::By(1)), ("Step back", Move::By(-1))]);
            if recording.firing_count() > 0 {
                moves.push(("Go to the next firing", Move::NextFiring(None)));
                moves.push(("Go to the previous firing", Move::PreviousFiring(None)));
            }
            moves.push(("Go to the first instant", Move::To(0)));
            moves.push(("Go to the last instant", Move::To(u64::MAX)));
        }
        let mut all: Vec<Command> =
            moves.into_iter().map(|(title, step)| commands::go(title, uri, step)).collect();
        let others =
            verdicts::traces_beside(file.path(&self.db)).filter(|it| verdicts.trace() != Some(it));
        all.extend(others.take(MOST_TRACES_OFFERED).map(|trace| {
            let name = trace.file_name().unwrap_or_default().to_string_lossy();
            commands::set_trace(&format!("Show verdicts on {name}"), uri, Some(&trace))
        }));
        if verdicts.is_chosen() {
            all.push(commands::set_trace("Forget the chosen trace", uri, None));
        }
        all
    }
}
