//! What a Local Manager needs to join a run. It holds the secret, so it travels only in pipes and
//! in files that their owner alone can read.

use std::fs::{self, OpenOptions};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use serde::{Deserialize, Serialize};
use titin_core::runtime::transport::{Addresses, PeerId, Secret};

use crate::diagnostic::Diagnostic;

const FORMAT: u32 = 1;
const MOST_BYTES: u64 = 1 << 16;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Ticket {
    pub format: u32,
    pub secret: Secret,
    pub manager: PeerId,
    pub addresses: Addresses,
}

impl Ticket {
    pub fn new(secret: Secret, manager: PeerId, addresses: Addresses) -> Self {
        Self { format: FORMAT, secret, manager, addresses }
    }

    /// One line of JSON.
    pub(super) fn line(&self) -> String {
        serde_json::to_string(self).expect("a ticket is plain data") + "\n"
    }

    /// Reads one line. `source` says from where, for messages.
    pub fn read(reader: impl Read, source: &str) -> Result<Self, Diagnostic> {
        let mut line = Vec::new();
        (BufReader::new(reader.take(MOST_BYTES)).read_until(b'\n', &mut line))
            .map_err(|error| Diagnostic::error(format!("cannot read {source}: {error}")))?;
        // The parser's own message could quote the secret.
        let ticket = serde_json::from_slice::<Self>(&line).ok().filter(|ticket| ticket.format == FORMAT);
        ticket.ok_or_else(|| {
            Diagnostic::error(format!("{source} holds no ticket that this version of Titin can read"))
                .advise("`titin run FILE --join N` writes one into its run folder")
        })
    }
}

/// Writes a file that only its owner can read, and that appears whole or not at all.
pub(super) fn write_private(path: &Path, text: &str) -> io::Result<()> {
    let partial = path.with_extension("partial");
    // A file that is already there would keep its mode.
    let _ = fs::remove_file(&partial);
    OpenOptions::new().write(true).create_new(true).mode(0o600).open(&partial)?.write_all(text.as_bytes())?;
    fs::rename(&partial, path)
}
