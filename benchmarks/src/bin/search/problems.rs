//! The test problems. The peers have their own copies in `optimize/problems.c`, which check these.

use std::f64::consts::{FRAC_PI_2, PI};

use libm::{cos, sin};
use titin_lake::Lake;
use titin_optimize::search::Score;

/// The score of `x` in the problem of this name, if there is one.
pub fn score(name: &str, lake: &Lake, x: &[f64]) -> Option<Score> {
    let (objectives, violation) = match name {
        "DTLZ1" => (plane(x, 0.5 * (1.0 + valleys(&x[2..]))), 0.0),
        "DTLZ2" => (sphere(x, 1.0 + x[2..].iter().map(|x| square(x - 0.5)).sum::<f64>()), 0.0),
        "DTLZ3" => (sphere(x, 1.0 + valleys(&x[2..])), 0.0),
        "DTLZ7" => (dtlz7(x), 0.0),
        "UF1" => (uf1(x), 0.0),
        "ZDT3" => (zdt3(x), 0.0),
        "ZDT4" => (zdt4(x), 0.0),
        "OSY" => osy(x.try_into().ok()?),
        "Lake" => {
            let [benefit, phosphorus, inertia, reliability] = lake.outcome(x.try_into().ok()?);
            (vec![-benefit, phosphorus, -inertia, -reliability], (0.85 - reliability).max(0.0))
        }
        _ => return None,
    };
    Some(Score { objectives, violation, outputs: Vec::new() })
}

fn square(value: f64) -> f64 {
    value * value
}

fn valleys(x: &[f64]) -> f64 {
    100.0 * x.iter().map(|x| 1.0 + square(x - 0.5) - cos(20.0 * PI * (x - 0.5))).sum::<f64>()
}

fn plane(x: &[f64], size: f64) -> Vec<f64> {
    vec![size * x[0] * x[1], size * x[0] * (1.0 - x[1]), size * (1.0 - x[0])]
}

fn sphere(x: &[f64], radius: f64) -> Vec<f64> {
    let (up, around) = (x[0] * FRAC_PI_2, x[1] * FRAC_PI_2);
    vec![radius * cos(up) * cos(around), radius * cos(up) * sin(around), radius * sin(up)]
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn dtlz7(x: &[f64]) -> Vec<f64> {
    let dips: f64 = x[..2].iter().map(|x| x * (1.0 + sin(3.0 * PI * x))).sum();
    vec![x[0], x[1], 3.0 * (2.0 + 9.0 * mean(&x[2..])) - dips]
}

fn uf1(x: &[f64]) -> Vec<f64> {
    let mut sums = [0.0; 2];
    for j in 2..=30 {
        sums[j % 2] += square(x[j - 1] - sin(6.0 * PI * x[0] + j as f64 * PI / 30.0));
    }
    vec![x[0] + 2.0 * sums[1] / 14.0, 1.0 - x[0].sqrt() + 2.0 * sums[0] / 15.0]
}

fn zdt3(x: &[f64]) -> Vec<f64> {
    let g = 1.0 + 9.0 * mean(&x[1..]);
    vec![x[0], g - (x[0] * g).sqrt() - x[0] * sin(10.0 * PI * x[0])]
}

fn zdt4(x: &[f64]) -> Vec<f64> {
    let g = 1.0 + x[1..].iter().map(|x| 10.0 + x * x - 10.0 * cos(4.0 * PI * x)).sum::<f64>();
    vec![x[0], g - (x[0] * g).sqrt()]
}

fn osy(&[a, b, c, d, e, f]: &[f64; 6]) -> (Vec<f64>, f64) {
    let gain = 25.0 * square(a - 2.0) + square(b - 2.0) + square(c - 1.0) + square(d - 4.0) + square(e - 1.0);
    let slacks = [
        (a + b - 2.0) / 2.0,
        (6.0 - a - b) / 6.0,
        (2.0 - b + a) / 2.0,
        (2.0 - a + 3.0 * b) / 2.0,
        (4.0 - square(c - 3.0) - d) / 4.0,
        (square(e - 3.0) + f - 4.0) / 4.0,
    ];
    let violation = slacks.iter().map(|slack| (-slack).max(0.0)).sum();
    (vec![-gain, [a, b, c, d, e, f].map(square).iter().sum()], violation)
}
