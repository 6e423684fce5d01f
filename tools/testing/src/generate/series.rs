//! The values of one input, or of one part of it, over time.
//!
//! Independent draws almost never stay equal or climb for long, so each series has a regime, which
//! changes now and then.

use lola_theory::{Value, deep};

use super::scalars::Draw;
use crate::forms::{Form, FormId, Path};

/// Once a value has about this many parts, the rest are as plain as they can be.
const MOST_PARTS: usize = 400;
const MOST_DEPTH: usize = 7;

#[derive(Clone, Copy)]
enum Regime {
    Independent,
    /// Holds each value for up to about this many events.
    Runs(usize),
    /// Holds each value for as long as a window or an offset, or one event more or less.
    Spans,
    /// Takes the first value of the pool this often in a hundred, and else any.
    Pooled(usize),
    /// Small steps: down, either way, or up.
    Walk(i64),
}

pub struct Series {
    form: FormId,
    regime: Regime,
    regime_left: usize,
    run_left: usize,
    scale: i64,
    pool: Vec<Value>,
    pool_size: usize,
    /// The paths below this series that hold keys, which must recur.
    keys: Vec<Path>,
    /// By variant and position.
    children: Vec<((usize, usize), Series)>,
}

/// How much more a value may grow.
struct SizeBudget {
    parts: usize,
    depth: usize,
}

impl Series {
    pub fn new(form: FormId, keys: Vec<Path>) -> Series {
        Series {
            form,
            regime: Regime::Independent,
            regime_left: 0,
            run_left: 0,
            scale: 1,
            pool: Vec::new(),
            pool_size: 0,
            keys,
            children: Vec::new(),
        }
    }

    pub fn next(&mut self, draw: &mut Draw, previous: Option<&Value>) -> Value {
        self.advance(draw, previous, &mut SizeBudget { parts: MOST_PARTS, depth: MOST_DEPTH })
    }

    fn advance(
        &mut self,
        draw: &mut Draw,
        previous: Option<&Value>,
        budget: &mut SizeBudget,
    ) -> Value {
        if self.regime_left == 0 {
            self.change_regime(draw);
        }
        self.regime_left -= 1;
        budget.parts = budget.parts.saturating_sub(1);
        match (self.regime, previous) {
            (_, Some(previous)) if self.run_left > 0 => {
                self.run_left -= 1;
                return previous.clone();
            }
            (Regime::Runs(most), _) => self.run_left = draw.random.below(most),
            (Regime::Spans, _) => {
                let span = draw.random.pick(&draw.spans).copied().unwrap_or(1);
                let run = draw.random.one_of([1, span - 1, span, span + 1, span + 2, 2 * span]);
                self.run_left = run.saturating_sub(1);
            }
            (Regime::Pooled(chance), _) => {
                let is_first = draw.random.percent(chance);
                let at = if is_first { 0 } else { draw.random.below(self.pool_size) };
                if let Some(value) = self.pool.get(at) {
                    return value.clone();
                }
                let mut value = self.fresh(draw, None, budget);
                for _ in 0..4 {
                    if self.pool.contains(&value) {
                        value = self.fresh(draw, None, budget);
                    }
                }
                self.pool.push(value.clone());
                return value;
            }
            (Regime::Walk(drift), Some(previous)) => {
                if let Some(near) = draw.near(self.form, previous, drift) {
                    return near;
                }
            }
            _ => {}
        }
        self.fresh(draw, previous, budget)
    }

    fn change_regime(&mut self, draw: &mut Draw) {
        let random = &mut draw.random;
        let span = random.pick(&draw.spans).copied().unwrap_or(1);
        self.regime_left = random.one_of([12, 50, 150]) + span * random.one_of([0, 1, 3]);
        self.scale = random.one_of([2, 5, 10, 10, 100, 100, 1000, 30_000]);
        if self.keys.iter().any(Vec::is_empty) && !self.is_composite(draw) {
            self.regime = Regime::Pooled(draw.random.one_of([0, 0, 70]));
            self.pool_size = draw.random.one_of([2, 2, 3, 5]);
            self.pool.truncate(self.pool_size - 1);
            return;
        }
        let is_composite = self.is_composite(draw);
        let random = &mut draw.random;
        self.pool.clear();
        self.pool_size = random.one_of([2, 2, 3, 4]);
        self.regime = match random.below(12) {
            // Its parts have regimes of their own.
            _ if is_composite && random.percent(60) => Regime::Independent,
            0..=2 => Regime::Independent,
            3..=4 => Regime::Runs(random.one_of([3, 8, 30])),
            5..=6 => Regime::Spans,
            7..=9 => Regime::Pooled(random.one_of([0, 75, 95])),
            _ => Regime::Walk(random.between(-1, 1)),
        };
    }

    fn is_composite(&self, draw: &Draw) -> bool {
        matches!(&draw.forms[self.form], Form::Data(all) if all.iter().any(|it| !it.is_empty()))
    }

    fn fresh(
        &mut self,
        draw: &mut Draw,
        previous: Option<&Value>,
        budget: &mut SizeBudget,
    ) -> Value {
        if budget.parts == 0 || budget.depth == 0 {
            // Plain fields cost little, and only a choice can make a value grow without end.
            match &draw.forms[self.form] {
                Form::Data(variants) if variants.len() == 1 || !self.is_composite(draw) => {}
                Form::Data(_) | Form::Option(_) | Form::List(_) | Form::Set(_) | Form::Map(..) => {
                    return draw.forms.simplest(self.form);
                }
                _ => {}
            }
        }
        let known = match draw.random.below(12) {
            _ if !self.keys.is_empty() => None,
            0 => draw.recent[self.form].as_ref(),
            1..=2 => draw.random.pick(&draw.constants.wholes[self.form]),
            _ => None,
        };
        if let Some(known) = known {
            return known.clone();
        }
        let depth = budget.depth;
        budget.depth = depth.saturating_sub(1);
        let value = deep(|| self.build(draw, previous, budget));
        budget.depth = depth;
        // A nested value could be put inside the next, and so grow for ever.
        if self.children.iter().all(|(_, child)| !draw.forms[child.form].has_parts()) {
            draw.recent[self.form] = Some(value.clone());
        }
        value
    }

    fn build(
        &mut self,
        draw: &mut Draw,
        previous: Option<&Value>,
        budget: &mut SizeBudget,
    ) -> Value {
        let forms = draw.forms;
        let size = |draw: &mut Draw, parts: &[FormId]| {
            if forms.have_values(parts) { draw.size().min(budget.parts) } else { 0 }
        };
        match &forms[self.form] {
            Form::Option(inner) if !forms.have_values(&[*inner]) || draw.random.percent(30) => {
                Value::NONE
            }
            // `Some(None)` has no JSON form, and comes out as `None`.
            Form::Option(inner) => self.child((0, 0), *inner, false).advance(
                draw,
                previous.filter(|it| !it.is_none()),
                budget,
            ),
            Form::List(element) => {
                let size = size(draw, &[*element]);
                Value::List(self.elements(0, *element, size, draw, budget).into_iter().collect())
            }
            Form::Set(element) => {
                let size = size(draw, &[*element]);
                let elements = self.elements(0, *element, size, draw, budget);
                Value::set(elements.into_iter().collect())
            }
            Form::Map(key, value) => {
                let size = size(draw, &[*key, *value]);
                let keys = self.elements(0, *key, size, draw, budget);
                let values = self.elements(1, *value, size, draw, budget);
                Value::map(keys.into_iter().zip(values).collect())
            }
            Form::Data(variants) => {
                let mut tag = draw.random.below(variants.len());
                if !forms.have_values(&variants[tag]) {
                    tag = forms.plainest_variant(variants);
                }
                let before = previous.and_then(Value::as_record).filter(|it| it.0 as usize == tag);
                let fields = variants[tag].iter().enumerate().map(|(at, form)| {
                    self.child((tag, at), *form, true).advance(
                        draw,
                        before.map(|it| &it.1[at]),
                        budget,
                    )
                });
                Value::record(tag as u32, fields)
            }
            _ => draw.scalar(self.form, self.scale),
        }
    }

    /// The elements follow each other as the events of a series do.
    fn elements(
        &mut self,
        at: usize,
        form: FormId,
        size: usize,
        draw: &mut Draw,
        budget: &mut SizeBudget,
    ) -> Vec<Value> {
        let (series, mut elements) = (self.child((0, at), form, false), Vec::<Value>::new());
        while elements.len() < size && budget.parts > 0 {
            // A repeat is drawn as one part, however large it is.
            let previous = elements.last().filter(|_| !draw.forms[form].has_parts());
            elements.push(series.advance(draw, previous, budget));
        }
        elements
    }

    fn child(&mut self, slot: (usize, usize), form: FormId, is_field: bool) -> &mut Series {
        let known = self.children.iter().position(|it| it.0 == slot);
        let at = known.unwrap_or_else(|| {
            let below = self.keys.iter().filter_map(|key| match key.split_first() {
                Some((first, rest)) if is_field => (*first == slot.1).then(|| rest.to_vec()),
                _ => Some(key.clone()),
            });
            let series = Series::new(form, below.collect());
            self.children.push((slot, series));
            self.children.len() - 1
        });
        &mut self.children[at].1
    }
}
