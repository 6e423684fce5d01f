//! benches/specs/robot.lola.

use serde::{Deserialize, Serialize};

use super::Monitor;

#[derive(Deserialize)]
pub struct Event<'a> {
    pose: Pose,
    battery: Battery,
    #[serde(borrow)]
    obstacles: Vec<Obstacle<'a>>,
    lane: Vec<(f64, f64)>,
    notices: Vec<&'a str>,
}

#[derive(Deserialize)]
struct Pose {
    x: f64,
    y: f64,
}

#[derive(Deserialize)]
struct Battery {
    cells: Vec<f64>,
}

#[derive(Deserialize)]
struct Obstacle<'a> {
    kind: &'a str,
    x: f64,
    y: f64,
    radius: f64,
}

#[derive(Serialize)]
pub struct Row {
    clearance: Option<f64>,
    people_near: usize,
    in_lane: bool,
    volts: f64,
    loaded: bool,
}

#[derive(Default)]
pub struct Robot {
    loaded: bool,
}

impl Monitor for Robot {
    type Event<'a> = Event<'a>;
    type Row = Row;

    fn step(&mut self, event: Event<'_>, print: &mut impl FnMut(Row)) {
        let Event { pose: Pose { x, y }, battery, obstacles, lane, notices } = event;
        let gap = |it: &Obstacle| ((it.x - x).powi(2) + (it.y - y).powi(2)).sqrt() - it.radius;
        let mut sides = lane.iter().zip(lane.iter().cycle().skip(1));
        for notice in notices {
            match notice {
                "lifted" => self.loaded = true,
                "lowered" => self.loaded = false,
                _ => {}
            }
        }
        print(Row {
            clearance: obstacles.iter().map(gap).reduce(f64::min),
            people_near: obstacles.iter().filter(|it| it.kind == "person" && gap(it) < 3.0).count(),
            in_lane: sides.all(|((x0, y0), (x1, y1))| (x1 - x0) * (y - y0) >= (y1 - y0) * (x - x0)),
            volts: battery.cells.iter().sum(),
            loaded: self.loaded,
        });
    }
}
