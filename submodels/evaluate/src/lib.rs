//! Calls a model many times, on every core and host of a run.
//!
//! A search or an estimate hires a [`Crew`] of evaluator actors, and submits [`Job`]s to it. Each actor opens an
//! [`Evaluator`] from the [`Source`] that the script's [`Study`] names. A model in Rust is a [`Function`].

mod case;
mod command;
mod crew;
mod entry;
mod evaluator;
mod failures;
mod function;
mod signature;
mod socket;
mod um_bridge;

pub use case::{Case, numbers_of};
pub use command::CommandSource;
pub use crew::{Crew, Done, Job};
pub use entry::Entry;
pub use evaluator::{Evaluator, Fault, Source, Station, Study, Watch};
pub use failures::Failures;
pub use function::{Answer, Argument, Call, Function, Mapping, Names, function};
pub use signature::{Kind, Reduction, Response, Shape, Signature, Variable};
pub use socket::SocketSource;
use titin_core::{Error, ErrorKind};
pub use um_bridge::ServerSource;

/// An error that is no Rust line's fault, so that it is shown at the script's.
pub fn failure(message: impl Into<String>) -> Error {
    Error::of_kind(ErrorKind::Error, message, None)
}
