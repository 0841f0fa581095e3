//! Where the Local Managers' messages arrive.
//!
//! Logs and files are dealt with here, on the transport's thread, so that a slow disk slows their
//! senders instead of filling a mailbox.

use std::path::PathBuf;
use std::sync::Arc;

use actix::Recipient;
use titin_core::Value;
use titin_core::runtime::checkpoint::Order;
use titin_core::runtime::control::files;
use titin_core::runtime::control::protocol::{self, ToManager};
use titin_core::runtime::transport::{Handler, LinkEvent, Parcel, PeerId};
use titin_core::runtime::{LogFiles, LogSink};

use crate::replay::recorder;

pub(super) enum Arrival {
    Message(PeerId, ToManager),
    Link(PeerId, LinkEvent),
    /// From the coordinator of checkpoints, for every Local Manager.
    Order(Order),
}

impl actix::Message for Arrival {
    type Result = ();
}

pub(super) struct Desk {
    pub manager: Recipient<Arrival>,
    pub logs: Arc<LogFiles>,
    pub instances: usize,
    pub outputs: PathBuf,
}

impl Handler for Desk {
    fn receive(&self, peer: PeerId, _: u32, parcel: Parcel) {
        let Parcel::Message { data, .. } = parcel else { return };
        let message = match protocol::decode(&data).unwrap_or_else(ToManager::Trouble) {
            ToManager::Log { owner, line } if owner.index() < self.instances => {
                return self.logs.append(owner, &line);
            }
            ToManager::Output { owner, bytes: Value::Bytes(bytes) } if owner.index() < self.instances => {
                return self.logs.append_output(owner, &bytes);
            }
            ToManager::Deposit { path, bytes, offset, last } => {
                match files::deposit(&self.outputs, &path, &bytes, offset, last) {
                    Ok(()) => return,
                    Err(error) => {
                        ToManager::Trouble(format!("its file {} cannot be stored: {error}", path.display()))
                    }
                }
            }
            // A recording's manifest is written here, and its host never has it.
            ToManager::Prune { folder, .. } if folder.to_string_lossy().ends_with(recorder::SUFFIX) => return,
            ToManager::Prune { folder, files } => match files::prune(&self.outputs, &folder, files) {
                Ok(()) => return,
                Err(error) => {
                    ToManager::Trouble(format!("its folder {} cannot be tidied: {error}", folder.display()))
                }
            },
            other => other,
        };
        self.manager.do_send(Arrival::Message(peer, message));
    }

    fn link(&self, peer: PeerId, event: LinkEvent) {
        self.manager.do_send(Arrival::Link(peer, event));
    }
}
