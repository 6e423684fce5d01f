//! Declared streams and template instances, and the worklist that expands them.

use lola_plan::{Definition, Expr, ExprId, Op, Pace, Role, Stream, StreamId, edges_with_parts};
use lola_syntax::ast::{self, Callable, ItemKind};
use lola_theory::{Type, Value, deep};

use super::frame::{At, Body, Frame, Val, is_broken};
use super::{Expander, StreamSource};
use crate::diagnostic::{Code, Diagnostic, Location, words};
use crate::infer::signature;
use crate::items::{ItemRef, Kind, items};
use crate::limits;
use crate::names::Meaning;

/// A stream whose body is still to be expanded.
pub struct Job<'db> {
    pub frame: Frame<'db>,
    pub body: ast::ExprId,
}

impl<'db> Expander<'db> {
    pub(super) fn expand_file(&mut self) {
        let items = items(self.db, self.root);
        for item in items.iter().filter(|item| item.kind.is_stream() || item.kind == Kind::Trigger)
        {
            let stream = self.declare_stream(item);
            match item.kind {
                Kind::Output => self.out.plan.outputs.push(stream),
                Kind::Trigger => self.out.plan.triggers.push(stream),
                _ => {}
            }
            self.unexplored.push(stream);
        }
        self.declare_clock();
        self.declare_blocks();
        // A pace can be worked out only once the clock is declared.
        for item in items.iter().filter(|item| item.kind.is_stream() || item.kind == Kind::Trigger)
        {
            self.named_stream(item);
        }
        // A generic constant has a value only once a use gives it a type.
        for item in items.iter().filter(|item| item.kind == Kind::Const) {
            if let Some(body) = self.body(item).filter(|it| it.inferred.scheme.generics.is_empty())
            {
                self.constant_item(
                    item,
                    Vec::new(),
                    Frame::new(body, Vec::new(), None).at(ast::Node::Item),
                );
            }
        }

        self.explore();
        let (plan, reached) = (&mut self.out.plan, &self.out.reached);
        plan.inputs = plan
            .stream_ids()
            .filter(|id| plan[*id].role == Role::Input && reached.contains(id))
            .collect();

        self.expand_tests();
        self.explore();
        self.check_nested_monitors();
    }

    fn explore(&mut self) {
        self.unexplored.reverse();
        while let Some(stream) = self.unexplored.pop() {
            if self.out.reached.insert(stream) {
                self.run_job(stream);
                self.unexplored.extend(
                    edges_with_parts(&self.out.plan, stream).iter().map(|edge| edge.source),
                );
            }
        }
    }

    /// An input that no trace provides.
    pub(super) fn add_free_input(&mut self, name: String, ty: Type, at: At) -> StreamId {
        let stream = self.add_stream(name, Role::Helper, ty, at.users);
        self.out.plan.streams[stream.index()].definition = Definition::Input;
        stream
    }

    pub(super) fn add_stream(
        &mut self,
        name: String,
        role: Role,
        ty: Type,
        location: Location,
    ) -> StreamId {
        let id = StreamId(self.out.plan.streams.len() as u32);
        // What nothing reads keeps this definition, and is never run.
        let unexpanded = Definition::Expr(self.literal(Value::NONE, ty.clone()));
        let definition = if role == Role::Input { Definition::Input } else { unexpanded };
        let site = self.site(location);
        self.out.plan.streams.push(Stream {
            name,
            role,
            ty,
            pace: Pace::EVENTS,
            definition,
            site,
            is_filter: false,
        });
        let is_users = role != Role::Helper;
        self.out.sources.push(StreamSource {
            location,
            owner: if is_users { id } else { self.current },
            is_users,
        });
        id
    }

    pub(super) fn named_stream(&mut self, item: &ItemRef) -> StreamId {
        let stream = self.declare_stream(item);
        if !self.set_pace(stream, item) {
            self.jobs.remove(&stream);
        }
        stream
    }

    fn declare_stream(&mut self, item: &ItemRef) -> StreamId {
        if let Some(stream) = self.out.named.get(item) {
            return *stream;
        }
        let (db, is_own) = (self.db, item.file == self.root);
        let (location, ty) = (item.head().locate(db), signature(db, item).ty.clone());
        let stream = match (item.kind, item.tree(db).map(|tree| &tree.kind)) {
            (_, Some(ItemKind::Trigger { source, .. })) => self.add_stream(
                source.to_string(),
                Role::Trigger,
                Type::option(Type::STRING),
                location,
            ),
            (_, Some(ItemKind::Input { from, .. })) => {
                let from = from.as_deref();
                (self.input_of_other_file(item, &ty, from, location)).unwrap_or_else(|| {
                    let input = self.add_stream(item.name.to_string(), Role::Input, ty, location);
                    self.out.plan.paths.extend(from.map(|path| (input, path.to_owned())));
                    input
                })
            }
            (Kind::Output, _) if is_own => {
                self.add_stream(item.name.to_string(), Role::Output, ty, location)
            }
            _ if is_own => self.add_stream(item.name.to_string(), Role::Define, ty, location),
            _ => {
                let name = format!("{}::{}", item.file.module_name(db), item.name);
                self.add_stream(name, Role::Define, ty, location)
            }
        };
        self.out.named.insert(item.clone(), stream);
        if let Some(body) = self.body(item)
            && let ItemKind::Output(ast::Equation { body: expr, .. })
            | ItemKind::Define(ast::Equation { body: expr, .. })
            | ItemKind::Trigger { condition: expr, .. } = body.tree.kind
        {
            self.out.plan.streams[stream.index()].is_filter = body.tree.is_filter(expr);
            self.jobs.insert(stream, Job { frame: Frame::new(body, Vec::new(), None), body: expr });
        }
        stream
    }

    /// An event has one value for a name, whichever file declares it.
    fn input_of_other_file(
        &mut self,
        item: &ItemRef,
        ty: &Type,
        from: Option<&str>,
        location: Location,
    ) -> Option<StreamId> {
        if item.file == self.root {
            return None;
        }
        let plan = &self.out.plan;
        let other = plan
            .stream_ids()
            .filter(|id| plan[*id].role == Role::Input && plan[*id].name == *item.name)
            // A module that names no path takes the input from wherever its importer has it.
            .find(|id| plan.key_of(*id).is_some_and(|key| from.is_none_or(|from| from == key)))?;
        if plan[other].ty == *ty {
            return Some(other);
        }
        if !is_broken(ty) && !is_broken(&plan[other].ty) {
            let message = format!("the input `{}` is declared with two types", item.name);
            let first = self.out.sources[other.index()].location;
            self.out.diagnostics.push(
                Diagnostic::new(Code::DuplicateName, first, message)
                    .label(format!("`{}` here", plan[other].ty))
                    .related(location, format!("`{ty}` here"))
                    .note("inputs of one name, in any file, read the same part of each event"),
            );
        }
        None
    }

    /// Expands a stream ahead of its turn if it only names a window, so that aggregates see that.
    pub(super) fn expand_if_window(&mut self, stream: StreamId) {
        let is_window = |job: &Job<'_>| match &job.frame.body.tree[job.body] {
            ast::Expr::Method { name, .. } => {
                matches!(job.frame.body.tree[*name].as_str(), "flatten" | "to_set")
            }
            other => matches!(other, ast::Expr::Window { .. }),
        };
        if self.jobs.get(&stream).is_some_and(is_window) {
            let payloads = std::mem::take(&mut self.payloads);
            deep(|| self.run_job(stream));
            self.payloads = payloads;
        }
    }

    fn run_job(&mut self, stream: StreamId) {
        let Some(Job { mut frame, body }) = self.jobs.remove(&stream) else { return };
        let outer = std::mem::replace(&mut self.current, stream);
        let mut code = self.code(&mut frame, body);
        if let ItemKind::Trigger { message, source, .. } = &frame.body.tree.kind {
            let at = frame.at(body);
            let text = match message {
                Some(message) => self.code(&mut frame, *message),
                None => self.literal(Value::String(source.clone()), Type::STRING),
            };
            let fired = self.op(Op::Some, &[text], Type::option(Type::STRING), at);
            let quiet = self.literal(Value::NONE, Type::option(Type::STRING));
            code = self.choice(code, fired, quiet, at);
        }
        self.out.plan.streams[stream.index()].definition = Definition::Expr(code);
        self.current = outer;
    }

    pub(super) fn instantiate(
        &mut self,
        body: Body<'db>,
        template: &Callable,
        generics: Vec<Type>,
        args: &[(Val, At)],
        ty: Type,
        at: At,
    ) -> Val {
        let name = &body.item.name;
        let settled: Vec<Option<Val>> = (template.params.iter().zip(args))
            .map(|(param, &(arg, at))| {
                let what = format!("the argument `{}` of `{name}`", body.tree[param.name]);
                if param.is_const {
                    self.demand_constant(arg, at, &what)
                } else {
                    self.stream_argument(arg, at, &what)
                }
            })
            .collect();
        let Some(args) = settled.into_iter().collect::<Option<Vec<Val>>>() else {
            return self.broken();
        };
        let key = (body.item.clone(), generics, args);
        if let Some(stream) = self.instances.get(&key) {
            return Val::Expr(self.read(*stream, 0, None, at));
        }

        let mut frame = Frame::new(body, key.1.clone(), Some(at.enter()));
        frame
            .locals
            .extend(template.params.iter().map(|param| param.name).zip(key.2.iter().copied()));
        let mut conditions = template.params.iter().filter_map(|param| param.condition);
        if !conditions.all(|condition| self.check_where(&mut frame, template, condition, at)) {
            return self.broken();
        }
        let shown: Vec<String> = key.2.iter().map(|arg| self.describe(*arg)).collect();
        let label = words::excerpt(&format!("{name}({})", shown.join(", ")));
        if self.instances.len() == limits::INSTANCES {
            let note = format!(
                "a specification may have {} instances, and `{label}` is one more",
                limits::INSTANCES
            );
            return self.give_up(
                at,
                format!("the template `{name}` does not stop expanding"),
                note,
            );
        }
        let stream = self.add_stream(label, Role::Instance, ty, at.users);
        self.out.sources[stream.index()].is_users = !body.is_std;
        self.instances.insert(key, stream);
        self.jobs.insert(stream, Job { frame, body: template.body });
        Val::Expr(self.read(stream, 0, None, at))
    }

    /// Gives an expression a stream of its own, so that it is computed once for all instances.
    fn stream_argument(&mut self, arg: Val, at: At, what: &str) -> Option<Val> {
        if matches!(arg, Val::Expr(id) if self.is_error(id)) || !self.demand_stream(arg, at, what) {
            return None;
        }
        Some(match arg {
            Val::Expr(id) if !self.is_atom(id) => {
                let stream = self.stream_of(id, at);
                Val::Expr(self.read(stream, 0, None, at))
            }
            _ => arg,
        })
    }

    fn is_atom(&self, id: ExprId) -> bool {
        matches!(self.out.plan.exprs[id], Expr::Constant(_) | Expr::Instant)
    }

    fn check_where(
        &mut self,
        frame: &mut Frame<'db>,
        template: &Callable,
        condition: ast::ExprId,
        call: At,
    ) -> bool {
        let (value, at) = (self.eval(frame, condition), frame.at(condition));
        let Some(Val::Expr(verdict)) = self.demand_constant(value, at, "a `where` condition")
        else {
            return false;
        };
        if self.truth_of(verdict) == Some(true) {
            return true;
        }
        let Body { tree, resolved, spans, item, .. } = frame.body;
        let is_in_condition =
            |span: &lola_syntax::Span| at.location.span.range().contains(&span.range().start);
        let mentions = |name: ast::NameId| {
            let mut named = resolved.meanings.iter().zip(&spans.names);
            named.any(|(meaning, span)| *meaning == Meaning::Local(name) && is_in_condition(span))
        };
        let values: Vec<String> = (template.params.iter())
            .filter(|param| mentions(param.name))
            .map(|param| {
                format!("`{}` is {}", tree[param.name], self.describe(frame.locals[&param.name]))
            })
            .collect();
        let message =
            format!("`{}` requires `{}`", item.name, words::excerpt(at.location.text(self.db)));
        let problem = Diagnostic::new(Code::FailedWhere, call.location, message)
            .label(if values.is_empty() {
                "that does not hold".to_owned()
            } else {
                format!("here {}", values.join(" and "))
            })
            .related(at.location, "required here");
        self.report(call, problem);
        false
    }
}
