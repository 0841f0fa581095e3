//! The life of one link, as the reactor sees it: dialled or accepted, dropped, resumed, and lost.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use rustix::event::epoll;
use socket2::Socket;

use super::carrier::Fault;
use super::dial::{ANSWER_TIME, Answer, Dial};
use super::gate::Errand;
use super::handshake::{Failure, Handshake, Position, Step};
use super::hub::Hub;
use super::link::Peer;
use super::shared_memory::Rings;
use super::{Addresses, Carrier, LinkEvent};
use crate::runtime::task::lock;

/// The time in which a dropped connection must be resumed.
const GRACE: Duration = Duration::from_millis(1500);
/// The same without a heartbeat. It is longer, so that a link with one reports a death first.
const LONG_GRACE: Duration = Duration::from_secs(8);
const HEARTBEAT: Duration = Duration::from_millis(500);
/// After so long a silence, the dialler looks for a better connection.
const SUSPICIOUS_SILENCE: Duration = Duration::from_secs(3);
const FATAL_SILENCE: Duration = Duration::from_secs(10);
/// An outage between sites is told of when it has lasted this long.
const NOTABLE_OUTAGE: Duration = Duration::from_secs(2);

pub(super) struct Session {
    peer: Arc<Peer>,
    state: State,
    /// The carrier and the peer's incarnation, which the first connection settles.
    settled: Option<(Carrier, u64)>,
    attempt: u64,
    /// Where to dial again. The acceptor has none.
    addresses: Option<Addresses>,
    /// The peer's daemon, if it is at another site.
    far: Option<String>,
    /// When to tell of the present outage.
    notable: Option<Duration>,
    dial: Option<Dial>,
    proof: Option<Proof>,
}

enum State {
    Expected,
    Up { heard: Duration, beaten: Duration },
    Down { until: Duration, why: String },
    Lost,
}

/// The one call of a dial on which this end has proved itself, and waits to be welcomed.
struct Proof {
    answer: Answer,
    rings: Option<Rings>,
    until: Duration,
}

impl Session {
    pub fn new(peer: Arc<Peer>) -> Self {
        Self {
            peer,
            state: State::Expected,
            settled: None,
            attempt: 0,
            addresses: None,
            far: None,
            notable: None,
            dial: None,
            proof: None,
        }
    }

    pub fn dial(&mut self, hub: &Hub, addresses: Addresses, patience: Duration, now: Duration) {
        if matches!(self.state, State::Expected) {
            let ends = hub.gate.as_ref().zip(addresses.site.as_ref());
            let ends = ends.filter(|(gate, site)| gate.site != **site);
            let patience = ends.map_or(patience, |(gate, _)| gate.outage);
            self.state = State::Down { until: now.saturating_add(patience), why: "cannot connect".into() };
            self.far = ends.map(|(_, site)| site.daemon.clone());
            self.dial = Some(match ends {
                Some((gate, site)) => Dial::relayed(hub, gate, &self.peer, &site.daemon, Errand::Call),
                None => Dial::new(hub, &self.peer, &addresses),
            });
            self.addresses = Some(Addresses { local: None, ..addresses });
        }
    }

    /// Takes a connection from a caller that has proved to be this peer, if it may resume the link.
    pub fn accept(&mut self, hub: &Hub, mut handshake: Handshake, theirs: Position, now: Duration) {
        self.take_fault(hub, now);
        let carrier = if handshake.far.is_some() { Carrier::Overlay } else { Carrier::Tcp };
        let resumes = self.settled == Some((carrier, theirs.incarnation)) && handshake.file.is_none();
        let fits = (resumes || self.settled.is_none()) && theirs.attempt > self.attempt;
        if !fits || self.addresses.is_some() || matches!(self.state, State::Lost) {
            return;
        }
        let local = handshake.socket.local_addr().is_ok_and(|address| address.is_unix());
        let rings = handshake.file.take().and_then(|file| Rings::open(&file).ok());
        if local != rings.is_some() {
            return;
        }
        self.attempt = theirs.attempt;
        if handshake.send_position(Step::Welcome, self.position(hub, now), None).is_ok() {
            (self.far, self.dial) = (handshake.far, None);
            self.connect(hub, handshake.socket, rings, theirs, now);
        }
    }

    /// Does what is due. Returns how soon it must be called again, if at all.
    pub fn advance(&mut self, hub: &Hub, now: Duration) -> Option<Duration> {
        self.take_fault(hub, now);
        self.keep_heartbeat(hub, now);
        self.advance_dial(hub, now);
        if let (Some(_), Some(dial)) = (self.notable.take_if(|notable| now >= *notable), &self.dial) {
            hub.handler.link(self.peer.id, LinkEvent::Stalled(dial.report()));
        }
        if let State::Down { until, why } = &self.state
            && (now >= *until || self.proof.is_none() && self.dial.as_ref().is_some_and(Dial::is_hopeless))
        {
            let why = match &self.dial {
                Some(dial) if self.far.is_some() && dial.is_hopeless() => dial.report(),
                Some(dial) => format!("{why} ({})", dial.report()),
                None => why.clone(),
            };
            self.lose(hub, why);
        }
        match self.state {
            _ if self.dial.is_some() => Some(Duration::from_millis(20)),
            State::Down { until, .. } => Some(until - now),
            State::Up { .. } if self.has_heartbeat(hub) => Some(HEARTBEAT),
            _ => None,
        }
    }

    fn take_fault(&mut self, hub: &Hub, now: Duration) {
        let Some(fault) = lock(&self.peer.fault).take() else { return };
        match fault {
            _ if matches!(self.state, State::Lost) => {}
            Fault::Dropped(why) => {
                self.go_down(hub, &why, now);
                self.redial(hub);
            }
            Fault::Departed(why) if !hub.config.heartbeat => {
                self.state = State::Down { until: now + LONG_GRACE, why: why.into() };
            }
            Fault::Departed(why) => self.lose(hub, why.into()),
            Fault::Fatal(why) => self.lose(hub, why),
        }
    }

    /// Through relays, a connection can die at one end and stay open at the other.
    fn has_heartbeat(&self, hub: &Hub) -> bool {
        hub.config.heartbeat || self.far.is_some()
    }

    fn keep_heartbeat(&mut self, hub: &Hub, now: Duration) {
        let (true, State::Up { heard, beaten }) = (self.has_heartbeat(hub), &mut self.state) else { return };
        if now - *beaten >= HEARTBEAT {
            *beaten = now;
            self.peer.acknowledge();
        }
        if self.peer.heard.swap(false, Relaxed) || self.peer.may_be_silent.load(Relaxed) {
            (*heard, self.dial) = (now, None);
        } else if now - *heard >= FATAL_SILENCE && self.far.is_some() {
            self.peer.disconnect();
            self.go_down(hub, "the connection fell silent", now);
            self.redial(hub);
        } else if now - *heard >= FATAL_SILENCE {
            self.lose(hub, format!("the peer has been silent for {} s", FATAL_SILENCE.as_secs()));
        } else if now - *heard >= SUSPICIOUS_SILENCE && self.peer.is_on_tcp() {
            self.redial(hub);
        }
    }

    fn redial(&mut self, hub: &Hub) {
        let errand = if self.addresses.is_some() { Errand::Call } else { Errand::Find };
        self.dial = self.dial.take().or_else(|| match hub.gate.as_ref().zip(self.far.as_ref()) {
            Some((gate, daemon)) => Some(Dial::relayed(hub, gate, &self.peer, daemon, errand)),
            None => self.addresses.as_ref().map(|addresses| Dial::new(hub, &self.peer, addresses)),
        });
    }

    fn advance_dial(&mut self, hub: &Hub, now: Duration) {
        let Some(mut dial) = self.dial.take() else { return };
        if self.proof.is_none()
            && let Some(answer) = dial.advance(hub, &self.peer, now)
        {
            let address = answer.address;
            match self.prove(hub, answer, now) {
                Ok(proof) => self.proof = Some(proof),
                Err(error) => dial.fail(address, error.into(), now),
            }
        }
        if let Some(mut proof) = self.proof.take() {
            let failure = match proof.answer.handshake.receive_position(Step::Welcome) {
                Ok(Some(theirs)) => return self.finish_dial(hub, dial, proof, theirs, now),
                Ok(None) => (now >= proof.until).then(|| Failure::from(io::ErrorKind::TimedOut)),
                Err(failure) => Some(failure),
            };
            match failure {
                Some(failure) => dial.fail(proof.answer.address, failure, now),
                None => self.proof = Some(proof),
            }
        }
        self.dial = Some(dial);
    }

    fn prove(&mut self, hub: &Hub, answer: Answer, now: Duration) -> io::Result<Proof> {
        let rings = answer.address.is_none().then(|| Rings::create(self.peer.index as usize));
        let (rings, file) = rings.transpose().map_err(io::Error::other)?.unzip();
        self.attempt += 1;
        answer.handshake.send_position(Step::Proof, self.position(hub, now), file.as_ref())?;
        // The peer may already be writing into the rings, so they cannot be given up for others.
        let until = if rings.is_some() { Duration::MAX } else { now + ANSWER_TIME };
        Ok(Proof { answer, rings, until })
    }

    fn finish_dial(&mut self, hub: &Hub, dial: Dial, proof: Proof, theirs: Position, now: Duration) {
        if self.settled.is_some_and(|(_, incarnation)| incarnation != theirs.incarnation) {
            return self.lose(hub, "another process has taken the peer's place".into());
        }
        if let Some(why) = dial.fallback.filter(|_| !hub.told_of_fallback.swap(true, Relaxed)) {
            hub.handler.link(self.peer.id, LinkEvent::Fallback(why));
        }
        let Answer { handshake, address } = proof.answer;
        if let Some(addresses) = &mut self.addresses {
            addresses.tcp.sort_by_key(|&known| Some(known) != address);
        }
        _ = epoll::delete(&hub.duty.events, &handshake.socket);
        self.connect(hub, handshake.socket, proof.rings, theirs, now);
    }

    /// Leaves the present connection, if any, so that the count of bytes stands still.
    fn position(&mut self, hub: &Hub, now: Duration) -> Position {
        self.go_down(hub, "the connection stalled", now);
        Position { incarnation: hub.incarnation, attempt: self.attempt, received: self.peer.disconnect() }
    }

    fn connect(&mut self, hub: &Hub, socket: Socket, rings: Option<Rings>, theirs: Position, now: Duration) {
        let carrier = match (&rings, &self.far) {
            (Some(_), _) => Carrier::SharedMemory,
            (None, Some(_)) => Carrier::Overlay,
            (None, None) => Carrier::Tcp,
        };
        let first = self.settled.replace((carrier, theirs.incarnation)).is_none();
        let event = if first { LinkEvent::Up(carrier) } else { LinkEvent::Resumed };
        let announce = || hub.handler.link(self.peer.id, event);
        match self.peer.connect(socket, rings, carrier, theirs.received, announce) {
            Ok(()) => (self.state, self.notable) = (State::Up { heard: now, beaten: now }, None),
            Err(why) => self.lose(hub, why),
        }
    }

    fn go_down(&mut self, hub: &Hub, why: &str, now: Duration) {
        if matches!(self.state, State::Up { .. }) {
            let outage = hub.gate.as_ref().filter(|_| self.far.is_some()).map(|gate| gate.outage);
            let grace = outage.unwrap_or(if hub.config.heartbeat { GRACE } else { LONG_GRACE });
            self.notable = outage.map(|_| now + NOTABLE_OUTAGE);
            let why = format!("{why}, and was not resumed within {} s", grace.as_secs_f64());
            self.state = State::Down { until: now + grace, why };
        }
    }

    fn lose(&mut self, hub: &Hub, why: String) {
        (self.state, self.dial, self.proof) = (State::Lost, None, None);
        self.peer.close();
        hub.handler.link(self.peer.id, LinkEvent::Lost(why));
    }
}
