//! Anderson's acceleration of a fixed-point iteration (J. ACM 12, 547, 1965).
//!
//! Each step is the mixture of the earlier ones that leaves the least correction. That converges about as
//! fast as Newton's method with GMRES, and needs no Jacobian.

use std::fmt;

/// When an iteration ends.
pub(crate) struct Anderson {
    /// How many leading elements of the state count in a correction's size.
    pub measured: usize,
    /// The root mean square of a correction that is small enough.
    pub tolerance: f64,
}

const MOST_ITERATIONS: usize = 600;
/// The steps that are kept before the history starts again.
const DEPTH: usize = 40;

/// Why an iteration was given up.
#[derive(Debug, PartialEq)]
pub(crate) enum Unconverged {
    Diverged,
    Stalled,
}

impl fmt::Display for Unconverged {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Diverged => write!(f, "the iteration diverged"),
            Self::Stalled => write!(f, "the iteration did not converge in {MOST_ITERATIONS} steps"),
        }
    }
}

/// A change in the correction, and the change in the corrected state that came with it.
struct Secant {
    correction: Vec<f64>,
    state: Vec<f64>,
}

impl Anderson {
    /// Moves `state` to where the correction that `correct` writes vanishes, and counts its calls.
    pub fn solve(
        &self,
        state: &mut [f64],
        mut correct: impl FnMut(&[f64], &mut [f64]),
    ) -> Result<usize, Unconverged> {
        let mut correction = vec![0.0; state.len()];
        // Their corrections are orthonormal, which makes the least squares a projection.
        let mut history: Vec<Secant> = Vec::new();
        let mut last: Option<Secant> = None;
        let mut least = f64::INFINITY;
        for iteration in 1..=MOST_ITERATIONS {
            correct(state, &mut correction);
            add(state, 1.0, &correction);
            let correction = &correction[..self.measured];
            let size = (dot(correction, correction) / self.measured as f64).sqrt();
            if size <= self.tolerance {
                return Ok(iteration);
            }
            if !size.is_finite() || size > 1e6 * least {
                return Err(Unconverged::Diverged);
            }
            least = least.min(size);

            let now = Secant { correction: correction.to_vec(), state: state.to_vec() };
            if let Some(mut secant) = last.replace(now) {
                add(&mut secant.correction, -1.0, correction);
                add(&mut secant.state, -1.0, state);
                if history.len() == DEPTH {
                    history.clear();
                }
                match secant.orthonormal_to(&history) {
                    Some(secant) => history.push(secant),
                    None => history.clear(),
                }
            }
            for secant in &history {
                add(state, -dot(&secant.correction, correction), &secant.state);
            }
        }
        Err(Unconverged::Stalled)
    }
}

impl Secant {
    /// What is new in it, unless that is lost in rounding.
    fn orthonormal_to(mut self, history: &[Self]) -> Option<Self> {
        let before = dot(&self.correction, &self.correction).sqrt();
        for old in history {
            let share = dot(&old.correction, &self.correction);
            add(&mut self.correction, -share, &old.correction);
            add(&mut self.state, -share, &old.state);
        }
        let after = dot(&self.correction, &self.correction).sqrt();
        let scale = 1.0 / after;
        self.correction.iter_mut().for_each(|x| *x *= scale);
        self.state.iter_mut().for_each(|x| *x *= scale);
        (after > 1e-8 * before).then_some(self)
    }
}

fn add(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

/// Four sums run side by side, in an order that is the same on every CPU.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        sums = [sums[0] + a[0] * b[0], sums[1] + a[1] * b[1], sums[2] + a[2] * b[2], sums[3] + a[3] * b[3]];
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_linear_iteration_that_diverges_by_itself_ends_in_two_steps_more_than_its_size() {
        let mut x = [0.0; 3];
        let steps = Anderson { measured: 3, tolerance: 1e-12 }.solve(&mut x, |x, correction| {
            correction.copy_from_slice(&[5.0 - 5.0 * x[0], 8.0 - 2.0 * x[0] - 3.0 * x[1], 21.0 - 7.0 * x[2]]);
        });
        assert_eq!(steps, Ok(5));
        assert!(x.iter().zip([1.0, 2.0, 3.0]).all(|(x, exact)| (x - exact).abs() < 1e-11), "{x:?}");
    }

    #[test]
    fn an_equation_without_a_root_is_given_up() {
        let anderson = Anderson { measured: 1, tolerance: 1e-12 };
        assert_eq!(
            anderson.solve(&mut [0.0], |_, correction| correction[0] = 1.0),
            Err(Unconverged::Stalled)
        );
        assert_eq!(
            anderson.solve(&mut [0.0], |_, correction| correction[0] = f64::NAN),
            Err(Unconverged::Diverged)
        );
    }
}
