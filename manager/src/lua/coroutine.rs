//! A Lua coroutine that another thread can make yield.
//!
//! A hook that is always on would halve Lua's speed. Instead a signal interrupts the thread and
//! its handler sets a hook for one instruction, which is the one use that Lua allows from a
//! handler. mlua's own coroutines cannot be resumed after a hook has yielded.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicPtr};
use std::sync::{Arc, Mutex, Once, PoisonError};

use mlua::ffi::{self, lua_State};
use mlua::{Function, LightUserData, Lua, Table, Thread};

/// Ignored by default, so a late one harms nothing. Go's runtime preempts with it too.
const SIGNAL: c_int = libc::SIGURG;
/// The instructions between two tries, while Lua is in a callback from C and cannot yield.
const RETRY: c_int = 1000;

/// Its address is the first value of each request, which no user's `yield` can forge.
static REQUEST: u8 = 0;

thread_local! {
    /// The coroutine that this thread is executing, if any.
    static RUNNING: AtomicPtr<lua_State> = const { AtomicPtr::new(null_mut()) };
    static PREEMPTED: AtomicBool = const { AtomicBool::new(false) };
}

fn marker() -> *mut c_void {
    (&raw const REQUEST).cast_mut().cast()
}

fn set_running(state: *mut lua_State) {
    RUNNING.with(|running| running.store(state, Relaxed));
}

fn take_preempted() -> bool {
    PREEMPTED.with(|preempted| preempted.load(Relaxed) && preempted.swap(false, Relaxed))
}

fn on_signal() {
    let state = RUNNING.with(|running| running.load(Relaxed));
    if !state.is_null() {
        // SAFETY: a coroutine in `RUNNING` is alive and belongs to this thread, and `lua_sethook`
        // is written to be called from a signal handler.
        unsafe { ffi::lua_sethook(state, Some(hook), ffi::LUA_MASKCOUNT, 1) };
    }
}

unsafe extern "C-unwind" fn hook(state: *mut lua_State, _: *mut ffi::lua_Debug) {
    // SAFETY: Lua calls this with a valid state, and a count hook may end by yielding nothing.
    unsafe {
        if ffi::lua_isyieldable(state) == 0 {
            return ffi::lua_sethook(state, Some(hook), ffi::LUA_MASKCOUNT, RETRY);
        }
        ffi::lua_sethook(state, None, 0, 0);
        PREEMPTED.with(|preempted| preempted.store(true, Relaxed));
        ffi::lua_yield(state, 0);
    }
}

/// `nest(coroutine.resume, coroutine, ...)` resumes one of the user's coroutines. It returns whether
/// the hook made that yield, and then what `resume` returned. Being one C function, it cannot
/// itself be preempted half-way.
unsafe extern "C-unwind" fn nest(state: *mut lua_State) -> c_int {
    // SAFETY: Lua calls this with a valid state. The coroutine is an argument of `resume`, and so
    // alive, until `RUNNING` is restored; the call is protected so that it always is.
    unsafe {
        let outer = RUNNING.with(|running| running.load(Relaxed));
        ffi::luaL_checktype(state, 2, ffi::LUA_TTHREAD);
        // A finalizer may run while the state closes, outside any `resume`.
        set_running(if outer.is_null() { outer } else { ffi::lua_tothread(state, 2) });
        let status = ffi::lua_pcall(state, ffi::lua_gettop(state) - 1, ffi::LUA_MULTRET, 0);
        set_running(outer);
        if status != ffi::LUA_OK {
            ffi::lua_error(state);
        }
        ffi::luaL_checkstack(state, 1, std::ptr::null());
        ffi::lua_pushboolean(state, take_preempted().into());
        ffi::lua_insert(state, 1);
        ffi::lua_gettop(state)
    }
}

/// Why a coroutine gave control back.
pub(super) enum Yielded {
    /// With the marker and these integers; what is no integer reads as `None`.
    Request([Option<i64>; 3]),
    Preempted,
    /// In any other way, which means that its code broke the protocol.
    Stray,
}

/// A thread that is inside `resume`.
struct Resumer(libc::pthread_t);

// SAFETY: a thread's id may be used from any thread.
unsafe impl Send for Resumer {}

pub(super) struct Coroutine {
    thread: Thread,
    resumer: Arc<Mutex<Option<Resumer>>>,
    was_preempted: bool,
    /// Keeps the state open.
    _lua: Lua,
}

impl Coroutine {
    /// Gives Titin's chunks `host.nest` and `host.REQUEST`.
    pub fn install(lua: &Lua, host: &Table) -> mlua::Result<()> {
        static HANDLER: Once = Once::new();
        // SAFETY: the handler only reads a thread-local pointer and calls `lua_sethook`. If it cannot
        // be set, a spinning instance is abandoned at a stop, as a Rust one is.
        HANDLER.call_once(|| drop(unsafe { signal_hook::low_level::register(SIGNAL, on_signal) }));
        // SAFETY: `nest` checks its arguments.
        host.set("nest", unsafe { lua.create_c_function(nest) }?)?;
        host.set("REQUEST", LightUserData(marker()))
    }

    pub fn new(lua: &Lua, body: Function) -> mlua::Result<Self> {
        Ok(Self {
            thread: lua.create_thread(body)?,
            resumer: Arc::default(),
            was_preempted: false,
            _lua: lua.clone(),
        })
    }

    /// A function that makes the coroutine yield soon, if it is running.
    pub fn preempter(&self) -> impl Fn() + Send + Sync + use<> {
        let resumer = Arc::clone(&self.resumer);
        move || {
            if let Some(Resumer(thread)) = *resumer.lock().unwrap_or_else(PoisonError::into_inner) {
                // SAFETY: the thread cannot leave `resume`, let alone end, while the lock is held.
                unsafe { libc::pthread_kill(thread, SIGNAL) };
            }
        }
    }

    /// Resumes it with two values, unless it was preempted and so expects none.
    pub fn resume(&mut self, code: i64, t: f64) -> Yielded {
        let state = self.thread.state();
        let set_resumer = |resumer| *self.resumer.lock().unwrap_or_else(PoisonError::into_inner) = resumer;
        // SAFETY: the interpreter that owns this coroutine is borrowed exclusively, so no other thread
        // is in its state. Room is checked before the pushes, `lua_resume` catches every error, and only
        // the values that it reports are read and popped.
        unsafe {
            let arguments = if self.was_preempted { 0 } else { 2 };
            if ffi::lua_checkstack(state, arguments) == 0 {
                return Yielded::Stray;
            } else if arguments > 0 {
                ffi::lua_pushinteger(state, code);
                ffi::lua_pushnumber(state, t);
            }
            set_running(state);
            set_resumer(Some(Resumer(libc::pthread_self())));
            let mut count = 0;
            let status = ffi::lua_resume(state, null_mut(), arguments, &raw mut count);
            set_resumer(None);
            set_running(null_mut());
            self.was_preempted = take_preempted();
            if status != ffi::LUA_YIELD {
                return Yielded::Stray;
            } else if self.was_preempted {
                return Yielded::Preempted;
            } else if count == 0 || ffi::lua_touserdata(state, -count) != marker() {
                return Yielded::Stray;
            }
            let integer = |n| {
                (n < count && ffi::lua_isinteger(state, n - count) != 0)
                    .then(|| ffi::lua_tointeger(state, n - count))
            };
            let request = [1, 2, 3].map(integer);
            ffi::lua_pop(state, count);
            Yielded::Request(request)
        }
    }
}
