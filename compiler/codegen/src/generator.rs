//! What is gathered while the code of one monitor is written.

use indexmap::IndexSet;
use lola_plan::{ExprId, Plan, Role, StreamId};
use lola_theory::{FaultKind, SiteId, Theory, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::expr::Body;
use crate::formula::Piece;
use crate::functions::Functions;
use crate::network::{Network, NodeId, Rule};
use crate::template::Template;
use crate::types::{CType, Member, Types};
use crate::{Options, Reason, Refusal, text};

const RUNTIME: [&str; 3] = [
    include_str!("../c/numbers.c"),
    include_str!("../c/rings.c"),
    include_str!("../c/summaries.c"),
];

/// Faults are numbered from here, after "known" and "pending".
const FIRST_CAUSE: usize = 2;

pub struct Generator<'a> {
    pub plan: &'a Plan,
    pub options: &'a Options,
    pub network: &'a Network,
    equation: &'a dyn Fn(StreamId) -> Option<String>,
    pub standard: Theory,
    pub types: Types<'a>,
    pub functions: Functions,
    /// What each node keeps besides its cells.
    pub members: Vec<Vec<Member>>,
    /// The message of each trigger.
    pub messages: FxHashMap<NodeId, Vec<Piece>>,
    /// Each fault that the code can name, and its place.
    pub causes: IndexSet<(String, SiteId)>,
    pub fault_origins: Vec<NodeId>,
    pub refusals: Vec<Refusal>,
    refused: FxHashSet<(NodeId, Reason)>,
    /// The node being written, and the expression in it.
    pub current: (NodeId, Option<ExprId>),
    pub body: Body,
}

impl<'a> Generator<'a> {
    pub fn new(
        plan: &'a Plan,
        options: &'a Options,
        network: &'a Network,
        equation: &'a dyn Fn(StreamId) -> Option<String>,
    ) -> Generator<'a> {
        let mut functions = Functions::default();
        for text in RUNTIME {
            functions.add(&Template::default().set("N", &options.name).fill(text));
        }
        Generator {
            plan,
            options,
            network,
            equation,
            standard: Theory::standard(),
            types: Types::new(plan, &options.name),
            functions,
            members: vec![Vec::new(); network.nodes.len()],
            messages: FxHashMap::default(),
            causes: IndexSet::new(),
            fault_origins: Vec::new(),
            refusals: Vec::new(),
            refused: FxHashSet::default(),
            current: (0, None),
            body: Body::default(),
        }
    }

    /// Writes the functions of every node.
    pub fn streams(&mut self) {
        let network = self.network;
        for (node, own) in network.nodes.iter().enumerate() {
            self.current = (node, None);
            let ty = self.type_of(node);
            if self.plan[own.stream].role == Role::Input && self.holds_string(&ty) {
                self.refuse(Reason::StringInput);
            }
            match &own.rule {
                Rule::Given => drop(self.ctype(&ty)),
                Rule::Formula(body) => self.formula(node, *body),
                Rule::Window(span) => self.window(node, span),
                Rule::Silence(span) => self.silence(node, *span),
                Rule::Per(per, part) => self.per(node, per, *part),
            }
            if own.waits && own.cycle == Some(node) {
                self.cycle(node);
            }
        }
    }

    pub fn holds_string(&self, ty: &Type) -> bool {
        self.plan.types.may_hold(ty, |con| *con == lola_theory::Con::String)
    }

    /// A trigger is kept as whether it fires.
    pub fn type_of(&self, node: NodeId) -> Type {
        let stream = &self.plan[self.network[node].stream];
        if stream.role == Role::Trigger { Type::BOOL } else { stream.ty.clone() }
    }

    /// A type that is refused stands as a bool, so that the other refusals are found too.
    pub fn ctype(&mut self, ty: &Type) -> CType {
        self.types.of(ty).unwrap_or_else(|reason| {
            self.refuse(reason);
            CType::bool()
        })
    }

    /// What reads a stream that was refused is not refused again for the same reason.
    pub fn refuse(&mut self, reason: Reason) {
        let own = self.network.nodes.get(self.current.0);
        let mut sources = own.iter().flat_map(|it| &it.reads).map(|it| it.0);
        let is_echo = sources.any(|it| self.refused.contains(&(it, reason.clone())));
        if !self.refused.insert((self.current.0, reason.clone())) || is_echo {
            return;
        }
        let stream = own.map(|it| it.stream);
        self.refusals.push(Refusal { reason, stream, expr: self.current.1 });
    }

    pub fn keep(&mut self, node: NodeId, ty: CType, names: &[&str]) {
        self.members[node].extend(names.iter().map(|name| Member::new(name, ty.clone())));
    }

    /// The `stop` of an operation that is a fault where `condition` holds.
    pub fn fault_if(&mut self, condition: &str, cause: impl ToString, site: SiteId) -> String {
        self.fault_origins.push(self.current.0);
        let cause = cause.to_string();
        let number = self.causes.insert_full((cause.clone(), site)).0 + FIRST_CAUSE;
        if number > usize::from(u16::MAX) {
            self.refuse(Reason::TooLarge);
        }
        format!("({condition} ? {number} {} : 0)", text::comment(&cause))
    }

    pub fn overflow_if(&mut self, condition: &str, site: SiteId) -> String {
        self.fault_if(condition, FaultKind::Overflow, site)
    }

    /// The file's name, without the folders of the machine that compiles it.
    pub fn place(&self, site: SiteId) -> String {
        let site = self.plan.site(site);
        format!("{}:{}", site.file.rsplit(['/', '\\']).next().unwrap_or_default(), site.line)
    }

    /// A comment with the place and equation of a stream.
    pub fn describe_stream(&self, stream: StreamId) -> String {
        let equation = (self.equation)(stream).unwrap_or(self.plan[stream].name.clone());
        text::comment(&format!("{}: {equation}", self.place(self.plan[stream].site)))
    }

    /// Likewise for a node's stream, and for each that names it.
    pub fn describe(&self, node: NodeId) -> String {
        let own = &self.network[node];
        let streams = own.aliases.iter().rev().chain([&own.stream]);
        let lines: IndexSet<String> = streams.map(|it| self.describe_stream(*it)).collect();
        Vec::from_iter(lines).join("\n")
    }

    /// The texts that the functions of every node have.
    pub fn template(&mut self, node: NodeId) -> Template {
        let own = &self.network[node];
        let ty = self.ctype(&self.type_of(node));
        let mut template = Template::default();
        template
            .set("N", &self.options.name)
            .set("x", &own.name)
            .set("w", self.path(node))
            .set("T", ty.name)
            .set("P", self.parameters(own.scope))
            .set("A", self.arguments(own.scope))
            .set("comment", self.describe(node))
            .set("count", self.count(node))
            .set("open", own.latency + 1)
            .set("ended", self.ended(own.scope))
            .set("settle", self.settle(node))
            .function("settled", self.settled(node, crate::template::FIRST))
            .flag("waits", own.waits);
        template
    }
}
