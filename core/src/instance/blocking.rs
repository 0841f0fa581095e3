//! How an instance waits, gives way to others, and learns that it must stop.

use std::future::poll_fn;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::task::{Context, Poll, Waker};

use atomic_waker::AtomicWaker;

use super::Instance;
use crate::Result;
use crate::runtime::conduit::ConduitId;
use crate::runtime::task::Wait;

/// Conduits wake an instance's task directly. A combinator such as `FuturesUnordered` polls only
/// what its own waker names, so a port that is used inside one leaves that waker here.
#[derive(Default)]
pub(crate) struct NestedWaker {
    /// The address in the task's own waker.
    own: AtomicUsize,
    is_set: AtomicBool,
    waker: AtomicWaker,
}

impl NestedWaker {
    #[inline]
    pub fn prepare_turn(&self, own: &Waker) {
        self.own.store(own.data().addr(), Relaxed);
        if self.is_set.load(Relaxed) {
            self.is_set.store(false, Relaxed);
            self.waker.wake();
        }
    }

    #[inline]
    fn note(&self, context: &Context) {
        if context.waker().data().addr() != self.own.load(Relaxed) {
            self.waker.register(context.waker());
            self.is_set.store(true, Relaxed);
        }
    }
}

impl Instance {
    /// Lets other instances on this thread run if they are due, and fails if the run is stopping.
    ///
    /// It takes nanoseconds when nothing is due. Call it about every millisecond of computation.
    pub async fn pause(&mut self) -> Result<()> {
        let mut gave_way = false;
        poll_fn(|context| self.poll_pause(context, &mut gave_way, false)).await
    }

    /// For a submodel that hosts an interpreter: `preempt` is called from another thread when the
    /// instance has computed for a whole time slice, and should make it reach
    /// [`pause`](Self::pause) soon. Only the first call has an effect.
    pub fn on_preempt(&mut self, preempt: impl Fn() + Send + Sync + 'static) {
        self.task().preempt.get_or_init(|| Box::new(preempt));
    }

    pub(crate) fn nested_waker(&self) -> Arc<NestedWaker> {
        Arc::clone(&self.nested)
    }

    /// Gives way at most once for each operation, so that each makes progress.
    #[inline]
    pub(super) fn poll_pause(
        &mut self,
        context: &Context,
        gave_way: &mut bool,
        uses_a_port: bool,
    ) -> Poll<Result<()>> {
        if self.task().attention.load(Relaxed) {
            self.attend(uses_a_port)?;
        }
        if !std::mem::replace(gave_way, true) && self.pool.lane_of(self.id).slice_over.load(Relaxed) {
            context.waker().wake_by_ref();
            return Poll::Pending;
        }
        Poll::Ready(Ok(()))
    }

    /// Goes to the back of the lane.
    pub(super) async fn give_way(&self) {
        let mut gave_way = false;
        poll_fn(|context| {
            if std::mem::replace(&mut gave_way, true) {
                return Poll::Ready(());
            }
            context.waker().wake_by_ref();
            Poll::Pending
        })
        .await;
    }

    pub(super) fn block_on_several<T>(&self, context: &Context) -> Poll<T> {
        self.nested.note(context);
        self.task().wait_on_several();
        Poll::Pending
    }

    /// Records what the instance is about to sleep on, for the deadlock detector.
    #[inline]
    pub(super) fn block<T>(&self, context: &Context, conduit: ConduitId, sending: bool) -> Poll<T> {
        self.nested.note(context);
        self.task().set_wait(Some(Wait { conduit, sending }));
        Poll::Pending
    }
}
