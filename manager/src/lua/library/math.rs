//! `math` without the platform's library, whose last bits differ between machines, and with the
//! instance's random stream.
//!
//! These are plain C functions because they sit in users' inner loops. None holds a value with a
//! destructor when it raises a Lua error.
#![allow(unsafe_code)]

use std::ffi::c_int;

use mlua::ffi::{self, lua_State};
use mlua::{Either, Function, Lua, Table};
use titin_core::Random;

use crate::lua::complaint;

/// Lua's `^` calls the C library's `pow`, and offers no way to replace it. The linker prefers this
/// definition, for the whole program.
#[unsafe(no_mangle)]
extern "C" fn pow(base: f64, exponent: f64) -> f64 {
    libm::pow(base, exponent)
}

macro_rules! functions {
    ($($name:literal => |$x:ident, $y:pat_param| $result:expr,)*) => {
        [$(($name, {
            unsafe extern "C-unwind" fn function(state: *mut lua_State) -> c_int {
                // SAFETY: Lua calls this with a valid state, and these check their own arguments.
                let ($x, $y) = unsafe {
                    let second = (ffi::lua_isnoneornil(state, 2) == 0).then(|| ffi::luaL_checknumber(state, 2));
                    (ffi::luaL_checknumber(state, 1), second)
                };
                let result = $result;
                // SAFETY: a C function has room on the stack for twenty values.
                unsafe { ffi::lua_pushnumber(state, result) };
                1
            }
            function as ffi::lua_CFunction
        })),*]
    };
}

pub(super) fn install(lua: &Lua, host: &Table, random: Random) -> mlua::Result<()> {
    let math: Table = lua.globals().get("math")?;
    let functions = functions! {
        "sin" => |x, _| libm::sin(x),
        "cos" => |x, _| libm::cos(x),
        "tan" => |x, _| libm::tan(x),
        "asin" => |x, _| libm::asin(x),
        "acos" => |x, _| libm::acos(x),
        "atan" => |y, x| libm::atan2(y, x.unwrap_or(1.0)),
        "sinh" => |x, _| libm::sinh(x),
        "cosh" => |x, _| libm::cosh(x),
        "tanh" => |x, _| libm::tanh(x),
        "exp" => |x, _| libm::exp(x),
        "erf" => |x, _| libm::erf(x),
        "erfc" => |x, _| libm::erfc(x),
        "log10" => |x, _| libm::log10(x),
        "log" => |x, base| match base {
            None => libm::log(x),
            Some(2.0) => libm::log2(x),
            Some(10.0) => libm::log10(x),
            Some(base) => libm::log(x) / libm::log(base),
        },
    };
    for (name, function) in functions {
        // SAFETY: each function above is sound for any arguments.
        math.set(name, unsafe { lua.create_c_function(function) }?)?;
    }
    // It takes a substream's number, or a position that a generator gave.
    let stream = move |lua: &Lua, start: Either<i64, [u32; 6]>| match start {
        // The stream has 2^51 substreams, and the first is the one that an instance starts on.
        Either::Left(n) => {
            generator(lua, random.substream(n as u64 % (1 << 51)).unwrap_or_else(|_| random.clone()))
        }
        Either::Right(position) => {
            generator(lua, Random::from_state(position).map_err(|error| complaint(error.to_string()))?)
        }
    };
    host.set("stream", lua.create_function(stream)?)
}

/// A function that draws from its own copy of `random`: a uniform number, or with an integer
/// argument a whole number from 0 to that, read as unsigned. Given `true`, it gives its position.
fn generator(lua: &Lua, random: Random) -> mlua::Result<Function> {
    const { assert!(!std::mem::needs_drop::<Random>() && align_of::<Random>() <= 8) };
    // SAFETY: the userdata has the generator's size and alignment, and needs no finalizer.
    unsafe {
        lua.exec_raw((), |state| {
            ffi::lua_newuserdatauv(state, size_of::<Random>(), 0).cast::<Random>().write(random);
            ffi::lua_pushcclosure(state, draw, 1);
        })
    }
}

unsafe extern "C-unwind" fn draw(state: *mut lua_State) -> c_int {
    // SAFETY: `generator` gave this function a `Random` as its upvalue, which nothing else uses.
    unsafe {
        let random = &mut *ffi::lua_touserdata(state, ffi::lua_upvalueindex(1)).cast::<Random>();
        match ffi::lua_isinteger(state, 1) {
            0 if ffi::lua_toboolean(state, 1) != 0 => {
                random.state().into_iter().for_each(|part| ffi::lua_pushinteger(state, part.into()));
                return 6;
            }
            0 => ffi::lua_pushnumber(state, random.uniform()),
            _ => ffi::lua_pushinteger(state, random.integer(ffi::lua_tointeger(state, 1) as u64) as i64),
        }
    }
    1
}
