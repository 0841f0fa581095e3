//! The loop on each arbiter that gives ready instances their turns.
//!
//! Data bypasses the actors' mailboxes: a send puts the receiver straight into its lane. An idle
//! arbiter takes instances from one that is busy, so those that compute end up on separate cores
//! while those that only pass messages stay together.

use std::cell::Cell;
use std::future::poll_fn;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::task::{Context, Poll, Wake, Waker};

use super::InstanceId;
use super::idler::{Idler, Temper};
use super::pool::{Lane, Pool};
use super::task::{Body, lock};

thread_local! {
    static CURRENT: Cell<Option<InstanceId>> = const { Cell::new(None) };
}

/// The instance whose turn it is on this thread.
pub(super) fn current() -> Option<InstanceId> {
    CURRENT.get()
}

struct Alarm {
    pool: Arc<Pool>,
    id: InstanceId,
}

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        self.pool.wake(self.id);
    }
}

pub(super) fn waker(pool: &Arc<Pool>, id: InstanceId) -> Waker {
    Arc::new(Alarm { pool: Arc::clone(pool), id }).into()
}

/// Makes `future` the instance's body, and gives it its first turn.
pub(super) fn launch(pool: &Arc<Pool>, id: InstanceId, future: impl Future<Output = ()> + Send + 'static) {
    let alarm = Arc::new(Alarm { pool: Arc::clone(pool), id });
    let waker = Waker::from(Arc::clone(&alarm));
    let waits_outside = Box::new(move || Arc::strong_count(&alarm) > 2);
    pool.task(id).give_birth(Body { future: Box::pin(future), waker, waits_outside });
    pool.wake(id);
}

/// Polls an instance that was taken from a lane.
#[inline]
pub(super) fn take_turn(pool: &Pool, id: InstanceId) {
    let task = pool.task(id);
    task.begin_turn();
    let mut slot = lock(&task.body);
    let Some(body) = &mut *slot else { return };
    CURRENT.set(Some(id));
    let poll = body.future.as_mut().poll(&mut Context::from_waker(&body.waker));
    CURRENT.set(None);
    if poll.is_ready() {
        *slot = None;
        return;
    }
    // A receive under a timeout will be woken whatever its sender does, so it is in no deadlock.
    if (body.waits_outside)() {
        task.set_wait(None);
    }
    drop(slot);
    if task.end_turn() {
        pool.lane_of(id).push(id);
    }
}

pub(super) async fn dispatch(pool: Arc<Pool>, index: usize) {
    let lane = &pool.lanes[index];
    lane.asleep.store(false, Relaxed);
    let mut temper = Temper::default();
    while !pool.closed.load(Relaxed) {
        if lane.slice_over.load(Relaxed) {
            // The actors' mailboxes and this arbiter's timers need the thread too.
            tokio::task::yield_now().await;
            lane.slice_over.store(false, Relaxed);
        }
        if let Some(id) = lane.pop() {
            lane.set_running(Some(id));
            take_turn(&pool, id);
            lane.set_running(None);
        } else if !Idler::new(&pool, index, &mut temper).find_work() {
            sleep(&pool, lane).await;
        }
    }
}

async fn sleep(pool: &Pool, lane: &Lane) {
    if let Some(remote) = &pool.remote {
        remote.transport().rest();
    }
    let mut slept = false;
    poll_fn(|context| {
        lane.waker.register(context.waker());
        let stay_up = std::mem::replace(&mut slept, true) || pool.closed.load(SeqCst) || !lane.fall_asleep();
        if stay_up { Poll::Ready(()) } else { Poll::Pending }
    })
    .await;
    lane.asleep.store(false, Relaxed);
    lane.slice_over.store(false, Relaxed);
}
