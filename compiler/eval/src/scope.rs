//! What a body needs in its frame: the values that it captures, and slots for shared nodes.

use lola_plan::{Binder, Expr, ExprId, Exprs, Op};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::code::Root;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Capture {
    Value(ExprId),
    /// For a read whose default must stay in the body: `Some` of the cell, or `None` outside the
    /// trace.
    Cell(ExprId),
}

/// The largest parts of a lambda's body that can be evaluated before it is called. They include
/// every stream read, so a closure means the same at any later instant.
pub(crate) fn captures(exprs: &Exprs, lambda: ExprId) -> Vec<Capture> {
    let Expr::Lambda { binder: Binder(first_inside), body, .. } = exprs[lambda] else {
        return Vec::new();
    };
    let outer = exprs.free_binders(lambda);
    let mut captures = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending = vec![body];
    while let Some(id) = pending.pop() {
        if matches!(exprs[id], Expr::Constant(_)) || !seen.insert(id) {
            continue;
        }
        let independent = exprs.free_binders(id).iter().all(|binder| outer.contains(binder));
        // A recursive call written in the body may be guarded by the lambda itself.
        let must_wait = exprs.calls_functions(id) && id.0 >= first_inside;
        if independent && !must_wait {
            captures.push(Capture::Value(id));
            continue;
        }
        if matches!(exprs[id], Expr::Read { .. }) {
            captures.push(Capture::Cell(id));
        }
        pending.extend(exprs[id].children());
    }
    captures
}

/// The frame of the body that is being compiled.
#[derive(Default)]
pub(crate) struct Scope {
    pub captured: FxHashMap<Capture, usize>,
    /// Shared nodes that have been compiled, with their heights.
    pub compiled: FxHashMap<ExprId, (Root, u32)>,
    /// Whether closures made here may outlive the evaluation.
    pub escapes: bool,
    parents: FxHashMap<ExprId, u32>,
    first_slot: usize,
    pub slots: usize,
}

impl Scope {
    pub fn new(arity: usize, captures: &[Capture]) -> Scope {
        let captured = captures.iter().copied().zip(arity..).collect();
        Scope { captured, first_slot: arity + captures.len(), ..Scope::default() }
    }

    /// `resolve` looks through reads of inlined streams.
    pub fn count_parents(
        &mut self,
        exprs: &Exprs,
        body: ExprId,
        resolve: impl Fn(ExprId) -> ExprId,
    ) {
        let mut pending = vec![body];
        while let Some(id) = pending.pop() {
            if self.captured.contains_key(&Capture::Value(id)) {
                continue;
            }
            let id = resolve(id);
            if is_leaf(&exprs[id]) {
                continue;
            }
            let parents = self.parents.entry(id).or_default();
            *parents += 1;
            match &exprs[id] {
                _ if *parents > 1 => {}
                Expr::Lambda { .. } => {
                    pending.extend(captures(exprs, id).into_iter().filter_map(|it| match it {
                        Capture::Value(id) => Some(id),
                        Capture::Cell(_) => None,
                    }));
                }
                // Looking a field up again is cheaper than copying it to a slot.
                Expr::Op { op: Op::Field { .. }, .. } if is_near_leaf(exprs, id, &resolve) => {
                    *parents = 0;
                }
                expr => pending.extend(expr.children()),
            }
        }
    }

    pub fn is_shared(&self, id: ExprId) -> bool {
        self.parents.get(&id).is_some_and(|parents| *parents > 1)
    }

    pub fn size(&self) -> usize {
        self.parents.len()
    }

    pub fn add_slot(&mut self) -> usize {
        self.slots += 1;
        self.first_slot + self.slots - 1
    }
}

/// Whether it is a field of a leaf, or a field of such a field.
fn is_near_leaf(exprs: &Exprs, id: ExprId, resolve: impl Fn(ExprId) -> ExprId) -> bool {
    let record = |id: &ExprId| match &exprs[*id] {
        Expr::Op { op: Op::Field { .. }, args, .. } => Some(resolve(args[0])),
        _ => None,
    };
    std::iter::successors(Some(id), record).take(3).any(|id| is_leaf(&exprs[id]))
}

fn is_leaf(expr: &Expr) -> bool {
    !matches!(expr, Expr::Op { .. } | Expr::Lambda { .. } | Expr::Read { default: Some(_), .. })
}
