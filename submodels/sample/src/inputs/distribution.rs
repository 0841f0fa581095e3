//! The law of one uncertain number.

use crate::normal;

/// The law of one uncertain number.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "the fields have their usual meanings")]
pub enum Distribution {
    Uniform {
        lower: f64,
        upper: f64,
    },
    Normal {
        mean: f64,
        sd: f64,
    },
    /// `mean` and `sd` are those before the truncation.
    TruncatedNormal {
        mean: f64,
        sd: f64,
        lower: f64,
        upper: f64,
    },
    /// `mu` and `sigma` are the mean and deviation of the logarithm.
    LogNormal {
        mu: f64,
        sigma: f64,
    },
    Triangular {
        lower: f64,
        mode: f64,
        upper: f64,
    },
    /// `cumulative` rises to 1, with an entry for each value.
    Discrete {
        values: Vec<f64>,
        cumulative: Vec<f64>,
    },
}

impl Distribution {
    /// The value below which the share `u` lies. One uniform number for each value keeps Sobol points even.
    #[inline]
    pub(crate) fn quantile(&self, u: f64) -> f64 {
        match *self {
            Self::Uniform { lower, upper } => lower + u * (upper - lower),
            Self::Normal { .. } | Self::LogNormal { .. } => self.at_score(normal::quantile(u)),
            Self::TruncatedNormal { mean, sd, lower, upper } => {
                // Only the lower tail's probabilities keep their digits, so the upper one is mirrored.
                let sd = if lower > mean { -sd } else { sd };
                let [from, to] = [lower, upper].map(|x| normal::cdf((x - mean) / sd));
                (mean + sd * normal::quantile(from + u * (to - from))).clamp(lower, upper)
            }
            Self::Triangular { lower, mode, upper } if u * (upper - lower) < mode - lower => {
                lower + (u * (upper - lower) * (mode - lower)).sqrt()
            }
            Self::Triangular { lower, mode, upper } => {
                upper - ((1.0 - u) * (upper - lower) * (upper - mode)).sqrt()
            }
            Self::Discrete { ref values, ref cumulative } => {
                values[cumulative.partition_point(|&below| below < u).min(values.len() - 1)]
            }
        }
    }

    /// The value that is as far out as `z` is in a standard normal distribution.
    pub(crate) fn at_score(&self, z: f64) -> f64 {
        match *self {
            Self::Normal { mean, sd } => mean + sd * z,
            Self::LogNormal { mu, sigma } => libm::exp(mu + sigma * z),
            _ => self.quantile(normal::cdf(z)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Distribution::*;
    use crate::moments::Moments;

    #[test]
    fn each_law_has_its_textbook_mean_and_variance() {
        let pi = std::f64::consts::PI;
        let half_normal = TruncatedNormal { mean: 0.0, sd: 1.0, lower: 0.0, upper: f64::INFINITY };
        let far_tail = TruncatedNormal { mean: 0.0, sd: 1.0, lower: 10.0, upper: f64::INFINITY };
        for (law, mean, variance) in [
            (Uniform { lower: 1.0, upper: 4.0 }, 2.5, 0.75),
            (Normal { mean: 3.0, sd: 2.0 }, 3.0, 4.0),
            (half_normal, (2.0 / pi).sqrt(), 1.0 - 2.0 / pi),
            // From Mills's ratio at 10.
            (far_tail, 10.098_093_234, 0.009_445_378),
            (LogNormal { mu: 0.0, sigma: 0.5 }, 0.125_f64.exp(), (0.25_f64.exp() - 1.0) * 0.25_f64.exp()),
            (Triangular { lower: 0.0, mode: 1.0, upper: 4.0 }, 5.0 / 3.0, 13.0 / 18.0),
            (Discrete { values: vec![1.0, 9.0, 5.0], cumulative: vec![0.25, 0.25, 1.0] }, 4.0, 3.0),
        ] {
            let found: Moments = (0..200_000).map(|i| law.quantile((f64::from(i) + 0.5) / 2e5)).collect();
            assert!((found.mean / mean - 1.0).abs() < 1e-5, "{law:?}: {found:?}");
            assert!((found.variance() / variance - 1.0).abs() < 5e-4, "{law:?}: {found:?}");
        }
    }
}
