//! Tests that drive the `titin` binary as a user would.

mod filters;
mod harness;
mod mappers;
mod tables;
mod terminals;
