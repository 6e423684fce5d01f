//! Calls of the prelude, of methods, and of functions lifted from Rust.

use lola_plan::{Expr, ExprId, NativeCall, Op, Role};
use lola_syntax::ast;
use lola_theory::{
    Aggregate, BuiltinId, Implementation, Intrinsic, Owner, Specialise, TextFormat, Type, Usage,
    Value,
};

use super::Expander;
use super::frame::{At, Frame, Val, is_broken};
use crate::diagnostic::{Code, Diagnostic};

impl<'db> Expander<'db> {
    /// `None` for a function.
    pub(super) fn builtin_value(
        &mut self,
        id: BuiltinId,
        frame: &Frame<'db>,
        ty: &Type,
        at: At,
    ) -> Option<ExprId> {
        match &self.db.theory()[id].implementation {
            Implementation::Constant(value) => Some(self.literal(value.clone(), ty.clone())),
            Implementation::Intrinsic(
                name @ (Intrinsic::Instant | Intrinsic::Now | Intrinsic::Partial),
            ) => Some(self.built_in_stream(*name, frame, ty, at)),
            Implementation::Intrinsic(Intrinsic::Source) => {
                let source = self.out.plan.source.unwrap_or_else(|| {
                    self.add_stream("source".to_owned(), Role::Input, Type::STRING, at.users)
                });
                self.out.plan.source = Some(source);
                Some(self.read(source, 0, None, at))
            }
            // A clock of durations keeps its type, which no operator on times can tell apart.
            Implementation::Intrinsic(Intrinsic::Time) => {
                self.demand_clock(at, "this", "it reads the times of events");
                Some(match self.out.plan.clock {
                    Some(clock) => self.read(clock, 0, None, at),
                    None => self.error(),
                })
            }
            _ => None,
        }
    }

    /// A call that the language itself makes, which no theory can redirect.
    pub(super) fn named_builtin(
        &mut self,
        owner: &Owner,
        name: &str,
        args: &[(Val, At)],
        result: Type,
        at: At,
    ) -> ExprId {
        match self.db.theory().find_standard(owner, name) {
            Some(id) => self.builtin(id, args, result, at),
            None => self.error(),
        }
    }

    pub(super) fn builtin(
        &mut self,
        id: BuiltinId,
        args: &[(Val, At)],
        result: Type,
        at: At,
    ) -> ExprId {
        let builtin = &self.db.theory()[id];
        if let (Implementation::Intrinsic(Intrinsic::Run), [monitor, list]) =
            (&builtin.implementation, args)
        {
            return self.run(*monitor, *list, result, at);
        }
        let args = self.residualise_all(args);
        if args.iter().any(|arg| is_broken(self.out.plan.exprs.ty(*arg))) {
            return self.error();
        }
        let call = match &builtin.implementation {
            Implementation::Constant(_) => self.error(),
            Implementation::Intrinsic(intrinsic) => {
                self.intrinsic(*intrinsic, &args, result.clone(), at)
            }
            Implementation::Native(specialise) => {
                self.native(id, specialise, &args, result.clone(), at)
            }
            Implementation::Aggregate(aggregate, specialise) => (self
                .over_written_list(*aggregate, &args, at))
            .or_else(|| self.over_windows(*aggregate, &args, &result, at))
            .unwrap_or_else(|| self.native(id, specialise, &args, result.clone(), at)),
            Implementation::Windowed(method, specialise) => self
                .windowed(*method, &args, &result, at)
                .unwrap_or_else(|| self.native(id, specialise, &args, result.clone(), at)),
        };
        let Some(code) = builtin.simplifier.clone() else { return call };
        let rule =
            Op::Native(NativeCall { key: format!("simplify {} {id:?}", builtin.name), code });
        self.with_rule(call, &args, at, |this, known| {
            this.op(rule, known, Type::option(result), at)
        })
    }

    fn intrinsic(&mut self, intrinsic: Intrinsic, args: &[ExprId], result: Type, at: At) -> ExprId {
        let op = match intrinsic {
            Intrinsic::Instant
            | Intrinsic::Time
            | Intrinsic::Now
            | Intrinsic::Partial
            | Intrinsic::Source
            | Intrinsic::Run => return self.error(),
            Intrinsic::Latest => return self.latest(args[0], result, at),
            Intrinsic::ValueAt => return self.value_at(args[0], args[1], result, at),
            Intrinsic::SilentFor => return self.silence(args[0], at),
            Intrinsic::ToInt | Intrinsic::ToFloat if *self.out.plan.exprs.ty(args[0]) == result => {
                return args[0];
            }
            Intrinsic::ToInt if *self.out.plan.exprs.ty(args[0]) != Type::FLOAT => {
                let variant = [(Val::Expr(args[0]), at)];
                return self.named_builtin(&Owner::Prelude, "_number_of", &variant, result, at);
            }
            Intrinsic::ToInt => Op::FloatToInt,
            Intrinsic::ToFloat => Op::IntToFloat,
            Intrinsic::BoolToInt => Op::BoolToInt,
            Intrinsic::Abs => Op::Abs,
            Intrinsic::Min => Op::Min,
            Intrinsic::Max => Op::Max,
            Intrinsic::UnwrapOr => Op::UnwrapOr,
        };
        self.op(op, args, result, at)
    }

    fn native(
        &mut self,
        id: BuiltinId,
        specialise: &Specialise,
        args: &[ExprId],
        result: Type,
        at: At,
    ) -> ExprId {
        let builtin = &self.db.theory()[id];
        self.register_types(&result);
        let types = args.iter().map(|arg| self.out.plan.exprs.ty(*arg).clone());
        let mut generics = vec![Type::Error; builtin.generics.len()];
        read_generics(&builtin.ty, &Type::function(types, result.clone()), &mut generics);
        let constants: Vec<Option<Value>> =
            args.iter().map(|arg| self.value_of(*arg).cloned()).collect();
        match specialise(&Usage {
            generics: &generics,
            constants: &constants,
            types: &self.out.plan.types,
        }) {
            Ok(code) => {
                self.op(Op::Native(NativeCall { key: self.native_key(id), code }), args, result, at)
            }
            Err(cause) => {
                let message = format!("`{}` cannot take this argument", builtin.name);
                self.report(
                    at,
                    Diagnostic::new(Code::BadConstant, at.location, message).note(cause),
                );
                self.error()
            }
        }
    }

    /// `{hole:format}` in a string.
    pub(super) fn formatted(
        &mut self,
        frame: &mut Frame<'db>,
        hole: ast::ExprId,
        format: &str,
    ) -> ExprId {
        let (value, at) = (self.code(frame, hole), frame.at(hole));
        let ty = frame.type_of(hole);
        let problem = match TextFormat::parse(format) {
            _ if is_broken(&ty) => return self.error(),
            Ok(parsed) => match parsed.for_type(&ty, &self.out.plan.types) {
                Ok(code) => {
                    let call = NativeCall { key: format!("format {format}"), code };
                    return self.op(Op::Native(call), &[value], Type::STRING, at);
                }
                Err(wanted) => {
                    let message = format!("the format `{format}` takes {wanted}");
                    Diagnostic::new(Code::TypeMismatch, at.location, message)
                        .label(format!("this is `{ty}`"))
                }
            },
            Err(help) => {
                Diagnostic::new(Code::Syntax, at.location, format!("`{format}` is not a format"))
                    .label("in the format of this")
                    .help(help)
            }
        };
        self.report(at, problem);
        self.error()
    }

    pub(super) fn native_key(&self, id: BuiltinId) -> String {
        format!("{} {id:?}", self.db.theory()[id].name)
    }

    /// `any` and `all` of a written-out list need only one witness.
    fn over_written_list(
        &mut self,
        aggregate: Aggregate,
        args: &[ExprId],
        at: At,
    ) -> Option<ExprId> {
        let op = match aggregate {
            Aggregate::Any => Op::Or,
            Aggregate::All => Op::And,
            _ => return None,
        };
        let Expr::Op { op: Op::List, args: elements, .. } = self.out.plan.exprs[args[0]].clone()
        else {
            return None;
        };
        Some(self.junction(op, &elements, at))
    }
}

/// Finds what each parameter of `signature` stands for in `actual`.
fn read_generics(signature: &Type, actual: &Type, generics: &mut [Type]) {
    if let Type::Param(index) = signature {
        generics[*index as usize] = actual.clone();
    }
    for (signature, actual) in signature.args().iter().zip(actual.args()) {
        read_generics(signature, actual, generics);
    }
}
