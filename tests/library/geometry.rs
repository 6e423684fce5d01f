//! `std::geo` on a small grid, where corners, edges and collinear points are common.

use lola_theory::Value;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::harness::{Spec, seeded};

type Point = (i32, i32);

fn grid() -> impl Strategy<Value = Point> {
    (0..5, 0..5)
}

fn point((x, y): Point) -> Value {
    Value::record(0, [x, y].map(|it| Value::Float(it.into())).into_iter())
}

/// The distance from `p` to the segment, by ternary search along it.
fn gap(a: Point, b: Point, p: (f64, f64)) -> f64 {
    minimum(|share| {
        let (x, y) = along(a, b, share);
        (x - p.0).hypot(y - p.1)
    })
}

fn along(a: Point, b: Point, share: f64) -> (f64, f64) {
    let mix = |a: i32, b: i32| f64::from(a) + share * f64::from(b - a);
    (mix(a.0, b.0), mix(a.1, b.1))
}

fn minimum(convex: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..45 {
        let third = (high - low) / 3.0;
        if convex(low + third) < convex(high - third) { high -= third } else { low += third }
    }
    convex(low)
}

const TOLERANCE: f64 = 1e-6;

proptest! {
    #![proptest_config(seeded(2))]

    #[test]
    fn polygons(cases in vec((vec(grid(), 0..7), grid()), 300)) {
        let spec = Spec::new(
            "use std::geo\ninput zone: geo::Polygon\ninput p: geo::Point
             output inside = geo::contains(zone, p)\noutput margin = geo::margin(zone, p)",
        );
        let event = |(zone, p): &(Vec<Point>, Point)| {
            [Value::List(zone.iter().copied().map(point).collect()), point(*p)]
        };
        let run = spec.run(&Vec::from_iter(cases.iter().map(event)));
        let results = run.bools("inside").into_iter().zip(run.floats("margin"));
        for ((zone, p), (inside, margin)) in cases.iter().zip(results) {
            let sides = || zone.iter().zip(zone.iter().cycle().skip(1));
            let (x, y) = (f64::from(p.0), f64::from(p.1));
            let distance = sides().map(|(a, b)| gap(*a, *b, (x, y))).fold(f64::INFINITY, f64::min);
            let turn = |(a, b): (&Point, &Point)| {
                let ((ax, ay), (bx, by)) = ((a.0 - p.0, a.1 - p.1), (b.0 - p.0, b.1 - p.1));
                f64::from(ax * by - ay * bx).atan2(f64::from(ax * bx + ay * by))
            };
            let windings = (sides().map(turn).sum::<f64>() / std::f64::consts::TAU).round();
            let is_covered = distance < TOLERANCE || windings % 2.0 != 0.0;
            prop_assert_eq!(inside, is_covered, "{:?} {:?}", zone, p);
            let expected = if inside { distance } else { -distance };
            let is_close = margin == expected || (margin - expected).abs() < TOLERANCE;
            prop_assert!(is_close, "{zone:?} {p:?}");
        }
    }

    #[test]
    fn segments_and_triangles(cases in vec([grid(), grid(), grid(), grid()], 200)) {
        let spec = Spec::new(
            "use std::geo::*\ninput a: Point\ninput b: Point\ninput c: Point\ninput d: Point
             output meet = intersects(segment(a, b), segment(c, d))
             define half = perimeter([a, b, c]) / 2
             define short(p, q) = half - distance(p, q)
             define heron = half * short(a, b) * short(b, c) * short(c, a)
             output error = abs(pow(area([a, b, c]), 2) - heron)",
        );
        let run = spec.run(&Vec::from_iter(cases.iter().map(|case| case.map(point))));
        for (&[a, b, c, d], meet) in cases.iter().zip(run.bools("meet")) {
            let distance = minimum(|share| gap(a, b, along(c, d, share)));
            prop_assert_eq!(meet, distance < TOLERANCE, "{:?}", [a, b, c, d]);
        }
        prop_assert!(run.floats("error").iter().all(|error| *error < TOLERANCE));
    }
}

#[test]
fn the_earth_wraps_around() {
    let spec = Spec::new(
        "use std::geo::*
         const WEST = LatLon { lat: 50, lon: 179.99 }
         const EAST = LatLon { lat: 50.01, lon: -179.99 }
         output flat = distance(project(WEST, WEST), project(WEST, EAST)) / haversine(WEST, EAST)
         output opposite = haversine(WEST, LatLon { lat: -50, lon: -0.01 }) / (PI * EARTH_RADIUS)",
    );
    let run = spec.run(&[[]]);
    assert!((run.floats("flat")[0] - 1.0).abs() < 1e-3);
    assert!((run.floats("opposite")[0] - 1.0).abs() < TOLERANCE);
}
