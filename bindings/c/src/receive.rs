//! Receiving and probing, and the restart loop.

mod typed;

use std::collections::BTreeMap;
use std::ffi::{c_int, c_void};
use std::mem::MaybeUninit;

use titin_core::{Message, Program, Received, Value};

use crate::instance::{Connection, Handle};
use crate::memory::{Buffer, fit};
use crate::pointers::{Text, answer};
use crate::ports::Address;
use crate::status::{Failure, Result, Status, TITIN_ENDED, TITIN_ERROR, TITIN_NOT_READY, TITIN_OK};
use crate::types::{Flags, Header, Layout, Type, carried_as};

/// Messages that were probed or refused, by port and slot. Each is the next on its conduit.
#[derive(Default)]
pub struct Held(BTreeMap<(usize, usize), Message<Value>>);

impl Held {
    fn key(program: &Program, address: Address) -> Result<(usize, usize)> {
        // The only slot of a port may be named or not.
        let only = program.input_slots(address.input(program)?) == 1 && address.slot == Some(1);
        let port = program.inputs().iter().position(|spec| spec.name == address.name).unwrap_or(0);
        Ok((port, address.slot.filter(|_| !only).unwrap_or(usize::MAX)))
    }

    pub fn first_port(&self, program: &Program) -> Option<String> {
        self.0.keys().next().map(|&(port, _)| program.inputs()[port].name.clone())
    }

    /// The runtime counts these messages as received, so it would start no pass for one, and save none.
    pub fn must_be_empty(&self, program: &Program, before: &str) -> Result<()> {
        self.first_port(program).map_or(Ok(()), |port| {
            let complaint =
                format!("a message on `{port}` was probed or refused; receive it before {before}");
            Err(Failure::new(TITIN_ERROR, complaint))
        })
    }
}

/// Shows the next message to `take`, and holds it unless that gives true.
#[inline]
fn with_next(
    me: &mut Connection,
    port: Text,
    wait: bool,
    take: impl FnOnce(&Message<Value>, bool) -> Result<bool>,
) -> Result<Status> {
    let (Connection { program, held, .. }, address) = (me, Address::parse(&port)?);
    let found = if held.0.is_empty() { None } else { held.0.remove(&Held::key(program, address)?) };
    let found = match found {
        Some(message) => Received::Message(message),
        None if wait => program.receive(address.input(program)?)?.map_or(Received::Ended, Received::Message),
        None => program.try_receive(address.input(program)?)?,
    };
    let message = match found {
        Received::Message(message) => message,
        Received::Empty => return Ok(TITIN_NOT_READY),
        Received::Ended => return Ok(TITIN_ENDED),
    };
    let taken = take(&message, program.rank() == 0);
    if !matches!(taken, Ok(true)) {
        held.0.insert(Held::key(program, address)?, message);
    }
    taken.map(|_| TITIN_OK).map_err(|failure| failure.about(format_args!("the message on `{address}`")))
}

/// Writes only the lengths that the rank needs, as the rest would double the cost of a small message.
#[inline]
fn describe(header: &mut MaybeUninit<Header>, message: &Message<Value>, data: &Value) {
    let (header, layout) = (header.as_mut_ptr(), Layout::of(data));
    // SAFETY: each is a plain write to a field of `header`, and an array has at most 32 dimensions.
    unsafe {
        (*header).t = message.t.seconds();
        (*header).next = message.next.map_or(f64::NAN, |next| next.seconds());
        (*header).has_next = message.next.is_some();
        (*header).r#type = layout.code;
        (*header).count = layout.count;
        (*header).rank = layout.shape().len();
        for (axis, &length) in layout.shape().iter().enumerate() {
            (*header).shape[axis] = length;
        }
    }
}

/// Waits for the next message, and copies it into `buffer`, which holds `capacity` elements of `type`.
/// Gives `TITIN_ENDED` once the sender has ended. Unless it is NULL, `message` gets a description, after
/// `TITIN_WRONG_TYPE` and `TITIN_TOO_SMALL` too. The flags are `TITIN_NO_WAIT` and `TITIN_COLUMN_MAJOR`.
///
/// An MPI rank other than 0 sleeps until rank 0 has made the same call. It gets the status and the
/// timestamps, with the type `TITIN_NIL`, and its buffer is left as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_receive(
    me: Handle,
    port: Text,
    r#type: Type,
    buffer: *mut c_void,
    capacity: usize,
    message: Option<&mut MaybeUninit<Header>>,
    flags: c_int,
) -> Status {
    me.call(|me| {
        // SAFETY: C promises that the buffer is as it describes.
        let buffer = unsafe { Buffer::new(r#type, buffer, capacity, flags) }?;
        with_next(me, port, buffer.flags.wait, |next, has_data| {
            let fitted = fit(&next.data, if has_data { buffer.carried } else { Default::default() });
            if let Some(header) = message {
                describe(header, next, fitted.as_deref().unwrap_or(&next.data));
            }
            if has_data { buffer.fill(fitted?.as_ref()) } else { buffer.fill_nothing() }.map(|()| true)
        })
    })
}

/// Waits for the next message, and describes it as `titin_receive` would for this `type`; with `TITIN_ANY`,
/// as it was sent. The message stays to be received. The one flag is `TITIN_NO_WAIT`.
#[unsafe(no_mangle)]
pub extern "C" fn titin_probe(
    me: Handle,
    port: Text,
    r#type: Type,
    message: Option<&mut MaybeUninit<Header>>,
    flags: c_int,
) -> Status {
    me.call(|me| {
        let (header, wanted) = (answer(message)?, carried_as(r#type)?);
        with_next(me, port, Flags::parse(flags)?.wait, |next, has_data| {
            let fitted = fit(&next.data, if has_data { wanted } else { Default::default() });
            describe(header, next, fitted.as_deref().unwrap_or(&next.data));
            fitted.map(|_| false)
        })
    })
}

/// The restart loop of a micro model: waits until each input that starts a pass has a message. Gives
/// `TITIN_ENDED` once one has ended. Without such inputs it gives `TITIN_OK` once.
#[unsafe(no_mangle)]
pub extern "C" fn titin_next_pass(me: Handle) -> Status {
    me.call(|me| {
        me.held.must_be_empty(&me.program, "the next pass")?;
        Ok(if me.program.next_pass()? { TITIN_OK } else { TITIN_ENDED })
    })
}
