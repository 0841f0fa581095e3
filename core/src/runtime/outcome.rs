//! How a run ended, and what it left.

use std::collections::BTreeMap;

use super::checkpoint::Tally;
use super::profile::Profile;
use super::{InstanceId, LogFiles, LogSink, Wiring, leftovers};
use crate::{Error, InstanceName, SimTime, Value};

/// What one Local Manager knows at its end.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub struct Report {
    /// Why its part ended.
    pub ending: Ending,
    pub(super) records: Vec<(InstanceId, Record)>,
    pub(super) warnings: Vec<Warning>,
    /// For each instance that has returned.
    pub(super) tallies: Vec<(InstanceId, Tally)>,
    pub(super) profile: Option<Box<Profile>>,
}

impl Report {
    /// The report of a Local Manager whose instances never ran.
    pub fn unstarted(ending: Ending) -> Self {
        Self { ending, records: Vec::new(), warnings: Vec::new(), tallies: Vec::new(), profile: None }
    }
}

/// Everything that is known at the end of a run.
#[derive(Debug)]
pub struct Outcome {
    /// Why the run ended.
    pub ending: Ending,
    /// What each instance left, in the order of the plan.
    pub records: Vec<(InstanceName, Record)>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
    /// What each Local Manager measured, unless it was lost.
    pub profiles: Vec<Profile>,
}

impl Outcome {
    /// Joins the reports of a run's Local Managers. `tell` gets the warnings that only the whole gives.
    pub fn new(
        wiring: &Wiring,
        ending: Ending,
        reports: Vec<Report>,
        logs: Option<&LogFiles>,
        mut tell: impl FnMut(&Warning),
    ) -> Self {
        let mut records: Vec<_> =
            wiring.instances().iter().map(|node| (node.name.clone(), Record::default())).collect();
        let (mut warnings, mut tallies) = (Vec::new(), Vec::new());
        let mut profiles = Vec::new();
        for report in reports {
            profiles.extend(report.profile.map(|profile| *profile));
            report.records.into_iter().for_each(|(id, record)| records[id.index()].1 = record);
            warnings.extend(report.warnings);
            tallies.extend(report.tallies);
        }
        let mut last = Vec::new();
        if matches!(ending, Ending::Finished) {
            let (balances, uncoupled) = leftovers::find(wiring, &tallies);
            leftovers::count(wiring, &balances, &mut records);
            last = leftovers::warnings(wiring, &balances, uncoupled);
        }
        if let Some(logs) = logs {
            last.iter()
                .for_each(|warning| logs.append(warning.instance, &format!("WARN  {}", warning.message)));
            last.extend(logs.failure().cloned());
        }
        last.iter().for_each(&mut tell);
        warnings.append(&mut last);
        warnings.sort_by_key(|warning| warning.instance);
        Self { ending, records, warnings, profiles }
    }
}

/// Why a run ended.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub enum Ending {
    /// Every instance returned.
    Finished,
    /// This was the first thing to go wrong.
    Failed(Failure),
    /// The user asked.
    Interrupted,
}

/// An instance's error, or a deadlock.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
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
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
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
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Record {
    /// Values that are the same in every run with this seed.
    pub results: BTreeMap<String, Value>,
    /// Values that may vary.
    pub statistics: BTreeMap<String, Value>,
    /// Each plot's name and series, in the order of their first use.
    pub plots: Vec<(String, Vec<crate::Plot>)>,
}

/// Something that did not stop the run.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub struct Warning {
    /// The instance that it concerns.
    pub instance: InstanceId,
    /// What happened.
    pub message: String,
}
