//! Fields and methods. They resolve on the receiver's type, so they wait until that is known; in
//! a generic function they may wait for each call.

use lola_syntax::ast::{ExprId, Name, NameId};
use lola_theory::{Bounds, BuiltinId, Con, Owner, Type};

use super::checker::{Checker, Pending, Reason};
use super::scheme::Requirement;
use crate::diagnostic::{Code, Diagnostic, Place, words};
use crate::types::{arity, data, data_item};

impl Checker<'_, '_> {
    pub fn field(&mut self, base: ExprId, name: NameId) -> Type {
        let receiver = self.infer(base);
        if self.own.tree[name].is_empty() {
            return Type::Error;
        }
        self.postpone(receiver, name, None)
    }

    pub fn method(&mut self, receiver: ExprId, name: NameId, args: &[ExprId]) -> Type {
        let ty = self.infer(receiver);
        let text = &self.own.tree[name];
        self.narrow_by_method(&ty, text);
        let ty = self.group.table.shallow(&ty);
        let Type::Con(con, _) = &ty else {
            if ty == Type::Error {
                return self.skip(args);
            }
            let args = args.iter().map(|arg| self.infer(*arg)).collect();
            return self.postpone(ty, name, Some(args));
        };
        let Some(id) = self.method_of(con, text) else {
            let problem = self.no_member(&ty, text, true, name, false);
            self.report(problem);
            return self.skip(args);
        };
        let chosen = self.choose_overload(id, &ty, None);
        let method = self.builtin(chosen.unwrap_or(id));
        let Some(([own_type, params @ ..], result)) = method.as_function() else {
            return self.skip(args);
        };
        if chosen.is_some()
            && let Err(error) = self.group.table.unify(own_type, &ty)
        {
            self.mismatch(receiver, own_type, &ty, Reason::Receiver(name), error);
            return self.skip(args);
        }
        if params.len() != args.len() {
            self.wrong_count(self.at(name), &format!("`{text}`"), params.len(), args.len());
            return self.skip(args);
        }
        let failures =
            args.iter().zip(params).filter(|(arg, ty)| !self.check(**arg, ty, Reason::Plain));
        if failures.count() > 0 {
            return Type::Error;
        }
        let (None, Some(container)) = (chosen, result.con()) else { return result.clone() };
        // Both signatures take the same arguments, and give the same container.
        let result = Type::new(container.clone(), [self.fresh()]);
        let postponed = self.postpone(ty, name, Some(params.to_vec()));
        let _ = self.group.table.unify(&postponed, &result);
        result
    }

    fn method_of(&self, con: &Con, name: &str) -> Option<BuiltinId> {
        self.own.item.file.builtin(self.group.db, &Owner::Method(con.clone()), name)
    }

    /// If only one type has the method, the receiver is of that type.
    fn narrow_by_method(&mut self, receiver: &Type, name: &str) {
        if !matches!(self.group.table.shallow(receiver), Type::Var(_)) {
            return;
        }
        if let [only] = &self.owners_of(name)[..] {
            let args = self.fresh_for(std::iter::repeat_n(Bounds::NONE, arity(only)));
            // If it cannot be, the method stays postponed and is reported later.
            let _ = self.group.table.unify(receiver, &Type::new(only.clone(), args));
        }
    }

    fn owners_of(&self, method: &str) -> Vec<Con> {
        let builtins = self.group.db.theory().builtins().filter(|(_, it)| it.name == method);
        let owners = builtins.filter_map(|(_, builtin)| match &builtin.owner {
            Owner::Method(con) => Some(con.clone()),
            _ => None,
        });
        let mut owners: Vec<Con> = owners.collect();
        owners.dedup();
        owners
    }

    fn postpone(&mut self, receiver: Type, name: NameId, args: Option<Vec<Type>>) -> Type {
        let (text, result) = (self.own.tree[name].clone(), self.fresh());
        let requirement = Requirement { receiver, name: text, args, result: result.clone() };
        let pending = Pending { requirement, name, is_inherited: false };
        if !self.try_solve(&pending, false) {
            self.own.pending.push(pending);
        }
        result
    }

    /// Whether any postponed field or method could be resolved.
    pub fn retry_pending(&mut self) -> bool {
        let mut pending = std::mem::take(&mut self.own.pending);
        let before = pending.len();
        pending.retain(|it| !self.try_solve(it, false));
        self.own.pending = pending;
        self.own.pending.len() < before
    }

    /// Whether it is dealt with, by a type or by an error.
    pub fn try_solve(&mut self, pending: &Pending, must_guess: bool) -> bool {
        let Requirement { receiver, name, args, result } = &pending.requirement;
        let receiver = self.group.table.shallow(receiver);
        let provided = match (&receiver, args) {
            (Type::Var(_), None) => return false,
            (Type::Var(_), Some(_)) if !self.owners_of(name).is_empty() => return false,
            (Type::Error, _) => Some(Type::Error),
            (_, None) => self.field_type(&receiver, name),
            (_, Some(_)) => match receiver.con().and_then(|con| self.method_of(con, name)) {
                Some(id) => match self.choose_overload(id, &receiver, Some(result)) {
                    None if !must_guess => return false,
                    chosen => Some(self.builtin(chosen.unwrap_or(id))),
                },
                None => None,
            },
        };
        let used = match args {
            Some(args) => {
                Type::function([receiver.clone()].into_iter().chain(args.clone()), result.clone())
            }
            None => result.clone(),
        };
        let problem = match provided {
            Some(provided) if self.group.table.unify(&provided, &used).is_ok() => return true,
            Some(provided) => self.misused_member(pending, &receiver, &provided, &used),
            None => {
                self.no_member(&receiver, name, args.is_some(), pending.name, pending.is_inherited)
            }
        };
        // Fields of one wrong argument are one mistake.
        if self.own.diagnostics.iter().all(|earlier| earlier.at != problem.at) {
            self.report(problem);
        }
        let _ = self.group.table.unify(result, &Type::Error);
        true
    }

    fn field_type(&mut self, receiver: &Type, name: &str) -> Option<Type> {
        match receiver {
            Type::Con(Con::Tuple, parts) => parts.get(name.parse::<usize>().ok()?).cloned(),
            Type::Con(Con::Data(data_name), args) => {
                let data = data(self.group.db, &data_item(self.group.db, data_name));
                let fields = &data.def.variants.first().filter(|_| !data.def.is_enum)?.fields;
                let field = fields.iter().find(|field| field.name == name);
                field.map(|it| it.ty.substitute(args)).or(data.is_damaged.then_some(Type::Error))
            }
            _ => None,
        }
    }

    fn member_names(&self, receiver: &Type, methods: bool) -> Vec<Name> {
        let db = self.group.db;
        match receiver.con() {
            _ if methods => (db.theory().builtins())
                .filter(|(_, it)| {
                    matches!(&it.owner, Owner::Method(con) if receiver.con().is_none_or(|own| own == con))
                })
                .map(|(_, builtin)| builtin.name.clone())
                .collect(),
            Some(Con::Tuple) => (0..receiver.args().len()).map(|it| it.to_string().into()).collect(),
            Some(Con::Data(name)) => {
                let def = &data(db, &data_item(db, name)).def;
                let fields = def.variants.iter().filter(|_| !def.is_enum).flat_map(|it| &it.fields);
                fields.map(|field| field.name.clone()).collect()
            }
            _ => Vec::new(),
        }
    }

    fn no_member(
        &mut self,
        receiver: &Type,
        name: &Name,
        is_method: bool,
        at: NameId,
        is_inherited: bool,
    ) -> Diagnostic<Place> {
        let noun = if is_method { "method" } else { "field" };
        let message = match receiver {
            Type::Var(_) if is_method => format!("no type has a method `{name}`"),
            _ => format!("`{}` has no {noun} `{name}`", self.group.table.spell(receiver)),
        };
        if is_inherited {
            let label = format!("`{}` uses that {noun} of its argument", self.own.tree[at]);
            return Diagnostic::new(Code::TypeMismatch, self.at(at), message).label(label);
        }
        let problem = Diagnostic::new(Code::UnknownName, self.at(at), message);
        let problem = problem.label(format!("unknown {noun}"));
        let names = self.member_names(receiver, is_method);
        let is_other_kind = self.member_names(receiver, !is_method).contains(name);
        let is_function = self.group.db.theory().find(&Owner::Prelude, name).is_some();
        if is_other_kind && is_method {
            problem
                .help(format!("it is a field: write `x.{name}`, or `(x.{name})(...)` to call it"))
        } else if is_other_kind {
            problem.wrap("it is a method: call it", self.at(at), "", "()")
        } else if is_method && is_function {
            problem.help(format!("it is a function: write `{name}(x)`"))
        } else if let Some(Con::Option) = receiver.con()
            && words::nearest(name, names.iter().map(Name::as_str)).is_none()
        {
            problem.help("an `Option` may be `None`: open it with `match`, `map` or `unwrap_or`")
        } else if is_method || names.is_empty() {
            problem.suggest(name, names.iter().map(Name::as_str))
        } else {
            let problem = problem.note(format!("its fields are {}", words::quoted_list(&names)));
            problem.suggest(name, names.iter().map(Name::as_str))
        }
    }

    fn misused_member(
        &mut self,
        pending: &Pending,
        receiver: &Type,
        provided: &Type,
        used: &Type,
    ) -> Diagnostic<Place> {
        let [receiver, provided, used] =
            [receiver, provided, used].map(|ty| self.group.table.spell(ty));
        let message =
            format!("`{}` of `{receiver}` has type `{provided}`", pending.requirement.name);
        let label = if pending.is_inherited {
            format!("`{}` uses it as `{used}`", self.own.tree[pending.name])
        } else {
            format!("used as `{used}`")
        };
        Diagnostic::new(Code::TypeMismatch, self.at(pending.name), message).label(label)
    }

    /// Reports a field or method whose receiver never became known.
    pub fn report_unsolved(&mut self, pending: &Pending) {
        let Requirement { receiver, name, args, .. } = &pending.requirement;
        let is_number = match self.group.table.shallow(receiver) {
            Type::Var(var) => self.group.table.free(var).bounds.contains(Bounds::NUMBER),
            _ => false,
        };
        let problem = if is_number {
            self.no_member(&Type::INT, name, args.is_some(), pending.name, pending.is_inherited)
        } else {
            let message = format!("cannot tell which type `.{name}` belongs to");
            Diagnostic::new(Code::TypeNeeded, self.at(pending.name), message)
                .label("nothing settles the type before the dot")
                .help("write a type on the stream, the `let` or the lambda's parameter")
        };
        self.report(problem);
    }
}
