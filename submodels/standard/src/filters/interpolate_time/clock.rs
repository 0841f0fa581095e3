//! The evenly spaced times at which messages come out.

use serde::{Deserialize, Serialize};
use titin_core::{Error, Message, Result, SimTime, Value};

use super::MOST_OUTPUTS;

/// The part of a step within which two times are the same.
const SLACK: f64 = 1e-9;

#[derive(Serialize, Deserialize)]
pub(super) struct Clock {
    origin: f64,
    dt: f64,
    ticks: u64,
}

impl Clock {
    pub fn new(origin: f64, dt: f64) -> Self {
        Self { origin, dt, ticks: 0 }
    }

    /// The time of the output that is due.
    pub fn now(&self) -> f64 {
        self.time(self.ticks as f64)
    }

    /// The time of the output after that.
    pub fn next(&self) -> f64 {
        self.time((self.ticks + 1) as f64)
    }

    /// Stamps the output that is due, and moves on.
    pub fn tick(&mut self, data: Value) -> Message<Value> {
        let mut message = Message::new(data, self.now());
        message.next = Some(self.next().into());
        self.ticks += 1;
        message
    }

    /// Moves `t` onto an output time from which only round-off parts it, so that comparisons can
    /// be exact. Fails if the clock cannot reach it.
    pub fn align(&self, t: SimTime) -> Result<f64> {
        let (seconds, dt) = (t.seconds(), SimTime::from(self.dt));
        let outputs = (seconds - self.now()) / self.dt;
        if outputs > MOST_OUTPUTS as f64 {
            let now = SimTime::from(self.now());
            return Err(Error::new(format!(
                "from {now} to {t} are {outputs:.3e} steps of {dt}, and one message may make at most {MOST_OUTPUTS}; check the units of `dt` and of the sender's times"
            )));
        }
        let round_off = 4.0 * f64::EPSILON * seconds.abs().max(self.origin.abs());
        if self.dt < 4.0 * round_off {
            return Err(Error::new(format!(
                "steps of {dt} are lost in the round-off of the time {t}; count time from a nearer origin"
            )));
        }
        let nearest = self.time(((seconds - self.origin) / self.dt).round());
        Ok(if (seconds - nearest).abs() <= SLACK * self.dt + round_off { nearest } else { seconds })
    }

    /// A product, unlike a running sum, gathers no round-off.
    fn time(&self, ticks: f64) -> f64 {
        self.origin + ticks * self.dt
    }
}
