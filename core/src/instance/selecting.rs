//! Waiting on all slots of an input at once.

use std::future::poll_fn;
use std::task::{Context, Poll, ready};

use super::Instance;
use crate::runtime::conduit::Front;
use crate::{Input, Result};

impl Instance {
    /// Waits until a slot has a message, or its sender has ended, and gives that slot. Slots take turns.
    ///
    /// Which one it finds depends on scheduling, so results must not depend on that. No deadlock is found
    /// that passes through this wait.
    pub async fn select<T>(&mut self, port: Input<T>) -> Result<usize> {
        let (port, mut gave_way) = (port.key.port, false);
        poll_fn(|context| {
            ready!(self.poll_pause(context, &mut gave_way, true))?;
            self.poll_slots(context, port, &|_| true)
        })
        .await
    }

    /// Like [`select`](Self::select), among the slots that are `wanted`. It gives none as soon as a
    /// [checkpoint is due](Self::checkpoint_due), so that the instance can offer its state.
    pub async fn select_among<T>(
        &mut self,
        port: Input<T>,
        wanted: impl Fn(usize) -> bool,
    ) -> Result<Option<usize>> {
        let (port, mut gave_way) = (port.key.port, false);
        poll_fn(move |context| {
            ready!(self.poll_pause(context, &mut gave_way, true))?;
            if self.checkpoint_due() {
                return Poll::Ready(Ok(None));
            }
            self.poll_slots(context, port, &wanted).map_ok(Some)
        })
        .await
    }

    fn poll_slots(
        &mut self,
        context: &Context,
        port: usize,
        wanted: &impl Fn(usize) -> bool,
    ) -> Poll<Result<usize>> {
        if self.inputs[port].ends.is_empty() {
            return Poll::Ready(Err(super::no_such_slot(self.input_name(port), 1, 0)));
        }
        loop {
            if let Some(slot) = self.ready_slot(port, wanted) {
                return Poll::Ready(Ok(slot));
            } else if (1..)
                .zip(&self.inputs[port].ends)
                .all(|(slot, end)| !wanted(slot) || end.await_message())
            {
                return self.block_on_several(context);
            }
        }
    }

    /// Like [`select`](Self::select), but if no slot is ready it only lets other instances run.
    pub async fn try_select<T>(&mut self, port: Input<T>) -> Result<Option<usize>> {
        let (port, mut gave_way) = (port.key.port, false);
        poll_fn(|context| self.poll_pause(context, &mut gave_way, true)).await?;
        let any = &|_| true;
        let found = self
            .ready_slot(port, any)
            .or_else(|| self.pool.poll_links().then(|| self.ready_slot(port, any))?);
        if found.is_some() || self.pool.lane_of(self.id).backlog() == 0 {
            return Ok(found);
        }
        self.give_way().await;
        Ok(self.ready_slot(port, any))
    }

    fn ready_slot(&mut self, port: usize, wanted: &impl Fn(usize) -> bool) -> Option<usize> {
        let inlet = &mut self.inputs[port];
        let mut in_turn = (inlet.selected..inlet.ends.len()).chain(0..inlet.selected);
        inlet.selected =
            1 + in_turn.find(|&end| wanted(end + 1) && inlet.ends[end].front() != Front::Empty)?;
        Some(inlet.selected)
    }
}
