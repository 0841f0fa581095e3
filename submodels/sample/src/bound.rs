//! The error of a sum over levels: what the levels leave out, plus what chance adds.

use std::f64::consts::LN_2;

use crate::normal;

/// One level's part of a statistic.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub mean: f64,
    /// That of the mean, times `samples`.
    pub variance: f64,
    pub samples: f64,
    /// The variance of the estimate of `variance`, relative to its square.
    pub doubt: f64,
}

impl Term {
    /// For the mean of independent values. A small sample understates its kurtosis, so that is at least 3.
    pub fn new(mean: f64, variance: f64, kurtosis: f64, samples: f64) -> Self {
        Self { mean, variance, samples, doubt: (kurtosis.max(3.0) - 1.0) / (samples - 1.0) }
    }

    fn squared_error(&self) -> f64 {
        self.variance / self.samples
    }
}

/// The chance of a miss that one bound may take.
#[derive(Clone, Copy, Debug)]
pub struct Risk {
    /// The standard errors that cover it, on both sides.
    pub score: f64,
    /// An event that n samples have all missed has at most this probability, over n.
    pub unseen: f64,
}

impl Risk {
    /// Shares the risk among `bounds`. A third is held back, since a run stops at the first look that passes.
    pub fn new(confidence: f64, bounds: usize) -> Self {
        let one_side = (1.0 - confidence) / 3.0 / bounds.max(1) as f64;
        Self { score: -normal::quantile(one_side), unseen: -libm::log(one_side) }
    }

    /// The variance whose bound is what an unseen event of this size could add to a mean.
    pub fn variance_of_unseen(&self, size: f64, samples: f64) -> f64 {
        let spread = size * self.unseen / self.score;
        spread * spread / samples
    }
}

/// How the differences between levels shrink.
#[derive(Clone, Copy, Debug)]
pub struct Decay {
    /// The likeliest factor from one level to the next.
    pub ratio: f64,
    /// The sum of all later differences is at most this times the last.
    pub remainder: f64,
}

impl Decay {
    /// Fits a line to the logarithms of the differences, trusting the precise and the fine ones most.
    ///
    /// Without evidence the order is 1, give or take a half.
    pub fn fit(terms: &[Term]) -> Self {
        if terms.len() < 2 {
            return Self { ratio: 2.0, remainder: 0.0 };
        }
        let points = terms.iter().enumerate().skip(1).filter_map(|(level, term)| {
            let square = term.mean * term.mean + term.squared_error();
            let misfit = 0.03 * (terms.len() - level) as f64;
            let weight = LN_2 * LN_2 / (term.squared_error() / square + misfit * misfit);
            square.is_normal().then(|| (level as f64, -libm::log2(square) / 2.0, weight))
        });
        let (slope, precision) = regression(points);
        let (order, doubt) = ((slope * precision + 4.0) / (precision + 4.0), 1.0 / (precision + 4.0).sqrt());
        let cautious = (order - doubt).max((order + doubt).min(0.5)).clamp(0.1, 3.0);
        let remainder = 1.0 / (libm::exp2(cautious) - 1.0);
        // A fast decay may slow down on finer levels. The margin is that of Roache's grid convergence index.
        Self {
            ratio: libm::exp2(order.clamp(0.1, 3.0)),
            remainder: remainder.max((1.25 * remainder).min(1.0)),
        }
    }
}

/// The slope of a weighted least-squares line through (x, y, weight), and the inverse of its variance.
pub fn regression(points: impl Iterator<Item = (f64, f64, f64)>) -> (f64, f64) {
    let [mut total, mut mean_x, mut mean_y, mut xx, mut xy] = [0.0; 5];
    for (x, y, weight) in points {
        let (dx, dy, before) = (x - mean_x, y - mean_y, total);
        total += weight;
        mean_x += dx * weight / total;
        mean_y += dy * weight / total;
        xx += dx * dx * weight * before / total;
        xy += dx * dy * weight * before / total;
    }
    if xx > 0.0 { (xy / xx, xx) } else { (0.0, 0.0) }
}

/// The factor by which variances fall from level to level, from 1 to 16. Without evidence it is `otherwise`.
pub fn variance_ratio(variances: impl Iterator<Item = f64>, otherwise: f64) -> f64 {
    let known = variances.enumerate().skip(1).filter(|(_, variance)| variance.is_normal());
    match regression(known.map(|(level, variance)| (level as f64, -libm::log2(variance), 1.0))) {
        (_, 0.0) => otherwise,
        (slope, _) => libm::exp2(slope.clamp(0.0, 4.0)),
    }
}

/// A statistic, and how far it may be from the truth.
#[derive(Clone, Debug)]
pub struct Bound {
    pub value: f64,
    pub bias: f64,
    /// The least that the bias bound could come to with more samples.
    pub least_bias: f64,
    pub sampling: f64,
    /// The factor by which `sampling` allows for variances that are themselves estimates.
    pub caution: f64,
    /// Each level's variance, times the square of the risk's score.
    pub variances: Vec<f64>,
}

/// The finest level's mean also gives the bias, so its error counts more than once.
pub fn finest_weight(decay: Decay) -> f64 {
    (1.0 + decay.remainder) * (1.0 + decay.remainder)
}

impl Bound {
    pub fn new(value: f64, terms: &[Term], decay: Decay, risk: Risk) -> Self {
        let finest = terms.len() - 1;
        let mut variances: Vec<_> = terms.iter().map(|term| term.variance).collect();
        for level in 2..terms.len() {
            // A few samples often miss most of the variance, so the coarser levels' trend is a floor.
            let trend = variances[level - 1] / variance_ratio(variances[..level].iter().copied(), 16.0);
            variances[level] = variances[level].max(trend * 8.0 / (8.0 + terms[level].samples));
        }
        let part = |level: usize| {
            variances[level] / terms[level].samples * if level == finest { finest_weight(decay) } else { 1.0 }
        };
        let total: f64 = (0..terms.len()).map(part).sum();
        let share = |level| if total.is_normal() { part(level) / total } else { 0.0 };
        let doubt: f64 = terms.iter().enumerate().map(|(l, term)| share(l) * share(l) * term.doubt).sum();
        // The upper end of a score interval for the deviation. For a rare event it acts as Wilson's does.
        let half = risk.score * doubt.sqrt() / 2.0;
        let caution = half + (1.0 + half * half).sqrt();
        variances.iter_mut().for_each(|variance| *variance *= risk.score * risk.score);

        // One difference can be small by accident, where the error changes its sign.
        let before = if finest > 1 { terms[finest - 1].mean.abs() / decay.ratio / 2.0 } else { 0.0 };
        let last = terms[finest].mean.abs();
        let least = (last - risk.score * terms[finest].squared_error().sqrt()).max(0.0);
        let sampling = if total.is_nan() { f64::INFINITY } else { risk.score * caution * total.sqrt() };
        let (bias, least_bias) = match finest {
            0 => (0.0, 0.0),
            _ => (decay.remainder * last.max(before), least * decay.remainder.min(1.0 / (decay.ratio - 1.0))),
        };
        Self { value, bias, least_bias, sampling, caution, variances }
    }

    pub fn error(&self) -> f64 {
        self.bias + self.sampling
    }
}
