//! The bytes of a checkpoint.
//!
//! A heading and the format's number, a record for each instance, and a last one with the manifest. A
//! record is a tag, a length, that many bytes, and the CRC-32 of those three. Numbers are little-endian.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use titin_core::Value;
use titin_core::runtime::InstanceId;
use titin_core::runtime::checkpoint::Part;
use titin_core::runtime::control::protocol;

use super::fingerprint::Fingerprint;
use super::inputs::Input;

const HEADING: &[u8; 16] = b"titin checkpoint";
pub(super) const FORMAT: u32 = 1;
/// The tag of the last record. Any other is a position in the fingerprint's instances.
const MANIFEST: u32 = u32::MAX;

/// What a checkpoint says of its run. The names of these fields are a stored format.
#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    pub fingerprint: Arc<Fingerprint>,
    pub inputs: Vec<Input>,
    /// The instances that have come to the end of their `T`, so that a longer one would change their past.
    pub finished: Vec<InstanceId>,
}

pub(super) struct Contents {
    pub manifest: Manifest,
    /// In the order of the fingerprint's instances.
    pub parts: Vec<Part>,
}

#[derive(Debug, PartialEq)]
pub(super) enum Fault {
    Damaged(String),
    /// It has this format, of a later release.
    Newer(u32),
    /// It may be whole, for all that is known.
    Unreadable(String),
}

pub(super) struct Writer(BufWriter<File>);

impl Writer {
    pub fn create(path: &Path) -> io::Result<Self> {
        let mut writer = Self(BufWriter::with_capacity(1 << 16, File::create(path)?));
        let heading = [&HEADING[..], &FORMAT.to_le_bytes()].concat();
        writer.0.write_all(&heading)?;
        writer.0.write_all(&crc32fast::hash(&heading).to_le_bytes())?;
        Ok(writer)
    }

    pub fn add(&mut self, InstanceId(tag): InstanceId, encoded: &Value) -> io::Result<()> {
        let Value::Bytes(bytes) = encoded else { return Err(io::Error::other("a part is no bytes")) };
        let (tag, length) = (tag.to_le_bytes(), (bytes.len() as u64).to_le_bytes());
        let pieces = [&tag[..], &length, bytes];
        pieces.iter().try_for_each(|piece| self.0.write_all(piece))?;
        self.0.write_all(&checksum(pieces))
    }

    /// Returns its size, once it is on the disk.
    pub fn finish(mut self, manifest: &Manifest) -> io::Result<u64> {
        self.add(InstanceId(MANIFEST), &protocol::encode(manifest).map_err(io::Error::other)?)?;
        let file = self.0.into_inner()?;
        file.sync_all()?;
        Ok(file.metadata()?.len())
    }
}

fn checksum(pieces: [&[u8]; 3]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    pieces.iter().for_each(|piece| hasher.update(piece));
    hasher.finalize().to_le_bytes()
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Self::Damaged("it is cut short".into()),
            _ => Self::Unreadable(error.to_string()),
        }
    }
}

fn take<const N: usize>(reader: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    reader.read_exact(&mut bytes).map(|()| bytes)
}

pub(super) fn read(path: &Path) -> Result<Contents, Fault> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    parse(BufReader::with_capacity(1 << 16, file).take(size))
}

fn parse(mut reader: io::Take<impl Read>) -> Result<Contents, Fault> {
    let damaged = |how: &str| Fault::Damaged(how.into());
    let (heading, format) = (take::<16>(&mut reader)?, take(&mut reader)?);
    if heading != *HEADING || take(&mut reader)? != checksum([&heading, &format, &[]]) {
        return Err(damaged("it does not start as a checkpoint does"));
    } else if u32::from_le_bytes(format) != FORMAT {
        return Err(Fault::Newer(u32::from_le_bytes(format)));
    }
    let mut parts = Vec::new();
    let manifest: Manifest = loop {
        let (tag, length) = (take(&mut reader)?, take(&mut reader)?);
        if u64::from_le_bytes(length) > reader.limit() {
            return Err(damaged("it is cut short"));
        }
        let mut bytes = vec![0; u64::from_le_bytes(length) as usize];
        reader.read_exact(&mut bytes)?;
        if take(&mut reader)? != checksum([&tag, &length, &bytes]) {
            return Err(damaged("a checksum is wrong"));
        }
        let encoded = Arc::new(bytes).into();
        match u32::from_le_bytes(tag) {
            MANIFEST => break protocol::decode(&encoded).map_err(Fault::Damaged)?,
            tag => parts.push((tag as usize, protocol::decode::<Part>(&encoded).map_err(Fault::Damaged)?)),
        }
    };
    parts.sort_by_key(|&(tag, _)| tag);
    if reader.limit() > 0 {
        return Err(damaged("something follows its end"));
    } else if !parts.iter().map(|&(tag, _)| tag).eq(0..manifest.fingerprint.instances.len()) {
        return Err(damaged("it does not have one part for each instance"));
    }
    Ok(Contents { manifest, parts: parts.into_iter().map(|(_, part)| part).collect() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_flipped_bit_and_every_cut_is_found() {
        let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        let fingerprint = Fingerprint { instances: vec![Default::default()], ..Fingerprint::default() };
        let manifest = Manifest { fingerprint: fingerprint.into(), inputs: Vec::new(), finished: Vec::new() };
        let mut writer = Writer::create(&path).unwrap();
        writer.add(InstanceId(0), &protocol::encode(&Part::default()).unwrap()).unwrap();
        writer.finish(&manifest).unwrap();
        let whole = std::fs::read(&path).unwrap();
        let fault = |bytes: &[u8]| parse(bytes.take(bytes.len() as u64)).err();
        assert_eq!(fault(&whole), None);
        for bit in 0..8 * whole.len() {
            let mut bytes = whole.clone();
            bytes[bit / 8] ^= 1 << (bit % 8);
            assert!(matches!(fault(&bytes), Some(Fault::Damaged(_))), "bit {bit}");
            assert!(matches!(fault(&whole[..bit / 8]), Some(Fault::Damaged(_))), "cut at {}", bit / 8);
        }
    }
}
