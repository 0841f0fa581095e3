//! What a transport shares between its reactor and the threads that poll.

use std::collections::HashMap;
use std::io;
use std::mem::MaybeUninit;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use rustix::event::epoll;

use super::duty::{Duty, timespec};
use super::link::Peer;
use super::{Config, Gate, Handler, PeerId};
use crate::runtime::task::lock;

/// With so few TCP connections, reading each is quicker than asking which to read.
const FEW_CONNECTIONS: usize = 2;

pub(super) struct Hub {
    pub config: Config,
    pub gate: Option<Gate>,
    pub handler: Arc<dyn Handler>,
    pub duty: Arc<Duty>,
    /// Tells this transport from another that takes the same name.
    pub incarnation: u64,
    pub told_of_fallback: AtomicBool,
    /// It only grows, so polls walk it without a lock.
    peers: boxcar::Vec<Arc<Peer>>,
    by_id: Mutex<HashMap<PeerId, Arc<Peer>>>,
}

impl Hub {
    pub fn new(config: Config, gate: Option<Gate>, handler: Arc<dyn Handler>) -> io::Result<Self> {
        Ok(Self {
            config,
            gate,
            handler,
            duty: Arc::new(Duty::new()?),
            incarnation: PeerId::random().0,
            told_of_fallback: false.into(),
            peers: boxcar::Vec::new(),
            by_id: Mutex::default(),
        })
    }

    pub fn peer(&self, id: PeerId) -> Arc<Peer> {
        let mut by_id = lock(&self.by_id);
        let index = by_id.len() as u32;
        let peer = by_id.entry(id).or_insert_with(|| {
            let peer = Arc::new(Peer::new(id, index, Arc::clone(&self.duty)));
            self.peers.push(Arc::clone(&peer));
            peer
        });
        Arc::clone(peer)
    }

    #[inline]
    pub fn peers(&self) -> impl Iterator<Item = &Arc<Peer>> {
        (0..self.peers.count()).filter_map(|index| self.peers.get(index))
    }

    pub fn peer_at(&self, index: u32) -> &Arc<Peer> {
        &self.peers[index as usize]
    }

    pub fn poll(&self) -> bool {
        self.duty.claim(|| self.peers().filter_map(|peer| peer.ring()).for_each(|ring| ring.stay_awake()));
        let few = self.duty.connection_count.load(Relaxed) <= FEW_CONNECTIONS;
        let pump = |peer: &Peer| peer.pump_out() | peer.pump_in(&*self.handler);
        let mut moved = !few && self.ready_connections(pump);
        for peer in self.peers() {
            moved |= match peer.ring() {
                Some(ring) if !ring.has_record() => peer.pump_out(),
                Some(_) => pump(peer),
                None => few && peer.is_on_tcp() && pump(peer),
            };
        }
        moved
    }

    pub fn rest(&self) {
        if self.duty.release() && !self.await_rings() {
            self.duty.wake();
        }
    }

    /// Asks for the doorbells. Returns false if a ring already has work.
    pub fn await_rings(&self) -> bool {
        self.peers().all(|peer| peer.await_rings())
    }

    /// Applies `pump` to the peers whose TCP connections have work.
    pub fn ready_connections(&self, pump: impl Fn(&Peer) -> bool) -> bool {
        let mut events = [MaybeUninit::uninit(); 32];
        let ready = epoll::wait(&self.duty.connections, &mut events, Some(&timespec(Duration::ZERO)));
        let Ok((ready, _)) = ready else { return false };
        ready.iter().fold(false, |moved, event| moved | pump(self.peer_at({ event.data }.u64() as u32)))
    }
}
