//! Lua: reading a coupling from a script, and running the functions that it hands to instances.
//!
//! The script runs once. Each function then travels, with a copy of what it captured, into a Lua
//! state of its instance's own.

mod array;
mod closure;
mod coroutine;
mod evaluator;
mod instance;
mod library;
mod program;
mod script;
mod values;

pub(crate) use closure::Closure;
pub(crate) use evaluator::FunctionSource;
pub(crate) use instance::model;
pub(crate) use library::{Print, read_source};
pub(crate) use program::Program;
pub(crate) use script::{checksum, read_literal, read_script, run_script};

/// An error that reads as its text alone, where mlua's own kinds add a prefix.
fn complaint(message: impl Into<String>) -> mlua::Error {
    mlua::Error::external(message.into())
}

/// The first cause of an error, without mlua's traceback.
fn cause(error: &mlua::Error) -> String {
    match error {
        mlua::Error::CallbackError { cause: inner, .. } => cause(inner),
        mlua::Error::RuntimeError(text) => text.split("\nstack traceback:").next().unwrap_or(text).into(),
        other => other.to_string(),
    }
}
