//! Runs that are killed, interrupted or extended, and go on from a checkpoint.

mod changes;
mod damage;
#[allow(dead_code)]
#[path = "../harness.rs"]
mod harness;
mod kills;
mod lua;
mod occasions;
mod ordeal;
mod standard;
mod stored;
mod walk;
