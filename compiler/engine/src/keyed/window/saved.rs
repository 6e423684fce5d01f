//! A keyed window as saved state.

use super::{Event, KeyedWindow, SMALL};
use crate::state::format::PartWindow;
use crate::state::{Damaged, Decoder, Encoder};

impl KeyedWindow {
    pub fn save(&self, to: &mut Encoder<'_>) -> Vec<PartWindow> {
        let part = |slot: usize| PartWindow {
            part: slot,
            events: self.counts.get(slot).copied().filter(|count| *count > 0),
            open: self
                .waiting
                .get(slot)
                .into_iter()
                .flatten()
                .map(|it| (it.position, it.instant))
                .collect(),
            ..PartWindow::default()
        };
        let mut parts: Vec<PartWindow> = (0..self.slots_seen).map(part).collect();
        for ((slot, instant), (position, fault)) in &self.faults {
            parts[*slot].faults.push((*position, *instant, to.stop(*fault)));
        }
        self.contents.iter().for_each(|contents| contents.save(&mut parts, to));
        parts.retain(|it| {
            it.events.is_some() || it.cells.len() + it.open.len() + it.faults.len() > 0
        });
        parts
    }

    pub fn restore(&mut self, parts: &[PartWindow], from: &Decoder<'_>) -> Result<(), Damaged> {
        self.grow(parts.last().map_or(0, |last| last.part + 1));
        for PartWindow { part: slot, events, open, faults, cells, .. } in parts {
            if let Some(events) = events {
                self.counts[*slot] = *events;
            }
            for &(position, instant) in open {
                self.waiting[*slot].push_back(Event { position, instant });
                self.deadlines
                    .extend(self.rule.clock.map(|_| (Event { position, instant }, *slot)));
            }
            self.waiting_count += open.len();
            for (position, instant, fault) in faults {
                self.faults.insert((*slot, *instant), (*position, from.stop(fault)?));
            }
            if cells.len() > SMALL {
                self.large.insert(*slot, cells.len());
            }
        }
        self.deadlines.make_contiguous().sort_unstable_by_key(|(window, _)| window.instant);
        self.contents.as_mut().map_or(Ok(()), |contents| contents.restore(parts, from))
    }
}
