//! What the arbiters of a run share: its tasks, and a lane of ready ones for each arbiter.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, OnceLock};

use atomic_waker::AtomicWaker;

use super::checkpoint::Keeper;
use super::conduit::{ConduitId, Flow};
use super::remote::Remote;
use super::task::{OwnLine, Task, Wait, lock};
use super::{Ending, InstanceId, LogSink, Warning, Wiring};
use crate::Demand;

pub(crate) struct Pool {
    pub wiring: Arc<Wiring>,
    pub seat: usize,
    /// The instances that run here. The tasks of the others are never born.
    pub local: Vec<InstanceId>,
    /// Present if a conduit leaves this process.
    pub(crate) remote: Option<Remote>,
    pub folder: Option<PathBuf>,
    pub tasks: Vec<Task>,
    pub flows: Vec<Flow>,
    /// The last is a spare, which gets an arbiter only while a run is being stopped.
    pub lanes: Vec<Lane>,
    pub logs: Option<Arc<dyn LogSink>>,
    /// Set by the first failure or interrupt, before any port closes because of it.
    pub ending: OnceLock<Ending>,
    /// Those that the Local Manager has not collected yet.
    pub warnings: Mutex<Vec<Warning>>,
    pub keeper: Keeper,
    pub closed: AtomicBool,
}

/// One arbiter's ready instances.
#[derive(Default)]
pub(crate) struct Lane {
    ready: Mutex<VecDeque<InstanceId>>,
    /// The length of `ready`, for those that spin on it.
    backlog: AtomicUsize,
    pub asleep: AtomicBool,
    pub waker: AtomicWaker,
    /// Set by the Local Manager at each tick. The running instance then gives way.
    pub slice_over: AtomicBool,
    /// Set while spinning has not been paying off, as when threads outnumber cores.
    pub impatient: AtomicBool,
    pub turn: OwnLine<Turn>,
    /// Whether it neither takes instances from other lanes nor gives them any.
    pub reserved: bool,
    /// The cores to which its arbiter is bound, if any.
    pub cores: Vec<usize>,
}

/// What a lane is doing now.
#[derive(Default)]
pub(crate) struct Turn {
    pub count: AtomicU64,
    /// The running instance's id plus one, or 0.
    running: AtomicU32,
}

impl Lane {
    pub fn new(reserved: bool, cores: Vec<usize>) -> Self {
        Self { reserved, cores, asleep: true.into(), ..Self::default() }
    }

    #[inline]
    pub fn backlog(&self) -> usize {
        self.backlog.load(Relaxed)
    }

    pub fn running(&self) -> Option<InstanceId> {
        self.turn.0.running.load(Relaxed).checked_sub(1).map(InstanceId)
    }

    #[inline]
    pub fn set_running(&self, id: Option<InstanceId>) {
        let Turn { count, running } = &self.turn.0;
        running.store(id.map_or(0, |id| id.0 + 1), Relaxed);
        count.store(count.load(Relaxed) + 1, Relaxed);
    }

    #[inline]
    pub fn push(&self, id: InstanceId) {
        let asleep = self.with_ready(|ready| {
            ready.push_back(id);
            self.asleep.load(Relaxed)
        });
        if asleep {
            self.waker.wake();
        }
    }

    #[inline]
    pub fn pop(&self) -> Option<InstanceId> {
        if self.backlog() == 0 { None } else { self.with_ready(VecDeque::pop_front) }
    }

    /// Marks the lane as asleep, unless it has work. The lock orders this against `push`.
    pub fn fall_asleep(&self) -> bool {
        self.with_ready(|ready| {
            self.asleep.store(ready.is_empty(), Relaxed);
            ready.is_empty()
        })
    }

    #[inline]
    pub fn with_ready<T>(&self, change: impl FnOnce(&mut VecDeque<InstanceId>) -> T) -> T {
        let mut ready = lock(&self.ready);
        let result = change(&mut ready);
        self.backlog.store(ready.len(), Relaxed);
        result
    }
}

impl Pool {
    #[inline]
    pub fn task(&self, id: InstanceId) -> &Task {
        &self.tasks[id.index()]
    }

    #[inline]
    pub fn flow(&self, id: ConduitId) -> &Flow {
        &self.flows[id.index()]
    }

    #[inline]
    pub fn lane_of(&self, id: InstanceId) -> &Lane {
        &self.lanes[self.task(id).home.load(Relaxed)]
    }

    pub fn working_lanes(&self) -> &[Lane] {
        &self.lanes[..self.lanes.len() - 1]
    }

    pub fn ids(&self) -> impl Iterator<Item = InstanceId> {
        self.local.iter().copied()
    }

    pub fn conduit_ids(&self) -> impl Iterator<Item = ConduitId> + use<> {
        (0..self.flows.len() as u32).map(ConduitId)
    }

    pub fn is_local(&self, id: InstanceId) -> bool {
        self.wiring.node(id).seat == self.seat
    }

    /// Moves what bytes it can to and from other Local Managers, and returns whether there were any.
    #[inline]
    pub fn poll_links(&self) -> bool {
        self.remote.as_ref().is_some_and(|remote| remote.transport().poll())
    }

    /// What the receiver of a conduit that ends here is doing, looking through its filters.
    pub fn demand(&self, conduit: ConduitId) -> Demand {
        let of_one = |conduit| {
            let receiver = self.wiring.conduit(conduit).to.instance;
            let waits = |(wait, _)| wait == Wait { conduit, sending: false };
            match &self.remote {
                // A program is in another process than the filters before it.
                Some(remote) if !self.is_local(receiver) => {
                    remote.demand(conduit, self.wiring.node(receiver).seat, self.flow(conduit).parcels().0)
                }
                _ if self.task(receiver).has_ended() => Demand::Ended,
                _ if self.task(receiver).blocked().is_some_and(waits) => Demand::Waiting,
                _ => Demand::Busy,
            }
        };
        let chain: Vec<_> = self.wiring.chain(conduit).map(of_one).collect();
        match chain.last() {
            Some(Demand::Ended) => Demand::Ended,
            _ if chain.iter().all(|&demand| demand == Demand::Waiting) => Demand::Waiting,
            _ => Demand::Busy,
        }
    }

    #[inline]
    pub fn wake(&self, id: InstanceId) {
        if self.task(id).wake() {
            self.lane_of(id).push(id);
        }
    }

    /// Makes the instance's next use of a port fail, and gets it to that use.
    pub fn stop(&self, id: InstanceId) {
        self.task(id).stop.store(true, SeqCst);
        self.nudge(id);
    }

    /// Gets the instance to see what has changed for it.
    pub fn nudge(&self, id: InstanceId) {
        self.task(id).attention.store(true, SeqCst);
        self.wake(id);
    }

    pub fn warn(&self, instance: InstanceId, message: String) {
        self.log(instance, "WARN", &message);
        lock(&self.warnings).push(Warning { instance, message });
    }

    /// Adds a line to an instance's log, if the run keeps logs.
    pub fn log(&self, id: InstanceId, level: &str, text: &str) {
        let Some(logs) = &self.logs else { return };
        let node = self.wiring.node(id);
        let filter = node.filter_for.map(|_| format!("{}: ", node.name)).unwrap_or_default();
        logs.append(
            node.filter_for.unwrap_or(id),
            &format!("{level:<5} t = {}  {filter}{text}", self.task(id).time()),
        );
    }
}
