//! The tiles, each with its sites' rates summed by rows of eight, and the loop that fires them.

use super::clock::Stream;
use super::queue::Queue;
use super::rates::Rates;
use super::{Halt, Time, World};
use crate::model::Model;

/// The sites of a tile. They are part of what a seed means.
pub(super) const TILE: usize = 64;

#[derive(Clone, Copy, Default)]
pub(super) struct Eight(pub [f64; 8]);

impl Eight {
    #[inline(always)]
    pub fn sum(&self) -> f64 {
        let r = &self.0;
        ((r[0] + r[4]) + (r[2] + r[6])) + ((r[1] + r[5]) + (r[3] + r[7]))
    }

    /// The one at which the sum passes `rest`, and what is left of that. It is never one with no rate.
    #[inline(always)]
    fn pick(&self, rest: f64) -> (usize, f64) {
        let mut before = [0.0; 8];
        (1..8).for_each(|index| before[index] = before[index - 1] + self.0[index - 1]);
        let index = before[1..].iter().map(|&sum| usize::from(sum <= rest)).sum::<usize>() % 8;
        if self.0[index] > 0.0 { (index, rest - before[index]) } else { self.last() }
    }

    /// For a `rest` that round-off has taken past the sum.
    #[cold]
    fn last(self) -> (usize, f64) {
        let index = self.0.iter().rposition(|&rate| rate > 0.0).unwrap_or(0);
        (index, self.0[index])
    }
}

#[repr(C, align(64))]
struct Tile<S> {
    sums: Eight,
    /// What its time was drawn for.
    total: f64,
    stream: Stream,
    /// A bit for each site whose rate the current event may have changed.
    stale: u64,
    sites: S,
}

pub(super) struct Tiles<R: Rates> {
    tiles: Vec<Tile<R::Sites>>,
    rates: R,
    queue: Queue,
    /// Room for the tiles that one event touches.
    touched: Vec<u32>,
}

/// [`Tiles`], whichever way they know their rates.
pub(super) trait Schedule: Send + Sync {
    /// Works out every rate anew. With a time, it draws from there for each tile whose total has changed.
    fn renew(&mut self, world: &mut World, now: Option<Time>);

    fn next_time(&self) -> f64;

    fn advance(&mut self, world: &mut World, model: &Model, until: Time, tries: u64) -> Halt;

    fn save(&self) -> Vec<(Time, Stream)>;

    /// Returns whether there is one for each tile.
    fn load(&mut self, saved: &[(Time, Stream)]) -> bool;

    #[cfg(test)]
    fn rate(&self, site: usize) -> f64;

    /// What a tile's time was drawn for.
    #[cfg(test)]
    fn total(&self, tile: usize) -> f64;
}

impl<R: Rates> Tiles<R> {
    pub fn new(rates: R, world: &World, seed: u64) -> Self {
        let tile = |number: usize| {
            let sites = R::sites(std::array::from_fn(|site| {
                world.surface.whole_key(&world.plan, TILE * number + site)
            }));
            Tile { sums: Eight::default(), total: 0.0, stream: Stream::new(seed, number), stale: 0, sites }
        };
        let tiles: Vec<_> = (0..world.surface.layout.indices() / TILE).map(tile).collect();
        let most = world.plan.leaves.iter().map(|leaf| leaf.effects.range().len()).max().unwrap_or(0);
        Self { queue: Queue::new(tiles.len()), tiles, rates, touched: vec![0; most + 2] }
    }

    /// Brings a tile's stale rates up to date, and gives its total.
    #[inline(always)]
    fn refresh(&mut self, number: usize, world: &mut World) -> f64 {
        let tile = &mut self.tiles[number];
        let mut stale = std::mem::take(&mut tile.stale);
        while stale != 0 {
            let first = stale.trailing_zeros() as usize & 56;
            tile.sums.0[first / 8] =
                self.rates.refresh(&mut tile.sites, TILE * number + first, (stale >> first) as u8, world);
            stale &= !(0xff << first);
        }
        tile.sums.sum()
    }

    #[inline(always)]
    fn draw(&mut self, number: usize, total: f64, now: Time) {
        let tile = &mut self.tiles[number];
        tile.total = total;
        self.queue.set(number, now.after(tile.stream.exponential() / total));
    }

    /// Applies an instance, and gives the number of tiles that it has listed in `touched`, its own first.
    #[inline(always)]
    fn fire(&mut self, anchor: usize, leaf: usize, world: &mut World) -> usize {
        let World { surface, plan, .. } = world;
        let (instance, frame, states) =
            (&plan.leaves[leaf], surface.layout.frame(anchor), &mut surface.states[..]);
        plan.writes[instance.writes.range()]
            .iter()
            .for_each(|write| states[frame.site(write.slot)] = write.after);
        let (tiles, touched, mut count) = (&mut self.tiles[..], &mut self.touched[..], 1);
        tiles[anchor / TILE].stale = 1 << (anchor % TILE);
        for effect in &plan.effects[instance.effects.range()] {
            let site = frame.site(effect.slot);
            let tile = &mut tiles[site / TILE];
            let is_stale = R::shift(&mut tile.sites, site, effect, states);
            // Each is written and only some are kept, as a branch here could not be predicted.
            touched[count] = (site / TILE) as u32;
            count += usize::from(is_stale & (tile.stale == 0));
            tile.stale |= u64::from(is_stale) << (site % TILE);
        }
        count
    }
}

impl<R: Rates> Schedule for Tiles<R> {
    fn renew(&mut self, world: &mut World, now: Option<Time>) {
        self.rates.forget();
        for number in 0..self.tiles.len() {
            let is_site = |&site: &usize| world.surface.layout.is_site(TILE * number + site);
            self.tiles[number].stale = (0..TILE).filter(is_site).map(|site| 1 << site).sum();
            let total = self.refresh(number, world);
            match now.filter(|_| total != self.tiles[number].total) {
                Some(now) => self.draw(number, total, now),
                None => self.tiles[number].total = total,
            }
        }
    }

    fn next_time(&self) -> f64 {
        self.queue.first().1.seconds()
    }

    fn advance(&mut self, world: &mut World, model: &Model, until: Time, tries: u64) -> Halt {
        for _ in 0..tries {
            let (number, now) = self.queue.first();
            if now > until {
                return Halt::Time;
            }
            let tile = &mut self.tiles[number];
            let (row, rest) = tile.sums.pick(tile.stream.uniform() * tile.total);
            let (column, rest) = self.rates.row(&tile.sites, 8 * row).pick(rest);
            let site = TILE * number + 8 * row + column;
            let (choice, mut touched) = (self.rates.choose(&tile.sites, site, rest, world), 1);
            if !world.kinetics.is_ramping() || tile.stream.uniform() < world.acceptance(model, choice, now) {
                world.count(site, choice, now);
                touched = self.fire(site, choice.leaf, world);
            }
            self.touched[0] = number as u32;
            for position in 0..touched {
                let number = self.touched[position] as usize;
                let total = self.refresh(number, world);
                if position == 0 || total != self.tiles[number].total {
                    self.draw(number, total, now);
                }
            }
        }
        Halt::Count
    }

    fn save(&self) -> Vec<(Time, Stream)> {
        self.tiles.iter().enumerate().map(|(number, tile)| (self.queue.time(number), tile.stream)).collect()
    }

    fn load(&mut self, saved: &[(Time, Stream)]) -> bool {
        for (number, (tile, &(time, stream))) in self.tiles.iter_mut().zip(saved).enumerate() {
            tile.stream = stream;
            self.queue.set(number, time);
        }
        saved.len() == self.tiles.len()
    }

    #[cfg(test)]
    fn total(&self, tile: usize) -> f64 {
        self.tiles[tile].total
    }

    #[cfg(test)]
    fn rate(&self, site: usize) -> f64 {
        self.rates.row(&self.tiles[site / TILE].sites, site).0[site % 8]
    }
}
