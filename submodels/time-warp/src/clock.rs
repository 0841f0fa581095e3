//! The wall time of a subdomain: the real one, or in a rehearsal the sum of what its work is said to cost.

use std::time::Instant;

/// In seconds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Costs {
    /// To run an event, or to undo it.
    pub event: f64,
    /// To send a message, or to receive it.
    pub message: f64,
    /// For a byte of a message or of a snapshot.
    pub byte: f64,
}

pub(crate) enum Clock {
    Real(Instant),
    Counted(f64, Costs),
}

impl Clock {
    #[inline]
    pub fn now(&self) -> f64 {
        match self {
            Self::Real(start) => start.elapsed().as_secs_f64(),
            Self::Counted(now, _) => *now,
        }
    }

    /// A real clock has moved by itself.
    #[inline]
    pub fn spend(&mut self, seconds: impl FnOnce(&Costs) -> f64) {
        if let Self::Counted(now, costs) = self {
            *now += seconds(costs);
        }
    }

    pub fn spend_on_message(&mut self, bytes: usize) {
        self.spend(|costs| costs.message + costs.byte * bytes as f64);
    }

    pub fn wait_until(&mut self, time: f64) {
        if let Self::Counted(now, _) = self {
            *now = now.max(time);
        }
    }
}
