//! One daemon's part of a circuit: two ends, and the moving of bytes between them.

use std::collections::BTreeMap;
use std::io::{ErrorKind, IoSlice, Write};
use std::net::TcpStream;
use std::time::Instant;

use titin_core::runtime::transport::gate::{Errand, Reply};

use crate::frame::{CHUNK, Signal};
use crate::link::{Link, SMALL};
use crate::poller::Readiness;
use crate::window::{BASE, Budget, Window};

pub(crate) struct Circuit {
    /// The caller's end, and then the callee's.
    pub ends: [End; 2],
    pub errand: Errand,
    /// The site at which the call began.
    pub origin: String,
    /// No data moves until the caller has its reply.
    pub is_through: bool,
    pub since: Instant,
}

pub(crate) enum End {
    Client(Client),
    Trunk(Trunk),
    /// Discards so many bytes, and then closes.
    Drain(u64),
    /// The callee is yet to be found.
    Vacant,
}

/// A connection to a process of this site.
pub(crate) struct Client {
    pub socket: TcpStream,
    pub readiness: Readiness,
    pub has_room: bool,
    /// What was read from it, and did not fit into another client.
    left_over: Vec<u8>,
    has_ended: bool,
}

/// The part of a circuit that lies on a link.
pub(crate) struct Trunk {
    pub link: u64,
    pub number: u64,
    pub window: Window,
    pub credit: usize,
    pub sent: u64,
    /// Whether the other end is in the link's queue for room.
    pub is_awaited: bool,
}

/// What moving bytes needs, besides the circuit.
pub(crate) struct Surroundings<'a> {
    pub links: &'a mut BTreeMap<u64, Link>,
    pub budget: &'a mut Budget,
    pub buffer: &'a mut [u8],
    pub now: Instant,
}

pub(crate) enum Turn {
    Moved,
    /// An event of one of the ends will tell when there is more.
    Idle,
    /// There is no room on the link.
    Crowded,
    Ended,
}

impl End {
    pub fn client(socket: TcpStream) -> Self {
        let (readiness, left_over) = Default::default();
        Self::Client(Client { socket, readiness, has_room: true, left_over, has_ended: false })
    }

    pub fn trunk(link: u64, number: u64) -> Self {
        Self::Trunk(Trunk {
            link,
            number,
            window: Window::default(),
            credit: BASE,
            sent: 0,
            is_awaited: false,
        })
    }

    /// Tells a caller how its request ended, or a callee who calls.
    pub fn reply(&mut self, reply: Reply, links: &mut BTreeMap<u64, Link>) {
        match self {
            // A new socket has room for it, and one that has closed will be found out.
            Self::Client(client) => _ = client.socket.write_all(&reply.to_bytes()),
            Self::Trunk(trunk) => trunk.signal(links, &Signal::Reply { circuit: trunk.number, reply }),
            Self::Drain(_) | Self::Vacant => {}
        }
    }

    fn may_have_data(&self) -> bool {
        match self {
            Self::Client(client) => {
                !client.left_over.is_empty() || client.readiness.has_input && !client.has_ended
            }
            Self::Trunk(trunk) => trunk.window.held() > 0,
            Self::Drain(_) | Self::Vacant => false,
        }
    }

    /// Whether all that it has would fit in a small message.
    fn has_little(&self) -> bool {
        match self {
            Self::Client(client) => {
                rustix::io::ioctl_fionread(&client.socket).is_ok_and(|n| n <= SMALL as u64)
            }
            Self::Trunk(trunk) => trunk.window.held() <= SMALL,
            Self::Drain(_) | Self::Vacant => true,
        }
    }

    fn has_ended(&self) -> bool {
        match self {
            Self::Client(client) => client.has_ended && client.left_over.is_empty(),
            Self::Trunk(trunk) => trunk.window.has_ended(),
            Self::Drain(_) | Self::Vacant => false,
        }
    }

    /// Gives how many of the bytes it took. A trunk takes the first piece, up to `room`.
    fn put(&mut self, pieces: &[IoSlice], room: usize, links: &mut BTreeMap<u64, Link>) -> usize {
        let total = pieces.iter().map(|piece| piece.len()).sum();
        match self {
            Self::Client(client) => match client.socket.write_vectored(pieces) {
                Ok(count) => count,
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    client.has_room = false;
                    0
                }
                // It has gone, but what it had sent must still arrive.
                Err(_) => total,
            },
            Self::Trunk(trunk) => {
                let bytes = &pieces[0][..room.min(pieces[0].len())];
                trunk.credit -= bytes.len();
                if let Some(link) = links.get_mut(&trunk.link) {
                    link.send(trunk.number, trunk.sent, bytes, trunk.credit == 0);
                }
                trunk.sent += bytes.len() as u64;
                bytes.len()
            }
            Self::Drain(left) => {
                *left = left.saturating_sub(total as u64);
                total
            }
            Self::Vacant => 0,
        }
    }
}

impl Trunk {
    pub fn signal(&self, links: &mut BTreeMap<u64, Link>, signal: &Signal) {
        if let Some(link) = links.get_mut(&self.link) {
            link.signal(signal);
        }
    }

    pub fn grant(&self, bytes: usize, links: &mut BTreeMap<u64, Link>) {
        if bytes > 0 {
            self.signal(links, &Signal::Credit { circuit: self.number, bytes });
        }
    }
}

impl Circuit {
    /// Moves about one chunk away from the end `side`.
    pub fn turn(&mut self, side: usize, has_waited: bool, surroundings: Surroundings) -> Turn {
        let Surroundings { links, budget, buffer, now } = surroundings;
        let [first, second] = &mut self.ends;
        let (source, sink) = if side == 0 { (first, second) } else { (second, first) };
        if source.has_ended() || matches!(sink, End::Drain(0)) {
            return Turn::Ended;
        }
        if !self.is_through || !source.may_have_data() {
            return Turn::Idle;
        }
        let room = match sink {
            End::Client(Client { has_room: false, .. }) | End::Trunk(Trunk { credit: 0, .. }) => {
                return Turn::Idle;
            }
            End::Trunk(trunk) => {
                let Some(link) = links.get_mut(&trunk.link) else { return Turn::Ended };
                // Those that wait for the link go first.
                match if link.waiting.is_empty() || has_waited { link.room(now) } else { 0 } {
                    0 if link.takes_small(now) && source.has_little() => SMALL.min(trunk.credit),
                    0 => return Turn::Crowded,
                    room => room.min(trunk.credit),
                }
            }
            _ => CHUNK,
        };
        match source {
            End::Client(client) if client.left_over.is_empty() => {
                match client.readiness.read(&client.socket, &mut buffer[..room]) {
                    Ok([]) => {}
                    Ok(bytes) => {
                        client.left_over = bytes[sink.put(&[IoSlice::new(bytes)], room, links)..].into()
                    }
                    Err(_) => client.has_ended = true,
                }
            }
            End::Client(client) => {
                let count = sink.put(&[IoSlice::new(&client.left_over)], room, links);
                client.left_over.drain(..count);
            }
            End::Trunk(trunk) => {
                let mut pieces = [IoSlice::new(&[]); 16];
                let filled = pieces
                    .iter_mut()
                    .zip(trunk.window.pieces())
                    .map(|(slot, piece)| *slot = IoSlice::new(piece));
                let filled = filled.count();
                let count = sink.put(&pieces[..filled], room, links);
                let credit = trunk.window.consume(count, budget);
                trunk.grant(credit, links);
            }
            End::Drain(_) | End::Vacant => {}
        }
        Turn::Moved
    }
}
