//! The thread that looks at every instance now and then.

use std::sync::{Arc, Condvar, Mutex};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use super::activity::{Bulletin, awaited};
use super::blame::{Ledger, Obstacle};
use super::timeline::Timeline;
use super::{Activity, Cause, InstanceProfile, Moment, Profile, State};
use crate::runtime::InstanceId;
use crate::runtime::pool::Pool;
use crate::runtime::task::lock;

static SUSPENDED: Mutex<bool> = Mutex::new(false);
static RESUMED: Condvar = Condvar::new();

/// Stops all sampling in this process, or lets it go on. It is for measuring what sampling costs.
pub fn suspend(suspended: bool) {
    *lock(&SUSPENDED) = suspended;
    RESUMED.notify_all();
}

/// Profiles a Local Manager's instances until it is finished or dropped.
pub(crate) struct Profiler {
    sampler: Arc<Mutex<Option<Sampler>>>,
    thread: Option<Thread>,
    bulletin: Bulletin,
}

impl Profiler {
    pub fn start(pool: &Arc<Pool>) -> Self {
        let sampler = Arc::new(Mutex::new(Some(Sampler::new(Arc::clone(pool)))));
        let shared = Arc::clone(&sampler);
        let sample = move || {
            drop(RESUMED.wait_while(lock(&SUSPENDED), |suspended| *suspended));
            lock(&shared).as_mut().map(Sampler::sample)
        };
        let look = move || std::iter::from_fn(sample).for_each(thread::park_timeout);
        // Without the thread the run goes on, and its profile has the counts alone.
        let thread = thread::Builder::new().name("titin-profile".into()).spawn(look).ok();
        Self { sampler, thread: thread.map(|handle| handle.thread().clone()), bulletin: Bulletin::new(pool) }
    }

    /// What every instance is doing, if it is time to tell.
    pub fn activity(&mut self, pool: &Pool) -> Option<Vec<Activity>> {
        self.bulletin.due(pool)
    }

    pub fn finish(&mut self) -> Option<Profile> {
        lock(&self.sampler).take().map(Sampler::finish)
    }
}

impl Drop for Profiler {
    fn drop(&mut self) {
        lock(&self.sampler).take();
        self.thread.iter().for_each(Thread::unpark);
    }
}

/// Its lists follow `pool.local`.
struct Sampler {
    pool: Arc<Pool>,
    start: Instant,
    samples: u64,
    timeline: Timeline,
    ledger: Ledger,
    at_border: Vec<bool>,
    states: Vec<Option<State>>,
    obstacles: Vec<Obstacle>,
    /// The least that one sample has cost lately. A sample that lost its core seems to cost more.
    cost: Duration,
    /// The least time between samples. Hundreds of programs may share a host, each with a sampler.
    floor: Duration,
}

impl Sampler {
    fn new(pool: Arc<Pool>) -> Self {
        let count = pool.local.len();
        let mut at_border = vec![false; count];
        for conduit in pool.remote.iter().flat_map(|_| &pool.wiring.plan().conduits) {
            match [conduit.from, conduit.to].map(|end| position(&pool, end.instance)) {
                [Some(own), None] | [None, Some(own)] => at_border[own] = true,
                _ => {}
            }
        }
        let last_seat = pool.wiring.plan().instances.iter().map(|node| node.seat).max().unwrap_or(0);
        Self {
            floor: (Duration::from_micros(100) * last_seat as u32).min(Duration::from_millis(100)),
            pool,
            start: Instant::now(),
            samples: 0,
            timeline: Timeline::new(count),
            ledger: Ledger::default(),
            at_border,
            states: vec![None; count],
            obstacles: vec![Obstacle::Gone; count],
            cost: Duration::from_nanos(20) * count as u32,
        }
    }

    /// Takes one sample, and gives the time until the next.
    fn sample(&mut self) -> Duration {
        let began = Instant::now();
        for (index, id) in self.pool.ids().enumerate() {
            (self.states[index], self.obstacles[index]) = look(&self.pool, id);
        }
        let age = began - self.start;
        self.charge(age.as_secs_f64() - self.timeline.seconds);
        self.timeline.extend(age.as_secs_f64(), &self.states);
        self.samples += 1;
        self.cost = began.elapsed().min(self.cost + self.cost / 8 + Duration::from_nanos(100));

        // A short run needs samples soon, a long one needs few, and a huge one can afford few.
        let early = (age / 100).clamp(Duration::from_micros(200), Duration::from_millis(4));
        let interval =
            early.max((age / 4000).min(Duration::from_millis(100))).max(100 * self.cost).max(self.floor);
        // Multiples of the golden ratio fall into step with no loop.
        interval.mul_f64(0.5 + (self.samples as f64 * 0.618_033_988_749_895).fract())
    }

    fn charge(&mut self, seconds: f64) {
        // Neighbours tend to wait for the same instance, so a run of them is charged at once.
        let mut run: Option<(Cause, f64)> = None;
        for (index, id) in self.pool.ids().enumerate() {
            let state @ Some(State::Waiting | State::Sending | State::Ready) = self.states[index] else {
                continue;
            };
            let Some(cause) = self.ledger.follow(&mut self.obstacles, index) else { continue };
            if self.at_border[index] {
                self.ledger.charge_at_border(id, cause, seconds);
            }
            let is_own = cause == Cause { last: id, beyond: None };
            if state != Some(State::Ready) && !is_own && self.pool.wiring.node(id).filter_for.is_none() {
                if let Some((other, sum)) = run.take_if(|(other, _)| *other != cause) {
                    *self.ledger.held.entry(other).or_default() += sum;
                }
                run.get_or_insert((cause, 0.0)).1 += seconds;
            }
        }
        run.into_iter().for_each(|(cause, sum)| *self.ledger.held.entry(cause).or_default() += sum);
    }

    fn finish(self) -> Profile {
        let Self { pool, timeline, ledger, .. } = &self;
        let instance = |(index, id): (usize, InstanceId)| InstanceProfile {
            id,
            t: pool.task(id).time(),
            seconds: timeline.totals[index],
            timeline: timeline.shares(index),
            first_uses: lock(&pool.task(id).first_uses)
                .iter()
                .map(|used| (used.conduit.0, used.sending))
                .collect(),
        };
        Profile {
            seat: pool.seat,
            host: super::host(),
            pid: std::process::id(),
            start: Moment(self.start),
            seconds: self.start.elapsed().as_secs_f64(),
            samples: self.samples,
            bucket_seconds: timeline.bucket_seconds,
            instances: pool.ids().enumerate().map(instance).collect(),
            traffic: super::traffic(pool),
            held: ledger.held.iter().map(|(&cause, &seconds)| (cause, seconds)).collect(),
            held_at_border: ledger
                .at_border
                .iter()
                .map(|(&(id, cause), &seconds)| (id, cause, seconds))
                .collect(),
            peak_bytes: super::peak_bytes(),
        }
    }
}

fn position(pool: &Pool, id: InstanceId) -> Option<usize> {
    if pool.local.get(id.index()) == Some(&id) {
        Some(id.index())
    } else {
        pool.local.binary_search(&id).ok()
    }
}

fn look(pool: &Pool, id: InstanceId) -> (Option<State>, Obstacle) {
    let (state, wait) = pool.task(id).state();
    let other = match state {
        None => return (None, Obstacle::Gone),
        Some(State::Ready) => match pool.lane_of(id).running() {
            // Its arbiter is waking up, or has lost its core, which is no instance's fault.
            None => return (state, Obstacle::Gone),
            holder => holder.filter(|&holder| holder != id),
        },
        Some(_) => wait.map(|wait| awaited(wait, &pool.wiring)),
    };
    let local = other.and_then(|other| position(pool, other));
    (state, local.map_or(Obstacle::End(Cause { last: id, beyond: other }), Obstacle::Local))
}
