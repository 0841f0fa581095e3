//! Making values.

mod reading;

use std::alloc::{GlobalAlloc, Layout, System, handle_alloc_error};
use std::collections::BTreeMap;
use std::ffi::{c_int, c_void};
use std::sync::Arc;

use titin_core::Value;

use crate::memory::Source;
use crate::pointers::{Text, given};
use crate::status::{Failure, Result, Status, TITIN_OK, TITIN_WRONG_TYPE, attempt, guard};
use crate::types::Type;

/// The deepest nesting, as in Lua. Far deeper, a value could not even be freed.
const MAX_DEPTH: usize = 64;

/// Gives a value to C. It lives on C's heap, so that a leak checker sees one that is never freed.
pub fn hand_over(value: Value) -> *mut Value {
    // SAFETY: a value is not of size zero, and the block is written only if there is one.
    unsafe {
        let block = System.alloc(Layout::new::<Value>()).cast::<Value>();
        if block.is_null() {
            handle_alloc_error(Layout::new::<Value>());
        }
        block.write(value);
        block
    }
}

/// # Safety
/// `block` is NULL or came from [`hand_over`], and is not used again.
pub unsafe fn take_back(block: *mut Value) -> Option<Value> {
    // SAFETY: the caller's promise.
    (!block.is_null()).then(|| unsafe {
        let value = block.read();
        System.dealloc(block.cast(), Layout::new::<Value>());
        value
    })
}

fn make(body: impl FnOnce() -> Result<Value>) -> *mut Value {
    attempt(body).map_or(std::ptr::null_mut(), hand_over)
}

/// A new nil. The caller frees each new value, or gives it to a list or a map. After an error, a function
/// that makes a value gives NULL.
#[unsafe(no_mangle)]
pub extern "C" fn titin_value_nil() -> *mut Value {
    hand_over(Value::Nil)
}

/// A new number.
#[unsafe(no_mangle)]
pub extern "C" fn titin_value_f64(data: f64) -> *mut Value {
    hand_over(data.into())
}

/// A new whole number.
#[unsafe(no_mangle)]
pub extern "C" fn titin_value_i64(data: i64) -> *mut Value {
    hand_over(data.into())
}

/// A new true or false.
#[unsafe(no_mangle)]
pub extern "C" fn titin_value_bool(data: bool) -> *mut Value {
    hand_over(data.into())
}

/// A new text.
#[unsafe(no_mangle)]
pub extern "C" fn titin_value_string(data: Text) -> *mut Value {
    make(|| Ok(data.required("the string")?.into()))
}

/// A new empty list.
#[unsafe(no_mangle)]
pub extern "C" fn titin_value_list() -> *mut Value {
    hand_over(Vec::<Value>::new().into())
}

/// A new empty map.
#[unsafe(no_mangle)]
pub extern "C" fn titin_value_map() -> *mut Value {
    hand_over(BTreeMap::new().into())
}

/// A new value with a copy of an array, of bytes, or of anything else that `titin_send` takes.
/// The one flag is `TITIN_COLUMN_MAJOR`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_value_new(
    r#type: Type,
    data: *const c_void,
    rank: usize,
    shape: *const usize,
    flags: c_int,
) -> *mut Value {
    // SAFETY: C promises that the data is as it describes.
    make(|| unsafe { Source::new(r#type, data, rank, shape, flags) }?.to_value())
}

/// A new value equal to `value`. The two share their contents until one is changed.
#[unsafe(no_mangle)]
pub extern "C" fn titin_value_clone(value: Option<&Value>) -> *mut Value {
    make(|| given(value, "the value").cloned())
}

/// Frees a value, and all that it holds. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_value_free(value: *mut Value) {
    // SAFETY: C promises that the value is its own.
    drop(unsafe { take_back(value) });
}

fn depth(value: &Value) -> usize {
    match value {
        Value::List(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Map(entries) => 1 + entries.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}

/// # Safety
/// Each pointer is NULL or a value that C owns, and `item` is not used again.
unsafe fn nest(
    outer: *mut Value,
    item: *mut Value,
    put: impl FnOnce(&mut Value, Value) -> Result<()>,
) -> Status {
    guard(|| {
        if outer == item && !item.is_null() {
            return Err(Failure::argument("a value cannot hold itself; give it a clone"));
        }
        // SAFETY: the caller's promise.
        let (item, outer) = unsafe { (take_back(item), outer.as_mut()) };
        let item = given(item, "the item")?;
        if depth(&item) >= MAX_DEPTH {
            return Err(Failure::argument(format!(
                "lists and maps may be nested {MAX_DEPTH} deep, and no more"
            )));
        }
        put(given(outer, "the list or map")?, item).map(|()| TITIN_OK)
    })
}

fn not_a(kind: &str, value: &Value) -> Failure {
    Failure::new(TITIN_WRONG_TYPE, format!("the value is {}, not a {kind}", value.describe()))
}

/// Adds `item` to the end of a list. It takes `item` over, even after an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_value_append(list: *mut Value, item: *mut Value) -> Status {
    let put = |list: &mut Value, item| {
        let Value::List(items) = list else { return Err(not_a("list", list)) };
        Arc::make_mut(items).push(item);
        Ok(())
    };
    // SAFETY: the same promise.
    unsafe { nest(list, item, put) }
}

/// Sets or replaces an entry of a map. It takes `item` over, even after an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_value_set(map: *mut Value, key: Text, item: *mut Value) -> Status {
    let put = |map: &mut Value, item| {
        let Value::Map(entries) = map else { return Err(not_a("map", map)) };
        Arc::make_mut(entries).insert(key.required("the key")?.into(), item);
        Ok(())
    };
    // SAFETY: the same promise.
    unsafe { nest(map, item, put) }
}
