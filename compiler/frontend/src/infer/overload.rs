//! Methods of `List` that have a second signature for one kind of element: `mean` of durations, or
//! `flatten` of `Option`s. Such a method waits until its types tell which is meant.

use lola_syntax::ast::BinaryOp;
use lola_theory::{BuiltinId, Con, Type};

use super::checker::Checker;
use super::scheme::Requirement;
use super::table::Table;

impl Checker<'_, '_> {
    /// The method `id` or its overload. `None` while both could fit.
    pub fn choose_overload(
        &mut self,
        id: BuiltinId,
        receiver: &Type,
        result: Option<&Type>,
    ) -> Option<BuiltinId> {
        let theory = self.group.db.theory();
        let Some((overload, _)) = theory.overload(id) else { return Some(id) };
        let wanted = theory[overload].ty.args();
        let pairs = [Some(receiver), result].into_iter().zip([wanted.first(), wanted.last()]);
        let mut chosen = None;
        for (found, wanted) in pairs.filter_map(|(found, wanted)| found.zip(wanted)) {
            let table = &mut self.group.table;
            let (Some(found), Some(wanted)) = (content(table, found), wanted.args().first()) else {
                continue;
            };
            match found {
                _ if wanted.con().is_none() => {}
                Type::Var(var) => {
                    let scalars = table.free(var).bounds.scalars();
                    if scalars.is_some_and(|mut allowed| allowed.all(|it| it != wanted)) {
                        return Some(id);
                    }
                }
                _ if found.con() == wanted.con() => chosen = Some(overload),
                _ => return chosen.or(Some(id)),
            }
        }
        chosen
    }

    /// Gives its first signature to a method that still waits, unless `is_generic` leaves the
    /// choice to each call. Returns whether there was one.
    pub fn guess_overload(&mut self, is_generic: impl Fn(u32) -> bool) -> bool {
        let mut pending = std::mem::take(&mut self.own.pending);
        let guessed = pending.iter().position(|it| {
            let table = &mut self.group.table;
            table.shallow(&it.requirement.receiver).con().is_some()
                && !awaited(table, &it.requirement).is_some_and(&is_generic)
        });
        if let Some(index) = guessed {
            self.try_solve(&pending.remove(index), true);
        }
        self.own.pending = pending;
        guessed.is_some()
    }

    /// Whether a product or a quotient waits. It is settled better once a mean in it is a float.
    pub fn awaits_scaling(&self) -> bool {
        let scales = |op| matches!(op, BinaryOp::Multiply | BinaryOp::Divide);
        self.own.operations.iter().any(|it| scales(it.op))
    }
}

/// The unknown type that a postponed field or method waits for.
pub fn awaited(table: &mut Table<'_>, requirement: &Requirement) -> Option<u32> {
    let receiver = table.shallow(&requirement.receiver);
    match if receiver.con() == Some(&Con::List) { content(table, &receiver)? } else { receiver } {
        Type::Var(var) => Some(var),
        _ => None,
    }
}

/// What a list or an `Option` holds.
fn content(table: &mut Table<'_>, ty: &Type) -> Option<Type> {
    let ty = table.shallow(ty);
    ty.args().first().map(|content| table.shallow(content))
}
