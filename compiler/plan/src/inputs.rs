//! What a plan asks of a trace.

use lola_theory::json::Inputs;
use lola_theory::{Batch, BatchColumn, Con, Key, Need, Type, Value};
use rustc_hash::FxHashSet;

use crate::{Definition, Expr, ExprId, Op, Plan, StreamId, edges_with_parts, reachable};

impl Plan {
    /// What is read from each event.
    pub fn input_fields(&self) -> Inputs {
        let declared = self.inputs.iter().map(|id| (&*self[*id].name, &self[*id].ty));
        let mut inputs = Inputs::new(declared, &self.types);
        inputs.change_keys(|position, key| match self.inputs[position] {
            id if self.source == Some(id) => key.need = Need::Never,
            id => *key = Key::new(&self[id].name, self.paths.get(&id).map(|it| &**it), key.shape),
        });
        self.mark_clock(&mut inputs);
        inputs
    }

    /// The key under which a trace that is written for this plan has an input. `None` for `source`.
    pub fn key_of(&self, input: StreamId) -> Option<&str> {
        let key = self.paths.get(&input).unwrap_or(&self[input].name);
        (self.source != Some(input)).then_some(key)
    }

    /// The positions of the inputs that such a trace has, with their keys. Of two that share a key,
    /// it has the first.
    pub fn keyed_inputs(&self) -> Vec<(usize, &str)> {
        let mut seen = FxHashSet::default();
        let keyed =
            self.inputs.iter().enumerate().filter_map(|(at, id)| Some((at, self.key_of(*id)?)));
        keyed.filter(|(_, key)| seen.insert(*key)).collect()
    }

    /// The inputs of one event of a batch.
    pub fn event(&self, batch: &Batch, event: usize) -> impl Iterator<Item = Value> {
        self.inputs.iter().zip(&batch.columns).map(move |(input, column)| match column {
            BatchColumn::Bool(cells) => Value::Bool(cells[event]),
            BatchColumn::Word(cells) => Value::from_word(self[*input].ty.repr(), cells[event]),
            BatchColumn::Boxed(cells) => cells[event].clone(),
        })
    }

    /// The clock and all that it depends on.
    pub fn clock_streams(&self) -> FxHashSet<StreamId> {
        reachable(self.clock, |id| edges_with_parts(self, id).into_iter().map(|edge| edge.source))
    }

    /// Whether there is a clock that depends on nothing but the inputs at its own event.
    pub fn has_stateless_clock(&self) -> bool {
        let is_local = |id: ExprId| {
            !matches!(self.exprs[id], Expr::Instant | Expr::Read { default: Some(_), .. })
        };
        let is_stateless = |stream: StreamId| match self[stream].definition {
            Definition::Input => true,
            Definition::Expr(body) => self.parts_of(body).into_iter().all(is_local),
            _ => false,
        };
        self.clock.is_some() && self.clock_streams().into_iter().all(is_stateless)
    }

    /// An expression and all that it is made of.
    pub fn parts_of(&self, root: ExprId) -> FxHashSet<ExprId> {
        reachable([root], |id| self.exprs[id].children().iter().copied())
    }

    /// Tells the reader which inputs and fields give the clock its values.
    fn mark_clock(&self, inputs: &mut Inputs) {
        let Some(clock) = self.clock else { return };
        let is_reading = |ty: &Type| match ty.con() {
            Some(Con::Option) => ty.args()[0] == self[clock].ty,
            _ => *ty == self[clock].ty,
        };
        let bodies = self.clock_streams().into_iter().filter_map(|id| match self[id].definition {
            Definition::Expr(body) => Some(body),
            _ => None,
        });
        for id in
            bodies.flat_map(|it| self.parts_of(it)).filter(|it| is_reading(self.exprs.ty(*it)))
        {
            let places = match &self.exprs[id] {
                Expr::Read { stream, .. } => {
                    let position = self.inputs.iter().position(|input| input == stream);
                    position.map(|at| inputs.keys()[at].shape).into_iter().collect()
                }
                Expr::Op { op: Op::Field { tag, index }, args, .. } => {
                    inputs.shapes().field_of(self.exprs.ty(args[0]), *tag as usize, *index as usize)
                }
                _ => Vec::new(),
            };
            for place in places {
                inputs.times.add_clock_place(inputs.shapes().content(place));
            }
        }
    }
}
