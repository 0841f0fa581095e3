//! The one epoll set on which a daemon sleeps. Every socket is edge-triggered.

use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, OwnedFd};
use std::time::Duration;

use rustix::event::Timespec;
use rustix::event::epoll::{self, CreateFlags, EventData, EventFlags};
use rustix::io::Errno;

/// Whose socket it is. Ids are never used twice, so a late event finds nobody.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token {
    /// A thread that dials has news.
    Dialled,
    LocalListener,
    PeerListener,
    Visitor(u64),
    Berth(u64),
    /// A circuit, and one of its two ends.
    Client(u64, usize),
    /// A link, and one of its streams.
    Stream(u64, usize),
}

impl From<Token> for EventData {
    fn from(token: Token) -> Self {
        let (kind, id, index) = match token {
            Token::Dialled => (0, 0, 0),
            Token::LocalListener => (1, 0, 0),
            Token::PeerListener => (2, 0, 0),
            Token::Visitor(id) => (3, id, 0),
            Token::Berth(id) => (4, id, 0),
            Token::Client(id, side) => (5, id, side),
            Token::Stream(id, index) => (6, id, index),
        };
        Self::new_u64(id << 12 | (index as u64) << 4 | kind)
    }
}

impl From<EventData> for Token {
    fn from(data: EventData) -> Self {
        let (id, index) = (data.u64() >> 12, (data.u64() >> 4 & 0xff) as usize);
        match data.u64() & 0xf {
            0 => Self::Dialled,
            1 => Self::LocalListener,
            2 => Self::PeerListener,
            3 => Self::Visitor(id),
            4 => Self::Berth(id),
            5 => Self::Client(id, index),
            _ => Self::Stream(id, index),
        }
    }
}

/// What a socket may have to read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Readiness {
    pub has_input: bool,
    has_hung_up: bool,
}

impl Readiness {
    pub fn note(&mut self, flags: EventFlags) {
        self.has_hung_up |= flags.intersects(EventFlags::RDHUP | EventFlags::HUP | EventFlags::ERR);
        self.has_input |= self.has_hung_up || flags.contains(EventFlags::IN);
    }

    /// Gives no bytes if there are none for now. A short read saves the call that would find none.
    pub fn read<'a>(&mut self, socket: impl AsFd, buffer: &'a mut [u8]) -> io::Result<&'a [u8]> {
        if !self.has_input {
            return Ok(&[]);
        }
        let count = match rustix::io::read(socket, &mut *buffer) {
            Ok(0) => return Err(io::Error::other("it closed the connection")),
            Err(Errno::AGAIN) => 0,
            read => read?,
        };
        self.has_input = count == buffer.len() || count > 0 && self.has_hung_up;
        Ok(&buffer[..count])
    }
}

pub(crate) struct Poller(OwnedFd);

impl Poller {
    pub fn new() -> io::Result<Self> {
        Ok(Self(epoll::create(CreateFlags::CLOEXEC)?))
    }

    /// Watches a socket, or gives it another owner. That hears at once of what is ready.
    pub fn watch(&self, socket: impl AsFd, token: Token) -> io::Result<()> {
        let flags = EventFlags::IN | EventFlags::OUT | EventFlags::RDHUP | EventFlags::ET;
        match epoll::modify(&self.0, &socket, token.into(), flags) {
            Err(Errno::NOENT) => Ok(epoll::add(&self.0, &socket, token.into(), flags)?),
            changed => Ok(changed?),
        }
    }

    pub fn wait(&self, timeout: Duration, events: &mut Vec<(Token, EventFlags)>) {
        // Whole milliseconds need no system call that old kernels lack.
        let milliseconds = timeout.as_micros().div_ceil(1000) as i64;
        let timeout = Timespec { tv_sec: milliseconds / 1000, tv_nsec: milliseconds % 1000 * 1_000_000 };
        if let Ok((ready, _)) = epoll::wait(&self.0, &mut [MaybeUninit::uninit(); 64], Some(&timeout)) {
            events.extend(ready.iter().map(|event| (event.data.into(), event.flags)));
        }
    }
}
