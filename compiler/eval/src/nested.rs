//! The way out to the engine, for expressions that run a monitor.

use std::any::Any;

use lola_theory::{List, Stop, Value};

use crate::Machine;

/// Runs a plan's nested monitors.
pub trait Monitors: Send + Sync {
    /// The values of monitor `index` with `list` as its trace, or the first fault among them.
    /// `None` if [`Machine::admit`] refused its work.
    fn run(&self, index: u32, list: &List, caller: &mut Machine) -> Option<Result<Value, Stop>>;
}

/// The states of nested monitors between calls, which a snapshot does not copy.
#[derive(Default)]
pub struct MonitorCache(Vec<Option<Box<dyn Any + Send + Sync>>>);

impl Clone for MonitorCache {
    fn clone(&self) -> MonitorCache {
        MonitorCache::default()
    }
}

impl MonitorCache {
    pub fn take<T: Any>(&mut self, index: u32) -> Option<Box<T>> {
        self.0.get_mut(index as usize)?.take()?.downcast().ok()
    }

    pub fn put<T: Any + Send + Sync>(&mut self, index: u32, state: Box<T>) {
        let index = index as usize;
        self.0.resize_with(self.0.len().max(index + 1), || None);
        self.0[index] = Some(state);
    }
}
