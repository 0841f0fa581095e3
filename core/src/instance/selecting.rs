//! Waiting on all slots of an input at once.

use std::future::poll_fn;
use std::task::{Poll, ready};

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
            if self.inputs[port].ends.is_empty() {
                return Poll::Ready(Err(super::no_such_slot(self.input_name(port), 1, 0)));
            }
            loop {
                if let Some(slot) = self.ready_slot(port) {
                    return Poll::Ready(Ok(slot));
                } else if self.inputs[port].ends.iter().all(|end| end.await_message()) {
                    return self.block_on_several(context);
                }
            }
        })
        .await
    }

    /// Like [`select`](Self::select), but if no slot is ready it only lets other instances run.
    pub async fn try_select<T>(&mut self, port: Input<T>) -> Result<Option<usize>> {
        let (port, mut gave_way) = (port.key.port, false);
        poll_fn(|context| self.poll_pause(context, &mut gave_way, true)).await?;
        let found =
            self.ready_slot(port).or_else(|| self.pool.poll_links().then(|| self.ready_slot(port))?);
        if found.is_some() || self.pool.lane_of(self.id).backlog() == 0 {
            return Ok(found);
        }
        self.give_way().await;
        Ok(self.ready_slot(port))
    }

    fn ready_slot(&mut self, port: usize) -> Option<usize> {
        let inlet = &mut self.inputs[port];
        let mut in_turn = (inlet.selected..inlet.ends.len()).chain(0..inlet.selected);
        inlet.selected = 1 + in_turn.find(|&end| inlet.ends[end].front() != Front::Empty)?;
        Some(inlet.selected)
    }
}
