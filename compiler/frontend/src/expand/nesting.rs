//! Traces other than the plain one: the clock, the parts of a `per`, and the list of a `run`.

use lola_plan::{
    Definition, Expr, ExprId, Graph, Nested, Op, Per, Role, StreamId, strongly_connected,
};
use lola_syntax::ast::{self, ItemKind};
use lola_theory::Type;
use rustc_hash::FxHashSet;

use super::Expander;
use super::frame::{At, Frame, Val};
use super::streams::Job;
use crate::diagnostic::{Code, Diagnostic};
use crate::items::{Kind, items};

impl<'db> Expander<'db> {
    pub(super) fn declare_clock(&mut self) {
        let db = self.db;
        let mut clocks = items(db, self.root).iter().filter(|item| item.kind == Kind::Clock);
        let Some(first) = clocks.next() else { return };
        let location = first.head().locate(db);
        self.out.diagnostics.extend(clocks.map(|other| {
            Diagnostic::new(
                Code::DuplicateName,
                other.head().locate(db),
                "there is more than one clock",
            )
            .related(location, "the first")
            .note("a trace has one time axis")
        }));
        let job = self.body(first).and_then(|body| match body.tree.kind {
            ItemKind::Clock(expr) => {
                Some(Job { frame: Frame::new(body, Vec::new(), None), body: expr })
            }
            _ => None,
        });
        let ty = job.as_ref().map_or(Type::TIME, |job| job.frame.type_of(job.body));
        // It is the same inside every `per`.
        self.current = StreamId(self.out.plan.streams.len() as u32);
        let stream = self.add_stream("clock".to_owned(), Role::Helper, ty, location);
        self.out.sources[stream.index()].is_users = true;
        self.out.plan.clock = Some(stream);
        self.jobs.extend(job.map(|job| (stream, job)));
        self.unexplored.push(stream);
    }

    /// Whether there is a clock. Its lack is one mistake, so only the first use reports it.
    pub(super) fn demand_clock(&mut self, at: At, what: &str, why: &str) -> bool {
        let is_reported = self.out.diagnostics.iter().any(|it| it.code == Code::NoClock);
        if self.out.plan.clock.is_none() && !is_reported {
            let plan = &self.out.plan;
            let is_time =
                |stream: &&lola_plan::Stream| stream.role == Role::Input && stream.ty == Type::TIME;
            let problem =
                Diagnostic::new(Code::NoClock, at.location, format!("{what} needs a clock"))
                    .label(why)
                    .note("`clock e`, in the file that is run, says when each event happened");
            let problem = match plan.streams.iter().find(is_time) {
                Some(input) => {
                    let (file, end) = (self.root, self.root.text(self.db).trim_end().len());
                    let line = format!("clock {}", lola_syntax::quote_name(&input.name));
                    let bottom = crate::Location { file, span: lola_syntax::Span::new(end, end) };
                    problem.fix(format!("add `{line}`"), [(bottom, format!("\n{line}"))])
                }
                None => problem.help(
                    "declare `input t: time` and `clock t`, or count events with whole numbers",
                ),
            };
            self.report(at, problem);
        }
        self.out.plan.clock.is_some()
    }

    pub(super) fn per(
        &mut self,
        frame: &mut Frame<'db>,
        key: ast::ExprId,
        ending: Option<ast::ExprId>,
        body: ast::ExprId,
        at: At,
    ) -> Val {
        let mut stream = |expr: ast::ExprId, what: &str| {
            let code = self.operand(frame, expr, what)?;
            let stream = self.stream_of(code, frame.at(expr));
            self.out.mentions.entry((self.current, stream, 0)).or_insert(frame.at(expr).users);
            Some(stream)
        };
        let key = stream(key, "the key of this `per`");
        let ending = ending.map(|ending| stream(ending, "the `ending` of this `per`"));
        let (Some(key), None | Some(Some(_)), Some(body)) =
            (key, ending, stream(body, "the body of this `per`"))
        else {
            return self.broken();
        };
        let ending = ending.flatten();
        let split = self.splits.get(&(key, ending, body)).copied().unwrap_or_else(|| {
            // What it takes and whether it waits are known once the whole graph is.
            let per =
                Per { key, member: None, ending, body, inputs: Vec::new(), looks_ahead: false };
            self.add_helper(Definition::Per(per), self.out.plan[body].ty.clone(), at)
        });
        self.splits.insert((key, ending, body), split);
        Val::Expr(self.read(split, 0, None, at))
    }

    pub(super) fn per_member(
        &mut self,
        frame: &mut Frame<'db>,
        pattern: ast::PatternId,
        [set, body]: [ast::ExprId; 2],
        ty: Type,
        at: At,
    ) -> Val {
        let Some(code) = self.operand(frame, set, "the set of this `per`") else {
            return self.broken();
        };
        let key = self.stream_of(code, frame.at(set));
        let member = self.add_helper(Definition::Member, ty.args()[0].clone(), frame.at(pattern));
        let value = Val::Expr(self.read(member, 0, None, at));
        self.bind(frame, pattern, value);
        let Some(code) = self.operand(frame, body, "the body of this `per`") else {
            return self.broken();
        };
        let body = self.stream_of(code, frame.at(body));
        let per = Per {
            key,
            member: Some(member),
            ending: None,
            body,
            inputs: Vec::new(),
            looks_ahead: false,
        };
        let split = self.add_helper(Definition::Per(per), ty, at);
        Val::Expr(self.read(split, 0, None, at))
    }

    pub(super) fn run(
        &mut self,
        monitor: (Val, At),
        list: (Val, At),
        result: Type,
        at: At,
    ) -> ExprId {
        let list = self.residualise(list.0, list.1);
        let ty = self.type_of(monitor.0);
        let (Some(function), Some(([element], each))) = (
            self.demand_constant(monitor.0, monitor.1, "the monitor given to `run`"),
            ty.as_function(),
        ) else {
            return self.error();
        };
        let index = self.runs.get_index_of(&function).unwrap_or_else(|| {
            let index = self.runs.insert_full(function, at).0;
            let input = self.add_free_input("element".to_owned(), element.clone(), at);
            self.out.plan.nested.push(Nested { input, output: input });
            let argument = Val::Expr(self.read(input, 0, None, at));
            let value = self.apply(function, &[(argument, monitor.1)], each.clone(), monitor.1);
            let code = self.residualise(value, monitor.1);
            let output = self.stream_of(code, monitor.1);
            self.out.plan.nested[index].output = output;
            self.unexplored.push(output);
            index
        });
        self.op(Op::Run(index as u32), &[list], result, at)
    }

    /// A nested monitor sees only its list, and does not run itself.
    pub(super) fn check_nested_monitors(&mut self) {
        let mut arcs = Vec::new();
        for (index, nested) in self.out.plan.nested.clone().into_iter().enumerate() {
            let (plan, at) = (&self.out.plan, self.runs[index]);
            if !self.spend(plan.streams.len() / 8, at) {
                return;
            }
            let plan = &self.out.plan;
            let graph = Graph::with_parts(plan, [nested.output]);
            let streams = || graph.components.iter().flat_map(|it| &it.streams).copied();
            arcs.extend(self.runs_within(streams()).into_iter().map(|inner| (index, inner)));
            let is_outer = |it: &StreamId| {
                *it != nested.input && matches!(plan[*it].definition, Definition::Input)
            };
            if let Some(outer) = plan
                .clock
                .filter(|clock| streams().any(|it| it == *clock))
                .or(streams().find(is_outer))
            {
                let problem = Diagnostic::new(
                    Code::NotConstant,
                    at.location,
                    "the monitor given to `run` must be a constant",
                )
                .label(format!("it depends on `{}`, of the trace outside", plan[outer].name))
                .note("the list is its whole trace")
                .help("put what it needs into the list, as in `xs.map(|x| (x, limit))`");
                self.report(at, problem);
            }
        }
        for members in strongly_connected(self.runs.len(), arcs.iter().copied()) {
            if members.len() > 1 || arcs.contains(&(members[0], members[0])) {
                let at = self.runs[members[0]];
                let problem = Diagnostic::new(
                    Code::CyclicDefinition,
                    at.location,
                    "this monitor runs itself",
                )
                .label("the monitor leads back to this `run`");
                self.report(at, problem);
            }
        }
    }

    /// The nested monitors that the definitions of `streams` run, also through functions.
    fn runs_within(&self, streams: impl Iterator<Item = StreamId>) -> Vec<usize> {
        let plan = &self.out.plan;
        let bodies = streams.filter_map(|stream| match plan[stream].definition {
            Definition::Expr(body) => Some(body),
            _ => None,
        });
        let (mut pending, mut seen, mut found) =
            (bodies.collect::<Vec<ExprId>>(), FxHashSet::default(), Vec::new());
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                match &plan.exprs[id] {
                    Expr::Op { op: Op::Run(index), .. } => found.push(*index as usize),
                    Expr::Op { op: Op::Call(function), .. } => {
                        pending.push(plan.functions[function.0 as usize].body)
                    }
                    _ => {}
                }
                pending.extend(plan.exprs[id].children());
            }
        }
        found
    }
}
