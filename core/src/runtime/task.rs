//! The scheduling state of one instance.

use std::pin::Pin;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::task::Waker;

use super::Record;
use super::conduit::ConduitId;
use super::profile::State;
use crate::SimTime;

/// The low bits of [`Task::state`]. The rest count wake-ups, so that two equal readings prove
/// that an instance slept through the time between them.
const PHASE: u64 = 0b111;
const UNBORN: u64 = 0;
const ASLEEP: u64 = 1;
const QUEUED: u64 = 2;
const RUNNING: u64 = 3;
/// Running, and woken since it started, so it must run again.
const WOKEN: u64 = 4;
const ENDED: u64 = 5;

/// In [`Task::wait`]: it waits on several conduits, and so for no one instance.
const SEVERAL: u64 = u64::MAX - 1;

/// A lock that outlives a submodel's panic, which the run reports by itself.
#[inline]
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What an instance is blocked on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Wait {
    pub conduit: ConduitId,
    pub sending: bool,
}

/// An instance's future, and the waker that it hands to whatever is not a port.
pub(crate) struct Body {
    pub future: Pin<Box<dyn Future<Output = ()> + Send>>,
    pub waker: Waker,
    /// Whether a timer, a socket or a channel holds a clone of `waker`.
    pub waits_outside: Box<dyn Fn() -> bool + Send>,
}

/// Keeps its contents off the cache lines of its neighbours.
#[derive(Default)]
#[repr(align(64))]
pub(crate) struct OwnLine<T>(pub T);

#[derive(Default)]
pub(crate) struct Task {
    state: AtomicU64,
    wait: AtomicU64,
    pub body: Mutex<Option<Body>>,
    /// The lane that runs it.
    pub home: AtomicUsize,
    pub stop: AtomicBool,
    /// Set with `stop`, and for checkpoints. It is all that a use of a port reads.
    pub attention: AtomicBool,
    /// Whether it has called `restore`.
    pub offers: AtomicBool,
    pub has_run_its_time: AtomicBool,
    pub preempt: OnceLock<Box<dyn Fn() + Send + Sync>>,
    pub record: Mutex<Record>,
    /// Its conduits, in the order in which it first used them.
    pub first_uses: Mutex<Vec<Wait>>,
    /// Written at every message, while peers read `home`.
    time: OwnLine<AtomicU64>,
}

impl Task {
    /// Returns whether the caller must put the task in its lane.
    #[inline]
    pub fn wake(&self) -> bool {
        // Even a wake-up that changes nothing writes, so that it orders the waker's earlier stores.
        let before = self.state.fetch_update(AcqRel, Acquire, |state| match state & PHASE {
            ASLEEP => Some((state | PHASE) + 1 + QUEUED),
            RUNNING => Some(state & !PHASE | WOKEN),
            _ => Some(state),
        });
        before.is_ok_and(|state| state & PHASE == ASLEEP)
    }

    pub fn give_birth(&self, body: Body) {
        *lock(&self.body) = Some(body);
        self.state.store(ASLEEP, Release);
    }

    /// For a guest, which starts in the midst of a turn.
    pub fn lodge(&self) {
        self.state.store(RUNNING, Release);
    }

    #[inline]
    pub fn begin_turn(&self) {
        self.state.fetch_add(RUNNING - QUEUED, AcqRel);
        self.wait.store(0, Relaxed);
    }

    /// Returns whether the task was woken during its turn, and so must go back in its lane.
    #[inline]
    pub fn end_turn(&self) -> bool {
        // This takes RUNNING to ASLEEP, and WOKEN to QUEUED.
        self.state.fetch_sub(RUNNING - ASLEEP, AcqRel) & PHASE == WOKEN
    }

    pub fn end(&self) {
        self.state.store(ENDED, Release);
    }

    pub fn has_ended(&self) -> bool {
        self.state.load(Acquire) & PHASE == ENDED
    }

    pub fn is_born(&self) -> bool {
        self.state.load(Acquire) & PHASE != UNBORN
    }

    #[inline]
    pub fn set_wait(&self, wait: Option<Wait>) {
        let code = wait.map_or(0, |wait| (u64::from(wait.conduit.0) + 1) << 1 | u64::from(wait.sending));
        self.wait.store(code, Release);
    }

    pub fn wait_on_several(&self) {
        self.wait.store(SEVERAL, Release);
    }

    /// If only one conduit can wake the task: that wait, and a stamp that changes when it is woken.
    pub fn blocked(&self) -> Option<(Wait, u64)> {
        let stamp = self.state.load(Acquire);
        let code = Some(self.wait.load(Acquire)).filter(|&code| code != SEVERAL)?;
        let wait = Wait { conduit: ConduitId((code >> 1).checked_sub(1)? as u32), sending: code & 1 == 1 };
        (stamp & PHASE == ASLEEP && self.state.load(Acquire) == stamp).then_some((wait, stamp))
    }

    /// What it is doing, unless it has ended, and the conduit that it sleeps on.
    pub fn state(&self) -> (Option<State>, Option<Wait>) {
        let wait = self.blocked().map(|(wait, _)| wait);
        let sending = self.wait.load(Acquire) & 1 == 1;
        let state = match (wait, self.state.load(Acquire) & PHASE) {
            (Some(wait), _) if wait.sending => State::Sending,
            (Some(_), _) => State::Waiting,
            (_, ENDED) => return (None, None),
            (_, RUNNING | WOKEN) if sending => State::Sending,
            (_, RUNNING | WOKEN) => State::Computing,
            (_, ASLEEP) if self.wait.load(Acquire) == SEVERAL => State::Waiting,
            // One that fell asleep on a conduit between the two readings was computing at the first.
            (_, ASLEEP) if self.wait.load(Acquire) != 0 => State::Computing,
            (_, ASLEEP) => State::Outside,
            _ => State::Ready,
        };
        (Some(state), wait)
    }

    #[cold]
    pub fn note_first_use(&self, conduit: ConduitId, sending: bool) {
        lock(&self.first_uses).push(Wait { conduit, sending });
    }

    pub fn time(&self) -> SimTime {
        f64::from_bits(self.time.0.load(Relaxed)).into()
    }

    #[inline]
    pub fn set_time(&self, t: SimTime) {
        self.time.0.store(t.seconds().to_bits(), Relaxed);
    }
}
