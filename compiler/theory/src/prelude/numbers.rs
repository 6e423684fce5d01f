//! Conversions and mathematics.

use std::cmp::Ordering::{Greater, Less};

use super::Prelude;
use super::call::{Call, Outcome, boolean, native};
use crate::{Con, FaultKind, Implementation, Intrinsic, Native, Type, Value};

type Unary = (&'static str, &'static str, fn(f64) -> f64);

const UNARY: [Unary; 17] = [
    ("floor(x: float) -> float", "Rounds down.", f64::floor),
    ("ceil(x: float) -> float", "Rounds up.", f64::ceil),
    (
        "round(x: float) -> float",
        "Rounds to the nearest whole number, halves away from 0.",
        f64::round,
    ),
    ("trunc(x: float) -> float", "Rounds toward zero.", f64::trunc),
    ("sqrt(x: float) -> float", "The square root. NaN if `x` is negative.", f64::sqrt),
    ("exp(x: float) -> float", "e to the power `x`.", f64::exp),
    ("ln(x: float) -> float", "The natural logarithm.", f64::ln),
    ("log2(x: float) -> float", "The logarithm to base 2.", f64::log2),
    ("log10(x: float) -> float", "The logarithm to base 10.", f64::log10),
    ("sin(x: float) -> float", "The sine of `x` radians.", f64::sin),
    ("cos(x: float) -> float", "The cosine of `x` radians.", f64::cos),
    ("tan(x: float) -> float", "The tangent of `x` radians.", f64::tan),
    ("asin(x: float) -> float", "The inverse sine, in radians.", f64::asin),
    ("acos(x: float) -> float", "The inverse cosine, in radians.", f64::acos),
    ("atan(x: float) -> float", "The inverse tangent, in radians.", f64::atan),
    ("radians(x: float) -> float", "Converts degrees to radians.", f64::to_radians),
    ("degrees(x: float) -> float", "Converts radians to degrees.", f64::to_degrees),
];

pub(super) fn declare(p: &mut Prelude) {
    let constant = |value| Implementation::Constant(Value::Float(value));
    p.add("instant: int", "The number of the current event or tick, from 0.")
        .intrinsic(Intrinsic::Instant);
    p.add("PI: float", "Half a turn, in radians.").is(constant(std::f64::consts::PI));
    p.add("INFINITY: float", "The float above all others.").is(constant(f64::INFINITY));
    p.add("NAN: float", "The float that is not a number.").is(constant(f64::NAN));

    p.add("toint(b: bool) -> int", "1 for true, 0 for false.").intrinsic(Intrinsic::BoolToInt);
    p.add(
        "int(x: M) -> int",
        "Rounds toward zero, or gives a variant's number. A fault if `x` is NaN, is out of range or \
         has no number.",
    )
        .intrinsic(Intrinsic::ToInt);
    p.add("_number_of(variant: T) -> int", "What `int` does with an enum.").specialised(|usage| {
        let variants = match usage.generics.first().and_then(Type::con) {
            Some(Con::Data(name)) => usage.types.0.get(name).map(|def| def.variants.clone()),
            _ => None,
        };
        let variants = variants.ok_or("it is no enum")?;
        Ok(native(move |c| {
            let variant = &variants[c.value(0)?.as_record().map_or(0, |it| it.0 as usize)];
            let number = variant.spelling.number.map(Value::Int);
            number.ok_or_else(|| c.fail(format!("the variant `{}` has no number", variant.name)))
        }))
    });
    p.add("float(x: N) -> float", "The nearest float.").intrinsic(Intrinsic::ToFloat);
    p.add("zero() -> Q", "`0`, `0.0` or `0s`, for a function that takes any of the three types.")
        .specialised(|usage| {
            let is_float = usage.generics.first() == Some(&Type::FLOAT);
            Ok(native(move |_| Ok(if is_float { Value::Float(0.0) } else { Value::Int(0) })))
        });
    p.add("abs(x: Q) -> Q", "The absolute value.").intrinsic(Intrinsic::Abs);
    p.add("min(a: K, b: K) -> K", "The lesser. A NaN loses to a number.").intrinsic(Intrinsic::Min);
    p.add("max(a: K, b: K) -> K", "The greater. A NaN loses to a number.")
        .intrinsic(Intrinsic::Max);
    p.add(
        "clamp(x: K, low: K, high: K) -> K",
        "The value nearest `x` from `low` to `high`. A fault if `low > high`.",
    )
    .runs(clamp);
    p.add("sign(x: N) -> N", "-1, 0 or 1. NaN for a NaN.").specialised(|usage| {
        Ok(match usage.generics.first() {
            Some(float) if *float == Type::FLOAT => {
                Native::Float1(|x| if x == 0.0 { 0.0 } else { x.signum() })
            }
            _ => native(|c| Ok(Value::Int(c.int(0)?.signum()))),
        })
    });
    p.add(
        "pow(base: N, exponent: N) -> N",
        "`base` to a power. On ints, a negative exponent or an overflow is a fault.",
    )
    .specialised(|usage| {
        Ok(match usage.generics.first() {
            Some(float) if *float == Type::FLOAT => {
                Native::Float2(|x, y| if y == 2.0 { x * x } else { x.powf(y) })
            }
            _ => native(int_power),
        })
    });

    for (signature, doc, function) in UNARY {
        p.add(signature, doc).code(Native::Float1(function));
    }
    p.add("atan2(y: float, x: float) -> float", "The angle of the point (x, y), from -PI to PI.")
        .code(Native::Float2(f64::atan2));
    p.add("hypot(x: float, y: float) -> float", "The distance from the origin to (x, y).")
        .code(Native::Float2(f64::hypot));
    p.add("is_nan(x: float) -> bool", "Whether `x` is NaN.")
        .runs(|c| boolean(c.float(0)?.is_nan()));
    p.add("is_finite(x: float) -> bool", "Whether `x` is neither NaN nor infinite.")
        .runs(|c| boolean(c.float(0)?.is_finite()));
}

fn clamp(c: &mut Call<'_>) -> Outcome {
    let (x, low, high) = (c.value(0)?, c.value(1)?, c.value(2)?);
    if low.compare(high) == Some(Greater) {
        return Err(c.fail("`clamp` got a lower bound above its upper bound"));
    }
    Ok(match (x.compare(low), x.compare(high)) {
        (Some(Less), _) => low.clone(),
        (_, Some(Greater)) => high.clone(),
        _ => x.clone(),
    })
}

fn int_power(c: &mut Call<'_>) -> Outcome {
    let (base, exponent) = (c.int(0)?, c.int(1)?);
    if exponent < 0 {
        return Err(c.fail(format!("`pow` on ints got the negative exponent {exponent}")));
    }
    // Past 64 only the bases 0, 1 and -1 fit, and for them only the parity matters.
    let exponent = exponent.min(64 + exponent % 2) as u32;
    base.checked_pow(exponent).map(Value::Int).ok_or_else(|| c.fault(FaultKind::Overflow))
}
