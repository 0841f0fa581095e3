//! The transport overlay: its daemons on loopback, and whole sites made of namespaces.

mod admission;
mod clusters;
mod daemon;
#[allow(dead_code)]
#[path = "../harness.rs"]
mod harness;
mod node;
mod runs;
mod streams;
