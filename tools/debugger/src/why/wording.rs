//! The user's words for streams and expressions. What has none is the library's own, and stays
//! out of explanations.

use lola_frontend::{Checked, Database, Location};
use lola_plan::{Definition, Expr, ExprId, Op, Plan, Role, StreamId};
use lola_theory::SiteId;
use rustc_hash::FxHashMap;

use super::Code;
use crate::text::one_line;

/// What the shell calls the things that an explanation mentions.
pub trait Names {
    /// Fit for a terminal.
    fn name(&self, stream: StreamId) -> String;

    /// The code at a site, and its place if that is in a file.
    fn site(&self, db: &Database, site: SiteId) -> (String, Option<String>);
}

pub struct Wording<'a> {
    db: &'a Database,
    checked: &'a Checked,
    names: &'a dyn Names,
    /// The outermost text that gave each expression.
    texts: FxHashMap<Code, Location>,
    /// For each stream that has no declared name, the text that first stood for it.
    mentions: Vec<Option<Location>>,
}

impl<'a> Wording<'a> {
    pub fn new(db: &'a Database, checked: &'a Checked, names: &'a dyn Names) -> Wording<'a> {
        let plan = &checked.plan;
        let (mut texts, mut mentions) = (FxHashMap::default(), vec![None; plan.streams.len()]);
        for written in &checked.written {
            texts.insert(Code { owner: written.owner, expr: written.code }, written.location);
            if let Expr::Read { stream, offset: 0, .. } = plan.exprs[written.code] {
                mentions[stream.index()].get_or_insert(written.location);
            }
        }
        let mut wording = Wording { db, checked, names, texts, mentions };
        for stream in plan.stream_ids().filter(|it| plan[*it].role == Role::Helper) {
            if let Some(body) = wording.body(stream) {
                wording.mentions[stream.index()] = wording.texts.get(&body).copied();
            }
        }
        wording
    }

    fn plan(&self) -> &Plan {
        &self.checked.plan
    }

    /// A stream's equation. For a trigger, its condition.
    pub(super) fn body(&self, stream: StreamId) -> Option<Code> {
        let Definition::Expr(mut expr) = self.plan()[stream].definition else { return None };
        if let Expr::Op { op: Op::If, args, .. } = &self.plan().exprs[expr]
            && self.plan()[stream].role == Role::Trigger
        {
            expr = args[0];
        }
        Some(Code { owner: self.checked.sources[stream.index()].owner, expr })
    }

    pub(super) fn is_visible(&self, stream: StreamId) -> bool {
        self.is_users(stream)
            || self.mentions[stream.index()].is_some()
            || matches!(self.plan()[stream].definition, Definition::Per(_))
    }

    /// Whether the user wrote its equation, as a declaration or a template.
    pub(super) fn is_users(&self, stream: StreamId) -> bool {
        self.checked.sources[stream.index()].is_users
    }

    pub(super) fn is_written(&self, code: Code) -> bool {
        self.texts.contains_key(&code)
    }

    pub(super) fn text(&self, code: Code) -> Option<String> {
        self.texts.get(&code).map(|location| one_line(location.text(self.db)))
    }

    pub(super) fn label(&self, stream: StreamId) -> String {
        let mention = self.mentions[stream.index()];
        match self.plan()[stream].role {
            Role::Trigger => format!("trigger {}", self.names.name(stream)),
            // In a template the text names parameters, and the instance's name their arguments.
            Role::Instance if self.is_mentioned_in_template(stream) => self.names.name(stream),
            Role::Instance | Role::Helper => {
                mention.map_or_else(|| self.names.name(stream), |it| one_line(it.text(self.db)))
            }
            _ => self.names.name(stream),
        }
    }

    fn is_mentioned_in_template(&self, stream: StreamId) -> bool {
        let mut written = self.checked.written.iter();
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
        self.names.site(self.db, site)
    }
}
