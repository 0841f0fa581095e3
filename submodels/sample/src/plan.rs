//! How many samples each level should have. The allocation is Giles's (Operations Research 56, 2008).

use crate::bound::{Decay, finest_weight, variance_ratio};
use crate::design::{Design, FEWEST, MOST_SAMPLES, Method};

/// A small batch adds this share to the cost so far.
const GROWTH: f64 = 0.1;
/// A batch that aims at a tolerance multiplies the cost so far by at most this.
const BOLDEST: f64 = 100.0;
/// Such a batch has this factor more samples than its aim seems to need.
const MARGIN: f64 = 1.1;
/// A level is added only if it saves this share.
const SAVING: f64 = 0.1;
/// However large the bias, the sampling error may have this share of the tolerance.
pub const LEAST_SAMPLING_SHARE: f64 = 0.1;

/// What the merged batches say about further ones. Errors of all outputs are on one scale.
#[derive(Clone, Debug)]
pub struct Outlook {
    pub counts: Vec<u64>,
    /// Each level's, times the square of the score.
    pub variances: Vec<f64>,
    /// The cost of one sample, on every level that there may be.
    pub costs: Vec<f64>,
    pub bias: f64,
    pub decay: Decay,
    pub tolerance: Option<f64>,
}

impl Outlook {
    /// Each level's count at the end of the next batch.
    ///
    /// The default method never looks at the tolerance here. A tighter one just goes further along the same
    /// sequence of batches, so a resumed estimate equals one that had that tolerance from the start.
    pub fn next_batch(&self, design: &Design) -> Vec<u64> {
        if design.method.has_equal_batches() {
            return self.counts.iter().zip(design.first_batch()).map(|(count, more)| count + more).collect();
        }
        let error = self.bias + self.sampling_error();
        let aim = match (design.method, self.tolerance) {
            (Method::Adaptive, Some(tolerance)) => tolerance,
            (Method::Continuation, Some(tolerance)) => {
                let halvings = libm::log2(error / tolerance).floor().max(0.0);
                tolerance * libm::exp2(halvings)
            }
            (Method::Adaptive | Method::Continuation, None) => error / 2.0,
            _ => return self.small_batch(design),
        };
        let wanted = self.allocation(design, aim, self.counts.len() + 2);
        let restraint = (BOLDEST * self.spent() / self.cost(&wanted)).min(MARGIN);
        let count = |(level, wanted): (usize, &f64)| {
            let least = self.counts.get(level).copied().unwrap_or_else(|| design.first_samples(level));
            design.whole(whole(wanted * restraint)).max(least)
        };
        let counts: Vec<_> = wanted.iter().enumerate().map(count).collect();
        let cost: f64 = counts.iter().zip(&self.costs).map(|(&count, cost)| count as f64 * cost).sum();
        if cost > (1.0 + GROWTH) * self.spent() { counts } else { self.small_batch(design) }
    }

    /// Each level's likely count at the end, for so many workers to run ahead to. No result depends on it.
    pub fn forecast(&self, design: &Design, workers: usize) -> Vec<f64> {
        let Some(tolerance) = self.tolerance.filter(|_| !design.method.has_equal_batches()) else {
            return self.counts.iter().map(|&count| count as f64).collect();
        };
        let mut counts = self.allocation(design, tolerance, design.levels);
        // The last batch overshoots. Spare fine samples cost less than having all workers wait for one.
        counts[1..].iter_mut().for_each(|count| *count += (2.0 * GROWTH * *count).min(workers as f64));
        counts
    }

    fn small_batch(&self, design: &Design) -> Vec<u64> {
        let (levels, mut counts) = (self.counts.len(), self.counts.clone());
        let aim = self.bias + self.sampling_error() / (1.0 + GROWTH).sqrt();
        // Levels that do not converge promise no saving, but only the finest can show that it is hopeless.
        let is_all_bias = levels < design.levels && self.sampling_error() < LEAST_SAMPLING_SHARE * self.bias;
        if is_all_bias || self.allocation(design, aim, levels + 1).len() > levels {
            counts.push(design.first_samples(levels));
            return counts;
        }
        // The best counts are these times one factor, so the level that is furthest behind gains most.
        let shape = self.shape(levels);
        let mut order: Vec<_> = (0..levels).collect();
        let progress = |level: usize| self.counts[level] as f64 / shape[level];
        order.sort_by(|&a, &b| progress(a).total_cmp(&progress(b)));
        if design.sobol_points {
            counts[order[0]] = design.whole(counts[order[0]] + 1);
            return counts;
        }
        let (mut outlay, mut price, mut factor) = (GROWTH * self.spent(), 0.0, f64::INFINITY);
        for &level in &order {
            if progress(level) < factor {
                outlay += self.counts[level] as f64 * self.costs[level];
                price += shape[level] * self.costs[level];
                factor = outlay / price;
            }
        }
        counts
            .iter_mut()
            .zip(&shape)
            .for_each(|(count, shape)| *count = whole(factor * shape - 0.5).max(*count));
        counts[order[0]] = counts[order[0]].max(self.counts[order[0]] + 1);
        counts
    }

    /// The counts that reach `error` most cheaply, on the levels so far or on up to `most` of them.
    fn allocation(&self, design: &Design, error: f64, most: usize) -> Vec<f64> {
        let (mut bias, mut best) = (self.bias, None::<Vec<f64>>);
        let most = most.min(design.levels);
        for levels in self.counts.len()..=most {
            let room = error - bias;
            if room > 0.0 || (levels == most && best.is_none()) {
                // A bias that is out of reach ends the estimate once it is the larger part of the error.
                let room = if room > 0.0 { room.max(LEAST_SAMPLING_SHARE * error) } else { bias / 2.0 };
                let shape = self.shape(levels);
                let factor = self.cost(&shape) / (room * room);
                let least =
                    |level| if level < self.counts.len() { FEWEST } else { design.first_samples(level) };
                let count =
                    |level: usize| (factor * shape[level]).max(least(level) as f64).min(MOST_SAMPLES as f64);
                let counts: Vec<_> = (0..levels).map(count).collect();
                if best.as_ref().is_none_or(|best| self.cost(&counts) < (1.0 - SAVING) * self.cost(best)) {
                    best = Some(counts);
                }
            }
            bias /= self.decay.ratio;
        }
        best.unwrap_or_else(|| self.counts.iter().map(|&count| count as f64).collect())
    }

    /// The root of variance over cost, on so many levels.
    fn shape(&self, levels: usize) -> Vec<f64> {
        self.weighted(levels)
            .iter()
            .zip(&self.costs)
            .map(|(variance, cost)| (variance / cost).sqrt())
            .collect()
    }

    fn weighted(&self, levels: usize) -> Vec<f64> {
        let mut variances = self.variances.clone();
        let ratio = variance_ratio(variances.iter().copied(), 2.0);
        (variances.len()..levels).for_each(|level| variances.push(variances[level - 1] / ratio));
        variances[levels - 1] *= finest_weight(self.decay);
        if !variances.iter().sum::<f64>().is_normal() {
            // Nothing varies, or a tail has not been seen. Either is settled on the cheapest level.
            variances.fill(0.0);
            variances[0] = f64::EPSILON * f64::EPSILON;
        }
        variances
    }

    fn sampling_error(&self) -> f64 {
        let variances = self.weighted(self.counts.len());
        variances
            .iter()
            .zip(&self.counts)
            .map(|(variance, &count)| variance / count as f64)
            .sum::<f64>()
            .sqrt()
    }

    fn cost(&self, counts: &[f64]) -> f64 {
        counts.iter().zip(&self.costs).map(|(count, cost)| count * cost).sum()
    }

    pub fn spent(&self) -> f64 {
        self.counts.iter().zip(&self.costs).map(|(&count, cost)| count as f64 * cost).sum()
    }
}

fn whole(count: f64) -> u64 {
    (count.ceil() as u64).min(MOST_SAMPLES)
}
