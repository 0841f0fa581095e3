//! Four messages of fixed size, in which both ends prove the secret.
//!
//! ```text
//! dialler                       acceptor
//!    greeting            →
//!                        ←      greeting, MAC
//!    position, MAC       →
//!                        ←      position, MAC
//! ```
//!
//! Each MAC covers its place in this exchange and both greetings, with their names and nonces.

use std::fs::File;
use std::io::{self, IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::AsFd;

use ring::hmac;
use rustix::io::Errno;
use rustix::net::{
    self, RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer, SendAncillaryMessage,
    SendFlags,
};
use socket2::Socket;

use super::secret::random;
use super::{Config, PeerId, VERSION};

const MAGIC: &[u8; 8] = b"\x89titin\r\n";
/// The magic and the version, which every version of the protocol starts with.
const PREAMBLE: usize = 12;
const GREETING: usize = PREAMBLE + 8 + 32;
const POSITION: usize = 24;
const MAC: usize = 32;

/// What a MAC vouches for, so that none can be played back as another.
#[derive(Clone, Copy)]
pub(super) enum Step {
    Challenge = 1,
    Proof,
    Welcome,
}

/// Where one end stands in the life of a link.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub incarnation: u64,
    /// Counts the dialler's proofs, so that one which was delayed cannot displace a later one.
    pub attempt: u64,
    pub received: u64,
}

pub(super) enum Failure {
    /// The other end is not the peer, and trying again is of no use.
    Refused(String),
    Broken(io::Error),
}

impl<E: Into<io::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Broken(error.into())
    }
}

/// Either end of a handshake. Its methods never block, and give `None` until the bytes have come.
pub(super) struct Handshake {
    pub socket: Socket,
    /// The shared memory that came with the dialler's proof.
    pub file: Option<File>,
    /// The daemon of the other end, if the connection goes through the overlay.
    pub far: Option<String>,
    key: hmac::Key,
    mine: Vec<u8>,
    /// Both greetings, the dialler's first, as far as they have been exchanged.
    greetings: Vec<u8>,
    incoming: Vec<u8>,
}

impl Handshake {
    pub fn new(socket: Socket, config: &Config) -> io::Result<Self> {
        let mine =
            [&MAGIC[..], &VERSION.to_le_bytes(), &config.me.0.to_le_bytes(), &random::<32>()?].concat();
        let key = config.secret.key();
        Ok(Self { socket, file: None, far: None, key, mine, greetings: Vec::new(), incoming: Vec::new() })
    }

    /// Greets, as the dialler, and gives the name that the acceptor has proved.
    pub fn call(&mut self) -> Result<Option<PeerId>, Failure> {
        if self.greetings.is_empty() {
            match self.send(&self.mine, None) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Ok(None),
                sent => sent?,
            }
            self.greetings.extend(&self.mine);
        }
        let received = self.receive(GREETING + MAC);
        self.check_preamble()?;
        if !received? {
            return Ok(None);
        }
        let challenge = std::mem::take(&mut self.incoming);
        self.greetings.extend(&challenge[..GREETING]);
        self.verify(Step::Challenge, &[], &challenge[GREETING..])?;
        Ok(Some(PeerId(word(&challenge, PREAMBLE))))
    }

    /// Answers, as the acceptor, and gives the name and position that the dialler has proved.
    pub fn answer(&mut self) -> Result<Option<(PeerId, Position)>, Failure> {
        if self.greetings.is_empty() {
            let received = self.receive(GREETING);
            if let Err(refusal) = self.check_preamble() {
                if self.incoming.starts_with(MAGIC) {
                    self.send(&self.mine[..PREAMBLE], None)?;
                }
                return Err(refusal);
            }
            if !received? {
                return Ok(None);
            }
            self.greetings = [&std::mem::take(&mut self.incoming)[..], &self.mine].concat();
            let mac = hmac::sign(&self.key, &self.covered(Step::Challenge, &[]));
            self.send(&[&self.mine, mac.as_ref()].concat(), None)?;
        }
        let position = self.receive_position(Step::Proof)?;
        Ok(position.map(|position| (PeerId(word(&self.greetings, PREAMBLE)), position)))
    }

    pub fn has_greeted(&self) -> bool {
        !self.greetings.is_empty()
    }

    pub fn send_position(&self, step: Step, position: Position, file: Option<&File>) -> io::Result<()> {
        let bytes =
            [position.incarnation, position.attempt, position.received].map(u64::to_le_bytes).concat();
        let mac = hmac::sign(&self.key, &self.covered(step, &bytes));
        self.send(&[&bytes, mac.as_ref()].concat(), file)
    }

    pub fn receive_position(&mut self, step: Step) -> Result<Option<Position>, Failure> {
        if !self.receive(POSITION + MAC)? {
            return Ok(None);
        }
        let (bytes, mac) = self.incoming.split_at(POSITION);
        self.verify(step, bytes, mac)?;
        Ok(Some(Position { incarnation: word(bytes, 0), attempt: word(bytes, 8), received: word(bytes, 16) }))
    }

    fn covered(&self, step: Step, bytes: &[u8]) -> Vec<u8> {
        [&[step as u8], &self.greetings[..], bytes].concat()
    }

    fn verify(&self, step: Step, bytes: &[u8], mac: &[u8]) -> Result<(), Failure> {
        hmac::verify(&self.key, &self.covered(step, bytes), mac)
            .map_err(|_| Failure::Refused("it has another secret; is it a part of another run?".into()))
    }

    fn check_preamble(&self) -> Result<(), Failure> {
        if self.incoming.iter().zip(MAGIC).any(|(theirs, ours)| theirs != ours) {
            return Err(Failure::Refused("it does not speak Titin's protocol".into()));
        }
        let version = self.incoming.get(MAGIC.len()..).and_then(<[u8]>::first_chunk);
        match version.map(|&version| u32::from_le_bytes(version)) {
            Some(VERSION) | None => Ok(()),
            Some(version) => Err(Failure::Refused(format!(
                "it speaks version {version} of Titin's protocol, and this process version {VERSION}"
            ))),
        }
    }

    /// A new socket has room for all four messages, so a short write is a failure.
    fn send(&self, bytes: &[u8], file: Option<&File>) -> io::Result<()> {
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
        let (files, mut control) = (file.map(AsFd::as_fd), SendAncillaryBuffer::new(&mut space));
        if files.is_some() {
            control.push(SendAncillaryMessage::ScmRights(files.as_slice()));
        }
        let count = net::sendmsg(&self.socket, &[IoSlice::new(bytes)], &mut control, SendFlags::NOSIGNAL)?;
        if count == bytes.len() { Ok(()) } else { Err(io::ErrorKind::WriteZero.into()) }
    }

    /// Reads until `length` bytes have come, and none beyond. Returns whether they have.
    fn receive(&mut self, length: usize) -> io::Result<bool> {
        while self.incoming.len() < length {
            let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
            let (mut bytes, mut control) = ([0; GREETING + MAC], RecvAncillaryBuffer::new(&mut space));
            let room = &mut [IoSliceMut::new(&mut bytes[self.incoming.len()..length])];
            let count = match net::recvmsg(&self.socket, room, &mut control, RecvFlags::CMSG_CLOEXEC) {
                Err(Errno::AGAIN) => return Ok(false),
                received => received?.bytes,
            };
            if count == 0 {
                return Err(io::Error::other("it closed the connection"));
            }
            self.incoming.extend(&room[0][..count]);
            if let Some(RecvAncillaryMessage::ScmRights(mut files)) = control.drain().next() {
                self.file = files.next().map(File::from);
            }
        }
        Ok(true)
    }
}

fn word(bytes: &[u8], offset: usize) -> u64 {
    u64::from_le_bytes(std::array::from_fn(|i| bytes[offset + i]))
}
