//! An instance whose turns are taken by a thread of the user's, which so stands in for an arbiter.
//!
//! Between two calls its task counts as running, so it is in no deadlock while it computes.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::Instant;

use actix::Addr;

use super::actor::{self, InstanceActor, Returned};
use super::control::POLL;
use super::idler::{Idler, Temper};
use super::pool::Pool;
use super::{InstanceId, dispatcher};
use crate::{Error, ErrorKind, Instance, Result};

pub(crate) type KeepWaiting = Box<dyn FnMut() -> bool + Send>;

pub(crate) struct Guest {
    pub instance: Instance,
    pub keep_waiting: KeepWaiting,
    turns: Turns,
    actor: Addr<InstanceActor>,
}

struct Turns {
    pool: Arc<Pool>,
    id: InstanceId,
    waker: Waker,
    temper: Temper,
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

impl Guest {
    pub(super) fn new(pool: &Arc<Pool>, instance: Instance, actor: Addr<InstanceActor>) -> Self {
        let id = instance.id();
        let waker = dispatcher::waker(pool, id);
        instance.nested_waker().prepare_turn(&waker);
        pool.task(id).lodge();
        pool.lane_of(id).asleep.store(false, Relaxed);
        pool.lane_of(id).set_running(Some(id));
        let turns = Turns { pool: Arc::clone(pool), id, waker, temper: Temper::default() };
        Self { instance, keep_waiting: Box::new(|| true), turns, actor }
    }

    pub fn pool(&self) -> &Pool {
        &self.turns.pool
    }

    #[inline(always)]
    pub fn block_on<T>(&mut self, work: impl AsyncFnOnce(&mut Instance) -> Result<T>) -> Result<T> {
        let mut future = pin!(work(&mut self.instance));
        loop {
            if let Poll::Ready(result) = future.as_mut().poll(&mut Context::from_waker(&self.turns.waker)) {
                return result;
            }
            self.turns.await_next(&mut self.keep_waiting)?;
        }
    }

    /// Gives nothing if `work` would have to wait.
    pub fn attempt<T>(&mut self, work: impl AsyncFnOnce(&mut Instance) -> Result<T>) -> Result<Option<T>> {
        let Turns { pool, id, waker, .. } = &self.turns;
        pool.poll_links();
        let mut future = pin!(work(&mut self.instance));
        // The first poll may only give way.
        for _ in 0..2 {
            if let Poll::Ready(result) = future.as_mut().poll(&mut Context::from_waker(waker)) {
                return result.map(Some);
            }
            pool.lane_of(*id).slice_over.store(false, Relaxed);
        }
        pool.task(*id).set_wait(None);
        Ok(None)
    }

    pub fn leave(self, result: Result<()>) {
        let Turns { pool, id, .. } = &self.turns;
        actor::conclude(pool, self.instance, result);
        pool.lane_of(*id).set_running(None);
        self.actor.do_send(Returned);
    }
}

impl Turns {
    /// Ends a turn, and waits until the next is due.
    #[inline(never)]
    fn await_next(&mut self, keep_waiting: &mut KeepWaiting) -> Result<()> {
        let (pool, id) = (&*self.pool, self.id);
        let (task, lane) = (pool.task(id), pool.lane_of(id));
        let (mut is_due, mut gave_up, mut asked) = (task.end_turn(), false, None);
        lane.set_running(None);
        while !is_due {
            lane.slice_over.store(false, Relaxed);
            if !Idler::new(pool, task.home.load(Relaxed), &mut self.temper).find_work() {
                pool.remote.iter().for_each(|remote| remote.transport().rest());
                lane.waker.register(&Arc::new(Unpark(thread::current())).into());
                if lane.fall_asleep() {
                    thread::park_timeout(POLL);
                }
                lane.asleep.store(false, Relaxed);
            }
            is_due = lane.pop().is_some();
            if !is_due && !gave_up && asked.get_or_insert_with(Instant::now).elapsed() >= POLL {
                (asked, gave_up) = (Some(Instant::now()), !keep_waiting());
                if gave_up {
                    pool.wake(id);
                }
            }
        }
        lane.slice_over.store(false, Relaxed);
        lane.set_running(Some(id));
        task.begin_turn();
        if gave_up { Err(interrupted()) } else { Ok(()) }
    }
}

pub(crate) fn interrupted() -> Error {
    Error::of_kind(ErrorKind::Stopped, "the wait was interrupted", None)
}
