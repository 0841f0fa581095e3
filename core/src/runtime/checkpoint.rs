//! A Local Manager's side of checkpoints, which need no barrier.
//!
//! In a round, each instance takes a snapshot at a point that suits it, with its count of messages on
//! each conduit, and then marks its outputs. A receiver keeps what it takes after its own snapshot until
//! the mark has come, and adds what is still queued (Chandy and Lamport, *Distributed snapshots*, 1985).
//! Unlike there, nobody must stop at a mark: a receiver that is ahead of its sender's snapshot is served
//! by dropping so many messages on a resume, since a Kahn network sends the same ones again.

mod courier;
mod keeper;
mod outputs;
mod resumption;
mod snapshot;

use serde::{Deserialize, Serialize};

pub(crate) use keeper::{Keeper, Mail, Round};
pub use outputs::cut_back;
pub(crate) use outputs::survey;
pub use resumption::Resumption;
pub(crate) use snapshot::{Letter, Stage, Tally, unwrap, wrap};
pub use snapshot::{Part, Snapshot};

use super::InstanceId;
use crate::Value;

/// What every Local Manager must know of a run's checkpoints from its start.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Arrangement {
    /// Whether the run has a coordinator to take any.
    pub are_possible: bool,
    /// Whether the user has asked for any. If not, nothing is kept for them until a round begins.
    pub are_expected: bool,
    /// The instance whose clock calls for checkpoints, and when.
    pub pacemaker: Option<(InstanceId, Moments)>,
}

/// Times of simulation, in seconds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Moments {
    /// Single ones.
    pub at: Vec<f64>,
    /// Each multiple of this.
    pub every: Option<f64>,
}

impl Moments {
    /// The earliest time at which a moment after `t` counts as reached.
    pub(crate) fn after(&self, t: f64) -> f64 {
        // A step's time may fall short of a moment by round-off.
        const EARLY: f64 = 1.0 - 1e-12;
        let multiple = self.every.map(|every| ((t / (every * EARLY)).floor().max(0.0) + 1.0) * every);
        let moments = self.at.iter().copied().chain(multiple).map(|moment| moment * EARLY);
        moments.filter(|&moment| moment > t).fold(f64::INFINITY, f64::min)
    }
}

/// A step of a round, by its number from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Order {
    /// Each instance is to take a snapshot at its next offer.
    Begin(u32),
    /// One that has not got there is to use its last, with the messages that it has had since.
    Hurry(u32),
    /// The round is complete, or given up.
    Close(u32),
}

/// What a Local Manager tells of a round.
#[derive(Debug, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the variants explain their fields")]
pub enum News {
    /// An instance's encoded [`Part`]. Its output files are safe by now.
    Part { round: u32, instance: InstanceId, has_ended: bool, bytes: Value },
    /// An instance cannot take part, for this cause.
    Unable { round: u32, instance: InstanceId, cause: String },
    /// The reply to `Close`: the instances that have come to the end of their `T`.
    Closed { round: u32, finished: Vec<InstanceId> },
    /// The pacemaker has reached a moment.
    Wanted,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_moment_is_reached_once_in_spite_of_round_off() {
        let moments = Moments { at: vec![0.25], every: Some(0.3) };
        let (mut next, mut reached) = (moments.after(0.0), Vec::new());
        for step in 0..100 {
            let t = f64::from(step) * 0.01;
            if t >= next {
                reached.push(step);
                next = moments.after(t);
            }
        }
        assert_eq!(reached, [25, 30, 60, 90]);
    }
}
