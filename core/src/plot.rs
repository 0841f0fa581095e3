//! Pictures that a submodel adds to the report.

mod description;
mod thinning;
mod trade_offs;

pub use trade_offs::Axis;
use trade_offs::TradeOffs;

use crate::{Array, Error, Result};

/// A line, a scatter of points, a heat map or trade-offs, for [`Instance::plot`](crate::Instance::plot).
///
/// It keeps only what a screen can show: 2,000 points of a line, with every peak; 4,096 of a scatter,
/// with every outlier; and 200 by 200 cells of a heat map, as means. A number that is not finite
/// leaves a gap.
///
/// ```
/// # use titin_core::Plot;
/// let depths = [0.0, 0.5, 1.0];
/// let measured = Plot::scatter(&depths, &[18.2, 12.9, 11.1])?.series("measured");
/// let modelled = Plot::line(&depths, &[18.0, 13.0, 11.0])?.series("modelled").x_label("depth (m)");
/// # Ok::<(), titin_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[must_use]
pub struct Plot {
    kind: Kind,
    series: String,
    #[serde(deserialize_with = "with_gaps")]
    x: Vec<f64>,
    #[serde(deserialize_with = "with_gaps")]
    y: Vec<f64>,
    /// A row for each `y`, one after the other.
    #[serde(deserialize_with = "with_gaps")]
    z: Vec<f64>,
    x_label: String,
    y_label: String,
    z_label: String,
    x_log: bool,
    y_log: bool,
    /// Only that kind has it, and plots that earlier releases stored have none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    trade_offs: Option<Box<TradeOffs>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Line,
    Scatter,
    HeatMap,
    TradeOffs,
}

/// The plots of one instance, and the series of one plot, that are kept.
const MOST_PLOTS: usize = 100;
const MOST_SERIES: usize = 16;
/// The characters of a label that are kept.
const LONGEST_LABEL: usize = 200;

impl Plot {
    /// A line through the points, in their order. Fails unless `x` and `y` have one length.
    #[track_caller]
    pub fn line(x: &[f64], y: &[f64]) -> Result<Self> {
        Self::points(Kind::Line, x, y, thinning::line)
    }

    /// A dot at each point. Fails unless `x` and `y` have one length.
    #[track_caller]
    pub fn scatter(x: &[f64], y: &[f64]) -> Result<Self> {
        Self::points(Kind::Scatter, x, y, thinning::scatter)
    }

    /// A colour for each element of `z`, which must have a row for each `y` and a column for each `x`.
    #[track_caller]
    pub fn heat_map(x: &[f64], y: &[f64], z: &Array<f64>) -> Result<Self> {
        let (rows, columns) = (y.len(), x.len());
        if z.shape() != [rows, columns] {
            return Err(Error::new(format!(
                "`z` needs a row for each `y` and a column for each `x`, so the shape [{rows}, {columns}], not {:?}",
                z.shape()
            )));
        }
        let z = thinning::means(z.as_slice(), rows, columns);
        Ok(Self::of(Kind::HeatMap, thinning::means(x, 1, columns), thinning::means(y, 1, rows), z))
    }

    /// A scatter matrix of the objectives and parallel coordinates of all axes, in which the reader selects
    /// rows. Fails unless each row has a number for each axis.
    ///
    /// It puts the objectives first, and keeps 40 axes and 2,000 rows, with the extremes of each objective.
    ///
    /// ```
    /// # use titin_core::{Axis, Plot};
    /// let metal = Axis::new("metal").categories(&["steel".into(), "titanium".into()]);
    /// let axes = [Axis::new("cost").minimized(), Axis::new("strength").maximized(), metal];
    /// let front = Plot::trade_offs(&axes, &[vec![2.0, 400.0, 0.0], vec![9.5, 900.0, 1.0]])?;
    /// # Ok::<(), titin_core::Error>(())
    /// ```
    #[track_caller]
    pub fn trade_offs(axes: &[Axis], rows: &[Vec<f64>]) -> Result<Self> {
        let trade_offs = Some(Box::new(TradeOffs::new(axes, rows)?));
        Ok(Self { trade_offs, ..Self::of(Kind::TradeOffs, Vec::new(), Vec::new(), Vec::new()) })
    }

    /// Names it as one of several series that share a plot.
    pub fn series(self, name: &str) -> Self {
        Self { series: label(name), ..self }
    }

    /// Says what the horizontal axis shows.
    pub fn x_label(self, text: &str) -> Self {
        Self { x_label: label(text), ..self }
    }

    /// Says what the vertical axis shows.
    pub fn y_label(self, text: &str) -> Self {
        Self { y_label: label(text), ..self }
    }

    /// Says what a heat map's colours show.
    pub fn z_label(self, text: &str) -> Self {
        Self { z_label: label(text), ..self }
    }

    /// Makes the horizontal axis logarithmic.
    pub fn x_log(self) -> Self {
        Self { x_log: true, ..self }
    }

    /// Makes the vertical axis logarithmic.
    pub fn y_log(self) -> Self {
        Self { y_log: true, ..self }
    }

    #[track_caller]
    fn points(kind: Kind, x: &[f64], y: &[f64], thin: fn(&[f64], &[f64]) -> Vec<usize>) -> Result<Self> {
        if x.len() != y.len() {
            return Err(Error::new(format!("`x` has {} numbers, but `y` has {}", x.len(), y.len())));
        }
        let (x, y) = thin(x, y).into_iter().map(|point| (x[point], y[point])).unzip();
        Ok(Self::of(kind, x, y, Vec::new()))
    }

    fn of(kind: Kind, x: Vec<f64>, y: Vec<f64>, z: Vec<f64>) -> Self {
        let [series, x_label, y_label, z_label] = Default::default();
        Self {
            kind,
            series,
            x,
            y,
            z,
            x_label,
            y_label,
            z_label,
            x_log: false,
            y_log: false,
            trade_offs: None,
        }
    }

    /// Takes the place of the same series of the plot `name`, or joins that plot. The error says which limit was met.
    pub(crate) fn add_to(self, plots: &mut Vec<(String, Vec<Self>)>, name: &str) -> Result<(), String> {
        let name = label(name);
        let full = plots.len() >= MOST_PLOTS;
        let Some((_, all)) = plots.iter_mut().find(|(known, _)| *known == name) else {
            if full {
                return Err(format!("the plot `{name}` is left out: an instance may have {MOST_PLOTS}"));
            }
            plots.push((name, vec![self]));
            return Ok(());
        };
        // A second one of these would hide the first.
        let is_single = matches!(self.kind, Kind::HeatMap | Kind::TradeOffs);
        let replaces = |old: &Self| old.series == self.series || (is_single && old.kind == self.kind);
        match all.iter().position(replaces) {
            Some(old) => all[old] = self,
            None if all.len() < MOST_SERIES => all.push(self),
            None => {
                let series = self.series;
                return Err(format!(
                    "`{series}` is left out of `{name}`: a plot may have {MOST_SERIES} series"
                ));
            }
        }
        Ok(())
    }
}

/// JSON has `null` where a number was not finite.
fn with_gaps<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Vec<f64>, D::Error> {
    let numbers: Vec<Option<f64>> = serde::Deserialize::deserialize(deserializer)?;
    Ok(numbers.into_iter().map(|number| number.unwrap_or(f64::NAN)).collect())
}

fn label(text: &str) -> String {
    text.chars().take(LONGEST_LABEL).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_series_replaces_its_namesake_and_joins_the_others() {
        let point = |y: f64, series| Plot::line(&[0.0], &[y]).unwrap().series(series);
        let mut plots = Vec::new();
        for plot in [point(1.0, "a"), point(2.0, "b"), point(3.0, "a")] {
            plot.add_to(&mut plots, "both").unwrap();
        }
        assert_eq!(plots, [("both".into(), vec![point(3.0, "a"), point(2.0, "b")])]);
    }

    #[test]
    fn a_plot_past_the_limit_is_refused_by_name() {
        let (plot, mut plots) = (Plot::line(&[], &[]).unwrap(), Vec::new());
        (0..MOST_PLOTS).for_each(|n| plot.clone().add_to(&mut plots, &n.to_string()).unwrap());
        assert!(plot.add_to(&mut plots, "extra").unwrap_err().contains("`extra` is left out"));
    }
}
