//! What a Local Manager needs to join a run. It holds the secret, so it travels only in pipes and
//! in files that their owner alone can read.

use std::fs::{self, OpenOptions};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::runtime::transport::{Addresses, Gate, Listen, PeerId, Secret};

const FORMAT: u32 = 1;
const MOST_BYTES: u64 = 1 << 16;

/// The variable of the environment that holds the path of a program's ticket.
pub const TICKET_VARIABLE: &str = "TITIN_TICKET";

/// The way into a run.
#[derive(Clone, Serialize, Deserialize)]
pub struct Ticket {
    format: u32,
    /// What every connection of the run proves.
    pub secret: Secret,
    /// The Simulation Manager.
    pub manager: PeerId,
    /// Where it listens.
    pub addresses: Addresses,
    /// In a run across sites: the way to the daemon of the holder's site.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gate: Option<Gate>,
    /// For a site other than the Simulation Manager's: how long its links may be down.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outage: Option<Duration>,
    /// For such a site: where to listen, in place of what the welcome says.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub listen: Option<Listen>,
    /// Present in the ticket of a program.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub program: Option<ProgramTicket>,
}

/// What a program learns from the Local Manager that starts it.
#[derive(Clone, Serialize, Deserialize)]
pub struct ProgramTicket {
    /// The name of its seat.
    pub seat: String,
    /// The network interface to which this host keeps.
    pub interface: Option<String>,
    /// Whether MPI starts it.
    pub has_ranks: bool,
    /// The cores of each rank.
    pub threads: usize,
    /// Whether the user starts it, and may hold it in a debugger.
    pub by_hand: bool,
    /// Its folders on this host.
    pub folders: Folders,
}

/// Where a Local Manager keeps files.
#[derive(Clone, Serialize, Deserialize)]
pub struct Folders {
    /// Each instance has a folder in this one.
    pub outputs: PathBuf,
    /// For copies of the Simulation Manager's files.
    pub inputs: PathBuf,
    /// Whether this host has the Simulation Manager's file system.
    pub are_shared: bool,
}

impl Folders {
    /// Keeps a resume from touching the output files for as long as the result lives, where there are locks.
    pub fn hold(&self) -> Option<fs::File> {
        fs::File::open(&self.outputs).ok().filter(|folder| folder.try_lock_shared().is_ok())
    }
}

impl Ticket {
    /// A ticket for any Local Manager.
    pub fn new(secret: Secret, manager: PeerId, addresses: Addresses) -> Self {
        Self {
            format: FORMAT,
            secret,
            manager,
            addresses,
            gate: None,
            outage: None,
            listen: None,
            program: None,
        }
    }

    /// One line of JSON. Fails if a folder's path is not UTF-8.
    pub fn line(&self) -> io::Result<String> {
        Ok(serde_json::to_string(self)? + "\n")
    }

    /// Reads one line. Gives nothing if that is no ticket of this format.
    pub fn read(reader: impl Read) -> io::Result<Option<Self>> {
        let mut line = Vec::new();
        BufReader::new(reader.take(MOST_BYTES)).read_until(b'\n', &mut line)?;
        // The parser's own message could quote the secret.
        Ok(serde_json::from_slice::<Self>(&line).ok().filter(|ticket| ticket.format == FORMAT))
    }
}

/// Writes a file that only its owner can read, and that appears whole or not at all.
pub fn write_private(path: &Path, contents: impl AsRef<[u8]>) -> io::Result<()> {
    let partial = path.with_extension("partial");
    // A file that is already there would keep its mode.
    let _ = fs::remove_file(&partial);
    OpenOptions::new()
        .write(true)
        .create_new(true)
        .mode(0o600)
        .open(&partial)?
        .write_all(contents.as_ref())?;
    fs::rename(&partial, path)
}
