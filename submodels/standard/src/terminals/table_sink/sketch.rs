//! What a table sink remembers of its rows, in bounded memory, to plot them.

use serde::{Deserialize, Serialize};
use titin_core::{Array, Plot, Result, Value};

use crate::terminals::cells;

/// A table with more columns than this becomes a heat map.
const MOST_LINES: usize = 12;
const MOST_COLUMNS: usize = 100;
/// The stretches of rows that are kept, for lines and for a heat map. Both are even.
const STRETCHES: [usize; 2] = [1000, 200];

/// One column in a stretch of rows: the time and value of its lowest and highest number, their sum and count.
type Summary = [f64; 6];
const EMPTY: Summary = [f64::NAN, f64::INFINITY, f64::NAN, f64::NEG_INFINITY, 0.0, 0.0];

fn merge(into: &mut Summary, later: &Summary) {
    if later[1] < into[1] {
        into[..2].copy_from_slice(&later[..2]);
    }
    if later[3] > into[3] {
        into[2..4].copy_from_slice(&later[2..4]);
    }
    (into[4], into[5]) = (into[4] + later[4], into[5] + later[5]);
}

/// Stretches of equally many rows. When there are too many, neighbours merge.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Sketch {
    /// The table's columns after the time.
    columns: usize,
    rows: usize,
    rows_in_a_stretch: usize,
    /// For each stretch, the time and then each column that is kept.
    summaries: Vec<Summary>,
}

impl Sketch {
    pub fn new(columns: usize) -> Self {
        Self { columns, rows: 0, rows_in_a_stretch: 1, summaries: Vec::new() }
    }

    /// Every so many columns are kept.
    fn spacing(&self) -> usize {
        self.columns.div_ceil(MOST_COLUMNS).max(1)
    }

    fn width(&self) -> usize {
        1 + self.columns.div_ceil(self.spacing())
    }

    pub fn add(&mut self, t: f64, row: &Value) {
        let (width, spacing) = (self.width(), self.spacing());
        if self.rows == self.rows_in_a_stretch * STRETCHES[usize::from(self.columns > MOST_LINES)] {
            let pairs = self.summaries.chunks_exact(2 * width);
            let halved = pairs.flat_map(|pair| pair[..width].iter().zip(&pair[width..]));
            self.summaries =
                halved.map(|(&(mut first), later)| (merge(&mut first, later), first).1).collect();
            self.rows_in_a_stretch *= 2;
        }
        let start = self.rows / self.rows_in_a_stretch * width;
        self.summaries.resize(start + width, EMPTY);
        self.rows += 1;
        let stretch = &mut self.summaries[start..];
        merge(&mut stretch[0], &[t, t, t, t, t, 1.0]);
        let (mut kept, mut skip) = (stretch[1..].iter_mut(), 0);
        cells::numbers(row, &mut |x| {
            if skip == 0 {
                kept.next()
                    .filter(|_| x.is_finite())
                    .into_iter()
                    .for_each(|s| merge(s, &[t, x, t, x, x, 1.0]));
                skip = spacing;
            }
            skip -= 1;
        });
    }

    fn column(&self, column: usize) -> impl Iterator<Item = &Summary> {
        self.summaries.iter().skip(column).step_by(self.width())
    }

    /// The plots, each with its name. Columns share one if they are `alike`: of one quantity.
    pub fn plots(
        &self,
        title: &str,
        names: &[String],
        unit: &str,
        alike: bool,
    ) -> Result<Vec<(String, Plot)>> {
        let mut all = EMPTY;
        self.column(0).for_each(|times| merge(&mut all, times));
        let timed = all[1] < all[3];
        let x_label = if timed { "time (s)" } else { "row" };
        let row = |stretch: usize| (stretch * self.rows_in_a_stretch + 1) as f64;
        let has_numbers = |column: &usize| self.column(*column).any(|summary| summary[5] > 0.0);
        let numeric: Vec<_> = (1..self.width()).filter(has_numbers).collect();
        if self.columns > MOST_LINES && alike && !numeric.is_empty() {
            let mean = |summary: &Summary| summary[4] / summary[5];
            let x: Vec<_> =
                self.column(0).enumerate().map(|(n, t)| if timed { mean(t) } else { row(n) }).collect();
            let y: Vec<_> = (1..=self.columns).step_by(self.spacing()).map(|column| column as f64).collect();
            let z = (1..self.width()).flat_map(|column| self.column(column).map(mean)).collect();
            let plot = Plot::heat_map(&x, &y, &Array::new([y.len(), x.len()], z)?)?;
            return Ok(vec![(title.into(), plot.x_label(x_label).y_label("column").z_label(unit))]);
        }
        let line = |column: usize| {
            let mut points = Vec::new();
            for (stretch, &[t_low, low, t_high, high, ..]) in self.column(column).enumerate() {
                let mut pair = [(t_low, low), (t_high, high)];
                pair.sort_by(|a, b| a.0.total_cmp(&b.0));
                points.extend(pair.map(|(t, y)| (if timed { t } else { row(stretch) }, y)));
            }
            points.dedup();
            let (x, y): (Vec<_>, Vec<_>) = points.into_iter().unzip();
            let name = &names[(column - 1) * self.spacing()];
            let plot = Plot::line(&x, &y)?.x_label(x_label).y_label(unit).series(name);
            Ok((if alike { title.into() } else { format!("{title}: {name}") }, plot))
        };
        numeric.into_iter().take(MOST_LINES).map(line).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::state;

    #[test]
    fn many_rows_stay_small_keep_their_spike_and_survive_saving() {
        let mut sketch = Sketch::new(1);
        (0..100_000).for_each(|n| sketch.add(n.into(), &Value::F64(if n == 54_321 { 7.0 } else { 0.0 })));
        assert!(sketch.summaries.len() <= 2 * STRETCHES[0]);
        assert!(sketch.column(1).any(|summary| summary[2..4] == [54_321.0, 7.0]));
        assert_eq!(state::load::<Sketch>(&state::save(&sketch).unwrap()).unwrap(), sketch);
    }
}
