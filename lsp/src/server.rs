//! How a request gets from a handler to a snapshot, and the requests that only Lola has.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use lola_report::View;
use serde::Deserialize;
use serde_json::Value;
use tower_lsp::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp::lsp_types::{TextDocumentPositionParams, Url};

use crate::requests::Answer;
use crate::session::Handle;
use crate::snapshot::{Interruption, Snapshot, guarded};

/// How often a request starts over after a change to some other file.
const MOST_ATTEMPTS: usize = 5;

/// How long hints and lenses wait for a run. This spares a short run a flicker, and serves the
/// editors that cannot be told to ask again.
const WAIT_FOR_RUN: Duration = Duration::from_millis(200);

const REQUEST_FAILED: ErrorCode = ErrorCode::ServerError(-32803);

pub struct Server {
    pub session: Handle,
    pub was_shut_down: Arc<AtomicBool>,
}

#[derive(Deserialize)]
pub struct DocumentParams {
    uri: Url,
}

#[derive(Deserialize)]
pub struct WaveformParams {
    uri: Url,
    from: u64,
    to: u64,
    width: u64,
}

/// `None` for a document that is not open.
type Version = Option<i32>;

fn error(code: ErrorCode, message: String) -> Error {
    Error { code, message: message.into(), data: None }
}

impl Server {
    /// Answers from a snapshot, in another thread. The answer is about the version of the document
    /// that the client meant, or it is the error that tells the client to ask again.
    pub async fn read<T: Send + 'static>(
        &self,
        about: Option<Url>,
        work: impl Fn(&Snapshot) -> Answer<T> + Send + Sync + 'static,
    ) -> Result<Option<T>> {
        self.read_version(about, None, work).await
    }

    /// Like [`Server::read`], after a short wait for the document's verdicts.
    pub async fn read_settled<T: Send + 'static>(
        &self,
        uri: Url,
        work: impl Fn(&Snapshot) -> Answer<T> + Send + Sync + 'static,
    ) -> Result<Option<T>> {
        let (start, mut meant) = (Instant::now(), None);
        while start.elapsed() < WAIT_FOR_RUN {
            let uri = uri.clone();
            let state = self.session.ask(move |session| {
                session.workspace.document(&uri).map(|it| (it.version, it.verdicts.is_busy()))
            });
            let Some((version, is_busy)) = state.await.flatten() else { break };
            if *meant.get_or_insert(Some(version)) != Some(version) || !is_busy {
                break;
            }
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
        self.read_version(Some(uri), meant, work).await
    }

    async fn read_version<T: Send + 'static>(
        &self,
        about: Option<Url>,
        mut meant: Option<Version>,
        work: impl Fn(&Snapshot) -> Answer<T> + Send + Sync + 'static,
    ) -> Result<Option<T>> {
        let work = Arc::new(work);
        for _ in 0..MOST_ATTEMPTS {
            let (work, about) = (work.clone(), about.clone());
            let started = self.session.ask(move |session| {
                let document = about.and_then(|uri| session.workspace.document(&uri));
                let (version, snapshot) = (document.map(|it| it.version), session.snapshot());
                let work = move || guarded(move || work(&snapshot));
                let is_meant = meant.is_none_or(|meant| meant == version);
                is_meant.then(|| (version, session.runtime.spawn_blocking(work)))
            });
            let Some((version, task)) = started.await.flatten() else { break };
            meant = Some(version);
            match task.await.map_err(|_| Error::internal_error())? {
                Ok(answer) => return answer.map_err(|why| error(REQUEST_FAILED, why)),
                Err(Interruption::Panic(bug)) => return Err(error(ErrorCode::InternalError, bug)),
                Err(Interruption::Edit) => {}
            }
        }
        Err(Error::content_modified())
    }

    pub async fn read_at<T: Send + 'static>(
        &self,
        at: TextDocumentPositionParams,
        work: fn(&Snapshot, &TextDocumentPositionParams) -> Answer<T>,
    ) -> Result<Option<T>> {
        self.read(Some(at.text_document.uri.clone()), move |it| work(it, &at)).await
    }

    pub async fn read_whole<T: Send + 'static>(
        &self,
        uri: Url,
        work: fn(&Snapshot, &Url) -> Answer<T>,
    ) -> Result<Option<T>> {
        self.read(Some(uri.clone()), move |it| work(it, &uri)).await
    }

    pub async fn graph(&self, params: DocumentParams) -> Result<Option<Value>> {
        self.read_whole(params.uri, Snapshot::graph).await
    }

    pub async fn tests(&self, params: DocumentParams) -> Result<Option<Value>> {
        self.read_whole(params.uri, Snapshot::tests).await
    }

    /// It needs no snapshot, so a wide view holds up no edit.
    pub async fn waveform(&self, params: WaveformParams) -> Result<Option<View>> {
        let WaveformParams { uri, from, to, width } = params;
        let run = self.session.ask(move |it| it.workspace.document(&uri)?.verdicts.run().cloned());
        let Some(run) = run.await.flatten() else { return Ok(None) };
        let view = move || Some(lola_report::view(run.recording.as_ref()?, from, to, width));
        tokio::task::spawn_blocking(view).await.map_err(|_| Error::internal_error())
    }

    /// Lets a test see a panic, both in the session and in a request.
    #[cfg(debug_assertions)]
    pub async fn panic(&self) -> Result<Option<()>> {
        self.session.post(|_| panic!("asked to panic in the session"));
        self.read(None, |_| panic!("asked to panic in a request")).await
    }
}
