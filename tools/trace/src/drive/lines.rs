//! Finds the trace line of an instant.

/// Forgetting is not worth asking the monitor about below this many runs.
const MIN_RUNS: usize = 4096;

/// Keeps runs of evenly spaced events, so a regular trace costs nothing however long it is.
#[derive(Clone, Default)]
pub struct LineMap {
    runs: Vec<Run>,
    events: u64,
    /// How many runs were left by the last `forget_before`.
    kept: usize,
}

/// Its arithmetic wraps, since lines go back when a followed file begins anew.
#[derive(Clone)]
struct Run {
    instant: u64,
    line: u64,
    stride: u64,
}

impl Run {
    fn line_of(&self, instant: u64) -> u64 {
        self.line.wrapping_add(self.stride.wrapping_mul(instant - self.instant))
    }
}

impl LineMap {
    /// Takes the lines of the next events.
    pub fn extend(&mut self, mut lines: &[u64]) {
        while let Some(&line) = lines.first() {
            let taken = match self.runs.last_mut() {
                Some(run) if run.instant + 1 == self.events => {
                    run.stride = line.wrapping_sub(run.line);
                    1
                }
                Some(run) if run.line_of(self.events) == line => {
                    let is_even = |pair: &&[u64]| pair[1].wrapping_sub(pair[0]) == run.stride;
                    1 + lines.windows(2).take_while(is_even).count()
                }
                _ => {
                    self.runs.push(Run { instant: self.events, line, stride: 0 });
                    1
                }
            };
            self.events += taken as u64;
            lines = &lines[taken..];
        }
    }

    /// The instant must have been given, and not forgotten.
    pub fn line_of(&self, instant: u64) -> u64 {
        self.runs[self.position(instant)].line_of(instant)
    }

    /// Frees what lies before the instant that `oldest` gives. It is asked only now and then.
    pub fn forget_before(&mut self, oldest: impl FnOnce() -> u64) {
        if self.runs.len() > MIN_RUNS.max(2 * self.kept) {
            self.runs.drain(..self.position(oldest()));
            self.kept = self.runs.len();
        }
    }

    fn position(&self, instant: u64) -> usize {
        self.runs.partition_point(|run| run.instant <= instant) - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_lines_are_found_again() {
        let lines = [2, 3, 4, 9, 14, 19, 19, 19, 20, 1, 2, 1, 5];
        for size in 1..lines.len() {
            let mut map = LineMap::default();
            lines.chunks(size).for_each(|chunk| map.extend(chunk));
            assert_eq!((0..13).map(|instant| map.line_of(instant)).collect::<Vec<_>>(), lines);
        }
    }

    #[test]
    fn memory_stays_bounded_on_an_irregular_trace() {
        let mut map = LineMap::default();
        for instant in 0..100_000_u64 {
            map.extend(&[instant * instant]);
            let oldest = instant.saturating_sub(10);
            map.forget_before(|| oldest);
            assert_eq!(map.line_of(oldest), oldest * oldest);
            assert!(map.runs.len() <= MIN_RUNS);
        }
    }
}
