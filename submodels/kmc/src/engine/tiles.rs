//! The rates of the sites, their sums by eight and by tile, and each tile's next time.

use std::hint::select_unpredictable;

use super::Time;
use super::clock::Stream;
use super::queue::Queue;

/// The sites of a tile. They are part of what a seed means.
pub(super) const TILE: usize = 64;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Eight([f64; 8]);

impl Eight {
    #[inline(always)]
    fn sum(&self) -> f64 {
        let r = &self.0;
        ((r[0] + r[4]) + (r[2] + r[6])) + ((r[1] + r[5]) + (r[3] + r[7]))
    }

    /// The one at which the sum passes `rest`, and what is left of that. It is never one with no rate.
    #[inline(always)]
    fn pick(&self, mut rest: f64) -> (usize, f64) {
        let r = &self.0;
        let pairs = [r[0] + r[4], r[1] + r[5], r[2] + r[6], r[3] + r[7]];
        let mut is_second = |first: f64, second: f64| {
            let is_second = (rest >= first) & (second > 0.0);
            rest -= f64::from_bits(select_unpredictable(is_second, first.to_bits(), 0));
            usize::from(is_second)
        };
        let mut index = is_second(pairs[0] + pairs[2], pairs[1] + pairs[3]);
        index += 2 * is_second(pairs[index], pairs[index + 2]);
        index += 4 * is_second(r[index], r[index + 4]);
        (index, rest)
    }
}

pub(super) struct Tiles {
    rates: Vec<Eight>,
    sums: Vec<Eight>,
    /// By tile: the total that its time was drawn for, and its stream.
    draws: Vec<(f64, Stream)>,
    queue: Queue,
}

impl Tiles {
    pub fn new(indices: usize, seed: u64) -> Self {
        let count = indices / TILE;
        let draws = (0..count).map(|tile| (0.0, Stream::new(seed, tile))).collect();
        Self {
            rates: vec![Eight::default(); 8 * count],
            sums: vec![Eight::default(); count],
            draws,
            queue: Queue::new(count),
        }
    }

    pub fn count(&self) -> usize {
        self.sums.len()
    }

    #[inline(always)]
    pub fn next(&self) -> (usize, Time) {
        self.queue.first()
    }

    #[inline(always)]
    pub fn uniform(&mut self, tile: usize) -> f64 {
        self.draws[tile].1.uniform()
    }

    /// A site of the tile, by its rate, and a point within that rate.
    #[inline(always)]
    pub fn pick(&mut self, tile: usize) -> (usize, f64) {
        let point = self.uniform(tile) * self.draws[tile].0;
        let (row, rest) = self.sums[tile].pick(point);
        let (column, rest) = self.rates[8 * tile + row].pick(rest);
        (TILE * tile + 8 * row + column, rest)
    }

    #[inline(always)]
    pub fn set(&mut self, site: usize, rate: f64) {
        self.rates[site / 8].0[site % 8] = rate;
    }

    #[inline(always)]
    fn sum(&mut self, row: usize) {
        self.sums[row / 8].0[row % 8] = self.rates[row].sum();
    }

    pub fn sum_all(&mut self) {
        (0..self.rates.len()).for_each(|row| self.sum(row));
    }

    /// After a try in one tile, which has set the rates of `sites`.
    #[inline(always)]
    pub fn settle(&mut self, fired: usize, sites: &[u32], now: Time) {
        let mut elsewhere = 0;
        for site in sites.iter().map(|&site| site as usize) {
            self.sum(site / 8);
            elsewhere |= (site / TILE) ^ fired;
        }
        self.draw(fired, self.sums[fired].sum(), now);
        if elsewhere != 0 {
            let mut last = fired;
            for tile in sites.iter().map(|&site| site as usize / TILE) {
                if (tile != fired) & (tile != last) {
                    self.review(tile, now);
                    last = tile;
                }
            }
        }
    }

    /// Draws a new time if the tile's total has changed.
    #[inline(always)]
    pub fn review(&mut self, tile: usize, now: Time) {
        let total = self.sums[tile].sum();
        if total != self.draws[tile].0 {
            self.draw(tile, total, now);
        }
    }

    #[inline(always)]
    fn draw(&mut self, tile: usize, total: f64, now: Time) {
        self.draws[tile].0 = total;
        let wait = -libm::log(self.uniform(tile)) / total;
        self.queue.set(tile, now.after(wait));
    }

    pub fn save(&self) -> Vec<(Time, Stream)> {
        self.draws.iter().enumerate().map(|(tile, &(_, stream))| (self.queue.time(tile), stream)).collect()
    }

    /// The rates must be set, and summed.
    pub fn load(&mut self, saved: &[(Time, Stream)]) {
        for (tile, &(time, stream)) in saved.iter().enumerate() {
            self.draws[tile] = (self.sums[tile].sum(), stream);
            self.queue.set(tile, time);
        }
    }
}
