//! What an estimate has found, as the map that becomes its results.

use std::collections::BTreeMap;

use titin_core::Value;

use crate::bound::{Bound, regression};
use crate::scheduler::Scheduler;
use crate::statistics::{Bounds, Statistics};
use crate::tally::Column;
use crate::verdict::{Ending, costs};

type Fields = BTreeMap<String, Value>;

impl Scheduler {
    /// The results, by the names that the manual lists. They are whole once there is an [ending](Self::ending).
    pub fn results(&self) -> BTreeMap<String, Value> {
        let (design, tallies, (samples, failed)) = (self.design(), self.tallies(), self.counts());
        let costs = &costs(design, tallies)[..tallies.len()];
        let taken = || tallies.iter().map(|tally| tally.taken());
        let evaluations = taken().enumerate().map(|(level, taken)| taken * design.evaluations(level) as u64);
        let mut results = fields([
            ("converged", (self.ending() == Some(Ending::Tolerance)).into()),
            (
                "ending",
                self.ending().map_or(Value::Nil, |ending| format!("{ending:?}").to_lowercase().into()),
            ),
            ("samples", whole(samples)),
            ("failed", whole(failed)),
            ("evaluations", whole(evaluations.sum())),
            ("batches", whole(self.state().batches)),
            ("levels", tallies.len().into()),
            ("cost", taken().zip(costs).map(|(taken, cost)| taken as f64 * cost).sum::<f64>().into()),
        ]);
        if design.levels > 1 {
            let samples: Vec<_> = tallies.iter().map(|tally| whole(tally.samples)).collect();
            results
                .extend(fields([("level_samples", samples.into()), ("level_costs", costs.to_vec().into())]));
            results.extend(rate(costs).map(|rate| ("cost_rate".into(), (-rate).into())));
        }
        if !tallies.is_empty() {
            let outputs =
                self.statistics().into_iter().map(|own| (own.output.name.clone(), own.fields().into()));
            results.insert("outputs".into(), outputs.collect::<Fields>().into());
        }
        results
    }
}

impl Statistics<'_> {
    fn fields(&self) -> Fields {
        let (mean, variance) = (self.mean(), self.variance());
        let moment = |of: fn([f64; 3]) -> f64| self.each(|number| of(self.central_moments(number)));
        let extreme = |of: fn((f64, f64)) -> f64, pick: fn(f64, f64) -> f64| {
            self.each(|number| self.columns(number).filter_map(|c| c.extremes).map(of).fold(f64::NAN, pick))
        };
        let mut all = fields([
            ("mean", values(&mean)),
            ("error", errors(&mean)),
            ("bias", shaped(mean.each.iter().map(|bound| bound.bias))),
            ("variance", values(&variance)),
            ("variance_error", errors(&variance)),
            ("sd", moment(|[second, ..]| second.max(0.0).sqrt())),
            ("third_moment", moment(|[_, third, _]| third)),
            ("fourth_moment", moment(|[.., fourth]| fourth)),
            ("min", extreme(|ends| ends.0, f64::min)),
            ("max", extreme(|ends| ends.1, f64::max)),
        ]);
        if !self.design.quantiles.is_empty() {
            let quantiles: Vec<_> = self.design.quantiles.iter().map(|&p| self.quantile(p)).collect();
            let list = |of: fn(&Bounds) -> Value| quantiles.iter().map(of).collect::<Vec<_>>().into();
            all.extend(fields([("quantiles", list(values)), ("quantile_errors", list(errors))]));
        }
        if let Some(p) = self.design.risk {
            let (quantile, cvar) = (self.quantile(p), self.cvar(p));
            all.extend(fields([
                ("value_at_risk", values(&quantile)),
                ("value_at_risk_error", errors(&quantile)),
            ]));
            all.extend(fields([("cvar", values(&cvar)), ("cvar_error", errors(&cvar))]));
        }
        if self.design.sobol_indices {
            let groups = self.design.inputs.group_names().iter().enumerate();
            let indices = groups.map(|(group, name)| (name.clone(), self.indices(group, &variance).into()));
            all.insert("sobol_indices".into(), indices.collect::<Fields>().into());
        }
        if self.design.levels > 1 {
            let (means, variances) = self.by_level();
            all.extend(rate(&means).map(|rate| ("mean_rate".into(), rate.into())));
            all.extend(rate(&variances).map(|rate| ("variance_rate".into(), rate.into())));
            all.extend(fields([("level_means", means.into()), ("level_variances", variances.into())]));
        }
        all
    }

    /// A group's shares of the variance. An output that does not vary has none to share.
    fn indices(&self, group: usize, variance: &Bounds) -> Fields {
        let kinds = ["first", "total"].into_iter().enumerate().flat_map(|(kind, name)| {
            let effect = self.effect(group, kind);
            let ratio = |of: fn(&Bound, &Bound) -> f64| {
                let pairs = effect.each.iter().zip(&variance.each);
                shaped(pairs.map(|(part, all)| if all.value > 0.0 { of(part, all) / all.value } else { 0.0 }))
            };
            let error = ratio(|part, all| part.error() + (part.value / all.value).abs() * all.error());
            [(name.into(), ratio(|part, _| part.value)), (format!("{name}_error"), error)]
        });
        kinds.collect()
    }

    /// The mean and the variance of each level's differences. For a list, those of the greatest size.
    pub(crate) fn by_level(&self) -> (Vec<f64>, Vec<f64>) {
        let levels = self.tallies.iter().map(|tally| {
            let all = || tally.columns[self.numbers.clone()].iter().map(Column::difference);
            let mean = all().map(|own| own.mean).max_by(|a, b| a.abs().total_cmp(&b.abs()));
            (mean.unwrap_or(0.0), all().map(|own| own.variance()).fold(0.0, f64::max))
        });
        levels.unzip()
    }

    fn each(&self, of: impl Fn(usize) -> f64) -> Value {
        shaped(self.numbers.clone().map(of))
    }
}

/// The power of two by which sizes fall from level to level, fitted from level 1 on.
pub(crate) fn rate(sizes: &[f64]) -> Option<f64> {
    let known = sizes.iter().enumerate().skip(1).filter(|(_, size)| size.is_normal());
    let (slope, precision) =
        regression(known.map(|(level, size)| (level as f64, -libm::log2(size.abs()), 1.0)));
    (precision > 0.0).then_some(slope)
}

/// One number as itself, and several as a list.
fn shaped(numbers: impl Iterator<Item = f64>) -> Value {
    let numbers: Vec<_> = numbers.collect();
    if let [only] = numbers[..] { only.into() } else { numbers.into() }
}

fn values(bounds: &Bounds) -> Value {
    shaped(bounds.each.iter().map(|bound| bound.value))
}

fn errors(bounds: &Bounds) -> Value {
    shaped(bounds.each.iter().map(Bound::error))
}

fn whole(count: u64) -> Value {
    (count as i64).into()
}

fn fields<const N: usize>(entries: [(&str, Value); N]) -> Fields {
    entries.into_iter().map(|(name, value)| (name.into(), value)).collect()
}
