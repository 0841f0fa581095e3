//! The report's pictures of an estimate: distributions, convergence, and how the levels compare.

use std::f64::consts::TAU;

use titin_core::{Plot, Result};

use crate::histogram::Law;
use crate::scheduler::{Milestone, Scheduler};
use crate::statistics::Statistics;
use crate::summary::rate;
use crate::verdict::{Standing, costs};

/// The outputs that are drawn. The report has room for no more.
const MOST_OUTPUTS: usize = 16;
/// A distribution is drawn without this share at each end.
const TRIMMED: f64 = 1e-3;

type Named = Vec<(String, Plot)>;

pub fn all(scheduler: &Scheduler) -> Result<Named> {
    let (design, tallies, mut plots) = (scheduler.design(), scheduler.tallies(), Vec::new());
    if tallies.is_empty() {
        return Ok(plots);
    }
    for (position, own) in scheduler.statistics().iter().enumerate().take(MOST_OUTPUTS) {
        let mut add = |what: &str, series: Vec<Plot>| {
            plots.extend(series.into_iter().map(|plot| (format!("{}: {what}", own.output.name), plot)))
        };
        add("distribution", if own.numbers.len() == 1 { density(own)? } else { band(own)? });
        add("convergence", convergence(&scheduler.state().history, position)?);
        if tallies.len() > 1 {
            let (means, variances) = own.by_level();
            add(
                "levels",
                vec![by_level("mean", &means, "falls")?, by_level("variance", &variances, "falls")?],
            );
        }
    }
    if tallies.len() > 1 {
        let samples: Vec<_> = tallies.iter().map(|tally| tally.samples as f64).collect();
        let costs = &costs(design, tallies)[..tallies.len()];
        let series = [by_level("cost of a sample", costs, "grows")?, by_level("samples", &samples, "falls")?];
        plots.extend(series.map(|plot| ("levels".into(), plot)));
    }
    Ok(plots)
}

/// It shows as much detail as the samples support.
fn density(own: &Statistics) -> Result<Vec<Plot>> {
    let law = own.law(own.numbers.start);
    let (low, high) = (law.risk(TRIMMED).0, law.risk(1.0 - TRIMMED).0);
    let ends = own.columns(own.numbers.start).filter_map(|column| column.extremes);
    let extremes = ends.fold((low, high), |(low, high), ends| (low.min(ends.0), high.max(ends.1)));
    let (low, high) = if low < high { (low, high) } else { extremes };
    if !(high - low).is_normal() {
        return Ok(Vec::new());
    }
    let bars = (2.0 * libm::cbrt(own.tallies[0].samples as f64)).clamp(4.0, 80.0) as usize;
    let points = if own.tallies.len() > 1 {
        smooth(&law, low, high, bars.min(30))
    } else {
        outline(&law, low, high, bars)
    };
    let (x, y): (Vec<_>, Vec<_>) = points.into_iter().map(|(x, density)| (x, density.max(0.0))).unzip();
    Ok(vec![Plot::line(&x, &y)?.x_label(&own.output.name).y_label("density")])
}

fn outline(law: &Law, low: f64, high: f64, bars: usize) -> Vec<(f64, f64)> {
    let width = (high - low) / bars as f64;
    let corners = (law.shares(low, high, bars).into_iter().enumerate())
        .flat_map(|(bar, share)| [bar, bar + 1].map(|edge| (low + edge as f64 * width, share / width)));
    [(low, 0.0)].into_iter().chain(corners).chain([(high, 0.0)]).collect()
}

/// A kernel's estimate. Bars would not do for levels: one fine sample that crosses an edge makes a spike.
fn smooth(law: &Law, low: f64, high: f64, bars: usize) -> Vec<(f64, f64)> {
    const PARTS: usize = 400;
    let width = (high - low) / bars as f64;
    let (low, high) = (low - 3.0 * width, high + 3.0 * width);
    let middle = |part: usize| low + (high - low) * (part as f64 + 0.5) / PARTS as f64;
    let kernel =
        |distance: f64| libm::exp(-0.5 * (distance / width) * (distance / width)) / (width * TAU.sqrt());
    let shares = law.shares(low, high, PARTS);
    let at = |x: f64| shares.iter().enumerate().map(|(part, share)| share * kernel(x - middle(part))).sum();
    (0..PARTS).step_by(4).map(middle).map(|x| (x, at(x))).collect()
}

/// A list's mean, with a standard deviation on each side.
fn band(own: &Statistics) -> Result<Vec<Plot>> {
    let (mean, variance) = (own.mean().each, own.variance().each);
    let elements: Vec<_> = (1..=mean.len()).map(|element| element as f64).collect();
    let line = |(series, sign): (&str, f64)| {
        let values =
            mean.iter().zip(&variance).map(|(mean, all)| mean.value + sign * all.value.max(0.0).sqrt());
        let line = Plot::line(&elements, &values.collect::<Vec<_>>())?;
        Ok(line.series(series).x_label("element").y_label(&own.output.name))
    };
    [("mean", 0.0), ("mean + sd", 1.0), ("mean - sd", -1.0)].into_iter().map(line).collect()
}

fn convergence(history: &[Milestone], position: usize) -> Result<Vec<Plot>> {
    let samples: Vec<_> = history.iter().map(|own| own.samples as f64).collect();
    let column = |of: fn(&Standing) -> f64| history.iter().map(|own| of(&own.standings[position])).collect();
    let series: [(&str, Vec<f64>); 3] = [
        ("error", column(|own| own.error)),
        ("bias", column(|own| own.bias)),
        ("tolerance", column(|own| own.tolerance.unwrap_or(0.0))),
    ];
    let draw = if history.len() > 1 { Plot::line } else { Plot::scatter };
    let shown = series.iter().filter(|(_, values)| values.iter().any(|x| x.is_normal()));
    shown.map(|(name, y)| Ok(draw(&samples, y)?.series(name).x_label("samples").x_log().y_log())).collect()
}

/// The legend gives the fitted rate.
fn by_level(name: &str, values: &[f64], verb: &str) -> Result<Plot> {
    let (levels, sizes): (Vec<_>, Vec<_>) =
        values.iter().zip(0..).map(|(x, l)| (f64::from(l), x.abs())).unzip();
    let series = match rate(values) {
        Some(rate) => format!("{name}, {verb} at rate {:.2}", if verb == "falls" { rate } else { -rate }),
        None => name.into(),
    };
    Ok(Plot::line(&levels, &sizes)?.series(&series).x_label("level").y_log())
}
