//! From a plan's expressions to code: leaves, shared nodes, lambdas and functions.

use std::sync::Arc;

use lola_plan::{Expr, ExprId, FunctionId, Plan, StreamId};
use lola_theory::{Closure, Repr, Stop, Value, deep};

use crate::calls::Routine;
use crate::code::{Boxed, Code, Evaluate, Place, Root, Storage, Word};
use crate::kernel::Kernel;
use crate::scope::{Capture, Scope, captures};
use crate::{Column, ColumnId, Formula};

/// No path through compiled code is longer than this without a check of the stack.
const GUARD_HEIGHT: u32 = 24;

/// Where a stream's values come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Column(ColumnId),
    /// It has no column, and is read only at offset 0.
    Inline(ExprId),
    Unused,
}

/// The compiled functions of one plan.
#[derive(Clone, Default)]
pub struct Functions(Arc<Vec<Option<Arc<Routine>>>>);

impl Functions {
    #[inline]
    pub(crate) fn get(&self, id: FunctionId) -> Option<&Arc<Routine>> {
        self.0.get(id.0 as usize)?.as_ref()
    }

    fn insert(&mut self, id: FunctionId, routine: Routine) {
        let (all, index) = (Arc::make_mut(&mut self.0), id.0 as usize);
        all.resize(all.len().max(index + 1), None);
        all[index] = Some(Arc::new(routine));
    }
}

pub type Lambda = (ExprId, Arc<dyn std::any::Any + Send + Sync>);

pub struct Compiler<'a> {
    pub(crate) plan: &'a Plan,
    sources: &'a [Source],
    scope: Scope,
    /// The longest unguarded path below the node that is being compiled.
    height: u32,
    pub(crate) called: Vec<FunctionId>,
    pub(crate) monitors: Vec<u32>,
    pub(crate) can_fault: bool,
    /// The code of each lambda so far, as a [`Closure`] holds it.
    pub lambdas: Vec<Lambda>,
}

impl<'a> Compiler<'a> {
    /// `sources` has an entry for each stream.
    pub fn new(plan: &'a Plan, sources: &'a [Source]) -> Compiler<'a> {
        let (scope, called, monitors, lambdas) = Default::default();
        Compiler { plan, sources, scope, height: 0, called, monitors, can_fault: false, lambdas }
    }

    /// Code that computes the cells of `column` from `body`.
    pub fn formula(&mut self, body: ExprId, column: ColumnId) -> Formula {
        let mut scope = Scope::default();
        scope.escapes = self.plan.types.may_hold_function(self.plan.exprs.ty(body));
        let (code, scope) = self.body(body, scope);
        Formula::new(code, self.repr(body), scope.slots, column, Kernel::new(self, body))
    }

    /// Whether anything compiled so far can give a fault.
    pub fn can_fault(&self) -> bool {
        self.can_fault
    }

    /// The nested monitors that the code so far can run.
    pub fn monitors(&self) -> &[u32] {
        &self.monitors
    }

    /// Adds the functions that the code so far can reach.
    pub fn link(&mut self, functions: &mut Functions) {
        while let Some(id) = self.called.pop() {
            if functions.get(id).is_none() {
                let function = &self.plan.functions[id.0 as usize];
                functions.insert(id, self.routine(function.body, function.arity, &[]));
            }
        }
    }

    pub(crate) fn routine(&mut self, body: ExprId, arity: u32, captures: &[Capture]) -> Routine {
        let (code, scope) = self.body(body, Scope::new(arity as usize, captures));
        // A large body is mostly branches that one call does not take.
        let steps = 8 + scope.size().min(32) + scope.size() / 16;
        Routine { body: code.into_boxed(self.repr(body)), slots: scope.slots, steps: steps as u64 }
    }

    fn body(&mut self, body: ExprId, mut scope: Scope) -> (Code, Scope) {
        scope.count_parents(&self.plan.exprs, body, |id| self.resolve(id));
        let outer = std::mem::replace(&mut self.scope, scope);
        let code = self.node(body);
        (code, std::mem::replace(&mut self.scope, outer))
    }

    /// Looks through reads of inlined streams.
    pub(crate) fn resolve(&self, mut id: ExprId) -> ExprId {
        while let Expr::Read { stream, .. } = self.plan.exprs[id]
            && let Source::Inline(body) = self.sources[stream.index()]
        {
            id = body;
        }
        id
    }

    pub(crate) fn column(&self, stream: StreamId) -> ColumnId {
        match self.sources[stream.index()] {
            Source::Column(column) => column,
            _ => unreachable!("a stream that is read has a column or is inlined"),
        }
    }

    pub(crate) fn repr(&self, id: ExprId) -> Repr {
        self.plan.exprs.ty(id).repr()
    }

    pub(crate) fn word(&mut self, id: ExprId) -> Word {
        self.node(id).into_word()
    }

    pub(crate) fn boxed(&mut self, id: ExprId) -> Boxed {
        self.node(id).into_boxed(self.repr(id))
    }

    fn node(&mut self, id: ExprId) -> Code {
        if let Some(slot) = self.scope.captured.get(&Capture::Value(id)) {
            return Place::code(Root::Local(*slot));
        }
        let id = self.resolve(id);
        if let Some((root, height)) = self.scope.compiled.get(&id) {
            self.height = self.height.max(*height);
            return Place::code(root.clone());
        }

        let siblings = std::mem::take(&mut self.height);
        let mut code = deep(|| self.unshared(id));
        self.height += 1;
        if self.height >= GUARD_HEIGHT {
            (code, self.height) = (code.guarded(), 0);
        }
        if self.scope.is_shared(id) {
            let shared = Arc::new(code.into_boxed(self.repr(id)));
            let root = Root::Shared(self.scope.add_slot(), shared);
            self.scope.compiled.insert(id, (root.clone(), self.height));
            code = Place::code(root);
        }
        self.height = self.height.max(siblings);
        code
    }

    fn unshared(&mut self, id: ExprId) -> Code {
        let plan = self.plan;
        match &plan.exprs[id] {
            Expr::Constant(value) => Code::Boxed(Boxed::Constant(value.clone())),
            Expr::Instant => Code::Word(Word::new(|machine| Ok(machine.now as u64))),
            Expr::Param { index, .. } => Place::code(Root::Local(*index as usize)),
            Expr::Read { stream, default: None, .. } => match self.repr(id) {
                Repr::Bool => Code::Word(Word::Stored(Storage::Flag, self.column(*stream))),
                Repr::Boxed => Place::code(Root::Cell(self.column(*stream))),
                _ => Code::Word(Word::Stored(Storage::Cell, self.column(*stream))),
            },
            Expr::Read { stream, offset, default: Some(default) } => {
                if let Some(slot) = self.scope.captured.get(&Capture::Cell(id)) {
                    let cell = Place::code(Root::Local(*slot)).into_boxed(Repr::Boxed);
                    return self.unwrap_or(cell, *default);
                }
                let at = (self.column(*stream), *offset);
                match self.repr(id) {
                    Repr::Bool => Code::Word(read(at, self.word(*default), Column::flag)),
                    Repr::Boxed => Code::Boxed(read(at, self.boxed(*default), Column::value)),
                    _ => Code::Word(read(at, self.word(*default), Column::word)),
                }
            }
            Expr::Lambda { arity, body, .. } => Code::Boxed(self.lambda(id, *arity, *body)),
            Expr::Op { op, args, site } => self.operator(op, args, *site, self.repr(id)),
            Expr::Error => unreachable!("a plan with errors is never run"),
        }
    }

    fn lambda(&mut self, id: ExprId, arity: u32, body: ExprId) -> Boxed {
        let captures = captures(&self.plan.exprs, id);
        let routine = Arc::new(self.routine(body, arity, &captures));
        self.lambdas.push((id, routine.clone()));
        let close =
            move |captures| Value::Closure(Arc::new(Closure { code: routine.clone(), captures }));
        if captures.is_empty() {
            return Boxed::Constant(close(std::iter::empty().collect()));
        }
        let captures: Vec<Boxed> = captures.into_iter().map(|it| self.capture(it)).collect();
        let escapes = self.scope.escapes;
        Boxed::new(move |machine| {
            let start = machine.stack.len();
            for capture in &captures {
                match capture.push(machine) {
                    Ok(()) => {}
                    Err(Stop::PENDING) if escapes => {
                        machine.stack.truncate(start);
                        return Err(Stop::PENDING);
                    }
                    Err(stop) => machine.stack.push(Value::Missing(stop)),
                }
            }
            Ok(close(machine.stack.drain(start).collect()))
        })
    }

    fn capture(&mut self, capture: Capture) -> Boxed {
        if let Some(slot) = self.scope.captured.get(&capture) {
            return Place::code(Root::Local(*slot)).into_boxed(Repr::Boxed);
        }
        match capture {
            Capture::Value(id) => self.boxed(id),
            Capture::Cell(id) => {
                let Expr::Read { stream, offset, .. } = self.plan.exprs[id] else {
                    unreachable!("only a read has a cell")
                };
                let cell = |column: &Column, instant| column.value(instant).map(Value::some);
                read((self.column(stream), offset), Boxed::Constant(Value::NONE), cell)
            }
        }
    }
}

fn read<E: Evaluate>(
    (column, offset): (ColumnId, i64),
    default: E,
    cell: impl Fn(&Column, i64) -> Result<E::Output, Stop> + Send + Sync + 'static,
) -> E {
    E::new(move |machine| match machine.reach(offset)? {
        Some(instant) => cell(&machine.columns[column], instant),
        None => default.get(machine),
    })
}
