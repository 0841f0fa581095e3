//! Tests that drive Titin as a user would: the `titin` binary, and the library's public API.

mod checks;
mod clusters;
mod command_line;
mod couplings;
mod docs;
mod estimate;
mod failures;
mod filters;
mod flow;
mod harness;
mod kmc;
mod lua;
mod mappers;
mod optimize;
mod processes;
mod replay;
mod rust_api;
mod sets;
mod tables;
mod terminals;
