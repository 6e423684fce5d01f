//! Expands `test` items, and what `lola test` needs to check each simplifier.

use lola_plan::{Definition, ExprId, Op, Role, SimplifierCheck, StreamId, Test, TestStep};
use lola_syntax::ast::{self, ItemKind, Node};
use lola_theory::{Type, Value};

use super::Expander;
use super::frame::{At, Body, Frame, Val};
use crate::diagnostic::words;
use crate::items::{ItemRef, Kind, items};
use crate::names::Meaning;

impl<'db> Expander<'db> {
    pub(super) fn expand_tests(&mut self) {
        for item in items(self.db, self.root)
            .iter()
            .filter(|it| matches!(it.kind, Kind::Test | Kind::Simplify))
        {
            match self.body(item).map(|body| (body, &body.tree.kind)) {
                Some((body, ItemKind::Test { title, steps })) => {
                    let mut frame = Frame::new(body, Vec::new(), None);
                    let site = self.site(frame.at(Node::Item).location);
                    let steps =
                        steps.iter().filter_map(|step| self.test_step(&mut frame, step)).collect();
                    self.out.plan.tests.push(Test { title: title.to_string(), site, steps });
                }
                Some((body, ItemKind::Simplify { .. })) => {
                    // A generic rule is checked at the types that are used, or else at the plainest.
                    let function = ItemRef { kind: Kind::Fn, ..item.clone() };
                    let used = self.simplified.iter().filter(|(it, _)| *it == function);
                    let mut choices: Vec<Vec<Type>> =
                        used.map(|(_, generics)| generics.clone()).collect();
                    let scheme = &body.inferred.scheme;
                    if choices.is_empty() && scheme.requirements.is_empty() {
                        choices.push(
                            scheme.generics.iter().map(|it| it.bounds.default_type()).collect(),
                        );
                    }
                    if choices.is_empty() {
                        let at = Frame::new(body, Vec::new(), None).at(Node::Item);
                        let site = self.site(at.location);
                        self.out.plan.unused_simplifiers.push((function.name.to_string(), site));
                    }
                    for generics in choices {
                        self.simplifier_check(&function, body, generics);
                    }
                }
                _ => {}
            }
        }
    }

    fn test_step(&mut self, frame: &mut Frame<'db>, step: &ast::TestStep) -> Option<TestStep> {
        match *step {
            ast::TestStep::Assume(condition) => {
                Some(TestStep::Assume(self.condition(frame, condition)))
            }
            ast::TestStep::Assert(condition) => {
                Some(TestStep::Assert(self.condition(frame, condition)))
            }
            ast::TestStep::Given { stream, values } | ast::TestStep::Expect { stream, values } => {
                let ast::Expr::Path(path) = &frame.body.tree[stream] else { return None };
                let Meaning::Item(item) = frame.body.resolved.path(path) else { return None };
                let (stream, at) = (self.named_stream(item), frame.at(values));
                self.unexplored.push(stream);
                let list = self.eval(frame, values);
                let Val::Expr(list) = self.demand_constant(list, at, "a test's list")? else {
                    return None;
                };
                let Some(Value::List(values)) = self.value_of(list).cloned() else {
                    return self.report_functions_in_test(at);
                };
                let (values, site) = (values.iter().cloned().collect(), self.site(at.location));
                Some(match step {
                    ast::TestStep::Given { .. } => TestStep::Given { input: stream, values, site },
                    _ => TestStep::Expect { stream, values, site },
                })
            }
        }
    }

    fn report_functions_in_test(&mut self, at: At) -> Option<TestStep> {
        use crate::diagnostic::{Code, Diagnostic};
        self.report(
            at,
            Diagnostic::new(Code::TypeMismatch, at.location, "a test cannot compare functions"),
        );
        None
    }

    fn condition(&mut self, frame: &mut Frame<'db>, expr: ast::ExprId) -> StreamId {
        let at = frame.at(expr);
        let stream = self.own_stream(words::excerpt(at.location.text(self.db)), Type::BOOL, at);
        let code = self.code(frame, expr);
        self.define(stream, code)
    }

    /// A stream that only tests read. It owns the helpers that are made next.
    fn own_stream(&mut self, name: String, ty: Type, at: At) -> StreamId {
        self.current = StreamId(self.out.plan.streams.len() as u32);
        self.add_stream(name, Role::Helper, ty, at.location)
    }

    fn define(&mut self, stream: StreamId, code: ExprId) -> StreamId {
        self.out.plan.streams[stream.index()].definition = Definition::Expr(code);
        self.unexplored.push(stream);
        stream
    }

    fn simplifier_check(
        &mut self,
        function: &ItemRef,
        rule: Body<'db>,
        generics: Vec<Type>,
    ) -> Option<()> {
        let callee = self.body(function)?;
        let (ItemKind::Fn(callable), ItemKind::Simplify { params, body, .. }) =
            (&callee.tree.kind, &rule.tree.kind)
        else {
            return None;
        };
        let mut frame = Frame::new(rule, generics.clone(), None);
        let (at, ty) = (frame.at(Node::Item), frame.concrete(&callee.inferred.scheme.ty));
        let (param_types, result) = ty.as_function()?;
        let output = self.own_stream(function.name.to_string(), result.clone(), at);

        let (mut arguments, mut args) = (Vec::new(), Vec::new());
        for (param, ty) in params.iter().zip(param_types) {
            let name = &rule.tree[*param];
            let value = self.add_free_input(name.to_string(), ty.clone(), at);
            let is_known = self.add_free_input(format!("{name} is known"), Type::BOOL, at);
            arguments.push((value, is_known));
            let (value, is_known) =
                (self.read(value, 0, None, at), self.read(is_known, 0, None, at));
            let some = self.op(Op::Some, &[value], Type::option(ty.clone()), at);
            let none = self.literal(Value::NONE, Type::option(ty.clone()));
            frame.locals.insert(*param, Val::Expr(self.choice(is_known, some, none, at)));
            args.push((Val::Expr(value), at));
        }
        self.simplifying.push(function.clone());
        let call = self.call(callee, callable, &generics, &args, result.clone(), at);
        let (call, claim) = (self.residualise(call, at), self.code(&mut frame, *body));
        self.simplifying.pop();

        let claimed = self.own_stream(
            format!("simplify {}", function.name),
            Type::option(result.clone()),
            at,
        );
        let check = SimplifierCheck {
            arguments,
            function: self.define(output, call),
            rule: self.define(claimed, claim),
        };
        self.out.plan.simplifier_checks.push(check);
        Some(())
    }
}
