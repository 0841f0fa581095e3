//! What a Local Manager is told, and what it tells.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use serde::{Deserialize, Serialize};
use tokio::sync::mpsc::UnboundedReceiver;

use crate::SimTime;
use crate::runtime::checkpoint::{self, Arrangement, Resumption};
use crate::runtime::control::Uplink;
use crate::runtime::transport::Carrier;
use crate::runtime::{Answer, Blocked, Company, Failure, Growth, LogSink, Probe, Warning};

/// How to run a Local Manager's part of a plan.
pub struct Options {
    /// The seed of every instance's random stream.
    pub seed: u64,
    /// The most arbiters for the instances that have no cores of their own.
    pub threads: usize,
    /// Whether to bind each arbiter to its own cores, among those that the process may use.
    pub pin: bool,
    /// The folder in which each instance gets one for its files.
    pub folder: Option<PathBuf>,
    /// Without this, logs go to the application's `tracing` subscriber.
    pub logs: Option<Arc<dyn LogSink>>,
    /// Set this to interrupt the run. A signal handler may.
    pub interrupt: Arc<AtomicBool>,
    /// Called as the run goes.
    pub observer: Box<dyn FnMut(Event) + Send>,
    /// The other Local Managers, unless this one is alone.
    pub company: Option<Company>,
    /// From whoever manages the whole run.
    pub commands: Option<UnboundedReceiver<Command>>,
    /// What checkpoints to expect.
    pub checkpoints: Arrangement,
    /// Where its instances go on from, if the run is resumed.
    pub resumption: Resumption,
    /// The way to the run folder, if that is on another host.
    pub home: Option<Uplink>,
}

/// News from a Local Manager.
#[derive(Debug, Serialize, Deserialize)]
pub enum Event {
    /// How far it has come; up to ten times a second.
    Progress(Progress),
    /// What each of its instances is doing; up to four times a second.
    Activity(Vec<crate::runtime::profile::Activity>),
    /// A warning, as soon as it is given.
    Warning(Warning),
    /// The first failure among its instances.
    Failed(Failure),
    /// Its blocked instances, whenever they have changed and some wait for another Local Manager.
    Blocked(Vec<Blocked>),
    /// News of a checkpoint.
    Checkpoint(checkpoint::News),
    /// The reply to [`Command::Probe`].
    Answer(Answer),
    /// It has reached another Local Manager.
    LinkUp {
        /// The other's seat.
        seat: usize,
        /// What carries their conduits.
        carrier: Carrier,
    },
    /// A connection dropped and was resumed.
    LinkResumed {
        /// The other's seat.
        seat: usize,
    },
    /// It cannot reach another Local Manager.
    LinkLost {
        /// The other's seat.
        seat: usize,
        /// Why, for the user.
        cause: String,
    },
    /// It uses TCP where shared memory was wanted.
    Fallback {
        /// Why, for the user.
        cause: String,
    },
}

/// What the Simulation Manager asks of a running Local Manager.
#[derive(Debug, Serialize, Deserialize)]
pub enum Command {
    /// Say whether these instances are still blocked.
    Probe(Probe),
    /// Raise a budget.
    Grow(Growth),
    /// The Local Manager on this seat is gone.
    Abandon(usize),
    /// Take a checkpoint on.
    Checkpoint(checkpoint::Order),
}

impl actix::Message for Command {
    type Result = ();
}

/// How far a run, or a Local Manager's part of it, has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Progress {
    /// The instances that have ended, not counting filters.
    pub ended: usize,
    /// All of the instances, not counting filters.
    pub instances: usize,
    /// The simulation time of the hindmost running instance that has left time 0.
    pub t: SimTime,
    /// The share of its duration that the hindmost execution loop has covered, if one has an end.
    pub fraction: Option<f64>,
}

impl Progress {
    /// The progress of two parts together.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        let times = [self.t, other.t].into_iter().map(SimTime::seconds).filter(|&t| t != 0.0);
        Self {
            ended: self.ended + other.ended,
            instances: self.instances + other.instances,
            t: times.reduce(f64::min).unwrap_or(0.0).into(),
            fraction: [self.fraction, other.fraction].into_iter().flatten().reduce(f64::min),
        }
    }

    pub(super) fn of_instance(t: SimTime, has_ended: bool, duration: Option<f64>) -> Self {
        if has_ended {
            return Self { ended: 1, instances: 1, ..Self::default() };
        }
        // A loop that is past its duration has been restarted, and says nothing of the whole run.
        let fraction =
            duration.filter(|duration| duration.is_finite()).map(|duration| t.seconds() / duration);
        Self {
            ended: 0,
            instances: 1,
            t,
            fraction: fraction.filter(|fraction| (0.0..=1.0).contains(fraction)),
        }
    }
}
