//! The lake under a policy, over a fixed set of scenarios (Quinn, Reed and Keller 2017).

use std::array::from_fn;
use std::path::Path;

use titin_core::Random;
use titin_standard::text::FileError;

use crate::inflow;

/// The length of a scenario.
pub const YEARS: usize = 100;
/// How many numbers [`Lake::scenario`] gives.
pub const TALLIES: usize = 3 + YEARS;

/// The share of the phosphorus that leaves in a year.
const LOSS: f64 = 0.42;
/// Above it, recycling outweighs the loss: the smaller root of x / (1 + x²) = `LOSS`.
const TIPPING_POINT: f64 = 0.544_540_001_607_1;
const UTILITY: f64 = 0.4;
const DISCOUNT: f64 = 0.98;
const LEAST_RELEASE: f64 = 0.01;
const GREATEST_RELEASE: f64 = 0.1;
/// A cut of the release by this much counts against inertia.
const SHARP_CUT: f64 = 0.02;
/// The scenarios that advance together, so that the processor need not wait for one year's result.
const LANES: usize = 16;

/// A lake, and the natural inflow of phosphorus in each year of each scenario.
///
/// The decisions are the centre, radius and weight of each of two cubic basis functions, which give a year's
/// release from the phosphorus in the lake.
#[derive(Clone, Debug, PartialEq)]
pub struct Lake {
    blocks: Vec<[[f64; LANES]; YEARS]>,
    scenarios: usize,
}

impl Lake {
    /// Takes a row of inflows for each scenario. There must be at least one.
    pub fn new(rows: &[[f64; YEARS]]) -> Self {
        let block = |rows: &[[f64; YEARS]]| from_fn(|year| from_fn(|lane| rows[lane % rows.len()][year]));
        Self { blocks: rows.chunks(LANES).map(block).collect(), scenarios: rows.len() }
    }

    /// 48 scenarios, always the same, of log-normal inflows with mean 0.03 and variance 0.00001.
    pub fn drawn() -> Self {
        Self::new(&inflow::draw(48, Random::named(0, "lake")))
    }

    /// Reads a file with a row of 100 inflows for each scenario.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Ok(Self::new(&inflow::read(path)?))
    }

    /// How many scenarios there are.
    pub fn scenarios(&self) -> usize {
        self.scenarios
    }

    /// Benefit, phosphorus, inertia and reliability. More is better, except for phosphorus.
    pub fn outcome(&self, decisions: &[f64; 6]) -> [f64; 4] {
        let (policy, mut sums) = (Policy::new(decisions), [0.0; TALLIES]);
        for (index, block) in self.blocks.iter().enumerate() {
            let (tallies, used) = (policy.follow(block), LANES.min(self.scenarios - index * LANES));
            for lane in 0..used {
                sums.iter_mut().zip(&tallies).for_each(|(sum, lanes)| *sum += lanes[lane]);
            }
        }
        Self::outcome_of_means(&sums.map(|sum| sum / self.scenarios as f64))
    }

    /// One scenario's benefit, its shares of years without a sharp cut and below the tipping point, and its
    /// phosphorus after each year. The `index` counts from 0.
    pub fn scenario(&self, decisions: &[f64; 6], index: usize) -> [f64; TALLIES] {
        let block = &self.blocks[index / LANES];
        Policy::new(decisions).follow(&from_fn(|year| [block[year][index % LANES]])).map(|[tally]| tally)
    }

    /// The outcome from the means of [`Lake::scenario`]. If each is the sum in the scenarios' order, divided
    /// by their count, this has the same bits as [`Lake::outcome`].
    pub fn outcome_of_means(means: &[f64; TALLIES]) -> [f64; 4] {
        let [benefit, steady, safe, levels @ ..] = *means;
        [benefit, levels.into_iter().fold(0.0, f64::max), steady, safe]
    }
}

/// For each basis function, its centre and the factor of the cubed distance from it.
struct Policy([(f64, f64); 2]);

impl Policy {
    fn new(&[c1, r1, w1, c2, r2, w2]: &[f64; 6]) -> Self {
        let factor = |radius: f64, weight: f64| {
            let share = if w1 + w2 == 0.0 { 0.5 } else { weight / (w1 + w2) };
            if radius == 0.0 || share == 0.0 { 0.0 } else { (share / cube(radius)).min(f64::MAX) }
        };
        Self([(c1, factor(r1, w1)), (c2, factor(r2, w2))])
    }

    fn release(&self, level: f64) -> f64 {
        let [first, second] = self.0.map(|(centre, factor)| factor * cube((level - centre).abs()));
        (first + second).clamp(LEAST_RELEASE, GREATEST_RELEASE)
    }

    /// The tallies of `N` scenarios.
    fn follow<const N: usize>(&self, inflows: &[[f64; N]; YEARS]) -> [[f64; N]; TALLIES] {
        let mut tallies = [[0.0; N]; TALLIES];
        let [mut levels, mut benefit, mut steady, mut safe] = [[0.0; N]; 4];
        // The first year follows no release, and so is not counted as steady.
        let (mut releases, mut worth) = ([f64::INFINITY; N], UTILITY);
        let count = |fact| if fact { 1.0 } else { 0.0 };
        for (inflow, tally) in inflows.iter().zip(&mut tallies[3..]) {
            for lane in 0..N {
                let level = levels[lane];
                let (release, square) = (self.release(level), level * level);
                levels[lane] = level * (1.0 - LOSS) + square / (1.0 + square) + release + inflow[lane];
                benefit[lane] += worth * release;
                steady[lane] += count(release - releases[lane] > -SHARP_CUT);
                safe[lane] += count(levels[lane] < TIPPING_POINT);
                releases[lane] = release;
            }
            *tally = levels;
            worth *= DISCOUNT;
        }
        let shares = [steady.map(|years| years / (YEARS - 1) as f64), safe.map(|years| years / YEARS as f64)];
        tallies[..3].copy_from_slice(&[benefit, shares[0], shares[1]]);
        tallies
    }
}

fn cube(value: f64) -> f64 {
    value * value * value
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two separately written programs agree on these.
    #[test]
    fn a_constant_inflow_gives_the_check_values() {
        let lake = Lake::new(&[[0.03; YEARS]]);
        for (decisions, expected) in [
            ([0.25, 0.25, 0.8, 0.5, 1.5, 0.2], [0.311606637419, 0.213494395851, 0.989898989899, 1.0]),
            ([0.65, 1.39, 0.91, 0.05, 0.95, 0.9], [0.334162463589, 0.273736194119, 1.0, 1.0]),
            ([-2.0, 1.0, 1.0, 2.0, 1.0, 1.0], [1.73476088821, 2.31646643176, 1.0, 0.05]),
        ] {
            let outcome = lake.outcome(&decisions);
            assert!(outcome.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-11), "{outcome:?}");
        }
    }

    #[test]
    fn a_radius_of_zero_drops_its_term_and_a_tiny_one_releases_the_most() {
        let benefit = |decisions| Lake::drawn().outcome(&decisions)[0];
        let annuity = 0.4 * (1.0 - 0.98f64.powi(100)) / 0.02;
        assert!((benefit([0.0; 6]) - 0.01 * annuity).abs() < 1e-13);
        assert!((benefit([-1.0, 1e-200, 1.0, 0.0, 1e-200, 0.0]) - 0.1 * annuity).abs() < 1e-13);
    }

    #[test]
    fn the_means_of_single_scenarios_give_the_same_bits() {
        let mut random = Random::named(1, "policies");
        for count in [1, 17, 48] {
            let lake = Lake::new(&inflow::draw(count, random.stream(1)));
            for _ in 0..50 {
                let (decisions, mut sums) = (from_fn(|_| random.uniform()), [0.0; TALLIES]);
                for index in 0..lake.scenarios() {
                    sums.iter_mut().zip(lake.scenario(&decisions, index)).for_each(|(sum, own)| *sum += own);
                }
                let means = sums.map(|sum| sum / count as f64);
                assert_eq!(Lake::outcome_of_means(&means), lake.outcome(&decisions));
            }
        }
    }
}
