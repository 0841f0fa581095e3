//! The listening sockets, and the callers that have yet to prove the secret.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::time::Duration;

use rustix::event::epoll::{self, EventFlags};
use rustix::net::{SocketFlags, accept_with};
use socket2::Socket;

use super::berth::Berth;
use super::duty::Token;
use super::handshake::{Handshake, Position};
use super::hub::Hub;
use super::{Addresses, Listen, PeerId, shared_memory, tcp};

/// The most handshakes at a time. One more displaces the oldest, a silent one if there is any.
const MOST_CALLERS: usize = 128;
/// The time that a caller has to prove the secret.
const HANDSHAKE_TIME: Duration = Duration::from_secs(10);
/// Callers are let in so many at a time, so that a flood cannot displace one before it is heard.
const BATCH: usize = 16;

#[derive(Default)]
pub(super) struct Acceptor {
    listeners: Vec<Socket>,
    /// Listeners that failed, as for lack of descriptors, and rest until the next tick.
    resting: Vec<u32>,
    callers: BTreeMap<u32, Caller>,
    calls: u32,
    berth: Berth,
}

struct Caller {
    handshake: Handshake,
    since: Duration,
}

impl Acceptor {
    pub fn listen(hub: &Hub) -> io::Result<(Self, Addresses)> {
        let (mut listeners, tcp) = tcp::listen(&hub.config.listen)?;
        let shares = hub.config.shared_memory && hub.config.listen != Listen::Nowhere;
        let (listener, local) = shares.then(shared_memory::listen).transpose()?.unzip();
        listeners.extend(listener);
        for (number, listener) in (0..).zip(&listeners) {
            hub.duty.watch(listener, Token::Listener(number), EventFlags::IN)?;
        }
        let site = hub.gate.as_ref().map(|gate| gate.site.clone());
        Ok((Self { listeners, ..Self::default() }, Addresses { tcp, local, site }))
    }

    pub fn accept(&mut self, hub: &Hub, number: u32, now: Duration) {
        for _ in 0..BATCH {
            match accept_with(&self.listeners[number as usize], SocketFlags::CLOEXEC | SocketFlags::NONBLOCK)
            {
                // A caller that cannot be let in sees its connection close, and dials again.
                Ok(socket) => _ = self.admit(hub, socket.into(), None, now),
                Err(error) if error.kind() == ErrorKind::WouldBlock => return,
                Err(_) => {
                    self.resting.push(number);
                    return self.set_interest(hub, number, EventFlags::empty());
                }
            }
        }
    }

    /// Lets in a caller from another site, if one has come.
    pub fn take_call(&mut self, hub: &Hub, now: Duration) {
        if let Some((socket, daemon)) = self.berth.hear(hub, now) {
            _ = self.admit(hub, socket, Some(daemon), now);
        }
    }

    fn admit(&mut self, hub: &Hub, socket: Socket, far: Option<String>, now: Duration) -> io::Result<()> {
        if self.callers.len() >= MOST_CALLERS {
            let worst = self.callers.iter().min_by_key(|(_, c)| (c.handshake.has_greeted(), c.since));
            worst.map(|(&number, _)| number).and_then(|number| self.callers.remove(&number));
        }
        self.calls = self.calls.wrapping_add(1);
        hub.duty.watch(&socket, Token::Caller(self.calls), EventFlags::IN | EventFlags::ET)?;
        let mut handshake = Handshake::new(socket, &hub.config)?;
        handshake.far = far;
        self.callers.insert(self.calls, Caller { handshake, since: now });
        Ok(())
    }

    /// Goes on with a handshake, and gives it up once the caller has proved to be a peer.
    pub fn hear(&mut self, hub: &Hub, number: u32) -> Option<(PeerId, Position, Handshake)> {
        let answer = self.callers.get_mut(&number)?.handshake.answer().transpose()?;
        let handshake = self.callers.remove(&number)?.handshake;
        _ = epoll::delete(&hub.duty.events, &handshake.socket);
        answer.ok().map(|(peer, position)| (peer, position, handshake))
    }

    pub fn tick(&mut self, hub: &Hub, now: Duration) {
        self.callers.retain(|_, caller| now - caller.since < HANDSHAKE_TIME);
        self.berth.keep(hub, now);
        for number in std::mem::take(&mut self.resting) {
            self.set_interest(hub, number, EventFlags::IN);
        }
    }

    pub fn is_idle(&self, hub: &Hub) -> bool {
        self.callers.is_empty() && self.resting.is_empty() && self.berth.is_settled(hub)
    }

    fn set_interest(&self, hub: &Hub, number: u32, flags: EventFlags) {
        let listener = &self.listeners[number as usize];
        _ = epoll::modify(&hub.duty.events, listener, Token::Listener(number).into(), flags);
    }
}
