//! What an arbiter does between running out of work and sleeping.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::pool::{Lane, Pool};

/// How long an idle arbiter looks for work before it sleeps. It outlasts the waking of a peer
/// even on a busy virtual machine; otherwise two that have slept once keep missing each other.
const SPIN: Duration = Duration::from_micros(500);
/// While it looks, it offers its core to other threads this often.
const BETWEEN_YIELDS: Duration = Duration::from_micros(1);
/// A yield that takes longer has let another thread run.
const LONE_YIELD: Duration = Duration::from_micros(2);
/// A yield that takes longer went to a thread that computes. Sleeping is then quicker, as a sleeper
/// gets its core back when it is woken.
const LOST_SLICE: Duration = Duration::from_micros(700);
/// A turn longer than this is computation, and worth moving other instances away from.
const LONG_TURN: Duration = Duration::from_micros(15);
/// With so many instances ready, sharing them pays even if their turns are short.
const CROWD: usize = 8;
/// Each look in vain raises a penalty, up to this. For a sixteenth as many waits, the arbiter sleeps at once.
const MOST_PENALTY: u32 = 4096;

pub(super) struct Idler<'a> {
    pool: &'a Pool,
    index: usize,
    lane: &'a Lane,
    temper: &'a mut Temper,
}

/// How looking for work has gone of late.
#[derive(Default)]
pub(super) struct Temper {
    skips: u32,
    penalty: u32,
    /// Whether the last yield found another thread waiting for this core.
    shares_core: bool,
}

impl<'a> Idler<'a> {
    pub fn new(pool: &'a Pool, index: usize, temper: &'a mut Temper) -> Self {
        Self { pool, index, lane: &pool.lanes[index], temper }
    }

    /// Returns whether the lane has work now, or must give the arbiter's thread to others first.
    pub fn find_work(&mut self) -> bool {
        let (pool, lane) = (self.pool, self.lane);
        if pool.working_lanes().len() == 1 && pool.remote.is_none() {
            return false;
        }
        if self.temper.skips > 0 {
            self.temper.skips -= 1;
            while pool.poll_links() && lane.backlog() == 0 && !lane.slice_over.load(Relaxed) {}
            return lane.backlog() > 0 || self.steal();
        }
        let mut last_sign = Instant::now();
        let (found, penalty) = loop {
            let time = if self.temper.shares_core { Duration::ZERO } else { BETWEEN_YIELDS };
            if self.spin(time, &mut last_sign) || self.steal() {
                break (true, self.temper.penalty / 2);
            }
            // A lane that was just woken still counts as asleep, but has a backlog.
            let is_active = |other: &Lane| {
                !std::ptr::eq(other, lane) && (!other.asleep.load(Relaxed) || other.backlog() > 0)
            };
            if pool.remote.is_none() && !pool.lanes.iter().any(is_active) {
                return false;
            } else if lane.slice_over.load(Relaxed) {
                return true;
            }
            let before = Instant::now();
            if before - last_sign > SPIN {
                break (false, self.temper.penalty + self.temper.penalty / 4 + 1);
            }
            // Where threads outnumber cores, the one that is waited for may be queued behind this one.
            std::thread::yield_now();
            let away = before.elapsed();
            self.temper.shares_core = away > LONE_YIELD;
            if away > LOST_SLICE {
                break (false, 4 * (self.temper.penalty + 1));
            }
        };
        self.temper.penalty = penalty.min(MOST_PENALTY);
        self.temper.skips = if found { 0 } else { self.temper.penalty / 16 };
        let impatient = self.temper.skips > 0 || self.temper.shares_core;
        if lane.impatient.load(Relaxed) != impatient {
            lane.impatient.store(impatient, Relaxed);
        }
        found
    }

    /// Spins until the lane has work, for at most `time`. Bytes that move on a link put `last_sign` forward.
    fn spin(&self, time: Duration, last_sign: &mut Instant) -> bool {
        let mut start = None;
        loop {
            let moved = self.pool.poll_links();
            if self.lane.backlog() > 0 {
                return true;
            }
            let now = Instant::now();
            if moved {
                *last_sign = now;
            }
            if now - *start.get_or_insert(now) >= time {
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
