//! Vector arithmetic, with every sum in the order of the elements.

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}

/// The Euclidean length, scaled so that the squares neither overflow nor vanish.
pub(super) fn norm(a: &[f64]) -> f64 {
    let largest = a.iter().fold(f64::MIN_POSITIVE, |largest, x| largest.max(x.abs()));
    largest * a.iter().map(|x| x / largest).fold(0.0, |sum, x| sum + x * x).sqrt()
}

pub(super) fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(x, y)| x - y).collect()
}

pub(super) fn add_multiple(sum: &mut [f64], factor: f64, a: &[f64]) {
    sum.iter_mut().zip(a).for_each(|(sum, x)| *sum += factor * x);
}

/// The guess moved by a part of its residual.
pub(super) fn relax(guess: &[f64], factor: f64, residual: &[f64]) -> Vec<f64> {
    guess.iter().zip(residual).map(|(x, r)| x + factor * r).collect()
}
