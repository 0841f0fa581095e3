//! The two halves of a connection, on either carrier.

use std::io::{ErrorKind, IoSlice};
use std::net::Shutdown;
use std::os::fd::AsFd;
use std::sync::Arc;

use rustix::io::Errno;
use rustix::net::{self, RecvFlags, SendAncillaryBuffer, SendFlags};
use serde::{Deserialize, Serialize};
use socket2::Socket;

use super::Parcel;
use super::frame::CHUNK;
use super::inbox::Inbox;
use super::outbox::Outbox;
use super::ring::{Reader, Writer};
use super::shared_memory::{Rings, ring_doorbell};
use super::streaming::BULK;

/// A read or write of a link ends after so many bytes, so that other links get their turn.
const BURST: usize = 1 << 20;
/// The bytes offered to a socket at a time. Shorter writes cost a third of the throughput.
const SOCKET_WRITE: usize = 4 << 20;
/// The buffer through which TCP passes all but the bulk of attachments.
const STAGE: usize = 16 << 10;

/// What a link's bytes travel through.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Carrier {
    /// Memory that two processes on one host share.
    SharedMemory,
    /// A TCP connection.
    Tcp,
    /// A stream through the daemons of the transport overlay.
    Overlay,
}

/// Why a connection ended.
pub(super) enum Fault {
    /// It dropped, and another may take its place.
    Dropped(String),
    /// The peer has closed its transport, or died.
    Departed(&'static str),
    /// The stream cannot go on.
    Fatal(String),
}

pub(super) struct Sink {
    pub socket: Arc<Socket>,
    pub ring: Option<Writer>,
    /// Whether the backlog has been large since it was last empty.
    bulky: bool,
    /// The bytes offered to the socket at a time.
    ahead: usize,
}

pub(super) struct Source {
    pub socket: Arc<Socket>,
    pub ring: Option<Reader>,
    stage: Box<[u8]>,
}

pub(super) fn split(socket: Socket, rings: Option<Rings>, carrier: Carrier) -> (Sink, Source) {
    let socket = Arc::new(socket);
    let stage = vec![0; if rings.is_some() { 0 } else { STAGE }].into();
    let (writer, reader) = rings.map(|rings| (rings.writer, rings.reader)).unzip();
    // Between sites, whatever has had its turn keeps a small message waiting for long.
    let ahead = if carrier == Carrier::Overlay { CHUNK } else { SOCKET_WRITE };
    let sink = Sink { socket: Arc::clone(&socket), ring: writer, bulky: false, ahead };
    (sink, Source { socket, ring: reader, stage })
}

impl Sink {
    /// Returns whether any byte moved.
    #[inline]
    pub fn write(&mut self, outbox: &mut Outbox) -> bool {
        let mut total = 0;
        self.bulky |= outbox.backlog() >= BULK as u64;
        while total < BURST && outbox.backlog() > 0 {
            let count = match &mut self.ring {
                Some(ring) => {
                    outbox.write(1, |pieces| ring.write(pieces, self.bulky, || ring_doorbell(&self.socket)))
                }
                None => outbox.write(self.ahead, |pieces| send(&self.socket, pieces)),
            };
            if count == 0 {
                break;
            }
            total += count;
        }
        self.bulky &= outbox.backlog() > 0;
        if self.ring.is_some() {
            outbox.release_written();
        }
        total > 0
    }
}

/// Leaves failures to the reader, which first takes what the peer had sent.
fn send(socket: &Socket, pieces: &[IoSlice]) -> usize {
    let sent = match pieces {
        [piece] => net::send(socket, piece, SendFlags::NOSIGNAL),
        _ => net::sendmsg(socket, pieces, &mut SendAncillaryBuffer::default(), SendFlags::NOSIGNAL),
    };
    if sent.is_err_and(|error| error != Errno::AGAIN && error != Errno::INTR) {
        _ = socket.shutdown(Shutdown::Both);
    }
    sent.unwrap_or(0)
}

impl Source {
    /// Returns whether any byte moved.
    #[inline]
    pub fn read(&mut self, inbox: &mut Inbox, deliver: &mut impl FnMut(u32, Parcel)) -> Result<bool, Fault> {
        let Some(ring) = &mut self.ring else { return self.read_socket(inbox, deliver) };
        let mut total = 0;
        while total < BURST {
            let read = ring.read(|bytes| inbox.feed(bytes, deliver), || ring_doorbell(&self.socket));
            match read.map_err(Fault::Fatal)? {
                0 => break,
                _ if ring.seems_alone => return Ok(true),
                count => total += count,
            }
        }
        Ok(total > 0)
    }

    fn read_socket(
        &mut self,
        inbox: &mut Inbox,
        deliver: &mut impl FnMut(u32, Parcel),
    ) -> Result<bool, Fault> {
        let mut total = 0;
        while total < BURST {
            let direct = inbox.body_left() >= STAGE;
            let read = if direct {
                inbox.read_body(self.socket.as_fd(), deliver).map_err(Fault::Fatal)?
            } else {
                let read = net::recv(&self.socket, &mut self.stage[..], RecvFlags::empty());
                read.map(|(count, _)| count).map_err(Into::into)
            };
            let count = match read {
                Ok(0) => return Err(Fault::Dropped("the connection was closed".into())),
                Ok(count) => count,
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => break,
                Err(error) => return Err(Fault::Dropped(format!("the connection failed: {error}"))),
            };
            total += count;
            if !direct {
                inbox.feed(&self.stage[..count], deliver).map_err(Fault::Fatal)?;
            }
            // A short read has emptied the socket, and asking again would delay the receiver.
            if count < STAGE {
                break;
            }
        }
        Ok(total > 0)
    }
}
