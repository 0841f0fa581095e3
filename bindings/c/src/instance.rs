//! The handle that C holds, and what an instance knows of itself.

use std::cell::UnsafeCell;
use std::collections::BTreeSet;
use std::ffi::{CStr, CString, c_char};
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use titin_core::Program;

use crate::pointers::{Text, answer, c_string, given};
use crate::ports::Ports;
use crate::receive::Held;
use crate::status::{Failure, Result, Status, TITIN_OK, attempt, guard};

pub struct Connection {
    pub program: Program,
    pub held: Held,
    pub ports: Ports,
    pub texts: Texts,
}

/// The strings that C has been given, which last as long as the instance.
#[derive(Default)]
pub struct Texts(BTreeSet<CString>);

impl Texts {
    pub fn keep(&mut self, text: impl Into<Vec<u8>>) -> &CStr {
        let text = c_string(text);
        if !self.0.contains(&text) {
            self.0.insert(text.clone());
        }
        self.0.get(&text).map_or(c"", CString::as_c_str)
    }

    pub fn keep_path(&mut self, path: &Path) -> *const c_char {
        self.keep(path.as_os_str().as_bytes()).as_ptr()
    }
}

struct Shared {
    /// Set during a call. It is no lock: it catches a callback that calls back, and nearly always a
    /// second thread, at no cost to a message.
    busy: AtomicBool,
    connection: UnsafeCell<Connection>,
}

/// A `titin_instance *`: NULL, or one from [`Handle::new`] that has not been closed.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Handle(*mut Shared);

struct Turn<'a>(&'a AtomicBool);

impl Drop for Turn<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.store(false, Relaxed);
    }
}

impl Handle {
    pub const NULL: Self = Self(std::ptr::null_mut());

    pub fn new(connection: Connection) -> Self {
        Self(Box::into_raw(Box::new(Shared { busy: false.into(), connection: connection.into() })))
    }

    pub fn is_null(self) -> bool {
        self.0.is_null()
    }

    #[inline]
    fn idle(&self) -> Result<&Shared> {
        // SAFETY: the type's invariant.
        let shared = given(unsafe { self.0.as_ref() }, "the instance")?;
        if shared.busy.load(Relaxed) {
            return Err(Failure::argument(
                "the instance is in the middle of another call; use it from one thread at a time, and not in a callback",
            ));
        }
        Ok(shared)
    }

    #[inline]
    pub fn with<T>(self, body: impl FnOnce(&mut Connection) -> Result<T>) -> Result<T> {
        let shared = self.idle()?;
        shared.busy.store(true, Relaxed);
        let _turn = Turn(&shared.busy);
        // SAFETY: C promises one thread at a time, and on that thread `busy` keeps out a second call.
        body(unsafe { &mut *shared.connection.get() })
    }

    /// The body of a function that returns a status.
    #[inline]
    pub fn call(self, body: impl FnOnce(&mut Connection) -> Result<Status>) -> Status {
        guard(|| self.with(body))
    }

    /// The body of a function that can only succeed or fail.
    pub fn act(self, body: impl FnOnce(&mut Connection) -> Result<()>) -> Status {
        self.call(|me| body(me).map(|()| TITIN_OK))
    }

    /// The body of a function that answers through a pointer.
    pub fn tell<T>(
        self,
        out: Option<&mut MaybeUninit<T>>,
        body: impl FnOnce(&mut Connection) -> Result<T>,
    ) -> Status {
        self.act(|me| answer(out).and_then(|out| body(me).map(|found| _ = out.write(found))))
    }

    /// The body of a function that returns its answer, or after an error `otherwise`.
    #[inline]
    pub fn ask<T>(self, otherwise: T, body: impl FnOnce(&mut Connection) -> Result<T>) -> T {
        attempt(|| self.with(body)).unwrap_or(otherwise)
    }

    pub fn close(self) -> Result<Connection> {
        self.idle()?;
        // SAFETY: it came from `Box::into_raw`, no call is using it, and C promises to forget it.
        Ok(unsafe { Box::from_raw(self.0) }.connection.into_inner())
    }
}

/// Its name, such as "soil" or "cell[3]". Every string from an instance lasts as long as the instance.
#[unsafe(no_mangle)]
pub extern "C" fn titin_name(me: Handle) -> *const c_char {
    me.ask(std::ptr::null(), |me| Ok(me.texts.keep(me.program.name().to_string()).as_ptr()))
}

/// Its position in its set, from 1; or 0 outside a set.
#[unsafe(no_mangle)]
pub extern "C" fn titin_index(me: Handle) -> usize {
    me.ask(0, |me| Ok(me.program.name().index().unwrap_or(0)))
}

/// Its MPI rank, which is 0 without `ranks`.
#[unsafe(no_mangle)]
pub extern "C" fn titin_rank(me: Handle) -> usize {
    me.ask(0, |me| Ok(me.program.rank()))
}

/// The script's `threads`, or 1.
#[unsafe(no_mangle)]
pub extern "C" fn titin_threads(me: Handle) -> usize {
    me.ask(0, |me| Ok(me.program.threads()))
}

/// The timestamp of the last message sent or received, or the start of the pass.
#[unsafe(no_mangle)]
pub extern "C" fn titin_time(me: Handle) -> f64 {
    me.ask(f64::NAN, |me| Ok(me.program.time().seconds()))
}

/// The script's folder; on a host that lacks it, one with copies of the instance's `files`.
#[unsafe(no_mangle)]
pub extern "C" fn titin_input_folder(me: Handle) -> *const c_char {
    me.ask(std::ptr::null(), |me| Ok(me.texts.keep_path(me.program.input_folder())))
}

/// The folder for its output files, in which the program was started.
#[unsafe(no_mangle)]
pub extern "C" fn titin_output_folder(me: Handle) -> *const c_char {
    me.ask(std::ptr::null(), |me| Ok(me.texts.keep_path(me.program.output_folder())))
}

/// Where this process can read the file that the script would call `name`.
#[unsafe(no_mangle)]
pub extern "C" fn titin_input_file(me: Handle, name: Text) -> *const c_char {
    me.ask(std::ptr::null(), |me| {
        Ok(me.texts.keep_path(&me.program.input_file(name.required("the file's name")?)))
    })
}
