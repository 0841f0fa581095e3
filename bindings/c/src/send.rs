//! Sending.

use std::ffi::{c_int, c_void};

use titin_core::{Message, Value};

use crate::instance::{Connection, Handle};
use crate::memory::Source;
use crate::pointers::{Text, given};
use crate::ports::Address;
use crate::status::{Result, Status, TITIN_NOT_READY, TITIN_OK};
use crate::types::*;

#[inline]
fn send(me: &mut Connection, port: Text, data: Value, t: f64) -> Result<Status> {
    let port = Address::parse(&port)?.output(&me.program)?;
    me.program.send(port, data, t)?;
    Ok(TITIN_OK)
}

/// Sends a number with the timestamp `t`. A send waits only while a conduit holds its whole budget.
/// Without a slot it goes to every receiver.
#[unsafe(no_mangle)]
pub extern "C" fn titin_send_f64(me: Handle, port: Text, data: f64, t: f64) -> Status {
    me.call(|me| send(me, port, data.into(), t))
}

/// Sends a whole number.
#[unsafe(no_mangle)]
pub extern "C" fn titin_send_i64(me: Handle, port: Text, data: i64, t: f64) -> Status {
    me.call(|me| send(me, port, data.into(), t))
}

/// Sends true or false.
#[unsafe(no_mangle)]
pub extern "C" fn titin_send_bool(me: Handle, port: Text, data: bool, t: f64) -> Status {
    me.call(|me| send(me, port, data.into(), t))
}

/// Sends text.
#[unsafe(no_mangle)]
pub extern "C" fn titin_send_string(me: Handle, port: Text, data: Text, t: f64) -> Status {
    me.call(|me| send(me, port, data.required("the string")?.into(), t))
}

/// Sends a value, which stays the caller's. Its elements are shared, not copied.
#[unsafe(no_mangle)]
pub extern "C" fn titin_send_value(me: Handle, port: Text, data: Option<&Value>, t: f64) -> Status {
    me.call(|me| send(me, port, given(data, "the value")?.clone(), t))
}

/// Sends a copy of `size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_send_bytes(
    me: Handle,
    port: Text,
    data: *const c_void,
    size: usize,
    t: f64,
) -> Status {
    // SAFETY: the same promise.
    unsafe { titin_send(me, port, TITIN_BYTES, data, 1, &size, t, None, 0) }
}

/// Sends a copy of an array that has `rank` dimensions, whose lengths are in `shape`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_send_f64_array(
    me: Handle,
    port: Text,
    data: *const f64,
    rank: usize,
    shape: *const usize,
    t: f64,
) -> Status {
    // SAFETY: the same promise.
    unsafe { titin_send(me, port, TITIN_F64_ARRAY, data.cast(), rank, shape, t, None, 0) }
}

/// The same, for `float`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_send_f32_array(
    me: Handle,
    port: Text,
    data: *const f32,
    rank: usize,
    shape: *const usize,
    t: f64,
) -> Status {
    // SAFETY: the same promise.
    unsafe { titin_send(me, port, TITIN_F32_ARRAY, data.cast(), rank, shape, t, None, 0) }
}

/// The same, for `int64_t`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_send_i64_array(
    me: Handle,
    port: Text,
    data: *const i64,
    rank: usize,
    shape: *const usize,
    t: f64,
) -> Status {
    // SAFETY: the same promise.
    unsafe { titin_send(me, port, TITIN_I64_ARRAY, data.cast(), rank, shape, t, None, 0) }
}

/// The same, for `int32_t`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_send_i32_array(
    me: Handle,
    port: Text,
    data: *const i32,
    rank: usize,
    shape: *const usize,
    t: f64,
) -> Status {
    // SAFETY: the same promise.
    unsafe { titin_send(me, port, TITIN_I32_ARRAY, data.cast(), rank, shape, t, None, 0) }
}

/// Sends data of any type. Unless it is NULL, `next` says when the next message will come.
/// The flags are `TITIN_NO_WAIT` and `TITIN_COLUMN_MAJOR`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_send(
    me: Handle,
    port: Text,
    r#type: Type,
    data: *const c_void,
    rank: usize,
    shape: *const usize,
    t: f64,
    next: Option<&f64>,
    flags: c_int,
) -> Status {
    me.call(|me| {
        // SAFETY: C promises that the data is as it describes.
        let source = unsafe { Source::new(r#type, data, rank, shape, flags) }?;
        let port = Address::parse(&port)?.output(&me.program)?;
        let mut message = Message::new(source.to_value()?, t);
        message.next = next.map(|&next| next.into());
        if !source.flags.wait {
            return Ok(if me.program.try_send(port, message)? { TITIN_OK } else { TITIN_NOT_READY });
        }
        me.program.send_message(port, message)?;
        Ok(TITIN_OK)
    })
}
