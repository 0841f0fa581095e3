//! A whole run's side of checkpoints: when to take one, its file, and going on from it.
//!
//! How instances come to parts that fit each other is in `titin_core::runtime::checkpoint`.

mod coordinator;
mod file;
mod fingerprint;
mod inputs;
mod resume;
mod store;

use std::time::Duration;

use serde::Serialize;
use titin_core::runtime::InstanceId;
use titin_core::runtime::checkpoint::{Arrangement, Moments};
use titin_core::{Place, suggest};

pub(crate) use coordinator::{Charge, Coordinator, Flags, Mail, Post};
pub(crate) use fingerprint::Origin;
pub(crate) use resume::Departure;
pub(crate) use store::FOLDER;

use crate::check::Graph;
use crate::diagnostic::Diagnostic;

/// The shortest and the longest wall time between two checkpoints, in seconds.
const INTERVALS: std::ops::RangeInclusive<f64> = 1e-3..=1e9;

/// When a run takes checkpoints, besides when it is interrupted.
#[derive(Clone, Debug)]
pub(crate) struct Policy {
    pub every: Option<Duration>,
    pub moments: Moments,
    /// The instance whose clock the moments are on.
    pub of: Option<String>,
    pub keep: usize,
    /// How long before a job's limit.
    pub margin: Option<Duration>,
    pub origin: Option<Place>,
}

impl Default for Policy {
    fn default() -> Self {
        Self { every: None, moments: Moments::default(), of: None, keep: 3, margin: None, origin: None }
    }
}

/// `statistics.checkpoints`.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Summary {
    pub written: usize,
    /// The size of the last of those.
    pub bytes: u64,
    /// The file that a resume would start from, below the run folder.
    pub newest: Option<String>,
    pub resumed_from: Option<String>,
}

pub(crate) fn interval(seconds: f64) -> Option<Duration> {
    INTERVALS.contains(&seconds).then(|| Duration::from_secs_f64(seconds))
}

/// What the Local Managers must know of the coupling's policy.
pub(crate) fn arrange(graph: &Graph) -> Result<Arrangement, Diagnostic> {
    let Some(policy) = &graph.coupling.checkpoints else { return Ok(Arrangement::default()) };
    let refuse = |message: String| Diagnostic::error(format!("`checkpoint`: {message}")).at(&policy.origin);
    let instances =
        || (0..).map(InstanceId).zip(&graph.members).filter(|&(id, _)| graph.instance_spec(id).is_some());
    let pacemaker = match &policy.of {
        Some(of) => instances()
            .find(|(_, member)| member.name.base() == of || member.name.to_string() == *of)
            .map(|(id, _)| id)
            .ok_or_else(|| {
                let names = graph.coupling.instances.iter().map(|spec| &*spec.name);
                refuse(format!("there is no instance `{of}`")).focus(of).advise(suggest(of, names))
            })?,
        None if policy.moments == Moments::default() => InstanceId(0),
        None => instances()
            .filter_map(|(id, member)| Some((id, member.declaration.scale?.duration())))
            .reduce(|longest, other| if other.1 > longest.1 { other } else { longest })
            .map(|(id, _)| id)
            .ok_or_else(|| {
                refuse("no instance has a `T`, so it is not clear whose time is meant".into())
                    .advise("name one with `of = \"NAME\"`")
            })?,
    };
    Ok(Arrangement {
        are_possible: true,
        are_expected: true,
        pacemaker: Some((pacemaker, policy.moments.clone())),
    })
}
