//! Black-box tests.

#[allow(dead_code)]
#[path = "../harness.rs"]
mod harness;
