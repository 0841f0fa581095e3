//! Quantiles, and the mean beyond one.

use super::{Bounds, Statistics, TELLING_SAMPLES};
use crate::bound::Term;
use crate::histogram::Tail;
use crate::tally::Column;

impl Statistics<'_> {
    /// Its error is that of the probability below it, times the slope of the quantile function.
    pub fn quantile(&self, p: f64) -> Bounds {
        self.bounds(|number| {
            let (law, n) = (self.law(number), self.tallies[0].samples as f64);
            let (value, _) = law.risk(p);
            // These ranks bound the quantile whatever the distribution.
            let reach = self.risk.score * (p * (1.0 - p) / n).sqrt() + 1.0 / n;
            let slope = if reach < p.min(1.0 - p) {
                (law.risk(p + reach).0 - value).max(value - law.risk(p - reach).0) / reach
            } else {
                f64::INFINITY
            };
            let terms = self.tails(number, value).enumerate().map(|(level, (tail, n, square))| {
                if level == 0 || slope.is_infinite() {
                    return Term::new(0.0, p * (1.0 - p) * slope * slope, 1.0 / (p * (1.0 - p)) - 3.0, n);
                }
                // Few samples straddle the quantile, so the share that their differences imply is a floor.
                let straddling = (tail.straddling / n).max((square.sqrt() / slope).min(1.0));
                Term::new(tail.net / n * slope, straddling * slope * slope, (1.0 / straddling).min(n), n)
            });
            (value, terms.collect())
        })
    }

    pub fn cvar(&self, p: f64) -> Bounds {
        let beyond = 1.0 - p;
        self.bounds(|number| {
            let (threshold, value) = self.law(number).risk(p);
            let terms = self.tails(number, threshold).enumerate().map(|(level, (tail, n, square))| {
                let mean = tail.excess / n / beyond;
                let mut variance = (tail.square / n / (beyond * beyond) - mean * mean).max(0.0);
                if n * beyond < TELLING_SAMPLES {
                    // The tail has hardly been seen. Its differences are taken to be twice the others.
                    variance = if level == 0 { f64::INFINITY } else { variance.max(4.0 * square / beyond) };
                }
                // An exponential tail has half this kurtosis, and a log-normal one about as much.
                Term::new(mean, variance, (12.0 / beyond).min(n), n)
            });
            (value, terms.collect())
        })
    }

    /// Each level's tail, its count, and the mean square of its differences.
    fn tails(&self, number: usize, threshold: f64) -> impl Iterator<Item = (Tail, f64, f64)> {
        self.columns(number).map(move |column: &Column| {
            let all = column.difference();
            let tail = column.histogram.tail(&self.rulers[number].grid, threshold);
            (tail, all.n, all.mean * all.mean + all.variance())
        })
    }
}
