//! What a Local Manager tells the Simulation Manager of its links and its blocked instances.

use std::time::{Duration, Instant};

use super::Event;
use crate::runtime::Blocked;
use crate::runtime::pool::Pool;

const LOOK_INTERVAL: Duration = Duration::from_millis(20);

pub(super) struct Liaison {
    next_look: Instant,
    seen: Vec<Blocked>,
    reported: Vec<Blocked>,
}

impl Liaison {
    pub fn new() -> Self {
        Self { next_look: Instant::now(), seen: Vec::new(), reported: Vec::new() }
    }

    pub fn look(&mut self, pool: &Pool, tell: &mut dyn FnMut(Event)) {
        let Some(remote) = &pool.remote else { return };
        remote.peers().events().for_each(&mut *tell);
        remote.publish_demand(pool);
        let start = Instant::now();
        if start < self.next_look {
            return;
        }
        // Only an instance that has slept since the last look is worth a report.
        let now: Vec<_> = pool.ids().filter_map(|id| Blocked::of(pool, id)).collect();
        let slept = |member: &&Blocked| {
            let before = self.seen.binary_search_by_key(&member.instance(), Blocked::instance);
            before.is_ok_and(|position| member.continues(&self.seen[position]))
        };
        let mut lasting: Vec<_> = now.iter().filter(slept).copied().collect();
        if lasting.iter().all(|member| pool.is_local(member.awaited(&pool.wiring))) {
            lasting.clear();
        }
        if lasting.len() != self.reported.len()
            || !lasting.iter().zip(&self.reported).all(|(a, b)| a.continues(b))
        {
            tell(Event::Blocked(lasting.clone()));
            self.reported = lasting;
        }
        self.seen = now;
        self.next_look = start + LOOK_INTERVAL.max(50 * start.elapsed()).min(10 * LOOK_INTERVAL);
    }
}
