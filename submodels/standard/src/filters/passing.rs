//! Filters that pass or discard whole messages, and leave their data alone.

use std::io::Write;

use titin_core::{Port, Setup, SimTime, Submodel, Value};

use super::bounds;
use super::ends::{Ends, paced};

/// The most bytes of a message's text that `console` prints.
const PRINTED: usize = 1000;

type AnyEnds = Ends<Value, Value>;

pub(super) fn null(setup: &mut Setup) -> impl Submodel + use<> {
    setup.about("Discards every message.");
    AnyEnds::new(setup, &[], |out, value| out.type_of(value).unit_of(value)).filter_map(|_, _| Ok(None))
}

pub(super) fn pipe(setup: &mut Setup) -> impl Submodel + use<> {
    setup.about("Passes every message on unchanged.");
    AnyEnds::new(setup, &[], Port::like).map(Ok)
}

pub(super) fn thread(setup: &mut Setup) -> impl Submodel + use<> {
    let pipe = pipe(setup);
    setup.about(
        "Passes every message on, as each filter is its own actor already; `budget` on `couple` sets the queue's size.",
    );
    pipe
}

pub(super) fn console(setup: &mut Setup) -> impl Submodel + use<> {
    setup.about("Prints every message to standard error and the log, and passes it on.");
    AnyEnds::new(setup, &[], Port::like).filter_map(|message, me| {
        let line = format!("t = {}: {}", message.t, preview(&message.data));
        me.log(&line);
        // A closed stream is no reason to stop the run: the log has the line.
        let _ = std::io::stderr().write_all(format!("{}: {line}\n", me.name()).as_bytes());
        Ok(Some(message))
    })
}

/// The value as JSON. Writing stops where the buffer ends, so a huge array costs no more.
fn preview(value: &Value) -> String {
    let mut buffer = [0; PRINTED];
    let mut free = buffer.as_mut_slice();
    let is_whole = serde_json::to_writer(&mut free, value).is_ok();
    let length = PRINTED - free.len();
    let text = String::from_utf8_lossy(&buffer[..length]);
    if is_whole { text.into() } else { format!("{text}... ({})", value.describe()) }
}

pub(super) fn drop(setup: &mut Setup) -> impl Submodel + use<> {
    setup.about("Keeps the first message and then one in `every`, by count and not by time.");
    let every = setup.setting("every", "one message in so many is kept").required();
    let every = bounds::count(setup, "every", every, 1_000_000_000);
    AnyEnds::new(setup, &[], paced(every as f64)).counting(move |position, mut message, _| {
        let is_kept = *position == 0;
        *position = (*position + 1) % every;
        // The sender announced a message that will be dropped, and its later steps may differ.
        message.next = message.next.filter(|_| every == 1);
        Ok(is_kept.then_some(message))
    })
}

pub(super) fn block_after(setup: &mut Setup) -> impl Submodel + use<> {
    setup.about("Discards, with a warning, the messages that are later than `time`.");
    let time: f64 = setup.setting("time", "the latest time that passes").unit("s").required();
    let limit = SimTime::from(bounds::finite(setup, "time", time));
    // 3 * 0.1 is not later than 0.3.
    let latest = time + 8.0 * f64::EPSILON * time.abs();
    AnyEnds::new(setup, &[], Port::like).counting(move |blocked, message, me| {
        if message.t.seconds() <= latest {
            return Ok(Some(message));
        }
        if *blocked == 0 {
            me.warn(&format!(
                "discarding the messages later than {limit}, the first of them at {}",
                message.t
            ));
        }
        *blocked += 1;
        me.statistic("blocked", *blocked);
        Ok(None)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_value_is_printed_in_part_with_its_shape() {
        assert_eq!(preview(&vec![1.0, 2.5].into()), "[1.0,2.5]");
        let long = preview(&vec![0.0; 1_000_000].into());
        assert_eq!(&long[PRINTED..], "... (an f64[] array of shape [1000000])");
    }
}
