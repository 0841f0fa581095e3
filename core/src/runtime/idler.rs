//! What an arbiter does between running out of work and sleeping.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::pool::{Lane, Pool};

/// How long an idle arbiter spins before it sleeps. Waking a thread takes about half of this.
const SPIN: Duration = Duration::from_micros(80);
/// A turn longer than this is computation, and worth moving other instances away from.
const LONG_TURN: Duration = Duration::from_micros(15);
/// With so many instances ready, sharing them pays even if their turns are short.
const CROWD: usize = 8;
/// After spinning in vain, an arbiter sleeps at once for up to so many waits.
const MOST_SKIPS: u32 = 128;

pub(super) struct Idler<'a> {
    pool: &'a Pool,
    index: usize,
    lane: &'a Lane,
    skips: u32,
    penalty: u32,
}

impl<'a> Idler<'a> {
    pub fn new(pool: &'a Pool, index: usize) -> Self {
        let lane = &pool.lanes[index];
        lane.impatient.store(pool.crowded, Relaxed);
        Self { pool, index, lane, skips: 0, penalty: 0 }
    }

    /// Returns whether the lane has work now, or must give the arbiter's thread to others first.
    pub fn find_work(&mut self) -> bool {
        let (pool, lane) = (self.pool, self.lane);
        if pool.working_lanes().len() == 1 && pool.remote.is_none() {
            return false;
        }
        if self.skips > 0 || pool.crowded {
            self.skips = self.skips.saturating_sub(1);
            while pool.poll_links() && lane.backlog() == 0 && !lane.slice_over.load(Relaxed) {}
            return lane.backlog() > 0 || self.steal();
        }
        let mut start = Instant::now();
        let found = loop {
            if self.spin(LONG_TURN / 4, &mut start) || self.steal() {
                break true;
            }
            // A lane that was just woken still counts as asleep, but has a backlog.
            let is_active = |other: &Lane| {
                !std::ptr::eq(other, lane) && (!other.asleep.load(Relaxed) || other.backlog() > 0)
            };
            if pool.remote.is_none() && !pool.lanes.iter().any(is_active) {
                return false;
            } else if lane.slice_over.load(Relaxed) {
                return true;
            } else if start.elapsed() > SPIN {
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

    /// Spins until the lane has work, for at most `time`. Bytes that move on a link put `last_sign` forward.
    fn spin(&self, time: Duration, last_sign: &mut Instant) -> bool {
        let start = Instant::now();
        loop {
            let mut moved = false;
            for _ in 0..8 {
                moved |= self.pool.poll_links();
                if self.lane.backlog() > 0 {
                    return true;
                }
                std::hint::spin_loop();
            }
            let now = Instant::now();
            if moved {
                *last_sign = now;
            }
            if now - start > time {
                return false;
            }
        }
    }

    /// Takes half of the ready instances of the fullest lane that is computing.
    fn steal(&self) -> bool {
        let behind = |other: &&Lane| !other.reserved && other.backlog() > 0 && other.running().is_some();
        let victim = self.pool.lanes.iter().filter(behind).max_by_key(|other| other.backlog());
        let Some(victim) = victim.filter(|_| !self.lane.reserved) else { return false };
        if victim.backlog() < CROWD {
            let turn = || victim.turn.0.count.load(Relaxed);
            let before = turn();
            if self.spin(LONG_TURN, &mut Instant::now()) {
                return true;
            }
            if turn() != before || victim.running().is_none() {
                return false;
            }
        }
        let stolen = victim.with_ready(|ready| ready.split_off(ready.len() / 2));
        for &id in &stolen {
            self.pool.task(id).home.store(self.index, Relaxed);
            self.lane.push(id);
        }
        !stolen.is_empty()
    }
}
