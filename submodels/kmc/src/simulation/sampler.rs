//! When an output file gets its next sample. The first is always the initial state.

use crate::engine::Ledger;
use crate::model::Sampling;

/// The names of these fields are a stored format.
#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub(super) struct Sampler {
    taken: u64,
    /// The count of events, or of intervals of wall time, at the last one.
    mark: u64,
}

impl Sampler {
    /// One that passes `goal` only by round-off is taken there.
    pub fn next_time(&self, rule: Sampling, goal: f64) -> f64 {
        let time = match rule {
            _ if self.taken == 0 => 0.0,
            Sampling::Time(interval) => self.taken as f64 * interval,
            Sampling::LogTime { first, factor } => first * libm::pow(factor, (self.taken - 1) as f64),
            _ => f64::INFINITY,
        };
        if time > goal && time <= goal * (1.0 + 1e-12) { goal } else { time }
    }

    pub fn events_left(rule: Sampling, events: u64) -> u64 {
        match rule {
            Sampling::Events(every) => every - events % every,
            Sampling::Step(_) => 1,
            _ => u64::MAX,
        }
    }

    /// The number of the sample that is due, from 1.
    pub fn take(
        &mut self,
        rule: Sampling,
        ledger: &Ledger,
        time: f64,
        goal: f64,
        seconds: f64,
    ) -> Option<u64> {
        let mark = match rule {
            Sampling::Events(every) => ledger.events / every,
            Sampling::Step(step) => ledger.steps[step].0,
            Sampling::WallTime(interval) => (seconds / interval) as u64,
            Sampling::Time(_) | Sampling::LogTime { .. } => 0,
        };
        (mark > self.mark || time >= self.next_time(rule, goal)).then(|| {
            (self.taken, self.mark) = (self.taken + 1, mark);
            self.taken
        })
    }
}
