//! What one level's samples add up to, taken in the order of their indices.

use serde::{Deserialize, Serialize};

use crate::design::Design;
use crate::histogram::{Grid, Histogram};
use crate::inputs::SCRAMBLINGS;
use crate::moments::{Moments, Running};

/// The sums for one number of one output.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Column {
    /// Of the fine value less the coarse one. On level 0 there is no coarse one.
    difference: Running,
    fine: Running,
    coarse: Running,
    /// The least and the greatest fine value.
    pub extremes: Option<(f64, f64)>,
    pub histogram: Histogram,
    /// With Sobol points, the difference in each scrambling.
    pub scramblings: Vec<Moments>,
    /// For each group of inputs, the differences of the products whose means are its first-order and total
    /// variances.
    pub effects: Vec<[Running; 2]>,
}

impl Column {
    pub fn difference(&self) -> Moments {
        self.difference.total()
    }

    pub fn fine(&self) -> Moments {
        Some(self.fine.total()).filter(|fine| fine.n > 0.0).unwrap_or_else(|| self.difference())
    }

    pub fn coarse(&self) -> Moments {
        self.coarse.total()
    }
}

/// How one number of the outputs is tallied, on every level.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Ruler {
    pub grid: Grid,
    pub has_histogram: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    /// The samples that count, and those that failed.
    pub samples: u64,
    pub failed: u64,
    pub failed_in_a_row: u64,
    pub columns: Vec<Column>,
    /// The sum of the costs that samples counted, and how many did.
    cost: f64,
    costed: u64,
}

impl Tally {
    /// The index of the next sample.
    pub fn taken(&self) -> u64 {
        self.samples + self.failed
    }

    pub fn counted_cost(&self) -> Option<f64> {
        (self.cost > 0.0).then(|| self.cost / self.costed as f64)
    }

    /// Takes the next sample: for each of its evaluations, the outputs' numbers and then a cost or NaN.
    #[inline]
    pub fn push(&mut self, design: &Design, rulers: &[Ruler], rows: &[f64]) {
        let (width, points) = (rulers.len() + 1, design.points());
        let (fine, coarse) = rows.split_at(points * width);
        let scrambling = self.taken() as usize % SCRAMBLINGS;
        self.columns.resize_with(rulers.len(), Column::default);
        for (number, (column, ruler)) in self.columns.iter_mut().zip(rulers).enumerate() {
            let (value, below) = (fine[number], coarse.get(number).copied());
            let difference = value - below.unwrap_or(0.0);
            column.difference.push(difference);
            if let Some(below) = below {
                column.fine.push(value);
                column.coarse.push(below);
            }
            let (least, greatest) = column.extremes.unwrap_or((value, value));
            column.extremes = Some((least.min(value), greatest.max(value)));
            if ruler.has_histogram {
                column.histogram.push(&ruler.grid, value, below);
            }
            if design.sobol_points {
                column.scramblings.resize_with(SCRAMBLINGS, Moments::default);
                column.scramblings[scrambling].push(difference);
            }
            column.effects.resize_with(points.saturating_sub(2), Default::default);
            for (group, sums) in column.effects.iter_mut().enumerate() {
                let products = |rows: &[f64]| {
                    let [a, b, mixed] = [0, 1, group + 2].map(|point| rows[point * width + number]);
                    // The estimators of Saltelli (2010) and Jansen (1999). Centring lowers the first's variance.
                    [(b - ruler.grid.centre) * (mixed - a), (mixed - a) * (mixed - a) / 2.0]
                };
                let below = below.map_or([0.0; 2], |_| products(coarse));
                sums.iter_mut()
                    .zip(products(fine))
                    .zip(below)
                    .for_each(|((sum, x), below)| sum.push(x - below));
            }
        }
        let cost: f64 = rows.chunks_exact(width).map(|row| row[width - 1]).sum();
        if cost >= 0.0 && cost.is_finite() {
            self.cost += cost;
            self.costed += 1;
        }
        self.samples += 1;
        self.failed_in_a_row = 0;
    }

    /// Counts the next sample as failed.
    pub fn fail(&mut self) {
        self.failed += 1;
        self.failed_in_a_row += 1;
    }
}
