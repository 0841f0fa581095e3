//! The life of a link: dialled or accepted, up, and down with its cause.

use std::io::{self, IoSlice};
use std::net::{TcpStream, ToSocketAddrs};
use std::os::fd::OwnedFd;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use rustix::event::epoll::EventFlags;
use rustix::event::{EventfdFlags, eventfd};
use titin_core::runtime::transport::PeerId;

use super::{Daemon, HANDSHAKE_TIME, log};
use crate::config::MOST_STREAMS;
use crate::frame::{Frame, Signal};
use crate::link::Link;
use crate::poller::{Poller, Token};
use crate::stream::Stream;
use crate::tls;
use crate::topology::Record;

const CONNECT_TIME: Duration = Duration::from_secs(3);
/// The pause after a failure doubles from the first of these to the second.
const PAUSES: [Duration; 2] = [Duration::from_millis(100), Duration::from_secs(2)];
const BEAT: Duration = Duration::from_secs(1);

type Dialled = (usize, io::Result<Vec<TcpStream>>);

/// Looking a name up blocks, so each attempt has a thread.
pub(super) struct Dialler {
    wake: Arc<OwnedFd>,
    sender: mpsc::Sender<Dialled>,
    results: mpsc::Receiver<Dialled>,
    /// By peer: when to dial next, unless a thread is at it, and the pause after that.
    turns: Vec<(Option<Instant>, Duration)>,
}

impl Dialler {
    pub fn new(poller: &Poller, peers: usize, now: Instant) -> io::Result<Self> {
        let wake = eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?;
        poller.watch(&wake, Token::Dialled)?;
        let (sender, results) = mpsc::channel();
        Ok(Self { wake: wake.into(), sender, results, turns: vec![(Some(now), PAUSES[0]); peers] })
    }

    fn start(&mut self, peer: usize, address: String, count: usize) {
        let (wake, sender) = (Arc::clone(&self.wake), self.sender.clone());
        let dial = move || {
            _ = sender.send((peer, connect(&address, count)));
            _ = rustix::io::write(wake, &1u64.to_ne_bytes());
        };
        if std::thread::Builder::new().spawn(dial).is_ok() {
            self.turns[peer].0 = None;
        }
    }
}

fn connect(address: &str, count: usize) -> io::Result<Vec<TcpStream>> {
    let mut outcome = Err(io::Error::other("it has no address"));
    for address in address.to_socket_addrs()? {
        outcome = outcome
            .or_else(|_| (0..count).map(|_| TcpStream::connect_timeout(&address, CONNECT_TIME)).collect());
    }
    outcome
}

impl Daemon {
    pub(super) fn take_dialled(&mut self) {
        while let Ok((peer, sockets)) = self.dialler.results.try_recv() {
            let (due, pause) = &mut self.dialler.turns[peer];
            (*due, *pause) = (Some(self.now + *pause), PAUSES[1].min(2 * *pause));
            if let Err(error) = sockets.and_then(|sockets| self.greet(peer, sockets)) {
                let address = self.config.peers[peer].dial.as_deref().unwrap_or_default();
                self.announce(peer, &format!("cannot connect to {address}: {error}"));
            }
        }
    }

    fn greet(&mut self, peer: usize, sockets: Vec<TcpStream>) -> io::Result<()> {
        let (id, count, config) = (self.new_id(), sockets.len(), &self.config.peers[peer]);
        let mut link = Link::new(peer, config, PeerId::random().0, true, count, self.now);
        for (index, socket) in sockets.into_iter().enumerate() {
            self.poller.watch(&socket, Token::Stream(id, index))?;
            let mut stream = Stream::new(socket, self.tls.dial(peer).map_err(io::Error::other)?, self.now)?;
            let (from, to) = (self.config.name.clone(), config.name.clone());
            stream.send(&[IoSlice::new(
                &Signal::Hello { from, to, link: link.nonce, index, count }.to_bytes(),
            )]);
            link.streams[index] = Some(stream);
        }
        self.links.insert(id, link);
        Ok(())
    }

    /// Adds a stream on which a peer has proved its key to the link that it names.
    pub(super) fn admit_stream(&mut self, mut stream: Stream, hello: Signal) -> Result<(), String> {
        let key = tls::peer_key(&stream.tls);
        let peer = self.config.peers.iter().position(|peer| Some(peer.key) == key);
        let (Some(peer), Signal::Hello { from, to, link: nonce, index, count }) = (peer, hello) else {
            return Err("it did not say who it is".into());
        };
        let (own, pinned) = (&self.config.name, &self.config.peers[peer].name);
        let refusal = match () {
            () if to != *own => Some(format!("the site that was dialled as `{to}` is named `{own}`")),
            () if from != *pinned => Some(format!("`{own}` has pinned the key of `{from}` as `{pinned}`")),
            () if index >= count || !(2..=MOST_STREAMS + 1).contains(&count) => {
                Some("the streams are miscounted".into())
            }
            () => None,
        };
        if let Some(refusal) = refusal {
            stream.send(&[IoSlice::new(&Signal::Refuse(refusal.clone()).to_bytes())]);
            return Err(refusal);
        }
        // A peer dials again only when it has given its last link up.
        let former = self.links.iter().find(|(_, link)| link.peer == peer && !link.is_dialled);
        let id = match former.map(|(&id, link)| (id, link.nonce == nonce && !link.is_up)) {
            Some((id, true)) => id,
            former => {
                former.into_iter().for_each(|(id, _)| self.drop_link(id, "it has dialled anew"));
                self.new_id()
            }
        };
        self.poller.watch(&stream.socket, Token::Stream(id, index)).map_err(|error| error.to_string())?;
        let new = || Link::new(peer, &self.config.peers[peer], nonce, false, count, self.now);
        let link = self.links.entry(id).or_insert_with(new);
        *link.streams.get_mut(index).ok_or("the streams are miscounted")? = Some(stream);
        if link.streams.iter().all(Option::is_some) {
            link.signal(&Signal::Welcome);
            self.raise(id);
        }
        Ok(())
    }

    fn raise(&mut self, id: u64) {
        let Some(link) = self.links.get_mut(&id) else { return };
        link.is_up = true;
        self.topology.records().for_each(|record| link.signal(&Signal::Record(record.clone())));
        link.beat(self.now);
        let peer = link.peer;
        self.dialler.turns[peer].1 = PAUSES[0];
        self.announce(peer, "");
    }

    /// The newest link that is up.
    pub(super) fn link_to(&self, site: &str) -> Option<u64> {
        let leads_there = |link: &Link| link.is_up && self.config.peers[link.peer].name == site;
        self.links.iter().rev().find(|(_, link)| leads_there(link)).map(|(&id, _)| id)
    }

    /// Tells all sites whether a peer is linked, and if not, the cause.
    fn announce(&mut self, peer: usize, cause: &str) {
        let name = &self.config.peers[peer].name;
        let fault = self.link_to(name).is_none().then_some(cause);
        if let Some(record) = self.topology.set(name, fault) {
            log(&format!(
                "the link to `{name}` is {}",
                fault.map_or("up".into(), |cause| format!("down: {cause}"))
            ));
            self.flood(record);
        }
    }

    fn flood(&mut self, record: Record) {
        let signal = Signal::Record(record);
        self.links.values_mut().filter(|link| link.is_up).for_each(|link| link.signal(&signal));
    }

    fn drop_link(&mut self, id: u64, cause: &str) {
        let Some(link) = self.links.remove(&id) else { return };
        self.announce(link.peer, cause);
        let cause = format!(
            "the link from `{}` to `{}` is down: {cause}",
            self.config.name, self.config.peers[link.peer].name
        );
        link.circuits.into_values().for_each(|(circuit, _)| self.close(circuit, &cause));
    }

    pub(super) fn serve_stream(&mut self, id: u64, index: usize, flags: EventFlags) {
        let Some(stream) = self.links.get_mut(&id).and_then(|link| link.streams[index].as_mut()) else {
            return;
        };
        stream.readiness.note(flags);
        if flags.contains(EventFlags::OUT) {
            stream.flush();
        }
        let mut frames = std::mem::take(&mut self.frames);
        let received = stream.receive(&mut self.buffer, &mut frames, self.now);
        if stream.readiness.has_input && !self.unread.contains(&(id, index)) {
            self.unread.push((id, index));
        }
        let taken = frames.drain(..).try_for_each(|frame| self.take_frame(id, index, frame));
        self.frames = frames;
        if let Err(cause) = taken.and(received) {
            self.drop_link(id, &cause);
        }
    }

    fn take_frame(&mut self, id: u64, index: usize, frame: Frame) -> Result<(), String> {
        let Some(link) = self.links.get_mut(&id) else { return Ok(()) };
        match frame {
            Frame::Signal(Signal::Refuse(cause)) => return Err(cause),
            Frame::Signal(Signal::Welcome) if link.is_dialled && !link.is_up => self.raise(id),
            Frame::Signal(Signal::Beat(time)) if index == 0 => link.signal(&Signal::Echo(time)),
            Frame::Signal(Signal::Beat(_)) => {}
            _ if !link.is_up => return Err("it spoke before the link was up".into()),
            Frame::Signal(Signal::Echo(time)) => {
                link.round_trip = link.since.elapsed().checked_sub(Duration::from_micros(time));
            }
            Frame::Signal(Signal::Record(record)) => {
                self.topology.learn(record).into_iter().for_each(|news| self.flood(news))
            }
            Frame::Signal(signal) => return self.take_signal(id, signal),
            Frame::Data(chunk) => return self.take_chunk(id, chunk),
        }
        Ok(())
    }

    pub(super) fn tick_links(&mut self) {
        let (now, silence) = (self.now, self.config.silence);
        let fault = |link: &Link| {
            link.streams.iter().flatten().find_map(|stream| match &stream.fault {
                Some(fault) => Some(fault.clone()),
                None if link.is_up && now - stream.heard > silence => {
                    Some(format!("nothing has come from it for {} s", silence.as_secs_f64()))
                }
                None => (!link.is_up && now - link.since > HANDSHAKE_TIME)
                    .then(|| "its handshake timed out".into()),
            })
        };
        let failed: Vec<_> = self.links.iter().filter_map(|(&id, link)| Some((id, fault(link)?))).collect();
        failed.into_iter().for_each(|(id, cause)| self.drop_link(id, &cause));

        let period = now - self.beaten;
        if period >= BEAT.min(silence / 5) {
            self.beaten = now;
            for link in self.links.values_mut().filter(|link| link.is_up) {
                link.beat(Instant::now());
                link.sent.mark(period);
                link.received.mark(period);
            }
        }
        for (index, peer) in self.config.peers.iter().enumerate() {
            let is_due = self.dialler.turns[index].0.is_some_and(|due| now >= due);
            if let Some(address) = peer.dial.as_ref().filter(|_| is_due)
                && self.links.values().all(|link| link.peer != index)
            {
                self.dialler.start(index, address.clone(), peer.streams + 1);
            }
        }
    }
}
