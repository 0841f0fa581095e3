//! The Lake Problem, a test of multi-objective search.

mod inflow;
mod model;

pub use model::{Lake, TALLIES, YEARS};
