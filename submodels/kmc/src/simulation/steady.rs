//! Finding the steady state in a diary, and its means with their errors.
//!
//! The transient is cut by the marginal standard error rule (White, Simulation 69, 323, 1997), at the latest
//! point that any series asks for. The rest is steady unless the means of its batches have a trend,
//! or the last of them breaks away.

use super::Diary;

const BATCHES: usize = 16;
/// A slope of so many standard errors is a trend. With 14 degrees of freedom, chance gives it once in 5,000.
const SIGNIFICANT: f64 = 5.0;
/// A drift below this share of the mean does not matter.
const NEGLIGIBLE: f64 = 0.01;
/// A last batch so many standard deviations from the others has left them. Chance does that once in 20,000.
const APART: f64 = 6.0;
/// A surface on which less happens in a batch may only be waiting for its next event.
const FEWEST_EVENTS: u64 = 10;
/// So few batches cannot tell a higher correlation from this one.
const MOST_CORRELATION: f64 = 0.8;

pub(crate) enum Unsteady {
    FewEvents,
    /// This column of the diary has a trend.
    Drift(usize),
}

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
    let (least, last) = (least.max(NEGLIGIBLE * mean.abs()), batches[BATCHES - 1] - mean);
    let jump = last * count / (count - 1.0);
    let spread = ((yy - jump * last).max(0.0) / (count - 2.0)).sqrt();
    let drifts = (slope.abs() > SIGNIFICANT * slope_error && slope.abs() * count > least)
        || jump.abs() > least.max(APART * spread);
    // Batches that follow their neighbours count as fewer. Taking off their mean has cost 1 / count.
    let products: f64 = batches.windows(2).map(|pair| (pair[0] - mean) * (pair[1] - mean)).sum();
    let correlation = if yy > 0.0 { (products / yy + 1.0 / count).clamp(0.0, MOST_CORRELATION) } else { 0.0 };
    let independent = count * (1.0 - correlation) / (1.0 + correlation);
    (!drifts).then(|| Estimate { mean, error: (yy / (count - 1.0) / independent).sqrt() })
}

impl SteadyState {
    /// The first `species` columns are numbers on the surface.
    pub fn find(diary: &Diary, species: usize) -> Result<Self, Unsteady> {
        let Diary { interval, rows, events } = diary;
        let steps =
            rows.len().checked_sub(1).filter(|&steps| steps >= 8 * BATCHES).ok_or(Unsteady::FewEvents)?;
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
        let (batch, duration) = ((steps - start) / BATCHES, (steps - start) as f64 * interval);
        if (start..steps).step_by(batch).any(|first| events[first + batch] - events[first] < FEWEST_EVENTS) {
            return Err(Unsteady::FewEvents);
        }
        // A few molecules more or less are no drift.
        let least = |own| if own < species { 2.0 } else { 4.0 / (batch as f64 * interval) };
        let series = columns.iter().enumerate().map(|(own, series)| {
            let Estimate { mean, error } =
                estimate(&series[start..], least(own)).ok_or(Unsteady::Drift(own))?;
            // No rate is known to better than one molecule, not even that of a gas that never came.
            Ok(Estimate { mean, error: if own < species { error } else { error.max(1.0 / duration) } })
        });
        Ok(Self {
            start: start as f64 * interval,
            end: steps as f64 * interval,
            series: series.collect::<Result<_, _>>()?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_surface_that_ignites_at_the_very_end_is_not_steady() {
        let find = |rise: i64| {
            let rows =
                (0..800).map(|row| vec![100 + row * row % 7 + if row > 780 { rise } else { 0 }]).collect();
            SteadyState::find(
                &Diary { interval: 1.0, rows, events: (0..800).map(|row| 100 * row).collect() },
                1,
            )
        };
        assert!(find(0).is_ok() && matches!(find(50), Err(Unsteady::Drift(0))));
    }
}
