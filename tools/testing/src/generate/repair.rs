//! Mends an event that breaks an assumption, one part at a time.

use lola_engine::Monitor;
use lola_theory::Value;

use super::scalars::{Draw, SECOND};
use super::series::Series;
use super::trial::{Trial, TrialRunner};
use crate::Event;
use crate::forms::{Form, FormId, Path, is_extreme_float, part, with_part};
use crate::hints::Place;

/// How many changes are tried without any gain before an event is given up.
const PATIENCE: usize = 120;
const SECANT_STEPS: usize = 6;
/// A smaller correction is only rounding.
const SMALLEST_STEP: f64 = 1e-12;

/// The search for one event.
pub struct Repair<'a, 'b> {
    pub runner: &'a TrialRunner,
    pub before: &'a Monitor,
    pub previous: Option<&'a Event>,
    pub inputs: &'a [FormId],
    /// Which inputs are generated.
    pub is_free: &'a [bool],
    pub is_last: bool,
    pub draw: &'a mut Draw<'b>,
}

struct Part {
    input: usize,
    path: Path,
    form: FormId,
}

impl Repair<'_, '_> {
    pub fn try_event(&self, event: Event) -> Trial {
        self.runner.try_event(self.before, event, self.is_last)
    }

    /// The best event that was found from `start`, which may still break something.
    pub fn mend(&mut self, start: Trial) -> Trial {
        let mut current = start;
        // The best so far, while `current` is worse.
        let mut best: Option<Trial> = None;
        let mut tries_left = PATIENCE;
        while tries_left > 0 {
            tries_left -= 1;
            let Some(&broken) = self.draw.random.pick(current.to_mend()) else { break };
            let changed = match self.previous.filter(|_| tries_left == PATIENCE / 2) {
                Some(previous) => Some(self.repeat_all(&current, previous)),
                None => self.change(&current, broken),
            };
            let Some(changed) = changed else { continue };
            if changed.cost() < best.as_ref().unwrap_or(&current).cost() {
                (current, best, tries_left) = (changed, None, PATIENCE);
            } else if changed.cost() <= current.cost() {
                // It gains nothing, but the next change may need it.
                current = changed;
            } else if !changed.to_mend().contains(&broken) && self.draw.random.percent(50) {
                // Where inputs are tied together, mending one condition breaks those that follow.
                best.get_or_insert(std::mem::replace(&mut current, changed));
            }
        }
        best.unwrap_or(current)
    }

    fn change(&mut self, from: &Trial, broken: usize) -> Option<Trial> {
        let condition = self.runner.conditions.get(broken)?;
        let comparison = self.draw.random.pick(&condition.comparisons).copied();
        match (self.draw.random.below(20), comparison) {
            (0..=8, Some(comparison)) if let Some(gap) = Gap::of(from, comparison) => {
                let margin = self.margin(comparison, gap.minus(Gap::default()));
                self.solve(from, comparison, margin)
            }
            (0..=10, Some(comparison)) => self.copy_side(from, comparison),
            (11, _) => self.repeat(from, &condition.places),
            (12..=13, _) => self.redraw(from, &condition.places, 2 * condition.places.len()),
            _ => self.redraw(from, &condition.places, 1),
        }
    }

    /// Puts a comparison on its edge, or just to one side.
    pub fn aim(&mut self, from: &Trial, comparison: usize) -> Option<Trial> {
        let margin = self.draw.random.one_of([0.0, 0.0, -1.0, 1.0]);
        self.solve(from, comparison, margin).or_else(|| self.copy_side(from, comparison))
    }

    /// A difference between the sides of a comparison that may turn it, where it is now `gap`.
    fn margin(&mut self, comparison: usize, gap: f64) -> f64 {
        let form = self.draw.forms.find(&self.runner.comparisons[comparison].ty);
        let (form, random) = (form.map(|it| &self.draw.forms[it]), &mut self.draw.random);
        let unit = match form {
            Some(Form::Float) => random.one_of([1.0, 0.25, 1e-3, 1e-6, 1e-9]),
            Some(Form::Time | Form::Duration) => random.one_of([1, SECOND / 1000, SECOND]) as f64,
            _ => 1.0,
        };
        let most = random.one_of([0, 0, 1, 1, 5, 50]);
        let sign = if gap == 0.0 { random.one_of([-1.0, 1.0]) } else { -gap.signum() };
        sign * unit * random.between(most.min(1), most) as f64
    }

    /// Moves one number until the left side exceeds the right by `margin`, by the secant method.
    pub fn solve(&mut self, from: &Trial, comparison: usize, margin: f64) -> Option<Trial> {
        let places = &self.runner.comparisons[comparison].places;
        let forms = self.draw.forms;
        let chosen = self.choose(&from.event, places, |form| forms[form].is_number())?;
        let mut gap = Gap::of(from, comparison)?;
        let (mut step, mut latest) = (1.0, None::<Trial>);
        for _ in 0..SECANT_STEPS {
            let event = &latest.as_ref().unwrap_or(from).event;
            let moved = match part(&event[chosen.input], &chosen.path)? {
                Value::Int(it) => Value::Int(it.checked_add(step as i64)?),
                Value::Float(it) => Value::Float(it + step),
                _ => return None,
            };
            if matches!(moved, Value::Float(it) if is_extreme_float(it)) {
                break;
            }
            let trial = self.try_event(chosen.set(event, &moved));
            let next = Gap::of(&trial, comparison)?;
            let slope = next.minus(gap) / step;
            if slope == 0.0 {
                break;
            }
            (gap, latest) = (next, Some(trial));
            step = (margin - next.minus(Gap::default())) / slope;
            if matches!(moved, Value::Int(_)) {
                // Rounding outward keeps the margin's sign where a step of one is coarser than it.
                let is_up = margin * slope > 0.0;
                step = if margin == 0.0 {
                    step.round()
                } else if is_up {
                    step.ceil()
                } else {
                    step.floor()
                };
            }
            if step.abs() < SMALLEST_STEP || !step.is_finite() {
                break;
            }
        }
        latest
    }

    /// Gives one part the value of a side of a comparison.
    fn copy_side(&mut self, from: &Trial, comparison: usize) -> Option<Trial> {
        let about = &self.runner.comparisons[comparison];
        let form = self.draw.forms.find(&about.ty)?;
        let chosen = self.choose(&from.event, &about.places, |it| it == form)?;
        let (_, sides) = from.sides[comparison].as_ref()?.as_record()?;
        let now = part(&from.event[chosen.input], &chosen.path)?;
        let side = if sides[0] == *now {
            1
        } else if sides[1] == *now {
            0
        } else {
            self.draw.random.below(2)
        };
        Some(self.try_event(chosen.set(&from.event, &sides[side])))
    }

    /// Gives one input the value that it had in the event before.
    fn repeat(&mut self, from: &Trial, places: &[Place]) -> Option<Trial> {
        let input = self.choose(&from.event, places, |_| true)?.input;
        let mut event = from.event.clone();
        event[input] = self.previous?[input].clone();
        Some(self.try_event(event))
    }

    /// The event before, in all the inputs that something is assumed of.
    fn repeat_all(&self, from: &Trial, previous: &Event) -> Trial {
        let mut event = from.event.clone();
        let assumed = self.runner.conditions.iter().flat_map(|condition| &condition.places);
        for (input, _) in assumed.filter(|place| self.is_free[place.0]) {
            event[*input] = previous[*input].clone();
        }
        self.try_event(event)
    }

    fn redraw(&mut self, from: &Trial, places: &[Place], changes: usize) -> Option<Trial> {
        let mut event = from.event.clone();
        for _ in 0..changes {
            let chosen = self.choose(&event, places, |_| true)?;
            let now = part(&event[chosen.input], &chosen.path)?;
            let near = self.draw.near(chosen.form, now, 0).filter(|_| self.draw.random.percent(25));
            let value =
                near.unwrap_or_else(|| Series::new(chosen.form, Vec::new()).next(self.draw, None));
            event = chosen.set(&event, &value);
        }
        Some(self.try_event(event))
    }

    /// A generated part of `event` at or in one of `places`, or around one that is not there.
    fn choose(
        &mut self,
        event: &Event,
        places: &[Place],
        fits: impl Fn(FormId) -> bool,
    ) -> Option<Part> {
        let first = self.draw.random.below(places.len());
        let places = places[first..].iter().chain(&places[..first]);
        places.filter(|it| self.is_free[it.0]).find_map(|(input, place)| {
            let forms = self.draw.forms;
            let mut parts = forms.parts(self.inputs[*input], &event[*input]);
            parts.retain(|(path, form)| {
                let is_choice = !matches!(&forms[*form], Form::Data(it) if it.len() == 1);
                fits(*form) && (path.starts_with(place) || (is_choice && place.starts_with(path)))
            });
            let (path, form) = self.draw.random.pick(&parts)?.clone();
            Some(Part { input: *input, path, form })
        })
    }
}

impl Part {
    fn set(&self, event: &Event, value: &Value) -> Event {
        let mut event = event.clone();
        event[self.input] = with_part(&event[self.input], &self.path, value);
        event
    }
}

/// The left side less the right. Whole numbers are kept exact, since times are too large for floats.
#[derive(Clone, Copy, Default)]
struct Gap(i128, f64);

impl Gap {
    fn of(trial: &Trial, comparison: usize) -> Option<Gap> {
        match trial.sides[comparison].as_ref()?.as_record()?.1 {
            [Value::Int(left), Value::Int(right)] => {
                Some(Gap(i128::from(*left) - i128::from(*right), 0.0))
            }
            [Value::Float(left), Value::Float(right)] => Some(Gap(0, left - right)),
            _ => None,
        }
    }

    fn minus(self, other: Gap) -> f64 {
        (self.0 - other.0) as f64 + (self.1 - other.1)
    }
}
