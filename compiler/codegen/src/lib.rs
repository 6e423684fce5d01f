//! A plan as C99, for a machine with no heap.
//!
//! [`network`] finds the streams to keep, and [`capacity`] how many cells of each. Each stream then
//! becomes a few functions, most of them from the templates in `c/`. This crate knows nothing of
//! syntax, of the engine or of files. It is internal to `lola`.

mod builtins;
mod capacity;
mod cells;
mod expr;
mod fold;
mod formula;
mod functions;
mod generator;
mod harness;
mod interface;
mod monoid;
mod network;
mod per;
mod refusal;
mod schedule;
mod state;
mod template;
mod text;
mod types;
mod values;
mod window;

use lola_plan::{Plan, StreamId};

use generator::Generator;
use network::Network;
pub use refusal::{Reason, Refusal};
pub use text::monitor_name;

#[derive(Clone, Debug)]
pub struct Options {
    /// Starts every public name. [`monitor_name`] leaves it as it is.
    pub name: String,
    pub max_rate: Option<Rate>,
    pub max_keys: Option<u32>,
    pub has_harness: bool,
}

/// No stretch of `nanos`, with one end left out, holds more than `events`.
#[derive(Clone, Copy, Debug)]
pub struct Rate {
    pub events: u32,
    pub nanos: i64,
}

#[derive(Clone, Debug)]
pub struct Compiled {
    pub header: String,
    pub source: String,
    pub harness: Option<String>,
    /// With pointers of 8 bytes. No common target needs more.
    pub state_bytes: u64,
}

/// `equation` gives the text of a stream's declaration, where it has one.
pub fn compile(
    plan: &Plan,
    options: &Options,
    equation: &dyn Fn(StreamId) -> Option<String>,
) -> Result<Compiled, Vec<Refusal>> {
    let mut network = Network::new(plan, options);
    // Which streams can fault is known only once their code has been written.
    let mut trial = Generator::new(plan, options, &network, equation);
    trial.streams();
    let Generator { refusals, fault_origins, causes, .. } = trial;
    refusal::none_of(network.refusals.iter().cloned().chain(refusals))?;
    network.spread_faults(fault_origins, causes.len());

    let mut generator = Generator::new(plan, options, &network, equation);
    generator.streams();
    let compiled = generator.files();
    refusal::none_of(generator.refusals).map(|()| compiled)
}
