//! Random specifications, of all that can be compiled, and random traces.

use fastrand::Rng;
use lola_theory::Value;

pub const HEADER: &str = "p,q,m,n,f,mode,o,spot.x,spot.k,t";

const PREAMBLE: &str = "use std::dense
use std::ltl
use std::mtl
use std::signal
use std::stats
use std::stl
enum Mode { Low, Mid, High }
enum Shape { Dot, Line(int), Box { wide: bool, size: float } }
struct Spot { x: float, k: int }
input p: bool
input q: bool
input m: int
input n: int
input f: float
input mode: Mode
input o: Option<int>
input spot: Spot
fn pick(c, a, b) = if c then a else b
fn both(a: bool, b: bool): bool = toint(a) + toint(b) == 2
simplify both(a, b) = if a == Some(false) || b == Some(false) then Some(false) else None
";

/// Forms of each type. `B`, `I`, `F`, `O` and `S` after a `#` are operands of those types. `#W` is the
/// bounds of a window, the same throughout a form, `#K` an offset and `#D` two ascending distances.
const BOOLS: &str = "!#B; #B && #B; #B || #B; #B -> #B; #B == #B; #I < #I; #I == #I; #F >= #F; \
    #S < #S; #O == #O; (#B, #I) <= (#B, #I); both(#B, #B); [#B, #B, #B].any(); #O.is_some(); \
    #O.is_some_and(|it| it > #I); [#I, 2].contains(#I); #I.bit(1); mode > Mid";
const BOOLS_OVER_TIME: &str = "#B#W.any(); #B#W.all(); #B#W.until(#B#W); #B#W.since(#B#W); \
    #B#W.any(); #B#W.all(); #B#W.until(#B#W); #B#W.since(#B#W); #O#W.flatten().is_empty(); \
    (#B when #B)#W.flatten().all(); #B#W.max().unwrap_or(true)";
const BOOLS_OF_STD: &str = "ltl::once(#B); ltl::since(#B, #B); ltl::historically(#B); \
    mtl::since(#D, #B, #B); mtl::until(#D, #B, #B); mtl::eventually(#D, #B); signal::changed(#I)";
const BOOLS_OF_CLOCK: &str = "signal::silent_for(2ns); dense::always(2ns, 5ns, #B); \
    dense::once(0ns, 4ns, #B); dense::until(0ns, 3ns, #B, #B); dense::since(2ns, 5ns, #B, #B)";
const INTS: &str = "#I + #I; #I - #I; #I * #I; #I / #I; #I % #I; #I % 3; -#I; abs(#I); toint(#B); \
    int(#F); max(#I, #I); #O.unwrap_or(#I); clamp(#I, -1, 4); pow(#I, 2); [#I, #I].sum(); \
    match #S { Line(k) if #B => k, Box { wide: true, .. } => #I, _ => 1 }; (#I, #B).0; #I.shr(1)";
const INTS_OVER_TIME: &str = "#I#W.sum(); #B#W.count(); #B#W.len(); #I#W.min().unwrap_or(7); \
    #O#W.flatten().sum(); #I#W.first().unwrap_or(7); #I#W.to_set().len(); \
    to_nanos((#I * 1ns)#W.mean().unwrap_or(0s)); to_nanos((#I * 1ns)#W.median().unwrap_or(0s))";
const INTS_OF_STD: &str =
    "signal::count(#B); signal::streak(#B); signal::hold(#O, 0); stats::sum(3, #I)";
const FLOATS: &str = "#F + #F; #F - #F; #F * #F; #F / #F; #F % #F; -#F; abs(#F); float(#I); \
    min(#F, #F); sqrt(#F); round(#F); sign(#F); [#F, #F, #F].mean().unwrap_or(0.0)";
const FLOATS_OVER_TIME: &str = "#F#W.sum(); #F#W.mean().unwrap_or(0.5); #I#W.mean().unwrap_or(0.5); \
    #F#W.max().unwrap_or(0.5); #F#W.variance().unwrap_or(0.5); #F#W.weighted_mean().unwrap_or(0.5); \
    #F#W.covariance(#F#W).unwrap_or(0.5); #F#W.robust_until(#F#W); #F#W.robust_since(#F#W); \
    (#F when #B)#W.flatten().stddev().unwrap_or(0.5); #F#W.percentile(30).unwrap_or(0.5)";
const FLOATS_OF_STD: &str = "stats::ema(3, #F); stl::since(#D, #F, #F); stl::always(#D, #F)";
const OPTIONS: &str =
    "#I when #B; Some(#I); #O.map(|it| it + #I); #O.filter(|it| #B); #O.or_else(#O)";
const OPTIONS_OVER_TIME: &str = "#I#W.last(); #I#W.max(); #O#W.flatten().first()";
const SHAPES: &str = "Line(#I); Box { wide: #B, size: #F }; max(#S, #S)";
const SHAPES_OVER_TIME: &str = "#S#W.last().unwrap_or(Dot)";

const TYPES: [(char, &str); 5] =
    [('B', "bool"), ('I', "int"), ('F', "float"), ('O', "Option<int>"), ('S', "Shape")];

pub enum Action {
    Event(Vec<Value>),
    Advance(i64),
}

/// Where an expression stands.
#[derive(Clone, Copy)]
struct Place {
    /// 0 for events.
    period: i64,
    is_in_part: bool,
    depth: u32,
}

struct Generator<'a> {
    random: &'a mut Rng,
    /// The type and period of each stream.
    streams: Vec<(char, i64)>,
    current: usize,
    has_clock: bool,
    /// It leaves out most operators that look at one instant only, and so nests windows deeply.
    is_temporal: bool,
    /// How far most offsets and windows reach.
    reach: i64,
}

pub fn spec(random: &mut Rng) -> String {
    let (has_clock, is_temporal) = (random.u8(..3) > 0, random.u8(..3) == 0);
    let periods: &[i64] = if has_clock && random.bool() { &[0, 0, 3, 3, 4, 6] } else { &[0] };
    let stream = |_| {
        (
            b"BBBBIIFFOS"[random.usize(..if is_temporal { 5 } else { 10 })] as char,
            periods[random.usize(..periods.len())],
        )
    };
    let streams: Vec<(char, i64)> = (0..4).map(stream).collect();
    let mut text =
        format!("{PREAMBLE}input t: {}\n", if random.bool() { "time" } else { "duration" });
    if has_clock {
        text += if random.u8(..5) == 0 { "clock max(t, t[-1, t])\n" } else { "clock t\n" };
    }
    let reach = [3, 6, 45, 130][random.usize(..4)];
    let mut generator =
        Generator { random, streams: streams.clone(), current: 0, has_clock, is_temporal, reach };
    for (index, (ty, period)) in streams.into_iter().enumerate() {
        generator.current = index;
        let place = Place { period, is_in_part: false, depth: generator.random.u32(1..=3) };
        let keyword = if index == 3 || generator.random.bool() { "output" } else { "define" };
        let spelt = TYPES.iter().find(|it| it.0 == ty).unwrap().1;
        let mut items = format!("{keyword} s{index}: {spelt} = {}\n", generator.expr(ty, place));
        if generator.random.u8(..4) == 0 {
            let condition = generator.expr('B', Place { depth: 1, ..place });
            items += &format!("trigger {condition} \"{{s{index}}} at {{instant}}\"\n");
        }
        text += &if period == 0 { items } else { format!("every {period}ns {{\n{items}}}\n") };
    }
    text
}

impl Generator<'_> {
    fn pick<'t>(&mut self, forms: &'t str) -> &'t str {
        self.random.choice(forms.split("; ").collect::<Vec<_>>()).unwrap()
    }

    fn distance(&mut self) -> i64 {
        let most = if self.random.bool() { 3 } else { self.reach };
        self.random.i64(1..=most)
    }

    fn named(
        &mut self,
        ty: char,
        among: std::ops::Range<usize>,
        fits: impl Fn(i64) -> bool,
    ) -> Option<String> {
        let fitting = among.filter(|it| self.streams[*it].0 == ty && fits(self.streams[*it].1));
        self.random.choice(fitting.collect::<Vec<_>>()).map(|it| format!("s{it}"))
    }

    fn literal(&mut self, ty: char) -> &'static str {
        self.pick(match ty {
            'B' => "true; false",
            'I' => "0; 1; 2; (-1)",
            'F' => "0.0; 0.1; (-2.5)",
            'O' => "Some(1); Some(0)",
            _ => "Dot; Line(2)",
        })
    }

    fn leaf(&mut self, ty: char, place: Place) -> String {
        let (own, literal) = (|it| it == place.period, self.literal(ty));
        let found = match self.random.u8(..12) {
            0 => Some(literal.to_owned()),
            1..4 => self.named(ty, 0..self.current, own),
            4 if !place.is_in_part => {
                let name = self.named(ty, self.current..self.streams.len(), own);
                name.map(|it| format!("{it}[{}, {literal}]", -self.distance()))
            }
            5 => {
                let name = self.named(ty, 0..self.streams.len(), |it| it > 0 && !own(it));
                name.map(|it| format!("latest({it}).unwrap_or({literal})"))
            }
            6 if ty == 'B' && !place.is_in_part => {
                let name = self.named(ty, self.current..self.streams.len(), own);
                let (from, method) =
                    (-self.distance(), self.pick("any(); all(); count() % 2 == 0"));
                let unit = if self.has_clock && self.random.bool() { "ns" } else { "" };
                name.map(|it| format!("({it}[{from}{unit}..-1{unit}].{method})"))
            }
            7 if self.is_temporal => self.named(ty, 0..self.current, own),
            _ => None,
        };
        found.unwrap_or_else(|| match (ty, place.period) {
            ('B', 0) => self.pick("p; q").to_owned(),
            ('I', 0) => self.pick("m; n; m; n; spot.k; instant").to_owned(),
            ('F', 0) => self.pick("f; spot.x").to_owned(),
            ('O', 0) => "o".to_owned(),
            (_, 0) => "(if q then Line(m) else Dot)".to_owned(),
            ('B', _) => self.pick("partial; (instant % 3 == 0)").to_owned(),
            ('I', _) => self.pick("(to_nanos(now) % 5); instant").to_owned(),
            ('F', _) => "(float(instant) / 7.0)".to_owned(),
            _ => literal.to_owned(),
        })
    }

    fn expr(&mut self, ty: char, place: Place) -> String {
        if place.depth == 0 {
            return self.leaf(ty, place);
        }
        let [plain, windows, library] = match ty {
            'B' => [BOOLS, BOOLS_OVER_TIME, BOOLS_OF_STD],
            'I' => [INTS, INTS_OVER_TIME, INTS_OF_STD],
            'F' => [FLOATS, FLOATS_OVER_TIME, FLOATS_OF_STD],
            'O' => [OPTIONS, OPTIONS_OVER_TIME, OPTIONS],
            _ => [SHAPES, SHAPES_OVER_TIME, SHAPES],
        };
        let is_timed = self.has_clock && (place.is_in_part || self.random.u8(..3) > 0);
        let mut inner = Place {
            depth: self
                .random
                .u32(place.depth.saturating_sub(if self.is_temporal { 1 } else { 2 })..place.depth),
            ..place
        };
        let forms = match self.random.u8(..20) {
            0 | 1 => "#T[#K, #T]",
            2 => {
                "if #B then #T else #T; pick(#B, #T, #T); let v = #T in if #B then v else v[-1, v]"
            }
            3 | 4 => library,
            5 if ty == 'B' && self.has_clock && place.period == 0 => BOOLS_OF_CLOCK,
            6 | 7 if place.period == 0 => {
                let key = self.pick("p; mode; mode; (m % 2); (7 / n % 2); (p, mode)");
                let ending = self.pick("; ; ending q; ending 1 / m > 0");
                return format!(
                    "(per {key} {ending} {{ {} }})",
                    self.expr(ty, Place { is_in_part: true, ..inner })
                );
            }
            6 | 7 if let Some(held) = self.named(ty, 0..self.current, |it| it == 0) => return held,
            8..15 => {
                if is_timed && self.random.u8(..3) > u8::from(place.period == 0) {
                    let other = self.random.choice(&self.streams).unwrap().1;
                    inner.period = if self.random.bool() { other } else { 0 };
                }
                windows
            }
            _ if self.is_temporal && ty == 'B' => "!#B; #B && #B; #B || #B; #B -> #B; 6 / #I > 1",
            _ => plain,
        };
        let form = self.pick(forms);
        format!("({})", self.fill(form, ty, is_timed, inner, place.period))
    }

    fn fill(&mut self, form: &str, ty: char, is_timed: bool, inner: Place, reader: i64) -> String {
        let unit = if is_timed { "ns" } else { "" };
        let (width, offset) =
            (self.distance() - 1, self.distance() * [-1, 1][self.random.usize(..2)]);
        let from = self.random.choice([offset, 0, -width]).unwrap();
        let [after, before] = [from != -1, from + width != 1]
            .map(|may| if may && self.random.u8(..5) == 0 { "<" } else { "" });
        let mut pieces = form.split('#');
        let mut text = pieces.next().unwrap().to_owned();
        for piece in pieces {
            text += &match piece.chars().next().unwrap() {
                'W' => format!("[{from}{unit}{after}..{before}{}{unit}]", from + width),
                'K' => (if inner.is_in_part { -offset.abs() } else { offset }).to_string(),
                'D' => format!("{}{unit}, {}{unit}", from.abs(), from.abs() + width),
                letter => {
                    let ty = if letter == 'T' { ty } else { letter };
                    // Only a name says which block an expression belongs to.
                    match inner.period > 0 && inner.period != reader {
                        true => self
                            .named(ty, 0..self.current, |it| it == inner.period)
                            .unwrap_or_else(|| self.literal(ty).to_owned()),
                        false => self.expr(ty, inner),
                    }
                }
            };
            text += &piece[1..];
        }
        text
    }
}

/// Its events have the values of `HEADER`, with `spot` as one.
pub fn trace(random: &mut Rng, length: usize) -> Vec<Action> {
    let chances = [[3, 50, 97][random.usize(..3)], [3, 20, 50, 90][random.usize(..4)]];
    // Zeros and huge values cause faults, which must be rare for a long run to get anywhere.
    let rarity = [5, length + 1, 20 * length + 1][random.usize(..3)];
    let int = |random: &mut Rng| match random.usize(..rarity) {
        0 => Value::Int(random.choice([0, 0, i64::MAX, i64::MIN]).unwrap()),
        _ => Value::Int(random.choice([-3, -1, 1, 3, 5]).unwrap()),
    };
    let float = |random: &mut Rng| match random.usize(..rarity) {
        0 => Value::Float(random.choice([0.0, -0.0, f64::NAN, f64::INFINITY, 1e308]).unwrap()),
        _ => Value::Float((random.f64() - 0.3) * 10_f64.powi(random.i32(-2..4))),
    };
    // Small steps, so that events share times and fall exactly on bounds.
    let steps =
        [&[0, 1][..], &[1], &[0, 0, 0, 3], &[1, 1, 2], &[0, 1, 1, 2, 9, 30]][random.usize(..5)];
    let mut time = random.choice([0, -20, 1_700_000_000_000_000_000, i64::MIN + 100]).unwrap();
    let advances = random.bool();
    let action = |_| {
        time += random.choice(steps).unwrap();
        if advances && random.u8(..6) == 0 {
            return Action::Advance(time);
        }
        let [p, q] = chances.map(|chance| Value::Bool(random.u8(..100) < chance));
        let o = if random.bool() { int(random) } else { Value::NONE };
        let spot = Value::record(0, [float(random), int(random)].into_iter());
        let mode = Value::Tag(random.u32(..3));
        Action::Event(vec![
            p,
            q,
            int(random),
            int(random),
            float(random),
            mode,
            o,
            spot,
            Value::Int(time),
        ])
    };
    (0..length).map(action).collect()
}
