//! Type variables and unification.

use ena::unify::{InPlaceUnificationTable, NoError, UnifyKey, UnifyValue};
use lola_syntax::ast::Name;
use lola_theory::{Bounds, Type};

use super::bounds;
use crate::db::Db;
use crate::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Var(u32);

impl UnifyKey for Var {
    type Value = Slot;

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Var {
        Var(index)
    }

    fn tag() -> &'static str {
        "Var"
    }
}

#[derive(Clone, Debug)]
enum Slot {
    Free(Free),
    Solved(Type),
}

#[derive(Clone, Debug, Default)]
pub struct Free {
    pub bounds: Bounds,
    /// A declared type parameter, with the position of its item in the group. It gathers bounds
    /// like any variable, but may not become a particular type.
    pub declared: Option<(usize, Name)>,
}

impl UnifyValue for Slot {
    type Error = NoError;

    fn unify_values(a: &Slot, b: &Slot) -> Result<Slot, NoError> {
        Ok(match (a, b) {
            (Slot::Free(a), Slot::Free(b)) => Slot::Free(Free {
                bounds: a.bounds.and(b.bounds),
                declared: a.declared.clone().or_else(|| b.declared.clone()),
            }),
            (Slot::Solved(ty), _) | (_, Slot::Solved(ty)) => Slot::Solved(ty.clone()),
        })
    }
}

#[derive(Debug)]
pub enum UnifyError {
    Different,
    /// This part of a type lacks this one bound.
    Unmet(Type, Bounds),
    /// A type would contain itself.
    Infinite,
}

pub struct Table<'db> {
    db: &'db dyn Db,
    vars: InPlaceUnificationTable<Var>,
    /// Types share their parts, so a short program can write an enormous one. Each walk over
    /// types gets this much fuel.
    fuel: usize,
    /// Set when a walk ran out of fuel, and gave up without an error.
    pub met_huge_type: bool,
}

impl<'db> Table<'db> {
    pub fn new(db: &'db dyn Db) -> Self {
        Table { db, vars: InPlaceUnificationTable::new(), fuel: 0, met_huge_type: false }
    }

    pub fn fresh(&mut self, bounds: Bounds) -> Type {
        self.fresh_from(Free { bounds, declared: None })
    }

    pub fn fresh_from(&mut self, free: Free) -> Type {
        Type::Var(self.vars.new_key(Slot::Free(free)).0)
    }

    /// Resolves the outermost layer. A variable comes back as the one that stands for its class.
    pub fn shallow(&mut self, ty: &Type) -> Type {
        let Type::Var(var) = ty else { return ty.clone() };
        match self.vars.probe_value(Var(*var)) {
            Slot::Solved(solved) => solved,
            Slot::Free(_) => Type::Var(self.vars.find(Var(*var)).0),
        }
    }

    /// What is known of an unsolved variable.
    pub fn free(&mut self, var: u32) -> Free {
        match self.vars.probe_value(Var(var)) {
            Slot::Free(free) => free,
            Slot::Solved(_) => Free::default(),
        }
    }

    /// Settles a variable with no checks.
    pub fn assign(&mut self, var: u32, ty: Type) {
        self.vars.union_value(Var(var), Slot::Solved(ty));
    }

    /// Resolves every layer, and asks `unsolved` about the variables that are left.
    pub fn resolve(&mut self, ty: &Type, unsolved: &mut dyn FnMut(u32, Bounds) -> Type) -> Type {
        self.fuel = limits::TYPE_SIZE;
        let resolved = self.resolve_within_fuel(ty, unsolved);
        if self.fuel == 0 { Type::Error } else { resolved }
    }

    /// The unsolved variables in `ty`, with repeats.
    pub fn unsolved(&mut self, ty: &Type) -> Vec<u32> {
        let mut found = Vec::new();
        self.resolve(ty, &mut |var, _| {
            found.push(var);
            Type::Error
        });
        found
    }

    /// The type as a message gives it.
    pub fn spell(&mut self, ty: &Type) -> String {
        let resolved = self.resolve(ty, &mut |var, _| Type::Var(var));
        let frees: Vec<(u32, Free)> =
            self.unsolved(ty).into_iter().map(|var| (var, self.free(var))).collect();
        resolved.spell(&|leaf| match frees.iter().find(|(var, _)| Type::Var(*var) == *leaf) {
            Some((_, Free { declared: Some((_, name)), .. })) => name.to_string(),
            Some((_, free)) if free.bounds.contains(Bounds::TEMPORAL) => {
                "{time or duration}".to_owned()
            }
            Some((_, free)) if free.bounds.contains(Bounds::NUMBERED) => "{number}".to_owned(),
            Some((_, free)) if free.bounds.contains(Bounds::DISTANCE) => {
                "{int or duration}".to_owned()
            }
            Some((_, free)) if free.bounds.contains(Bounds::QUANTITY) => {
                "{number or duration}".to_owned()
            }
            _ => leaf.to_string(),
        })
    }

    /// Changes nothing if it fails.
    pub fn unify(&mut self, a: &Type, b: &Type) -> Result<(), UnifyError> {
        self.attempt(|table| table.unify_within_fuel(a, b))
    }

    /// Changes nothing if it fails.
    pub fn require(&mut self, ty: &Type, bounds: Bounds) -> Result<(), UnifyError> {
        self.attempt(|table| table.constrain(ty, bounds, None))
    }

    fn attempt(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), UnifyError>,
    ) -> Result<(), UnifyError> {
        // The item is refused already, and may hold thousands more of such types.
        self.fuel = if self.met_huge_type { 16 } else { 2 * limits::TYPE_SIZE };
        let snapshot = self.vars.snapshot();
        let outcome = work(self);
        if outcome.is_ok() {
            self.vars.commit(snapshot);
        } else {
            self.vars.rollback_to(snapshot);
        }
        outcome
    }

    fn spend_fuel(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.met_huge_type |= self.fuel == 0;
        self.fuel > 0
    }

    fn resolve_within_fuel(
        &mut self,
        ty: &Type,
        unsolved: &mut dyn FnMut(u32, Bounds) -> Type,
    ) -> Type {
        if !self.spend_fuel() {
            return Type::Error;
        }
        match self.shallow(ty) {
            Type::Var(var) => unsolved(var, self.free(var).bounds),
            Type::Con(con, args) if !args.is_empty() => {
                Type::new(con, args.iter().map(|arg| self.resolve_within_fuel(arg, unsolved)))
            }
            other => other,
        }
    }

    fn unify_within_fuel(&mut self, a: &Type, b: &Type) -> Result<(), UnifyError> {
        if !self.spend_fuel() {
            return Ok(());
        }
        match (self.shallow(a), self.shallow(b)) {
            (Type::Var(a), Type::Var(b)) => match (self.free(a).declared, self.free(b).declared) {
                (Some((x, _)), Some((y, _))) if x == y && a != b => Err(UnifyError::Different),
                _ => {
                    self.vars.union(Var(a), Var(b));
                    self.check_satisfiable(a)
                }
            },
            (Type::Var(var), ty) | (ty, Type::Var(var)) => {
                let free = self.free(var);
                if free.declared.is_some() && ty != Type::Error {
                    return Err(UnifyError::Different);
                }
                self.constrain(&ty, free.bounds, Some(var))?;
                self.assign(var, if self.fuel == 0 { Type::Error } else { ty });
                Ok(())
            }
            (Type::Error, other) | (other, Type::Error) => {
                other.args().iter().try_for_each(|arg| self.unify_within_fuel(arg, &Type::Error))
            }
            (Type::Con(a, a_args), Type::Con(b, b_args))
                if a == b && a_args.len() == b_args.len() =>
            {
                a_args.iter().zip(&b_args).try_for_each(|(a, b)| self.unify_within_fuel(a, b))
            }
            _ => Err(UnifyError::Different),
        }
    }

    fn check_satisfiable(&mut self, var: u32) -> Result<(), UnifyError> {
        let is_empty = self.free(var).bounds.scalars().is_some_and(|mut it| it.next().is_none());
        if is_empty { Err(UnifyError::Different) } else { Ok(()) }
    }

    /// Passes `bounds` down through `ty`, which must not contain the variable `outer`.
    fn constrain(
        &mut self,
        ty: &Type,
        bounds: Bounds,
        outer: Option<u32>,
    ) -> Result<(), UnifyError> {
        if !self.spend_fuel() {
            return Ok(());
        }
        match self.shallow(ty) {
            Type::Var(var) if Some(var) == outer => Err(UnifyError::Infinite),
            Type::Var(var) => {
                self.vars.union_value(Var(var), Slot::Free(Free { bounds, declared: None }));
                self.check_satisfiable(var)
            }
            Type::Con(con, args) => {
                if let Some(lacking) = bounds::first_unmet(self.db, &con, bounds) {
                    return Err(UnifyError::Unmet(Type::Con(con, args), lacking));
                }
                args.iter().enumerate().try_for_each(|(index, arg)| {
                    self.constrain(arg, bounds::for_argument(&con, index, bounds), outer)
                })
            }
            Type::Param(_) | Type::Error => Ok(()),
        }
    }
}
