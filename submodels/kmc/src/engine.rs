//! The events of a lattice, or of a share of it, one after another.
//!
//! Each site has the sum of the rates of the instances that are anchored there. A tile draws a new time
//! from its own stream whenever it has fired or its sum has changed, which is exact since waiting times
//! have no memory. Every sum is made afresh in one order, so that no bit depends on the past.

mod border;
mod clock;
#[cfg(test)]
mod inspection;
mod kinetics;
mod layout;
mod ledger;
mod queue;
mod rates;
mod subdomain;
mod surface;
mod tiles;
mod tiling;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) use clock::{Time, hash};
pub(crate) use kinetics::Conditions;
pub(crate) use ledger::{Event, Ledger};
pub(crate) use subdomain::{Reply, Request};
pub(crate) use tiling::{Share, Tiling};

use crate::compile::{Catalogue, Plan, ROLES, State};
use crate::model::Model;
use crate::patch::{Patch, Region};
use border::Border;
use kinetics::Kinetics;
use layout::Layout;
use rates::{Memo, Menus};
use surface::Surface;
use tiles::{Schedule, Tiles};

/// All that a tile has besides its sites: when it fires next, and its random stream. It is a stored format.
pub(crate) type Clock = (Time, clock::Stream);

/// An instance that can happen now.
#[derive(Clone, Copy, Default)]
struct Choice {
    rate: f64,
    /// A position in the plan's `leaves`.
    leaf: usize,
    /// The change of the energy between entities.
    lateral: i64,
}

/// A model with all that has been worked out from it.
#[derive(Clone)]
pub(crate) struct Rules {
    pub model: Arc<Model>,
    pub catalogue: Arc<Catalogue>,
    pub plan: Arc<Plan>,
}

/// What an engine starts from.
#[derive(Serialize, Deserialize)]
pub(crate) struct Start {
    pub patch: Patch,
    pub conditions: Conditions,
    pub clocks: Clocks,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Clocks {
    Seeded(u64),
    /// For each of its own tiles.
    Saved(Vec<Clock>),
}

/// All of an engine but its tiles.
struct World {
    rules: Rules,
    surface: Surface,
    kinetics: Kinetics,
    border: Border,
}

pub(crate) struct Engine {
    world: World,
    tiles: Box<dyn Schedule>,
}

impl Engine {
    /// For the whole lattice.
    pub fn whole(rules: Rules, start: Start) -> Self {
        let share = Tiling::new(&rules.model.lattice).whole();
        Self::new(rules, start, share, &[])
    }

    /// `neighbours` are the shares that it must tell of its events.
    pub fn new(
        rules: Rules,
        Start { patch, conditions, clocks }: Start,
        share: Share,
        neighbours: &[Share],
    ) -> Self {
        let Rules { model, catalogue, plan } = &rules;
        let layout = Layout::new(&model.lattice, plan, share, catalogue.halo());
        let (surface, mut kinetics) =
            (Surface::new(&model.lattice, layout, &patch), Kinetics::new(model, plan, catalogue.scale));
        drop(patch);
        kinetics.set(model, conditions);
        let border = Border::new(&surface.layout, &rules, neighbours);
        let (seed, sites) = (if let Clocks::Seeded(seed) = clocks { seed } else { 0 }, surface.states.len());
        let mut world = World { rules, surface, kinetics, border };
        let mut tiles: Box<dyn Schedule> = match &world.rules.plan.keys {
            keys if keys.are_exact => Box::new(Tiles::new(Menus::new(keys.count), &world, seed)),
            _ => Box::new(Tiles::new(Memo::new(sites), &world, seed)),
        };
        match clocks {
            Clocks::Seeded(_) => tiles.renew(&mut world, Some(Time::default())),
            Clocks::Saved(clocks) => {
                tiles.renew(&mut world, None);
                tiles.load(&clocks);
            }
        }
        Self { world, tiles }
    }

    /// Works out every rate, and draws new times from `now` where that has changed them.
    pub fn set_conditions(&mut self, conditions: Conditions, now: Time) {
        self.world.kinetics.set(&self.world.rules.model, conditions);
        self.tiles.renew(&mut self.world, Some(now));
    }

    /// Infinite if nothing can happen.
    pub fn next_time(&self) -> f64 {
        self.tiles.next().seconds
    }

    /// Goes on to a time, or for so many tries, and returns whether it has used those up.
    /// Only under a ramp may a try be no event.
    pub fn advance(&mut self, ledger: &mut Ledger, until: f64, tries: u64) -> bool {
        self.tiles.advance(&mut self.world, ledger, until.min(f64::MAX).into(), tries)
    }

    /// Its part of the energy of the clusters with entities.
    pub fn energy(&self) -> i128 {
        self.world.surface.energy(&self.world.rules.plan, &self.world.rules.catalogue)
    }

    /// Of those of its own sites that lie in a region.
    pub fn states(&self, region: Region) -> Vec<State> {
        let Surface { layout, states, .. } = &self.world.surface;
        let sites = layout.share.sites(&layout.tiling, &self.world.rules.model.lattice, region);
        sites.filter_map(|pos| Some(states[layout.index(pos)?])).collect()
    }

    /// Of its own tiles.
    pub fn clocks(&self) -> Vec<Clock> {
        self.tiles.clocks()
    }
}

impl World {
    #[inline(always)]
    fn choices(&mut self, site: usize, give: &mut impl FnMut(Choice)) {
        self.surface.choices(&self.rules.plan, &self.kinetics, site, give);
    }

    /// A site's key, less what does not matter in its present state.
    #[inline(always)]
    fn narrow_key(&self, site: usize) -> u64 {
        let (frame, plan) = (self.surface.layout.frame(site), &self.rules.plan);
        let role = &plan.roles[frame.header(ROLES) + usize::from(self.surface.states[site])];
        self.surface.key(plan, frame, role.digits)
    }

    #[inline(never)]
    fn total(&mut self, site: usize) -> f64 {
        let mut sum = 0.0;
        self.choices(site, &mut |choice| sum += choice.rate);
        sum
    }

    fn acceptance(&self, choice: Choice, now: Time) -> f64 {
        let Rules { model, plan, .. } = &self.rules;
        self.kinetics.acceptance(model, plan.leaves[choice.leaf].law, choice.lateral, now.seconds())
    }
}
