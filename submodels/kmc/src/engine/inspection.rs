//! What the engine holds, for the tests that count it again.

use super::tiling::TILE;
use super::{Engine, Rules, Tiling};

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

impl Rules {
    pub fn describe(&self, leaf: usize, site: usize) -> Event {
        let (lattice, fit) = (&self.model.lattice, &self.catalogue.fits[self.plan.leaves[leaf].fit as usize]);
        let anchor = Tiling::new(lattice).position(site).unwrap();
        (fit.step, fit.sites.iter().map(|pos| lattice.number(pos.after(anchor))).collect())
    }
}

impl Engine {
    pub fn inspect(&mut self) -> Vec<Tile> {
        let count = self.world.surface.layout.tiles();
        let tile = |tile: usize| {
            let rate = self.tiles.total(tile);
            let site = |site: usize| {
                let mut choices = Vec::new();
                if self.world.surface.layout.is_site(site) {
                    self.world.choices(site, &mut |choice| choices.push(choice));
                }
                let events =
                    choices.iter().map(|own| (self.world.rules.describe(own.leaf, site), own.rate)).collect();
                Site { rate: self.tiles.rate(site), events }
            };
            Tile { rate, sites: (TILE * tile..).take(TILE).map(site).collect() }
        };
        (0..count).map(tile).collect()
    }
}
