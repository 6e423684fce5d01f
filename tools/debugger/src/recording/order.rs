//! The one order of a run with blocks. A recording has a position for each event and each tick.

use lola_engine::Step;
use lola_plan::{Pace, Plan};

/// Without blocks it stays empty, and an event's position is its instant.
#[derive(Default)]
pub(super) struct Order {
    /// For each pace, the positions of its instants.
    paces: Vec<(Pace, Vec<u64>)>,
    /// In a recording of only some instants: the pace and the number of each.
    chosen: Option<Vec<(Pace, u64)>>,
}

impl Order {
    pub fn new(plan: &Plan) -> Order {
        let events = plan.blocks.first().map(|_| Pace::EVENTS);
        let paces = events.into_iter().chain(plan.blocks.iter().map(|block| block.pace));
        Order { paces: paces.map(|pace| (pace, Vec::new())).collect(), chosen: None }
    }

    pub fn of_chosen(plan: &Plan, chosen: Vec<(Pace, u64)>) -> Order {
        let mut paces = Order::new(plan).paces;
        for (pace, positions) in &mut paces {
            positions.extend((0..).zip(&chosen).filter(|it| it.1.0 == *pace).map(|it| it.0));
        }
        Order { paces, chosen: Some(chosen) }
    }

    /// Gives positions to the new instants of a step, and appends their times.
    pub fn extend(&mut self, step: &Step, times: &mut Vec<i64>) {
        if self.paces.is_empty() {
            return times
                .extend(step.fresh(Pace::EVENTS).map_while(|it| step.time(Pace::EVENTS, it)));
        }
        let mut fresh = Vec::new();
        for (axis, (pace, _)) in self.paces.iter().enumerate() {
            fresh.extend(step.fresh(*pace).filter_map(|it| Some((step.time(*pace, it)?, axis))));
        }
        fresh.sort_unstable();
        for (time, axis) in fresh {
            self.paces[axis].1.push(times.len() as u64);
            times.push(time);
        }
    }

    /// `None` if there are no blocks.
    pub fn positions(&self, pace: Pace) -> Option<&[u64]> {
        self.paces.iter().find(|it| it.0 == pace).map(|it| &it.1[..])
    }

    #[inline]
    pub fn position(&self, pace: Pace, instant: u64) -> u64 {
        self.positions(pace).map_or(instant, |positions| positions[instant as usize])
    }

    pub fn instant(&self, position: u64) -> (Pace, u64) {
        if let Some(chosen) = self.chosen.as_ref().and_then(|it| it.get(position as usize)) {
            return *chosen;
        }
        let found = self
            .paces
            .iter()
            .find_map(|(pace, all)| Some((*pace, all.binary_search(&position).ok()? as u64)));
        found.unwrap_or((Pace::EVENTS, position))
    }
}
