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
use std::time::{Duration, Instant};

use super::InstanceId;
use super::pool::{Lane, Pool};
use super::task::{Body, lock};

/// How long an idle arbiter spins before it sleeps. Waking a thread takes about half of this.
const SPIN: Duration = Duration::from_micros(80);
/// A turn longer than this is computation, and worth moving other instances away from.
const LONG_TURN: Duration = Duration::from_micros(15);
/// With so many instances ready, sharing them pays even if their turns are short.
const CROWD: usize = 8;
/// After spinning in vain, an arbiter sleeps at once for up to so many waits.
const MOST_SKIPS: u32 = 128;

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
    let mut idler = Idler { pool: &pool, index, skips: 0, penalty: 0 };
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
        } else if !idler.find_work() {
            sleep(&pool, lane).await;
        }
    }
}

async fn sleep(pool: &Pool, lane: &Lane) {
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

/// What an arbiter does between running out of work and sleeping.
struct Idler<'a> {
    pool: &'a Pool,
    index: usize,
    skips: u32,
    penalty: u32,
}

impl Idler<'_> {
    fn find_work(&mut self) -> bool {
        let lane = &self.pool.lanes[self.index];
        let awake = |other: &&Lane| !std::ptr::eq(*other, lane) && !other.asleep.load(Relaxed);
        let working = self.pool.working_lanes().len();
        if working == 1 || self.index == working {
            return false;
        }
        if self.skips > 0 {
            self.skips -= 1;
            return self.steal();
        }
        let start = Instant::now();
        let found = loop {
            if spin(LONG_TURN / 4, || lane.backlog() > 0) || self.steal() {
                break true;
            }
            // A lane that was just woken still counts as asleep, but has a backlog.
            let company = self.pool.lanes.iter().any(|other| awake(&other) || other.backlog() > 0);
            if !company {
                return false;
            }
            if start.elapsed() > SPIN {
                break false;
            }
        };
        self.penalty = if found { self.penalty / 2 } else { MOST_SKIPS.min(2 * self.penalty + 1) };
        self.skips = if found { 0 } else { self.penalty / 2 };
        if lane.impatient.load(Relaxed) != (self.skips > 0) {
            lane.impatient.store(self.skips > 0, Relaxed);
        }
        found
    }

    /// Takes half of the ready instances of the fullest lane that is computing.
    fn steal(&self) -> bool {
        let lane = &self.pool.lanes[self.index];
        let behind = |other: &&Lane| other.backlog() > 0 && other.running().is_some();
        let Some(victim) = self.pool.lanes.iter().filter(behind).max_by_key(|other| other.backlog()) else {
            return false;
        };
        if victim.backlog() < CROWD {
            let turn = || victim.turn.0.count.load(Relaxed);
            let before = turn();
            if spin(LONG_TURN, || lane.backlog() > 0) {
                return true;
            }
            if turn() != before || victim.running().is_none() {
                return false;
            }
        }
        let stolen = victim.with_ready(|ready| ready.split_off(ready.len() / 2));
        for &id in &stolen {
            self.pool.task(id).home.store(self.index, Relaxed);
            lane.push(id);
        }
        !stolen.is_empty()
    }
}

/// Spins until `done`, for at most `time`.
fn spin(time: Duration, done: impl Fn() -> bool) -> bool {
    let start = Instant::now();
    while start.elapsed() < time {
        for _ in 0..16 {
            if done() {
                return true;
            }
            std::hint::spin_loop();
        }
    }
    false
}
