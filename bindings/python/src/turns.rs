//! One program, which Python's threads use in turns, and whose waits heed Ctrl-C.
//!
//! No thread waits for its turn while it holds the GIL, since the one that has the turn may need it.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;
use pyo3::sync::MutexExt;
use titin_core::{Connector, Program};

use crate::errors::{Error, raise};

/// A process is one instance. Being static, it is never dropped, which would fail the run.
static PROGRAM: Mutex<Option<Program>> = Mutex::new(None);
/// Held by the thread that is next, so that one that gives way cannot take the turn straight back.
static QUEUE: Mutex<()> = Mutex::new(());
static FORKED: AtomicBool = AtomicBool::new(false);

thread_local! {
    /// Whether this thread runs the user's code in the middle of its turn.
    static CALLING_BACK: Cell<bool> = const { Cell::new(false) };
    /// Whether its wait can be begun again.
    static MAY_GIVE_WAY: Cell<bool> = const { Cell::new(true) };
    static INTERRUPTION: Cell<Option<Interruption>> = const { Cell::new(None) };
}

/// Why a wait was cut short.
enum Interruption {
    /// A signal's handler raised this.
    Raised(PyErr),
    GaveWay,
}

/// Disowns the instance in a child, which has a copy of its memory but none of its threads.
#[pyfunction]
pub(crate) fn forked() {
    FORKED.store(true, Relaxed);
}

pub(crate) fn connect(py: Python<'_>, connector: Connector) -> PyResult<()> {
    let mut turn = take(py)?;
    if turn.is_some() {
        return Err(Error::new_err("this process is an instance already; pass that `Instance` around"));
    }
    *turn = Some(wait_once(py, || connector.while_waiting(keep_waiting).connect())?);
    Ok(())
}

/// Ends the instance in one way or another, unless it has ended.
pub(crate) fn end(
    py: Python<'_>,
    how: impl Send + FnOnce(Program) -> titin_core::Result<()>,
) -> PyResult<()> {
    if FORKED.load(Relaxed) {
        return Ok(());
    }
    // The turn is over before the wait, so other threads are refused at once.
    let Some(program) = take(py)?.take() else { return Ok(()) };
    wait_once(py, || how(program))
}

fn wait_once<T: Send>(py: Python<'_>, call: impl Send + FnOnce() -> titin_core::Result<T>) -> PyResult<T> {
    MAY_GIVE_WAY.set(false);
    let answer = py.detach(call);
    MAY_GIVE_WAY.set(true);
    answer.map_err(|error| interruption(error).unwrap_or_else(ended))
}

/// A call that never waits.
#[inline]
pub(crate) fn with<T>(py: Python<'_>, call: impl FnOnce(&mut Program) -> T) -> PyResult<T> {
    take(py)?.as_mut().map(call).ok_or_else(ended)
}

/// A call that may wait, made without the GIL. It is made again if it gave way to another thread.
#[inline]
pub(crate) fn wait<T: Send>(
    py: Python<'_>,
    mut call: impl Send + FnMut(&mut Program) -> titin_core::Result<T>,
) -> PyResult<T> {
    let mut turn = take(py)?;
    loop {
        let program = turn.as_mut().ok_or_else(ended)?;
        match py.detach(|| call(program)).map_err(interruption) {
            Ok(answer) => return Ok(answer),
            Err(Some(error)) => return Err(error),
            Err(None) => drop(turn),
        }
        turn = queue(py)?;
    }
}

/// Runs the user's code during a turn. It would wait for ever for a turn of its own, so it gets none.
pub(crate) fn call_back<T>(code: impl FnOnce() -> T) -> T {
    let outer = CALLING_BACK.replace(true);
    let answer = code();
    CALLING_BACK.set(outer);
    answer
}

type Turn = MutexGuard<'static, Option<Program>>;

#[inline]
fn take(py: Python<'_>) -> PyResult<Turn> {
    if FORKED.load(Relaxed) {
        return Err(Error::new_err("a forked process cannot use its parent's instance"));
    }
    PROGRAM.try_lock().or_else(|_| queue(py))
}

#[cold]
fn queue(py: Python<'_>) -> PyResult<Turn> {
    if CALLING_BACK.get() {
        return Err(Error::new_err(
            "the instance is in the middle of a call, so a signal handler or a state function cannot use it",
        ));
    }
    let _next = QUEUE.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner);
    Ok(PROGRAM.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner))
}

fn keep_waiting() -> bool {
    let interruption = match call_back(|| Python::try_attach(|py| py.check_signals())) {
        Some(Err(raised)) => Interruption::Raised(raised),
        _ if MAY_GIVE_WAY.get() && QUEUE.try_lock().is_err() => Interruption::GaveWay,
        _ => return true,
    };
    INTERRUPTION.set(Some(interruption));
    false
}

/// The exception for a failed call, or none if it only gave way.
#[cold]
fn interruption(error: titin_core::Error) -> Option<PyErr> {
    match INTERRUPTION.take() {
        Some(Interruption::Raised(raised)) => Some(raised),
        Some(Interruption::GaveWay) => None,
        None => Some(raise(error)),
    }
}

#[cold]
fn ended() -> PyErr {
    Error::new_err("the instance has ended")
}
