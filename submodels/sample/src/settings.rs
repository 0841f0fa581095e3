//! Reads an estimate's settings.

mod inputs;
mod outputs;

use titin_core::Setup;
use titin_evaluate::{Reduction, Response, Shape, Signature};

use crate::design::{Design, FEWEST, MOST_LEVELS, MOST_SAMPLES, Method, Output, Statistic};
use crate::inputs::MOST_SOBOL_DIMENSIONS;

/// The output in which a multilevel model may count what a call has cost.
const COST: &str = "cost";
const MOST_CORES: usize = 100_000;
const MOST_QUANTILES: usize = 100;
/// The most inputs that get Sobol indices. Each adds an evaluation to every sample.
const MOST_GROUPS: usize = 1000;

pub struct Settings {
    pub design: Design,
    pub signature: Signature,
    /// For an evaluation on each level.
    pub cores: Vec<usize>,
}

impl Settings {
    pub fn read(setup: &mut Setup) -> Self {
        let ((variables, inputs), (mut responses, outputs)) = (inputs::read(setup), outputs::read(setup));
        let mut design = Design::new(inputs, outputs);
        read_aims(setup, &mut design);
        read_method(setup, &mut design);
        let cores = read_cores(setup, design.levels);
        let has_levels = design.levels > 1;
        if has_levels && design.costs.is_empty() && responses.iter().all(|output| output.name != COST) {
            responses.push(Response { name: COST.into(), shape: Shape::Optional, reduction: Reduction::Sum });
        }
        let signature = Signature { variables, outputs: responses, has_levels, ..Signature::default() };
        Self { design, signature, cores }
    }
}

fn read_aims(setup: &mut Setup, design: &mut Design) {
    let statistics = [
        ("mean", Statistic::Mean),
        ("variance", Statistic::Variance),
        ("value_at_risk", Statistic::ValueAtRisk),
        ("cvar", Statistic::Cvar),
    ];
    design.confidence = setup.setting("confidence", "the chance that all errors hold").or(design.confidence);
    let samples = setup.setting("samples", "the most samples to take").limit().optional::<usize>();
    design.samples = samples.map(|count| count as u64);
    design.statistic = setup.setting("statistic", "what the tolerance applies to").choice(&statistics);
    design.quantiles = setup.setting("quantiles", "their probabilities").optional().unwrap_or_default();
    design.risk = setup.setting("risk", "the probability for the value at risk and the CVaR").optional();
    if !(0.5..1.0).contains(&design.confidence) {
        setup.reject("confidence", "must be at least 0.5 and below 1, such as 0.99");
    }
    if design.samples.is_some_and(|count| !(FEWEST..=MOST_SAMPLES).contains(&count)) {
        setup.reject("samples", format!("must be from {FEWEST} to 2^40"));
    }
    let is_inside = |&p: &f64| p > 0.0 && p < 1.0;
    if design.quantiles.len() > MOST_QUANTILES || !design.quantiles.iter().all(is_inside) {
        setup.reject("quantiles", format!("must be up to {MOST_QUANTILES} probabilities between 0 and 1"));
    }
    match design.risk {
        Some(p) if !is_inside(&p) => setup.reject("risk", "must be between 0 and 1, such as 0.95"),
        None if matches!(design.statistic, Statistic::ValueAtRisk | Statistic::Cvar) => {
            setup.reject("statistic", "needs the probability of its tail, such as `risk = 0.95`")
        }
        _ => {}
    }
    if setup.is_sound() && samples.is_none() && !design.outputs.iter().any(Output::has_tolerance) {
        setup.fail("nothing says when it ends: give it `tolerance`, `relative_tolerance` or `samples`");
    }
}

fn read_method(setup: &mut Setup, design: &mut Design) {
    let levels = setup.setting("levels", "the most levels to use").or(1_usize);
    design.levels = levels.clamp(1, MOST_LEVELS);
    design.method = setup.setting("method", "how batches are shaped").choice(&Method::NAMED);
    let batch = setup.setting("batch", "each level's samples in the first batch").optional::<Vec<usize>>();
    design.costs = setup.setting("costs", "what a call costs on each level").optional().unwrap_or_default();
    let kinds = [("random", false), ("sobol", true)];
    design.sobol_points = setup.setting("points", "how inputs are drawn").choice(&kinds);
    design.sobol_indices = setup.setting("sobol_indices", "whether to rank the inputs").or(false);
    if levels != design.levels {
        setup.reject("levels", format!("must be from 1 to {MOST_LEVELS}"));
    }
    let is_count = |&count: &usize| (FEWEST..=MOST_SAMPLES).contains(&(count as u64));
    match batch {
        Some(batch) if batch.is_empty() || !batch.iter().all(is_count) => {
            setup.reject("batch", format!("must have from {FEWEST} to 2^40 samples on each level"))
        }
        Some(batch) => design.batch = batch.into_iter().map(|count| count as u64).collect(),
        None => {}
    }
    let costs: Vec<_> = (0..design.levels).map(|level| design.declared_cost(level)).collect();
    if !costs.iter().all(|cost| (1e-100..=1e100).contains(cost))
        || costs.windows(2).any(|two| two[1] > 1e9 * two[0])
    {
        setup.reject("costs", "must be positive, from 1e-100 to 1e100, and grow at most 1e9-fold in a level");
    }
    if !setup.is_sound() {
        return;
    }
    let first: u64 = design.first_batch().iter().sum();
    if design.levels > 1 && design.budget() < first {
        setup.reject("samples", format!("must be at least {first}, for the first batch; or lower `batch`"));
    }
    let (dimensions, most) = (design.inputs.dimensions(), MOST_SOBOL_DIMENSIONS / design.points().min(2));
    if design.sobol_points && !(1..=most).contains(&dimensions) {
        setup.reject(
            "points",
            format!("can be \"sobol\" for 1 to {most} uncertain numbers, not {dimensions}"),
        );
    }
    let groups = design.inputs.group_names().len();
    if design.sobol_indices && !(1..=MOST_GROUPS).contains(&groups) {
        setup.reject("sobol_indices", format!("needs 1 to {MOST_GROUPS} `inputs`, not {groups}"));
    }
}

/// Further levels have as many as the last.
fn read_cores(setup: &mut Setup, levels: usize) -> Vec<usize> {
    let setting = setup.setting("cores", "the cores for a call on each level").tuning();
    let mut cores = setting.optional::<Vec<usize>>().unwrap_or_else(|| vec![1]);
    if cores.is_empty() || !cores.iter().all(|count| (1..=MOST_CORES).contains(count)) {
        setup.reject("cores", format!("must be from 1 to {MOST_CORES} on each level"));
        cores = vec![1];
    }
    cores.resize(levels, cores[cores.len() - 1]);
    cores
}
