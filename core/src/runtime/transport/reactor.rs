//! The transport's own thread. It keeps the sessions, and moves the bytes when nobody polls.

use std::mem::MaybeUninit;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use rustix::event::epoll;

use super::Addresses;
use super::acceptor::Acceptor;
use super::duty::{Token, timespec};
use super::hub::Hub;
use super::session::Session;

/// The longest sleep while a time limit runs.
const TICK: Duration = Duration::from_millis(250);

pub(super) enum Order {
    Dial { index: u32, addresses: Addresses, patience: Duration },
    Stop,
}

pub(super) struct Reactor {
    hub: Arc<Hub>,
    acceptor: Acceptor,
    orders: mpsc::Receiver<Order>,
    /// By the index of their peer.
    sessions: Vec<Session>,
    /// The time for which this thread has run. A process that was suspended blames no peer.
    now: Duration,
    next_tick: Option<Duration>,
}

impl Reactor {
    pub fn new(hub: Arc<Hub>, acceptor: Acceptor, orders: mpsc::Receiver<Order>) -> Self {
        Self { hub, acceptor, orders, sessions: Vec::new(), now: Duration::ZERO, next_tick: None }
    }

    pub fn run(mut self) {
        let hub = Arc::clone(&self.hub);
        let (mut events, mut last) = ([MaybeUninit::uninit(); 64], Instant::now());
        self.next_tick = hub.gate.is_some().then_some(Duration::ZERO);
        loop {
            let busy = hub.duty.is_reactors() && self.pump_rings();
            let sleep = if busy { Some(self.now) } else { self.next_tick };
            let sleep = sleep.map(|until| timespec(until.saturating_sub(self.now)));
            let ready = epoll::wait(&hub.duty.events, &mut events, sleep.as_ref());
            let previous = std::mem::replace(&mut last, Instant::now());
            self.now += (last - previous).min(2 * TICK);
            for event in ready.map_or(&[][..], |(ready, _)| ready) {
                if !self.handle(&hub, event.data.into()) {
                    return hub.peers().for_each(|peer| peer.close());
                }
            }
            if self.next_tick.is_some_and(|tick| self.now >= tick) {
                self.next_tick = None;
                self.acceptor.tick(&hub, self.now);
                self.advance_all(&hub);
            }
            self.tick_within((!self.acceptor.is_idle(&hub)).then_some(TICK));
        }
    }

    /// Returns whether there is more to do. If not, the doorbells will tell when there is.
    fn pump_rings(&self) -> bool {
        let hub = &self.hub;
        let sharing = || hub.peers().filter(|peer| peer.ring().is_some());
        let pump = |_| sharing().fold(false, |moved, peer| moved | peer.pump(&*hub.handler));
        (0..2).all(pump) || hub.duty.is_reactors() && !hub.await_rings()
    }

    /// Returns false when the transport has been dropped.
    fn handle(&mut self, hub: &Hub, token: Token) -> bool {
        let now = self.now;
        match token {
            Token::Wake => {
                while let Ok(order) = self.orders.try_recv() {
                    let Order::Dial { index, addresses, patience } = order else { return false };
                    self.session(index).dial(hub, addresses, patience, now);
                }
                self.advance_all(hub);
            }
            Token::Period => hub.duty.end_period(),
            Token::Connections => _ = hub.ready_connections(|peer| peer.pump(&*hub.handler)),
            Token::Doorbell(index) => hub.peer_at(index).answer_doorbell(&*hub.handler),
            Token::Listener(number) => self.acceptor.accept(hub, number, now),
            Token::Berth => self.acceptor.take_call(hub, now),
            Token::Dial(index) => self.advance(hub, index),
            Token::Caller(number) => {
                if let Some((id, position, handshake)) = self.acceptor.hear(hub, number) {
                    let index = hub.peer(id).index;
                    self.session(index).accept(hub, handshake, position, now);
                    self.advance(hub, index);
                }
            }
        }
        true
    }

    fn advance_all(&mut self, hub: &Hub) {
        hub.peers().for_each(|peer| self.advance(hub, peer.index));
    }

    fn advance(&mut self, hub: &Hub, index: u32) {
        let now = self.now;
        let wait = self.session(index).advance(hub, now);
        self.tick_within(wait);
    }

    fn tick_within(&mut self, wait: Option<Duration>) {
        let tick = wait.map(|wait| self.now + wait.min(TICK));
        self.next_tick = self.next_tick.into_iter().chain(tick).min();
    }

    fn session(&mut self, index: u32) -> &mut Session {
        for next in self.sessions.len() as u32..=index {
            self.sessions.push(Session::new(Arc::clone(self.hub.peer_at(next))));
        }
        &mut self.sessions[index as usize]
    }
}
