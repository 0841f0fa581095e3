//! What the engine holds, for the tests that count it again.

use super::Engine;
use super::tiles::TILE;
use crate::lattice::Lattice;

/// A step, and the numbers of its sites.
type Event = (usize, Vec<usize>);

/// The rates of tiles and sites are those that the engine has kept up. Those of events are new.
pub(crate) struct Tile {
    pub rate: f64,
    pub sites: Vec<Site>,
}

pub(crate) struct Site {
    pub rate: f64,
    pub events: Vec<(Event, f64)>,
}

impl Engine {
    pub fn has_menus(&self) -> bool {
        self.plan.keys.are_exact
    }

    pub fn describe(&self, lattice: &Lattice, fit: usize, anchor: usize) -> Event {
        let (fit, anchor) = (&self.surface.catalogue.fits[fit], self.surface.layout.position(anchor));
        (fit.step, fit.sites.iter().map(|pos| lattice.number(pos.after(anchor))).collect())
    }

    pub fn inspect(&mut self, lattice: &Lattice) -> Vec<Tile> {
        let count = self.surface.layout.indices() / TILE;
        let tile = |tile: usize| {
            let rate = self.tiles.total(tile);
            let site = |site: usize| {
                let mut choices = Vec::new();
                if self.surface.layout.is_site(site) {
                    self.world.choices(site, &mut |choice| choices.push(choice));
                }
                let event = |leaf: usize| self.describe(lattice, self.plan.leaves[leaf].fit as usize, site);
                let events = choices.iter().map(|own| (event(own.leaf), own.rate)).collect();
                Site { rate: self.tiles.rate(site), events }
            };
            Tile { rate, sites: (TILE * tile..).take(TILE).map(site).collect() }
        };
        (0..count).map(tile).collect()
    }
}
