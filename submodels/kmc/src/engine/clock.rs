//! Times that do not tie, and random numbers that need no state but a count.

use serde::{Deserialize, Serialize};

pub(super) const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// The output function of SplitMix64 (Steele, Lea and Flood, 2014).
#[inline(always)]
pub(crate) fn hash(mut x: u64) -> u64 {
    x = (x ^ (x >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    x ^ (x >> 31)
}

/// One tile's stretch of a SplitMix64 sequence.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Stream(u64);

impl Stream {
    /// The draws between two tiles' starts, some 7e11. It is odd, so that their states share no low bits.
    const LENGTH: u64 = 0x9E_3779_B97F;

    pub fn new(seed: u64, tile: usize) -> Self {
        Self(hash(seed ^ GOLDEN).wrapping_add((tile as u64).wrapping_mul(Self::LENGTH).wrapping_mul(GOLDEN)))
    }

    /// Above 0 and below 1.
    #[inline(always)]
    pub fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(GOLDEN);
        ((hash(self.0) >> 11) | 1) as i64 as f64 / (1u64 << 53) as f64
    }

    /// With the mean 1.
    #[inline(always)]
    pub fn exponential(&mut self) -> f64 {
        -libm::log(self.uniform())
    }
}

/// Seconds as the sum of two doubles, so that a wait of 1e-20 s still counts after an hour.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub(crate) struct Time(pub f64, pub f64);

impl From<f64> for Time {
    fn from(seconds: f64) -> Self {
        Self(seconds, 0.0)
    }
}

impl Time {
    pub(super) const NEVER: Self = Self(f64::INFINITY, 0.0);

    #[inline(always)]
    pub fn seconds(self) -> f64 {
        self.0
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }

    #[inline(always)]
    pub(super) fn since(self, earlier: Self) -> f64 {
        (self.0 - earlier.0) + (self.1 - earlier.1)
    }

    /// It is always later, so that an effect sorts after its cause.
    #[inline(always)]
    pub(super) fn after(self, wait: f64) -> Self {
        let small = self.1 + wait;
        let sum = self.0 + small;
        if sum == f64::INFINITY {
            Self::NEVER
        } else if small == self.1 {
            Self(self.0, self.1.next_up())
        } else {
            Self(sum, small - (sum - self.0))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waits_far_below_the_last_bit_keep_their_order_and_add_up() {
        let hour = Time::from(3600.0);
        assert!(hour < hour.after(1e-20) && hour.after(1e-20) < hour.after(2e-20));
        assert!(hour.after(0.1) < hour.after(0.1).after(1e-100));
        let later = (0..1_000_000).fold(hour, |time, _| time.after(1e-15));
        assert!((later.since(hour) - 1e-9).abs() < 1e-20 && later.seconds() > 3600.0);
    }
}
