//! Joining a run, and leaving it.

use std::ffi::{c_int, c_void};
use std::mem::MaybeUninit;

use titin_core::{Connector, Error, ErrorKind, Place};

use crate::instance::{Connection, Handle, Texts};
use crate::pointers::{Text, answer, elements};
use crate::ports::{PortEntry, Ports};
use crate::status::{Status, TITIN_OK, guard, last_error, take_unread_error};
use crate::stdio;

/// What a program may say as it connects. Zeros say nothing.
#[repr(C)]
pub struct Options {
    /// Its inputs. Once any port is declared, the program's and the script's must agree.
    pub inputs: *const PortEntry,
    /// Their number.
    pub input_count: usize,
    /// Its outputs.
    pub outputs: *const PortEntry,
    /// Their number.
    pub output_count: usize,
    /// Called about every 50 ms of any wait, on the waiting thread. If it gives false, the call
    /// that waits gives `TITIN_STOPPED`, having sent or received nothing.
    pub keep_waiting: Option<extern "C" fn(context: *mut c_void) -> bool>,
    /// For `keep_waiting`.
    pub context: *mut c_void,
}

/// Joins the run that started this process, and sets `*me`; after an error, to NULL.
/// From then on, standard output is written line by line.
#[unsafe(no_mangle)]
pub extern "C" fn titin_connect(me: Option<&mut MaybeUninit<Handle>>) -> Status {
    // SAFETY: there are no options.
    unsafe { titin_connect_with(me, None) }
}

/// The same, with options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_connect_with(
    me: Option<&mut MaybeUninit<Handle>>,
    options: Option<&Options>,
) -> Status {
    guard(|| {
        let me = answer(me)?.write(Handle::NULL);
        let mut connector = Connector::default();
        if let Some(options) = options {
            // SAFETY: C promises as many ports as it counts.
            for port in unsafe { elements(options.inputs, options.input_count, "the list of inputs") }? {
                connector = connector.input(port.declaration()?);
            }
            // SAFETY: likewise.
            for port in unsafe { elements(options.outputs, options.output_count, "the list of outputs") }? {
                connector = connector.output(port.declaration()?);
            }
            if let Some(keep_waiting) = options.keep_waiting {
                let context = options.context.expose_provenance();
                connector = connector
                    .while_waiting(move || keep_waiting(std::ptr::with_exposed_provenance_mut(context)));
            }
        }
        stdio::buffer_by_line();
        let (program, mut texts) = (connector.connect()?, Texts::default());
        let ports = Ports::new(&program, &mut texts);
        *me = Handle::new(Connection { program, held: Default::default(), ports, texts });
        Ok(TITIN_OK)
    })
}

/// Ends the outputs, waits until all that was sent has been delivered, and frees the instance.
/// A program that exits without this fails the run.
#[unsafe(no_mangle)]
pub extern "C" fn titin_finish(me: Handle) -> Status {
    guard(|| {
        let Connection { mut program, held, .. } = me.close()?;
        if let Some(error) = take_unread_error() {
            program.warn(&format!("the program went on after an error: {error}"));
        }
        if let Some(port) = held.first_port(&program) {
            program.warn(&format!("a message on `{port}` was probed or refused, and never received"));
        }
        stdio::flush();
        program.finish()?;
        Ok(TITIN_OK)
    })
}

/// Fails the run, and frees the instance. The process should then exit. With a NULL `message`, the
/// cause is this thread's last error. `file` may be NULL.
#[unsafe(no_mangle)]
pub extern "C" fn titin_fail(me: Handle, message: Text, file: Text, line: c_int) -> Status {
    guard(|| {
        let program = me.close()?.program;
        let place = file
            .lossy("")
            .ok()
            .zip(line.try_into().ok())
            .map(|(file, line)| Place { file: file.into(), line });
        let (kind, message) = match (message.lossy(""), last_error()) {
            (Ok(message), _) => (ErrorKind::Error, message.into_owned()),
            (_, Some(error)) => (error.kind(), error.to_string()),
            _ => (ErrorKind::Error, "the program failed, and gave no cause".into()),
        };
        stdio::flush();
        program.fail(Error::of_kind(kind, message, place));
        Ok(TITIN_OK)
    })
}

/// Gives `status`, unless it is an error: then it fails the run with this thread's last error, and exits
/// with the status 1. `me` and `file` may be NULL. `TITIN_CHECK` fills in the place.
#[unsafe(no_mangle)]
pub extern "C" fn titin_check(me: Handle, status: Status, file: Text, line: c_int) -> Status {
    if status >= TITIN_OK {
        return status;
    }
    if !me.is_null() {
        titin_fail(me, Text::NULL, file, line);
    }
    std::process::exit(1)
}
