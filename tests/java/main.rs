//! Java, and what needs all of the bindings: outlines, debuggers, and the ring of languages.

mod api;
mod base_classes;
mod built;
mod debuggers;
mod failures;
#[allow(dead_code)]
#[path = "../harness.rs"]
mod harness;
mod outlines;
mod ring;
