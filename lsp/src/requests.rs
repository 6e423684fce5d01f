//! One function for each request: parameters in, a feature, protocol types out.

use std::collections::HashMap;

use lola_frontend::report::{Drawing, role_name};
use lola_frontend::{SourceFile, analyse, library};
use lola_syntax::Span;
use serde_json::{Value, json};
use tower_lsp::lsp_types::*;

use crate::capabilities::ClientSupport;
use crate::convert;
use crate::snapshot::{Locator, Snapshot};
use lola_ide::completion::CompletionRequest;
use lola_ide::folding::FoldKind;
use lola_ide::links::Links;
use lola_ide::{Cursor, navigation, outline};
use rustc_hash::FxHashSet;

/// An `Err` is shown to the user.
pub type Answer<T> = Result<Option<T>, String>;

type At = TextDocumentPositionParams;

impl Snapshot {
    pub fn hover(&self, at: &At) -> Answer<Hover> {
        let (cursor, lines) = self.cursor(at);
        Ok(lola_ide::hover::hover(&self.db, cursor).map(|found| {
            let parts = [vec![convert::fenced("lola", &found.code)], found.notes].concat();
            let takes_markdown = self.workspace.client.markdown_in_hovers;
            let contents =
                HoverContents::Markup(convert::markup(parts.join("\n\n"), takes_markdown));
            Hover { contents, range: Some(lines.range(found.span)) }
        }))
    }

    pub fn completion(
        &self,
        params: &CompletionParams,
    ) -> Answer<(CompletionRequest, ClientSupport)> {
        let (cursor, lines) = self.cursor(&params.text_document_position);
        let before = &lines.text[..cursor.offset as usize];
        let trigger = params.context.as_ref().and_then(|it| it.trigger_character.as_deref());
        // Half of `::` and the whole of `..` ask for nothing.
        if trigger.is_some()
            && (before.ends_with("..") || !(before.ends_with('.') || before.ends_with("::")))
        {
            return Ok(None);
        }
        let request = lola_ide::completion::prepare(&self.db, cursor);
        Ok(request.map(|it| (it, self.workspace.client)))
    }

    pub fn signature_help(&self, at: &At) -> Answer<SignatureHelp> {
        let client = self.workspace.client;
        Ok(lola_ide::signature::signature(&self.db, self.cursor(at).0).map(|found| {
            let column = |offset: usize| found.label[..offset].encode_utf16().count() as u32;
            let parameters = found.params.iter().map(|range| ParameterInformation {
                label: match client.label_offsets {
                    true => ParameterLabel::LabelOffsets([column(range.start), column(range.end)]),
                    false => ParameterLabel::Simple(found.label[range.clone()].to_owned()),
                },
                documentation: None,
            });
            let active_parameter = Some(found.active as u32);
            let signature = SignatureInformation {
                parameters: Some(parameters.collect()),
                label: found.label,
                documentation: convert::documentation(
                    found.documentation,
                    client.markdown_in_signatures,
                ),
                active_parameter: active_parameter.filter(|_| client.active_parameter),
            };
            SignatureHelp {
                signatures: vec![signature],
                active_signature: Some(0),
                active_parameter,
            }
        }))
    }

    pub fn definition(&self, at: &At) -> Answer<GotoDefinitionResponse> {
        let found = navigation::definition(&self.db, self.cursor(at).0);
        found.map(|it| Ok(self.locator().locate(it)?.into())).transpose()
    }

    pub fn type_definition(&self, at: &At) -> Answer<GotoDefinitionResponse> {
        let mut locator = self.locator();
        let found = navigation::type_definitions(&self.db, self.cursor(at).0).into_iter();
        Ok(Some(found.map(|it| locator.locate(it)).collect::<Result<Vec<_>, _>>()?.into()))
    }

    pub fn references(&self, params: &ReferenceParams) -> Answer<Vec<Location>> {
        self.search(&params.text_document_position, |snapshot, cursor, files| {
            let (links, mut locator) = (Links::among(&snapshot.db, files), snapshot.locator());
            let mut found = navigation::references(&snapshot.db, cursor, files);
            found.retain(|it| params.context.include_declaration || !it.is_declaration);
            let places = once_each(&links, found.iter().map(|it| (it.at, ())));
            Ok(Some(places.filter_map(|(at, ())| locator.locate(at).ok()).collect()))
        })
    }

    /// Does `work` on all files, each with one text however many paths it has.
    fn search<T>(&self, at: &At, work: impl Fn(&Snapshot, Cursor, &[SourceFile]) -> T) -> T {
        let cursor = self.cursor(at).0;
        let files = self.all_files(Some(cursor.file));
        let Some(db) = Links::among(&self.db, &files).with_equal_texts(&self.db) else {
            return work(self, cursor, &files);
        };
        let fork = Snapshot { db, workspace: self.workspace.clone() };
        let cursor = fork.cursor(at).0;
        work(&fork, cursor, &fork.all_files(Some(cursor.file)))
    }

    pub fn highlights(&self, at: &At) -> Answer<Vec<DocumentHighlight>> {
        let (cursor, lines) = self.cursor(at);
        let found = navigation::references(&self.db, cursor, &[cursor.file]).into_iter();
        let highlights = found.map(|it| DocumentHighlight {
            range: lines.range(it.at.span),
            kind: Some(match it.is_declaration {
                true => DocumentHighlightKind::WRITE,
                false => DocumentHighlightKind::READ,
            }),
        });
        Ok(Some(highlights.collect()))
    }

    pub fn prepare_rename(&self, at: &At) -> Answer<PrepareRenameResponse> {
        let (cursor, lines) = self.cursor(at);
        let span = lola_ide::rename::prepare(&self.db, cursor)?;
        Ok(Some(PrepareRenameResponse::Range(lines.range(span))))
    }

    pub fn rename(&self, params: &RenameParams) -> Answer<WorkspaceEdit> {
        self.search(&params.text_document_position, |snapshot, cursor, files| {
            let changes = lola_ide::rename::rename(&snapshot.db, cursor, &params.new_name, files)?;
            let edits = changes.iter().flat_map(|(file, edits)| {
                let at = |span| lola_frontend::Location { file: *file, span };
                edits.iter().map(move |it| (at(it.span), &*it.text))
            });
            let links = Links::among(&snapshot.db, files);
            workspace_edit(once_each(&links, edits), &mut snapshot.locator()).map(Some)
        })
    }

    pub fn document_symbols(&self, uri: &Url) -> Answer<DocumentSymbolResponse> {
        let file = self.file(uri);
        let (lines, found) = (self.lines(file), outline::outline(&self.db, file).into_iter());
        let all_kinds = self.workspace.client.all_document_symbol_kinds;
        Ok(Some(if self.workspace.client.nested_symbols {
            found
                .map(|it| convert::document_symbol(it, &lines, all_kinds))
                .collect::<Vec<_>>()
                .into()
        } else {
            let at = |span: Span| Location::new(uri.clone(), lines.range(span));
            let flat = found
                .map(|it| convert::flat_symbol(it.name, it.category, at(it.span), None, all_kinds));
            flat.collect::<Vec<_>>().into()
        }))
    }

    pub fn workspace_symbols(&self, query: &str) -> Answer<Vec<SymbolInformation>> {
        let (mut files, mut locator) = (self.all_files(None), self.locator());
        let links = Links::among(&self.db, &files);
        let all_kinds = self.workspace.client.all_workspace_symbol_kinds;
        files.retain(|file| !file.is_std(&self.db) && links.first(*file) == *file);
        if !query.is_empty() {
            files.extend(library::MODULES.iter().filter_map(|it| library::module(&self.db, it.0)));
        }
        let found = outline::search(&self.db, &files, query).into_iter().filter_map(|it| {
            let location = locator.locate(it.at).ok()?;
            Some(convert::flat_symbol(
                it.name,
                it.category,
                location,
                Some(it.container),
                all_kinds,
            ))
        });
        Ok(Some(found.collect()))
    }

    pub fn folding(&self, uri: &Url) -> Answer<Vec<FoldingRange>> {
        let file = self.file(uri);
        let lines = self.lines(file);
        let folds = lola_ide::folding::folds(&self.db, file).into_iter().filter_map(|fold| {
            let Range { start, end } = lines.range(fold.span);
            // A closing bracket on a line of its own stays in sight.
            let last_line = lines.text[fold.span.range()].rsplit(['\n', '\r']).next()?;
            let is_closer = last_line.trim_start().starts_with([')', ']', '}']);
            let end_line = end.line.saturating_sub(is_closer.into());
            let kind = match fold.kind {
                FoldKind::Code => None,
                FoldKind::Comment => Some(FoldingRangeKind::Comment),
                FoldKind::Imports => Some(FoldingRangeKind::Imports),
            };
            let range =
                FoldingRange { start_line: start.line, end_line, kind, ..Default::default() };
            (start.line < end_line).then_some(range)
        });
        Ok(Some(folds.collect()))
    }

    pub fn semantic_tokens(&self, uri: &Url) -> Answer<SemanticTokensResult> {
        let file = self.file(uri);
        let found = lola_ide::highlighting::highlights(&self.db, file);
        let data = convert::semantic_tokens(&found, &self.lines(file));
        Ok(Some(SemanticTokens { result_id: None, data }.into()))
    }

    pub fn formatting(&self, uri: &Url) -> Answer<Vec<TextEdit>> {
        let lines = self.lines(self.file(uri));
        let edit = lola_ide::formatting::format(lines.text);
        Ok(Some(edit.map(|it| lines.edit(it.span, &it.text)).into_iter().collect()))
    }

    pub fn graph(&self, uri: &Url) -> Answer<Value> {
        Ok(analyse(&self.db, self.file(uri)).checked.as_ref().map(|checked| {
            let Drawing { nodes, arrows } = Drawing::new(&checked.plan);
            let nodes = (nodes.into_iter()).map(
                |(id, role, name)| json!({ "id": id.0, "name": name, "kind": role_name(role) }),
            );
            let edges = (arrows.into_iter())
                .map(|(from, to, label)| json!({ "from": from.0, "to": to.0, "label": label }));
            json!({ "nodes": Value::from_iter(nodes), "edges": Value::from_iter(edges) })
        }))
    }
}

/// Gives each place under its file's first path, and only once.
fn once_each<T>(
    links: &Links,
    places: impl Iterator<Item = (lola_frontend::Location, T)>,
) -> impl Iterator<Item = (lola_frontend::Location, T)> {
    let mut seen = FxHashSet::default();
    let places =
        places.map(|(at, it)| (lola_frontend::Location { file: links.first(at.file), ..at }, it));
    places.filter(move |(at, _)| seen.insert((at.file, at.span.start)))
}

pub fn workspace_edit<'a>(
    edits: impl Iterator<Item = (lola_frontend::Location, &'a str)>,
    locator: &mut Locator<'_>,
) -> Result<WorkspaceEdit, String> {
    let mut changes: HashMap<Url, Vec<TextEdit>> = HashMap::new();
    for (at, text) in edits {
        let edit = locator.lines(at.file).edit(at.span, text);
        changes.entry(locator.locate(at)?.uri).or_default().push(edit);
    }
    Ok(WorkspaceEdit::new(changes))
}
