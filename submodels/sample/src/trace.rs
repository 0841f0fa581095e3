//! When each worker was busy, and on which level, in memory that does not grow with the run.

use titin_core::{Array, Plot, Result};

/// The intervals into which the run is cut. When they are full, neighbours are joined.
const INTERVALS: usize = 200;
/// More workers than this share rows.
const MOST_ROWS: usize = 128;

pub struct Trace {
    workers: usize,
    /// The seconds of one interval.
    step: f64,
    now: f64,
    /// Busy seconds in each interval: for each row of workers, and counting cores, for each level.
    by_worker: Vec<[f64; INTERVALS]>,
    by_level: Vec<[f64; INTERVALS]>,
    /// The calls that have ended since the clock was last read.
    fresh: Vec<Stretch>,
    calls: u64,
}

/// Calls that followed each other.
struct Stretch {
    worker: usize,
    level: usize,
    cores: usize,
    seconds: f64,
}

impl Trace {
    pub fn new(workers: usize, levels: usize) -> Self {
        let [by_worker, by_level] = [workers.min(MOST_ROWS), levels].map(|rows| vec![[0.0; INTERVALS]; rows]);
        Self { workers, step: 1e-5, now: 0.0, by_worker, by_level, fresh: Vec::new(), calls: 0 }
    }

    #[inline]
    pub fn add(&mut self, worker: usize, level: usize, cores: usize, seconds: f64) {
        self.calls += 1;
        match self.fresh.iter_mut().find(|own| own.worker == worker && own.level == level) {
            Some(own) => own.seconds += seconds,
            None => self.fresh.push(Stretch { worker, level, cores, seconds }),
        }
    }

    /// Enters the calls that were added, as one worker's order that ended `now`.
    pub fn settle(&mut self, now: f64) {
        while now >= self.step * INTERVALS as f64 {
            self.step *= 2.0;
            for row in self.by_worker.iter_mut().chain(&mut self.by_level) {
                *row =
                    std::array::from_fn(|at| row.get(2 * at..2 * at + 2).map_or(0.0, |two| two[0] + two[1]));
            }
        }
        self.now = now;
        let mut end = now;
        for Stretch { worker, level, cores, seconds } in self.fresh.drain(..) {
            let (start, row) = ((end - seconds).max(0.0), worker * self.by_worker.len() / self.workers);
            for at in (start / self.step) as usize..=((end / self.step) as usize).min(INTERVALS - 1) {
                let overlap = end.min((at + 1) as f64 * self.step) - start.max(at as f64 * self.step);
                self.by_worker[row][at] += overlap;
                self.by_level[level][at] += overlap * cores as f64;
            }
            end = start;
        }
    }

    pub fn calls(&self) -> u64 {
        self.calls
    }

    pub fn plots(&self) -> Result<Vec<(String, Plot)>> {
        let (whole, rows) = ((self.now / self.step) as usize, self.by_worker.len());
        if whole == 0 {
            return Ok(Vec::new());
        }
        let times: Vec<_> = (0..whole).map(|at| (at as f64 + 0.5) * self.step).collect();
        let first = |row: usize| (row * self.workers).div_ceil(rows);
        let shares = self.by_worker.iter().enumerate().flat_map(|(row, busy)| {
            let full = self.step * (first(row + 1) - first(row)) as f64;
            busy[..whole].iter().map(move |seconds| (seconds / full).min(1.0))
        });
        let workers: Vec<_> = (0..rows).map(|row| (first(row) + 1) as f64).collect();
        let map = Plot::heat_map(&times, &workers, &Array::new([rows, whole], shares.collect())?)?;
        let mut plots = vec![("workers".into(), map.x_label("seconds").y_label("worker").z_label("busy"))];
        let finest = self.by_level.iter().rposition(|busy| busy.iter().any(|&seconds| seconds > 0.0));
        if let Some(finest @ 1..) = finest {
            let levels: Vec<_> = (0..=finest).map(|level| level as f64).collect();
            let cores = self.by_level[..=finest]
                .iter()
                .flat_map(|busy| &busy[..whole])
                .map(|seconds| seconds / self.step);
            let map = Plot::heat_map(&times, &levels, &Array::new([finest + 1, whole], cores.collect())?)?;
            plots.push(("levels at work".into(), map.x_label("seconds").y_label("level").z_label("cores")));
        }
        Ok(plots)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn joining_intervals_loses_no_work() {
        let mut trace = Trace::new(300, 2);
        for call in 1..=1000 {
            trace.add(call % 300, call % 2, 1 + 3 * (call % 2), 0.25);
            trace.settle(call as f64);
        }
        let sums = |rows: &[[f64; INTERVALS]]| rows.iter().flatten().sum::<f64>();
        assert!(
            (sums(&trace.by_worker) - 250.0).abs() < 1e-9 && (sums(&trace.by_level) - 625.0).abs() < 1e-9
        );
        assert_eq!(trace.plots().unwrap().len(), 2);
    }
}
