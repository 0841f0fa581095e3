//! Reading values.

use std::ffi::{c_int, c_void};

use titin_core::Value;

use super::{make, not_a};
use crate::memory::{Buffer, fit};
use crate::pointers::{Text, given};
use crate::status::{Failure, Result, Status, TITIN_ERROR, TITIN_OK, attempt, guard};
use crate::types::{Layout, TITIN_NIL, Type, carried_as};

fn ask<'a, T>(value: Option<&'a Value>, otherwise: T, body: impl FnOnce(&'a Value) -> Result<T>) -> T {
    attempt(|| body(given(value, "the value")?)).unwrap_or(otherwise)
}

fn of_value(failure: Failure) -> Failure {
    failure.about(format_args!("the value"))
}

/// Its type.
#[unsafe(no_mangle)]
pub extern "C" fn titin_value_type(value: Option<&Value>) -> Type {
    ask(value, TITIN_NIL, |value| Ok(Layout::of(value).code))
}

/// The number of its elements, bytes or items; 1 for a number or a bool.
#[unsafe(no_mangle)]
pub extern "C" fn titin_value_count(value: Option<&Value>) -> usize {
    ask(value, 0, |value| Ok(Layout::of(value).count))
}

/// The number of its dimensions, as in `titin_message`.
#[unsafe(no_mangle)]
pub extern "C" fn titin_value_rank(value: Option<&Value>) -> usize {
    ask(value, 0, |value| Ok(Layout::of(value).shape().len()))
}

/// The length of a dimension, which counts from 0.
#[unsafe(no_mangle)]
pub extern "C" fn titin_value_length(value: Option<&Value>, axis: usize) -> usize {
    ask(value, 0, |value| {
        let length = Layout::of(value).shape().get(axis).copied();
        length.ok_or_else(|| Failure::new(TITIN_ERROR, format!("{} has no axis {axis}", value.describe())))
    })
}

/// Its elements, which last as long as it does; or NULL for nil, a list or a map. A string has no NUL here.
#[unsafe(no_mangle)]
pub extern "C" fn titin_value_data(value: Option<&Value>) -> *const c_void {
    ask(value, std::ptr::null(), |value| Ok(Layout::of(value).data))
}

/// Copies it into `buffer`, as `titin_receive` would. The one flag is `TITIN_COLUMN_MAJOR`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_value_read(
    value: Option<&Value>,
    r#type: Type,
    buffer: *mut c_void,
    capacity: usize,
    flags: c_int,
) -> Status {
    guard(|| {
        // SAFETY: C promises that the buffer is as it describes.
        let buffer = unsafe { Buffer::new(r#type, buffer, capacity, flags) }?;
        let fitted = fit(given(value, "the value")?, buffer.carried);
        fitted.and_then(|fitted| buffer.fill(&fitted)).map(|()| TITIN_OK).map_err(of_value)
    })
}

/// A new value of this `type`. A whole number may become a real one and the reverse, text may become
/// bytes, and nested lists of numbers may become an array.
#[unsafe(no_mangle)]
pub extern "C" fn titin_value_convert(value: Option<&Value>, r#type: Type) -> *mut Value {
    make(|| Ok(fit(given(value, "the value")?, carried_as(r#type)?).map_err(of_value)?.into_owned()))
}

/// The item of a list at `index`, from 0; or NULL after an error. It lasts until the list changes.
#[unsafe(no_mangle)]
pub extern "C" fn titin_value_item(list: Option<&Value>, index: usize) -> Option<&Value> {
    ask(list, None, |list| {
        let Value::List(items) = list else { return Err(not_a("list", list)) };
        let beyond =
            || Failure::new(TITIN_ERROR, format!("{} has no item {index}, counting from 0", list.describe()));
        items.get(index).ok_or_else(beyond).map(Some)
    })
}

/// Whether it is a map that has this key.
#[unsafe(no_mangle)]
pub extern "C" fn titin_value_has(map: Option<&Value>, key: Text) -> bool {
    ask(map, false, |map| {
        let key = key.required("the key")?;
        Ok(matches!(map, Value::Map(entries) if entries.contains_key(key)))
    })
}

/// An entry of a map, or NULL after an error. It lasts until the map changes.
#[unsafe(no_mangle)]
pub extern "C" fn titin_value_get(map: Option<&Value>, key: Text) -> Option<&Value> {
    ask(map, None, |map| {
        let (Value::Map(entries), key) = (map, key.required("the key")?) else {
            return Err(not_a("map", map));
        };
        entries.get(key).map(Some).ok_or_else(|| {
            let advice = titin_core::suggest(key, entries.keys().map(String::as_str));
            Failure::new(TITIN_ERROR, format!("the map has no key `{key}`; {advice}"))
        })
    })
}

/// A new list of a map's keys, in the order of their bytes.
#[unsafe(no_mangle)]
pub extern "C" fn titin_value_keys(map: Option<&Value>) -> *mut Value {
    make(|| match given(map, "the value")? {
        Value::Map(entries) => {
            Ok(entries.keys().map(|key| key.as_str().into()).collect::<Vec<Value>>().into())
        }
        other => Err(not_a("map", other)),
    })
}

/// Whether two values have the same type and contents.
#[unsafe(no_mangle)]
pub extern "C" fn titin_value_equal(value: Option<&Value>, other: Option<&Value>) -> bool {
    ask(value, false, |value| Ok(value == given(other, "the other value")?))
}
