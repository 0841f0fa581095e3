//! The events so far, in sums.

use serde::{Deserialize, Serialize};

use super::clock::{GOLDEN, Time, hash};
use crate::compile::{Instance, Plan};

/// One try of a tile, the same on every engine.
#[derive(Clone, Copy, Default)]
pub(crate) struct Event {
    /// The index of its anchor on the whole lattice.
    pub site: u32,
    /// A position in the plan's `leaves`. One past them is a try that came to nothing.
    pub leaf: u32,
    /// The change of the energy between entities.
    pub lateral: i64,
}

/// The names of these fields are a stored format.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Ledger {
    pub events: u64,
    /// By step: its events, and the sum of the waits that they ended.
    pub steps: Vec<(u64, f64)>,
    pub last_event: Time,
    /// A sum, so that its terms may come in any order.
    pub digest: u64,
    /// In the catalogue's units.
    pub energy: i128,
    #[serde(skip)]
    pub last: Event,
}

impl Event {
    pub const IN_VAIN: u32 = u32::MAX;
}

impl From<Event> for [u64; 2] {
    #[inline(always)]
    fn from(Event { site, leaf, lateral }: Event) -> Self {
        [u64::from(site) | u64::from(leaf) << 32, lateral as u64]
    }
}

impl From<[u64; 2]> for Event {
    #[inline(always)]
    fn from([place, lateral]: [u64; 2]) -> Self {
        Self { site: place as u32, leaf: (place >> 32) as u32, lateral: lateral as i64 }
    }
}

impl Ledger {
    pub fn new(steps: usize) -> Self {
        Self { steps: vec![(0, 0.0); steps], ..Self::default() }
    }

    #[inline(always)]
    fn add(&mut self, instance: &Instance, event: Event, now: Time) {
        self.steps[instance.step as usize].0 += 1;
        self.events += 1;
        let place = instance.mark.wrapping_add(u64::from(event.site).wrapping_mul(GOLDEN));
        self.digest = self.digest.wrapping_add(hash(place ^ now.seconds().to_bits()));
        self.energy += i128::from(instance.alone.wrapping_add(event.lateral));
    }

    /// Adds the lattice's next event.
    #[inline(always)]
    pub fn count(&mut self, plan: &Plan, event: Event, now: Time) {
        let Some(instance) = plan.leaves.get(event.leaf as usize) else { return };
        self.add(instance, event, now);
        self.steps[instance.step as usize].1 += now.since(self.last_event);
        (self.last_event, self.last) = (now, event);
    }

    /// Adds an event out of its order, and so without its wait.
    #[inline(always)]
    pub fn count_unordered(&mut self, plan: &Plan, steps: usize, event: Event, now: Time) {
        let Some(instance) = plan.leaves.get(event.leaf as usize) else { return };
        if self.steps.is_empty() {
            self.steps.resize(steps, (0, 0.0));
        }
        self.add(instance, event, now);
        self.last_event = self.last_event.max(now);
    }

    pub fn merge(&mut self, other: &Self) {
        self.steps.iter_mut().zip(&other.steps).for_each(|(own, more)| own.0 += more.0);
        (self.events, self.energy) = (self.events + other.events, self.energy + other.energy);
        (self.digest, self.last_event) =
            (self.digest.wrapping_add(other.digest), self.last_event.max(other.last_event));
    }
}
