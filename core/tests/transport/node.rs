//! A transport whose handler keeps all that it is given.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use titin_core::Value;
use titin_core::runtime::transport::*;

/// Long enough for anything, so that a hang becomes a failure.
pub const PATIENCE: Duration = Duration::from_secs(60);
pub const CARRIERS: [Carrier; 2] = [Carrier::SharedMemory, Carrier::Tcp];

pub struct Node {
    pub id: PeerId,
    pub transport: Transport,
    pub parcels: Receiver<(u32, Parcel)>,
    pub events: Receiver<LinkEvent>,
}

struct Recorder(Sender<(u32, Parcel)>, Sender<LinkEvent>);

impl Handler for Recorder {
    fn receive(&self, _: PeerId, channel: u32, parcel: Parcel) {
        _ = self.0.send((channel, parcel));
    }

    fn link(&self, _: PeerId, event: LinkEvent) {
        _ = self.1.send(event);
    }
}

pub fn config(carrier: Carrier) -> Config {
    Config {
        secret: "5e".repeat(32).try_into().unwrap(),
        me: PeerId::random(),
        listen: Listen::Loopback,
        shared_memory: carrier == Carrier::SharedMemory,
        heartbeat: false,
    }
}

pub fn beating() -> Config {
    Config { heartbeat: true, ..config(Carrier::Tcp) }
}

pub fn message(data: impl Into<Value>) -> Parcel {
    Parcel::Message { data: data.into(), t: 0.5, next: f64::INFINITY }
}

/// A message of `count` different numbers.
pub fn ramp(count: usize) -> Parcel {
    message((0..count).map(|i| i as f64).collect::<Vec<_>>())
}

/// Two nodes whose link is up. The first has dialled.
pub fn pair(carrier: Carrier) -> (Node, Node) {
    let (a, b) = (Node::new(config(carrier)), Node::new(config(carrier)));
    a.dial(&b);
    assert_eq!([a.event(), b.event()], [LinkEvent::Up(carrier), LinkEvent::Up(carrier)]);
    (a, b)
}

impl Node {
    pub fn new(config: Config) -> Self {
        let ((parcel, parcels), (event, events)) = (mpsc::channel(), mpsc::channel());
        let id = config.me;
        let transport = Transport::start(config, Arc::new(Recorder(parcel, event))).unwrap();
        Self { id, transport, parcels, events }
    }

    pub fn dial(&self, other: &Self) {
        self.transport.dial(other.id, other.transport.addresses(), PATIENCE);
    }

    pub fn send(&self, other: &Self, channel: u32, parcel: Parcel) {
        self.transport.link(other.id).send(channel, parcel);
    }

    pub fn parcel(&self) -> (u32, Parcel) {
        self.parcels.recv_timeout(PATIENCE).unwrap()
    }

    pub fn event(&self) -> LinkEvent {
        self.events.recv_timeout(PATIENCE).unwrap()
    }

    /// The text of the next event, which must be a loss.
    pub fn loss(&self) -> String {
        match self.event() {
            LinkEvent::Lost(why) => why,
            other => panic!("{other:?} is no loss"),
        }
    }

    #[track_caller]
    pub fn assert_reaches(&self, other: &Self) {
        self.send(other, 1, message(42));
        assert_eq!(other.parcel(), (1, message(42)));
    }
}
