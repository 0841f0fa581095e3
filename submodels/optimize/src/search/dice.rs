//! The random draws of a search.

use serde::{Deserialize, Serialize};
use titin_core::Random;

/// A generator that can be stored.
#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "[u32; 6]", try_from = "[u32; 6]")]
pub struct Dice(Random);

impl Dice {
    pub fn new(random: Random) -> Self {
        Self(random)
    }

    /// Between 0 and 1, and never either.
    pub fn uniform(&mut self) -> f64 {
        self.0.uniform()
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.uniform() < probability
    }

    /// From 0 to `count - 1`. It is quicker than an exactly fair draw, and nearly as fair.
    pub fn below(&mut self, count: usize) -> usize {
        (self.uniform() * count as f64) as usize
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }

    /// Nearly normal, with deviation 1: the sum of a draw's four bytes, which needs no logarithm.
    pub fn normal(&mut self) -> f64 {
        let bytes = ((self.uniform() * 4_294_967_296.0) as u32).to_le_bytes();
        (f64::from(bytes.map(u32::from).iter().sum::<u32>()) - 510.0) / 147.8
    }

    /// Exponential, with mean 1.
    pub fn exponential(&mut self) -> f64 {
        -libm::log(self.uniform())
    }
}

impl From<Dice> for [u32; 6] {
    fn from(dice: Dice) -> Self {
        dice.0.state()
    }
}

impl TryFrom<[u32; 6]> for Dice {
    type Error = &'static str;

    fn try_from(state: [u32; 6]) -> Result<Self, Self::Error> {
        Random::from_state(state).map(Self).map_err(|_| "no generator has this state")
    }
}
