//! A search for the trade-offs between the objectives of any model.
//!
//! [`optimize`] makes the actor that a script's `optimize(...)` declares. [`search`] is the algorithm alone.

mod actor;
mod advice;
mod criteria;
mod files;
mod history;
pub mod hypervolume;
pub mod search;
mod start;
mod variables;

pub use actor::optimize;
