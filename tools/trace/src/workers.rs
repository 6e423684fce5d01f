//! Threads that decode and spell while the engine runs.
//!
//! A job is a pure function, and its result is taken at a fixed point of the run. So nothing but
//! the speed depends on the number of threads.

use std::sync::{Arc, Once};

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};

/// More threads than this only wait for the engine.
const DEFAULT_MOST: usize = 4;

type Job = Box<dyn FnOnce() + Send>;

/// The default has no threads. They start with the first job, and end with the last clone.
#[derive(Clone, Default)]
pub struct Workers(Option<Arc<Pool>>);

struct Pool {
    count: usize,
    started: Once,
    sender: Sender<Job>,
    jobs: Receiver<Job>,
}

/// The result of a job.
pub(crate) struct Pending<T> {
    result: Receiver<T>,
    workers: Workers,
}

impl Workers {
    /// `threads` counts the calling one.
    pub fn new(threads: Option<usize>) -> Workers {
        let cores =
            || std::thread::available_parallelism().map_or(1, |it| it.get().min(DEFAULT_MOST));
        let count = threads.unwrap_or_else(cores).saturating_sub(1);
        let (sender, jobs) = unbounded();
        Workers((count > 0).then(|| Arc::new(Pool { count, started: Once::new(), sender, jobs })))
    }

    pub(crate) fn count(&self) -> usize {
        self.0.as_ref().map_or(0, |pool| pool.count)
    }

    /// Without threads, the job runs at once.
    pub(crate) fn start<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Pending<T> {
        let (sender, result) = bounded(1);
        let job: Job = Box::new(move || _ = sender.send(job()));
        match &self.0 {
            Some(pool) => {
                pool.started.call_once(|| pool.start_threads());
                pool.sender.send(job).expect("the pool holds a receiver");
            }
            None => job(),
        }
        Pending { result, workers: self.clone() }
    }
}

impl Pool {
    /// A thread that cannot be had leaves its jobs to whoever waits for them.
    fn start_threads(&self) {
        for _ in 0..self.count {
            let (jobs, builder) = (self.jobs.clone(), std::thread::Builder::new());
            _ = builder.name("worker".to_owned()).spawn(move || jobs.iter().for_each(|job| job()));
        }
    }
}

impl<T> Pending<T> {
    /// Runs other jobs while it waits.
    pub fn wait(self) -> T {
        let other = || self.workers.0.as_ref()?.jobs.try_recv().ok();
        while self.result.is_empty()
            && let Some(job) = other()
        {
            job();
        }
        self.result.recv().expect("no job panics")
    }
}
