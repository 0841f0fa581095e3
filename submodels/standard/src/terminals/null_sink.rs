//! A sink that discards what it gets.

use titin_core::{Input, Instance, Port, Result, Setup, Submodel, Value};

use crate::state;

pub(super) struct NullSink {
    value: Input<Value>,
}

impl NullSink {
    pub fn new(setup: &mut Setup) -> Self {
        setup.about("Counts its messages and discards them.");
        setup.drain_on_stop();
        Self { value: setup.input(Port::new("value").about("anything")) }
    }
}

impl Submodel for NullSink {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let mut messages = state::restore(me)?.unwrap_or(0_usize);
        while me.receive_offering(self.value, || state::save(&messages)).await?.is_some() {
            messages += 1;
        }
        me.result("messages", messages);
        Ok(())
    }
}
