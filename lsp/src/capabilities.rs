//! What the client can do, and what the server offers.

use serde_json::Value;
use tower_lsp::lsp_types::*;

use crate::{commands, convert};

/// The server sends nothing beyond the first version of the protocol unless the client offered it.
#[derive(Clone, Copy, Default)]
pub struct ClientSupport {
    pub snippets: bool,
    pub label_details: bool,
    pub markdown_in_completions: bool,
    pub markdown_in_hovers: bool,
    pub markdown_in_signatures: bool,
    pub label_offsets: bool,
    pub active_parameter: bool,
    pub nested_symbols: bool,
    /// A client that lists its kinds of item or symbol can also cope with any other.
    pub all_completion_kinds: bool,
    pub all_document_symbol_kinds: bool,
    pub all_workspace_symbol_kinds: bool,
    pub action_literals: bool,
    pub preferred_actions: bool,
    pub applies_edits: bool,
    pub prepares_renames: bool,
    pub related_information: bool,
    pub diagnostic_tags: bool,
    pub refreshes_hints: bool,
    /// It shows hints, and asks for them again only after an edit, as Helix does.
    pub needs_edit_for_hints: bool,
    pub resolves_tooltips: bool,
    pub refreshes_lenses: bool,
    pub refreshes_tokens: bool,
    /// It asked for `lola/status`.
    pub wants_status: bool,
}

impl ClientSupport {
    /// From the parameters of `initialize`.
    pub fn of(params: &Value) -> ClientSupport {
        let [document, workspace] =
            ["textDocument", "workspace"].map(|it| &params["capabilities"][it]);
        let item = &document["completion"]["completionItem"];
        let signature = &document["signatureHelp"]["signatureInformation"];
        let (actions, diagnostics) = (&document["codeAction"], &document["publishDiagnostics"]);
        let prefers_markdown = |formats: &Value| {
            let mut formats = formats.as_array().into_iter().flatten().filter_map(Value::as_str);
            formats.find(|it| matches!(*it, "markdown" | "plaintext")) == Some("markdown")
        };
        let is_listed = |kinds: &Value| kinds["valueSet"].is_array();
        ClientSupport {
            snippets: item["snippetSupport"] == true,
            label_details: item["labelDetailsSupport"] == true,
            markdown_in_completions: prefers_markdown(&item["documentationFormat"]),
            markdown_in_hovers: prefers_markdown(&document["hover"]["contentFormat"]),
            markdown_in_signatures: prefers_markdown(&signature["documentationFormat"]),
            label_offsets: signature["parameterInformation"]["labelOffsetSupport"] == true,
            active_parameter: signature["activeParameterSupport"] == true,
            nested_symbols: document["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            all_completion_kinds: is_listed(&document["completion"]["completionItemKind"]),
            all_document_symbol_kinds: is_listed(&document["documentSymbol"]["symbolKind"]),
            all_workspace_symbol_kinds: is_listed(&workspace["symbol"]["symbolKind"]),
            action_literals: actions["codeActionLiteralSupport"].is_object(),
            preferred_actions: actions["isPreferredSupport"] == true,
            applies_edits: workspace["applyEdit"] == true,
            prepares_renames: document["rename"]["prepareSupport"] == true,
            related_information: diagnostics["relatedInformation"] == true,
            diagnostic_tags: is_listed(&diagnostics["tagSupport"]),
            refreshes_hints: workspace["inlayHint"]["refreshSupport"] == true,
            needs_edit_for_hints: document["inlayHint"].is_object()
                && workspace["inlayHint"]["refreshSupport"] != true
                && workspace["applyEdit"] == true
                && workspace["workspaceEdit"]["documentChanges"] == true,
            resolves_tooltips: (document["inlayHint"]["resolveSupport"]["properties"].as_array())
                .is_some_and(|properties| properties.contains(&"tooltip".into())),
            refreshes_lenses: workspace["codeLens"]["refreshSupport"] == true,
            refreshes_tokens: workspace["semanticTokens"]["refreshSupport"] == true,
            wants_status: params["initializationOptions"]["status"] == true,
        }
    }

    /// Takes out what the client would not show. Related places become lines of the message.
    pub fn fit(self, diagnostic: &mut Diagnostic) {
        diagnostic.tags.take_if(|_| !self.diagnostic_tags);
        let related = diagnostic.related_information.take_if(|_| !self.related_information);
        for DiagnosticRelatedInformation { location, message } in related.into_iter().flatten() {
            let path = location.uri.to_file_path().unwrap_or(location.uri.path().into());
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            diagnostic.message += &format!("\n{name}:{}: {message}", location.range.start.line + 1);
        }
    }
}

pub fn of_server(client: ClientSupport) -> ServerCapabilities {
    let apply_edit = Some(commands::APPLY_EDIT).filter(|_| !client.action_literals);
    let characters = |all: &str| Some(all.chars().map(String::from).collect());
    ServerCapabilities {
        text_document_sync: Some(TextDocumentSyncCapability::Options(TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(TextDocumentSyncSaveOptions::Supported(true)),
            ..Default::default()
        })),
        hover_provider: Some(true.into()),
        completion_provider: Some(CompletionOptions {
            trigger_characters: characters(".:"),
            ..Default::default()
        }),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: characters("([,"),
            ..Default::default()
        }),
        definition_provider: Some(OneOf::Left(true)),
        type_definition_provider: Some(true.into()),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        rename_provider: Some(match client.prepares_renames {
            true => OneOf::Right(RenameOptions {
                prepare_provider: Some(true),
                work_done_progress_options: Default::default(),
            }),
            false => OneOf::Left(true),
        }),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        folding_range_provider: Some(true.into()),
        semantic_tokens_provider: Some(SemanticTokensServerCapabilities::from(
            SemanticTokensOptions {
                legend: convert::legend(),
                full: Some(SemanticTokensFullOptions::Bool(true)),
                ..Default::default()
            },
        )),
        inlay_hint_provider: Some(OneOf::Right(InlayHintServerCapabilities::Options(
            InlayHintOptions { resolve_provider: Some(true), ..Default::default() },
        ))),
        document_formatting_provider: Some(OneOf::Left(true)),
        code_action_provider: Some(true.into()),
        code_lens_provider: Some(CodeLensOptions { resolve_provider: Some(false) }),
        execute_command_provider: Some(ExecuteCommandOptions {
            commands: commands::NAMES.into_iter().chain(apply_edit).map(String::from).collect(),
            ..Default::default()
        }),
        workspace: Some(WorkspaceServerCapabilities {
            workspace_folders: Some(WorkspaceFoldersServerCapabilities {
                supported: Some(true),
                change_notifications: Some(OneOf::Left(true)),
            }),
            ..Default::default()
        }),
        ..Default::default()
    }
}
