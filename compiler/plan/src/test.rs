//! What `lola test` runs. A monitor never looks at it.

use lola_theory::{SiteId, Value};

use crate::StreamId;

/// Its streams may read inputs of imported files that are not among the plan's own.
#[derive(Clone, Debug)]
pub struct Test {
    pub title: String,
    pub site: SiteId,
    pub steps: Vec<TestStep>,
}

#[derive(Clone, Debug)]
pub enum TestStep {
    Given {
        input: StreamId,
        values: Vec<Value>,
        site: SiteId,
    },
    Expect {
        stream: StreamId,
        values: Vec<Value>,
        site: SiteId,
    },
    /// A bool stream, which has the name and the site of its condition.
    Assume(StreamId),
    Assert(StreamId),
}

/// A `simplify` rule beside its function, over inputs of their own. The rule is sound if
/// `function` is `x` at every instant where `rule` is `Some(x)`.
#[derive(Clone, Debug)]
pub struct SimplifierCheck {
    /// For each parameter, its value and a bool that says whether the rule gets to see it.
    pub arguments: Vec<(StreamId, StreamId)>,
    pub function: StreamId,
    pub rule: StreamId,
}
