//! Programs as instances: each binding, and how Titin starts, feeds and ends a program in any language.

#[allow(dead_code)]
#[path = "../clusters/bed.rs"]
mod bed;
#[allow(dead_code)]
#[path = "../harness.rs"]
mod harness;
#[path = "../checkpoints/ordeal.rs"]
mod ordeal;

mod built;
mod c;
mod checkpoints;
mod clusters;
mod commands;
mod debuggers;
mod failures;
mod java;
mod outlines;
mod python;
mod ring;
mod witness;
