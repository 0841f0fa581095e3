//! Why an instance failed.

use std::fmt;
use std::panic::Location;
use std::sync::Arc;

/// The result of a submodel, and of what it calls.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A line in a script, a data file or Rust source.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub struct Place {
    /// The file, as the user named it.
    pub file: Arc<str>,
    /// The line, from 1.
    pub line: u32,
}

impl From<&Location<'_>> for Place {
    fn from(location: &Location<'_>) -> Self {
        Self { file: location.file().into(), line: location.line() }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// The kind of a failure. It displays as `error.kind` in `result.json` has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A submodel returned an error.
    Error,
    /// Lua code raised an error.
    Lua,
    /// A submodel panicked.
    Panic,
    /// Instances wait for each other in a cycle.
    Deadlock,
    /// A Local Manager died, fell silent or could not be reached.
    Lost,
    /// A program could not start, crashed, or raised an error.
    Program,
    /// A checkpoint could not be written.
    Checkpoint,
    /// The run is ending for a cause outside this instance. Pass it on with `?`.
    Stopped,
}

impl fmt::Display for ErrorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Error => "error",
            Self::Lua => "lua",
            Self::Panic => "panic",
            Self::Deadlock => "deadlock",
            Self::Lost => "lost",
            Self::Program => "program",
            Self::Checkpoint => "checkpoint",
            Self::Stopped => "stopped",
        })
    }
}

/// An error in an instance, with the line that raised it. `?` makes one from any standard error.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Error(Box<Details>);

#[derive(Clone, serde::Serialize, serde::Deserialize)]
struct Details {
    kind: ErrorKind,
    message: String,
    place: Option<Place>,
}

impl Error {
    /// An error at the caller's line.
    #[track_caller]
    pub fn new(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Error, message, Some(Location::caller().into()))
    }

    /// An error from elsewhere, such as a line of a script that the submodel interprets.
    pub fn of_kind(kind: ErrorKind, message: impl Into<String>, place: Option<Place>) -> Self {
        Self(Box::new(Details { kind, message: message.into(), place }))
    }

    /// An error that is no line's fault in particular.
    pub(crate) fn plain(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Error, message, None)
    }

    #[cold]
    pub(crate) fn stopped() -> Self {
        Self::of_kind(ErrorKind::Stopped, "the run is stopping", None)
    }

    /// What sort of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The line that raised it.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }
}

impl<E: std::error::Error> From<E> for Error {
    #[track_caller]
    fn from(error: E) -> Self {
        let mut message = error.to_string();
        for cause in std::iter::successors(error.source(), |cause| cause.source()) {
            let cause = cause.to_string();
            if !message.contains(&cause) {
                message = format!("{message}: {cause}");
            }
        }
        Self::new(message)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place() {
            Some(place) => write!(f, "{place}: {self}"),
            None => write!(f, "{self}"),
        }
    }
}
