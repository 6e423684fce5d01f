//! What a summary needs of each trigger beyond its firings: its premise, and the order of its
//! key's events. Both are added to the plan as streams.

use lola_theory::{Con, SiteId, Type, Value, deep};
use rustc_hash::FxHashMap;

use crate::{Definition, Expr, ExprId, Graph, Op, Per, Plan, Role, Stream, StreamId};

/// A trigger's name is that of its stream.
#[derive(Clone, Debug, Default)]
pub struct TriggerDetails {
    /// Whether the name was written, and is not the condition's source.
    pub is_named: bool,
    pub condition: String,
    pub doc: String,
    /// Whether its text has a premise, which constants may have folded away.
    pub shows_premise: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct TriggerProbes {
    pub premise: Option<StreamId>,
    /// If the condition is a `per`.
    pub key: Option<KeyLabels>,
}

/// None of these looks ahead.
#[derive(Clone, Copy, Debug)]
pub struct KeyLabels {
    /// A tuple, where `per`s are nested.
    pub key: StreamId,
    /// The instant of the event before in the same part, or -1.
    pub previous: StreamId,
    /// Whether the part ends here.
    pub ending: Option<StreamId>,
}

impl Plan {
    pub fn is_named_trigger(&self, stream: StreamId) -> bool {
        self.trigger_details.get(&stream).is_some_and(|it| it.is_named)
    }

    /// `None` if it is a constant.
    pub fn condition_of(&self, trigger: StreamId) -> Option<ExprId> {
        let Definition::Expr(body) = self[trigger].definition else { return None };
        let Expr::Op { op: Op::If, args, .. } = &self.exprs[body] else { return None };
        Some(args[0])
    }

    /// Every other stream keeps its number and its meaning.
    pub fn add_probes(&mut self, trigger: StreamId) -> TriggerProbes {
        let condition = self.condition_of(trigger);
        let shows_premise = self.trigger_details.get(&trigger).is_some_and(|it| it.shows_premise);
        let mut builder = Builder { plan: self, trigger, chains: FxHashMap::default() };
        let premise = match condition {
            Some(condition) => builder.premise(condition),
            None => shows_premise.then(|| builder.constant(Value::Bool(false), Type::BOOL)),
        };
        TriggerProbes {
            premise: premise.map(|it| builder.stream(it)),
            key: condition.and_then(|it| builder.key_labels(it)),
        }
    }
}

/// The terms of a chain of `&&`.
#[derive(Clone, Copy)]
struct Chain {
    /// Those that are not negated, together.
    plain: Option<ExprId>,
    has_negated: bool,
}

struct Builder<'a> {
    plan: &'a mut Plan,
    trigger: StreamId,
    /// A name may be used many times over.
    chains: FxHashMap<ExprId, Chain>,
}

impl Builder<'_> {
    /// The expression that a name stands for.
    fn behind_names(&self, mut id: ExprId) -> ExprId {
        let plan = &*self.plan;
        while let Expr::Read { stream, offset: 0, .. } = plan.exprs[id]
            && let Definition::Expr(body) = plan[stream].definition
            && (plan[stream].role != Role::Instance || plan.own_instances.contains(&stream))
        {
            id = body;
        }
        id
    }

    fn operands(&self, id: ExprId, wanted: &Op) -> Option<Vec<ExprId>> {
        match &self.plan.exprs[id] {
            Expr::Op { op, args, .. } if op == wanted => Some(args.to_vec()),
            _ => None,
        }
    }

    /// The `per` that an expression is, and its body.
    fn per(&mut self, id: ExprId) -> Option<(Per, ExprId)> {
        let Expr::Read { stream, offset: 0, .. } = self.plan.exprs[id] else { return None };
        let Definition::Per(per) = self.plan[stream].definition.clone() else { return None };
        let body = self.read(per.body);
        Some((per, body))
    }

    fn premise(&mut self, id: ExprId) -> Option<ExprId> {
        let id = self.behind_names(id);
        if let Some((per, body)) = self.per(id) {
            return self.premise(body).map(|premise| self.within(&per, premise));
        }
        match self.operands(id, &Op::Not) {
            Some(negated) => self.antecedent(negated[0]),
            None => Some(self.chain(id)).filter(|chain| chain.has_negated)?.plain,
        }
    }

    /// The `a` of `a -> b`, which a plan spells `!a || b`.
    fn antecedent(&mut self, id: ExprId) -> Option<ExprId> {
        let id = self.behind_names(id);
        if let Some((per, body)) = self.per(id) {
            return self.antecedent(body).map(|premise| self.within(&per, premise));
        }
        let [left, _] = self.operands(id, &Op::Or)?[..] else { return None };
        Some(self.operands(left, &Op::Not)?[0])
    }

    fn chain(&mut self, written: ExprId) -> Chain {
        let id = self.behind_names(written);
        if let Some(known) = self.chains.get(&id) {
            return *known;
        }
        let whole = Chain { plain: Some(written), has_negated: false };
        let chain = if let Some((per, body)) = self.per(id) {
            match self.chain(body) {
                Chain { has_negated: false, .. } => whole,
                chain => Chain { plain: chain.plain.map(|it| self.within(&per, it)), ..chain },
            }
        } else if let Some(terms) = self.operands(id, &Op::And) {
            let terms: Vec<Chain> = terms.iter().map(|it| deep(|| self.chain(*it))).collect();
            let plain: Vec<ExprId> = terms.iter().filter_map(|it| it.plain).collect();
            match terms.iter().any(|it| it.has_negated) {
                true => Chain { plain: self.join(Op::And, &plain), has_negated: true },
                false => whole,
            }
        } else if self.operands(id, &Op::Not).is_some() {
            Chain { plain: None, has_negated: true }
        } else {
            whole
        };
        self.chains.insert(id, chain);
        chain
    }

    fn key_labels(&mut self, condition: ExprId) -> Option<KeyLabels> {
        let (mut pers, mut id) = (Vec::new(), condition);
        while let Some((per, body)) = self.per(self.behind_names(id)) {
            pers.push(per);
            id = body;
        }
        pers.first()?;
        // Parts take it from the whole trace, and do not count for themselves.
        let instant = self.plan.exprs.add(Expr::Instant, Type::INT);
        let stream = self.stream(instant);
        pers.iter_mut().for_each(|per| per.inputs.push(stream));
        let default = Some(self.constant(Value::Int(-1), Type::INT));
        let previous = self.plan.exprs.add(Expr::Read { stream, offset: -1, default }, Type::INT);
        let previous = pers.iter().rfold(previous, |body, per| self.within(per, body));

        let (mut keys, mut endings) = (Vec::new(), Vec::new());
        for (depth, per) in pers.iter().enumerate() {
            let mut outside = |stream: StreamId| {
                let inside = self.read(stream);
                pers[..depth].iter().rfold(inside, |body, per| self.within(per, body))
            };
            keys.push(outside(per.key));
            endings.extend(per.ending.map(outside));
        }
        let types = keys.iter().map(|key| self.plan.exprs.ty(*key).clone());
        let key = match keys[..] {
            [only] => only,
            _ => self.apply(Op::Record(0), &keys, Type::new(Con::Tuple, types)),
        };
        Some(KeyLabels {
            key: self.stream(key),
            previous: self.stream(previous),
            ending: self.join(Op::Or, &endings).map(|it| self.stream(it)),
        })
    }

    /// `per` with another body.
    fn within(&mut self, per: &Per, body: ExprId) -> ExprId {
        let body = self.stream(body);
        let graph = Graph::with_given(self.plan, [body], &per.inputs);
        let reached = graph.components.iter().flat_map(|it| it.streams.iter().copied());
        let mut inputs: Vec<StreamId> = reached.filter(|it| per.inputs.contains(it)).collect();
        inputs.sort_unstable();
        let per = Per { body, inputs, looks_ahead: graph.latency(body) != Some(0), ..*per };
        let stream = self.add(Definition::Per(per), self.plan[body].ty.clone());
        self.read(stream)
    }

    fn join(&mut self, op: Op, terms: &[ExprId]) -> Option<ExprId> {
        match *terms {
            [] => None,
            [only] => Some(only),
            _ => Some(self.apply(op, terms, Type::BOOL)),
        }
    }

    fn apply(&mut self, op: Op, args: &[ExprId], ty: Type) -> ExprId {
        self.plan.exprs.add(Expr::Op { op, args: args.into(), site: SiteId(0) }, ty)
    }

    fn constant(&mut self, value: Value, ty: Type) -> ExprId {
        self.plan.exprs.add(Expr::Constant(value), ty)
    }

    fn read(&mut self, stream: StreamId) -> ExprId {
        let ty = self.plan[stream].ty.clone();
        self.plan.exprs.add(Expr::Read { stream, offset: 0, default: None }, ty)
    }

    fn stream(&mut self, id: ExprId) -> StreamId {
        match self.plan.exprs[id] {
            Expr::Read { stream, offset: 0, .. } => stream,
            _ => self.add(Definition::Expr(id), self.plan.exprs.ty(id).clone()),
        }
    }

    fn add(&mut self, definition: Definition, ty: Type) -> StreamId {
        let trigger = self.plan[self.trigger].clone();
        self.plan.streams.push(Stream { role: Role::Helper, ty, definition, ..trigger });
        StreamId(self.plan.streams.len() as u32 - 1)
    }
}
