//! A rate limit, as a bucket of tokens that may be overdrawn by one chunk.

use std::time::{Duration, Instant};

use crate::frame::CHUNK;

/// The bucket holds what the rate gives in this time, and a chunk is no larger.
const BURST: f64 = 0.02;

pub(crate) struct Throttle {
    /// In bytes a second.
    rate: f64,
    tokens: f64,
    filled: Instant,
}

impl Throttle {
    pub fn new(rate: f64, now: Instant) -> Self {
        Self { rate, tokens: 0.0, filled: now }
    }

    pub fn chunk(&self) -> usize {
        CHUNK.min((self.rate * BURST) as usize)
    }

    /// Whether a chunk may go. A small message may go even while a chunk is being paid off.
    pub fn admits(&mut self, is_small: bool, now: Instant) -> bool {
        let earned = (now - std::mem::replace(&mut self.filled, now)).as_secs_f64() * self.rate;
        self.tokens = (self.tokens + earned).min(self.rate * BURST);
        self.tokens >= if is_small { -2.0 * self.chunk() as f64 } else { 0.0 }
    }

    pub fn charge(&mut self, bytes: usize) {
        self.tokens -= bytes as f64;
    }

    /// When its debt is paid, if it has one.
    pub fn due(&self) -> Option<Instant> {
        (self.tokens < 0.0).then(|| self.filled + Duration::from_secs_f64(-self.tokens / self.rate))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_chunks_nor_small_messages_exceed_the_rate() {
        for (is_small, size) in [(false, 20_000), (true, 100)] {
            let start = Instant::now();
            let (mut throttle, mut sent) = (Throttle::new(1e6, start), 0);
            for millisecond in 0..=10_000 {
                while throttle.admits(is_small, start + Duration::from_millis(millisecond)) {
                    throttle.charge(size);
                    sent += size;
                }
            }
            assert!((10_000_000..=10_050_000).contains(&sent), "{sent}");
        }
    }
}
