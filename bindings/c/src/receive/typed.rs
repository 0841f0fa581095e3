//! Receiving into a buffer whose type the compiler checks.

use std::ffi::{c_char, c_void};
use std::mem::MaybeUninit;

use titin_core::Value;

use crate::instance::Handle;
use crate::pointers::Text;
use crate::receive::titin_receive;
use crate::status::Status;
use crate::types::*;

/// Waits for a number. This and the next nine are short forms of `titin_receive`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_receive_f64(
    me: Handle,
    port: Text,
    data: *mut f64,
    message: Option<&mut MaybeUninit<Header>>,
) -> Status {
    // SAFETY: the same promise.
    unsafe { titin_receive(me, port, TITIN_F64, data.cast(), 1, message, 0) }
}

/// Waits for a whole number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_receive_i64(
    me: Handle,
    port: Text,
    data: *mut i64,
    message: Option<&mut MaybeUninit<Header>>,
) -> Status {
    // SAFETY: the same promise.
    unsafe { titin_receive(me, port, TITIN_I64, data.cast(), 1, message, 0) }
}

/// Waits for true or false.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_receive_bool(
    me: Handle,
    port: Text,
    data: *mut bool,
    message: Option<&mut MaybeUninit<Header>>,
) -> Status {
    // SAFETY: the same promise.
    unsafe { titin_receive(me, port, TITIN_BOOL, data.cast(), 1, message, 0) }
}

/// Waits for text, and adds a NUL, which `capacity` counts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_receive_string(
    me: Handle,
    port: Text,
    buffer: *mut c_char,
    capacity: usize,
    message: Option<&mut MaybeUninit<Header>>,
) -> Status {
    // SAFETY: the same promise.
    unsafe { titin_receive(me, port, TITIN_STRING, buffer.cast(), capacity, message, 0) }
}

/// Waits for bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_receive_bytes(
    me: Handle,
    port: Text,
    buffer: *mut c_void,
    capacity: usize,
    message: Option<&mut MaybeUninit<Header>>,
) -> Status {
    // SAFETY: the same promise.
    unsafe { titin_receive(me, port, TITIN_BYTES, buffer, capacity, message, 0) }
}

/// Waits for anything, and gives a new value for the caller to free. No element is copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_receive_value(
    me: Handle,
    port: Text,
    data: *mut *mut Value,
    message: Option<&mut MaybeUninit<Header>>,
) -> Status {
    // SAFETY: the same promise.
    unsafe { titin_receive(me, port, TITIN_ANY, data.cast(), 1, message, 0) }
}

/// Waits for an array of any shape, with at most `capacity` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_receive_f64_array(
    me: Handle,
    port: Text,
    buffer: *mut f64,
    capacity: usize,
    message: Option<&mut MaybeUninit<Header>>,
) -> Status {
    // SAFETY: the same promise.
    unsafe { titin_receive(me, port, TITIN_F64_ARRAY, buffer.cast(), capacity, message, 0) }
}

/// The same, for `float`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_receive_f32_array(
    me: Handle,
    port: Text,
    buffer: *mut f32,
    capacity: usize,
    message: Option<&mut MaybeUninit<Header>>,
) -> Status {
    // SAFETY: the same promise.
    unsafe { titin_receive(me, port, TITIN_F32_ARRAY, buffer.cast(), capacity, message, 0) }
}

/// The same, for `int64_t`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_receive_i64_array(
    me: Handle,
    port: Text,
    buffer: *mut i64,
    capacity: usize,
    message: Option<&mut MaybeUninit<Header>>,
) -> Status {
    // SAFETY: the same promise.
    unsafe { titin_receive(me, port, TITIN_I64_ARRAY, buffer.cast(), capacity, message, 0) }
}

/// The same, for `int32_t`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_receive_i32_array(
    me: Handle,
    port: Text,
    buffer: *mut i32,
    capacity: usize,
    message: Option<&mut MaybeUninit<Header>>,
) -> Status {
    // SAFETY: the same promise.
    unsafe { titin_receive(me, port, TITIN_I32_ARRAY, buffer.cast(), capacity, message, 0) }
}
