//! The native methods of `titin.Native`.
//!
//! Each takes a tape of arguments, and gives a tape with a status and then a value or an error's message.
//! Nothing is thrown from here, and no panic leaves.
#![allow(unsafe_code)]

use std::panic::{AssertUnwindSafe, catch_unwind};

use jni::errors::ThrowRuntimeExAndDefault;
use jni::objects::JClass;
use jni::{Env, EnvUnowned};
use titin_core::{Error, ErrorKind, Result, Value};

use crate::arguments::Arguments;
use crate::tape::{self, Tape};
use crate::{connection, operations};

const DONE: i64 = 0;
const REFUSED: i64 = 1;
const STOPPED: i64 = 2;

type Operation = fn(&mut Arguments) -> Result<Value>;

fn answer<'local>(env: &mut Env<'local>, arguments: &Tape, operation: Operation) -> Result<Tape<'local>> {
    let value = operation(&mut Arguments::new(tape::read(env, arguments)?))?;
    tape::write(env, &[DONE.into(), value])
}

fn serve<'local>(mut env: EnvUnowned<'local>, arguments: &Tape, operation: Operation) -> Tape<'local> {
    let reply = env.with_env(|env| {
        let answer = catch_unwind(AssertUnwindSafe(|| answer(env, arguments, operation)));
        let panicked = |_| Err(Error::new("Titin's native library panicked; the log has the place"));
        answer.unwrap_or_else(panicked).or_else(|error| {
            // An `OutOfMemoryError` may be pending, which the message explains.
            env.exception_clear();
            let status = if error.kind() == ErrorKind::Stopped { STOPPED } else { REFUSED };
            let reply = tape::write(env, &[status.into(), error.to_string().into()]);
            reply.map_err(|_| jni::errors::Error::NullPtr("no memory for an error's message"))
        })
    });
    reply.resolve::<ThrowRuntimeExAndDefault>()
}

macro_rules! natives {
    ($($java:ident => $operation:path,)*) => {$(
        const _: () = {
            // SAFETY: only `titin.Native` has this symbol, and it declares the same signature.
            #[unsafe(export_name = concat!("Java_titin_Native_", stringify!($java)))]
            extern "system" fn native<'local>(
                env: EnvUnowned<'local>,
                _: JClass<'local>,
                arguments: Tape<'local>,
            ) -> Tape<'local> {
                serve(env, &arguments, $operation)
            }
        };
    )*};
}

natives! {
    connect => connection::connect,
    finish => connection::finish,
    fail => connection::fail,
    time => operations::time,
    slots => operations::slots,
    find => operations::find,
    send => operations::send,
    receive => operations::receive,
    nextPass => operations::next_pass,
    setting => operations::setting,
    timeScale => operations::time_scale,
    uniform => operations::uniform,
    integer => operations::integer,
    substream => operations::substream,
    report => operations::report,
    path => operations::path,
    restore => operations::restore,
    checkpointDue => operations::checkpoint_due,
    offer => operations::offer,
}
