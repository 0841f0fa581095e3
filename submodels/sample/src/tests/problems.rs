//! The problems, and their exact answers.

use super::Problem;
use crate::{Distribution, normal};

pub const UNIFORM: Distribution = Distribution::Uniform { lower: 0.0, upper: 1.0 };
pub const NORMAL: Distribution = Distribution::Normal { mean: 0.0, sd: 1.0 };

/// The output is the input.
pub fn plain(law: Distribution) -> Problem {
    Problem::new(&[law], 1, |x, _, _, q| q.push(x[0]))
}

/// Its mean is the root of e.
pub fn log_normal() -> Problem {
    plain(Distribution::LogNormal { mu: 0.0, sigma: 1.0 })
}

/// `size` with a probability of 0.01, and otherwise 0.
pub fn rare_event(size: f64) -> Problem {
    plain(Distribution::Discrete { values: vec![0.0, size], cumulative: vec![0.99, 1.0] })
}

/// (1 - e^-2) / 2, and (1 - e^-4) / 4 less its square.
pub const DECAY: [f64; 2] = [0.432_332_358, 0.058_509_822];

/// u(1) where u' = -k u, by Euler's method.
pub fn decay() -> Problem {
    Problem::new(&[Distribution::Uniform { lower: 0.0, upper: 2.0 }], 16, |k, level, _, q| {
        q.push((0..=level).fold(1.0 - k[0] / f64::from(2 << level), |u, _| u * u));
    })
}

/// The mean e^(1/8) / 12, the variance, and the value at risk and the CVaR at 0.95.
pub const ELLIPTIC: [f64; 4] = [0.094_429_038, 0.002_532_610, 0.189_668_051, 0.238_215_941];

/// The integral of u where -(a u')' = 1, as linear elements give it.
pub fn elliptic() -> Problem {
    Problem::new(&[Distribution::LogNormal { mu: 0.0, sigma: 0.5 }], 10, |a, level, _, q| {
        q.push((1.0 - 1.0 / f64::from(4 << (2 * level))) / (12.0 * a[0]));
    })
}

/// Black and Scholes's price.
pub const CALL: f64 = 10.450_583_572;

/// A European call by Euler's scheme, or Milstein's.
pub fn call<const IS_MILSTEIN: bool>() -> Problem {
    Problem::new(&[], 12, |_, level, key, q| {
        // A Brownian bridge, so that a finer path passes through the points of a coarser one.
        fn growth(is_milstein: bool, key: u64, node: u64, depth: usize, dt: f64, dw: f64) -> f64 {
            if depth == 0 {
                return 1.0 + 0.05 * dt + 0.2 * dw + if is_milstein { 0.02 * (dw * dw - dt) } else { 0.0 };
            }
            let first = (dw + dt.sqrt() * gaussian(key, node)) / 2.0;
            let half = |node, dw| growth(is_milstein, key, node, depth - 1, dt / 2.0, dw);
            half(2 * node, first) * half(2 * node + 1, dw - first)
        }
        let price = 100.0 * growth(IS_MILSTEIN, key, 1, level, 1.0, gaussian(key, 0));
        q.push(0.951_229_424_500_714 * (price - 100.0).max(0.0));
    })
}

/// A normal number for each key and place, from the finaliser of SplitMix64.
fn gaussian(key: u64, place: u64) -> f64 {
    let mix = |x: u64| {
        let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        x ^ x >> 31
    };
    let bits = mix(mix(key).wrapping_add((place + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15)));
    normal::quantile(((bits >> 12) as f64 + 0.5) / (1_u64 << 52) as f64)
}
