//! One instance's part of a checkpoint. The names of these fields are a stored format.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::outputs::FileMark;
use crate::runtime::conduit::ConduitId;
use crate::runtime::control::protocol;
use crate::runtime::{InstanceId, Record, Report};
use crate::{Error, SimTime, Value};

/// An instance at one point of its run.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Snapshot {
    pub(crate) stage: Stage,
    pub(crate) tally: Tally,
    pub(crate) record: Record,
    pub(crate) files: Vec<FileMark>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) enum Stage {
    /// It runs again from its start.
    #[default]
    Start,
    Offered {
        state: Value,
        random: [u32; 6],
    },
    Ended,
}

/// What an instance has done, counted from the start of the run that all resumes go on with.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub t: SimTime,
    pub sent: Vec<(ConduitId, u64)>,
    pub received: Vec<(ConduitId, u64)>,
    /// By output, for those that are coupled to nothing.
    pub uncoupled: Vec<(u32, u64)>,
    pub warnings: Vec<String>,
}

/// A message that was on its way, before any conversion of its unit.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Letter {
    pub data: Value,
    pub t: f64,
    pub next: f64,
}

/// A snapshot, and the messages that its instance got next, up to its senders' own snapshots at least.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Part {
    /// The instance itself.
    pub snapshot: Snapshot,
    pub(crate) letters: Vec<(ConduitId, Vec<Letter>)>,
}

/// Puts the position of a loop that Titin runs beside the state of the user's code.
pub(crate) fn wrap(position: &impl Serialize, state: Value) -> crate::Result<Value> {
    Ok(vec![protocol::encode(position).map_err(Error::plain)?, state].into())
}

pub(crate) fn unwrap<P: DeserializeOwned>(saved: &Value) -> crate::Result<(P, Value)> {
    let foreign = || Error::plain("the checkpoint holds the state of another kind of instance");
    let Value::List(items) = saved else { return Err(foreign()) };
    let [position, state] = &items[..] else { return Err(foreign()) };
    Ok((protocol::decode(position).map_err(|_| foreign())?, state.clone()))
}

impl Snapshot {
    /// Whether the instance had returned.
    pub fn has_ended(&self) -> bool {
        matches!(self.stage, Stage::Ended)
    }

    /// Its simulation time, if it goes on from a state that it offered.
    pub fn time(&self) -> Option<SimTime> {
        matches!(self.stage, Stage::Offered { .. }).then_some(self.tally.t)
    }
}

impl Part {
    pub(crate) fn of_ended(tally: Tally, record: Record) -> Self {
        Self {
            snapshot: Snapshot { stage: Stage::Ended, tally, record, files: Vec::new() },
            letters: Vec::new(),
        }
    }

    /// Gives its conduits the positions that they have in another plan of the same coupling.
    pub fn renumber(&mut self, position: impl Fn(u32) -> Option<u32>) -> Option<()> {
        let Tally { sent, received, .. } = &mut self.snapshot.tally;
        let counted = sent.iter_mut().chain(received).map(|(conduit, _)| conduit);
        for conduit in counted.chain(self.letters.iter_mut().map(|(conduit, _)| conduit)) {
            conduit.0 = position(conduit.0)?;
        }
        Some(())
    }
}

impl Report {
    /// The encoded parts of the instances that have returned, for the checkpoints that are still to come.
    pub fn last_parts(&self) -> impl FnOnce() -> Vec<(InstanceId, Result<Value, String>)> + Send + use<> {
        let (tallies, records) = (self.tallies.clone(), self.records.clone());
        move || {
            let mut records: std::collections::HashMap<_, _> = records.into_iter().collect();
            let part = |(id, tally)| {
                (id, protocol::encode(&Part::of_ended(tally, records.remove(&id).unwrap_or_default())))
            };
            tallies.into_iter().map(part).collect()
        }
    }
}
