//! A subdomain as a worker actor, on ordinary conduits.

use std::sync::Arc;

use titin_core::{Input, Instance, Output, Result, Submodel};

use crate::Subdomain;
use crate::wire::Bytes;
use crate::worker::Worker;

pub(crate) struct Actor<S: Subdomain> {
    pub worker: Worker<S>,
    pub input: Input<Bytes>,
    pub output: Output<Bytes>,
}

impl<S: Subdomain> Submodel for Actor<S> {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let Self { mut worker, input, output } = self;
        let mut can_run = false;
        loop {
            let mut ready = if can_run { me.try_select(input).await? } else { Some(me.select(input).await?) };
            while let Some(slot) = ready {
                // A neighbour ends only after the leader has.
                let Some(message) = me.receive(input.slot(slot)).await? else { return Ok(()) };
                worker.deliver(slot - 1, &message.data)?;
                send(&mut worker, output, me).await?;
                ready = me.try_select(input).await?;
            }
            can_run = worker.turn()?;
            send(&mut worker, output, me).await?;
            worker.note_sent();
        }
    }
}

async fn send<S: Subdomain>(worker: &mut Worker<S>, output: Output<Bytes>, me: &mut Instance) -> Result<()> {
    let t = if worker.time.is_finite() { worker.time } else { me.time().seconds() };
    for (peer, bytes) in worker.post.drain(..) {
        me.send(output.slot(peer + 1), Arc::new(bytes), t).await?;
    }
    Ok(())
}
