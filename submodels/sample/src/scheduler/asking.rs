//! Which evaluation a free worker should do: one of the oldest batch, or else one that later batches will want.

use super::Scheduler;
use crate::design::{Design, MOST_LEVELS};

/// For each worker, a level holds at most so many numbers that are back early.
const NUMBERS_FOR_A_WORKER: usize = 1 << 17;
const MOST_NUMBERS: usize = 1 << 24;
/// Finer levels run ahead of level 0 by this factor, so that the last evaluations are short ones.
const LEAD: f64 = 1.25;

/// An evaluation to be done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Task {
    /// What its answer is told with.
    pub ticket: u64,
    /// The random substream for the model, which the fine and coarse evaluations of a sample share.
    pub stream: u64,
    /// How fine the solve should be.
    pub level: usize,
}

impl Task {
    /// The level of a ticket's sample, and the evaluation's place in that level.
    #[inline]
    pub(super) fn locate(ticket: u64) -> (usize, u64) {
        (ticket as usize % MOST_LEVELS, ticket / MOST_LEVELS as u64)
    }
}

/// What may be evaluated beyond the oldest batch. No result depends on it.
pub(super) struct Ahead {
    workers: usize,
    is_allowed: bool,
    /// Each level's likely count at the end.
    forecast: Vec<f64>,
    /// The most evaluations that a level's window may span.
    span: u64,
    /// A level, and how many more to take from it: neighbouring samples are cheaper to hand out together.
    run: (usize, u64),
}

impl Ahead {
    pub fn new(design: &Design, workers: usize) -> Self {
        // Until variances are known, the samples that are surest to be wanted are those of level 0.
        let thinning = if design.method.has_equal_batches() { 1.0 } else { 16.0_f64 };
        let first = design.first_batch().into_iter().zip(0..);
        let forecast = first.map(|(count, level)| count as f64 / thinning.powi(level)).collect();
        Self {
            workers,
            is_allowed: workers > 1 && design.method.runs_ahead(),
            forecast,
            span: 0,
            run: (0, 0),
        }
    }

    pub fn fit(&mut self, width: usize) {
        let numbers = self.workers.saturating_mul(NUMBERS_FOR_A_WORKER).min(MOST_NUMBERS);
        self.span = (numbers / width).max(4 * self.workers) as u64;
    }

    pub fn expect(&mut self, forecast: impl FnOnce(usize) -> Vec<f64>) {
        if self.is_allowed {
            (self.forecast, self.run) = (forecast(self.workers), (0, 0));
        }
    }
}

impl Scheduler {
    /// Gives a task and appends its inputs to `variables`, unless nothing can be done before an answer comes.
    #[inline]
    pub fn ask(&mut self, variables: &mut Vec<f64>) -> Option<Task> {
        if self.ending.is_some() {
            return None;
        }
        let level = self.due_level().or_else(|| self.level_ahead())?;
        let place = self.state.windows[level].issue();
        Some(self.task(level, place, variables))
    }

    /// The finest level first, since its evaluations take longest.
    #[inline]
    fn due_level(&mut self) -> Option<usize> {
        (0..self.due.len()).rev().find(|&level| {
            let evaluations = self.design.evaluations(level) as u64;
            self.state.windows[level].next() < self.due[level] * evaluations && self.has_room(level)
        })
    }

    #[inline]
    fn has_room(&self, level: usize) -> bool {
        // The first samples must all be back before any is tallied.
        let least = (super::merging::PILOT * self.design.evaluations(level)) as u64;
        self.state.windows[level].span() < self.ahead.span.max(least)
    }

    /// The level that is furthest behind its forecast. All then keep pace, so batches go on being merged.
    #[inline]
    fn level_ahead(&mut self) -> Option<usize> {
        if !self.ahead.is_allowed {
            return None;
        } else if let (level, left @ 1..) = self.ahead.run
            && self.has_room(level)
        {
            self.ahead.run.1 = left - 1;
            return Some(level);
        }
        let (mut begun, mut best) = (0, None);
        for level in 0..self.design.levels {
            let (next, evaluations) =
                (self.state.windows[level].next(), self.design.evaluations(level) as u64);
            if next % evaluations != 0 && self.has_room(level) {
                return Some(level);
            }
            begun += next.div_ceil(evaluations);
            let Some(forecast) = self.ahead.forecast.get(level).filter(|_| self.has_room(level)) else {
                continue;
            };
            let progress = ((next / evaluations) as f64 + 0.5) / forecast;
            let progress = if level > 0 && progress < 1.0 { progress / LEAD } else { progress };
            if best.is_none_or(|(_, _, least)| progress < least) {
                best = Some((level, next / evaluations, progress));
            }
        }
        let (level, samples, _) = best?;
        let run = (1 + samples / 1024).min(self.design.budget().checked_sub(begun).filter(|&left| left > 0)?);
        self.ahead.run = (level, run * self.design.evaluations(level) as u64 - 1);
        Some(level)
    }

    /// The evaluation at a place of a level.
    #[inline]
    pub(super) fn task(&mut self, level: usize, place: u64, variables: &mut Vec<f64>) -> Task {
        let (evaluations, points) = (self.design.evaluations(level) as u64, self.design.points());
        let (index, part) = (place / evaluations, (place % evaluations) as usize);
        let (is_coarse, point) = if part < points { (false, part) } else { (true, part - points) };
        // For Sobol indices, point 1 is a second draw, and each later point takes one group from it.
        let (coordinates, dimensions) = (self.points[level].at(index), self.design.inputs.dimensions());
        let is_second = |group: usize| point == 1 || point == group + 2;
        let uniform =
            |number: usize, group| coordinates[number + if is_second(group) { dimensions } else { 0 }];
        self.design.inputs.values(uniform, variables);
        Task {
            ticket: place * MOST_LEVELS as u64 + level as u64,
            stream: (level as u64) << 42 | u64::from(point == 1) << 41 | index,
            level: level - usize::from(is_coarse),
        }
    }
}
