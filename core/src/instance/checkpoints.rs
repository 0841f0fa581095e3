//! The calls with which a submodel takes part in checkpoints.

use std::future::poll_fn;
use std::sync::atomic::Ordering::SeqCst;
use std::task::{Poll, ready};

use super::Instance;
use crate::runtime::checkpoint::{News, Stage};
use crate::runtime::task::lock;
use crate::{Error, Input, Message, Payload, Random, Result, SimTime, Value};

impl Instance {
    /// Gives the state that it [offered](Self::offer), if the run is resumed from a checkpoint. Its clock,
    /// random stream, results, ports and output files are then as they were at that offer.
    ///
    /// Call it before any port is used. A submodel that does not is named when the run starts; on a resume
    /// it runs again from its start, on messages that every checkpoint must then keep for it.
    #[track_caller]
    pub fn restore(&mut self) -> Result<Option<Value>> {
        if self.saving.has_restored {
            return Ok(None);
        } else if self.saving.has_used_ports || self.has_moved_messages() {
            return Err(Error::new("`restore` must come before any use of a port"));
        }
        self.saving.has_restored = true;
        self.task().offers.store(true, SeqCst);
        let Some((state, random, t)) = self.restorable().map(|(state, random, t)| (state.clone(), random, t))
        else {
            // A state that cannot be saved should show now, and not when the run is killed.
            self.saving.is_due |= self.pool.keeper.arrangement.are_expected;
            self.set_allowances();
            return Ok(None);
        };
        self.random = Random::from_state(random)?;
        self.task().set_time(t);
        self.saving.last.iter().for_each(|last| *lock(&self.task().record) = last.record.clone());
        self.set_allowances();
        Ok(Some(state))
    }

    /// Offers its state at a point from which it could go on, and otherwise does what
    /// [`pause`](Self::pause) does. `state` is called only if a checkpoint is due, and must flush the
    /// instance's output files.
    #[inline]
    pub async fn offer(&mut self, state: impl FnOnce() -> Result<Value>) -> Result<()> {
        self.pause().await?;
        if self.checkpoint_due() { self.save(state()?) } else { self.check_restored() }
    }

    /// Has a checkpoint taken now, and waits for it. Called at the end of the work, it lets a resume raise
    /// a [limit](crate::Setting::limit) and go on from there. In a run that can keep none it does nothing.
    pub async fn offer_last(&mut self, mut state: impl FnMut() -> Result<Value>) -> Result<()> {
        self.check_restored()?;
        if !self.pool.keeper.arrangement.are_possible {
            return Ok(());
        }
        let (earlier, mut gave_way) = (self.pool.keeper.round().number, false);
        self.pool.keeper.tell(News::Wanted);
        poll_fn(move |context| {
            ready!(self.poll_pause(context, &mut gave_way, false))?;
            if self.checkpoint_due() {
                self.save(state()?)?;
            }
            // Each order of the coordinator wakes it.
            let round = self.pool.keeper.round();
            if round.number > earlier && !round.is_open {
                Poll::Ready(Ok(()))
            } else {
                self.block_on_several(context)
            }
        })
        .await
    }

    /// Whether the next [`offer`](Self::offer) will be taken.
    #[inline]
    pub fn checkpoint_due(&self) -> bool {
        self.saving.is_due || self.time().seconds() >= self.saving.next_moment
    }

    /// Like [`receive`](Self::receive), but its state is on offer for as long as it waits. A submodel that
    /// comes to rest at a receive, as filters and sinks do, then never keeps a checkpoint waiting.
    #[inline]
    pub async fn receive_offering<T: Payload>(
        &mut self,
        port: Input<T>,
        mut state: impl FnMut() -> Result<Value>,
    ) -> Result<Option<Message<T>>> {
        self.check_restored()?;
        let Some(end) = self.end_of(port.key)? else { return self.offer(state).await.map(|()| None) };
        self.await_offering(port.key.port, end, &mut |me| me.save(state()?)).await?;
        self.take(port.key.port, end)
    }

    /// Waits until a conduit has a message or has closed, and calls `save` whenever a checkpoint is due.
    #[inline]
    pub(super) fn await_offering(
        &mut self,
        port: usize,
        end: usize,
        save: &mut impl FnMut(&mut Self) -> Result<()>,
    ) -> impl Future<Output = Result<()>> {
        let mut gave_way = false;
        poll_fn(move |context| -> Poll<Result<()>> {
            ready!(self.poll_pause(context, &mut gave_way, true))?;
            if self.checkpoint_due() {
                save(self)?;
            }
            self.poll_arrival(context, &self.inputs[port].ends[end])
        })
    }

    /// What [`restore`](Self::restore) would give, with the random stream and the time.
    pub(crate) fn restorable(&self) -> Option<(&Value, [u32; 6], SimTime)> {
        let last = self.saving.last.as_ref()?;
        let Stage::Offered { state, random } = &last.stage else { return None };
        Some((state, *random, last.tally.t))
    }

    #[inline]
    pub(super) fn check_restored(&self) -> Result<()> {
        if self.saving.has_restored {
            Ok(())
        } else {
            Err(Error::plain("call `restore` first, before any `offer`"))
        }
    }
}
