//! Sums up what an undecided value waits for.

use super::Subject;
use super::search::CauseSearch;
use crate::instants::Instants;

#[derive(Default)]
pub struct Waits {
    instants: Instants,
    /// Whether what arrives at those instants may itself have to wait.
    is_open: bool,
    deadline: Option<(i64, String)>,
    for_key: bool,
}

impl Waits {
    pub fn note(&mut self, search: &CauseSearch<'_>, subject: Subject, instants: &Instants) {
        match subject {
            Subject::Awaited(_) if search.whole.is_some() => self.for_key = true,
            Subject::Awaited(stream) => {
                let latency = search.slice.graph.latency(stream);
                self.is_open |= latency.is_none();
                for run in instants.runs() {
                    self.instants.add(run.start..run.end + latency.unwrap_or(0));
                }
            }
            Subject::Deadline(time) => {
                self.deadline = self.deadline.take().max(Some((time, search.time(time))));
            }
            _ => {}
        }
    }

    pub fn sentence(self) -> Option<String> {
        let (instants, mut things) = (self.instants.sorted(), Vec::new());
        if !instants.is_empty() {
            let noun = if instants.len() == 1 { "instant" } else { "instants" };
            let later = if self.is_open { " or later ones" } else { "" };
            things.push(format!("{noun} {instants}{later}"));
        }
        things.extend(self.deadline.map(|(_, time)| format!("the events up to {time}")));
        things.extend(self.for_key.then(|| "more events with that key".to_owned()));
        (!things.is_empty())
            .then(|| format!("waits for {}, or the end of the trace", things.join(" and ")))
    }
}
