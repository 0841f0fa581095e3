//! Asynchronous Monte Carlo and multilevel Monte Carlo, for any model.
//!
//! [`estimate`] makes the actor that a script's `estimate(...)` declares. [`Scheduler`] is the algorithm alone.

mod actor;
mod advice;
mod bound;
mod design;
mod histogram;
mod inputs;
mod moments;
mod normal;
mod plan;
mod plots;
mod scheduler;
mod settings;
mod statistics;
mod summary;
mod tally;
#[cfg(test)]
mod tests;
mod trace;
mod verdict;

pub use actor::estimate;
pub use design::{Design, Method, Output, Statistic};
pub use inputs::{Distribution, Inputs};
pub use scheduler::{Scheduler, Task};
pub use verdict::Ending;
