//! Sparse symmetric systems, factorised once and solved many times.
//!
//! Only faer's simplicial routines are used. They are scalar, so their bits do not depend on the CPU, and
//! they leave its dense kernels out of the build.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial::{self, SimplicialLdltRef, SymbolicSimplicialCholesky};
use faer::sparse::{SparseColMat, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par};
use titin_core::{Error, Result};

/// A row, a column and a value. Entries at one place add up.
pub(crate) type Entry = (u32, u32, f64);

/// L D Lᵀ of a positive definite or quasi-definite matrix, neither of which needs pivoting.
pub(crate) struct Factor {
    /// The row of the matrix that each row of the factor stands for.
    rows: Vec<u32>,
    pattern: SymbolicSimplicialCholesky<u32>,
    values: Vec<f64>,
}

impl Factor {
    /// Factorises the rows and columns for which `is_free` holds. Entries below the diagonal are ignored.
    pub fn new(is_free: &[bool], mut entries: Vec<Entry>) -> Result<Self> {
        let free: Vec<u32> = (0..).zip(is_free).filter(|(_, free)| **free).map(|(row, _)| row).collect();
        let size = free.len();
        let mut places = vec![0; is_free.len()];
        (0..).zip(&free).for_each(|(place, &row)| places[row as usize] = place);
        entries
            .retain(|&(row, column, _)| row <= column && is_free[row as usize] && is_free[column as usize]);
        let matrix = upper_triangle(size, &mut entries, &places);

        let mut memory = MemBuffer::new(StackReq::any_of(&[
            amd::order_scratch::<u32>(size, entries.len()),
            simplicial::prefactorize_symbolic_cholesky_scratch::<u32>(size, entries.len()),
            simplicial::factorize_simplicial_symbolic_cholesky_scratch::<u32>(size),
            simplicial::factorize_simplicial_numeric_ldlt_scratch::<u32, f64>(size),
        ]));
        let stack = MemStack::new(&mut memory);
        let (mut order, mut places) = (vec![0; size], vec![0; size]);
        amd::order(&mut order, &mut places, matrix.symbolic(), amd::Control::default(), stack)
            .map_err(unfactorised)?;
        let matrix = upper_triangle(size, &mut entries, &places);
        drop(entries);

        let (mut parents, mut counts) = (vec![0; size], vec![0; size]);
        let tree =
            simplicial::prefactorize_symbolic_cholesky(&mut parents, &mut counts, matrix.symbolic(), stack);
        let pattern =
            simplicial::factorize_simplicial_symbolic_cholesky(matrix.symbolic(), tree, &counts, stack)
                .map_err(unfactorised)?;
        let mut values = vec![0.0; pattern.len_val()];
        simplicial::factorize_simplicial_numeric_ldlt(
            &mut values,
            matrix.as_ref(),
            Default::default(),
            &pattern,
            stack,
        )
        .map_err(unfactorised)?;
        Ok(Self { rows: order.iter().map(|&place| free[place as usize]).collect(), pattern, values })
    }

    /// Replaces a right-hand side with its solution, which is zero in the rows that are not free.
    pub fn solve(&self, vector: &mut [f64]) {
        let mut ordered: Vec<f64> = self.rows.iter().map(|&row| vector[row as usize]).collect();
        SimplicialLdltRef::new(&self.pattern, &self.values).solve_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(&mut ordered, self.rows.len(), 1),
            Par::Seq,
            MemStack::new(&mut []),
        );
        vector.fill(0.0);
        self.rows.iter().zip(ordered).for_each(|(&row, value)| vector[row as usize] = value);
    }

    /// The number of free rows.
    pub fn size(&self) -> usize {
        self.rows.len()
    }

    /// The multiplications in one solve.
    pub fn work(&self) -> usize {
        2 * self.values.len()
    }
}

/// Moves each row and column of `entries` to its place, and compresses them.
fn upper_triangle(size: usize, entries: &mut Vec<Entry>, places: &[u32]) -> SparseColMat<u32, f64> {
    for (row, column, _) in entries.iter_mut() {
        let (a, b) = (places[*row as usize], places[*column as usize]);
        (*row, *column) = (a.min(b), a.max(b));
    }
    // A stable sort fixes the order of each sum.
    entries.sort_by_key(|&(row, column, _)| (column, row));
    entries.dedup_by(|next, kept| {
        let is_same = (next.0, next.1) == (kept.0, kept.1);
        if is_same {
            kept.2 += next.2;
        }
        is_same
    });
    let starts = (0..=size as u32).map(|column| entries.partition_point(|entry| entry.1 < column) as u32);
    let rows = entries.iter().map(|entry| entry.0).collect();
    let pattern = SymbolicSparseColMat::new_checked(size, size, starts.collect(), None, rows);
    SparseColMat::new(pattern, entries.iter().map(|entry| entry.2).collect())
}

fn unfactorised(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("the mesh's matrix cannot be factorised: {cause}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loaded_string_with_held_ends_hangs_in_a_parabola() {
        let springs =
            (0..10).flat_map(|i| [(i, i, 1.0), (i, i + 1, -1.0), (i + 1, i, -1.0), (i + 1, i + 1, 1.0)]);
        let is_free: Vec<_> = (0..=10).map(|i| i % 10 != 0).collect();
        let mut sag = [2.0; 11];
        Factor::new(&is_free, springs.collect()).unwrap().solve(&mut sag);
        assert!((0..).zip(sag).all(|(i, sag)| (sag - f64::from(i * (10 - i))).abs() < 1e-12), "{sag:?}");
    }
}
