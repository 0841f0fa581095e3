//! `profile.json`: what a run measured, and its plots.

use std::path::Path;
use std::time::Instant;

use serde::{Deserialize, Serialize};
use titin_core::Plot;
use titin_core::runtime::profile::{self as measured, FULL_SHARE, State};
use titin_core::runtime::{self, Wiring};

use super::run_files;
use crate::diagnostic::Diagnostic;
use crate::predict::{self, Declared};

pub(crate) const FILE: &str = "profile.json";
const FORMAT: u32 = 1;
/// A share in a timeline is one of these.
const DIGITS: &[u8; FULL_SHARE as usize + 1] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcde";

#[derive(Serialize, Deserialize)]
pub(crate) struct Profile {
    format: u32,
    pub wall_seconds: f64,
    /// Of the Simulation Manager, if it is a process apart.
    pub manager_peak_bytes: Option<u64>,
    pub processes: Vec<Process>,
    /// The instances in the order of the script, then the filters, then the workers.
    pub instances: Vec<Instance>,
    pub conduits: Vec<Conduit>,
    pub plots: Vec<Figure>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Process {
    pub host: String,
    pub pid: u32,
    pub peak_bytes: Option<u64>,
    /// When its instances started, in seconds since the run did.
    pub start: f64,
    pub seconds: f64,
    pub samples: u64,
    pub bucket_seconds: f64,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Instance {
    pub name: String,
    /// For a filter, the instance that it delivers to.
    pub filter_for: Option<usize>,
    /// For a worker, its leader.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub worker_for: Option<usize>,
    /// None if its process was lost.
    pub process: Option<usize>,
    pub t: Option<f64>,
    /// In the order of [`State::ALL`].
    pub seconds: [f64; State::ALL.len()],
    /// The time that others waited while it worked, added up over them.
    pub awaited_seconds: f64,
    /// The steps that the script gave it, if it says.
    pub steps: Option<f64>,
    /// Bucket after bucket, a digit for each state.
    pub timeline: String,
    /// Its conduits in the order of their first use: twice the position of each, plus 1 if it sent.
    pub first_uses: Vec<usize>,
}

/// The sender, the receiver, the messages and their bytes. A filter has a conduit on either side.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Conduit(pub usize, pub usize, pub u64, pub u64);

#[derive(Serialize, Deserialize)]
pub(crate) struct Figure {
    pub instance: String,
    pub name: String,
    pub series: Vec<Plot>,
}

impl Instance {
    pub fn seconds_in(&self, state: State) -> f64 {
        self.seconds[state as usize]
    }

    /// The name of its set, or its own.
    pub fn base(&self) -> &str {
        if self.filter_for.is_some() { &self.name } else { base(&self.name) }
    }

    /// For each bucket, the share of each state.
    pub fn shares(&self) -> impl Iterator<Item = [f64; State::ALL.len()]> {
        let share = |digit| {
            DIGITS.iter().position(|&known| known == digit).unwrap_or(0) as f64 / f64::from(FULL_SHARE)
        };
        self.timeline.as_bytes().as_chunks().0.iter().map(move |bucket| bucket.map(share))
    }
}

/// `cell` for `cell[3]`.
pub(crate) fn base(name: &str) -> &str {
    name.split_once('[').map_or(name, |(base, _)| base)
}

impl Profile {
    /// Takes the measurements and the plots out of a run that began at `start`.
    pub fn take(run: &mut runtime::Outcome, wiring: &Wiring, declared: &[Declared], start: Instant) -> Self {
        let plan = wiring.plan();
        let facts = measured::blame(&run.profiles, plan.instances.len())
            .into_iter()
            .zip(predict::steps(plan, declared));
        let mut instances: Vec<_> = (plan.instances.iter().zip(facts))
            .map(|(node, (awaited, steps))| Instance {
                name: node.name.to_string(),
                filter_for: node.filter_for.map(|id| id.index()),
                worker_for: node.worker_for.map(|id| id.index()),
                awaited_seconds: rounded(awaited),
                steps,
                ..Instance::default()
            })
            .collect();
        let mut conduits: Vec<_> = plan
            .conduits
            .iter()
            .map(|plan| Conduit(plan.from.instance.index(), plan.to.instance.index(), 0, 0))
            .collect();
        let mut processes = Vec::new();
        for part in std::mem::take(&mut run.profiles) {
            for found in part.instances {
                let instance = &mut instances[found.id.index()];
                (instance.process, instance.t) = (Some(processes.len()), Some(found.t.seconds()));
                instance.seconds = found.seconds.map(rounded);
                let digits = found
                    .timeline
                    .iter()
                    .map(|&share| char::from(DIGITS[usize::from(share.min(FULL_SHARE))]));
                instance.timeline = digits.collect();
                instance.first_uses =
                    found.first_uses.iter().map(|&(id, sent)| 2 * id as usize + usize::from(sent)).collect();
            }
            for (id, messages, bytes) in part.traffic {
                (conduits[id as usize].2, conduits[id as usize].3) = (messages, bytes);
            }
            let measured::Profile { host, pid, peak_bytes, seconds, samples, bucket_seconds, .. } = part;
            let start = part.start.0.saturating_duration_since(start).as_secs_f64();
            processes.push(Process { host, pid, peak_bytes, start, seconds, samples, bucket_seconds });
        }
        let plots = run.records.iter_mut().flat_map(|(owner, record)| {
            let plots = std::mem::take(&mut record.plots).into_iter();
            plots.map(move |(name, series)| Figure { instance: owner.to_string(), name, series })
        });
        let is_apart = processes.iter().all(|process| process.pid != std::process::id());
        Self {
            format: FORMAT,
            wall_seconds: start.elapsed().as_secs_f64(),
            manager_peak_bytes: is_apart.then(measured::peak_bytes).flatten(),
            plots: plots.collect(),
            processes,
            instances,
            conduits,
        }
    }

    /// None for a run that left no profile.
    pub fn read(folder: &Path) -> Result<Option<Self>, Diagnostic> {
        let path = folder.join(FILE);
        let Some(text) = run_files::read(&path)? else { return Ok(None) };
        let profile = run_files::parse(&path, &text, |profile: &Self| profile.format)?;
        let damaged =
            || Diagnostic::error(format!("{} is damaged: its parts do not fit together", path.display()));
        profile.is_consistent().then_some(Some(profile)).ok_or_else(damaged)
    }

    /// Like [`read`](Self::read), for a command that cannot do without.
    pub fn require(folder: &Path) -> Result<Self, Diagnostic> {
        Self::read(folder)?.ok_or_else(|| match folder.join("coupling.json").is_file() {
            true => Diagnostic::error(format!("the run in {} has no {FILE}", folder.display()))
                .advise("a run writes one when it ends, unless it is killed"),
            false => run_files::no_run(folder),
        })
    }

    fn is_consistent(&self) -> bool {
        let count = self.instances.len();
        let fits = |(own, instance): (usize, &Instance)| {
            let is_own = |used: &usize| {
                self.conduits.get(used / 2).is_some_and(|&Conduit(from, to, ..)| [to, from][used % 2] == own)
            };
            instance.filter_for.or(instance.worker_for).is_none_or(|owner| owner < count)
                && instance.process.is_none_or(|process| process < self.processes.len())
                && instance.seconds.iter().all(|&seconds| seconds >= 0.0)
                && instance.first_uses.iter().all(is_own)
        };
        self.instances.iter().enumerate().all(fits)
            && self.conduits.iter().all(|conduit| conduit.0.max(conduit.1) < count)
    }
}

/// To a microsecond, which keeps the file short.
fn rounded(seconds: f64) -> f64 {
    (seconds * 1e6).round() / 1e6
}
