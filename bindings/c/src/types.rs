//! The codes of types and flags, and the description of a message.

use std::ffi::{c_int, c_void};

use titin_core::{DataType, Value};

use crate::status::{Failure, Result};

/// The type of a port or a value, or of data in the program's memory.
pub type Type = c_int;

/// A port of any type. As data, a `titin_value`; as a buffer, a `titin_value *` that gets a new one.
pub const TITIN_ANY: Type = 0;
/// A `double`.
pub const TITIN_F64: Type = 1;
/// An `int64_t`.
pub const TITIN_I64: Type = 2;
/// A `bool`.
pub const TITIN_BOOL: Type = 3;
/// UTF-8, with one dimension: its bytes. A buffer needs one more, for the NUL that is added.
pub const TITIN_STRING: Type = 4;
/// Raw bytes, with one dimension.
pub const TITIN_BYTES: Type = 5;
/// An array of `double`.
pub const TITIN_F64_ARRAY: Type = 6;
/// An array of `float`.
pub const TITIN_F32_ARRAY: Type = 7;
/// An array of `int64_t`.
pub const TITIN_I64_ARRAY: Type = 8;
/// An array of `int32_t`.
pub const TITIN_I32_ARRAY: Type = 9;
/// A `float` in memory, which travels as `TITIN_F64`.
pub const TITIN_F32: Type = 10;
/// An `int32_t` in memory, which travels as `TITIN_I64`.
pub const TITIN_I32: Type = 11;
/// A value that is nothing.
pub const TITIN_NIL: Type = 12;
/// A value that holds others in order.
pub const TITIN_LIST: Type = 13;
/// A value that holds others by name.
pub const TITIN_MAP: Type = 14;

/// A flag: give `TITIN_NOT_READY` rather than wait. What happens then depends on scheduling.
pub const TITIN_NO_WAIT: c_int = 1;
/// A flag: in the program's memory the first index varies fastest. Shapes read the same either way.
pub const TITIN_COLUMN_MAJOR: c_int = 2;

/// The most dimensions that an array may have.
pub const TITIN_MAX_RANK: usize = 32;

/// All about a message but its data.
#[repr(C)]
pub struct Header {
    /// When it holds.
    pub t: f64,
    /// When the sender will send again, if `has_next`.
    pub next: f64,
    /// Whether the sender said so.
    pub has_next: bool,
    /// The type of its data.
    pub r#type: Type,
    /// The number of elements, bytes or items; 1 for a number or a bool.
    pub count: usize,
    /// The number of dimensions: 0 for a number, a bool or nil; 1 for a string, bytes, a list or a map.
    pub rank: usize,
    /// The length of each of the first `rank` dimensions.
    pub shape: [usize; TITIN_MAX_RANK],
}

#[derive(Clone, Copy)]
pub struct Flags {
    pub wait: bool,
    pub column_major: bool,
}

impl Flags {
    #[inline]
    pub fn parse(bits: c_int) -> Result<Self> {
        if bits & !(TITIN_NO_WAIT | TITIN_COLUMN_MAJOR) != 0 {
            return Err(Failure::argument(format!("{bits} is not a sum of Titin's flags")));
        }
        Ok(Self { wait: bits & TITIN_NO_WAIT == 0, column_major: bits & TITIN_COLUMN_MAJOR != 0 })
    }
}

/// The type of the port that carries data of this code.
#[inline]
pub fn carried_as(code: Type) -> Result<DataType> {
    Ok(match code {
        TITIN_ANY => DataType::Any,
        TITIN_F64 | TITIN_F32 => DataType::F64,
        TITIN_I64 | TITIN_I32 => DataType::I64,
        TITIN_BOOL => DataType::Bool,
        TITIN_STRING => DataType::String,
        TITIN_BYTES => DataType::Bytes,
        TITIN_F64_ARRAY => DataType::F64Array,
        TITIN_F32_ARRAY => DataType::F32Array,
        TITIN_I64_ARRAY => DataType::I64Array,
        TITIN_I32_ARRAY => DataType::I32Array,
        TITIN_NIL | TITIN_LIST | TITIN_MAP => {
            return Err(Failure::argument("nil, lists and maps pass as values; use the type TITIN_ANY"));
        }
        _ => return Err(Failure::argument(format!("{code} is not the code of a type"))),
    })
}

pub fn code_of(carried: DataType) -> Type {
    (TITIN_ANY..=TITIN_I32_ARRAY).find(|&code| carried_as(code).ok() == Some(carried)).unwrap_or(TITIN_ANY)
}

/// A value as C sees it.
pub struct Layout<'a> {
    pub code: Type,
    /// NULL for nil, a list and a map.
    pub data: *const c_void,
    pub count: usize,
    /// `None` for what has the one dimension `count`.
    pub shape: Option<&'a [usize]>,
}

impl<'a> Layout<'a> {
    #[inline]
    pub fn of(value: &'a Value) -> Self {
        #[inline]
        fn new<'a, T>(code: Type, data: &[T], shape: Option<&'a [usize]>) -> Layout<'a> {
            Layout { code, data: data.as_ptr().cast(), count: data.len(), shape }
        }
        let hollow = |code, count, shape| Self { code, data: std::ptr::null(), count, shape };
        match value {
            Value::F64(x) => new(TITIN_F64, std::slice::from_ref(x), Some(&[])),
            Value::I64(n) => new(TITIN_I64, std::slice::from_ref(n), Some(&[])),
            Value::Bool(b) => new(TITIN_BOOL, std::slice::from_ref(b), Some(&[])),
            Value::String(text) => new(TITIN_STRING, text.as_bytes(), None),
            Value::Bytes(bytes) => new(TITIN_BYTES, bytes, None),
            Value::F64Array(a) => new(TITIN_F64_ARRAY, a.as_slice(), Some(a.shape())),
            Value::F32Array(a) => new(TITIN_F32_ARRAY, a.as_slice(), Some(a.shape())),
            Value::I64Array(a) => new(TITIN_I64_ARRAY, a.as_slice(), Some(a.shape())),
            Value::I32Array(a) => new(TITIN_I32_ARRAY, a.as_slice(), Some(a.shape())),
            Value::List(items) => hollow(TITIN_LIST, items.len(), None),
            Value::Map(entries) => hollow(TITIN_MAP, entries.len(), None),
            _ => hollow(TITIN_NIL, 0, Some(&[])),
        }
    }

    #[inline]
    pub fn shape(&self) -> &[usize] {
        self.shape.unwrap_or(std::slice::from_ref(&self.count))
    }
}
