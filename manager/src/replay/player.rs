//! What stands in for the peers of a replayed instance.

use std::path::PathBuf;
use std::time::Duration;

use titin_core::{Array, Demand, Error, ErrorKind, Input, Instance, Output, Payload, Port, Result};
use titin_core::{Setup, Submodel, Value};

use super::journal::Journal;

const LOOK_INTERVAL: Duration = Duration::from_millis(2);

/// Sends what one conduit delivered.
pub(crate) struct Player {
    output: Output<Value>,
    path: PathBuf,
    offsets: Array<i64>,
    /// What to say if more is wanted, unless the sender came to its end.
    cut: Option<String>,
}

impl Player {
    pub fn new(setup: &mut Setup) -> Self {
        let port: String = setup.setting("port", "the sender's").required();
        let offsets = Array::from_value(setup.setting("offsets", "of its messages").required());
        Self {
            output: setup.output(Port::new(port)),
            path: setup.setting("path", "of the messages").required(),
            offsets: offsets.unwrap_or_default(),
            cut: setup.setting("cut", "why there is no more").optional(),
        }
    }
}

impl Submodel for Player {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let unreadable = |error: Error| {
            Error::of_kind(ErrorKind::Stopped, format!("cannot read {}: {error}", self.path.display()), None)
        };
        let journal = Journal::to_read(&self.path).map_err(|error| unreadable(error.into()))?;
        for &offset in self.offsets.as_slice() {
            me.send_message(self.output, journal.message(offset as u64).map_err(unreadable)?).await?;
        }
        let Some(cut) = self.cut else { return Ok(()) };
        // Ending would pass for the sender's end, and stopping now would cut the instance's last steps short.
        loop {
            me.pause().await?;
            match me.demand(self.output) {
                Demand::Ended => return Ok(()),
                Demand::Waiting => return Err(Error::of_kind(ErrorKind::Stopped, cut, None)),
                Demand::Busy => tokio::time::sleep(LOOK_INTERVAL).await,
            }
        }
    }
}

/// Discards what is sent on one conduit.
pub(crate) struct Sink(Input<Value>);

impl Sink {
    pub fn new(setup: &mut Setup) -> Self {
        let port: String = setup.setting("port", "the receiver's").required();
        Self(setup.input(Port::new(port)))
    }
}

impl Submodel for Sink {
    async fn run(self, me: &mut Instance) -> Result<()> {
        while me.receive(self.0).await?.is_some() {}
        Ok(())
    }
}
