//! What is to be estimated, how well, and by which method.

use crate::inputs::{Inputs, SCRAMBLINGS};

/// The most levels that an estimate may have.
pub(crate) const MOST_LEVELS: usize = 32;
/// The most samples that it may take.
pub(crate) const MOST_SAMPLES: u64 = 1 << 40;
/// The fewest samples of a level from which its moments are taken.
pub(crate) const FEWEST: u64 = 4;

/// How batches are shaped, and whether workers run ahead of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// Small batches, each shaped by those merged before it. Workers run ahead.
    #[default]
    AsynchronousAdaptive,
    /// Equal batches on all levels. Workers run ahead.
    Asynchronous,
    /// Equal batches on all levels, one at a time.
    Synchronous,
    /// A screening batch, then batches that aim straight at the tolerance, one at a time.
    Adaptive,
    /// Batches that aim at a falling sequence of tolerances, one at a time.
    Continuation,
}

impl Method {
    /// Each with its name in a script, the default first.
    pub const NAMED: [(&str, Self); 5] = [
        ("asynchronous_adaptive", Self::AsynchronousAdaptive),
        ("asynchronous", Self::Asynchronous),
        ("synchronous", Self::Synchronous),
        ("adaptive", Self::Adaptive),
        ("continuation", Self::Continuation),
    ];

    pub(crate) fn runs_ahead(self) -> bool {
        matches!(self, Self::AsynchronousAdaptive | Self::Asynchronous)
    }

    pub(crate) fn has_equal_batches(self) -> bool {
        matches!(self, Self::Asynchronous | Self::Synchronous)
    }
}

/// The statistic to which the tolerance applies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Statistic {
    /// The expected value.
    #[default]
    Mean,
    /// The second central moment.
    Variance,
    /// The quantile at [`Design::risk`].
    ValueAtRisk,
    /// The mean beyond that quantile.
    Cvar,
}

/// A number, or a list of them, that each evaluation gives.
#[derive(Clone, Debug, Default)]
pub struct Output {
    /// Its name in the results.
    pub name: String,
    /// The absolute error that will do.
    pub tolerance: Option<f64>,
    /// The error that will do, as a share of the statistic; in a list, of its largest.
    pub relative_tolerance: Option<f64>,
    /// How far a value that has not yet been seen may lie from the rest.
    pub range: Option<f64>,
}

impl Output {
    pub(crate) fn has_tolerance(&self) -> bool {
        self.tolerance.is_some() || self.relative_tolerance.is_some()
    }
}

/// What is to be estimated, how well, and by which method. It needs a tolerance or `samples`.
#[derive(Clone, Debug)]
pub struct Design {
    /// What is uncertain.
    pub inputs: Inputs,
    /// What is estimated.
    pub outputs: Vec<Output>,
    /// The most levels to use, up to 32.
    pub levels: usize,
    /// The probability that all tolerances hold.
    pub confidence: f64,
    /// The most samples to take, over all levels.
    pub samples: Option<u64>,
    /// How batches are shaped.
    pub method: Method,
    /// What the tolerances apply to.
    pub statistic: Statistic,
    /// The samples of each level in the first batch. Further levels have half of the one before.
    pub batch: Vec<u64>,
    /// The cost of one evaluation on each level. Further levels go on at the last ratio.
    pub costs: Vec<f64>,
    /// The probabilities whose quantiles are wanted.
    pub quantiles: Vec<f64>,
    /// The probability for the value at risk and the CVaR.
    pub risk: Option<f64>,
    /// Whether the points are scrambled Sobol points, and not random ones.
    pub sobol_points: bool,
    /// Whether to estimate each input's share of the variance.
    pub sobol_indices: bool,
}

impl Design {
    /// Plain Monte Carlo at a confidence of 0.99.
    pub fn new(inputs: Inputs, outputs: Vec<Output>) -> Self {
        Self {
            inputs,
            outputs,
            levels: 1,
            confidence: 0.99,
            samples: None,
            method: Method::default(),
            statistic: Statistic::default(),
            batch: vec![32],
            costs: Vec::new(),
            quantiles: Vec::new(),
            risk: None,
            sobol_points: false,
            sobol_indices: false,
        }
    }

    /// The samples with which a level begins.
    pub(crate) fn first_samples(&self, level: usize) -> u64 {
        let given = level.min(self.batch.len() - 1);
        self.whole((self.batch[given] >> (level - given)).max(FEWEST))
    }

    /// The first batch. Adaptive methods begin with three levels, the fewest that show a rate.
    pub(crate) fn first_batch(&self) -> Vec<u64> {
        let levels = if self.method.has_equal_batches() { self.levels } else { self.batch.len().max(3) };
        (0..levels.min(self.levels)).map(|level| self.first_samples(level)).collect()
    }

    /// Rounds a level's count up so that each scrambling has a whole net.
    pub(crate) fn whole(&self, samples: u64) -> u64 {
        if self.sobol_points { samples.max(SCRAMBLINGS as u64).next_power_of_two() } else { samples }
    }

    pub(crate) fn has_tails(&self) -> bool {
        self.risk.is_some() || !self.quantiles.is_empty()
    }

    pub(crate) fn budget(&self) -> u64 {
        self.samples.unwrap_or(MOST_SAMPLES)
    }

    /// The points of one sample: one, or for Sobol indices two and a mixture for each group of inputs.
    pub(crate) fn points(&self) -> usize {
        if self.sobol_indices { self.inputs.group_names().len() + 2 } else { 1 }
    }

    /// The evaluations of one sample: each point on its level, then each on the level below.
    pub(crate) fn evaluations(&self, level: usize) -> usize {
        self.points() * if level == 0 { 1 } else { 2 }
    }

    /// The declared cost of one evaluation, which by default doubles from level to level.
    pub(crate) fn declared_cost(&self, level: usize) -> f64 {
        let (known, last, ratio) = match self.costs[..] {
            [] => (1, 1.0, 2.0),
            [only] => (1, only, 2.0),
            [.., before, last] => (self.costs.len(), last, last / before),
        };
        self.costs.get(level).copied().unwrap_or_else(|| (known..=level).fold(last, |cost, _| cost * ratio))
    }
}
