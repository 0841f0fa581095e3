//! The `titin` command, inside an interpreter that has nothing else to do.
#![allow(unsafe_code)]

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use pyo3::prelude::*;

/// The status with which a Rust program ends after a panic.
const PANICKED: u8 = 101;

/// Runs the command, and ends the process with its status. `executable` starts the command again.
#[pyfunction]
pub(crate) fn command(py: Python<'_>, executable: PathBuf, arguments: Vec<OsString>) {
    // Undoes what the interpreter set, since Lua's letters follow the locale, and programs inherit
    // ignored signals.
    // SAFETY: no other thread runs yet, and these are valid arguments.
    unsafe {
        libc::setlocale(libc::LC_ALL, c"C".as_ptr());
        libc::signal(libc::SIGINT, libc::SIG_DFL);
        libc::signal(libc::SIGXFSZ, libc::SIG_DFL);
    }
    py.detach(|| {
        let code = std::panic::catch_unwind(|| titin::main_as(executable, arguments, titin::catalog()));
        let status = code.ok().and_then(|code| (0..=u8::MAX).find(|&status| ExitCode::from(status) == code));
        std::process::exit(status.unwrap_or(PANICKED).into())
    })
}
