//! A sparse matrix, stored row by row.

use std::ops::Range;

use super::Stencil;

#[derive(Default)]
pub(super) struct Weights {
    /// Where each row's entries stop.
    ends: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Weights {
    /// Leaves zeros out, so that a NaN spreads only to the points that use it.
    pub fn push_row(&mut self, stencil: &Stencil) {
        for &(column, value) in stencil.iter().filter(|(_, value)| *value != 0.0) {
            self.columns.push(column);
            self.values.push(value);
        }
        self.ends.push(self.values.len());
    }

    pub fn rows(&self) -> usize {
        self.ends.len()
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Adds to `output` the share of `rows` in the product of the matrix, or of its transpose,
    /// with `input`. Each point has `width` components.
    pub fn add_product(
        &self,
        rows: Range<usize>,
        transpose: bool,
        width: usize,
        input: &[f64],
        output: &mut [f64],
    ) {
        for row in rows {
            let entries = row.checked_sub(1).map_or(0, |above| self.ends[above])..self.ends[row];
            for (&column, weight) in self.columns[entries.clone()].iter().zip(&self.values[entries]) {
                let (from, to) = if transpose { (row, column as usize) } else { (column as usize, row) };
                let pairs = output[to * width..][..width].iter_mut().zip(&input[from * width..]);
                pairs.for_each(|(sum, x)| *sum += weight * x);
            }
        }
    }
}
