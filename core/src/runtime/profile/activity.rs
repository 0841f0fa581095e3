//! What an instance is doing at one moment.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::SimTime;
use crate::runtime::pool::Pool;
use crate::runtime::task::Wait;
use crate::runtime::{InstanceId, Wiring};

/// What a live instance spends its time on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    /// It holds a thread.
    Computing,
    /// It waits for a timer, a socket or anything else that is no conduit.
    Outside,
    /// It waits for room in a conduit, or copies a large message to another process.
    Sending,
    /// It could compute, but its thread is taken.
    Ready,
    /// It waits for a message.
    Waiting,
}

impl State {
    /// Every state, in the order of its discriminant.
    pub const ALL: [Self; 5] = [Self::Computing, Self::Outside, Self::Sending, Self::Ready, Self::Waiting];
}

/// One instance or filter of a running coupling.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Activity {
    /// Which.
    pub instance: InstanceId,
    /// Its simulation time.
    pub t: SimTime,
    /// None once it has ended.
    pub state: Option<State>,
    wait: Option<Wait>,
}

impl Activity {
    pub(super) fn of(pool: &Pool, instance: InstanceId) -> Self {
        let (state, wait) = pool.task(instance).state();
        Self { instance, t: pool.task(instance).time(), state, wait }
    }

    /// The instance or filter at the other end of the conduit that it waits on.
    pub fn awaited(&self, wiring: &Wiring) -> Option<InstanceId> {
        self.wait.map(|wait| awaited(wait, wiring))
    }

    /// The port that it waits on; and, looking through filters, the instance and port at the other end.
    pub fn ports(&self, wiring: &Wiring) -> Option<(String, String)> {
        let Wait { conduit, sending } = self.wait?;
        Some(match sending {
            true => (wiring.output(wiring.conduit(conduit).from), wiring.destination_name(conduit)),
            false => (wiring.input(wiring.conduit(conduit).to), wiring.source_name(conduit)),
        })
    }
}

pub(super) fn awaited(wait: Wait, wiring: &Wiring) -> InstanceId {
    let conduit = wiring.conduit(wait.conduit);
    if wait.sending { conduit.to.instance } else { conduit.from.instance }
}

/// Decides when the next news of every instance is due: four times a second, and less often for a huge coupling.
pub(super) struct Bulletin {
    next: Instant,
    interval: Duration,
}

impl Bulletin {
    pub fn new(pool: &Pool) -> Self {
        let crowd = (pool.wiring.instances().len() / 5000).clamp(1, 20) as u32;
        let interval = Duration::from_millis(250) * crowd;
        Self { next: Instant::now() + interval, interval }
    }

    pub fn due(&mut self, pool: &Pool) -> Option<Vec<Activity>> {
        let now = Instant::now();
        (now >= self.next).then(|| {
            self.next = now + self.interval;
            pool.ids().map(|id| Activity::of(pool, id)).collect()
        })
    }
}
