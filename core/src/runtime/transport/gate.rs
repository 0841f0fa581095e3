//! The way into the transport overlay: what a transport says to the daemon of its site.
//!
//! ```text
//! client                        daemon
//!    greeting            →
//!                        ←      greeting, MAC
//!    request, MAC        →
//!                        ←      reply
//! ```
//!
//! The MACs prove the site's token. After the reply [`Verdict::Through`], a connection is a plain
//! stream to the other end, on which the run's own handshake starts.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::os::fd::AsFd;
use std::time::Duration;

use ring::hmac;
use rustix::io::Errno;
use rustix::net::{self, RecvFlags, SendFlags};
use serde::{Deserialize, Serialize};

use super::secret::random;
use super::{PeerId, Secret, Site};

/// The most bytes in the name of a daemon.
pub const LONGEST_NAME: usize = 32;
/// The magic, and then the version.
const PREAMBLE: &[u8; 12] = b"\x89titov\r\n\x01\0\0\0";
const MAGIC: usize = 8;
const GREETING: usize = PREAMBLE.len() + 32;
const REQUEST: usize = 1 + 32 + 8 + LONGEST_NAME;
const MAC: usize = 32;
const REPLY_HEAD: usize = 4;
const LONGEST_REPLY: usize = (1 << 24) - 1;

/// How a process reaches the daemon of its site.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Gate {
    /// Where the process is.
    pub site: Site,
    /// Where the daemon listens for it.
    pub address: SocketAddr,
    /// What the daemon and its clients prove to each other.
    pub token: Secret,
    /// How long a link between sites may be down.
    pub outage: Duration,
    /// Whether `address` is a tunnel, which may close while the process lives.
    pub is_tunnel: bool,
}

/// What daemons know of a run. Its secret cannot be worked out from this.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct RunKey([u8; 32]);

impl RunKey {
    /// The key of the run that has this secret.
    pub fn of(secret: &Secret) -> Self {
        let mac = hmac::sign(&secret.key(), b"the run's key in the overlay");
        Self(std::array::from_fn(|i| mac.as_ref()[i]))
    }
}

/// What a client wants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Errand {
    /// Registers it as a peer of a run. The reply comes with the next call, and names the caller's daemon.
    Await = 1,
    /// The same, from the far end of a tunnel.
    AwaitThroughTunnel,
    /// A stream to a peer that has registered.
    Call,
    /// Whether such a call would go through.
    Find,
    /// A stream to a daemon, which discards `number` bytes and closes it. The reply is the
    /// round trip, in microseconds.
    Ping,
    /// The daemon's state, as JSON.
    Status,
    /// The daemon's end.
    Stop,
}

/// An errand, and whom it concerns.
#[derive(Clone, Serialize, Deserialize)]
pub struct Request {
    /// What is wanted.
    pub errand: Errand,
    /// The run, if any.
    pub run: RunKey,
    /// The id of the peer, or a count of bytes.
    pub number: u64,
    /// The name of the daemon that is to serve it.
    pub daemon: String,
}

impl Request {
    pub(super) fn new(errand: Errand, secret: &Secret, peer: PeerId, daemon: &str) -> Self {
        Self { errand, run: RunKey::of(secret), number: peer.0, daemon: daemon.into() }
    }

    fn to_bytes(&self) -> Vec<u8> {
        let (run, number) = (&self.run.0[..], self.number.to_le_bytes());
        let mut bytes = [&[self.errand as u8], run, &number, self.daemon.as_bytes()].concat();
        bytes.resize(REQUEST, 0);
        bytes
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        use Errand::{Await, AwaitThroughTunnel, Call, Find, Ping, Status, Stop};
        let (&code, bytes) = bytes.split_first()?;
        let errands = [Await, AwaitThroughTunnel, Call, Find, Ping, Status, Stop];
        let errand = errands.into_iter().find(|&errand| errand as u8 == code)?;
        let (&run, bytes) = bytes.split_first_chunk()?;
        let (&number, name) = bytes.split_first_chunk()?;
        let daemon = str::from_utf8(name).ok()?.trim_end_matches('\0').into();
        Some(Self { errand, run: RunKey(run), number: u64::from_le_bytes(number), daemon })
    }
}

/// How a request ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Verdict {
    /// It is granted.
    Through,
    /// Not now. The text names the hop that fails.
    Blocked,
    /// Never.
    Refused,
}

/// A daemon's answer.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reply {
    /// How the request ended.
    pub verdict: Verdict,
    /// What was asked for, or the cause.
    pub text: String,
}

impl Reply {
    /// As the client reads it.
    pub fn to_bytes(&self) -> Vec<u8> {
        let text = &self.text.as_bytes()[..self.text.len().min(LONGEST_REPLY)];
        [&((text.len() as u32) << 8 | self.verdict as u32).to_le_bytes(), text].concat()
    }
}

/// Either end of the exchange. Its methods give `None` while the socket has nothing for them.
///
/// An error of the kind `InvalidData` means that trying again is of no use.
pub struct Knock {
    key: hmac::Key,
    mine: Vec<u8>,
    /// Both greetings, the client's first, as far as they have been exchanged.
    greetings: Vec<u8>,
    incoming: Vec<u8>,
}

impl Knock {
    /// An exchange in which both ends must know `token`.
    pub fn new(token: &Secret) -> io::Result<Self> {
        let mine = [&PREAMBLE[..], &random::<32>()?].concat();
        Ok(Self { key: token.key(), mine, greetings: Vec::new(), incoming: Vec::new() })
    }

    /// Whether the daemon has proved itself, and has been sent the request.
    pub fn has_asked(&self) -> bool {
        self.greetings.len() > GREETING
    }

    /// Goes on as the client.
    pub fn ask(&mut self, socket: impl AsFd, request: &Request) -> io::Result<Option<Reply>> {
        if self.greetings.is_empty() {
            match send(&socket, &self.mine) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(None),
                sent => sent?,
            }
            self.greetings.extend(&self.mine);
        }
        if !self.has_asked() {
            let received = self.receive(&socket, GREETING + MAC);
            self.check_preamble()?;
            if !received? {
                return Ok(None);
            }
            let challenge = std::mem::take(&mut self.incoming);
            self.greetings.extend(&challenge[..GREETING]);
            self.verify(&[], &challenge[GREETING..])?;
            let request = request.to_bytes();
            send(&socket, &[&request, self.sign(&request).as_ref()].concat())?;
        }
        self.receive(&socket, REPLY_HEAD)?;
        let Some(head) = self.incoming.first_chunk().copied().map(u32::from_le_bytes) else {
            return Ok(None);
        };
        let verdict = [Verdict::Through, Verdict::Blocked].get(head as usize & 0xff).copied();
        Ok(self.receive(&socket, REPLY_HEAD + (head >> 8) as usize)?.then(|| Reply {
            verdict: verdict.unwrap_or(Verdict::Refused),
            text: String::from_utf8_lossy(&self.incoming[REPLY_HEAD..]).into(),
        }))
    }

    /// Goes on as the daemon, until the client has proved itself.
    pub fn hear(&mut self, socket: impl AsFd) -> io::Result<Option<Request>> {
        if self.greetings.is_empty() {
            let received = self.receive(&socket, GREETING);
            if let Err(refusal) = self.check_preamble() {
                if self.incoming.starts_with(&PREAMBLE[..MAGIC]) {
                    send(&socket, PREAMBLE)?;
                }
                return Err(refusal);
            }
            if !received? {
                return Ok(None);
            }
            self.greetings = [&std::mem::take(&mut self.incoming)[..], &self.mine].concat();
            send(&socket, &[&self.mine, self.sign(&[]).as_ref()].concat())?;
        }
        if !self.receive(&socket, REQUEST + MAC)? {
            return Ok(None);
        }
        let (request, mac) = self.incoming.split_at(REQUEST);
        self.verify(request, mac)?;
        Request::parse(request).map(Some).ok_or_else(|| refusal("its request makes no sense"))
    }

    /// The daemon's MAC covers no request, so it cannot be played back as a client's.
    fn sign(&self, request: &[u8]) -> hmac::Tag {
        hmac::sign(&self.key, &[&self.greetings, request].concat())
    }

    fn verify(&self, request: &[u8], mac: &[u8]) -> io::Result<()> {
        hmac::verify(&self.key, &[&self.greetings, request].concat(), mac)
            .map_err(|_| refusal("it has another token; is it another user's daemon?"))
    }

    fn check_preamble(&self) -> io::Result<()> {
        match self.incoming.iter().zip(PREAMBLE).position(|(theirs, ours)| theirs != ours) {
            None => Ok(()),
            Some(..MAGIC) => Err(refusal("it does not speak the overlay's protocol")),
            Some(_) => Err(refusal("it speaks another version of the overlay's protocol")),
        }
    }

    /// Reads until `length` bytes have come, and none beyond. Returns whether they have.
    fn receive(&mut self, socket: impl AsFd, length: usize) -> io::Result<bool> {
        let mut bytes = [0; 1024];
        while self.incoming.len() < length {
            let room = bytes.len().min(length - self.incoming.len());
            match net::recv(&socket, &mut bytes[..room], RecvFlags::empty()) {
                Ok((0, _)) => return Err(io::Error::other("it closed the connection")),
                Ok((count, _)) => self.incoming.extend(&bytes[..count]),
                Err(Errno::AGAIN | Errno::INTR) => return Ok(false),
                Err(error) => return Err(error.into()),
            }
        }
        Ok(true)
    }
}

fn refusal(why: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, why)
}

/// A new socket has room for these messages, so a short write is a failure.
fn send(socket: impl AsFd, bytes: &[u8]) -> io::Result<()> {
    let count = net::send(socket, bytes, SendFlags::NOSIGNAL)?;
    if count == bytes.len() { Ok(()) } else { Err(ErrorKind::WriteZero.into()) }
}
