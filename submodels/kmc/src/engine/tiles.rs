//! The tiles, each with its sites' rates summed by rows of eight, and the loop that fires them.

mod reversible;

use titin_time_warp::{Stamp, Step};

use super::clock::Stream;
use super::queue::Queue;
use super::rates::Rates;
use super::tiling::TILE;
use super::{Clock, Engine, Event, Ledger, Time, World};
use crate::compile::Effect;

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
    /// On the whole lattice.
    number: u32,
    /// If not, it lies in the halo, and has neither rates nor a time.
    is_own: bool,
    is_rim: bool,
    /// Whether it is among `touched`, where that is not plain from `stale`.
    is_listed: bool,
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

    fn next(&self) -> Stamp;

    /// Returns whether it has used up its tries.
    fn advance(&mut self, world: &mut World, ledger: &mut Ledger, until: Time, tries: u64) -> bool;

    fn fire(&mut self, world: &mut World, step: &mut Step<Engine>) -> Event;

    fn hear(&mut self, world: &mut World, event: Event, now: Time, step: &mut Step<Engine>) -> bool;

    fn undo(&mut self, world: &mut World, event: Event, tiles: &[(usize, Clock)]);

    fn clocks(&self) -> Vec<Clock>;

    fn load(&mut self, clocks: &[Clock]);

    #[cfg(test)]
    fn rate(&self, site: usize) -> f64;

    /// What a tile's time was drawn for.
    #[cfg(test)]
    fn total(&self, tile: usize) -> f64;
}

impl<R: Rates> Tiles<R> {
    pub fn new(rates: R, World { rules, surface, border, .. }: &World, seed: u64) -> Self {
        let tile = |kept: usize| {
            let place = surface.layout.place(kept);
            let (number, is_own) = (surface.layout.tiling.number(place), surface.layout.share.holds(place));
            let key = |site| if is_own { surface.whole_key(&rules.plan, TILE * kept + site) } else { 0 };
            let (sums, total, stale, is_listed) = Default::default();
            let (stream, sites, is_rim) =
                (Stream::new(seed, number), R::sites(std::array::from_fn(key)), border.is_rim(kept));
            Tile { sums, total, stream, stale, number: number as u32, is_own, is_rim, is_listed, sites }
        };
        let tiles: Vec<_> = (0..surface.layout.tiles()).map(tile).collect();
        let most = rules.plan.leaves.iter().map(|leaf| leaf.effects.range().len()).max().unwrap_or(0);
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

    /// The tile that has fired always draws anew.
    #[inline(always)]
    fn settle(&mut self, number: usize, has_fired: bool, now: Time, world: &mut World) {
        let total = self.refresh(number, world);
        if has_fired || total != self.tiles[number].total {
            self.draw(number, total, now);
        }
    }

    /// Picks what a tile does now, and gives its anchor too.
    #[inline(always)]
    fn choose(&mut self, number: usize, now: Time, world: &mut World) -> (usize, Event) {
        let tile = &mut self.tiles[number];
        let (row, rest) = tile.sums.pick(tile.stream.uniform() * tile.total);
        let (column, rest) = self.rates.row(&tile.sites, 8 * row).pick(rest);
        let (anchor, site) =
            (TILE * number + 8 * row + column, TILE as u32 * tile.number + (8 * row + column) as u32);
        let choice = self.rates.choose(&tile.sites, anchor, rest, world);
        let is_kept = !world.kinetics.is_ramping() || tile.stream.uniform() < world.acceptance(choice, now);
        (
            anchor,
            Event {
                site,
                leaf: if is_kept { choice.leaf as u32 } else { Event::IN_VAIN },
                lateral: choice.lateral,
            },
        )
    }

    /// Applies an instance or takes it back, and gives the number of tiles that it has listed in `touched`, its
    /// own first. They are those with stale rates, or `ALL` whose keys it has shifted.
    #[inline(always)]
    fn apply<const ALL: bool, const BACK: bool>(
        &mut self,
        anchor: usize,
        leaf: u32,
        world: &mut World,
    ) -> usize {
        let (tiles, touched, mut count) = (&mut self.tiles[..], &mut self.touched[..], 1);
        touched[0] = (anchor / TILE) as u32;
        let (plan, surface) = (&*world.rules.plan, &mut world.surface);
        let Some(instance) = plan.leaves.get(leaf as usize) else { return count };
        let (frame, states) = (surface.layout.frame(anchor), &mut surface.states[..]);
        for write in &plan.writes[instance.writes.range()] {
            states[frame.site(write.slot)] = if BACK { write.before } else { write.after };
        }
        let uses_flag = ALL && !R::IS_ALWAYS_STALE;
        (tiles[anchor / TILE].stale, tiles[anchor / TILE].is_listed) = (1 << (anchor % TILE), uses_flag);
        for &Effect { slot, shift, mask } in &plan.effects[instance.effects.range()] {
            let (site, shift) = (frame.site(slot), if BACK { shift.wrapping_neg() } else { shift });
            let tile = &mut tiles[site / TILE];
            let is_stale = R::shift(&mut tile.sites, site, &Effect { slot, shift, mask }, states);
            // Each is written and only some are kept, as a branch here could not be predicted.
            touched[count] = (site / TILE) as u32;
            count += usize::from(if uses_flag {
                !std::mem::replace(&mut tile.is_listed, true)
            } else {
                is_stale & (tile.stale == 0)
            });
            tile.stale |= u64::from(is_stale) << (site % TILE);
        }
        count
    }

    #[inline(always)]
    fn clock(&self, number: usize) -> Clock {
        (self.queue.time(number), self.tiles[number].stream)
    }

    fn set_clock(&mut self, number: usize, (time, stream): Clock) {
        self.tiles[number].stream = stream;
        self.queue.set(number, time);
    }

    fn own(&self) -> impl Iterator<Item = usize> {
        (0..self.tiles.len()).filter(|&number| self.tiles[number].is_own)
    }
}

impl<R: Rates> Schedule for Tiles<R> {
    fn renew(&mut self, world: &mut World, now: Option<Time>) {
        self.rates.forget();
        for number in self.own().collect::<Vec<_>>() {
            self.tiles[number].stale =
                world.surface.layout.sites(number).map(|site| 1 << (site % TILE)).sum();
            match now {
                Some(now) => self.settle(number, false, now, world),
                None => self.tiles[number].total = self.refresh(number, world),
            }
        }
    }

    fn next(&self) -> Stamp {
        let (number, Time(seconds, fine)) = self.queue.first();
        Stamp { seconds, fine, tie: self.tiles.get(number).map_or(0, |tile| tile.number.into()) }
    }

    fn advance(&mut self, world: &mut World, ledger: &mut Ledger, until: Time, tries: u64) -> bool {
        for _ in 0..tries {
            let (number, now) = self.queue.first();
            if now > until {
                return false;
            }
            let (anchor, event) = self.choose(number, now, world);
            ledger.count(&world.rules.plan, event, now);
            for position in 0..self.apply::<false, false>(anchor, event.leaf, world) {
                self.settle(self.touched[position] as usize, position == 0, now, world);
            }
        }
        true
    }

    fn fire(&mut self, world: &mut World, step: &mut Step<Engine>) -> Event {
        self.fire_reversibly(world, step)
    }

    fn hear(&mut self, world: &mut World, event: Event, now: Time, step: &mut Step<Engine>) -> bool {
        self.hear_reversibly(world, event, now, step)
    }

    fn undo(&mut self, world: &mut World, event: Event, tiles: &[(usize, Clock)]) {
        self.reverse(world, event, tiles);
    }

    fn clocks(&self) -> Vec<Clock> {
        self.own().map(|number| self.clock(number)).collect()
    }

    fn load(&mut self, clocks: &[Clock]) {
        let own: Vec<_> = self.own().collect();
        own.into_iter().zip(clocks).for_each(|(number, &clock)| self.set_clock(number, clock));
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
