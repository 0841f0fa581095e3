//! The userdata that holds an array, and access to its elements.
//!
//! These are plain C functions because `a[i]` sits in users' inner loops, and a call through
//! mlua costs several times what the access does.
//!
//! A Lua error leaves by `longjmp`, so no function here holds a value with a destructor when it
//! raises one.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_int};

use mlua::ffi::{self, lua_State};
use mlua::{Lua, Table, Value as LuaValue};
use titin_core::Value;

use super::with_array;

const REGISTRY_KEY: &CStr = c"titin.array";

/// Its address marks a userdata as a [`Handle`].
static MARK: u8 = 0;

#[repr(C)]
struct Handle {
    mark: *const u8,
    /// `Nil` once it has been collected.
    array: Value,
}

/// # Safety
/// `index` must be a valid index of `state`. The reference lasts while the value is on the stack.
unsafe fn array_at<'a>(state: *mut lua_State, index: c_int) -> Option<&'a mut Value> {
    // SAFETY: the size is checked before the mark is read, and only `new` writes that mark.
    unsafe {
        let fits = ffi::lua_type(state, index) == ffi::LUA_TUSERDATA
            && ffi::lua_rawlen(state, index) == size_of::<Handle>();
        let handle = ffi::lua_touserdata(state, index).cast::<Handle>();
        (fits && std::ptr::eq((*handle).mark, &MARK)).then(|| &mut (*handle).array)
    }
}

/// The array that a Lua value holds, if it holds one.
pub fn from_lua(lua: &Lua, value: &LuaValue) -> Option<Value> {
    let mut found = None;
    // SAFETY: the value is the only argument, and nothing in the closure raises an error.
    let read =
        unsafe { lua.exec_raw::<()>(value, |state| found = array_at(state, 1).map(|array| array.clone())) };
    read.ok().and(found)
}

/// Makes a handle hold another array.
pub(super) fn replace(lua: &Lua, handle: LuaValue, array: Value) -> mlua::Result<()> {
    // SAFETY: the handle is the only argument, and nothing in the closure raises an error.
    unsafe {
        lua.exec_raw(handle, |state| array_at(state, 1).into_iter().for_each(|held| *held = array.clone()))
    }
}

pub(super) fn new(
    lua: &Lua,
    array: Value,
    metatable: fn(&Lua) -> mlua::Result<Table>,
) -> mlua::Result<LuaValue> {
    let key = REGISTRY_KEY.to_str().unwrap_or_default();
    let metatable = match lua.named_registry_value::<Option<Table>>(key)? {
        Some(metatable) => metatable,
        None => metatable(lua).and_then(|made| lua.set_named_registry_value(key, &made).map(|()| made))?,
    };
    let mut array = Some(array);
    // SAFETY: the userdata has a handle's size and Lua aligns it for pointers. Only allocating it
    // can raise an error, and the array is then still owned outside the closure.
    unsafe {
        lua.exec_raw(metatable, |state| {
            let handle = ffi::lua_newuserdatauv(state, size_of::<Handle>(), 0).cast::<Handle>();
            handle.write(Handle { mark: &MARK, array: array.take().unwrap_or_default() });
            ffi::lua_insert(state, 1);
            ffi::lua_setmetatable(state, 1);
        })
    }
}

/// Adds `a[i]`, `#a`, `a:get(i, j)`, `a:set(i, j, x)` and collection.
pub(super) fn add_access(lua: &Lua, metatable: &Table, methods: &Table) -> mlua::Result<()> {
    // SAFETY: each function checks its arguments, and `index` gets the upvalue that it reads.
    unsafe {
        metatable.set(
            "__index",
            lua.exec_raw::<LuaValue>(methods, |state| ffi::lua_pushcclosure(state, index, 1))?,
        )?;
        metatable.set("__newindex", lua.create_c_function(assign)?)?;
        metatable.set("__len", lua.create_c_function(length)?)?;
        metatable.set("__gc", lua.create_c_function(collect)?)?;
        methods.set("get", lua.create_c_function(get)?)?;
        methods.set("set", lua.create_c_function(set)?)
    }
}

/// The first argument as an array, or a Lua error.
unsafe fn this<'a>(state: *mut lua_State) -> &'a mut Value {
    // SAFETY: index 1 is always acceptable, and `luaL_error` does not return.
    unsafe {
        array_at(state, 1).unwrap_or_else(|| {
            ffi::luaL_error(state, c"expected an array; call its methods with a colon".as_ptr());
            std::process::abort()
        })
    }
}

fn count(array: &Value) -> usize {
    with_array!(array, |array| array.len(), 0)
}

/// The offset that the argument at `index` names on an axis of this length.
unsafe fn offset_at(state: *mut lua_State, index: c_int, length: usize) -> Option<usize> {
    // SAFETY: the caller passes an acceptable index. What is no integer reads as 0.
    let position = unsafe { ffi::lua_tointegerx(state, index, std::ptr::null_mut()) };
    usize::try_from(position).ok()?.checked_sub(1).filter(|&offset| offset < length)
}

unsafe fn out_of_range(state: *mut lua_State, index: c_int, length: usize) -> c_int {
    // SAFETY: the format matches its arguments, and Lua owns the string.
    unsafe {
        let shown = ffi::luaL_tolstring(state, index, std::ptr::null_mut());
        ffi::luaL_error(
            state,
            c"the index %s is not within the array's 1 to %I".as_ptr(),
            shown,
            length as ffi::lua_Integer,
        )
    }
}

unsafe fn push_element(state: *mut lua_State, array: &Value, offset: usize) -> c_int {
    // SAFETY: a C function has room on the stack for twenty values.
    unsafe {
        match array {
            Value::F64Array(array) => ffi::lua_pushnumber(state, array.as_slice()[offset]),
            Value::F32Array(array) => ffi::lua_pushnumber(state, array.as_slice()[offset].into()),
            Value::I64Array(array) => ffi::lua_pushinteger(state, array.as_slice()[offset]),
            Value::I32Array(array) => ffi::lua_pushinteger(state, array.as_slice()[offset].into()),
            _ => ffi::lua_pushnil(state),
        }
    }
    1
}

/// Stores the last argument.
unsafe fn store(state: *mut lua_State, array: &mut Value, offset: usize) -> c_int {
    // SAFETY: the stack is not empty, and the checks raise their errors before anything is borrowed.
    unsafe {
        let (mut is_real, mut is_whole) = (0, 0);
        let x = ffi::lua_tonumberx(state, -1, &raw mut is_real);
        let mut whole = || Some(ffi::lua_tointegerx(state, -1, &raw mut is_whole)).filter(|_| is_whole != 0);
        let stored = match array {
            _ if is_real == 0 => None,
            Value::F64Array(array) => Some(x).map(|x| array.as_mut_slice()[offset] = x),
            Value::F32Array(array) => Some(x as f32).map(|x| array.as_mut_slice()[offset] = x),
            Value::I64Array(array) => whole().map(|n| array.as_mut_slice()[offset] = n),
            Value::I32Array(array) => {
                whole().and_then(|n| n.try_into().ok()).map(|n| array.as_mut_slice()[offset] = n)
            }
            _ => None,
        };
        if stored.is_none() {
            let shown = ffi::luaL_tolstring(state, ffi::lua_gettop(state), std::ptr::null_mut());
            return ffi::luaL_error(state, c"this array cannot hold %s".as_ptr(), shown);
        }
    }
    0
}

/// Past either end it gives nil, as a list does, which is what lets `ipairs` stop.
unsafe extern "C-unwind" fn index(state: *mut lua_State) -> c_int {
    // SAFETY: Lua calls this with a valid state, and `add_access` made the methods its upvalue.
    unsafe {
        let array = this(state);
        ffi::lua_settop(state, 2);
        if let Some(offset) = offset_at(state, 2, count(array)) {
            return push_element(state, array, offset);
        }
        ffi::lua_gettable(state, ffi::lua_upvalueindex(1));
    }
    1
}

unsafe extern "C-unwind" fn assign(state: *mut lua_State) -> c_int {
    // SAFETY: Lua calls this with a valid state.
    unsafe {
        let array = this(state);
        match offset_at(state, 2, count(array)) {
            Some(offset) => store(state, array, offset),
            None => out_of_range(state, 2, count(array)),
        }
    }
}

/// The offset that `indices` arguments after the array name, or a Lua error.
unsafe fn offset_of(state: *mut lua_State, array: &Value, indices: c_int) -> usize {
    let shape = with_array!(array, |array| array.shape(), &[]);
    // SAFETY: once the rank matches, each index is on the stack. The errors do not return.
    unsafe {
        if usize::try_from(indices) != Ok(shape.len()) {
            ffi::luaL_error(
                state,
                c"this array takes %d indices, not %d".as_ptr(),
                shape.len() as c_int,
                indices,
            );
        }
        (2..).zip(shape).fold(0, |offset, (index, &side)| {
            offset * side
                + offset_at(state, index, side).unwrap_or_else(|| out_of_range(state, index, side) as usize)
        })
    }
}

unsafe extern "C-unwind" fn get(state: *mut lua_State) -> c_int {
    // SAFETY: Lua calls this with a valid state.
    unsafe {
        let array = this(state);
        push_element(state, array, offset_of(state, array, ffi::lua_gettop(state) - 1))
    }
}

unsafe extern "C-unwind" fn set(state: *mut lua_State) -> c_int {
    // SAFETY: Lua calls this with a valid state.
    unsafe {
        let array = this(state);
        let offset = offset_of(state, array, ffi::lua_gettop(state) - 2);
        store(state, array, offset)
    }
}

unsafe extern "C-unwind" fn length(state: *mut lua_State) -> c_int {
    // SAFETY: Lua calls this with a valid state.
    unsafe { ffi::lua_pushinteger(state, count(this(state)) as ffi::lua_Integer) };
    1
}

unsafe extern "C-unwind" fn collect(state: *mut lua_State) -> c_int {
    // SAFETY: Lua calls this with a valid state. A finalizer may yet use the handle, so it stays valid.
    unsafe { *this(state) = Value::Nil };
    0
}
