//! Random specifications and traces.

use std::rc::Rc;

use crate::spec::{Bounds, Expr, Form, INPUTS, Node, Spec, Ty, Val};
use crate::statistics::METHODS;

/// SplitMix64, so that a seed means the same case for ever.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    pub fn between(&mut self, low: i64, high: i64) -> i64 {
        low + self.below((high - low + 1) as usize) as i64
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }
}

/// Each event has a value for each of `INPUTS`, then the mode's position and the time.
pub fn trace(random: &mut Random, len: usize) -> Vec<Vec<Val>> {
    let (p, q) = (random.pick(&[3, 50, 97]), random.pick(&[3, 20, 50, 90]));
    // Zeros and huge values cause faults, which must be rare for a long run to get anywhere.
    let rarity = random.pick(&[4, len + 1, 10 * len + 1]);
    let int = |random: &mut Random| {
        Val::Int(match random.below(rarity) {
            0 => random.pick(&[0, 0, 0, i64::MAX, i64::MIN]),
            _ => random.pick(&[-3, -1, 1, 2, 5]),
        })
    };
    let event = |_| {
        let flags = [p, q].map(|chance| Val::Bool(random.percent(chance)));
        let ints = [int(random), int(random)];
        let float = Val::Float(random.between(-8, 8) as f64 / 2.0 + 0.25);
        [flags, ints, [float, Val::Int(random.between(0, 2))]].concat()
    };
    let mut events: Vec<Vec<Val>> = (0..len).map(event).collect();

    // Small steps, so that events share times and fall exactly on bounds.
    let steps: &[i64] = random.pick(&[&[0, 1][..], &[0, 0, 0, 0, 3], &[1, 1, 2], &[0, 1, 1, 2, 9]]);
    let mut time = random.pick(&[0, -20, i64::MIN, i64::MAX - len as i64]);
    for event in &mut events {
        event.push(Val::Int(time));
        time = time.saturating_add(random.pick(steps));
    }
    events
}

/// `reach` bounds most offsets. Some results have a zero cycle, or a `per` that is not allowed.
/// Only one that `nests` has a clock, `per` or `run`.
pub fn spec(random: &mut Random, reach: i64, nests: bool) -> Spec {
    let types = (0..random.between(1, 5))
        .map(|_| random.pick(&[Ty::Bool, Ty::Bool, Ty::Bool, Ty::Int, Ty::Int, Ty::Float]))
        .collect();
    let scalar_only = random.percent(40);
    let sign = random.pick(&[-1, 1]);
    let clock = nests.then(|| random.pick(&["t", "t", "max(t, t[-1, t])"]));
    let place = if nests { Place::Outside } else { Place::Plain };
    let (current, nodes, bound) = Default::default();
    let mut generator =
        Generator { random, types, reach, scalar_only, sign, place, current, nodes, bound };
    let count = generator.types.len();
    let mut streams = Vec::new();
    for index in 0..count {
        generator.current = index;
        if generator.random.percent(25) {
            generator.sign *= -1;
        }
        let depth = generator.random.between(1, 3);
        let body = generator.expr(generator.types[index], depth);
        streams.push((body, index + 1 == count || generator.random.percent(50)));
    }
    generator.current = count;
    let triggers = (0..generator.random.below(3)).map(|_| generator.expr(Ty::Bool, 1)).collect();
    Spec { streams, triggers, clock, nodes: generator.nodes }
}

/// Outputs and a trigger that are each one shallow `per`, most of which can be lowered.
pub fn spec_of_parts(random: &mut Random, reach: i64) -> Spec {
    let (types, current, nodes, bound) = Default::default();
    let (place, scalar_only, sign) = (Place::Outside, false, 1);
    let mut generator =
        Generator { random, types, reach, scalar_only, sign, place, current, nodes, bound };
    let mut per = |ty: Ty| {
        let form = generator.per(ty, 1);
        generator.node(ty, form)
    };
    let streams = [Ty::Bool, Ty::Int, Ty::Float].map(|ty| (per(ty), true)).into();
    let triggers = vec![per(Ty::Bool)];
    Spec { streams, triggers, clock: Some("t"), nodes: generator.nodes }
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    /// In a specification with no clock, `per` or `run`.
    Plain,
    Outside,
    InPart,
    InRun,
}

struct Generator<'a> {
    random: &'a mut Random,
    types: Vec<Ty>,
    reach: i64,
    /// Leaves out options, lists and functions, so that whole equations can be vectorised.
    scalar_only: bool,
    /// The direction in which to read this stream and later ones, which may close a cycle.
    sign: i64,
    place: Place,
    current: usize,
    nodes: usize,
    bound: Vec<Expr>,
}

impl Generator<'_> {
    fn node(&mut self, ty: Ty, form: Form) -> Expr {
        self.nodes += 1;
        Rc::new(Node { id: self.nodes - 1, ty, form })
    }

    fn distance(&mut self) -> i64 {
        let most = if self.random.percent(70) { 3 } else { self.reach };
        self.random.between(1, most)
    }

    fn offset(&mut self) -> i64 {
        self.distance() * self.random.pick(&[-1, 1])
    }

    fn stream(&mut self, ty: Ty, among: std::ops::Range<usize>) -> Option<Expr> {
        let fitting: Vec<usize> = among.filter(|index| self.types[*index] == ty).collect();
        let index = (!fitting.is_empty() && self.place != Place::InRun)
            .then(|| self.random.pick(&fitting))?;
        Some(self.node(ty, Form::Stream(index)))
    }

    fn input(&mut self, ty: Ty) -> Expr {
        let fitting: Vec<usize> = (0..INPUTS.len()).filter(|it| INPUTS[*it].1 == ty).collect();
        let index = self.random.pick(&fitting);
        self.node(ty, Form::Input(index))
    }

    fn leaf(&mut self, ty: Ty) -> Expr {
        let bound: Vec<Expr> = self.bound.iter().filter(|it| it.ty == ty).cloned().collect();
        if !bound.is_empty() && self.random.percent(50) {
            let value = self.random.pick(&bound);
            return self.node(ty, Form::Bound(value));
        }
        let form = match (self.random.below(10), ty) {
            (0, Ty::Bool) => Form::Literal(Val::Bool(self.random.percent(50))),
            (0 | 1, Ty::Int) => Form::Literal(Val::Int(self.random.between(-2, 3))),
            (0, Ty::Float) => Form::Literal(Val::Float(self.random.between(-2, 3) as f64)),
            (2, Ty::Int) => Form::Instant,
            (3..6, _) => return self.stream(ty, 0..self.current).unwrap_or_else(|| self.input(ty)),
            _ => return self.input(ty),
        };
        self.node(ty, form)
    }

    /// A stream that may depend on the current one.
    fn later(&mut self, ty: Ty) -> Option<Expr> {
        if self.place == Place::InPart {
            return None;
        }
        let end = if self.random.percent(50) { self.current + 1 } else { usize::MAX };
        self.stream(ty, self.current..end.min(self.types.len()))
    }

    /// A window's source and bounds.
    fn window(&mut self, ty: Ty, depth: i64) -> (Expr, Bounds) {
        let has_clock = matches!(self.place, Place::Outside | Place::InPart);
        let is_timed = has_clock && self.random.percent(75);
        let (source, from, to) = self.source_and_offsets(ty, depth);
        let open = [from != -1, to != 1].map(|may| may && self.random.percent(25));
        (source, Bounds { from, to, is_timed, open })
    }

    fn source_and_offsets(&mut self, ty: Ty, depth: i64) -> (Expr, i64, i64) {
        let width = self.distance() - 1;
        if ty == Ty::Float {
            // Its values are quarters, so their sums are exact in any order.
            let from = self.offset();
            return (self.input(ty), from, from + width);
        }
        if self.random.percent(30)
            && let Some(source) = self.later(ty)
        {
            let near = self.distance();
            let (a, b) = (self.sign * near, self.sign * (near + width));
            return (source, a.min(b), a.max(b));
        }
        let from = self.offset();
        let from = self.random.pick(&[from, from, 0, -width]);
        (self.expr(ty, depth), from, from + width)
    }

    fn exprs<const N: usize>(&mut self, types: [Ty; N], depth: i64) -> [Expr; N] {
        types.map(|ty| self.expr(ty, depth))
    }

    fn expr(&mut self, ty: Ty, depth: i64) -> Expr {
        if self.random.percent(15)
            && let Some(source) = self.later(ty)
        {
            let form = Form::Offset(source, self.sign * self.distance(), self.leaf(ty));
            return self.node(ty, form);
        }
        if depth == 0 {
            return self.leaf(ty);
        }
        let below = self.random.between((depth - 2).max(0), depth - 1);
        let nests = self.place != Place::Plain;
        let form = match self.random.below(if self.scalar_only { 17 } else { 22 }) {
            _ if nests && self.random.percent(20) => self.per(ty, depth),
            _ if nests && self.random.percent(25) => self.aggregate(ty, below),
            _ if nests && ty == Ty::Int && self.random.percent(10) => self.run(depth),
            0..3 => Form::Offset(self.expr(ty, below), self.offset(), self.expr(ty, below)),
            3 => Form::If(self.exprs([Ty::Bool, ty, ty], below)),
            4 => Form::Match(self.exprs([Ty::Bool, ty, ty, ty], below)),
            5 => {
                let value = self.expr(ty, below);
                self.bound.push(value.clone());
                let body = self.expr(ty, depth - 1);
                self.bound.pop();
                Form::Let(value, body)
            }
            6..13 => self.operator(ty, below),
            13..17 => self.aggregate(ty, below),
            17 => Form::UnwrapOr(self.exprs([Ty::Bool, ty, ty], below)),
            18 => Form::Call("pick", self.exprs([Ty::Bool, ty, ty], below).into()),
            _ => self.function(ty, below),
        };
        self.node(ty, form)
    }

    fn within(&mut self, place: Place, ty: Ty, depth: i64) -> Expr {
        let place = if self.place == Place::InRun { Place::InRun } else { place };
        let outside = std::mem::replace(&mut self.place, place);
        let body = self.expr(ty, depth);
        self.place = outside;
        body
    }

    fn per(&mut self, ty: Ty, depth: i64) -> Form {
        let key_type = self.random.pick(&[Ty::Bool, Ty::Bool, Ty::Int, Ty::Int, Ty::Float]);
        let key = if key_type == Ty::Float { self.input(key_type) } else { self.prompt(key_type) };
        let ending = self.random.percent(40).then(|| self.prompt(Ty::Bool));
        Form::Per(key, ending, self.within(Place::InPart, ty, depth))
    }

    /// Something that seldom looks ahead, and may be a fault.
    fn prompt(&mut self, ty: Ty) -> Expr {
        let form = match self.random.below(10) {
            0 | 1 => Form::Offset(self.leaf(ty), -self.distance(), self.input(ty)),
            2 | 3 => {
                let form = Form::Infix(self.input(Ty::Int), "%", self.input(Ty::Int));
                let rest = self.node(Ty::Int, form);
                if ty == Ty::Int {
                    return rest;
                }
                Form::Infix(rest, ">", self.input(Ty::Int))
            }
            // Some keys come once and never again.
            4 | 5 if ty == Ty::Int => {
                let (instant, period) = (self.node(ty, Form::Instant), self.random.between(20, 70));
                let [zero, period] =
                    [0, period].map(|it| self.node(ty, Form::Literal(Val::Int(it))));
                let phase = self.node(ty, Form::Infix(instant.clone(), "%", period));
                let is_rare = self.node(Ty::Bool, Form::Infix(phase, "==", zero.clone()));
                Form::If([is_rare, instant, zero])
            }
            _ => return self.input(ty),
        };
        self.node(ty, form)
    }

    fn run(&mut self, depth: i64) -> Form {
        let (source, bounds) = self.window(Ty::Int, depth - 1);
        let outside = std::mem::take(&mut self.bound);
        let body = self.within(Place::InRun, Ty::Int, depth);
        self.bound = outside;
        Form::Run(body, source, bounds)
    }

    fn operator(&mut self, ty: Ty, depth: i64) -> Form {
        let (operand, ops): (Ty, &[&str]) = match (ty, self.random.below(8)) {
            (Ty::Bool, 0) => return Form::Prefix("!", self.expr(ty, depth)),
            (Ty::Bool, 1 | 2) => {
                (self.random.pick(&[Ty::Int, Ty::Float]), &["<", "<=", ">", ">=", "=="])
            }
            (Ty::Bool, _) => (ty, &["&&", "&&", "||", "||", "->", "==", "!="]),
            (_, 0) => return Form::Prefix(self.random.pick(&["-", "abs"]), self.expr(ty, depth)),
            (Ty::Int, 1) => return Form::Prefix("toint", self.expr(Ty::Bool, depth)),
            (Ty::Int, 2) if self.random.percent(30) => {
                return Form::Prefix("int", self.expr(Ty::Float, depth));
            }
            (Ty::Float, 1) => return Form::Prefix("float", self.expr(Ty::Int, depth)),
            (Ty::Int, 3) => {
                return Form::Call(
                    self.random.pick(&["min", "max"]),
                    self.exprs([ty; 2], depth).into(),
                );
            }
            _ => (ty, &["+", "+", "-", "*", "/", "%"]),
        };
        Form::Infix(self.expr(operand, depth), self.random.pick(ops), self.expr(operand, depth))
    }

    fn statistic(&mut self, ty: Ty, depth: i64) -> Form {
        let fitting: Vec<_> = METHODS.into_iter().filter(|it| it.2 == ty).collect();
        let (method, element, _) = self.random.pick(&fitting);
        let (source, bounds) = self.window(element, depth);
        let condition = self.random.percent(40).then(|| self.expr(Ty::Bool, depth));
        Form::Statistic(method, condition, source, bounds, self.leaf(ty))
    }

    fn aggregate(&mut self, ty: Ty, depth: i64) -> Form {
        if self.random.percent(25) {
            return self.statistic(ty, depth);
        }
        let (method, element) = match ty {
            Ty::Bool => (self.random.pick(&["any", "all", "until", "since"]), ty),
            Ty::Int if self.random.percent(30) => (self.random.pick(&["count", "len"]), Ty::Bool),
            Ty::Int => (self.random.pick(&["sum", "min", "max"]), ty),
            Ty::Float => (self.random.pick(&["sum", "min", "max", "mean"]), ty),
        };
        let (source, bounds) = self.window(element, depth);
        match method {
            "until" | "since" if self.random.percent(50) => {
                Form::Until(method, self.expr(ty, depth), source, bounds)
            }
            "until" | "since" => Form::Until(method, source, self.expr(ty, depth), bounds),
            "min" | "max" | "mean" => Form::Optional(method, source, bounds, self.leaf(ty)),
            _ => Form::Window(method, source, bounds),
        }
    }

    fn function(&mut self, ty: Ty, depth: i64) -> Form {
        match (ty, self.random.below(6)) {
            (Ty::Bool, 0) => Form::Call("both", self.exprs([ty; 2], depth).into()),
            (Ty::Bool, 1) => Form::Template("ever", vec![self.expr(ty, depth)]),
            (Ty::Bool, 2 | 3) => Form::Template("upto", self.exprs([ty; 2], depth).into()),
            (Ty::Bool, 4) => {
                let steps = Form::Literal(Val::Int(self.random.between(0, 3)));
                Form::Template("within", vec![self.node(Ty::Int, steps), self.expr(ty, depth)])
            }
            (Ty::Bool, _) => {
                Form::Listed(self.random.pick(&["any", "all"]), self.exprs([ty; 3], depth).into())
            }
            (Ty::Int, 0 | 1) => {
                let seven = self.node(ty, Form::Literal(Val::Int(7)));
                let small = Form::Infix(self.expr(ty, depth), "%", seven);
                Form::Call("triangle", vec![self.node(ty, small)])
            }
            (Ty::Int, 2 | 3) => {
                let (source, bounds) = self.window(ty, depth);
                Form::Fold(source, bounds, self.random.pick(&["*", "/"]), self.expr(ty, depth))
            }
            (Ty::Int, _) => Form::Adder(self.expr(ty, depth), self.offset(), self.expr(ty, depth)),
            (Ty::Float, _) => self.operator(ty, depth),
        }
    }
}
