//! How a leader reaches its subdomains: over conduits, or inside a rehearsal.

use std::sync::Arc;
use std::time::Instant;

use titin_core::{Input, Instance, Output, Result};

use crate::rehearsal::Rehearsal;
use crate::wire::{self, Answer, Bytes, Order};
use crate::{Subdomain, failure};

pub(crate) enum Team<S: Subdomain> {
    Actors(Input<Bytes>, Output<Bytes>, Instant),
    Rehearsed(Box<Rehearsal<S>>),
}

impl<S: Subdomain> Team<S> {
    pub fn seconds(&self) -> f64 {
        match self {
            Self::Actors(.., start) => start.elapsed().as_secs_f64(),
            Self::Rehearsed(rehearsal) => rehearsal.clock.now(),
        }
    }

    pub fn send(
        &mut self,
        me: &mut Instance,
        own: usize,
        order: &Order<S::Start, S::Request>,
    ) -> impl Future<Output = Result<()>> + Send {
        let bytes = wire::encode(order);
        async move {
            match self {
                Self::Actors(_, output, _) => me.send(output.slot(own + 1), bytes?.into(), me.time()).await,
                Self::Rehearsed(rehearsal) => bytes.map(|bytes| rehearsal.send(own, bytes)),
            }
        }
    }

    /// The next message of one subdomain, or of any.
    pub async fn receive(&mut self, me: &mut Instance, from: Option<usize>) -> Result<Bytes> {
        match self {
            Self::Actors(input, ..) => {
                let slot = match from {
                    Some(own) => own + 1,
                    None => me.select(*input).await?,
                };
                // The instance's clock is its own, and not that of a subdomain which has run ahead.
                let time = me.time();
                let message = me.receive(input.slot(slot)).await?;
                me.set_time(time.seconds());
                message
                    .map(|message| message.data)
                    .ok_or_else(|| failure(format!("subdomain {slot} has ended")))
            }
            Self::Rehearsed(rehearsal) => {
                me.pause().await?;
                rehearsal.receive(from).map(Arc::new)
            }
        }
    }

    /// The answer to the last order, its message, and where in that the events start.
    pub async fn answer(
        &mut self,
        me: &mut Instance,
        own: usize,
    ) -> Result<(Answer<S::Summary, S::Reply>, Bytes, usize)> {
        loop {
            let message = self.receive(me, Some(own)).await?;
            let mut rest = &message[..];
            let (answer, start) = (wire::decode(&mut rest)?, message.len() - rest.len());
            if !matches!(answer, Answer::WantsRound) {
                return Ok((answer, message, start));
            }
        }
    }
}
