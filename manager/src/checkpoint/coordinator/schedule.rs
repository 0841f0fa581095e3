//! When a round begins, and how long it waits.

use std::time::{Duration, Instant};

use super::round::Round;
use crate::checkpoint::Policy;

/// How long a round waits for fresh offers, at most, before it makes do with earlier ones.
const PATIENCE: Duration = Duration::from_secs(30);
/// That, and the wait for a part after which the round is given up, once the run is interrupted.
/// Slurm kills 30 s after its SIGTERM.
const LAST: [Duration; 2] = [Duration::from_secs(3), Duration::from_secs(20)];
/// The same for a user who has asked for no checkpoints, and wants the run to stop.
const LAST_UNASKED: [Duration; 2] = [Duration::from_millis(300), Duration::from_secs(2)];
const MARGIN: Duration = Duration::from_secs(120);
const LATE: Duration = Duration::from_secs(60);

pub(super) struct Schedule {
    every: Option<Duration>,
    margin: Option<Duration>,
    last: [Duration; 2],
    patience: Duration,
    by_clock: Option<Instant>,
    /// The job's end, and the margin before it, until a round has begun for it.
    limit: Option<(Instant, Duration)>,
    /// How long the last checkpoint took.
    cost: Duration,
    is_wanted: bool,
}

impl Schedule {
    pub fn new(policy: Option<&Policy>) -> Self {
        let every = policy.and_then(|policy| policy.every);
        Self {
            every,
            margin: policy.and_then(|policy| policy.margin),
            last: if policy.is_some() { LAST } else { LAST_UNASKED },
            patience: every.map_or(LAST[0], |every| PATIENCE.min(every / 2)),
            by_clock: None,
            limit: None,
            cost: Duration::ZERO,
            is_wanted: false,
        }
    }

    /// Starts the interval anew.
    pub fn rewind(&mut self) {
        self.by_clock = self.every.map(|every| Instant::now() + every);
    }

    pub fn want(&mut self) {
        self.is_wanted = true;
    }

    pub fn note_limit(&mut self, end: Instant) {
        let left = end.saturating_duration_since(Instant::now());
        self.limit = Some((end, self.margin.unwrap_or(MARGIN.min(left / 4))));
    }

    pub fn note_interrupt(&mut self) {
        self.patience = self.patience.min(self.last[0]);
    }

    pub fn note_start(&mut self) {
        self.is_wanted = false;
        if self.is_near_limit() {
            self.limit = None;
            self.patience = self.patience.min(LAST[0]);
        }
    }

    pub fn note_end(&mut self, cost: Duration) {
        self.cost = cost;
        self.rewind();
    }

    fn is_near_limit(&self) -> bool {
        self.limit.is_some_and(|(end, margin)| Instant::now() + margin + self.cost >= end)
    }

    pub fn is_due(&self) -> bool {
        self.is_wanted || self.is_near_limit() || self.by_clock.is_some_and(|due| Instant::now() >= due)
    }

    /// The time until the clock next calls for something.
    pub fn rest(&self, round: Option<&Round>) -> Duration {
        let next = match round {
            Some(round) => (!round.is_hurried && !round.is_closed).then(|| round.began + self.patience),
            None => self.by_clock,
        };
        next.map_or(Duration::MAX, |next| next.saturating_duration_since(Instant::now()))
    }

    pub fn patience(&self) -> Duration {
        self.patience
    }

    /// The age at which the user is told who holds a round up.
    pub fn lateness(&self) -> Duration {
        LATE.max(self.every.unwrap_or_default())
    }

    pub fn last_wait(&self) -> Duration {
        self.last[1]
    }
}
