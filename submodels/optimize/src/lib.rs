//! A search for the trade-offs between objectives.

pub mod hypervolume;
pub mod search;
