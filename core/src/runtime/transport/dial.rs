//! The search for an address at which a peer answers: shared memory first, then a race over TCP.
//! To another site there is one route, through the daemon of this one.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use rustix::event::epoll::EventFlags;
use socket2::Socket;

use super::duty::Token;
use super::gate::{Errand, Knock, Request, Verdict};
use super::handshake::{Failure, Handshake};
use super::hub::Hub;
use super::link::Peer;
use super::{Addresses, Gate, shared_memory, tcp};

/// The head start that an address has over the next.
const STAGGER: Duration = Duration::from_millis(100);
/// The time that a TCP address has for each step of the handshake.
pub(super) const ANSWER_TIME: Duration = Duration::from_secs(5);
/// The pause after a failure doubles from the first of these to the second.
const PAUSES: [Duration; 2] = [Duration::from_millis(10), Duration::from_millis(320)];

pub(super) struct Dial {
    /// The call to the peer's Unix socket. TCP waits until that has failed.
    local: Option<Handshake>,
    routes: Vec<Route>,
    /// When the next address that has not been tried may join the race.
    next_start: Duration,
    /// Why shared memory is not used, although the peer is on this host.
    pub fallback: Option<String>,
}

struct Route {
    address: SocketAddr,
    call: Option<Handshake>,
    /// When the call times out, or the next one starts. `None` before the first.
    due: Option<Duration>,
    pause: Duration,
    failure: Option<Failure>,
    /// Present if `address` is the daemon's.
    relay: Option<Relay>,
}

struct Relay {
    request: Request,
    /// Present until the daemon has put the call through.
    knock: Option<Knock>,
}

/// A connection on which the peer has proved itself.
pub(super) struct Answer {
    pub handshake: Handshake,
    /// `None` for the Unix socket.
    pub address: Option<SocketAddr>,
}

impl Dial {
    pub fn new(hub: &Hub, peer: &Peer, addresses: &Addresses) -> Self {
        let name = addresses.local.as_ref().filter(|_| hub.config.shared_memory);
        let local = name.and_then(|name| open(hub, peer, shared_memory::connect(name)).ok());
        let routes = addresses.tcp.iter().map(|&address| Route::new(address, None)).collect();
        Self { local, routes, next_start: Duration::ZERO, fallback: None }
    }

    /// Calls a peer that has registered with `daemon`. The end that does not dial only tries to
    /// find it, so as to learn why it is not called.
    pub fn relayed(hub: &Hub, gate: &Gate, peer: &Peer, daemon: &str, errand: Errand) -> Self {
        let relay = Relay { request: Request::new(errand, &hub.config.secret, peer.id, daemon), knock: None };
        let routes = vec![Route::new(gate.address, Some(relay))];
        Self { local: None, routes, next_start: Duration::ZERO, fallback: None }
    }

    /// Starts the calls that are due, and goes on with those under way.
    pub fn advance(&mut self, hub: &Hub, peer: &Peer, now: Duration) -> Option<Answer> {
        if let Some(call) = &mut self.local {
            match is_answered(call, peer) {
                Ok(false) => return None,
                Ok(true) => return self.local.take().map(|handshake| Answer { handshake, address: None }),
                Err(failure) => self.fail(None, failure, now),
            }
        }
        for index in 0..self.routes.len() {
            let racing = self.routes.iter().any(|route| route.call.is_some());
            let route = &mut self.routes[index];
            if route.due.is_none() {
                if racing && now < self.next_start {
                    break;
                }
                (route.due, self.next_start) = (Some(now), now + STAGGER);
            }
            match route.advance(hub, peer, now) {
                Ok(false) => {}
                Ok(true) => {
                    return route
                        .call
                        .take()
                        .map(|handshake| Answer { handshake, address: Some(route.address) });
                }
                Err(failure) => route.fail(failure, now),
            }
        }
        None
    }

    /// Notes that the call to `address`, or else to the Unix socket, has come to nothing.
    pub fn fail(&mut self, address: Option<SocketAddr>, failure: Failure, now: Duration) {
        match self.routes.iter_mut().find(|route| Some(route.address) == address) {
            Some(route) => route.fail(failure, now),
            None => {
                self.local = None;
                self.fallback = Some(describe(Some(&failure)));
            }
        }
    }

    /// Whether every address has refused.
    pub fn is_hopeless(&self) -> bool {
        self.local.is_none() && self.routes.iter().all(Route::has_refused)
    }

    /// What went wrong at each address.
    pub fn report(&self) -> String {
        if self.local.is_some() {
            return "it is on this host, and gives no answer".into();
        }
        let reports: Vec<_> = self.routes.iter().map(Route::report).collect();
        if reports.is_empty() { "it has no TCP address".into() } else { reports.join("; ") }
    }
}

impl Route {
    fn new(address: SocketAddr, relay: Option<Relay>) -> Self {
        Self { address, call: None, due: None, pause: PAUSES[0], failure: None, relay }
    }

    fn advance(&mut self, hub: &Hub, peer: &Peer, now: Duration) -> Result<bool, Failure> {
        if self.call.is_none() && Some(now) >= self.due && !self.has_refused() {
            self.call = Some(match (&mut self.relay, &hub.gate) {
                (Some(relay), Some(gate)) => relay.open(hub, gate, peer)?,
                _ => open(hub, peer, tcp::connect(self.address))?,
            });
            self.due = Some(now + ANSWER_TIME);
        }
        let Some(call) = &mut self.call else { return Ok(false) };
        let is_through = match (&mut self.relay, &hub.gate) {
            (Some(relay), Some(gate)) => relay.advance(gate, call, Some(now) >= self.due)?,
            _ => true,
        };
        let answered = is_through && is_answered(call, peer)?;
        if !answered && Some(now) >= self.due { Err(io::ErrorKind::TimedOut.into()) } else { Ok(answered) }
    }

    fn fail(&mut self, failure: Failure, now: Duration) {
        (self.call, self.failure, self.due) = (None, Some(failure), Some(now + self.pause));
        self.pause = PAUSES[1].min(2 * self.pause);
    }

    fn has_refused(&self) -> bool {
        matches!(self.failure, Some(Failure::Refused(_)))
    }

    fn report(&self) -> String {
        match (&self.relay, &self.failure) {
            (None, failure) => format!("{}: {}", self.address, describe(failure.as_ref())),
            (Some(_), Some(Failure::Refused(why))) => why.clone(),
            (Some(relay), None) => format!("no answer from site `{}`", relay.request.daemon),
            (Some(_), failure) => describe(failure.as_ref()),
        }
    }
}

impl Relay {
    fn open(&mut self, hub: &Hub, gate: &Gate, peer: &Peer) -> Result<Handshake, Failure> {
        let call = open(hub, peer, tcp::connect_to_daemon(gate.address));
        let mut call = call.map_err(|error| at_gate(gate, &error))?;
        (call.far, self.knock) = (Some(self.request.daemon.clone()), Some(Knock::new(&gate.token)?));
        Ok(call)
    }

    /// Returns whether the call has been put through.
    fn advance(&mut self, gate: &Gate, call: &Handshake, is_late: bool) -> Result<bool, Failure> {
        let far = &self.request.daemon;
        let broken = |why| Err(io::Error::other(why).into());
        let silent = || broken(format!("site `{far}` is reached, but the process there is silent"));
        let Some(knock) = &mut self.knock else { return if is_late { silent() } else { Ok(true) } };
        let Some(reply) = knock.ask(&call.socket, &self.request).map_err(|error| at_gate(gate, &error))?
        else {
            return match (is_late, knock.has_asked()) {
                (false, _) => Ok(false),
                (true, false) => Err(at_gate(gate, &io::ErrorKind::TimedOut.into())),
                (true, true) => broken(format!("no answer from site `{far}`")),
            };
        };
        self.knock = None;
        match reply.verdict {
            Verdict::Through if self.request.errand == Errand::Find => silent(),
            Verdict::Through => Ok(true),
            Verdict::Blocked => broken(reply.text),
            Verdict::Refused => Err(Failure::Refused(reply.text)),
        }
    }
}

fn at_gate(gate: &Gate, error: &io::Error) -> Failure {
    let way = if gate.is_tunnel { "through the ssh tunnel at" } else { "at" };
    let why =
        format!("cannot reach the daemon of site `{}` {way} {}: {error}", gate.site.daemon, gate.address);
    if error.kind() == io::ErrorKind::InvalidData {
        Failure::Refused(why)
    } else {
        io::Error::other(why).into()
    }
}

fn open(hub: &Hub, peer: &Peer, socket: io::Result<Socket>) -> io::Result<Handshake> {
    let socket = socket?;
    hub.duty.watch(&socket, Token::Dial(peer.index), EventFlags::IN | EventFlags::OUT | EventFlags::ET)?;
    Handshake::new(socket, &hub.config)
}

fn is_answered(call: &mut Handshake, peer: &Peer) -> Result<bool, Failure> {
    match call.call()? {
        Some(id) if id != peer.id => Err(Failure::Refused("it is another process of this run".into())),
        id => Ok(id.is_some()),
    }
}

fn describe(failure: Option<&Failure>) -> String {
    match failure {
        Some(Failure::Refused(why)) => format!("refused, as {why}"),
        Some(Failure::Broken(error)) => error.to_string(),
        None => "no answer".into(),
    }
}
