//! The handlers. Each posts its work before its first `await`, which keeps the client's order.

use std::sync::atomic::Ordering;

use serde_json::Value;
use tower_lsp::LanguageServer;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::request::{GotoTypeDefinitionParams, GotoTypeDefinitionResponse};
use tower_lsp::lsp_types::*;

use crate::capabilities::{self, ClientSupport};
use crate::lines::Lines;
use crate::outgoing::Message;
use crate::server::Server;
use crate::session::Session;
use crate::snapshot::{Snapshot, file_path};
use crate::{commands, convert};

#[tower_lsp::async_trait]
impl LanguageServer for Server {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        // The client's own parameters: see `corrections`.
        let params = params.initialization_options.unwrap_or_default();
        let client = ClientSupport::of(&params);
        let folders = params["workspaceFolders"].as_array().into_iter().flatten();
        // Some editors send only one of the older fields.
        let uris = folders.map(|it| &it["uri"]).chain([&params["rootUri"]]);
        let mut roots: Vec<_> =
            uris.filter_map(|uri| file_path(&uri.as_str()?.parse().ok()?)).collect();
        roots.extend(params["rootPath"].as_str().filter(|_| roots.is_empty()).map(Into::into));
        roots.sort();
        roots.dedup();
        self.session.post(move |session| {
            let workspace = session.workspace_mut();
            (workspace.client, workspace.roots) = (client, roots);
        });
        let version = Some(env!("CARGO_PKG_VERSION").to_owned());
        Ok(InitializeResult {
            capabilities: capabilities::of_server(client),
            server_info: Some(ServerInfo { name: "lola".to_owned(), version }),
        })
    }

    async fn shutdown(&self) -> Result<()> {
        self.was_shut_down.store(true, Ordering::Relaxed);
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.session.post(|session| session.open(params.text_document));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.session.post(|session| session.change(params));
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.session.post(move |session| session.close(&params.text_document.uri));
    }

    async fn did_save(&self, _: DidSaveTextDocumentParams) {
        self.session.post(Session::poll);
    }

    async fn did_change_watched_files(&self, _: DidChangeWatchedFilesParams) {
        self.session.post(Session::poll);
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        let [added, removed] = [params.event.added, params.event.removed]
            .map(|folders| folders.iter().filter_map(|it| file_path(&it.uri)).collect::<Vec<_>>());
        self.session.post(move |session| {
            let roots = &mut session.workspace_mut().roots;
            roots.retain(|root| !removed.contains(root));
            roots.extend(added);
        });
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.hover_with_why(params.text_document_position_params).await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        let uri = params.text_document_position.text_document.uri.clone();
        let request = self.read(Some(uri), move |it| it.completion(&params)).await?;
        let Some((request, client)) = request else { return Ok(None) };
        let complete = move || {
            let found = request.complete(&lola_files::modules_in)?;
            Some(convert::completions(found, &Lines::new(&request.text), client).into())
        };
        tokio::task::spawn_blocking(complete).await.map_err(|_| Error::internal_error())
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        self.read_at(params.text_document_position_params, Snapshot::signature_help).await
    }

    async fn goto_definition(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        self.read_at(params.text_document_position_params, Snapshot::definition).await
    }

    async fn goto_type_definition(
        &self,
        params: GotoTypeDefinitionParams,
    ) -> Result<Option<GotoTypeDefinitionResponse>> {
        self.read_at(params.text_document_position_params, Snapshot::type_definition).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let uri = params.text_document_position.text_document.uri.clone();
        self.session.post(Session::poll);
        self.read(Some(uri), move |it| it.references(&params)).await
    }

    async fn document_highlight(
        &self,
        params: DocumentHighlightParams,
    ) -> Result<Option<Vec<DocumentHighlight>>> {
        self.read_at(params.text_document_position_params, Snapshot::highlights).await
    }

    async fn prepare_rename(
        &self,
        params: TextDocumentPositionParams,
    ) -> Result<Option<PrepareRenameResponse>> {
        self.read_at(params, Snapshot::prepare_rename).await
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        let uri = params.text_document_position.text_document.uri.clone();
        // Edits worked out from an old text would damage the file.
        self.session.post(Session::poll);
        self.read(Some(uri), move |it| it.rename(&params)).await
    }

    async fn document_symbol(
        &self,
        params: DocumentSymbolParams,
    ) -> Result<Option<DocumentSymbolResponse>> {
        self.read_whole(params.text_document.uri, Snapshot::document_symbols).await
    }

    async fn symbol(
        &self,
        params: WorkspaceSymbolParams,
    ) -> Result<Option<Vec<SymbolInformation>>> {
        self.read(None, move |it| it.workspace_symbols(&params.query)).await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.read_whole(params.text_document.uri, Snapshot::folding).await
    }

    async fn semantic_tokens_full(
        &self,
        params: SemanticTokensParams,
    ) -> Result<Option<SemanticTokensResult>> {
        self.read_whole(params.text_document.uri, Snapshot::semantic_tokens).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.hints_with_why(params).await
    }

    async fn inlay_hint_resolve(&self, hint: InlayHint) -> Result<InlayHint> {
        self.resolve_hint(hint).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        let uri = params.text_document.uri;
        self.read_settled(uri.clone(), move |it| it.code_lenses(&uri)).await
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        if params.command == commands::APPLY_EDIT {
            let edit = commands::argument(&params, 0, "an edit").map_err(Error::invalid_params)?;
            self.session.post(|session| session.sender.send(Message::ApplyEdit(edit)));
            return Ok(None);
        }
        if params.command == commands::WHY {
            let uri = commands::argument(&params, 0, "the document's URI")
                .map_err(Error::invalid_params)?;
            let position =
                commands::argument(&params, 1, "a position").map_err(Error::invalid_params)?;
            return Ok(self.show_why(uri, position).await?.map(Value::from));
        }
        let (uri, command) = commands::read(&params).map_err(Error::invalid_params)?;
        let outcome = self.session.ask(move |session| session.execute(&uri, command)).await;
        outcome.ok_or_else(Error::internal_error)?.map_err(Error::invalid_params)?;
        Ok(None)
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.read_whole(params.text_document.uri, Snapshot::formatting).await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.read(Some(params.text_document.uri.clone()), move |it| it.code_actions(&params)).await
    }
}
