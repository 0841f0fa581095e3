//! A Local Manager's control link.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, OnceLock};

use titin_core::Value;
use titin_core::runtime::transport::{Handler, Link, LinkEvent, Parcel, PeerId};
use titin_core::runtime::{Command, InstanceId, LogSink};
use tokio::sync::mpsc::UnboundedSender;

use super::POLL;
use crate::diagnostic::Diagnostic;
use crate::distributed::protocol::{self, ToLocal, ToManager};
use crate::launch::host;

/// Sorts what the Simulation Manager sends.
pub(super) struct Switchboard {
    pub orders: mpsc::Sender<ToLocal>,
    pub parts: mpsc::Sender<Value>,
    pub commands: UnboundedSender<Command>,
    pub state: Arc<State>,
}

#[derive(Default)]
pub(super) struct State {
    pub stop: Arc<AtomicBool>,
    /// Why the Simulation Manager is gone.
    lost: OnceLock<String>,
}

impl State {
    pub fn lose(&self, cause: String) {
        self.lost.get_or_init(|| cause);
        self.stop.store(true, SeqCst);
    }
}

impl Handler for Switchboard {
    fn receive(&self, _: PeerId, _: u32, parcel: Parcel) {
        let Parcel::Message { data, .. } = parcel else { return };
        // A receiver that has gone no longer needs these.
        match protocol::decode(&data) {
            Ok(ToLocal::Command(command)) => drop(self.commands.send(command)),
            Ok(ToLocal::Part(part)) => drop(self.parts.send(part)),
            Ok(ToLocal::Stop) => self.state.stop.store(true, SeqCst),
            Ok(order) => {
                self.state.stop.fetch_or(matches!(order, ToLocal::Exit), SeqCst);
                drop(self.orders.send(order));
            }
            Err(cause) => self.state.lose(cause),
        }
    }

    fn link(&self, _: PeerId, event: LinkEvent) {
        if let LinkEvent::Lost(cause) = event {
            self.state.lose(cause);
        }
    }
}

/// The way to the Simulation Manager.
#[derive(Clone)]
pub(super) struct Uplink {
    pub link: Link,
    pub state: Arc<State>,
}

impl Uplink {
    pub fn tell(&self, message: ToManager) {
        if let Err(cause) = protocol::send(&self.link, &message) {
            // A text always encodes.
            let _ = protocol::send(&self.link, &ToManager::Trouble(cause));
        }
    }

    pub fn tell_in_bulk(&self, message: ToManager) {
        protocol::await_room(&self.link, || self.state.lost.get().is_some());
        if self.state.lost.get().is_none() {
            self.tell(message);
        }
    }

    pub fn await_reply<T>(&self, replies: &mpsc::Receiver<T>) -> Result<T, Diagnostic> {
        loop {
            match (replies.recv_timeout(POLL), self.state.lost.get()) {
                (Ok(reply), _) => return Ok(reply),
                (Err(RecvTimeoutError::Timeout), None) => {}
                (Err(_), cause) => {
                    let cause = cause.map_or("it has gone", String::as_str);
                    return Err(Diagnostic::error(format!(
                        "the Local Manager on {} has no Simulation Manager: {cause}",
                        host::name()
                    )));
                }
            }
        }
    }
}

impl LogSink for Uplink {
    fn append(&self, owner: InstanceId, line: &str) {
        self.tell_in_bulk(ToManager::Log { owner, line: line.into() });
    }
}
