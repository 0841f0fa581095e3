//! How a call ends: a code, and for an error a message that stays with the thread.

use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int};
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use titin_core::{Error, ErrorKind};

use crate::pointers::{Text, c_string};

/// How a call ended. Errors are below 0: each is logged, and `titin_error_message` explains it.
pub type Status = c_int;

/// The call did what it was asked.
pub const TITIN_OK: Status = 0;
/// The sender has ended, and every message has been received; or there is no further pass.
pub const TITIN_ENDED: Status = 1;
/// The call would have had to wait; or there is nothing to restore.
pub const TITIN_NOT_READY: Status = 2;
/// A mistake that has no code of its own, such as an unknown port or setting.
pub const TITIN_ERROR: Status = -1;
/// The run is stopping, for a cause elsewhere. Clean up and exit. This alone is not logged.
pub const TITIN_STOPPED: Status = -2;
/// The data is not of the type that was asked for. A message stays to be received.
pub const TITIN_WRONG_TYPE: Status = -3;
/// The data does not fit the buffer. A message stays to be received.
pub const TITIN_TOO_SMALL: Status = -4;
/// A NULL, text that is not UTF-8, or an impossible type, flag or shape.
pub const TITIN_BAD_ARGUMENT: Status = -5;
/// A fault in Titin itself.
pub const TITIN_INTERNAL: Status = -6;

pub type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub struct Failure {
    status: Status,
    error: Error,
}

impl Failure {
    #[cold]
    pub fn new(status: Status, message: impl Into<String>) -> Self {
        let kind = if status == TITIN_INTERNAL { ErrorKind::Panic } else { ErrorKind::Error };
        Self { status, error: Error::of_kind(kind, message, None) }
    }

    #[cold]
    pub fn argument(message: impl Into<String>) -> Self {
        Self::new(TITIN_BAD_ARGUMENT, message)
    }

    pub fn into_error(self) -> Error {
        self.error
    }

    /// Puts a subject, such as "the message on `in`", before the complaint.
    #[cold]
    pub fn about(self, subject: std::fmt::Arguments) -> Self {
        Self::new(self.status, format!("{subject} {}", self.error))
    }
}

impl From<Error> for Failure {
    #[cold]
    fn from(error: Error) -> Self {
        Self { status: if error.kind() == ErrorKind::Stopped { TITIN_STOPPED } else { TITIN_ERROR }, error }
    }
}

#[derive(Default)]
struct History {
    last: Option<Error>,
    text: CString,
    /// The first error since the program last asked for a message.
    unread: Option<Error>,
}

thread_local! {
    static HISTORY: RefCell<History> = RefCell::default();
}

/// A handler that runs at exit finds the thread's history gone, and must not panic for that.
fn with_history<T>(look: impl FnOnce(&mut History) -> Option<T>) -> Option<T> {
    HISTORY.try_with(|history| look(&mut history.borrow_mut())).ok().flatten()
}

pub fn last_error() -> Option<Error> {
    with_history(|history| history.last.clone())
}

pub fn take_unread_error() -> Option<Error> {
    with_history(|history| history.unread.take())
}

#[cold]
fn record(Failure { status, error }: Failure) -> Status {
    if status != TITIN_STOPPED {
        // Standard error is the instance's log, or outside a run the terminal.
        let _ = std::io::stderr().write_all(format!("titin: error: {error}\n").as_bytes());
    }
    with_history(|history| {
        // After the other codes, a program may well try again without reading the message.
        if matches!(status, TITIN_ERROR | TITIN_BAD_ARGUMENT | TITIN_INTERNAL) {
            history.unread.get_or_insert_with(|| error.clone());
        }
        history.text = c_string(error.to_string());
        history.last.replace(error)
    });
    status
}

/// Runs the body of an exported function, so that neither an error nor a panic gets past it.
#[inline]
pub fn attempt<T>(body: impl FnOnce() -> Result<T>) -> std::result::Result<T, Status> {
    let result = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        Err(Failure::new(TITIN_INTERNAL, format!("Titin panicked: {}", text.unwrap_or("no message"))))
    });
    result.map_err(record)
}

/// [`attempt`], for a function that returns a status.
#[inline]
pub fn guard(body: impl FnOnce() -> Result<Status>) -> Status {
    attempt(body).unwrap_or_else(|status| status)
}

/// The message of this thread's last error, or "". It lasts until the next error.
#[unsafe(no_mangle)]
pub extern "C" fn titin_error_message() -> *const c_char {
    take_unread_error();
    with_history(|history| Some(history.text.as_ptr())).unwrap_or(c"".as_ptr())
}

/// Logs an error and makes it this thread's last, for a layer over this library. Gives `status`.
#[unsafe(no_mangle)]
pub extern "C" fn titin_raise(status: Status, message: Text) -> Status {
    guard(|| Err(Failure::new(status, message.lossy("the message")?)))
}

/// The version of this library, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn titin_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_and_a_message() {
        assert_eq!(guard(|| panic!("row {} is missing", 7)), TITIN_INTERNAL);
        assert_eq!(last_error().unwrap().to_string(), "Titin panicked: row 7 is missing");
    }
}
