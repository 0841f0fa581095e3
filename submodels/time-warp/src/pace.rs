//! How a subdomain finds its own window of optimism, GVT interval and snapshot interval.

use crate::Tuning;
use crate::process::Counts;
use crate::snapshots::Snapshots;

/// A period has at least so many bursts, and lasts at least so many seconds.
const PERIOD: (u32, f64) = (16, 2e-4);
const LONGEST_PERIOD: f64 = 0.02;
const WINDOWS: [f64; 2] = [4.0, 65536.0];
/// Time that would be spent on waiting may go to events that are undone, up to this share of all.
const SPARE: f64 = 0.05;
/// Past this share, work that is undone makes more messages than a wider window saves.
const MOST_WASTE: f64 = 0.4;
/// A longer log crowds the model out of the caches. Each event of the window is taken to waste this share.
const CROWDING: f64 = 1.5e-5;
/// A smaller share of time spent on waiting for GVT is left alone.
const NEGLIGIBLE: f64 = 0.01;
/// The seconds of events between two rounds of GVT, unless the rounds cannot keep up.
const ROUND: f64 = 5e-4;

/// Where the wall time of a period went.
#[derive(Default)]
pub(crate) struct Spent {
    pub bursts: u32,
    pub events: f64,
    pub snapshots: f64,
    pub messages: f64,
    pub on_neighbours: f64,
    pub on_gvt: f64,
}

pub(crate) struct Pace {
    tuning: Tuning,
    window: f64,
    gvt_interval: f64,
    /// How much longer than `ROUND` the interval has had to become.
    stretch: f64,
    /// Events between two rollbacks, and the cost of a snapshot in events, as running means.
    calm: f64,
    snapshot_cost: f64,
    pub spent: Spent,
    before: Counts,
}

impl Pace {
    pub fn new(tuning: Tuning) -> Self {
        let (spent, before) = Default::default();
        Self {
            tuning,
            window: 16.0,
            gvt_interval: 256.0,
            stretch: 1.0,
            calm: 64.0,
            snapshot_cost: 2.0,
            spent,
            before,
        }
    }

    pub fn window(&self) -> usize {
        self.tuning.window.unwrap_or(self.window as usize)
    }

    /// What has run ahead is lost at a cut, so after one the interval grows from a few events.
    pub fn gvt_interval(&self, since_cut: u64) -> usize {
        self.tuning.gvt_interval.unwrap_or((self.gvt_interval as usize).min(16 + since_cut as usize / 4))
    }

    /// Saving costs c / n an event, and a rollback replays n / 2 events, so the best n is this.
    pub fn snapshot_interval(&self) -> u64 {
        self.tuning.snapshot_interval.unwrap_or(1 + (2.0 * self.snapshot_cost * self.calm).sqrt() as usize)
            as u64
    }

    pub fn adapt(&mut self, counts: Counts, snapshots: Option<&mut Snapshots>) {
        let Spent { bursts, events, snapshots: saving, messages, on_neighbours, on_gvt } = self.spent;
        let (all, run) =
            (events + saving + messages + on_neighbours + on_gvt, (counts.run - self.before.run) as f64);
        if (bursts < PERIOD.0 && all < LONGEST_PERIOD) || all < PERIOD.1 || run == 0.0 {
            return;
        }
        let (undone, repeated) =
            ((counts.undone - self.before.undone) as f64, (counts.repeated - self.before.repeated) as f64);
        // Going back to a snapshot costs the same for any number of events.
        let undoing = if snapshots.is_some() { 0.0 } else { undone };
        let each = (events / (run + undoing + repeated)).max(1e-9);

        // Waste grows with the window and the cost of messages falls with it, so their sum is least where they are equal.
        let waste = (undone + undoing + repeated) / (run + undoing + repeated) + CROWDING * self.window;
        let gain = (messages / all + (on_neighbours / all).min(SPARE)).min(MOST_WASTE);
        let factor = (gain / waste).sqrt().clamp(0.8, 1.1);
        self.window = (self.window * factor).clamp(WINDOWS[0], WINDOWS[1]);

        self.stretch = (self.stretch * if on_gvt > NEGLIGIBLE * all { 1.25 } else { 0.97 }).clamp(1.0, 1e3);
        self.gvt_interval = (self.stretch * ROUND / each).max(self.window / 3.0).max(16.0);

        if let Some(snapshots) = snapshots {
            let mean = |old: f64, new: f64| old + (new - old) / 8.0;
            let rollbacks = (counts.rollbacks - self.before.rollbacks) as f64;
            self.calm = mean(self.calm, if rollbacks > 0.0 { run / rollbacks } else { self.calm + run });
            if let taken @ 1.. = std::mem::take(&mut snapshots.taken) {
                self.snapshot_cost = mean(self.snapshot_cost, saving / taken as f64 / each);
            }
            snapshots.wanted = self.snapshot_interval();
        }
        self.restart(counts);
    }

    /// Begins a new period.
    pub fn restart(&mut self, counts: Counts) {
        (self.spent, self.before) = (Spent::default(), counts);
    }
}
