//! The uncertain inputs, and how a point of the unit cube becomes their values.

mod distribution;
mod points;

pub use distribution::Distribution;
pub(crate) use points::{MOST_SOBOL_DIMENSIONS, Points, SCRAMBLINGS};

use crate::normal;

/// The joint law of the inputs.
#[derive(Clone, Debug, Default)]
pub struct Inputs {
    marginals: Vec<Distribution>,
    /// The group of each number. Groups are independent of each other, and each has its own Sobol indices.
    groups: Vec<usize>,
    names: Vec<String>,
    /// The numbers that are correlated, and the rows of their correlations' Cholesky factor.
    correlated: Vec<usize>,
    factor: Vec<Vec<f64>>,
}

impl Inputs {
    /// Adds an input that is one number or several.
    pub fn add(&mut self, name: &str, marginals: impl IntoIterator<Item = Distribution>) {
        self.marginals.extend(marginals);
        self.groups.resize(self.marginals.len(), self.names.len());
        self.names.push(name.into());
    }

    /// Correlates pairs of numbers through their normal scores. Call it once, after the last input is added.
    ///
    /// Fails if no joint distribution has these correlations.
    pub(crate) fn correlate(&mut self, pairs: &[(usize, usize, f64)]) -> Result<(), ()> {
        self.correlated = pairs.iter().flat_map(|&(a, b, _)| [a, b]).collect();
        self.correlated.sort_unstable();
        self.correlated.dedup();
        let mut rows: Vec<_> =
            (0..self.correlated.len()).map(|i| [vec![0.0; i], vec![1.0]].concat()).collect();
        for &(a, b, correlation) in pairs {
            let [low, high] =
                [a.min(b), a.max(b)].map(|number| self.correlated.partition_point(|&n| n < number));
            rows[high][low] = correlation;
            self.join(self.groups[a].min(self.groups[b]), self.groups[a].max(self.groups[b]));
        }
        self.factor = cholesky(rows).ok_or(())?;
        Ok(())
    }

    fn join(&mut self, kept: usize, gone: usize) {
        if kept == gone {
            return;
        }
        let name = self.names.remove(gone);
        self.names[kept] += &format!("+{name}");
        for group in &mut self.groups {
            *group = if *group == gone { kept } else { *group - usize::from(*group > gone) };
        }
    }

    pub(crate) fn dimensions(&self) -> usize {
        self.marginals.len()
    }

    pub(crate) fn group_names(&self) -> &[String] {
        &self.names
    }

    /// Appends the values for the point whose coordinates `uniform` gives, by dimension and group.
    #[inline]
    pub(crate) fn values(&self, uniform: impl Fn(usize, usize) -> f64, values: &mut Vec<f64>) {
        let start = values.len();
        let coordinate = |number: usize| uniform(number, self.groups[number]);
        values
            .extend(self.marginals.iter().enumerate().map(|(number, law)| law.quantile(coordinate(number))));
        let values = &mut values[start..];
        for &number in &self.correlated {
            values[number] = normal::quantile(coordinate(number));
        }
        // From the last, since each row needs the independent scores up to its own.
        for (&number, row) in self.correlated.iter().zip(&self.factor).rev() {
            let score = row.iter().zip(&self.correlated).map(|(weight, &other)| weight * values[other]).sum();
            values[number] = self.marginals[number].at_score(score);
        }
    }
}

/// Factorises the lower triangle of a correlation matrix, which may be singular.
fn cholesky(mut rows: Vec<Vec<f64>>) -> Option<Vec<Vec<f64>>> {
    const ROUNDING: f64 = 1e-12;
    for i in 0..rows.len() {
        for j in 0..=i {
            let rest = rows[i][j] - rows[i][..j].iter().zip(&rows[j]).map(|(a, b)| a * b).sum::<f64>();
            rows[i][j] = if i == j {
                (rest > -ROUNDING.sqrt()).then(|| if rest > ROUNDING { rest.sqrt() } else { 0.0 })?
            } else if rows[j][j] > 0.0 {
                rest / rows[j][j]
            } else {
                (rest.abs() < ROUNDING.sqrt()).then_some(0.0)?
            };
        }
    }
    Some(rows)
}
