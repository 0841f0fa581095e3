//! Decides what to evaluate next, and merges what comes back. It has no clock and no workers.

mod asking;
mod merging;
mod window;

use serde::{Deserialize, Serialize};
use titin_core::{Error, Random, Result};
use titin_evaluate::{Failures, failure};

use crate::bound::Risk;
use crate::design::{Design, FEWEST, MOST_LEVELS, Output};
use crate::inputs::Points;
use crate::statistics::Statistics;
use crate::tally::{Ruler, Tally};
use crate::verdict::{Ending, Standing};
pub use asking::Task;
use window::Window;

/// The most numbers that the outputs may have together.
pub(crate) const MOST_NUMBERS: usize = 100_000;
/// The same with quantiles, for which each number has a histogram.
const MOST_HISTOGRAMS: usize = 2000;

/// An estimate in progress.
///
/// Each level has an endless sequence of samples, whose inputs depend on the level and the index alone. A batch
/// takes each sequence a little further. Batches are merged in order and whole, and only merged ones shape the
/// next. So the result is the same in whatever order, and however far ahead, the evaluations are done.
pub struct Scheduler {
    design: Design,
    state: State,
    points: Vec<Points>,
    /// Where each level ends in the oldest batch, within the budget.
    due: Vec<u64>,
    ahead: asking::Ahead,
    ending: Option<Ending>,
    /// Room for one sample's rows.
    rows: Vec<f64>,
}

/// All that a checkpoint needs.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct State {
    /// How many numbers each output has, once one evaluation has shown it.
    lengths: Vec<usize>,
    rulers: Vec<Ruler>,
    tallies: Vec<Tally>,
    windows: Vec<Window>,
    /// Where each level begins and ends in the oldest batch. There is none just after a merge.
    batch: Option<Vec<(u64, u64)>>,
    pub batches: u64,
    pub history: Vec<Milestone>,
    /// Each level's failures in the oldest batch, by place. They are listed when it is merged.
    unlisted: Vec<Vec<(u64, Error)>>,
    pub failures: Failures,
}

/// Where the estimate stood after a batch.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Milestone {
    pub samples: u64,
    pub standings: Vec<Standing>,
}

impl Scheduler {
    /// Begins an estimate whose inputs come from the first 32 substreams of `random`.
    ///
    /// `workers` only sets how far ahead it lets them run.
    pub fn new(design: Design, random: &Random, workers: usize) -> Result<Self> {
        let batch = Some(design.first_batch().into_iter().map(|end| (0, end)).collect());
        Self::resume(design, random, workers, State { batch, ..State::default() })
    }

    /// Goes on from a state. The tolerances and the budget may have changed.
    pub(crate) fn resume(design: Design, random: &Random, workers: usize, mut state: State) -> Result<Self> {
        if !(1..=MOST_LEVELS).contains(&design.levels) || design.outputs.is_empty() || design.batch.is_empty()
        {
            return Err(failure(format!(
                "an estimate needs an output, a batch and 1 to {MOST_LEVELS} levels"
            )));
        }
        let dimensions = design.inputs.dimensions() * design.points().min(2);
        let points = (0..design.levels as u64)
            .map(|level| Ok(Points::new(random.substream(level)?, dimensions, design.sobol_points)))
            .collect::<Result<_>>()?;
        state.tallies.resize_with(design.levels, Tally::default);
        state.windows.resize_with(design.levels, Window::default);
        state.unlisted.resize_with(design.levels, Vec::new);
        let ahead = asking::Ahead::new(&design, workers);
        let mut scheduler =
            Self { design, state, points, due: Vec::new(), ahead, ending: None, rows: Vec::new() };
        scheduler.ahead.fit(scheduler.width());
        scheduler.apply_budget();
        scheduler.advance()?;
        Ok(scheduler)
    }

    /// Takes the numbers of each output that a task gave, and its cost if the model counted one.
    #[inline]
    pub fn tell<'a>(
        &mut self,
        ticket: u64,
        outputs: impl IntoIterator<Item = &'a [f64]>,
        cost: Option<f64>,
    ) -> Result<()> {
        let (level, place) = Task::locate(ticket);
        let is_first = self.state.lengths.is_empty();
        self.rows.clear();
        for (output, numbers) in outputs.into_iter().take(self.design.outputs.len()).enumerate() {
            if is_first {
                self.state.lengths.push(numbers.len());
            } else if numbers.len() != self.state.lengths[output] {
                return Err(other_length(
                    &self.design.outputs[output],
                    numbers.len(),
                    self.state.lengths[output],
                ));
            }
            self.rows.extend_from_slice(numbers);
        }
        self.rows.push(cost.unwrap_or(f64::NAN));
        if is_first {
            self.check_width()?;
        }
        self.state.windows[level].put(place, &self.rows);
        self.arrive(level)
    }

    /// Takes a task that has failed for good. Its sample is counted as failed, and never drawn anew.
    pub fn fail(&mut self, ticket: u64, error: Error) -> Result<()> {
        let (level, place) = Task::locate(ticket);
        self.state.windows[level].put_error(place, error);
        self.arrive(level)
    }

    /// Why it has ended, if it has. Later answers are only kept for a resume.
    #[inline]
    pub fn ending(&self) -> Option<Ending> {
        self.ending
    }

    pub(crate) fn design(&self) -> &Design {
        &self.design
    }

    pub(crate) fn state(&self) -> &State {
        &self.state
    }

    /// The levels that have enough samples to count.
    pub(crate) fn tallies(&self) -> &[Tally] {
        let levels = self.state.tallies.iter().take_while(|tally| tally.samples >= FEWEST).count();
        &self.state.tallies[..levels]
    }

    /// The samples of all levels, and how many more have failed.
    pub(crate) fn counts(&self) -> (u64, u64) {
        let samples = self.tallies().iter().map(|tally| tally.samples).sum();
        (samples, self.state.tallies.iter().map(|tally| tally.failed).sum())
    }

    /// One for each output. Those with a tolerance share the risk, so that all their bounds hold together.
    pub(crate) fn statistics(&self) -> Vec<Statistics<'_>> {
        let outputs = || self.design.outputs.iter().zip(&self.state.lengths);
        let tested = outputs().filter(|(output, _)| output.has_tolerance()).map(|(_, length)| length).sum();
        let mut start = 0;
        let statistics = outputs().map(|(output, &length)| {
            start += length;
            Statistics {
                design: &self.design,
                output,
                numbers: start - length..start,
                tallies: self.tallies(),
                rulers: &self.state.rulers,
                risk: Risk::new(self.design.confidence, if output.has_tolerance() { tested } else { length }),
            }
        });
        statistics.collect()
    }

    /// The numbers that are kept of one evaluation: the outputs' and a cost.
    #[inline]
    fn width(&self) -> usize {
        self.state.lengths.iter().sum::<usize>() + 1
    }

    fn check_width(&mut self) -> Result<()> {
        let (numbers, has_tails) = (self.width() - 1, self.design.has_tails());
        let (most, why) =
            if has_tails { (MOST_HISTOGRAMS, " with `quantiles` or `risk`") } else { (MOST_NUMBERS, "") };
        self.ahead.fit(numbers + 1);
        if numbers > most {
            return Err(failure(format!("the outputs have {numbers} numbers, and may have {most}{why}")));
        }
        Ok(())
    }
}

#[cold]
fn other_length(output: &Output, found: usize, earlier: usize) -> Error {
    failure(format!(
        "the output `{}` has {} numbers in one evaluation and {} in another; \
         give it at the same points in every sample and on every level",
        output.name,
        found.min(earlier),
        found.max(earlier),
    ))
}
