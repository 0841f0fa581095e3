//! A thin QR factorisation that is updated as columns come and go.
//!
//! With m columns of length n, an update takes O(n m) steps, where a new factorisation would take
//! O(n m²).

use serde::{Deserialize, Serialize};

use super::vector::{add_multiple, dot, norm};

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Qr {
    /// The columns of Q. One is zero where the matrix lacks rank.
    q: Vec<Vec<f64>>,
    /// The rows of R, in full.
    r: Vec<Vec<f64>>,
}

impl Qr {
    pub fn push_front(&mut self, mut column: Vec<f64>) {
        let (count, length) = (self.q.len(), norm(&column));
        self.r.iter_mut().for_each(|row| row.insert(0, 0.0));
        // A second pass of Gram-Schmidt removes what round-off left of the first.
        for i in (0..count).chain(0..count) {
            let overlap = dot(&self.q[i], &column);
            add_multiple(&mut column, -overlap, &self.q[i]);
            self.r[i][0] += overlap;
        }
        let (rest, mut row) = (norm(&column), vec![0.0; count + 1]);
        if rest > f64::EPSILON * length {
            row[0] = rest;
            column.iter_mut().for_each(|x| *x /= rest);
        } else {
            column.fill(0.0);
        }
        self.q.push(column);
        self.r.push(row);
        (0..count).rev().for_each(|row| self.rotate(row, 0));
    }

    pub fn remove(&mut self, column: usize) {
        self.r.iter_mut().for_each(|row| _ = row.remove(column));
        (column..self.r.len() - 1).for_each(|row| self.rotate(row, row));
        self.q.pop();
        self.r.pop();
    }

    /// The part of a column's length that lies outside the span of those before it.
    pub fn independence(&self, column: usize) -> f64 {
        let entries: Vec<_> = self.r[..=column].iter().map(|row| row[column]).collect();
        entries[column].abs() / norm(&entries)
    }

    /// The multiples of the columns whose sum is nearest to `target`. They must be independent.
    pub fn least_squares(&self, target: &[f64]) -> Vec<f64> {
        let mut multiples: Vec<_> = self.q.iter().map(|column| dot(column, target)).collect();
        for (i, row) in self.r.iter().enumerate().rev() {
            multiples[i] = (multiples[i] - dot(&row[i + 1..], &multiples[i + 1..])) / row[i];
        }
        multiples
    }

    /// The Givens rotation of a row and the next that clears the lower one's entry in `column`.
    fn rotate(&mut self, row: usize, column: usize) {
        let (upper, lower) = (self.r[row][column], self.r[row + 1][column]);
        if lower == 0.0 {
            return;
        }
        let length = libm::hypot(upper, lower);
        let (cos, sin) = (upper / length, lower / length);
        for vectors in [&mut self.q, &mut self.r] {
            let (above, below) = vectors.split_at_mut(row + 1);
            for (a, b) in above[row].iter_mut().zip(&mut below[0]) {
                (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
            }
        }
        self.r[row + 1][column] = 0.0;
    }
}

#[cfg(test)]
mod tests {
    use titin_core::Random;

    use super::*;

    #[test]
    fn after_many_updates_a_sum_of_the_columns_gives_back_its_multiples() {
        let mut random = Random::named(1, "columns");
        let (mut qr, mut columns) = (Qr::default(), Vec::<Vec<f64>>::new());
        for _ in 0..300 {
            columns.insert(0, (0..12).map(|_| random.uniform() - 0.5).collect());
            qr.push_front(columns[0].clone());
            if columns.len() > 6 {
                let column = random.integer(6) as usize;
                columns.remove(column);
                qr.remove(column);
            }
            let mut sum = vec![0.0; 12];
            (1..)
                .zip(&columns)
                .for_each(|(multiple, column)| add_multiple(&mut sum, multiple.into(), column));
            assert!(
                (1..)
                    .zip(qr.least_squares(&sum))
                    .all(|(exact, found)| (found - f64::from(exact)).abs() < 1e-12)
            );
        }
    }

    #[test]
    fn a_column_in_the_span_of_newer_ones_has_no_independence() {
        let mut qr = Qr::default();
        for column in [[1.0, 1.0], [3.0, 4.0], [2.0, 0.0]] {
            qr.push_front(column.into());
        }
        assert!((qr.independence(1) - 0.8).abs() < 1e-15);
        assert_eq!(qr.independence(2), 0.0);
    }
}
