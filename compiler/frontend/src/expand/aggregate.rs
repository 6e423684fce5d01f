//! Methods of a list that become engine operators where the list is a window.

use lola_plan::{Definition, Expr, ExprId, Op, StreamId, Window};
use lola_theory::percentile::Percentile;
use lola_theory::{Aggregate, Con, Owner, Repr, Type, Value, Windowed};

use super::Expander;
use super::frame::At;

impl Expander<'_> {
    /// An aggregate as an engine operator, if its lists are windows with the same bounds.
    pub(super) fn over_windows(
        &mut self,
        aggregate: Aggregate,
        args: &[ExprId],
        ty: &Type,
        at: At,
    ) -> Option<ExprId> {
        let windows: Vec<Window> =
            args.iter().map(|arg| self.as_window(*arg)).collect::<Option<_>>()?;
        let pace = self.pace_of_name(args[0]);
        if args.iter().any(|arg| self.pace_of_name(*arg) != pace) {
            return None;
        }
        let mut window = match &windows[..] {
            [only] => only.clone(),
            // Flattening pairs the elements of different instants.
            [hold, goal]
                if !goal.is_flattened && *hold == Window { source: hold.source, ..*goal } =>
            {
                Window { hold: Some(hold.source), ..*goal }
            }
            _ => return None,
        };
        // These are decided early, which a `None` must not hinder.
        if window.is_flattened && matches!(aggregate, Aggregate::Any | Aggregate::All) {
            let option = self.read(window.source, 0, None, at);
            let neutral = self.truth(aggregate == Aggregate::All);
            let filled = self.op(Op::UnwrapOr, &[option, neutral], Type::BOOL, at);
            (window.source, window.is_flattened) = (self.stream_of(filled, at), false);
        }
        window.aggregate = Some(aggregate);
        let file = at.location.file;
        window.is_vacuous_if_empty = window.is_timed
            && !matches!(
                aggregate,
                Aggregate::Any | Aggregate::Until | Aggregate::Since | Aggregate::Len
            )
            && file.is_std(self.db)
            && matches!(&file.module_name(self.db)[..], "mtl" | "mltl" | "stl");
        // A window that holds its own event always has a number, which is then stored unboxed.
        if let (Some(Con::Option), [number]) = (ty.con(), ty.args())
            && matches!(number.repr(), Repr::Int | Repr::Float)
            && (window.from..=window.to).contains(&0)
            && !window.is_flattened
            && !(window.is_timed && self.blocks.exist)
        {
            let content = self.window_stream(window, pace, number.clone(), at);
            return Some(self.op(Op::Some, &[content], ty.clone(), at));
        }
        Some(self.window_stream(window, pace, ty.clone(), at))
    }

    /// A method as an engine operator, if its receiver and arguments allow.
    pub(super) fn windowed(
        &mut self,
        method: Windowed,
        args: &[ExprId],
        ty: &Type,
        at: At,
    ) -> Option<ExprId> {
        let list = if method == Windowed::SetLen { self.list_of_set(args[0])? } else { args[0] };
        let (mut window, pace) = (self.as_window(list)?, self.pace_of_name(list));
        match method {
            Windowed::Flatten if window.is_flattened => return None,
            Windowed::Flatten => window.is_flattened = true,
            Windowed::SetLen => window.aggregate = Some(Aggregate::Distinct),
            Windowed::Percentile => {
                let percent = match args.get(1) {
                    Some(percent) => f64::from_bits(self.value_of(*percent)?.to_word()),
                    None => Percentile::MEDIAN,
                };
                let element = self.out.plan.exprs.ty(list).args().first()?;
                let wanted = Percentile::new(percent, element).ok()?;
                window.aggregate = Some(Aggregate::Percentile(wanted));
            }
            Windowed::GroupBy if !self.is_fixed(args[1]) => return None,
            Windowed::GroupBy => {
                window.hold = Some(self.keys(&window, args[1], ty.args().first()?, at));
                window.aggregate = Some(Aggregate::GroupBy);
            }
        }
        Some(self.window_stream(window, pace, ty.clone(), at))
    }

    /// The stream of `function` of each element that `window` can hold. It is optional if they are.
    fn keys(&mut self, window: &Window, function: ExprId, ty: &Type, at: At) -> StreamId {
        let cell = self.read(window.source, 0, None, at);
        let key = match self.out.plan[window.source].ty.args() {
            [content] if window.is_flattened => {
                let content = self.op(Op::Unwrap, &[cell], content.clone(), at);
                let key = self.op(Op::Apply, &[function, content], ty.clone(), at);
                let some = self.op(Op::Some, &[key], Type::option(ty.clone()), at);
                let none = self.literal(Value::NONE, Type::option(ty.clone()));
                let is_some = self.op(Op::IsSome, &[cell], Type::BOOL, at);
                self.choice(is_some, some, none, at)
            }
            _ => self.op(Op::Apply, &[function, cell], ty.clone(), at),
        };
        self.stream_of(key, at)
    }

    /// The `xs` of `xs.to_set()`.
    fn list_of_set(&mut self, set: ExprId) -> Option<ExprId> {
        let set = self.behind_name(set);
        match &self.out.plan.exprs[set] {
            Expr::Op { op: Op::Native(call), args, .. } => {
                let theory = self.db.theory();
                let id = theory.find_standard(&Owner::Method(Con::List), "to_set")?;
                (call.key == self.native_key(id)).then(|| args[0])
            }
            _ => None,
        }
    }

    fn as_window(&mut self, list: ExprId) -> Option<Window> {
        let list = self.behind_name(list);
        match &self.out.plan[self.plain_read(list)?].definition {
            Definition::Window(window) if window.aggregate.is_none() => Some(window.clone()),
            _ => None,
        }
    }

    /// The body of the stream that `id` reads, or else `id`.
    fn behind_name(&mut self, id: ExprId) -> ExprId {
        let Some(stream) = self.plain_read(id) else { return id };
        self.expand_if_window(stream);
        match self.out.plan[stream].definition {
            Definition::Expr(body) => body,
            _ => id,
        }
    }
}
