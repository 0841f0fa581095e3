//! The distribution of an output in bounded memory, with what multilevel quantiles need.
//!
//! For a sample with the fine value f and the coarse value c, let g(t) = (f - t)+ - (c - t)+. Between f and c
//! both g and its square are polynomials in t, so bins that add up the coefficients give the mean and variance
//! of g exactly at every edge. The sum of the levels' means is E (Q - t)+, whose tilted minimum lies at a
//! quantile (Rockafellar and Uryasev, 2000; for levels, Krumscheid and Nobile, 2018).

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// Bins that are narrow near the centre and widen in proportion to the distance from it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Grid {
    pub centre: f64,
    per_scale: f64,
    /// Each doubling of the distance has two to this power bins.
    bits: u32,
}

impl Grid {
    /// Fits the first few values.
    pub fn around(mut pilot: Vec<f64>, bits: u32) -> Self {
        pilot.sort_by(f64::total_cmp);
        let quartile =
            |which: usize| pilot.get(pilot.len().saturating_sub(1) * which / 4).copied().unwrap_or(0.0);
        let centre = quartile(2);
        let scales = [quartile(3) - quartile(1), (quartile(4) - quartile(0)) / 16.0, centre.abs() * 1e-9];
        let scale = scales.into_iter().find(|scale| scale.is_normal()).unwrap_or(1e-30);
        Self { centre, per_scale: 1.0 / scale, bits }
    }

    #[inline]
    fn key(&self, x: f64) -> i32 {
        let distance = (x - self.centre).abs() * self.per_scale + 1.0;
        let bin = ((distance.to_bits() - 1.0_f64.to_bits()) >> (52 - self.bits)) as i32;
        if x < self.centre { -1 - bin } else { bin }
    }
}

/// A coarse value counts negatively. Sums are of distances from the grid's centre.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(from = "[f64; 7]", into = "[f64; 7]")]
struct Bin {
    low: f64,
    high: f64,
    count: f64,
    sum: f64,
    /// What the bin adds to g squared below it, by the power of t.
    square: [f64; 3],
}

impl Bin {
    const EMPTY: Self =
        Self { low: f64::INFINITY, high: f64::NEG_INFINITY, count: 0.0, sum: 0.0, square: [0.0; 3] };

    #[inline]
    fn add(&mut self, other: &Self, weight: f64) {
        (self.low, self.high) = (self.low.min(other.low), self.high.max(other.high));
        self.count += weight * other.count;
        self.sum += weight * other.sum;
        self.square.iter_mut().zip(other.square).for_each(|(sum, term)| *sum += weight * term);
    }
}

impl From<[f64; 7]> for Bin {
    fn from([low, high, count, sum, square @ ..]: [f64; 7]) -> Self {
        Self { low, high, count, sum, square }
    }
}

impl From<Bin> for [f64; 7] {
    fn from(Bin { low, high, count, sum, square: [a, b, c] }: Bin) -> Self {
        [low, high, count, sum, a, b, c]
    }
}

/// One level's samples.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Histogram(BTreeMap<i32, Bin>);

/// Sums over a level's samples, beyond some threshold t.
pub struct Tail {
    /// Of g(t), and of its square.
    pub excess: f64,
    pub square: f64,
    /// The fine values above t, less the coarse ones.
    pub net: f64,
    /// The samples that have only one of their values above t.
    pub straddling: f64,
}

impl Histogram {
    #[inline]
    pub fn push(&mut self, grid: &Grid, fine: f64, coarse: Option<f64>) {
        let mut add = |x: f64, count: f64, square| {
            let one = Bin { low: x, high: x, count, sum: count * (x - grid.centre), square };
            self.0.entry(grid.key(x)).or_insert(Bin::EMPTY).add(&one, 1.0);
        };
        let (upper, lower, sign) = match coarse {
            Some(coarse) if coarse > fine => (coarse, Some(fine), -1.0),
            _ => (fine, coarse, 1.0),
        };
        let top = upper - grid.centre;
        add(upper, sign, [top * top, -2.0 * top, 1.0]);
        if let Some(lower) = lower {
            add(lower, -sign, [(upper - lower) * (upper - lower) - top * top, 2.0 * top, -1.0]);
        }
    }

    /// The sums over the bins above the one that holds `threshold`.
    pub fn tail(&self, grid: &Grid, threshold: f64) -> Tail {
        let mut all = Bin::EMPTY;
        self.0.range(grid.key(threshold) + 1..).for_each(|(_, bin)| all.add(bin, 1.0));
        let (t, [constant, linear, quadratic]) = (threshold - grid.centre, all.square);
        let square = (constant + t * (linear + t * quadratic)).max(0.0);
        Tail { excess: all.sum - all.count * t, square, net: all.count, straddling: quadratic }
    }
}

/// The distribution that all levels estimate together. With several, a bin's probability can be negative.
pub struct Law {
    bins: Vec<Bin>,
    centre: f64,
    /// The count of a single level, whose quantiles are then order statistics.
    count: Option<f64>,
}

impl Law {
    /// Takes each level's histogram with its count.
    pub fn of<'a>(grid: &Grid, levels: impl Iterator<Item = (&'a Histogram, f64)>) -> Self {
        let (mut bins, mut count) = (BTreeMap::new(), None);
        for (level, (histogram, n)) in levels.enumerate() {
            histogram.0.iter().for_each(|(key, bin)| bins.entry(key).or_insert(Bin::EMPTY).add(bin, 1.0 / n));
            count = (level == 0).then_some(n);
        }
        Self { bins: bins.into_values().collect(), centre: grid.centre, count }
    }

    /// The quantile at `p`, and the mean beyond it.
    pub fn risk(&self, p: f64) -> (f64, f64) {
        // The middle of the wanted rank's share, which rounding cannot move into another's.
        let sought = self.count.map_or(p, |n| ((p * n * (1.0 - 1e-14)).ceil().clamp(1.0, n) - 0.5) / n);
        let (mut above, mut sum, mut best) = (0.0, 0.0, (f64::NAN, f64::INFINITY));
        for bin in self.bins.iter().rev() {
            let below = 1.0 - above - bin.count;
            // Each place where the probability rises through `p` is a local minimum.
            if below < sought && sought <= 1.0 - above {
                let share = (sought - below) / bin.count;
                let t = self.within(bin, share);
                let excess =
                    sum - above * (t - self.centre) + bin.count * (1.0 - share) * (bin.high - t) / 2.0;
                let mean_beyond = t + excess / (1.0 - p);
                if mean_beyond < best.1 {
                    best = (t, mean_beyond);
                }
            }
            (above, sum) = (above + bin.count, sum + bin.sum);
        }
        best
    }

    /// Interpolates by the power law that has the bin's mean, so that an atom at its edge stays there.
    fn within(&self, bin: &Bin, share: f64) -> f64 {
        let width = bin.high - bin.low;
        if width == 0.0 {
            return bin.low;
        }
        let members = self.count.map(|n| (bin.count * n).round());
        let share =
            members.map_or(share, |members| (share * members - 0.5) / (members - 1.0)).clamp(0.0, 1.0);
        let mean = (bin.sum / bin.count + self.centre - bin.low) / width;
        match mean {
            0.0..0.5 => bin.low + width * libm::pow(share, 1.0 / mean - 1.0),
            0.5..=1.0 => bin.high - width * libm::pow(1.0 - share, mean / (1.0 - mean)),
            _ => bin.low + width * share,
        }
    }

    /// The probability in each of `parts` equal intervals from `low` to `high`.
    pub fn shares(&self, low: f64, high: f64, parts: usize) -> Vec<f64> {
        let mut shares = vec![0.0; parts];
        let place = |x: f64| (x - low) / (high - low) * parts as f64;
        for bin in self.bins.iter().filter(|bin| bin.high >= low && bin.low <= high) {
            let (from, to) = (place(bin.low), place(bin.high));
            let [first, last] = [from, to].map(|place| (place as usize).min(parts - 1));
            for (part, share) in shares.iter_mut().enumerate().take(last + 1).skip(first) {
                let overlap = to.min(part as f64 + 1.0) - from.max(part as f64);
                *share += bin.count * if to > from { overlap / (to - from) } else { 1.0 };
            }
        }
        shares
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::normal;

    fn law(values: &[f64]) -> (Law, usize) {
        let grid = Grid::around(values.iter().copied().step_by(values.len().div_ceil(32)).collect(), 8);
        let mut histogram = Histogram::default();
        values.iter().for_each(|&x| histogram.push(&grid, x, None));
        (Law::of(&grid, [(&histogram, values.len() as f64)].into_iter()), histogram.0.len())
    }

    #[test]
    fn a_small_sample_has_its_order_statistics_as_quantiles() {
        let (law, _) = law(&[7.0, 1.0, 4.0, 10.0, 2.0, 9.0, 3.0, 8.0, 5.0, 6.0]);
        assert_eq!([0.01, 0.1, 0.11, 0.7, 0.99].map(|p| law.risk(p).0), [1.0, 1.0, 2.0, 7.0, 10.0]);
        assert!((law.risk(0.8).1 - 9.5).abs() < 1e-12);
    }

    #[test]
    fn a_few_bins_hold_the_normal_tail_to_five_digits() {
        let values: Vec<_> =
            (0..1_000_000).map(|i| 1e6 + normal::quantile((f64::from(i) + 0.5) / 1e6)).collect();
        let (law, bins) = law(&values);
        assert!(bins < 1500, "{bins}");
        for (p, quantile, beyond) in [(0.95, 1.644_854, 2.062_713), (0.99, 2.326_348, 2.665_214)] {
            let found = law.risk(p);
            assert!(
                (found.0 - 1e6 - quantile).abs() < 5e-5 && (found.1 - 1e6 - beyond).abs() < 5e-5,
                "{found:?}"
            );
        }
    }

    #[test]
    fn an_atom_keeps_its_quantiles() {
        let values: Vec<_> = (-44_000..56_000).map(|i| f64::from(i).max(0.0)).collect();
        assert!(law(&values).0.risk(0.4).0 < 1e-9);
    }

    #[test]
    fn a_tail_has_the_sums_that_its_samples_give_directly() {
        let grid = Grid::around(vec![0.0, 1.0, 2.0, 3.0], 8);
        let mut histogram = Histogram::default();
        for (fine, coarse) in [(5.0, 4.0), (2.0, 3.5), (3.25, 1.0), (1.0, 2.0)] {
            histogram.push(&grid, fine, Some(coarse));
        }
        // At 3, g is 1, -0.5, 0.25 and 0.
        let tail = histogram.tail(&grid, 3.0);
        assert_eq!([tail.excess, tail.square, tail.net, tail.straddling], [0.75, 1.3125, 0.0, 2.0]);
    }
}
