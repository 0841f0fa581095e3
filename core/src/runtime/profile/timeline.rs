//! The time that instances spent in each state, in buckets that merge as a run grows.

use super::State;

/// The share of a state that fills its bucket.
pub const FULL_SHARE: u8 = 40;

const FIRST_BUCKET_SECONDS: f64 = 1e-4;
/// Instances times buckets. With 20 bytes each, a timeline holds 2 MB however long the run.
const CELLS: usize = 100_000;
const MOST_BUCKETS: usize = 2048;

type Cell = [f32; State::ALL.len()];

pub(super) struct Timeline {
    instances: usize,
    most_buckets: usize,
    pub bucket_seconds: f64,
    /// The time that has been accounted for.
    pub seconds: f64,
    /// Bucket after bucket, the seconds of each instance.
    cells: Vec<Cell>,
    /// Kept apart, as single precision would lose a sample in the sum of a week.
    pub totals: Vec<[f64; State::ALL.len()]>,
}

impl Timeline {
    pub fn new(instances: usize) -> Self {
        Self {
            instances,
            most_buckets: (CELLS / instances.max(1)).clamp(2, MOST_BUCKETS) & !1,
            bucket_seconds: FIRST_BUCKET_SECONDS,
            seconds: 0.0,
            cells: Vec::new(),
            totals: vec![Default::default(); instances],
        }
    }

    /// Says that the instances have been in these states from the last call `until` so many seconds.
    pub fn extend(&mut self, until: f64, states: &[Option<State>]) {
        while until >= self.bucket_seconds * self.most_buckets as f64 {
            self.halve();
        }
        let since = std::mem::replace(&mut self.seconds, until);
        let live =
            || states.iter().enumerate().filter_map(|(index, state)| Some((index, (*state)? as usize)));
        live().for_each(|(index, state)| self.totals[index][state] += until - since);
        let [first, last] = [since, until].map(|time| (time / self.bucket_seconds) as usize);
        self.cells.resize(self.cells.len().max((last + 1) * self.instances), Cell::default());
        for bucket in first..=last {
            let start = bucket as f64 * self.bucket_seconds;
            let overlap = until.min(start + self.bucket_seconds) - since.max(start);
            let cells = &mut self.cells[bucket * self.instances..];
            live().for_each(|(index, state)| cells[index][state] += overlap as f32);
        }
    }

    fn halve(&mut self) {
        let mut kept = 0;
        for from in 0..self.cells.len() {
            let (cell, to) = (std::mem::take(&mut self.cells[from]), from / self.instances / 2);
            let to = to * self.instances + from % self.instances;
            self.cells[to].iter_mut().zip(cell).for_each(|(sum, seconds)| *sum += seconds);
            kept = to + 1;
        }
        self.cells.truncate(kept);
        self.bucket_seconds *= 2.0;
    }

    /// Bucket after bucket, the share of each state of one instance.
    pub fn shares(&self, instance: usize) -> Vec<u8> {
        let mut shares = Vec::with_capacity(self.cells.len() / self.instances * State::ALL.len());
        for cell in self.cells.iter().skip(instance).step_by(self.instances) {
            // Rounding the running sum keeps a full bucket exactly full.
            let (mut sum, mut given) = (0.0, 0);
            for &seconds in cell {
                sum += f64::from(seconds) / self.bucket_seconds;
                let due = ((sum * f64::from(FULL_SHARE) + 0.5) as u8).clamp(given, FULL_SHARE);
                shares.push(due - std::mem::replace(&mut given, due));
            }
        }
        shares
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_month_fits_in_the_same_buckets_and_loses_no_time() {
        let mut timeline = Timeline::new(500);
        for hour in 1..=720 {
            let state = if hour <= 360 { State::Computing } else { State::Waiting };
            timeline.extend(f64::from(hour) * 3600.0, &[Some(state); 500]);
            assert!(timeline.cells.len() <= CELLS);
        }
        assert_eq!(timeline.totals[499], [360.0 * 3600.0, 0.0, 0.0, 0.0, 360.0 * 3600.0]);
        let shares = timeline.shares(499);
        let buckets: &[[u8; 5]] = shares.as_chunks().0;
        let change = (360.0 * 3600.0 / timeline.bucket_seconds) as usize;
        assert!(buckets[..change].iter().all(|bucket| *bucket == [FULL_SHARE, 0, 0, 0, 0]));
        assert!(
            buckets[change + 1..buckets.len() - 1].iter().all(|bucket| *bucket == [0, 0, 0, 0, FULL_SHARE])
        );
    }
}
