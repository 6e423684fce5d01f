//! Ends a group's inference: what is still unknown becomes a type parameter, or a default.

use std::sync::Arc;

use indexmap::IndexSet;
use lola_syntax::ast::{BinaryOp, Expr, ItemKind};
use lola_theory::{Bounds, Type};
use rustc_hash::FxHashMap;

use super::checker::{Checker, Group, Member};
use super::overload::awaited;
use super::scheme::{Generic, Inferred, Requirement, Scheme};
use super::table::{Table, UnifyError};
use super::{exhaustive, phases};
use crate::diagnostic::{Code, Diagnostic};
use crate::items::{ItemRef, Kind};
use crate::limits;

pub fn finish<'db>(
    mut group: Group<'db>,
    mut members: Vec<Member<'db>>,
) -> FxHashMap<ItemRef, Inferred> {
    solve_pending(&mut group, &mut members);
    if members.iter_mut().any(|own| Checker { group: &mut group, own }.awaits_scaling()) {
        while guess_overload(&mut group, &mut members, &IndexSet::new()) {}
    }
    for own in &mut members {
        Checker { group: &mut group, own }.retry_operations(true);
    }
    solve_pending(&mut group, &mut members);
    while members.iter().any(|own| !own.pending.is_empty()) {
        let generics = generic_vars(&mut group.table, &members);
        if !guess_overload(&mut group, &mut members, &generics) {
            break;
        }
    }
    // After an error, a guess at what is left would only cause more errors.
    let has_errors = members.iter().any(|own| {
        own.has_error_elsewhere || !own.diagnostics.is_empty() || own.resolved.has_errors()
    });

    let generics =
        if has_errors { IndexSet::new() } else { generic_vars(&mut group.table, &members) };
    let mut requirements: IndexSet<Requirement> = IndexSet::new();
    for own in &mut members {
        for pending in std::mem::take(&mut own.pending) {
            match awaited(&mut group.table, &pending.requirement) {
                Some(var) if generics.contains(&var) => {
                    let finish = |ty: &Type| close(&mut group.table, ty, &generics, has_errors);
                    requirements.insert(pending.requirement.map(finish));
                }
                _ if has_errors || !own.diagnostics.is_empty() => own.has_error_elsewhere = true,
                _ => Checker { group: &mut group, own }.report_unsolved(&pending),
            }
        }
    }
    if requirements.len() > limits::REQUIREMENTS {
        requirements.clear();
        let message = "this uses too many fields and methods of types that are left open";
        let problem = Diagnostic::new(Code::ExpansionLimit, members[0].item.head(), message);
        members[0].diagnostics.push(problem.help("write the types of its parameters"));
    }

    let is_broken = has_errors || members.iter().any(|own| !own.diagnostics.is_empty());
    let generalisation = Generalisation {
        generics: if is_broken { IndexSet::new() } else { generics },
        requirements: if is_broken { Vec::new() } else { requirements.into_iter().collect() },
        is_broken,
    };
    members
        .into_iter()
        .map(|own| (own.item.clone(), generalisation.member(&mut group, own)))
        .collect()
}

/// Tries the postponed fields, methods and operators until no more can be settled.
fn solve_pending<'db>(group: &mut Group<'db>, members: &mut [Member<'db>]) {
    let mut progress = true;
    while std::mem::take(&mut progress) {
        for own in members.iter_mut() {
            let mut checker = Checker { group, own };
            progress |= checker.retry_pending() | checker.retry_operations(false);
        }
    }
}

fn guess_overload<'db>(
    group: &mut Group<'db>,
    members: &mut [Member<'db>],
    generics: &IndexSet<u32>,
) -> bool {
    let is_generic = |var| generics.contains(&var);
    let guessed = members.iter_mut().any(|own| Checker { group, own }.guess_overload(is_generic));
    solve_pending(group, members);
    guessed
}

/// A stream has one type. So has a constant that divides, or `7 / 2` would be 3 at one mention
/// and 3.5 at another.
fn may_be_generic(own: &Member<'_>) -> bool {
    let divides = |expr: &Expr| {
        matches!(expr, Expr::Binary { op: BinaryOp::Divide | BinaryOp::Remainder, .. })
    };
    match own.item.kind {
        Kind::Template | Kind::Fn | Kind::Simplify => true,
        Kind::Const => !own.tree.nodes.exprs.iter().any(divides),
        _ => false,
    }
}

/// The variables in generic signatures, and those that follow from them through a requirement.
fn generic_vars(table: &mut Table<'_>, members: &[Member<'_>]) -> IndexSet<u32> {
    let mut vars_of = |generic: bool| -> IndexSet<u32> {
        let chosen = members.iter().filter(|own| may_be_generic(own) == generic);
        let types = chosen.flat_map(|own| own.generics.iter().chain([&own.head]));
        types.flat_map(|ty| table.unsolved(ty)).collect()
    };
    let (mut generics, fixed) = (vars_of(true), vars_of(false));
    generics.retain(|var| !fixed.contains(var));
    let mut known = 0;
    while known != generics.len() {
        known = generics.len();
        for pending in members.iter().flat_map(|own| &own.pending) {
            let Requirement { args, result, .. } = &pending.requirement;
            if awaited(table, &pending.requirement).is_some_and(|var| generics.contains(&var)) {
                let vars = args.iter().flatten().chain([result]).flat_map(|ty| table.unsolved(ty));
                generics.extend(vars.filter(|var| !fixed.contains(var)));
            }
        }
    }
    generics
}

fn close(table: &mut Table<'_>, ty: &Type, generics: &IndexSet<u32>, is_broken: bool) -> Type {
    table.resolve(ty, &mut |var, bounds| match generics.get_index_of(&var) {
        Some(index) => Type::Param(index as u32),
        None if is_broken => Type::Error,
        None => bounds.default_type(),
    })
}

/// All generic items of a group take the same parameters.
struct Generalisation {
    generics: IndexSet<u32>,
    requirements: Vec<Requirement>,
    is_broken: bool,
}

impl Generalisation {
    fn member<'db>(&self, group: &mut Group<'db>, mut own: Member<'db>) -> Inferred {
        require_json_form(group, &mut own);
        let table = &mut group.table;
        let none = IndexSet::new();
        let generics = if may_be_generic(&own) { &self.generics } else { &none };
        let declared = generics.iter().map(|var| table.free(*var));
        let declared = declared
            .map(|free| Generic { name: free.declared.map(|(_, name)| name), bounds: free.bounds })
            .collect();
        let mut finish = |ty: &Type| close(table, ty, generics, self.is_broken);

        let of_group: Vec<Type> = self.generics.iter().map(|var| Type::Var(*var)).collect();
        let instances = own.instances.iter().map(|(name, args)| {
            (*name, args.as_ref().unwrap_or(&of_group).iter().map(&mut finish).collect())
        });
        let mut inferred = Inferred {
            instances: instances.collect(),
            scheme: Arc::new(Scheme {
                generics: declared,
                ty: finish(&own.head),
                requirements: if generics.is_empty() {
                    Vec::new()
                } else {
                    self.requirements.clone()
                },
            }),
            exprs: own.exprs.iter().map(&mut finish).collect(),
            patterns: own.patterns.iter().map(&mut finish).collect(),
            locals: own.locals.iter().map(|(name, ty)| (*name, finish(ty))).collect(),
            is_sound: false,
            diagnostics: Vec::new(),
        };
        own.note_huge_type(table);
        if own.tree.damaged {
            return inferred;
        }
        let are_patterns_typed = !own.has_error_elsewhere && own.diagnostics.is_empty();
        phases::check(group.db, &mut own);
        inferred.is_sound = !own.has_error_elsewhere && own.diagnostics.is_empty();
        if are_patterns_typed {
            exhaustive::check(group.db, &mut own, &inferred.patterns);
        }
        Inferred { diagnostics: own.diagnostics, ..inferred }
    }
}

fn require_json_form(group: &mut Group<'_>, own: &mut Member<'_>) {
    let (bound, verb, advice) = match own.tree.kind {
        ItemKind::Input { .. } => (Bounds::READ, "read", "read plain data, and build this from it"),
        ItemKind::Output(_) => {
            (Bounds::PRINT, "printed", "make it a `define`, which is not printed")
        }
        _ => return,
    };
    if let Err(UnifyError::Unmet(part, _)) = group.table.require(&own.head, bound) {
        let message = format!("`{}` cannot be {verb}", own.item.name);
        own.diagnostics.push(
            Diagnostic::new(Code::NoJsonForm, own.item.head(), message)
                .label(format!("`{}` has no JSON form", group.table.spell(&part)))
                .note("an input or an output cannot hold a function, or a Rust type without serde")
                .help(advice),
        );
    }
}
