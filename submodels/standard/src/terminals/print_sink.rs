//! A sink that prints what it gets.

use std::io::{self, Cursor, Write};

use titin_core::{Input, Instance, Port, Result, Setup, Submodel, Value};

use crate::state;

/// The bytes of a value that are shown.
const SHOWN: usize = 1000;

pub(super) struct PrintSink {
    value: Input<Value>,
}

impl PrintSink {
    pub fn new(setup: &mut Setup) -> Self {
        setup.about("Prints each message to standard error and to its log.");
        setup.drain_on_stop();
        Self { value: setup.input(Port::new("value").about("anything")) }
    }
}

impl Submodel for PrintSink {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let mut messages = state::restore(me)?.unwrap_or(0_usize);
        while let Some(message) = me.receive_offering(self.value, || state::save(&messages)).await? {
            let line = format!("t = {}: {}", message.t, show(&message.data));
            me.log(&line);
            // If nobody reads the stream, the log still has the line.
            let _ = io::stderr().write_all(format!("{}: {line}\n", me.name()).as_bytes());
            messages += 1;
        }
        me.result("messages", messages);
        Ok(())
    }
}

fn show(value: &Value) -> String {
    let mut buffer = Cursor::new([0; SHOWN]);
    let is_whole = serde_json::to_writer(&mut buffer, value).is_ok();
    let json = String::from_utf8_lossy(&buffer.get_ref()[..buffer.position() as usize]);
    if is_whole { json.into() } else { format!("{json}… ({})", value.describe()) }
}
