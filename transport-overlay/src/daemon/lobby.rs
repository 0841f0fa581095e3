//! The listening sockets, and the callers that have yet to prove who they are.

use std::collections::BTreeMap;
use std::io::{ErrorKind, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::time::{Duration, Instant};

use rustix::event::epoll::EventFlags;
use titin_core::runtime::transport::gate::{Errand, Knock, Reply, Request, Verdict};

use super::{Daemon, HANDSHAKE_TIME, log};
use crate::circuit::End;
use crate::frame::Frame;
use crate::poller::Token;
use crate::stream::Stream;

/// The most handshakes at a time on each port. One more displaces the oldest, a silent one first.
const MOST_VISITORS: usize = 128;
/// Callers are let in so many at a time, so that a flood cannot displace one before it is heard.
const BATCH: usize = 16;
/// Strangers cannot fill the log faster than this.
const LOG_PAUSE: Duration = Duration::from_secs(60);

pub(super) struct Lobby {
    local: TcpListener,
    wide: Option<TcpListener>,
    visitors: BTreeMap<u64, Visitor>,
    pub refusal: Option<String>,
    logged: Option<Instant>,
}

struct Visitor {
    kind: Kind,
    from: SocketAddr,
    since: Instant,
    has_spoken: bool,
}

enum Kind {
    Client(TcpStream, Box<Knock>),
    Peer(Box<Stream>),
    /// A client with the part of its reply that it has not yet taken.
    Leaving(TcpStream, Vec<u8>),
}

impl Lobby {
    pub fn new(local: TcpListener, wide: Option<TcpListener>) -> Self {
        Self { local, wide, visitors: BTreeMap::new(), refusal: None, logged: None }
    }

    fn make_room(&mut self, is_local: bool) {
        let alike =
            self.visitors.iter().filter(|(_, visitor)| matches!(visitor.kind, Kind::Peer(_)) != is_local);
        if alike.clone().count() >= MOST_VISITORS {
            let worst = alike.min_by_key(|&(&id, visitor)| (visitor.has_spoken, id)).map(|(&id, _)| id);
            worst.and_then(|id| self.visitors.remove(&id));
        }
    }
}

impl Daemon {
    pub(super) fn accept(&mut self, is_local: bool) {
        for taken in 0..=BATCH {
            let listener = if is_local { Some(&self.lobby.local) } else { self.lobby.wide.as_ref() };
            let Some(listener) = listener else { return };
            if taken == BATCH {
                _ = self
                    .poller
                    .watch(listener, if is_local { Token::LocalListener } else { Token::PeerListener });
                return;
            }
            // For lack of descriptors, too, the caller stays in the queue until the next tick.
            let Ok((socket, from)) = listener.accept() else { return };
            let id = self.new_id();
            // A caller that cannot be let in sees its connection close, and dials again.
            let watched =
                socket.set_nonblocking(true).and_then(|()| self.poller.watch(&socket, Token::Visitor(id)));
            let kind = watched.ok().and_then(|()| match is_local {
                true => Some(Kind::Client(socket, Knock::new(&self.token).ok()?.into())),
                false => {
                    Some(Kind::Peer(Stream::new(socket, self.tls.accept().ok()?, self.now).ok()?.into()))
                }
            });
            if let Some(kind) = kind {
                self.lobby.make_room(is_local);
                self.lobby.visitors.insert(id, Visitor { kind, from, since: self.now, has_spoken: false });
            }
        }
    }

    pub(super) fn hear_visitor(&mut self, id: u64, flags: EventFlags) {
        let Some(mut visitor) = self.lobby.visitors.remove(&id) else { return };
        visitor.has_spoken |= flags.contains(EventFlags::IN);
        let kind = match visitor.kind {
            Kind::Client(socket, mut knock) => match knock.hear(&socket) {
                Ok(None) => Ok(Some(Kind::Client(socket, knock))),
                Ok(Some(request)) => Ok(self.serve(socket, request)),
                Err(error) if error.kind() == ErrorKind::InvalidData => Err(error.to_string()),
                Err(_) => Ok(None),
            },
            Kind::Peer(stream) => self.hear_peer(stream, flags),
            Kind::Leaving(socket, rest) => Ok(see_off(socket, rest)),
        };
        match kind {
            Ok(Some(kind)) => drop(self.lobby.visitors.insert(id, Visitor { kind, ..visitor })),
            Ok(None) => {}
            Err(cause) => {
                let refusal = self.lobby.refusal.insert(format!("{}: {cause}", visitor.from.ip()));
                if self.lobby.logged.is_none_or(|logged| self.now - logged >= LOG_PAUSE) {
                    self.lobby.logged = Some(self.now);
                    log(&format!("refused {refusal}"));
                }
            }
        }
    }

    fn hear_peer(&mut self, mut stream: Box<Stream>, flags: EventFlags) -> Result<Option<Kind>, String> {
        let mut frames = Vec::new();
        stream.readiness.note(flags);
        stream.flush();
        // TLS bounds what comes before the proof of a key.
        while stream.readiness.has_input && frames.is_empty() {
            stream.receive(&mut self.buffer, &mut frames, self.now)?;
        }
        match frames.into_iter().next() {
            None => Ok(Some(Kind::Peer(stream))),
            Some(Frame::Signal(hello)) => self.admit_stream(*stream, hello).map(|()| None),
            Some(Frame::Data(_)) => Err("it did not say who it is".into()),
        }
    }

    /// Takes up the request of a client that has proved the token.
    fn serve(&mut self, socket: TcpStream, request: Request) -> Option<Kind> {
        let (verdict, text) = match request.errand {
            Errand::Status => (Verdict::Through, serde_json::to_string(&self.status()).unwrap_or_default()),
            Errand::Stop => {
                self.is_stopped = true;
                (Verdict::Through, String::new())
            }
            Errand::Await | Errand::AwaitThroughTunnel => match self.fullness() {
                Some(cause) => (Verdict::Blocked, cause),
                None => {
                    let (id, key) = (self.new_id(), (request.run, request.number));
                    self.poller.watch(&socket, Token::Berth(id)).ok()?;
                    self.registry.park(
                        key,
                        id,
                        socket,
                        request.errand == Errand::AwaitThroughTunnel,
                        self.now,
                    );
                    self.connect(&key);
                    return None;
                }
            },
            Errand::Call | Errand::Find | Errand::Ping => match self.topology.route(&request.daemon) {
                (_, Some(fault)) => (Verdict::Blocked, fault),
                (route, None) => {
                    let id = self.new_id();
                    self.poller.watch(&socket, Token::Client(id, 0)).ok()?;
                    self.open(id, End::client(socket), route, request);
                    return None;
                }
            },
        };
        see_off(socket, Reply { verdict, text }.to_bytes())
    }

    pub(super) fn tick_lobby(&mut self) {
        self.lobby.visitors.retain(|_, visitor| self.now - visitor.since < HANDSHAKE_TIME);
        self.accept(true);
        self.accept(false);
    }
}

fn see_off(mut socket: TcpStream, mut reply: Vec<u8>) -> Option<Kind> {
    while !reply.is_empty() {
        match socket.write(&reply) {
            Ok(count) => drop(reply.drain(..count)),
            Err(error) if error.kind() == ErrorKind::WouldBlock => return Some(Kind::Leaving(socket, reply)),
            Err(_) => break,
        }
    }
    None
}
