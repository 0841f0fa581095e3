//! Timestamped messages.

use std::fmt;

/// A moment of simulated time, in seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, serde::Serialize, serde::Deserialize)]
pub struct SimTime(f64);

impl SimTime {
    /// The seconds since the simulation's origin.
    pub fn seconds(self) -> f64 {
        self.0
    }
}

impl From<f64> for SimTime {
    fn from(seconds: f64) -> Self {
        Self(seconds)
    }
}

impl fmt::Display for SimTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Twelve digits hide the round-off in a time such as 3 * 0.1.
        let rounded: f64 = format!("{:.11e}", self.0).parse().unwrap_or(self.0);
        if rounded == 0.0 || (1e-5..1e12).contains(&rounded.abs()) {
            write!(f, "{rounded} s")
        } else {
            write!(f, "{rounded:e} s")
        }
    }
}

/// Data, and the simulation time at which it holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Message<T> {
    /// The payload.
    pub data: T,
    /// When it holds.
    pub t: SimTime,
    /// When the sender will send again, if it knows. With this, a filter can fill the time
    /// between two messages without waiting for the second.
    pub next: Option<SimTime>,
}

impl<T> Message<T> {
    /// A message that does not say when the next one comes.
    pub fn new(data: T, t: impl Into<SimTime>) -> Self {
        Self { data, t: t.into(), next: None }
    }

    /// Other data with the same timestamps.
    pub fn with_data<U>(&self, data: U) -> Message<U> {
        Message { data, t: self.t, next: self.next }
    }
}
