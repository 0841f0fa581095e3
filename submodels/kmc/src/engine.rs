//! The events of a lattice, one after another.
//!
//! Each site has the sum of the rates of the instances that are anchored there. A tile draws a new time
//! from its own stream whenever it has fired or its sum has changed, which is exact since waiting times
//! have no memory. Every sum is made afresh in one order, so that no bit depends on the past.

mod clock;
#[cfg(test)]
mod inspection;
mod kinetics;
mod layout;
mod queue;
mod rates;
mod saving;
mod surface;
mod tiles;

use serde::{Deserialize, Serialize};

pub(crate) use clock::{Time, hash};
pub(crate) use kinetics::Conditions;
pub(crate) use saving::Saved;
pub(crate) use surface::Surface;

use crate::compile::{Plan, ROLES};
use crate::model::Model;
use kinetics::Kinetics;
use rates::{Memo, Menus};
use tiles::{Schedule, Tiles};

/// What has happened so far. The names of these fields are a stored format.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub events: u64,
    /// By step: its events, and the sum of the waits that they ended.
    pub steps: Vec<(u64, f64)>,
    pub last_event: Time,
    /// A sum, so that its terms may come in any order.
    pub digest: u64,
}

/// An instance that can happen now.
#[derive(Clone, Copy, Default)]
struct Choice {
    rate: f64,
    /// A position in the plan's `leaves`.
    leaf: usize,
    /// The change of the energy between entities.
    lateral: i64,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Halt {
    /// The next event lies past the time given, or there is none.
    Time,
    Count,
}

/// All of an engine but its tiles.
pub(crate) struct World {
    pub surface: Surface,
    pub tally: Tally,
    /// In the catalogue's units.
    pub energy: i128,
    plan: Plan,
    kinetics: Kinetics,
    /// The anchor and the leaf of the last event.
    last: (usize, usize),
}

pub(crate) struct Engine {
    world: World,
    tiles: Box<dyn Schedule>,
}

impl std::ops::Deref for Engine {
    type Target = World;

    fn deref(&self) -> &World {
        &self.world
    }
}

impl Engine {
    /// It has no rates until it is given [conditions](Self::set_conditions).
    pub fn new(model: &Model, plan: Plan, surface: Surface, seed: u64) -> Self {
        let tally = Tally { steps: vec![(0, 0.0); model.steps.len()], ..Tally::default() };
        let (energy, kinetics) = (surface.energy(&plan, model), Kinetics::new(model, &plan, surface.scale));
        let world = World { surface, tally, energy, plan, kinetics, last: (0, 0) };
        let tiles: Box<dyn Schedule> = match world.plan.keys.are_exact {
            true => Box::new(Tiles::new(Menus::new(world.plan.keys.count), &world, seed)),
            false => Box::new(Tiles::new(Memo::new(model.lattice.sites()), &world, seed)),
        };
        Self { world, tiles }
    }

    /// Works out every rate, and draws new times from `now` where that has changed them.
    pub fn set_conditions(&mut self, model: &Model, conditions: Conditions, now: Time) {
        self.world.kinetics.set(model, conditions);
        self.tiles.renew(&mut self.world, Some(now));
    }

    /// Infinite if nothing can happen.
    pub fn next_time(&self) -> f64 {
        self.tiles.next_time()
    }

    /// Goes on to a time, or for so many tries. Only under a ramp may a try be no event.
    pub fn advance(&mut self, model: &Model, until: f64, tries: u64) -> Halt {
        self.tiles.advance(&mut self.world, model, until.min(f64::MAX).into(), tries)
    }
}

impl World {
    /// The last event's position among the catalogue's fits, and its anchor.
    pub fn last_event(&self) -> (usize, usize) {
        (self.plan.leaves[self.last.1].fit as usize, self.last.0)
    }

    #[inline(always)]
    fn choices(&mut self, site: usize, give: &mut impl FnMut(Choice)) {
        self.surface.choices(&self.plan, &self.kinetics, site, give);
    }

    /// A site's key, less what does not matter in its present state.
    #[inline(always)]
    fn narrow_key(&self, site: usize) -> u64 {
        let frame = self.surface.layout.frame(site);
        let role = &self.plan.roles[frame.header(ROLES) + usize::from(self.surface.states[site])];
        self.surface.key(&self.plan, frame, role.digits)
    }

    #[inline(never)]
    fn total(&mut self, site: usize) -> f64 {
        let mut sum = 0.0;
        self.choices(site, &mut |choice| sum += choice.rate);
        sum
    }

    fn acceptance(&self, model: &Model, choice: Choice, now: Time) -> f64 {
        self.kinetics.acceptance(model, self.plan.leaves[choice.leaf].law, choice.lateral, now.seconds())
    }

    #[inline(always)]
    fn count(&mut self, site: usize, choice: Choice, now: Time) {
        let (instance, tally) = (&self.plan.leaves[choice.leaf], &mut self.tally);
        let (events, waits) = &mut tally.steps[instance.step as usize];
        (*events, *waits) = (*events + 1, *waits + now.since(tally.last_event));
        (tally.events, tally.last_event) = (tally.events + 1, now);
        let place = instance.mark.wrapping_add((site as u64).wrapping_mul(clock::GOLDEN));
        tally.digest = tally.digest.wrapping_add(hash(place ^ now.seconds().to_bits()));
        self.energy += i128::from(instance.alone.wrapping_add(choice.lateral));
        self.last = (site, choice.leaf);
    }
}
