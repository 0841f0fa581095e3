//! Turning a submodel's panic into an error that keeps its line.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, set_hook, take_hook};
use std::sync::Once;

use crate::{Error, ErrorKind, Place};

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
    static PLACE: RefCell<Option<Place>> = const { RefCell::new(None) };
}

/// Only a hook sees a panic's line. Panics outside [`catch`] go on to the application's hook.
fn install_hook() {
    let previous = take_hook();
    set_hook(Box::new(move |info| {
        if !CATCHING.get() {
            return previous(info);
        }
        PLACE.set(info.location().map(Place::from));
        let backtrace = std::backtrace::Backtrace::capture();
        if backtrace.status() == std::backtrace::BacktraceStatus::Captured {
            tracing::error!("backtrace of a panic:\n{backtrace}");
        }
    }));
}

/// Does `work`, and gives its panic as an error.
#[inline]
pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Error> {
    static HOOK: Once = Once::new();
    HOOK.call_once(install_hook);
    let was_catching = CATCHING.replace(true);
    let result = catch_unwind(AssertUnwindSafe(work));
    CATCHING.set(was_catching);
    result.map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref().copied());
        Error::of_kind(ErrorKind::Panic, text.unwrap_or("a panic with no message"), PLACE.take())
    })
}
