//! The file of a recording's messages. `docs/debugging.md` has its layout.
//!
//! All the conduits into an instance share one file, so that a port with many slots needs one descriptor.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use titin_core::{Message, Result, SimTime, Value};

pub(crate) const FILE: &str = "messages";
const SIGNATURE: &[u8] = b"titin messages 1\n";

/// A frame's head: the body's length and checksum, the conduit, the kind, two times, and its own checksum.
const HEAD: usize = 8 + 4 + 4 + 1 + 8 + 8 + 4;

const MESSAGE: u8 = 0;
const ENDED: u8 = 1;
const STOPPED: u8 = 2;

/// What a conduit delivered.
pub(crate) enum Entry<'a> {
    Message(&'a Message<Value>),
    /// Its sender came to its end.
    Ended,
    /// The run was stopped first.
    Stopped,
}

struct Head {
    length: u64,
    checksum: u32,
    conduit: u32,
    kind: u8,
    t: f64,
    /// NaN if unknown.
    next: f64,
}

impl Head {
    fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(HEAD);
        bytes.extend(self.length.to_le_bytes());
        bytes.extend(self.checksum.to_le_bytes());
        bytes.extend(self.conduit.to_le_bytes());
        bytes.push(self.kind);
        bytes.extend(self.t.to_le_bytes());
        bytes.extend(self.next.to_le_bytes());
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    fn decode(bytes: &[u8; HEAD]) -> Option<Self> {
        let (fields, own) = bytes.split_last_chunk()?;
        let (length, rest) = fields.split_first_chunk()?;
        let (checksum, rest) = rest.split_first_chunk()?;
        let (conduit, rest) = rest.split_first_chunk()?;
        let (&kind, rest) = rest.split_first()?;
        (crc32fast::hash(fields) == u32::from_le_bytes(*own)).then_some(Self {
            length: u64::from_le_bytes(*length),
            checksum: u32::from_le_bytes(*checksum),
            conduit: u32::from_le_bytes(*conduit),
            kind,
            t: f64::from_le_bytes(*rest.first_chunk()?),
            next: f64::from_le_bytes(*rest.last_chunk()?),
        })
    }
}

/// An open file of messages. After a write has failed it has none, as nothing may follow half a frame.
pub(crate) struct Journal(Mutex<Option<File>>);

impl Journal {
    pub fn to_write(path: &Path) -> io::Result<Arc<Self>> {
        Self::shared(path, || {
            std::fs::create_dir_all(path.parent().unwrap_or(path))?;
            let mut file = File::options().append(true).create(true).open(path)?;
            if file.metadata()?.len() == 0 {
                file.write_all(SIGNATURE)?;
            }
            Ok(file)
        })
    }

    pub fn to_read(path: &Path) -> io::Result<Arc<Self>> {
        Self::shared(path, || File::open(path))
    }

    fn shared(path: &Path, open: impl FnOnce() -> io::Result<File>) -> io::Result<Arc<Self>> {
        static OPEN: Mutex<BTreeMap<PathBuf, Weak<Journal>>> = Mutex::new(BTreeMap::new());
        let mut known = OPEN.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(journal) = known.get(path).and_then(Weak::upgrade) {
            return Ok(journal);
        }
        let journal = Arc::new(Self(Mutex::new(Some(open()?))));
        known.insert(path.into(), Arc::downgrade(&journal));
        Ok(journal)
    }

    fn with<T>(&self, work: impl FnOnce(&mut File) -> io::Result<T>) -> io::Result<T> {
        let mut file = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let open = file.as_mut().ok_or_else(|| io::Error::other("an earlier use of the file failed"))?;
        work(open).inspect_err(|_| *file = None)
    }

    /// Hands the entry to the system at once, where the death of this process cannot lose it.
    pub fn append(&self, conduit: u32, entry: &Entry) -> Result<()> {
        let (kind, body, t, next) = match entry {
            Entry::Message(message) => (MESSAGE, message.data.to_msgpack()?, message.t, message.next),
            Entry::Ended => (ENDED, Vec::new(), SimTime::default(), None),
            Entry::Stopped => (STOPPED, Vec::new(), SimTime::default(), None),
        };
        let (length, checksum) = (body.len() as u64, crc32fast::hash(&body));
        let (t, next) = (t.seconds(), next.map_or(f64::NAN, SimTime::seconds));
        let mut head = Head { length, checksum, conduit, kind, t, next }.encode();
        // A small frame is worth a copy to save a system call.
        let (small, large) = if body.len() <= 4096 { (&body[..], &[][..]) } else { (&[][..], &body[..]) };
        head.extend(small);
        Ok(self.with(|file| file.write_all(&head).and_then(|()| file.write_all(large)))?)
    }

    /// The message at an offset that [`survey`] gave.
    pub fn message(&self, offset: u64) -> Result<Message<Value>> {
        let (head, body) = self.with(|file| {
            let mut bytes = [0; HEAD];
            file.read_exact_at(&mut bytes, offset)?;
            let head = Head::decode(&bytes).ok_or_else(|| io::Error::other("it has changed"))?;
            let mut body = vec![0; head.length as usize];
            file.read_exact_at(&mut body, offset + HEAD as u64).map(|()| (head, body))
        })?;
        let mut message = Message::new(Value::from_msgpack(&body)?, head.t);
        message.next = (!head.next.is_nan()).then_some(head.next.into());
        Ok(message)
    }
}

/// How the record of a conduit ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Close {
    Ended,
    Stopped,
    /// It just breaks off.
    #[default]
    Missing,
}

/// Where one conduit's messages are.
#[derive(Clone, Debug, Default)]
pub(crate) struct Track {
    pub offsets: Vec<i64>,
    pub close: Close,
}

/// Checks every frame, up to the last whole one. The error says what is wrong with the file.
pub(crate) fn survey(file: File, conduits: usize) -> Result<Vec<Track>, String> {
    let unreadable = |error: io::Error| format!("cannot be read: {error}");
    let size = file.metadata().map_err(unreadable)?.len();
    let mut reader = BufReader::with_capacity(1 << 16, file);
    let mut signature = Vec::new();
    reader.by_ref().take(SIGNATURE.len() as u64).read_to_end(&mut signature).map_err(unreadable)?;
    if !SIGNATURE.starts_with(&signature) {
        return Err("is damaged, or of another version: it does not start with `titin messages 1`".into());
    }
    let (mut tracks, mut offset) = (vec![Track::default(); conduits], signature.len() as u64);
    while size.saturating_sub(offset) >= HEAD as u64 {
        let damaged = || format!("is damaged in the message at byte {offset}");
        let mut bytes = [0; HEAD];
        reader.read_exact(&mut bytes).map_err(unreadable)?;
        let head = Head::decode(&bytes).ok_or_else(damaged)?;
        if head.length > size - offset - HEAD as u64 {
            break;
        }
        let is_sound = checksum(reader.by_ref().take(head.length)).map_err(unreadable)? == head.checksum;
        let track = tracks.get_mut(head.conduit as usize);
        let track = track.filter(|track| is_sound && track.close == Close::Missing).ok_or_else(damaged)?;
        match head.kind {
            MESSAGE => track.offsets.push(offset as i64),
            ENDED => track.close = Close::Ended,
            STOPPED => track.close = Close::Stopped,
            _ => return Err(damaged()),
        }
        offset += HEAD as u64 + head.length;
    }
    Ok(tracks)
}

fn checksum(mut body: impl BufRead) -> io::Result<u32> {
    let mut hasher = crc32fast::Hasher::new();
    while let part @ [_, ..] = body.fill_buf()? {
        hasher.update(part);
        let length = part.len();
        body.consume(length);
    }
    Ok(hasher.finalize())
}
