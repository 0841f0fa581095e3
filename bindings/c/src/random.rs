//! The instance's random stream, and substreams that the program holds.

use std::mem::MaybeUninit;

use titin_core::Random;

use crate::instance::Handle;
use crate::pointers::given;
use crate::status::{Status, attempt};

/// A position in a random stream. It is plain data, so it may be copied, saved or given to a thread.
#[repr(C)]
pub struct Stream {
    /// The six integers of MRG32k3a.
    pub state: [u32; 6],
}

fn draw<T>(stream: Option<&mut Stream>, otherwise: T, body: impl FnOnce(&mut Random) -> T) -> T {
    let drawn = attempt(|| {
        let stream = given(stream, "the stream")?;
        let mut random = Random::from_state(stream.state)?;
        let number = body(&mut random);
        stream.state = random.state();
        Ok(number)
    });
    drawn.unwrap_or(otherwise)
}

/// Draws a number that is uniform between 0 and 1, and is never either. The stream depends only on the
/// run's seed and the instance's name.
#[unsafe(no_mangle)]
pub extern "C" fn titin_random(me: Handle) -> f64 {
    me.ask(f64::NAN, |me| Ok(me.program.random().uniform()))
}

/// Draws a whole number from 0 to `highest`, each exactly as likely.
#[unsafe(no_mangle)]
pub extern "C" fn titin_random_integer(me: Handle, highest: u64) -> u64 {
    me.ask(0, |me| Ok(me.program.random().integer(highest)))
}

/// The position `n` substreams of 2^76 draws after the instance's own; `n` is below 2^51. Give one to
/// each particle or cell, and results do not depend on the number of ranks or threads.
#[unsafe(no_mangle)]
pub extern "C" fn titin_substream(me: Handle, n: u64, stream: Option<&mut MaybeUninit<Stream>>) -> Status {
    me.tell(stream, |me| Ok(Stream { state: me.program.random().substream(n)?.state() }))
}

/// `titin_random`, from a substream.
#[unsafe(no_mangle)]
pub extern "C" fn titin_stream_random(stream: Option<&mut Stream>) -> f64 {
    draw(stream, f64::NAN, Random::uniform)
}

/// `titin_random_integer`, from a substream.
#[unsafe(no_mangle)]
pub extern "C" fn titin_stream_integer(stream: Option<&mut Stream>, highest: u64) -> u64 {
    draw(stream, 0, |random| random.integer(highest))
}
