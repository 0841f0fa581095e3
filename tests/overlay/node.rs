//! A transport behind a daemon, as a Local Manager has one.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use titin_core::Value;
use titin_core::runtime::transport::*;

use crate::daemon::Daemon;

/// Long enough for anything, so that a hang becomes a failure.
pub const PATIENCE: Duration = Duration::from_secs(100);

pub struct Node {
    pub id: PeerId,
    pub transport: Transport,
    pub messages: Receiver<(u32, Value)>,
    pub events: Receiver<LinkEvent>,
}

struct Recorder(Sender<(u32, Value)>, Sender<LinkEvent>);

impl Handler for Recorder {
    fn receive(&self, _: PeerId, channel: u32, parcel: Parcel) {
        let Parcel::Message { data, .. } = parcel else { panic!("{parcel:?}") };
        _ = self.0.send((channel, data));
    }

    fn link(&self, _: PeerId, event: LinkEvent) {
        _ = self.1.send(event);
    }
}

/// Two nodes of a new run, whose link is up. The first has dialled.
pub fn pair(near: &Daemon, far: &Daemon) -> [Node; 2] {
    let secret = Secret::generate().unwrap();
    linked([near, far].map(|daemon| Node::new(daemon.gate(), &secret, PeerId::random())))
}

pub fn linked(nodes: [Node; 2]) -> [Node; 2] {
    nodes[0].transport.dial(nodes[1].id, nodes[1].transport.addresses(), PATIENCE);
    for node in &nodes {
        assert_eq!(node.events.recv_timeout(PATIENCE), Ok(LinkEvent::Up(Carrier::Overlay)));
    }
    nodes
}

impl Node {
    pub fn new(gate: Gate, secret: &Secret, id: PeerId) -> Self {
        let ((message, messages), (event, events)) = (mpsc::channel(), mpsc::channel());
        let config = Config {
            secret: secret.clone(),
            me: id,
            listen: Listen::Loopback,
            shared_memory: true,
            heartbeat: false,
        };
        let transport =
            Transport::start_behind(Some(gate), config, Arc::new(Recorder(message, event))).unwrap();
        Self { id, transport, messages, events }
    }

    pub fn send(&self, other: &Self, channel: u32, data: impl Into<Value>) {
        self.transport.link(other.id).send(channel, Parcel::Message { data: data.into(), t: 0.0, next: 0.0 });
    }

    pub fn next(&self) -> (u32, Value) {
        self.messages.recv_timeout(PATIENCE).unwrap()
    }

    #[track_caller]
    pub fn assert_reaches(&self, other: &Self) {
        let word = self.id.0 as i64;
        self.send(other, 7, word);
        assert_eq!(other.next(), (7, word.into()));
    }

    /// Waits for the end of the link, and gives its cause.
    pub fn loss(&self) -> String {
        loop {
            if let LinkEvent::Lost(cause) = self.events.recv_timeout(PATIENCE).unwrap() {
                return cause;
            }
        }
    }
}
