//! A Local Manager's control link.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use tokio::sync::mpsc::UnboundedSender;

use super::host_name;
use super::protocol::{self, ToLocal, ToManager};
use crate::Value;
use crate::runtime::task::lock;
use crate::runtime::transport::{Handler, Link, LinkEvent, Parcel, PeerId};
use crate::runtime::{Command, InstanceId, LogSink};

pub(crate) const POLL: Duration = Duration::from_millis(50);

/// What cannot wait until a Local Manager's own thread is free.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alarm {
    /// The program on this seat must end.
    Terminate(usize),
    /// The Simulation Manager is gone.
    Orphaned,
}

/// Sorts what the Simulation Manager sends.
pub(super) struct Switchboard {
    pub orders: mpsc::Sender<ToLocal>,
    pub parts: mpsc::Sender<Value>,
    pub commands: UnboundedSender<Command>,
    pub state: Arc<State>,
}

pub(super) struct State {
    pub stop: Arc<AtomicBool>,
    /// Why the Simulation Manager is gone.
    lost: OnceLock<String>,
    is_dismissed: AtomicBool,
    must_exit: AtomicBool,
    /// Held through a request, as the replies do not say which they are to.
    parts: Mutex<mpsc::Receiver<Value>>,
    alarm: Box<dyn Fn(Alarm) + Send + Sync>,
}

impl State {
    pub fn new(parts: mpsc::Receiver<Value>, alarm: Box<dyn Fn(Alarm) + Send + Sync>) -> Self {
        let (stop, lost, is_dismissed, must_exit) = Default::default();
        Self { stop, lost, is_dismissed, must_exit, parts: parts.into(), alarm }
    }

    pub fn must_exit(&self) -> bool {
        self.must_exit.load(SeqCst)
    }

    fn lose(&self, cause: String) {
        self.lost.get_or_init(|| cause);
        self.stop.store(true, SeqCst);
        if !self.is_dismissed.load(SeqCst) {
            (self.alarm)(Alarm::Orphaned);
        }
    }
}

impl Handler for Switchboard {
    fn receive(&self, _: PeerId, _: u32, parcel: Parcel) {
        let Parcel::Message { data, .. } = parcel else { return };
        // A receiver that has gone no longer needs these.
        match protocol::decode(&data) {
            Ok(ToLocal::Command(command)) => drop(self.commands.send(command)),
            Ok(ToLocal::Part(part)) => drop(self.parts.send(part)),
            Ok(ToLocal::Terminate(seat)) => (self.state.alarm)(Alarm::Terminate(seat)),
            Ok(order) => {
                self.state.stop.fetch_or(matches!(order, ToLocal::Stop | ToLocal::Exit), SeqCst);
                self.state.must_exit.fetch_or(matches!(order, ToLocal::Exit), SeqCst);
                self.state.is_dismissed.fetch_or(matches!(order, ToLocal::Refuse(_)), SeqCst);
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
pub struct Uplink {
    pub(super) link: Link,
    pub(super) state: Arc<State>,
}

impl Uplink {
    /// Sends a message at once.
    pub fn tell(&self, message: ToManager) {
        if let Err(cause) = protocol::send(&self.link, &message) {
            // A text always encodes.
            let _ = protocol::send(&self.link, &ToManager::Trouble(cause));
        }
    }

    /// Sends a message when the link has room for it.
    pub fn tell_in_bulk(&self, message: ToManager) {
        protocol::await_room(&self.link, || self.state.lost.get().is_some());
        if self.state.lost.get().is_none() {
            self.tell(message);
        }
    }

    /// Sends `Fetch` or `List`, and gives the reply. That is nil if the Simulation Manager is gone.
    pub fn ask(&self, request: ToManager) -> Value {
        let parts = lock(&self.state.parts);
        self.tell(request);
        self.await_reply(&parts, &mut || true).ok().flatten().unwrap_or_default()
    }

    /// Gives the Simulation Manager up.
    pub fn lose(&self, cause: String) {
        self.state.lose(cause);
    }

    /// From now on the end of the link is no alarm.
    pub(super) fn dismiss(&self) {
        self.state.is_dismissed.store(true, SeqCst);
    }

    /// Gives nothing once `keep_waiting` says so.
    pub(super) fn await_reply<T>(
        &self,
        replies: &mpsc::Receiver<T>,
        keep_waiting: &mut dyn FnMut() -> bool,
    ) -> Result<Option<T>, String> {
        loop {
            match (replies.recv_timeout(POLL), self.state.lost.get()) {
                (Ok(reply), _) => return Ok(Some(reply)),
                (Err(RecvTimeoutError::Timeout), None) if keep_waiting() => {}
                (Err(RecvTimeoutError::Timeout), None) => return Ok(None),
                (Err(_), cause) => {
                    let cause = cause.map_or("it has gone", String::as_str);
                    return Err(format!(
                        "the Local Manager on {} has no Simulation Manager: {cause}",
                        host_name()
                    ));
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
