//! The place of an event in the order of all events.

use std::cmp::Ordering;

/// When an event happens. No two events may have the same, and an effect's must be later than its cause's.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, serde::Serialize, serde::Deserialize)]
pub struct Stamp {
    /// The simulated time.
    pub seconds: f64,
    /// It orders events with equal `seconds`, such as by what round-off has lost.
    pub fine: f64,
    /// It orders those that still tie, such as by the number of their cell in the whole model.
    pub tie: u64,
}

impl Stamp {
    /// Of a subdomain that has no event to come.
    pub const NEVER: Self = Self::new(f64::INFINITY, 0);
    pub(crate) const DAWN: Self = Self::new(f64::NEG_INFINITY, 0);

    /// One with no `fine` part.
    pub const fn new(seconds: f64, tie: u64) -> Self {
        Self { seconds, fine: 0.0, tie }
    }

    #[inline(always)]
    pub(crate) fn is_never(self) -> bool {
        self.seconds == f64::INFINITY
    }

    pub(crate) fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    #[inline(always)]
    pub(crate) fn order(&self, other: &Self) -> Ordering {
        self.partial_cmp(other).unwrap_or(Ordering::Equal)
    }
}
