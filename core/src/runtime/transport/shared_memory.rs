//! The carrier between processes on one host: two rings in a file, and a Unix socket.
//!
//! The socket passes the file, wakes a process that sleeps, and closes when one dies. Neither it
//! nor the file has a name in the file system, so nothing stays behind.

use std::fs::File;
use std::io;

use rustix::fs::{FallocateFlags, Mode, OFlags};
use socket2::{Domain, SockAddr, Socket, Type};

use super::ring::{CONTROL, Mapping, Reader, Writer};
use super::secret::random;

const FOLDER: &str = "/dev/shm";
/// The capacities of a ring. A large one is faster, but slow to set up for dozens of peers.
const LARGE: usize = 512 << 10;
const SMALL: usize = 32 << 10;
/// The links of a transport that may have large rings.
const LARGE_LINKS: usize = 4;

/// Listens under a fresh name.
pub(super) fn listen() -> io::Result<(Socket, String)> {
    let name = format!("titin-{:016x}", u64::from_le_bytes(random()?));
    let socket = Socket::new(Domain::UNIX, Type::STREAM.nonblocking(), None)?;
    socket.bind(&abstract_address(&name)?)?;
    socket.listen(i32::MAX)?;
    Ok((socket, name))
}

/// Fails unless the listener is in this network namespace.
pub(super) fn connect(name: &str) -> io::Result<Socket> {
    let socket = Socket::new(Domain::UNIX, Type::STREAM.nonblocking(), None)?;
    socket.connect(&abstract_address(name)?)?;
    Ok(socket)
}

fn abstract_address(name: &str) -> io::Result<SockAddr> {
    SockAddr::unix(format!("\0{name}"))
}

/// A full socket already holds a wake, and a closed one is noticed by its reader.
pub(super) fn ring_doorbell(socket: &Socket) {
    _ = rustix::net::send(socket, &[0], rustix::net::SendFlags::NOSIGNAL);
}

/// One process's ends of the two rings.
pub(super) struct Rings {
    pub writer: Writer,
    pub reader: Reader,
}

impl Rings {
    /// Makes the file, as the dialler of a transport that has `links` others.
    pub fn create(links: usize) -> Result<(Self, File), String> {
        let create = |capacity| -> io::Result<_> {
            let file = unnamed_file()?;
            // A page that a full file system cannot supply later would kill the process.
            let size = 2 * (CONTROL + capacity) as u64;
            rustix::io::retry_on_intr(|| rustix::fs::fallocate(&file, FallocateFlags::empty(), 0, size))?;
            Ok((Self::map(&file, capacity, [0, 1])?, file))
        };
        let large = (links < LARGE_LINKS).then(|| create(LARGE).ok()).flatten();
        large.map_or_else(|| create(SMALL), Ok).map_err(|error| format!("{FOLDER} is unusable: {error}"))
    }

    /// Maps the file that the dialler made.
    pub fn open(file: &File) -> io::Result<Self> {
        let size = file.metadata()?.len();
        let capacity = [LARGE, SMALL].into_iter().find(|capacity| 2 * (CONTROL + capacity) as u64 == size);
        Self::map(file, capacity.ok_or(io::ErrorKind::InvalidData)?, [1, 0])
    }

    fn map(file: &File, capacity: usize, halves: [usize; 2]) -> io::Result<Self> {
        let size = CONTROL + capacity;
        let [outgoing, incoming] = halves.map(|half| Mapping::new(file, half * size, size));
        Ok(Self { writer: Writer::new(outgoing?), reader: Reader::new(incoming?) })
    }
}

fn unnamed_file() -> io::Result<File> {
    let (flags, mode) = (OFlags::RDWR | OFlags::CLOEXEC | OFlags::EXCL, Mode::RUSR | Mode::WUSR);
    if let Ok(file) = rustix::fs::open(FOLDER, flags | OFlags::TMPFILE, mode) {
        return Ok(file.into());
    }
    // Some sandboxes lack `O_TMPFILE`.
    let path = format!("{FOLDER}/titin-{:016x}", u64::from_le_bytes(random()?));
    let file = rustix::fs::open(&path, flags | OFlags::CREATE, mode)?;
    rustix::fs::unlink(&path)?;
    Ok(file.into())
}
