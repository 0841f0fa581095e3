//! Links between processes, over shared memory, TCP or the transport overlay.
//!
//! A [`Transport`] keeps one connection to each peer, and carries any number of channels on it.
//! Parcels arrive once, and in order within their channel. Flow control is left to the caller.
//! `docs/transport.md` has the wire format.
//!
//! ```text
//! Link::send → outbox → journal → carrier ⇢ carrier → inbox → Handler::receive
//! ```
//!
//! Idle arbiters move the bytes by calling [`Transport::poll`]. The reactor, a thread, makes and
//! mends connections, and moves the bytes whenever nobody polls.

mod acceptor;
mod address;
mod attachment;
mod berth;
mod carrier;
mod dial;
mod duty;
mod frame;
pub mod gate;
mod handshake;
mod hub;
mod inbox;
mod journal;
mod link;
mod outbox;
mod reactor;
mod ring;
mod secret;
mod session;
mod shared_memory;
mod streaming;
mod tcp;

use std::io;
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

pub use address::{Addresses, Listen, PeerId, Site};
pub use carrier::Carrier;
pub use gate::Gate;
#[doc(hidden)]
pub use inbox::Inbox;
pub use link::Link;
pub use secret::Secret;

use crate::Value;
use acceptor::Acceptor;
use hub::Hub;
use reactor::{Order, Reactor};

/// The version of the whole protocol. A peer with another is refused.
pub const VERSION: u32 = 1;

/// How a [`Transport`] meets its peers.
#[derive(Clone, Debug)]
pub struct Config {
    /// What both ends of a connection must prove that they know.
    pub secret: Secret,
    /// The name under which peers know this transport.
    pub me: PeerId,
    /// Where peers may dial it.
    pub listen: Listen,
    /// Whether to use shared memory with peers on this host that allow it too.
    pub shared_memory: bool,
    /// Whether a silent peer is lost. Both ends must agree on this.
    pub heartbeat: bool,
}

/// What a channel carries.
#[derive(Clone, Debug, PartialEq)]
pub enum Parcel {
    /// A message of a conduit.
    Message {
        /// The contents.
        data: Value,
        /// The message's time, in seconds.
        t: f64,
        /// The next message's time, or NaN.
        next: f64,
    },
    /// A receiver's report to its sender.
    Credit {
        /// The bytes that it has taken.
        bytes: u64,
        /// Whether it has ended.
        gone: bool,
    },
    /// The end of a sender's messages.
    Close {
        /// Whether the sender failed or was stopped.
        aborted: bool,
    },
}

/// A change in the state of a link.
#[derive(Clone, Debug, PartialEq)]
pub enum LinkEvent {
    /// The first connection stands. This comes before any parcel.
    Up(Carrier),
    /// Why a link to another site is down, while it may still be resumed. It is said once an outage.
    Stalled(String),
    /// A new connection took the place of one that dropped.
    Resumed,
    /// Why a peer on this host is reached over TCP. A transport says so once, as the dialler.
    Fallback(String),
    /// Why the link has ended for good. Whatever is sent on it from now on is discarded.
    Lost(String),
}

/// The receiver of all that arrives. Its methods may send, but must not wait.
pub trait Handler: Send + Sync + 'static {
    /// Takes a parcel, on a thread that polls or on the transport's own.
    fn receive(&self, peer: PeerId, channel: u32, parcel: Parcel);

    /// Takes news of a link, on the transport's own thread.
    fn link(&self, peer: PeerId, event: LinkEvent);
}

/// One end of the links to any number of peers. Dropping it closes them, without a flush.
pub struct Transport {
    hub: Arc<Hub>,
    addresses: Addresses,
    orders: mpsc::Sender<Order>,
    reactor: Option<JoinHandle<()>>,
}

impl Transport {
    /// Starts to listen. Any peer that proves the secret is accepted.
    pub fn start(config: Config, handler: Arc<dyn Handler>) -> io::Result<Self> {
        Self::start_behind(None, config, handler)
    }

    /// Like [`start`](Self::start). With a gate, it also reaches other sites, and is reached from them.
    pub fn start_behind(gate: Option<Gate>, config: Config, handler: Arc<dyn Handler>) -> io::Result<Self> {
        let hub = Arc::new(Hub::new(config, gate, handler)?);
        let (acceptor, addresses) = Acceptor::listen(&hub)?;
        let (orders, inbox) = mpsc::channel();
        let reactor = Reactor::new(Arc::clone(&hub), acceptor, inbox);
        let reactor = thread::Builder::new().name("transport".into()).spawn(|| reactor.run())?;
        Ok(Self { hub, addresses, orders, reactor: Some(reactor) })
    }

    /// All ways to reach this transport.
    pub fn addresses(&self) -> Addresses {
        self.addresses.clone()
    }

    /// The link to `peer`. What is sent on it waits until there is a connection.
    pub fn link(&self, peer: PeerId) -> Link {
        Link(self.hub.peer(peer))
    }

    /// Connects in the background, and tries again until `patience` ends or every address has
    /// refused. Only one end of a link dials. For a peer at another site, the gate sets the patience.
    pub fn dial(&self, peer: PeerId, addresses: Addresses, patience: Duration) {
        self.order(Order::Dial { index: self.hub.peer(peer).index, addresses, patience });
    }

    /// Reads and writes what it can without blocking. Returns whether any byte moved.
    ///
    /// The transport's thread stands back while this is called, and for up to 2 ms afterwards.
    #[inline]
    pub fn poll(&self) -> bool {
        self.hub.poll()
    }

    /// Hands the links back to the transport's thread, as the caller stops polling.
    pub fn rest(&self) {
        self.hub.rest();
    }

    /// Waits until the peers' handlers have taken all that was sent. Returns false if that takes
    /// longer than `timeout`, or if a link has ended first.
    pub fn flush(&self, timeout: Duration) -> bool {
        self.unanswered(timeout).is_empty()
    }

    /// Like [`flush`](Self::flush), but a link that has ended has nothing left to deliver.
    pub fn settle(&self, timeout: Duration) -> bool {
        self.unanswered(timeout).iter().all(|peer| peer.has_ended())
    }

    fn unanswered(&self, timeout: Duration) -> Vec<&Arc<link::Peer>> {
        let start = Instant::now();
        self.rest();
        let mut waiting: Vec<_> = self.hub.peers().filter(|peer| peer.probe()).collect();
        waiting.retain(|peer| !peer.await_probe(timeout.saturating_sub(start.elapsed())));
        waiting
    }

    fn order(&self, order: Order) {
        _ = self.orders.send(order);
        self.hub.duty.wake();
    }
}

impl Drop for Transport {
    fn drop(&mut self) {
        self.order(Order::Stop);
        // A handler may drop the transport on the reactor's own thread.
        if let Some(reactor) = self.reactor.take_if(|reactor| reactor.thread().id() != thread::current().id())
        {
            _ = reactor.join();
        }
    }
}
