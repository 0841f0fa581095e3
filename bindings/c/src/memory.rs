//! Copying between values and the program's memory.

use std::borrow::Cow;
use std::ffi::{c_int, c_void};
use std::sync::Arc;

use titin_core::{Array, DataType, Value};

use crate::pointers::{elements, room, utf8};
use crate::status::{Failure, Result, TITIN_ERROR, TITIN_TOO_SMALL, TITIN_WRONG_TYPE};
use crate::transpose::{copy, reverse_axes};
use crate::types::*;
use crate::value::hand_over;

/// The most elements in an array, as in Lua.
const MAX_ELEMENTS: usize = 1 << 33;

/// Data in the program's memory.
pub struct Source<'a> {
    code: Type,
    data: *const c_void,
    shape: &'a [usize],
    count: usize,
    pub flags: Flags,
}

impl Source<'_> {
    /// # Safety
    /// While this lives, `shape` has `rank` lengths, and `data` has that many elements of the type.
    #[inline]
    pub unsafe fn new(
        code: Type,
        data: *const c_void,
        rank: usize,
        shape: *const usize,
        flags: c_int,
    ) -> Result<Self> {
        let carried = carried_as(code)?;
        let (least, most) = match code {
            TITIN_STRING | TITIN_BYTES => (1, 1),
            TITIN_F64_ARRAY..=TITIN_I32_ARRAY => (1, TITIN_MAX_RANK),
            _ => (0, 0),
        };
        if !(least..=most).contains(&rank) {
            let ranks = if least == most { least.to_string() } else { format!("{least} to {most}") };
            return Err(Failure::argument(format!(
                "data of the type {carried} has the rank {ranks}, not {rank}"
            )));
        }
        // SAFETY: the caller's promise.
        let shape = unsafe { elements(shape, rank, "the shape") }?;
        let count = shape.iter().try_fold(1usize, |count, &side| count.checked_mul(side));
        let count = count.filter(|&count| count <= MAX_ELEMENTS).ok_or_else(|| {
            Failure::argument(format!("the shape {shape:?} is too large; the limit is 2^33 elements"))
        })?;
        if count > 0 && data.is_null() {
            return Err(Failure::argument("the data is NULL"));
        }
        Ok(Self { code, data, shape, count, flags: Flags::parse(flags)? })
    }

    #[inline]
    pub fn to_value(&self) -> Result<Value> {
        Ok(match self.code {
            TITIN_F64 => Value::F64(self.view()?[0]),
            TITIN_F32 => Value::F64(self.view::<f32>()?[0].into()),
            TITIN_I64 => Value::I64(self.view()?[0]),
            TITIN_I32 => Value::I64(self.view::<i32>()?[0].into()),
            TITIN_BOOL => Value::Bool(self.view::<u8>()?[0] != 0),
            TITIN_STRING => utf8(self.view()?, "the string")?.into(),
            TITIN_BYTES => Value::Bytes(Arc::new(self.row_major()?)),
            TITIN_F64_ARRAY => Value::F64Array(Array::new(self.shape, self.row_major()?)?),
            TITIN_F32_ARRAY => Value::F32Array(Array::new(self.shape, self.row_major()?)?),
            TITIN_I64_ARRAY => Value::I64Array(Array::new(self.shape, self.row_major()?)?),
            TITIN_I32_ARRAY => Value::I32Array(Array::new(self.shape, self.row_major()?)?),
            _ => self.view::<Value>()?[0].clone(),
        })
    }

    /// `T` is the element of `self.code`.
    #[inline]
    fn view<T>(&self) -> Result<&[T]> {
        // SAFETY: the promise to `new`.
        unsafe { elements(self.data.cast(), self.count, "the data") }
    }

    fn row_major<T: Copy>(&self) -> Result<Vec<T>> {
        let (source, mut copied) = (self.view::<T>()?, Vec::new());
        copied.try_reserve_exact(self.count).map_err(|_| {
            Failure::new(TITIN_ERROR, format!("there is no memory for a copy of {} elements", self.count))
        })?;
        let target = &mut copied.spare_capacity_mut()[..self.count];
        match self.flags.column_major {
            true => reverse_axes(self.shape.iter().rev().copied(), source, target),
            false => copy(source, target),
        }
        // SAFETY: both arms write every element.
        unsafe { copied.set_len(self.count) };
        Ok(copied)
    }
}

/// `value` as the type that was asked for. The error lacks a subject.
#[inline]
pub fn fit(value: &Value, wanted: DataType) -> Result<Cow<'_, Value>> {
    if wanted == DataType::Any || wanted == value.data_type() {
        return Ok(Cow::Borrowed(value));
    }
    let refuse = |_| Failure::new(TITIN_WRONG_TYPE, format!("is {}, not {wanted}", value.describe()));
    wanted.coerce(value.clone()).map(Cow::Owned).map_err(refuse)
}

/// Room in the program's memory.
pub struct Buffer {
    code: Type,
    start: *mut c_void,
    capacity: usize,
    pub carried: DataType,
    pub flags: Flags,
}

impl Buffer {
    /// # Safety
    /// While this lives, `start` has room for `capacity` elements of the type.
    #[inline]
    pub unsafe fn new(code: Type, start: *mut c_void, capacity: usize, flags: c_int) -> Result<Self> {
        if capacity > 0 && start.is_null() {
            return Err(Failure::argument("the buffer is NULL"));
        }
        Ok(Self { code, start, capacity, carried: carried_as(code)?, flags: Flags::parse(flags)? })
    }

    /// Writes a value that [`fit`] has made of the type `self.carried`. The error lacks a subject.
    #[inline]
    pub fn fill(&self, value: &Value) -> Result<()> {
        let beyond = |what| {
            Failure::new(TITIN_WRONG_TYPE, format!("is {}, which {what} cannot hold", value.describe()))
        };
        match (self.code, value) {
            (TITIN_ANY, _) => self.room(1).map(|room| _ = room[0].write(hand_over(value.clone()))),
            (TITIN_F32, &Value::F64(x)) if x.is_finite() && (x as f32).is_infinite() => Err(beyond("f32")),
            (TITIN_F32, &Value::F64(x)) => self.put(&[x as f32]),
            (TITIN_I32, &Value::I64(n)) => self.put(&[i32::try_from(n).map_err(|_| beyond("i32"))?]),
            (_, &Value::F64(x)) => self.put(&[x]),
            (_, &Value::I64(n)) => self.put(&[n]),
            (_, &Value::Bool(b)) => self.put(&[b]),
            (_, Value::String(text)) => {
                let (letters, end) = self.room(text.len() + 1)?.split_at_mut(text.len());
                copy(text.as_bytes(), letters);
                end[0].write(0);
                Ok(())
            }
            (_, Value::Bytes(bytes)) => self.put(bytes),
            (_, Value::F64Array(array)) => self.put_array(array),
            (_, Value::F32Array(array)) => self.put_array(array),
            (_, Value::I64Array(array)) => self.put_array(array),
            (_, Value::I32Array(array)) => self.put_array(array),
            _ => unreachable!("only TITIN_ANY takes nil, lists and maps"),
        }
    }

    /// For a rank other than 0, which gets no data.
    pub fn fill_nothing(&self) -> Result<()> {
        if self.code == TITIN_ANY { self.fill(&Value::Nil) } else { Ok(()) }
    }

    #[inline]
    fn put<T: Copy>(&self, source: &[T]) -> Result<()> {
        self.room(source.len()).map(|target| copy(source, target))
    }

    fn put_array<T: Copy>(&self, array: &Array<T>) -> Result<()> {
        if !self.flags.column_major {
            return self.put(array.as_slice());
        }
        self.room(array.len())
            .map(|target| reverse_axes(array.shape().iter().copied(), array.as_slice(), target))
    }

    /// `T` is the element of `self.code`.
    #[inline]
    fn room<'a, T>(&self, count: usize) -> Result<&'a mut [std::mem::MaybeUninit<T>]> {
        if count > self.capacity {
            let unit = if size_of::<T>() == 1 { "bytes" } else { "elements" };
            let complaint = format!("needs room for {count} {unit}, but the buffer has {}", self.capacity);
            return Err(Failure::new(TITIN_TOO_SMALL, complaint));
        }
        // SAFETY: the promise to `new`, and the check above.
        unsafe { room(self.start.cast(), count) }
            .map_err(|failure| failure.about(format_args!("has no place, as")))
    }
}
