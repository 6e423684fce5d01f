//! Tests of values, monoids, lifting and the prelude's table.

mod deep;
mod lifting;
mod lists;
mod monoids;
mod native;
mod prelude;
mod sharing;
