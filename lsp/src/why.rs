//! Explanations of verdicts, in hovers, in the tooltips of hints and on a command.

use serde::{Deserialize, Serialize};
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::*;

use crate::convert;
use crate::outgoing::Message;
use crate::server::Server;
use crate::snapshot::Snapshot;
use lola_ide::verdicts::{WhyJob, verdict_at, why_job};

/// A client that cannot ask for a tooltip later gets explanations at once, up to these sizes.
const MOST_HINTS: usize = 50;
const MOST_EVENTS: u64 = 2000;

/// The `data` of a hint that can be explained.
#[derive(Serialize, Deserialize)]
pub struct HintData {
    pub uri: Url,
}

#[derive(Clone, Copy, PartialEq)]
enum Reach {
    /// The item's name, or where its verdict stands.
    Verdict,
    Item,
}

impl Snapshot {
    fn why_job(&self, uri: &Url, positions: &[Position], reach: Reach) -> Option<WhyJob> {
        let file = self.file(uri);
        let (verdicts, lines) = (self.verdicts(file)?, self.lines(file));
        verdicts.run()?;
        let offset = |at: &Position| {
            let (offset, is_on_verdict) =
                verdict_at(&self.db, file, lines.span(Range::new(*at, *at)).start)?;
            (is_on_verdict || reach == Reach::Item).then_some(offset)
        };
        why_job(
            &self.db,
            file,
            verdicts,
            &positions.iter().map(offset).collect::<Option<Vec<_>>>()?,
        )
    }

    pub fn can_explain(&self, uri: &Url, position: Position) -> bool {
        self.why_job(uri, &[position], Reach::Item).is_some()
    }
}

impl Server {
    /// A text for each position, or none if any has no verdict, and whether hovers take Markdown.
    async fn explain(
        &self,
        uri: Url,
        positions: Vec<Position>,
        reach: Reach,
    ) -> Result<(Vec<String>, bool)> {
        let prepare = self.read(Some(uri.clone()), move |it| {
            Ok(it
                .why_job(&uri, &positions, reach)
                .map(|job| (job, it.workspace.client.markdown_in_hovers)))
        });
        let Some((job, takes_markdown)) = prepare.await? else { return Ok(Default::default()) };
        let texts = tokio::task::spawn_blocking(move || job.run())
            .await
            .map_err(|_| Error::internal_error())?;
        Ok((
            texts.unwrap_or_else(|why| vec![format!("This cannot be explained: {why}")]),
            takes_markdown,
        ))
    }

    pub async fn hover_with_why(&self, at: TextDocumentPositionParams) -> Result<Option<Hover>> {
        let hover = self.read_at(at.clone(), Snapshot::hover).await?;
        let (texts, takes_markdown) =
            self.explain(at.text_document.uri, vec![at.position], Reach::Verdict).await?;
        let Some(text) = texts.first() else { return Ok(hover) };
        let mut content = markup(text, takes_markdown);
        if let Some(HoverContents::Markup(own)) = hover.as_ref().map(|it| &it.contents) {
            content.value = format!("{}\n\n{}", own.value, content.value);
        }
        Ok(Some(Hover {
            contents: HoverContents::Markup(content),
            range: hover.and_then(|it| it.range),
        }))
    }

    pub async fn hints_with_why(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        let uri = params.text_document.uri.clone();
        let read = self.read_settled(uri.clone(), move |it| {
            let document = it.workspace.document(&params.text_document.uri);
            let is_short = document
                .and_then(|it| it.verdicts.run())
                .is_some_and(|run| run.events() <= MOST_EVENTS);
            let is_eager = is_short && !it.workspace.client.resolves_tooltips;
            Ok(it.inlay_hints(&params)?.map(|hints| (hints, is_eager)))
        });
        let Some((mut hints, is_eager)) = read.await? else { return Ok(None) };
        let mut verdicts: Vec<&mut InlayHint> =
            hints.iter_mut().filter(|it| it.data.is_some()).collect();
        if is_eager && (1..=MOST_HINTS).contains(&verdicts.len()) {
            self.add_to_tooltips(uri, &mut verdicts).await?;
        }
        Ok(Some(hints))
    }

    pub async fn resolve_hint(&self, mut hint: InlayHint) -> Result<InlayHint> {
        if let Some(Ok(HintData { uri })) = hint.data.as_ref().map(HintData::deserialize) {
            self.add_to_tooltips(uri, &mut [&mut hint]).await?;
        }
        Ok(hint)
    }

    async fn add_to_tooltips(&self, uri: Url, hints: &mut [&mut InlayHint]) -> Result<()> {
        let positions = hints.iter().map(|hint| hint.position).collect();
        let (texts, takes_markdown) = self.explain(uri, positions, Reach::Verdict).await?;
        for (hint, text) in hints.iter_mut().zip(texts) {
            let Some(InlayHintTooltip::String(value)) = &hint.tooltip else { continue };
            let text = format!("{value}\n\n{text}");
            hint.tooltip =
                Some(if takes_markdown { markup(&text, true).into() } else { text.into() });
            hint.data = None;
        }
        Ok(())
    }

    /// Gives the explanation, and has the client show it.
    pub async fn show_why(&self, uri: Url, position: Position) -> Result<Option<String>> {
        let text = self.explain(uri, vec![position], Reach::Item).await?.0.pop();
        let message = text.clone().unwrap_or_else(|| "There is no verdict here.".to_owned());
        self.session.post(|session| session.sender.send(Message::Show(message)));
        Ok(text)
    }
}

fn markup(text: &str, takes_markdown: bool) -> MarkupContent {
    match takes_markdown {
        true => MarkupContent { kind: MarkupKind::Markdown, value: convert::fenced("text", text) },
        false => MarkupContent { kind: MarkupKind::PlainText, value: text.to_owned() },
    }
}
