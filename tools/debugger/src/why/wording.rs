//! The user's words for streams and expressions. What has none is the library's own, and stays
//! out of explanations.

use std::sync::Arc;

use lola_frontend::{Checked, Database, Location, SourceFile, StreamSource, Written};
use lola_plan::{Definition, Expr, ExprId, Op, Plan, Role, StreamId};
use lola_theory::SiteId;
use lola_trace::escape_controls;
use rustc_hash::FxHashMap;

use super::Code;
use crate::text::one_line;

/// What a shell calls the things that an explanation mentions, if it shows other files than it
/// compiles.
pub trait Names: Send + Sync {
    /// The code at a site, and its place if that is in a file. `None` for a site in another file.
    fn site(&self, site: SiteId) -> Option<(String, Option<String>)>;
}

/// It borrows nothing from the frontend, so it can be kept beside a plan.
pub struct Wording<'a> {
    plan: Arc<Plan>,
    sources: Vec<StreamSource>,
    written: Vec<Written>,
    /// The name and the text of each file.
    files: FxHashMap<SourceFile, (String, String)>,
    names: Option<&'a dyn Names>,
    /// The outermost text that gave each expression.
    texts: FxHashMap<Code, Location>,
    /// For each stream that has no declared name, the text that first stood for it.
    mentions: Vec<Option<Location>>,
}

/// As commands take it: its written name, or else `#` and its number among `triggers`.
pub fn trigger_name(plan: &Plan, triggers: &[StreamId], stream: StreamId) -> String {
    match triggers.iter().position(|trigger| *trigger == stream) {
        Some(index) if !plan.is_named_trigger(stream) => format!("#{}", index + 1),
        _ => escape_controls(plan[stream].name.trim_end()).into_owned(),
    }
}

impl<'a> Wording<'a> {
    pub fn new(db: &Database, checked: &Checked) -> Wording<'a> {
        let (plan, sources, written) =
            (checked.plan.clone(), checked.sources.clone(), checked.written.clone());
        let (mut texts, mut mentions) = (FxHashMap::default(), vec![None; plan.streams.len()]);
        let mut files = FxHashMap::default();
        for written in &written {
            let file = written.location.file;
            files
                .entry(file)
                .or_insert_with(|| (file.name(db).to_string(), file.text(db).to_string()));
            texts.insert(Code { owner: written.owner, expr: written.code }, written.location);
            if let Expr::Read { stream, offset: 0, .. } = plan.exprs[written.code] {
                mentions[stream.index()].get_or_insert(written.location);
            }
        }
        let mut wording = Wording { plan, sources, written, files, names: None, texts, mentions };
        for stream in checked.plan.stream_ids().filter(|it| checked.plan[*it].role == Role::Helper)
        {
            if let Some(body) = wording.body(stream) {
                wording.mentions[stream.index()] = wording.texts.get(&body).copied();
            }
        }
        wording
    }

    #[must_use]
    pub fn with_names(self, names: &'a dyn Names) -> Wording<'a> {
        Wording { names: Some(names), ..self }
    }

    pub fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    fn name(&self, stream: StreamId) -> String {
        trigger_name(&self.plan, &self.plan.triggers, stream)
    }

    fn source(&self, location: Location) -> String {
        one_line(&self.files[&location.file].1[location.span.range()])
    }

    /// A stream's equation. For a trigger, its condition.
    pub(super) fn body(&self, stream: StreamId) -> Option<Code> {
        let Definition::Expr(mut expr) = self.plan()[stream].definition else { return None };
        if let Expr::Op { op: Op::If, args, .. } = &self.plan().exprs[expr]
            && self.plan()[stream].role == Role::Trigger
        {
            expr = args[0];
        }
        Some(Code { owner: self.sources[stream.index()].owner, expr })
    }

    pub(super) fn is_visible(&self, stream: StreamId) -> bool {
        self.is_users(stream)
            || self.mentions[stream.index()].is_some()
            || matches!(self.plan()[stream].definition, Definition::Per(_))
    }

    /// Whether the user wrote its equation, as a declaration or a template.
    pub(super) fn is_users(&self, stream: StreamId) -> bool {
        self.sources[stream.index()].is_users
    }

    pub(super) fn is_written(&self, code: Code) -> bool {
        self.texts.contains_key(&code)
    }

    pub(super) fn text(&self, code: Code) -> Option<String> {
        self.texts.get(&code).map(|location| self.source(*location))
    }

    pub(super) fn label(&self, stream: StreamId) -> String {
        let mention = self.mentions[stream.index()];
        match self.plan()[stream].role {
            Role::Trigger => format!("trigger {}", self.name(stream)),
            // In a template the text names parameters, and the instance's name their arguments.
            Role::Instance if self.is_mentioned_in_template(stream) => self.name(stream),
            Role::Instance | Role::Helper => {
                mention.map_or_else(|| self.name(stream), |it| self.source(it))
            }
            _ => self.name(stream),
        }
    }

    fn is_mentioned_in_template(&self, stream: StreamId) -> bool {
        let mut written = self.written.iter();
        let first = written.find(|it| self.reads_now(it.code) == Some(stream));
        first.is_none_or(|it| self.plan()[it.owner].role == Role::Instance)
    }

    fn reads_now(&self, expr: ExprId) -> Option<StreamId> {
        match self.plan().exprs[expr] {
            Expr::Read { stream, offset: 0, .. } => Some(stream),
            _ => None,
        }
    }

    /// The stream that this one's equation only stands for, or else this one.
    pub fn behind(&self, stream: StreamId) -> StreamId {
        let target = self.body(stream).and_then(|body| self.reads_now(body.expr));
        target.filter(|it| self.is_visible(*it)).unwrap_or(stream)
    }

    /// The name of the user's template that a stream is an instance of.
    pub(super) fn template(&self, stream: StreamId) -> Option<&str> {
        let is_instance = self.plan()[stream].role == Role::Instance && self.is_users(stream);
        self.plan()[stream].name.split('(').next().filter(|_| is_instance)
    }

    pub(super) fn site(&self, site: SiteId) -> (String, Option<String>) {
        self.names.and_then(|names| names.site(site)).unwrap_or_else(|| {
            let site = self.plan.site(site);
            let text = self.files.values().find(|file| file.0 == *site.file).map(|file| &file.1);
            let code = text.and_then(|it| it.get(site.span.start as usize..site.span.end as usize));
            (one_line(code.unwrap_or_default()), Some(site.to_string()))
        })
    }
}
