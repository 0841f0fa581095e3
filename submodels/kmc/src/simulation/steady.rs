//! Finding the steady state in a diary, and its means with their errors.
//!
//! The transient is cut by the marginal standard error rule (White, Simulation 69, 323, 1997), at the latest
//! point that any series asks for. The rest is steady unless the means of its batches have a trend.

use super::Diary;

const BATCHES: usize = 16;
/// A slope of so many standard errors is a trend. With 14 degrees of freedom, chance gives it once in 5,000.
const SIGNIFICANT: f64 = 5.0;
/// A drift below this share of the mean does not matter.
const NEGLIGIBLE: f64 = 0.01;

#[derive(Clone, Copy)]
pub(crate) struct Estimate {
    pub mean: f64,
    /// One standard error, from the batches' means.
    pub error: f64,
}

pub(crate) struct SteadyState {
    pub start: f64,
    pub end: f64,
    /// For each adsorbate its number, then for each gas its production in a second.
    pub series: Vec<Estimate>,
}

/// The start, within the first half, after which the mean seems to be known best.
fn transient(series: &[f64]) -> usize {
    let (mut sum, mut squares, mut best) = (0.0, 0.0, (f64::INFINITY, 0));
    let last = series[series.len() - 1];
    for (count, (start, value)) in (1..).map(f64::from).zip(series.iter().enumerate().rev()) {
        (sum, squares) = (sum + (value - last), squares + (value - last) * (value - last));
        let spread = (squares - sum * sum / count) / (count * count);
        if 2 * start <= series.len() && spread <= best.0 {
            best = (spread, start);
        }
    }
    best.1
}

/// Gives nothing if the batches have a trend that matters. `least` is the least drift that does.
fn estimate(series: &[f64], least: f64) -> Option<Estimate> {
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let batches: Vec<_> = series.chunks(series.len() / BATCHES).map(mean).collect();
    let (mean, count) = (mean(&batches), BATCHES as f64);
    let points = || batches.iter().zip(0..).map(|(y, x)| (f64::from(x) - (count - 1.0) / 2.0, y - mean));
    let [xx, xy, yy] = points().fold([0.0; 3], |[xx, xy, yy], (x, y)| [xx + x * x, xy + x * y, yy + y * y]);
    let slope = xy / xx;
    let slope_error = ((yy - slope * xy).max(0.0) / (count - 2.0) / xx).sqrt();
    let drifts =
        slope.abs() > SIGNIFICANT * slope_error && slope.abs() * count > least.max(NEGLIGIBLE * mean.abs());
    (!drifts).then(|| Estimate { mean, error: (yy / (count - 1.0) / count).sqrt() })
}

impl SteadyState {
    /// The first `species` columns are numbers on the surface. The error is a column that drifts, if it is
    /// not that the run was too short.
    pub fn find(diary: &Diary, species: usize) -> Result<Self, Option<usize>> {
        let Diary { interval, rows } = diary;
        let steps = rows.len().checked_sub(1).filter(|&steps| steps >= 8 * BATCHES).ok_or(None)?;
        let column = |own: usize| {
            let value = |pair: &[Vec<i64>]| {
                if own < species {
                    pair[1][own] as f64
                } else {
                    (pair[1][own] - pair[0][own]) as f64 / interval
                }
            };
            rows.windows(2).map(value).collect::<Vec<_>>()
        };
        let columns: Vec<_> = (0..rows[0].len()).map(column).collect();
        // What is left of a transient where it sinks into the noise would still bias the mean.
        let cut = (2 * columns.iter().map(|series| transient(series)).max().unwrap_or(0))
            .clamp(steps / 10, steps / 2);
        let start = steps - (steps - cut) / BATCHES * BATCHES;
        // A few molecules more or less are no drift.
        let least = |own| if own < species { 2.0 } else { 0.0 };
        let series = columns
            .iter()
            .enumerate()
            .map(|(own, series)| estimate(&series[start..], least(own)).ok_or(Some(own)));
        Ok(Self {
            start: start as f64 * interval,
            end: steps as f64 * interval,
            series: series.collect::<Result<_, _>>()?,
        })
    }
}
