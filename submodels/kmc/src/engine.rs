//! The events of a lattice, one after another.
//!
//! Each site has the sum of the rates of the instances that are anchored there. A tile draws a new time
//! from its own stream whenever it has fired or its sum has changed, which is exact since waiting times
//! have no memory. Every sum is made afresh in one order, so that no bit depends on the past.

mod clock;
mod kinetics;
mod layout;
mod menus;
mod queue;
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
use menus::Menus;
use tiles::Tiles;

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

pub(crate) struct Engine {
    pub surface: Surface,
    pub tally: Tally,
    /// In the catalogue's units.
    pub energy: i128,
    plan: Plan,
    kinetics: Kinetics,
    tiles: Tiles,
    menus: Option<Menus>,
    /// The sites whose rates the current event may have changed.
    stale: Vec<u32>,
    is_stale: Vec<bool>,
    /// The anchor and the leaf of the last event.
    last: (usize, usize),
}

impl Engine {
    /// It has no rates until it is given [conditions](Self::set_conditions).
    pub fn new(model: &Model, plan: Plan, surface: Surface, seed: u64) -> Self {
        let (indices, energy) = (surface.layout.indices(), surface.energy(&plan, model));
        let menus = plan.keys.as_ref().map(|keys| Menus::new(keys, &surface));
        Self {
            tally: Tally { steps: vec![(0, 0.0); model.steps.len()], ..Tally::default() },
            energy,
            kinetics: Kinetics::new(model, &plan, surface.scale),
            tiles: Tiles::new(indices, seed),
            is_stale: vec![false; if menus.is_some() { 0 } else { indices }],
            menus,
            stale: Vec::new(),
            last: (0, 0),
            plan,
            surface,
        }
    }

    /// Works out every rate, and draws new times from `now` where that has changed them.
    pub fn set_conditions(&mut self, model: &Model, conditions: Conditions, now: Time) {
        self.set_rates(model, conditions);
        (0..self.tiles.count()).for_each(|tile| self.tiles.review(tile, now));
    }

    fn set_rates(&mut self, model: &Model, conditions: Conditions) {
        self.kinetics.set(model, conditions);
        self.menus.iter_mut().for_each(Menus::clear);
        for site in 0..self.surface.layout.indices() {
            if self.surface.layout.is_site(site) {
                let rate = self.rate(site);
                self.tiles.set(site, rate);
            }
        }
        self.tiles.sum_all();
    }

    /// Infinite if nothing can happen.
    pub fn next_time(&self) -> f64 {
        self.tiles.next().1.seconds()
    }

    /// The last event's position among the catalogue's fits, and its anchor.
    pub fn last_event(&self) -> (usize, usize) {
        (self.plan.leaves[self.last.1].fit as usize, self.last.0)
    }

    /// Goes on to a time, or for so many tries. Only under a ramp may a try be no event.
    pub fn advance(&mut self, model: &Model, until: f64, tries: u64) -> Halt {
        let until = Time::from(until.min(f64::MAX));
        for _ in 0..tries {
            let (tile, now) = self.tiles.next();
            if now > until {
                return Halt::Time;
            }
            let (site, rest) = self.tiles.pick(tile);
            let choice = self.choose(site, rest);
            self.stale.clear();
            let law = self.plan.leaves[choice.leaf].law;
            if !self.kinetics.is_ramping()
                || self.tiles.uniform(tile)
                    < self.kinetics.acceptance(model, law, choice.lateral, now.seconds())
            {
                self.count(site, choice, now);
                if self.menus.is_some() {
                    self.fire_by_key(site, choice.leaf)
                } else {
                    self.fire(site, choice.leaf)
                }
            }
            self.tiles.settle(tile, &self.stale, now);
        }
        Halt::Count
    }

    #[inline(always)]
    fn rate(&mut self, site: usize) -> f64 {
        let Self { surface, plan, kinetics, menus, .. } = self;
        match menus {
            Some(menus) => menus
                .rate(site, |list| surface.choices(plan, kinetics, site, &mut |choice| list.push(choice))),
            None => {
                let mut sum = 0.0;
                surface.choices(plan, kinetics, site, &mut |choice| sum += choice.rate);
                sum
            }
        }
    }

    /// The instance of a site at which the sum of rates passes `rest`. Round-off gives the last.
    #[inline(always)]
    fn choose(&mut self, site: usize, mut rest: f64) -> Choice {
        if let Some(menus) = &self.menus {
            return menus.choose(site, rest);
        }
        let mut chosen = Choice::default();
        self.surface.choices(&self.plan, &self.kinetics, site, &mut |choice| {
            if rest >= 0.0 && choice.rate > 0.0 {
                (chosen, rest) = (choice, rest - choice.rate);
            }
        });
        chosen
    }

    #[inline(always)]
    fn count(&mut self, site: usize, choice: Choice, now: Time) {
        let (instance, tally) = (&self.plan.leaves[choice.leaf], &mut self.tally);
        let (events, waits) = &mut tally.steps[instance.step as usize];
        (*events, *waits) = (*events + 1, *waits + now.since(tally.last_event));
        (tally.events, tally.last_event) = (tally.events + 1, now);
        let place = instance.mark.wrapping_add((site as u64).wrapping_mul(clock::GOLDEN));
        tally.digest = tally.digest.wrapping_add(hash(place ^ now.seconds().to_bits()));
        self.energy += i128::from(instance.alone) + i128::from(choice.lateral);
        self.last = (site, choice.leaf);
    }

    #[inline(always)]
    fn fire_by_key(&mut self, anchor: usize, leaf: usize) {
        let Self { surface, plan, kinetics, menus: Some(menus), stale, tiles, .. } = self else { return };
        let Some(keys) = &plan.keys else { return };
        for write in &plan.writes[plan.leaves[leaf].writes.range()] {
            let site = surface.layout.frame(anchor).site(write.slot);
            surface.states[site] = write.after;
            menus.note(
                keys,
                surface.layout.frame(site),
                u32::from(write.after).wrapping_sub(write.before.into()),
                stale,
            );
        }
        for site in stale.iter().map(|&site| site as usize) {
            let rate = menus
                .rate(site, |list| surface.choices(plan, kinetics, site, &mut |choice| list.push(choice)));
            tiles.set(site, rate);
        }
    }

    #[inline(always)]
    fn fire(&mut self, anchor: usize, leaf: usize) {
        let Self { surface, plan, stale, is_stale, .. } = self;
        let writes = &plan.writes[plan.leaves[leaf].writes.range()];
        for write in writes {
            let site = surface.layout.frame(anchor).site(write.slot);
            (surface.states[site], is_stale[site]) = (write.after, true);
            stale.push(site as u32);
        }
        for (position, write) in writes.iter().enumerate() {
            let frame = surface.layout.frame(stale[position] as usize);
            for state in [write.before, write.after] {
                let watchers =
                    &plan.watchers[plan.roles[frame.header(ROLES) + usize::from(state)].watchers.range()];
                // Each is written and only some are kept, as a branch here could not be predicted.
                let mut kept = stale.len();
                stale.resize(kept + watchers.len(), 0);
                for watcher in watchers {
                    let site = frame.site(watcher.slot);
                    let is_new = (watcher.mask >> (surface.states[site] % 64) & 1 == 1) & !is_stale[site];
                    (stale[kept], is_stale[site]) = (site as u32, is_stale[site] | is_new);
                    kept += usize::from(is_new);
                }
                stale.truncate(kept);
            }
        }
        for position in 0..self.stale.len() {
            let site = self.stale[position] as usize;
            let rate = self.rate(site);
            self.is_stale[site] = false;
            self.tiles.set(site, rate);
        }
    }
}
