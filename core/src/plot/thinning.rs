//! Choosing what a screen can show of much data.

use std::ops::Range;

const LINE_POINTS: usize = 2000;
/// A scatter keeps a point in each cell of a grid with this side, and a sample as large again.
const SCATTER_SIDE: usize = 45;
const SCATTER_POINTS: usize = 4096;
const HEAT_MAP_SIDE: usize = 200;
const ROWS: usize = 2000;

/// Cuts `0..length` into at most `most` even parts.
fn parts(length: usize, most: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    let count = length.min(most);
    (0..count).map(move |part| part * length / count..(part + 1) * length / count)
}

/// The rows to keep: the lowest and the highest in each of the columns `objectives`, and an even sample.
pub(super) fn rows(rows: &[Vec<f64>], objectives: &[usize]) -> Vec<usize> {
    if rows.len() <= ROWS {
        return (0..rows.len()).collect();
    }
    let mut kept: Vec<_> = parts(rows.len(), ROWS - 2 * objectives.len()).map(|part| part.start).collect();
    for &column in objectives {
        let finite = (0..rows.len()).filter(|&row| rows[row][column].is_finite());
        let by_value = |a: &usize, b: &usize| rows[*a][column].total_cmp(&rows[*b][column]);
        kept.extend(finite.clone().min_by(by_value).into_iter().chain(finite.max_by(by_value)));
    }
    kept.sort_unstable();
    kept.dedup();
    kept
}

/// The points to keep: both ends, and the lowest and the highest of each stretch.
pub(super) fn line(_: &[f64], y: &[f64]) -> Vec<usize> {
    if y.len() <= LINE_POINTS {
        return (0..y.len()).collect();
    }
    let mut kept = vec![0, y.len() - 1];
    for stretch in parts(y.len(), LINE_POINTS / 2 - 1) {
        let finite = stretch.clone().filter(|&point| y[point].is_finite());
        let by_height = |a: &usize, b: &usize| y[*a].total_cmp(&y[*b]);
        kept.extend([finite.clone().min_by(by_height), finite.max_by(by_height)].map(|point| {
            // A stretch with nothing to draw stays a gap.
            point.unwrap_or(stretch.start)
        }));
    }
    kept.sort_unstable();
    kept.dedup();
    kept
}

/// The points to keep: one wherever there are any, and an even sample, which shows their density.
pub(super) fn scatter(x: &[f64], y: &[f64]) -> Vec<usize> {
    if x.len() <= SCATTER_POINTS {
        return (0..x.len()).collect();
    }
    let finite = || (0..x.len()).filter(|&point| x[point].is_finite() && y[point].is_finite());
    let [column, row] = [x, y].map(|axis| {
        let (low, high) = finite().fold((f64::MAX, f64::MIN), |(l, h), p| (l.min(axis[p]), h.max(axis[p])));
        move |point: usize| {
            (((axis[point] - low) / (high - low) * SCATTER_SIDE as f64) as usize).min(SCATTER_SIDE - 1)
        }
    });
    let mut seen = [[false; SCATTER_SIDE]; SCATTER_SIDE];
    let mut kept: Vec<_> =
        finite().filter(|&point| !std::mem::replace(&mut seen[row(point)][column(point)], true)).collect();
    kept.extend(parts(x.len(), SCATTER_POINTS - kept.len()).map(|part| part.start));
    kept.sort_unstable();
    kept.dedup();
    kept
}

/// The means of the finite numbers in blocks of a row-major matrix.
pub(super) fn means(z: &[f64], rows: usize, columns: usize) -> Vec<f64> {
    let mean = |down: Range<usize>, across: Range<usize>| {
        let block = down.flat_map(|row| &z[row * columns..][across.clone()]).filter(|z| z.is_finite());
        let (sum, count) = block.fold((0.0, 0.0), |(sum, count), z| (sum + z, count + 1.0));
        sum / count
    };
    parts(rows, HEAT_MAP_SIDE)
        .flat_map(|down| parts(columns, HEAT_MAP_SIDE).map(move |across| mean(down.clone(), across)))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_line_keeps_its_ends_and_a_single_spike() {
        let mut y = vec![0.0; 1_000_000];
        (y[123_457], y[123_458]) = (9.0, -9.0);
        let kept = line(&y, &y);
        assert!(kept.len() <= LINE_POINTS);
        assert!([0, 123_457, 123_458, 999_999].iter().all(|point| kept.contains(point)));
    }

    #[test]
    fn a_dense_scatter_keeps_its_outlier() {
        let x: Vec<_> = (0..100_000).map(f64::from).collect();
        let mut y = vec![0.0; x.len()];
        y[77_777] = 1.0;
        let kept = scatter(&x, &y);
        assert!(kept.len() <= SCATTER_POINTS && kept.contains(&77_777));
    }

    #[test]
    fn a_large_heat_map_becomes_the_means_of_its_blocks() {
        let z: Vec<_> = (0..800).map(f64::from).collect();
        let small = means(&z, 2, 400);
        assert_eq!((small.len(), small[0], small[399]), (400, 0.5, 798.5));
    }
}
