use titin_core::Random;

use super::super::vector::{difference, dot, norm};
use super::*;

const KEEP_ALL: History = History { columns: 100, windows: 10, filter: 1e-12 };

/// The linear map x -> exact + A (x - exact).
struct Problem {
    matrix: Vec<Vec<f64>>,
    exact: Vec<f64>,
}

impl Problem {
    fn random(size: usize, random: &mut Random) -> Self {
        let mut vector = || (0..size).map(|_| 2.0 * random.uniform() - 1.0).collect::<Vec<_>>();
        Self { exact: vector(), matrix: (0..size).map(|_| vector()).collect() }
    }

    /// A light wall on a heavy fluid: mode k comes back reversed, and 5 / k² times as large.
    fn added_mass(size: usize) -> Self {
        let entry = |i: usize, j| if i == j { -5.0 / ((i + 1) * (i + 1)) as f64 } else { 0.0 };
        Self {
            matrix: (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect(),
            exact: vec![1.0; size],
        }
    }

    /// The updates that bring a guess of 0 within 1e-9 of the solution, if 200 are enough.
    fn updates(&self, accelerator: &mut impl Accelerator) -> Option<usize> {
        let mut guess = vec![0.0; self.exact.len()];
        for updates in 0..200 {
            let error = difference(&guess, &self.exact);
            let value: Vec<_> =
                self.matrix.iter().zip(&self.exact).map(|(row, x)| x + dot(row, &error)).collect();
            let residual = difference(&value, &guess);
            if norm(&error) < 1e-9 {
                accelerator.end_window(&value, residual);
                return Some(updates);
            }
            guess = accelerator.next_guess(&guess, &value, residual);
        }
        None
    }
}

#[test]
fn constant_relaxation_shrinks_the_error_by_its_known_factor() {
    // 1 - 0.25 * 6 = -0.5, and 2^-30 is the first power below 1e-9.
    assert_eq!(Problem::added_mass(1).updates(&mut Constant(0.25)), Some(30));
}

#[test]
fn aitken_solves_a_scalar_linear_problem_in_its_second_update() {
    let (problem, mut aitken) = (Problem::added_mass(1), Aitken::new(0.5));
    assert_eq!(problem.updates(&mut aitken), Some(2));
    // The next window starts from the factor 1/6, which is exact.
    assert_eq!(problem.updates(&mut aitken), Some(1));
}

#[test]
fn aitken_starts_a_window_with_no_more_than_the_initial_factor() {
    let mut aitken = Aitken::new(0.5);
    assert_eq!(Problem { matrix: vec![vec![0.9]], exact: vec![1.0] }.updates(&mut aitken), Some(2));
    assert_eq!(aitken.next_guess(&[0.0], &[1.0], vec![1.0]), [0.5]);
}

#[test]
fn iqn_ils_solves_a_linear_problem_of_size_n_in_n_plus_one_updates() {
    let mut random = Random::named(1, "matrices");
    for size in 1..=10 {
        let updates = Problem::random(size, &mut random).updates(&mut IqnIls::new(0.1, KEEP_ALL));
        assert_eq!(updates, Some(size + 1));
    }
}

#[test]
fn iqn_ils_solves_a_later_window_at_once_only_if_it_reuses_columns() {
    for (windows, expected) in [(1, 1), (0, 5)] {
        let mut problem = Problem::random(4, &mut Random::named(1, "matrix"));
        let mut accelerator = IqnIls::new(0.1, History { windows, filter: 1e-6, ..KEEP_ALL });
        problem.updates(&mut accelerator).unwrap();
        problem.exact = vec![4.0, -3.0, 2.0, 1.0];
        assert_eq!(problem.updates(&mut accelerator), Some(expected));
    }
}

#[test]
fn added_mass_defeats_plain_iteration_but_no_accelerator() {
    let problem = Problem::added_mass(30);
    assert_eq!(problem.updates(&mut Constant(1.0)), None);
    let relaxed = problem.updates(&mut Constant(0.25)).unwrap();
    let aitken = problem.updates(&mut Aitken::new(0.5)).unwrap();
    let [few, many] = [3, 100].map(|columns| {
        problem.updates(&mut IqnIls::new(0.1, History { columns, windows: 0, filter: 0.01 })).unwrap()
    });
    assert!(many < aitken && aitken < relaxed && many < few, "{many} {few} {aitken} {relaxed}");
}

#[test]
fn a_residual_that_does_not_change_gives_a_finite_guess() {
    let accelerators: [&mut dyn Accelerator; 2] = [&mut Aitken::new(0.5), &mut IqnIls::new(0.5, KEEP_ALL)];
    for accelerator in accelerators {
        assert_eq!(accelerator.next_guess(&[0.0], &[1.0], vec![1.0]), [0.5]);
        assert_eq!(accelerator.next_guess(&[0.5], &[1.5], vec![1.0]), [1.0]);
    }
}
