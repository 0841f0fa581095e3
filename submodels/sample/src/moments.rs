//! Central moments to the fourth that can be merged, and their unbiased estimators.

use serde::{Deserialize, Serialize};

/// A count, a mean, and the sums of the deviations' second, third and fourth powers.
///
/// Unlike raw power sums, these do not cancel when the mean is large. The update is Pébay's (Sandia report
/// SAND2008-6212).
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Moments {
    pub n: f64,
    pub mean: f64,
    m2: f64,
    m3: f64,
    m4: f64,
}

impl Moments {
    #[inline]
    pub fn push(&mut self, x: f64) {
        let (before, n) = (self.n, self.n + 1.0);
        let step = (x - self.mean) / n;
        let square = (x - self.mean) * step * before;
        self.m4 += step * (step * (square * (n * n - 3.0 * n + 3.0) + 6.0 * self.m2) - 4.0 * self.m3);
        self.m3 += step * (square * (n - 2.0) - 3.0 * self.m2);
        self.m2 += square;
        self.mean += step;
        self.n = n;
        if before == 0.0 {
            // The square of a huge first value would have left zero times infinity.
            (self.m2, self.m3, self.m4) = (0.0, 0.0, 0.0);
        }
    }

    pub fn merged(self, other: Self) -> Self {
        let (a, b) = (self.n, other.n);
        if a == 0.0 || b == 0.0 {
            return if a == 0.0 { other } else { self };
        }
        let n = a + b;
        let step = (other.mean - self.mean) / n;
        let square = step * step * n * a * b;
        let fourth =
            step * step * (square * (a * a - a * b + b * b) + 6.0 * (a * a * other.m2 + b * b * self.m2));
        Self {
            n,
            mean: self.mean + step * b,
            m2: self.m2 + other.m2 + square,
            m3: self.m3 + other.m3 + step * (square * (a - b) + 3.0 * (a * other.m2 - b * self.m2)),
            m4: self.m4 + other.m4 + fourth + 4.0 * step * (a * other.m3 - b * self.m3),
        }
    }

    /// The h-statistics of order 2, 3 and 4. Each needs as many values as its order; all are zero of none.
    pub fn h(&self) -> [f64; 3] {
        let Self { n, m2, m3, m4, .. } = *self;
        if n == 0.0 {
            return [0.0; 3];
        }
        let fourth = (n * n - 2.0 * n + 3.0) * m4 - 3.0 * (2.0 * n - 3.0) * m2 * m2 / n;
        [m2 / (n - 1.0), n * m3 / ((n - 1.0) * (n - 2.0)), fourth / ((n - 1.0) * (n - 2.0) * (n - 3.0))]
    }

    pub fn variance(&self) -> f64 {
        self.m2 / (self.n - 1.0).max(1.0)
    }

    /// The mean fourth power of the deviations, which unlike the h-statistic is never negative.
    pub fn fourth(&self) -> f64 {
        self.m4.max(0.0) / self.n.max(1.0)
    }

    /// That of the values themselves, or a normal distribution's if they have none.
    pub fn kurtosis(&self) -> f64 {
        Some(self.n * (self.m4 / self.m2) / self.m2).filter(|kurtosis| kurtosis.is_finite()).unwrap_or(3.0)
    }
}

impl FromIterator<f64> for Moments {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut moments = Self::default();
        values.into_iter().for_each(|x| moments.push(x));
        moments
    }
}

/// The moments of a long sequence, merged in blocks so that late values are not lost in rounding.
///
/// The tree of merges depends on the count alone, so equal sequences give equal bits.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Running {
    closed: Moments,
    open: Moments,
}

impl Running {
    const BLOCK: f64 = 4096.0;

    #[inline]
    pub fn push(&mut self, x: f64) {
        self.open.push(x);
        if self.open.n == Self::BLOCK {
            self.closed = self.closed.merged(std::mem::take(&mut self.open));
        }
    }

    pub fn total(&self) -> Moments {
        self.closed.merged(self.open)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(values: &[f64]) -> Moments {
        values.iter().copied().collect()
    }

    fn assert_close(found: [f64; 3], exact: [f64; 3]) {
        assert!(found.iter().zip(exact).all(|(a, b)| (a - b).abs() <= 1e-12 * b.abs().max(1.0)), "{found:?}");
    }

    /// The expected values were worked out in exact fractions.
    #[test]
    fn any_split_merges_to_the_exact_h_statistics() {
        let values = [1.0, 2.0, 4.0, 8.0, 16.0, 32.0];
        for cut in 0..=6 {
            let merged = of(&values[..cut]).merged(of(&values[cut..]));
            assert!((merged.mean - 10.5).abs() < 1e-14);
            assert_close(merged.h(), [140.7, 2502.9, 66282.3]);
        }
    }

    #[test]
    fn a_large_mean_does_not_cancel_the_moments() {
        assert_close(of(&[4.0, 7.0, 13.0, 16.0].map(|x| 1e9 + x)).h(), [30.0, 0.0, -13.5]);
    }

    #[test]
    fn h_statistics_are_unbiased_over_all_samples_of_five() {
        let law = [0.0, 1.0, 5.0];
        let mut mean = [0.0; 3];
        for code in 0..243 {
            let h = (0..5).map(|place| law[code / 3_usize.pow(place) % 3]).collect::<Moments>().h();
            mean.iter_mut().zip(h).for_each(|(sum, h)| *sum += h / 243.0);
        }
        // The deviations are -2, -1 and 3.
        assert_close(mean, [14.0 / 3.0, 6.0, 98.0 / 3.0]);
    }
}
