//! Recording the messages into an instance, and playing them back to it alone.
//!
//! Both change the checked graph, and nothing in the runtime. A recorder is one more filter at the end
//! of each conduit. In a replay, a player or a sink stands in for the other end of each conduit, under
//! that instance's name.

pub(crate) mod journal;
pub(crate) mod manifest;
pub(crate) mod player;
pub(crate) mod recorder;
pub(crate) mod recording;

use std::sync::Arc;

use titin_core::runtime::{Ending, Wiring};
use titin_core::{ErrorKind, Model};

use crate::{ConduitSpec, Coupling};
use recording::Recording;

// The names of their models. No script can mean these.
pub(crate) const RECORDER: &str = "(recorder)";
pub(crate) const PLAYER: &str = "(player)";
pub(crate) const SINK: &str = "(sink)";

/// What turns a coupling with one instance into a replay.
#[derive(Debug)]
pub(crate) struct Replay {
    /// The script as it is now, from which the instance gets its slots and its peers' names.
    pub whole: Coupling,
    pub recording: Recording,
}

impl Replay {
    /// The coupling to run: the recorded instance, on this host. Its check gives it players and sinks.
    pub fn into_coupling(self) -> Coupling {
        let name = &self.recording.manifest.instance;
        let mut alone = self.whole.clone();
        alone.instances.retain(|spec| *spec.name == *name.base());
        for spec in &mut alone.instances {
            let own = name.index().and_then(|index| spec.member_settings.remove(&index));
            spec.settings.extend(own.unwrap_or_default());
            (spec.count, spec.on, spec.member_hosts, spec.workers_on, spec.member_settings) =
                Default::default();
        }
        let origin = alone.instances.first().and_then(|spec| spec.origin.clone());
        alone.conduits = vec![ConduitSpec::new(PLAYER, SINK, origin)];
        alone.replay = Some(Arc::new(self));
        alone
    }
}

pub(crate) fn model(name: &str) -> Option<Model> {
    match name {
        RECORDER => Some(Model::new(recorder::Recorder::new)),
        PLAYER => Some(Model::new(player::Player::new)),
        SINK => Some(Model::new(player::Sink::new)),
        _ => None,
    }
}

/// Makes the end of a recording the replayed instance's, and not that of the sender whose name its player has.
pub(crate) fn attribute(mut ending: Ending, wiring: &Wiring) -> Ending {
    if let Ending::Failed(failure) = &mut ending
        && failure.error.kind() == ErrorKind::Stopped
    {
        failure.instance = wiring.node(failure.instance).filter_for.unwrap_or(failure.instance);
    }
    ending
}
