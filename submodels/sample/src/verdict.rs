//! The stopping rule: whether the merged batches meet the tolerances, or never will.

use serde::{Deserialize, Serialize};

use crate::bound::{Bound, Decay};
use crate::design::{Design, Output};
use crate::plan::{LEAST_SAMPLING_SHARE, Outlook};
use crate::statistics::{Bounds, Statistics};
use crate::tally::Tally;

/// Without a budget, a tolerance that would take more samples than this is given up.
pub const OUT_OF_REACH: f64 = 1e10;
/// That is judged only after so many samples.
const PATIENCE: f64 = 1e4;
/// While a few samples hold the variance, the bound can overstate it by up to this factor.
const GREATEST_CAUTION: f64 = 1e5;

/// Why an estimate has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ending {
    /// Every tolerance is met.
    Tolerance,
    /// The finest level's own error leaves no room for a tolerance.
    Bias,
    /// A tolerance would take more than 10^10 samples.
    Variance,
    /// The budget is spent.
    Samples,
}

/// Where one output stands after a batch. For a list, these are the largest over its numbers.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Standing {
    pub value: f64,
    pub error: f64,
    pub bias: f64,
    pub tolerance: Option<f64>,
    /// About how many samples the tolerance takes at least, once that can be told.
    pub needs: f64,
    pub is_constant: bool,
}

pub struct Verdict {
    pub ending: Option<Ending>,
    pub standings: Vec<Standing>,
    pub outlook: Outlook,
}

impl Verdict {
    pub fn new(design: &Design, tallies: &[Tally], outputs: &[Statistics]) -> Self {
        let samples = tallies.iter().map(|tally| tally.samples as f64).sum();
        let bounds: Vec<_> = outputs.iter().map(Statistics::tested).collect();
        let standings: Vec<_> =
            outputs.iter().zip(&bounds).map(|(own, bounds)| standing(own, bounds, samples)).collect();
        let endings = (outputs.iter().zip(&bounds).zip(&standings))
            .filter_map(|((own, bounds), standing)| Some(ending(own, bounds, standing, standing.tolerance?)));
        let ending = endings.collect::<Option<Vec<_>>>().and_then(|all| all.into_iter().max());
        Self { ending, outlook: outlook(design, tallies, &bounds, &standings), standings }
    }
}

/// The error that will do, for a statistic of this size. A relative one must hold of the true size.
fn tolerance(output: &Output, size: f64) -> Option<f64> {
    let relative = output.relative_tolerance.map(|share| size * share / (1.0 + share));
    [output.tolerance, relative].into_iter().flatten().reduce(f64::max)
}

fn standing(own: &Statistics, bounds: &Bounds, samples: f64) -> Standing {
    let largest = bounds.each.iter().map(|bound| bound.value).max_by(|a, b| a.abs().total_cmp(&b.abs()));
    let (value, error, is_constant) =
        (largest.unwrap_or(0.0), bounds.largest(Bound::error), own.is_constant());
    let excess =
        tolerance(own.output, value.abs() + error).map_or(0.0, |most| bounds.largest(|b| b.sampling) / most);
    let needs = if samples < PATIENCE || !excess.is_finite() {
        0.0
    } else if bounds.largest(|bound| bound.caution) > 1.25 {
        samples * excess * excess / GREATEST_CAUTION
    } else if is_constant && own.output.tolerance.is_some() {
        samples * excess
    } else {
        samples * excess * excess
    };
    let (bias, tolerance) = (bounds.largest(|bound| bound.bias), tolerance(own.output, value.abs()));
    Standing { value, error, bias, tolerance, needs, is_constant }
}

fn ending(own: &Statistics, bounds: &Bounds, standing: &Standing, tolerance: f64) -> Option<Ending> {
    let is_finest = own.design.levels > 1 && own.tallies.len() == own.design.levels;
    let sampling = bounds.largest(|bound| bound.sampling);
    let generous = self::tolerance(own.output, standing.value.abs() + sampling).unwrap_or(tolerance);
    let is_hopeless = bounds.largest(|bound| bound.least_bias) > generous && sampling <= standing.bias;
    if standing.error <= tolerance {
        (own.tallies[0].samples as f64 >= own.fewest_samples()).then_some(Ending::Tolerance)
    } else if is_finest && (is_hopeless || sampling <= LEAST_SAMPLING_SHARE * tolerance) {
        Some(Ending::Bias)
    } else {
        (own.design.samples.is_none() && standing.needs > OUT_OF_REACH).then_some(Ending::Variance)
    }
}

/// Puts the outputs on one scale, on which only the ratios of their tolerances count.
fn outlook(design: &Design, tallies: &[Tally], bounds: &[Bounds], standings: &[Standing]) -> Outlook {
    let any_has_tolerance = design.outputs.iter().any(Output::has_tolerance);
    let scales: Vec<_> = (design.outputs.iter().zip(standings))
        .map(|(output, standing)| {
            let size = standing.value.abs() + standing.error;
            let scale = if any_has_tolerance { tolerance(output, size) } else { Some(size) };
            scale.map(|scale| if scale.is_normal() { scale } else { 1.0 })
        })
        .collect();
    let largest = scales.iter().flatten().copied().fold(0.0, f64::max);
    let mut outlook = Outlook {
        counts: tallies.iter().map(Tally::taken).collect(),
        variances: vec![0.0; tallies.len()],
        costs: costs(design, tallies),
        bias: 0.0,
        decay: Decay::fit(&[]),
        tolerance: any_has_tolerance.then_some(largest),
    };
    for (bounds, scale) in bounds.iter().zip(scales) {
        let Some(weight) = scale.map(|scale| largest / scale) else { continue };
        for bound in &bounds.each {
            let variances = outlook.variances.iter_mut().zip(&bound.variances);
            variances.for_each(|(most, variance)| *most = most.max(variance * weight * weight));
            if bound.bias * weight >= outlook.bias {
                (outlook.bias, outlook.decay) = (bound.bias * weight, bounds.decay);
            }
        }
    }
    outlook
}

/// The cost of a sample on each level: as counted, if none is declared and every level so far has counted it.
pub fn costs(design: &Design, tallies: &[Tally]) -> Vec<f64> {
    let declared = |level: usize| {
        let coarse = level.checked_sub(1).map_or(0.0, |below| design.declared_cost(below));
        (design.declared_cost(level) + coarse) * design.points() as f64
    };
    let counted = tallies.iter().map(Tally::counted_cost).collect::<Option<Vec<_>>>();
    let Some(mut costs) = counted.filter(|costs| !costs.is_empty() && design.costs.is_empty()) else {
        return (0..design.levels).map(declared).collect();
    };
    let ratio = if let [.., before, last] = costs[..] { (last / before).max(1.0) } else { 2.0 };
    (costs.len()..design.levels).for_each(|level| costs.push(costs[level - 1] * ratio));
    costs
}
