//! Tests of values, monoids, lifting and the prelude's table. The root package runs each built-in from Lola.

mod deep;
mod lifting;
mod lists;
mod monoids;
mod native;
mod prelude;
mod sharing;
