//! How a run ended, and what it left.

use std::collections::BTreeMap;

use super::InstanceId;
use crate::{Error, InstanceName, SimTime, Value};

/// Everything that the Local Manager knows at the end.
#[derive(Debug)]
pub struct Outcome {
    /// Why the run ended.
    pub ending: Ending,
    /// What each instance left, in the order of the plan.
    pub records: Vec<(InstanceName, Record)>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

/// Why a run ended.
#[derive(Clone, Debug)]
pub enum Ending {
    /// Every instance returned.
    Finished,
    /// This was the first thing to go wrong.
    Failed(Failure),
    /// The user asked.
    Interrupted,
}

/// An instance's error, or a deadlock.
#[derive(Clone, Debug)]
pub struct Failure {
    /// The instance that failed, or the first in the cycle.
    pub instance: InstanceId,
    /// Its simulation time.
    pub t: SimTime,
    /// The cause.
    pub error: Error,
    /// In a deadlock, who waits for whom.
    pub cycle: Vec<Waiting>,
}

/// One link in a deadlock.
#[derive(Clone, Debug)]
pub struct Waiting {
    /// The instance that waits.
    pub instance: InstanceId,
    /// The port that it waits on, with its slot.
    pub port: String,
    /// Whether it waits for room to send, and not for a message.
    pub sending: bool,
    /// The instance and port at the other end.
    pub peer: String,
    /// Its simulation time.
    pub t: SimTime,
}

/// What an instance reported.
#[derive(Clone, Debug, Default)]
pub struct Record {
    /// Values that are the same in every run with this seed.
    pub results: BTreeMap<String, Value>,
    /// Values that may vary.
    pub statistics: BTreeMap<String, Value>,
}

/// Something that did not stop the run.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Warning {
    /// The instance that it concerns.
    pub instance: InstanceId,
    /// What happened.
    pub message: String,
}
