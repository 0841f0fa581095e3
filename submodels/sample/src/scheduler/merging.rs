//! Takes samples into the tallies in order, and after each whole batch tests the rule and shapes the next.

use titin_core::{Error, Result};
use titin_evaluate::failure;

use super::{Milestone, Scheduler};
use crate::design::FEWEST;
use crate::histogram::Grid;
use crate::tally::{Ruler, Tally};
use crate::verdict::{Ending, Verdict};

/// The samples to which the histograms' bins are fitted.
pub(super) const PILOT: usize = 32;
/// So many failures in a row stop the estimate: at the start of a level, and later.
const HOPELESS: [u64; 2] = [20, 1000];
/// No more failures than this are ever listed.
const MOST_LISTED: usize = 10_000;
/// The history has a milestone each time the samples have grown by this factor.
const MILESTONES_APART: f64 = 1.05;

impl Scheduler {
    #[inline]
    pub(super) fn arrive(&mut self, level: usize) -> Result<()> {
        let may_end_batch = || self.state.rulers.is_empty() || level < self.due.len();
        if self.ending.is_some() || !may_end_batch() {
            return Ok(());
        }
        let before = self.state.tallies[level].taken();
        if self.state.rulers.is_empty() || (self.tally(level)? && before < self.due[level]) {
            self.advance()?;
        }
        Ok(())
    }

    /// Merges batches for as long as they are whole.
    pub(super) fn advance(&mut self) -> Result<()> {
        while self.ending.is_none() {
            let mut is_whole = true;
            for level in 0..self.due.len() {
                is_whole &= self.tally(level)?;
            }
            if !is_whole {
                break;
            }
            self.merge()?;
        }
        Ok(())
    }

    /// Takes what it can of a level's part of the oldest batch, and tells whether that is all.
    #[inline]
    fn tally(&mut self, level: usize) -> Result<bool> {
        let (evaluations, width) = (self.design.evaluations(level), self.width());
        while self.state.tallies[level].taken() < self.due[level] {
            let window = &self.state.windows[level];
            let needs_rulers = self.state.rulers.is_empty() && !window.has_error(evaluations);
            if !window.has(evaluations) || (needs_rulers && !self.fit_rulers(level)) {
                return Ok(false);
            }
            match self.state.windows[level].take(evaluations, width, &mut self.rows) {
                None => self.state.tallies[level].push(&self.design, &self.state.rulers, &self.rows),
                Some((place, error)) => self.count_failure(level, place, error)?,
            }
        }
        Ok(true)
    }

    /// Fits the bins to the first samples of level 0, if those are back.
    fn fit_rulers(&mut self, level: usize) -> bool {
        let (window, evaluations, width) = (&self.state.windows[0], self.design.evaluations(0), self.width());
        let samples = (self.due[0] - self.state.tallies[0].taken()).min(PILOT as u64) as usize;
        // If all of level 0 has failed so far, another level must not wait for it.
        if (level > 0 && samples > 0) || !window.has(samples * evaluations) {
            return false;
        }
        let lengths = self.state.lengths.iter().flat_map(|&length| std::iter::repeat_n(length, length));
        let rulers = lengths.enumerate().map(|(number, length)| {
            let pilot = (0..samples).filter_map(|sample| window.peek(sample * evaluations, width, number));
            let grid = Grid::around(pilot.collect(), if length == 1 { 8 } else { 5 });
            Ruler { grid, has_histogram: length == 1 || self.design.has_tails() }
        });
        self.state.rulers = rulers.collect();
        true
    }

    #[cold]
    fn count_failure(&mut self, level: usize, place: u64, error: Error) -> Result<()> {
        let tally = &mut self.state.tallies[level];
        tally.fail();
        if tally.failed_in_a_row >= HOPELESS[usize::from(tally.samples > 0)] {
            let (which, count) = (if tally.samples > 0 { "last" } else { "first" }, tally.failed_in_a_row);
            let of_level = if self.design.levels > 1 { format!(" of level {level}") } else { String::new() };
            return Err(with_cause(&format!("the {which} {count} samples{of_level} all failed"), &error));
        }
        let unlisted = &mut self.state.unlisted[level];
        if unlisted.len() < MOST_LISTED {
            unlisted.push((place, error));
        }
        Ok(())
    }

    /// Lists the batch's failures level by level, so that their order does not depend on the workers.
    fn list_failures(&mut self) -> Result<()> {
        self.state.failures.succeed();
        let mut last = None;
        for level in 0..self.design.levels {
            for (place, error) in std::mem::take(&mut self.state.unlisted[level]) {
                let mut variables = Vec::new();
                let task = self.task(level, place, &mut variables);
                let sample = place / self.design.evaluations(level) as u64 + 1;
                self.state.failures.add(sample, task.level, &variables, error.clone())?;
                last = Some(error);
            }
        }
        let Some(error) = last else { return Ok(()) };
        // Those beyond the list are only counted.
        for _ in self.state.failures.count()..self.counts().1 {
            self.state.failures.add(0, 0, &[], error.clone())?;
        }
        if self.tallies().is_empty() && self.is_spent() {
            return Err(with_cause(&format!("fewer than {FEWEST} samples succeeded"), &error));
        }
        Ok(())
    }

    fn merge(&mut self) -> Result<()> {
        let is_cut = self.is_spent();
        self.list_failures()?;
        if !is_cut && self.state.batch.take().is_some() {
            self.state.batches += 1;
        }
        let taken: Vec<_> =
            self.state.tallies.iter().map(Tally::taken).take_while(|&taken| taken > 0).collect();
        let next = if self.tallies().len() < taken.len() && !is_cut {
            // Failures have left a level too thin to judge.
            let thin = self.state.tallies.iter().map(|tally| FEWEST.saturating_sub(tally.samples));
            taken.iter().zip(thin).map(|(taken, lacking)| taken + lacking).collect()
        } else if self.tallies().is_empty() {
            return Err(failure(format!("fewer than {FEWEST} samples succeeded; raise `samples`")));
        } else {
            let Verdict { ending, standings, outlook } =
                Verdict::new(&self.design, self.tallies(), &self.statistics());
            let mut columns = self.tallies().iter().flat_map(|tally| &tally.columns);
            if columns.any(|column| !column.difference().variance().is_finite()) {
                return Err(failure("the outputs are so large that their sums overflow; scale them down"));
            }
            self.remember(Milestone { samples: self.counts().0, standings });
            self.ending = ending.or(is_cut.then_some(Ending::Samples));
            if self.ending.is_some() {
                return Ok(());
            }
            self.ahead.expect(|workers| outlook.forecast(&self.design, workers));
            outlook.next_batch(&self.design)
        };
        self.state.batch = Some(taken.into_iter().chain(std::iter::repeat(0)).zip(next).collect());
        self.apply_budget();
        Ok(())
    }

    /// The last milestone is always the newest.
    fn remember(&mut self, milestone: Milestone) {
        let history = &mut self.state.history;
        match &history[..] {
            [.., last] if last.samples == milestone.samples => drop(history.pop()),
            [.., before, last] if (last.samples as f64) < MILESTONES_APART * before.samples as f64 => {
                history.pop();
            }
            _ => {}
        }
        history.push(milestone);
    }

    /// Whether the budget has cut the oldest batch short.
    fn is_spent(&self) -> bool {
        self.state.batch.iter().flatten().zip(&self.due).any(|(&(_, end), &due)| due < end)
    }

    /// Sets what is due of the oldest batch. The batch itself is kept whole, for a resume with a larger budget.
    pub(super) fn apply_budget(&mut self) {
        let batch = self.state.batch.as_deref().unwrap_or_default();
        let left = self.design.budget().saturating_sub(batch.iter().map(|(start, _)| start).sum());
        let wanted: u64 = batch.iter().map(|(start, end)| end - start).sum();
        self.due = batch.iter().map(|&(_, end)| end).collect();
        if wanted <= left {
            return;
        }
        for (due, &(start, end)) in self.due.iter_mut().zip(batch) {
            let share = start + (u128::from(end - start) * u128::from(left) / u128::from(wanted)) as u64;
            *due = if share < FEWEST { start } else { share };
        }
        let given: u64 = self.due.iter().zip(batch).map(|(due, (start, _))| due - start).sum();
        self.due[0] = (self.due[0] + (left - given)).min(batch[0].1);
        self.due.iter_mut().zip(&self.state.tallies).for_each(|(due, tally)| *due = tally.taken().max(*due));
    }
}

fn with_cause(what: &str, error: &Error) -> Error {
    Error::of_kind(error.kind(), format!("{what}: {error}"), error.place().cloned())
}
