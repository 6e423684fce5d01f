//! The types of names, constructors and calls.

use lola_syntax::ast::{Expr, ExprId, ItemKind, Name, NameId};
use lola_theory::{Bounds, BuiltinId, Con, Intrinsic, Style, Type, Variant};

use super::checker::{Checker, Pending, Reason};
use super::signature;
use crate::diagnostic::{Code, Diagnostic, Place, words};
use crate::items::{ItemRef, Kind};
use crate::names::Meaning;
use crate::types::{data, data_head, through_alias};

/// One variant of a type whose arguments are still open.
pub struct Constructor<'db> {
    pub ty: Type,
    pub variant: &'db Variant,
    pub fields: Vec<Type>,
    pub is_damaged: bool,
}

impl<'db> Checker<'_, 'db> {
    pub fn path(&mut self, path: &[NameId]) -> Type {
        let Some(&last) = path.last() else { return Type::Error };
        match self.own.resolved.path(path) {
            Meaning::Local(name) => self.own.locals.get(name).cloned().unwrap_or(Type::Error),
            Meaning::Item(item) if item.kind.is_value() => self.mention(item, last),
            Meaning::Builtin(id) => {
                let db = self.group.db;
                let is_now = db.theory()[*id].intrinsic() == Some(Intrinsic::Now);
                match is_now.then(|| self.own.item.clock_of_block(db)).flatten() {
                    Some(clock) => self.mention(&clock, last),
                    None => self.builtin(*id),
                }
            }
            Meaning::None => Type::option(self.fresh()),
            Meaning::Some => {
                let inner = self.fresh();
                Type::function([inner.clone()], Type::option(inner))
            }
            Meaning::Variant(item, index) => match self.constructor(item, *index) {
                None => Type::Error,
                Some(it) if it.variant.style == Style::Unit => it.ty,
                Some(it) if it.variant.style == Style::Tuple => Type::function(it.fields, it.ty),
                Some(it) => self.wrong_style(last, it.variant),
            },
            _ => Type::Error,
        }
    }

    fn mention(&mut self, item: &ItemRef, name: NameId) -> Type {
        if let Some(head) = self.group.heads.get(item) {
            self.own.instances.insert(name, None);
            return head.clone();
        }
        let scheme = signature(self.group.db, item);
        if scheme.generics.is_empty() {
            return scheme.ty.clone();
        }
        let args = self.fresh_for(scheme.generics.iter().map(|generic| generic.bounds));
        self.own.pending.extend(scheme.requirements.iter().map(|requirement| Pending {
            requirement: requirement.map(|ty| ty.substitute(&args)),
            name,
            is_inherited: true,
        }));
        let ty = scheme.ty.substitute(&args);
        self.own.instances.insert(name, Some(args));
        ty
    }

    pub fn builtin(&mut self, id: BuiltinId) -> Type {
        let builtin = &self.group.db.theory()[id];
        builtin.ty.substitute(&self.fresh_for(builtin.generics.iter().copied()))
    }

    pub fn fresh_for(&mut self, bounds: impl Iterator<Item = Bounds>) -> Vec<Type> {
        bounds.map(|bounds| self.group.table.fresh(bounds)).collect()
    }

    pub fn constructor(&mut self, item: &ItemRef, index: u32) -> Option<Constructor<'db>> {
        let (head, data) = (data_head(self.group.db, item), data(self.group.db, item));
        let variant = data.def.variants.get(index as usize)?;
        let args = self.fresh_for(std::iter::repeat_n(Bounds::NONE, head.arity));
        let fields = variant.fields.iter().map(|field| field.ty.substitute(&args)).collect();
        let ty = Type::new(Con::Data(head.name.clone()), args);
        Some(Constructor { ty, variant, fields, is_damaged: data.is_damaged })
    }

    /// The type of `path { names }`, and the type of each named field.
    pub fn record(
        &mut self,
        path: &[NameId],
        names: &[NameId],
        has_rest: bool,
    ) -> (Type, Vec<Type>) {
        let tree = self.own.tree;
        let (Some(it), Some(&last)) = (self.record_constructor(path), path.last()) else {
            self.own.has_error_elsewhere = true;
            return (Type::Error, vec![Type::Error; names.len()]);
        };
        let declared = || it.variant.fields.iter().map(|field| &field.name);
        let is_written = |field: &&Name| names.iter().any(|name| tree[*name] == **field);
        let missing: Vec<&Name> = declared().filter(|field| !is_written(field)).collect();
        let reported = self.own.diagnostics.len();
        let types = names.iter().map(|name| match declared().position(|it| *it == tree[*name]) {
            Some(index) => it.fields[index].clone(),
            None if it.is_damaged => Type::Error,
            None => {
                let message = format!("`{}` has no field `{}`", it.variant.name, tree[*name]);
                self.report(
                    Diagnostic::new(Code::UnknownName, self.at(*name), message)
                        .note(format!("its fields are {}", words::quoted_list(declared())))
                        .suggest(&tree[*name], missing.iter().map(|field| field.as_str())),
                )
            }
        });
        let types = types.collect();
        self.own.has_error_elsewhere |= it.is_damaged;
        // A misspelt field is not also a missing one.
        if !missing.is_empty() && !has_rest && self.own.diagnostics.len() == reported {
            let message = format!("`{}` lacks {}", it.variant.name, words::quoted_list(missing));
            self.report(
                Diagnostic::new(Code::TypeMismatch, self.at(last), message).note(
                    "name every field, or end with `..` in a pattern and `..other` in a value",
                ),
            );
        }
        (it.ty, types)
    }

    fn record_constructor(&mut self, path: &[NameId]) -> Option<Constructor<'db>> {
        let last = *path.last()?;
        let constructor =
            match &through_alias(self.group.db, self.own.resolved.path(path)) {
                Meaning::Error => return None,
                Meaning::Item(item) if item.kind == Kind::Struct => self.constructor(item, 0)?,
                Meaning::Variant(item, index) => self.constructor(item, *index)?,
                _ => {
                    let message = format!("`{}` is not a struct", self.own.tree[last]);
                    self.report(Diagnostic::new(Code::TypeMismatch, self.at(last), message).note(
                        "only a struct, or a variant with named fields, is written with `{ }`",
                    ));
                    return None;
                }
            };
        if constructor.variant.style != Style::Named {
            self.wrong_style(last, constructor.variant);
            return None;
        }
        Some(constructor)
    }

    pub fn forbid_base_of_variant(&mut self, path: &[NameId], base: ExprId) {
        if matches!(self.own.resolved.path(path), Meaning::Variant(..)) {
            let message = "a variant cannot take its other fields from a value";
            let problem = Diagnostic::new(Code::TypeMismatch, self.at(base), message);
            self.report(problem.label("this might be another variant"));
        }
    }

    pub fn wrong_style(&mut self, name: NameId, variant: &Variant) -> Type {
        let fields = variant.fields.iter();
        let form = match variant.style {
            Style::Unit => String::new(),
            Style::Tuple => format!("({})", fields.map(|_| "_").collect::<Vec<_>>().join(", ")),
            Style::Named => {
                format!(" {{ {} }}", fields.map(|it| &*it.name).collect::<Vec<_>>().join(", "))
            }
        };
        let message = format!("the variant `{0}` is written `{0}{form}`", variant.name);
        self.report(Diagnostic::new(Code::TypeMismatch, self.at(name), message))
    }

    pub fn call(&mut self, call: ExprId, callee: ExprId, args: &[ExprId]) -> Type {
        let tree = self.own.tree;
        let (name, meaning) = match &tree[callee] {
            Expr::Path(path) => (path.last(), self.own.resolved.path(path)),
            _ => (None, &Meaning::Unset),
        };
        let subject = name.map_or("this".to_owned(), |name| format!("`{}`", tree[*name]));
        let ty = self.infer(callee);
        if let Type::Var(_) = self.group.table.shallow(&ty) {
            let params = self.fresh_for(args.iter().map(|_| Bounds::NONE));
            let as_function = Type::function(params, self.fresh());
            // If it cannot be a function, it stays a variable and is reported below.
            let _ = self.group.table.unify(&ty, &as_function);
        }
        let ty = self.group.table.shallow(&ty);
        match ty.as_function() {
            Some((params, result)) if params.len() == args.len() => {
                let reason = |index: usize| Reason::Argument(callee, index);
                let mut pairs: Vec<_> = args.iter().zip(params).enumerate().collect();
                pairs.sort_by_key(|(_, (arg, _))| self.is_bare_number(**arg));
                let failures =
                    pairs.into_iter().filter(|(i, (arg, ty))| !self.check(**arg, ty, reason(*i)));
                // A bad argument leaves a generic result open, or settles it wrongly.
                let is_unsure = failures.count() > 0 && result.any(&mut |it| it.con().is_none());
                return if is_unsure { Type::Error } else { result.clone() };
            }
            Some((params, _)) => {
                self.wrong_count(self.at(call), &subject, params.len(), args.len());
                if let Some(names) = self.param_names(meaning)
                    && let Some(problem) = self.own.diagnostics.last_mut()
                {
                    problem.notes.push(format!("its parameters are {}", words::quoted_list(names)));
                }
            }
            None if ty == Type::Error => {}
            None => {
                let label = format!("this has type `{}`", self.group.table.spell(&ty));
                let message = format!("{subject} is not a function");
                let problem = Diagnostic::new(Code::TypeMismatch, self.at(callee), message);
                self.report(problem.label(label));
            }
        }
        self.skip(args)
    }

    /// Looks for errors in arguments that nothing is expected of.
    pub fn skip(&mut self, args: &[ExprId]) -> Type {
        for arg in args {
            self.check(*arg, &Type::Error, Reason::Plain);
        }
        Type::Error
    }

    pub fn wrong_count(&mut self, at: Place, subject: &str, wanted: usize, given: usize) {
        let message = format!("{subject} takes {}", words::count(wanted, "argument"));
        self.report(
            Diagnostic::new(Code::TypeMismatch, at, message).label(format!("given {given}")),
        );
    }

    /// Read only for a message, since it makes this item depend on the other's whole tree.
    pub fn param_names(&self, callee: &Meaning) -> Option<Vec<Name>> {
        let names: Vec<Name> = match callee {
            Meaning::Builtin(id) => self.group.db.theory()[*id].param_names.clone(),
            Meaning::Item(item) => {
                let tree = item.tree(self.group.db)?;
                let (ItemKind::Template(it) | ItemKind::Fn(it)) = &tree.kind else { return None };
                it.params.iter().map(|param| tree[param.name].clone()).collect()
            }
            _ => return None,
        };
        (!names.is_empty()).then_some(names)
    }
}
