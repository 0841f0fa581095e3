//! Rows of numbers on named axes, some of which are objectives.

use super::{label, thinning, with_gaps};
use crate::{Error, Result};

const MOST_AXES: usize = 40;
const MOST_CATEGORIES: usize = 1000;

/// One column of [`Plot::trade_offs`](super::Plot::trade_offs).
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[must_use]
pub struct Axis {
    name: String,
    /// Only an objective has one.
    better: Option<Better>,
    categories: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
enum Better {
    Lower,
    Higher,
}

impl Axis {
    /// An axis of numbers that is no objective.
    pub fn new(name: &str) -> Self {
        Self { name: label(name), better: None, categories: Vec::new() }
    }

    /// Makes it an objective on which lower is better.
    pub fn minimized(self) -> Self {
        Self { better: Some(Better::Lower), ..self }
    }

    /// Makes it an objective on which higher is better.
    pub fn maximized(self) -> Self {
        Self { better: Some(Better::Higher), ..self }
    }

    /// Makes its values positions, from 0, in this list. Past the first 1,000 they show as numbers.
    pub fn categories(self, labels: &[String]) -> Self {
        Self { categories: labels.iter().take(MOST_CATEGORIES).map(|text| label(text)).collect(), ..self }
    }
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(super) struct TradeOffs {
    /// The objectives come first.
    axes: Vec<Axis>,
    /// The rows, one after the other.
    #[serde(deserialize_with = "with_gaps")]
    values: Vec<f64>,
    rows_left_out: usize,
    axes_left_out: usize,
}

impl TradeOffs {
    #[track_caller]
    pub fn new(axes: &[Axis], rows: &[Vec<f64>]) -> Result<Self> {
        if let Some(wrong) = rows.iter().position(|row| row.len() != axes.len()) {
            return Err(Error::new(format!(
                "a row needs a number for each axis, so {}, but row {} has {}",
                axes.len(),
                wrong + 1,
                rows[wrong].len()
            )));
        }
        let mut columns: Vec<_> = (0..axes.len()).collect();
        columns.sort_by_key(|&column| axes[column].better.is_none());
        columns.truncate(MOST_AXES);
        let objectives = columns.partition_point(|&column| axes[column].better.is_some());
        let kept = thinning::rows(rows, &columns[..objectives]);
        Ok(Self {
            axes: columns.iter().map(|&column| axes[column].clone()).collect(),
            values: kept
                .iter()
                .flat_map(|&row| columns.iter().map(move |&column| rows[row][column]))
                .collect(),
            rows_left_out: rows.len() - kept.len(),
            axes_left_out: axes.len() - columns.len(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_rows_are_thinned_but_keep_the_extremes_of_an_objective() {
        let mut rows: Vec<_> = (0..10_000).map(|row| vec![row.into(), 0.0]).collect();
        (rows[1233][1], rows[7777][1], rows[42][1]) = (-5.0, 5.0, f64::INFINITY);
        let kept = TradeOffs::new(&[Axis::new("row"), Axis::new("cost").minimized()], &rows).unwrap();
        let rows: Vec<_> = kept.values.chunks(2).collect();
        assert!(rows.contains(&&[-5.0, 1233.0][..]) && rows.contains(&&[5.0, 7777.0][..]));
        assert!((1990..=2000).contains(&rows.len()));
        assert_eq!(rows.len() + kept.rows_left_out, 10_000);
    }

    #[test]
    fn of_many_axes_the_objectives_stay() {
        let mut axes = vec![Axis::new("x"); 49];
        axes.push(Axis::new("gain").maximized());
        let kept = TradeOffs::new(&axes, &[(0..50).map(f64::from).collect()]).unwrap();
        assert_eq!((&*kept.axes[0].name, &kept.values[..3]), ("gain", &[49.0, 0.0, 1.0][..]));
        assert_eq!((kept.axes.len(), kept.axes_left_out), (40, 10));
    }

    #[test]
    fn a_row_of_the_wrong_length_is_refused() {
        let error = TradeOffs::new(&[Axis::new("x")], &[vec![1.0], vec![]]).unwrap_err();
        assert!(error.to_string().contains("so 1, but row 2 has 0"));
    }
}
