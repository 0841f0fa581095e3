//! Offering state to checkpoints, and getting it back.

use std::ffi::{c_int, c_void};
use std::mem::MaybeUninit;

use titin_core::Value;

use crate::instance::{Connection, Handle};
use crate::memory::{Buffer, Source};
use crate::pointers::{answer, given};
use crate::status::{Failure, Result, Status, TITIN_NOT_READY, TITIN_OK, TITIN_WRONG_TYPE};
use crate::stdio;
use crate::types::{TITIN_BYTES, Type};
use crate::value::{hand_over, take_back};

/// Fills `memory` with what `titin_offer` saved, if the run is resumed from a checkpoint. Otherwise it
/// gives `TITIN_NOT_READY`, and leaves it as it was. Call it before any port is used.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_restore(me: Handle, memory: *mut c_void, size: usize) -> Status {
    me.call(|me| {
        // SAFETY: C promises `size` bytes.
        let buffer = unsafe { Buffer::new(TITIN_BYTES, memory, size, 0) }?;
        let Some(state) = me.program.restore()? else { return Ok(TITIN_NOT_READY) };
        if !matches!(&state, Value::Bytes(bytes) if bytes.len() == size) {
            let saved = state.describe();
            let complaint =
                format!("the checkpoint holds {saved}, not {size} bytes; has the program changed?");
            return Err(Failure::new(TITIN_WRONG_TYPE, complaint));
        }
        buffer.fill(&state).map(|()| TITIN_OK)
    })
}

/// The same, for state of any kind: it gives a new value, or `TITIN_NOT_READY` and NULL.
#[unsafe(no_mangle)]
pub extern "C" fn titin_restore_value(me: Handle, state: Option<&mut MaybeUninit<*mut Value>>) -> Status {
    me.call(|me| {
        let state = answer(state)?.write(std::ptr::null_mut());
        let Some(saved) = me.program.restore()? else { return Ok(TITIN_NOT_READY) };
        *state = hand_over(saved);
        Ok(TITIN_OK)
    })
}

/// Whether the next offer will be taken, for a program that must first gather its ranks' state.
#[unsafe(no_mangle)]
pub extern "C" fn titin_checkpoint_due(me: Handle, due: Option<&mut MaybeUninit<bool>>) -> Status {
    me.tell(due, |me| Ok(me.program.checkpoint_due()?))
}

fn offer(me: &mut Connection, state: impl FnOnce() -> Result<Value>) -> Result<()> {
    me.held.must_be_empty(&me.program, "an offer")?;
    Ok(me.program.offer(|| {
        let state = state().map_err(Failure::into_error);
        stdio::flush();
        state
    })?)
}

/// Offers a block of memory as its state, at a point from which it could go on. Only if a checkpoint is due
/// is the block copied, and every open `FILE` flushed. Pointers in the block will mean nothing on a resume.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_offer(me: Handle, memory: *const c_void, size: usize) -> Status {
    // SAFETY: the same promise.
    unsafe { titin_offer_data(me, TITIN_BYTES, memory, 1, &size, 0) }
}

/// Offers an array, or anything else that `titin_send` takes. The one flag is `TITIN_COLUMN_MAJOR`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_offer_data(
    me: Handle,
    r#type: Type,
    data: *const c_void,
    rank: usize,
    shape: *const usize,
    flags: c_int,
) -> Status {
    me.act(|me| {
        // SAFETY: C promises that the data is as it describes.
        let source = unsafe { Source::new(r#type, data, rank, shape, flags) }?;
        offer(me, || source.to_value())
    })
}

/// Offers a value, which stays the caller's.
#[unsafe(no_mangle)]
pub extern "C" fn titin_offer_value(me: Handle, state: Option<&Value>) -> Status {
    me.act(|me| given(state, "the state").and_then(|state| offer(me, || Ok(state.clone()))))
}

/// Offers the new value that `make` gives, and frees it. `make` is called only if a checkpoint is due, and
/// may not use the instance. It gives NULL if it fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_offer_with(
    me: Handle,
    make: Option<extern "C" fn(context: *mut c_void) -> *mut Value>,
    context: *mut c_void,
) -> Status {
    me.act(|me| {
        let make = given(make, "the function")?;
        // SAFETY: C promises a value that it gives up.
        offer(me, || given(unsafe { take_back(make(context)) }, "the state"))
    })
}
