//! Checking the pointers that C passes, as far as they can be checked.

use std::borrow::Cow;
use std::ffi::{CStr, CString, c_char};
use std::mem::MaybeUninit;

use crate::status::{Failure, Result};

/// A `const char *`. Only C makes one, and it is NULL or a string that outlives the call.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Text(*const c_char);

impl Text {
    pub const NULL: Self = Self(std::ptr::null());

    /// For handing to C, which alone reads it.
    pub fn lend(text: &CStr) -> Self {
        Self(text.as_ptr())
    }

    #[inline]
    fn bytes(&self) -> Option<&[u8]> {
        // SAFETY: the type's invariant.
        (!self.0.is_null()).then(|| unsafe { CStr::from_ptr(self.0) }.to_bytes())
    }

    #[inline]
    pub fn optional(&self, what: &str) -> Result<Option<&str>> {
        self.bytes().map(|bytes| utf8(bytes, what)).transpose()
    }

    #[inline]
    pub fn required(&self, what: &str) -> Result<&str> {
        given(self.optional(what)?, what)
    }

    /// For words that only people read, which are better mended than lost.
    pub fn lossy(&self, what: &str) -> Result<Cow<'_, str>> {
        given(self.bytes(), what).map(String::from_utf8_lossy)
    }
}

#[inline]
pub fn utf8<'a>(bytes: &'a [u8], what: &str) -> Result<&'a str> {
    str::from_utf8(bytes).map_err(|error| {
        let (start, at) = (String::from_utf8_lossy(&bytes[..bytes.len().min(40)]), error.valid_up_to() + 1);
        Failure::argument(format!("{what} {start:?} is not UTF-8 at byte {at}"))
    })
}

#[inline]
pub fn given<T>(pointer: Option<T>, what: &str) -> Result<T> {
    pointer.ok_or_else(|| Failure::argument(format!("{what} is NULL")))
}

/// A pointer through which a call gives its answer.
#[inline]
pub fn answer<T>(pointer: Option<&mut MaybeUninit<T>>) -> Result<&mut MaybeUninit<T>> {
    given(pointer, "the pointer for the answer")
}

/// Text for C, which would stop reading at a NUL anyway.
pub fn c_string(text: impl Into<Vec<u8>>) -> CString {
    let mut bytes = text.into();
    bytes.truncate(bytes.iter().position(|&byte| byte == 0).unwrap_or(bytes.len()));
    CString::new(bytes).unwrap_or_default()
}

#[inline]
fn check<T>(start: *const T, what: &str) -> Result<()> {
    given((!start.is_null()).then_some(()), what)?;
    if !start.is_aligned() {
        return Err(Failure::argument(format!("{what} is not aligned to {} bytes", align_of::<T>())));
    }
    Ok(())
}

/// # Safety
/// Unless it is NULL, `start` has `count` elements for as long as the slice is used.
#[inline]
pub unsafe fn elements<'a, T>(start: *const T, count: usize, what: &str) -> Result<&'a [T]> {
    if count == 0 {
        return Ok(&[]);
    }
    check(start, what)?;
    // SAFETY: the caller's promise, and the check above.
    Ok(unsafe { std::slice::from_raw_parts(start, count) })
}

/// # Safety
/// Unless it is NULL, `start` has room for `count` elements, which nothing else uses meanwhile.
#[inline]
pub unsafe fn room<'a, T>(start: *mut T, count: usize) -> Result<&'a mut [MaybeUninit<T>]> {
    if count == 0 {
        return Ok(&mut []);
    }
    check(start, "the buffer")?;
    // SAFETY: the caller's promise, and the check above.
    Ok(unsafe { std::slice::from_raw_parts_mut(start.cast(), count) })
}
