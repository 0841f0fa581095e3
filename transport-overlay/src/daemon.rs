//! The daemon: one thread, which sleeps on all its sockets and never blocks on any.

mod lobby;
mod peers;
mod switchboard;

use std::collections::{BTreeMap, VecDeque};
use std::io::{self, Write};
use std::net::{SocketAddr, TcpListener};
use std::time::{Duration, Instant};

use rustix::event::epoll::EventFlags;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use socket2::{Domain, Socket, TcpKeepalive, Type};
use titin_core::runtime::transport::Secret;

use crate::Config;
use crate::circuit::Circuit;
use crate::frame::Frame;
use crate::keys::{self, Identity};
use crate::link::{Link, Place};
use crate::poller::{Poller, Token};
use crate::registry::Registry;
use crate::status::{LinkStatus, Route, Source, Status};
use crate::tls::Tls;
use crate::topology::Topology;
use crate::window::Budget;
use lobby::Lobby;
use peers::Dialler;

const TICK: Duration = Duration::from_millis(250);
/// The time that a client or a peer has to prove itself, and a call to be answered.
const HANDSHAKE_TIME: Duration = Duration::from_secs(10);
/// The most that is read from a stream at a time.
const READ: usize = 256 << 10;
/// What the kernel takes from a client ahead of the link. A small message cannot overtake it.
const CLIENT_BUFFER: usize = 256 << 10;

pub(crate) struct Daemon {
    config: Config,
    source: Source,
    token: Secret,
    tls: Tls,
    poller: Poller,
    lobby: Lobby,
    dialler: Dialler,
    links: BTreeMap<u64, Link>,
    topology: Topology,
    registry: Registry,
    circuits: BTreeMap<u64, Circuit>,
    budget: Budget,
    /// The ends that may have something to move.
    ready: VecDeque<Place>,
    /// The streams, by link, that were not read to their end.
    unread: Vec<(u64, usize)>,
    buffer: Box<[u8]>,
    frames: Vec<Frame>,
    last_id: u64,
    started: Instant,
    beaten: Instant,
    now: Instant,
    is_stopped: bool,
}

impl Daemon {
    pub fn new(config: Config) -> Result<Self, String> {
        let (identity, token) = (Identity::read(&config)?, keys::token(&config)?);
        if let Some(peer) = config.peers.iter().find(|peer| peer.key == identity.public) {
            return Err(format!("the peer `{}` has this site's own key; each site makes its own", peer.name));
        }
        let tls =
            Tls::new(&identity, &config.peers).map_err(|error| format!("cannot set TLS up: {error}"))?;
        let unable = |error: io::Error| format!("the daemon cannot start: {error}");
        let poller = Poller::new().map_err(unable)?;
        let open = |address, token| {
            let listener = listen(address, token == Token::LocalListener);
            listener.and_then(|listener| poller.watch(&listener, token).map(|()| listener)).map_err(|error| {
                let advice = match error.kind() {
                    io::ErrorKind::AddrInUse => {
                        "; a daemon may be running already, or else choose another port"
                    }
                    io::ErrorKind::AddrNotAvailable => "; is this the login node that the file is for?",
                    _ => "",
                };
                format!("cannot listen on {address}: {error}{advice}")
            })
        };
        let local = open(config.local, Token::LocalListener)?;
        let lobby =
            Lobby::new(local, config.listen.map(|address| open(address, Token::PeerListener)).transpose()?);
        // So that it can be found after `local` has been edited.
        _ = std::fs::write(config.beside("address"), config.local.to_string());
        let files = getrlimit(Resource::Nofile).maximum;
        _ = setrlimit(Resource::Nofile, Rlimit { current: files, maximum: files });

        let (now, mut topology) = (Instant::now(), Topology::new(&config.name));
        for peer in &config.peers {
            let fault =
                if peer.dial.is_some() { "it is being dialled" } else { "it has not dialled this site" };
            topology.set(&peer.name, Some(fault));
        }
        Ok(Self {
            dialler: Dialler::new(&poller, config.peers.len(), now).map_err(unable)?,
            budget: Budget { limit: config.buffer, granted: 0, busy: 0 },
            source: config.source(),
            config,
            token,
            tls,
            poller,
            lobby,
            links: BTreeMap::new(),
            topology,
            registry: Registry::default(),
            circuits: BTreeMap::new(),
            ready: VecDeque::new(),
            unread: Vec::new(),
            buffer: vec![0; READ].into(),
            frames: Vec::new(),
            last_id: 0,
            started: now,
            beaten: now,
            now,
            is_stopped: false,
        })
    }

    /// Serves until a client says stop.
    pub fn run(mut self) {
        log(&format!("site `{}` serves its clients on {}", self.config.name, self.config.local));
        let (mut events, mut next_tick) = (Vec::new(), self.now);
        while !self.is_stopped {
            let crowded = self.links.values().filter(|link| !link.waiting.is_empty());
            let due = crowded.filter_map(|link| link.throttle.as_ref()?.due()).fold(next_tick, Instant::min);
            let is_busy = !self.ready.is_empty() || !self.unread.is_empty() || self.has_room_for_waiters();
            self.poller.wait(if is_busy { Duration::ZERO } else { due - self.now }, &mut events);
            self.now = Instant::now();
            for (link, index) in std::mem::take(&mut self.unread) {
                self.serve_stream(link, index, EventFlags::empty());
            }
            events.drain(..).for_each(|(token, flags)| self.handle(token, flags));
            self.move_data();
            if self.now >= next_tick {
                next_tick = self.now + TICK;
                self.tick_lobby();
                self.tick_links();
                self.tick_circuits();
            }
        }
        log("stopped by a client");
    }

    fn handle(&mut self, token: Token, flags: EventFlags) {
        match token {
            Token::Dialled => self.take_dialled(),
            Token::LocalListener | Token::PeerListener => self.accept(token == Token::LocalListener),
            Token::Visitor(id) => self.hear_visitor(id, flags),
            Token::Berth(id) if flags != EventFlags::OUT => self.registry.vacate(id, self.now),
            Token::Berth(_) => {}
            Token::Client(id, side) => self.hear_client((id, side), flags),
            Token::Stream(link, index) => self.serve_stream(link, index, flags),
        }
    }

    fn new_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }

    fn connections(&self) -> usize {
        self.registry.berths() + self.circuits.len()
    }

    fn status(&self) -> Status {
        let link = |(index, peer): (usize, &crate::config::Peer)| {
            let fault = self.topology.fault(&self.config.name, &peer.name).map(String::from);
            let mut status = LinkStatus { peer: peer.name.clone(), fault, ..LinkStatus::default() };
            for link in self.links.values().filter(|link| link.peer == index && link.is_up) {
                status.streams = link.streams.len() - 1;
                status.round_trip_seconds = link.round_trip.map(|time| time.as_secs_f64());
                status.sent_bytes += link.sent.total;
                status.received_bytes += link.received.total;
                status.sent_per_second += link.sent.rate;
                status.received_per_second += link.received.rate;
            }
            status
        };
        let route = |to: &str| {
            let (sites, fault) = self.topology.route(to);
            Route { to: to.into(), sites, fault }
        };
        Status {
            format: 1,
            site: self.config.name.clone(),
            version: env!("CARGO_PKG_VERSION").into(),
            pid: std::process::id(),
            source: self.source.clone(),
            seconds: (self.now - self.started).as_secs(),
            runs: self.registry.runs(),
            circuits: self.circuits.len(),
            connections: self.connections(),
            connection_limit: self.config.connections,
            buffer_bytes: self.budget.granted,
            buffer_limit: self.budget.limit,
            links: self.config.peers.iter().enumerate().map(link).collect(),
            routes: self.topology.sites().into_iter().map(route).collect(),
            refusal: self.lobby.refusal.clone(),
        }
    }
}

/// An accepted socket inherits these options.
fn listen(address: SocketAddr, is_local: bool) -> io::Result<TcpListener> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM.nonblocking(), None)?;
    socket.set_reuse_address(true)?;
    socket.set_tcp_nodelay(true)?;
    if is_local {
        let period = Duration::from_secs(5);
        socket.set_tcp_keepalive(
            &TcpKeepalive::new().with_time(period).with_interval(period).with_retries(3),
        )?;
        socket.set_recv_buffer_size(CLIENT_BUFFER)?;
    }
    socket.bind(&address.into())?;
    socket.listen(i32::MAX)?;
    Ok(socket.into())
}

fn log(text: &str) {
    let line = format!("{:.3} {}\n", jiff::Timestamp::now(), text.replace(char::is_control, " "));
    // Standard error may be closed.
    _ = io::stderr().write_all(line.as_bytes());
}
