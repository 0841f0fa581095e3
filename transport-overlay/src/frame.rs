//! What daemons send each other inside TLS.
//!
//! ```text
//! kind u8 | length u24 | circuit u64 | offset u64 | 12 zeros | payload
//! ```

use serde::{Deserialize, Serialize};
use titin_core::runtime::transport::gate::{Reply, Request};

use crate::topology::Record;

/// With a shorter one, TLS would copy a payload to less than 32 bytes past its place in a page, which
/// some of AMD's processors do ten times slower.
pub(crate) const HEADER: usize = 32;
/// The longest payload. With its header it fills whole TLS records.
pub(crate) const CHUNK: usize = (64 << 10) - HEADER;

const SIGNAL: u8 = 1;
const DATA: u8 = 2;
/// Bits on top of `DATA`.
const PACKED: u8 = 0x10;
const STARVED: u8 = 0x20;

#[derive(Debug, PartialEq)]
pub(crate) struct Chunk {
    /// The circuit's number on this link.
    pub circuit: u64,
    pub offset: u64,
    /// Whether it used up its sender's credit.
    pub is_starved: bool,
    pub bytes: Vec<u8>,
}

pub(crate) enum Frame {
    Data(Chunk),
    Signal(Signal),
}

/// All but `Hello` and `Beat` go on a link's first stream, and so stay in order.
#[derive(Serialize, Deserialize)]
pub(crate) enum Signal {
    /// The dialler's first frame on each stream.
    Hello {
        from: String,
        to: String,
        link: u64,
        index: usize,
        count: usize,
    },
    /// All streams have come.
    Welcome,
    Refuse(String),
    /// On every stream. The first one's is echoed.
    Beat(u64),
    Echo(u64),
    Record(Record),
    /// `route` is every site from the first to the last.
    Open {
        circuit: u64,
        route: Vec<String>,
        request: Request,
    },
    Reply {
        circuit: u64,
        reply: Reply,
    },
    Credit {
        circuit: u64,
        bytes: usize,
    },
    /// Asks for an idle circuit's credit back.
    Reclaim {
        circuit: u64,
    },
    Release {
        circuit: u64,
        bytes: usize,
    },
    /// The circuit closes after so many bytes.
    End {
        circuit: u64,
        length: u64,
    },
}

fn header(kind: u8, length: usize, circuit: u64, offset: u64) -> [u8; HEADER] {
    let mut header = [0; HEADER];
    header[..4].copy_from_slice(&((length as u32) << 8 | u32::from(kind)).to_le_bytes());
    header[4..12].copy_from_slice(&circuit.to_le_bytes());
    header[12..20].copy_from_slice(&offset.to_le_bytes());
    header
}

pub(crate) fn data_header(
    length: usize,
    circuit: u64,
    offset: u64,
    packed: bool,
    starved: bool,
) -> [u8; HEADER] {
    header(
        DATA | if packed { PACKED } else { 0 } | if starved { STARVED } else { 0 },
        length,
        circuit,
        offset,
    )
}

impl Signal {
    pub fn to_bytes(&self) -> Vec<u8> {
        // Names and numbers always encode.
        let payload = rmp_serde::to_vec(self).unwrap_or_default();
        [&header(SIGNAL, payload.len(), 0, 0), &payload[..]].concat()
    }
}

/// Turns a stream of bytes, cut anywhere, back into frames.
#[derive(Default)]
pub(crate) struct Decoder {
    header: [u8; HEADER],
    filled: usize,
    payload: Vec<u8>,
}

impl Decoder {
    /// An error is final.
    pub fn feed(&mut self, mut bytes: &[u8], frames: &mut Vec<Frame>) -> Result<(), String> {
        loop {
            let (head, rest) = bytes.split_at(bytes.len().min(HEADER - self.filled));
            self.header[self.filled..][..head.len()].copy_from_slice(head);
            self.filled += head.len();
            if self.filled < HEADER {
                return Ok(());
            }
            let length = u32::from_le_bytes([self.header[1], self.header[2], self.header[3], 0]) as usize;
            if length > CHUNK {
                return Err(format!("it sent a frame of {length} bytes"));
            }
            let missing = length - self.payload.len();
            self.payload.reserve_exact(missing);
            let (part, rest) = rest.split_at(rest.len().min(missing));
            self.payload.extend_from_slice(part);
            if part.len() < missing {
                return Ok(());
            }
            (bytes, self.filled) = (rest, 0);
            frames.push(self.frame()?);
        }
    }

    fn frame(&mut self) -> Result<Frame, String> {
        let (kind, mut bytes) = (self.header[0], std::mem::take(&mut self.payload));
        if kind == SIGNAL {
            let signal = rmp_serde::from_slice(&bytes).map(Frame::Signal);
            return signal.map_err(|error| format!("it sent a signal that makes no sense: {error}"));
        }
        if kind & !(PACKED | STARVED) != DATA {
            return Err(format!("it sent a frame of the unknown kind {kind}"));
        }
        if kind & PACKED != 0 {
            bytes = lz4_flex::block::decompress(&bytes, CHUNK)
                .map_err(|error| format!("it sent bad LZ4: {error}"))?;
            bytes.shrink_to_fit();
        }
        let word = |at: usize| u64::from_le_bytes(std::array::from_fn(|i| self.header[at + i]));
        Ok(Frame::Data(Chunk { circuit: word(4), offset: word(12), is_starved: kind & STARVED != 0, bytes }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_come_out_the_same_wherever_the_stream_is_cut() {
        let packed = lz4_flex::block::compress(&[7; 900]);
        let stream =
            [&data_header(packed.len(), 3, 1 << 40, true, true), &packed[..], &Signal::Echo(5).to_bytes()]
                .concat();
        for size in 1..=stream.len() {
            let (mut decoder, mut frames) = (Decoder::default(), Vec::new());
            stream.chunks(size).for_each(|bytes| decoder.feed(bytes, &mut frames).unwrap());
            let [Frame::Data(chunk), Frame::Signal(Signal::Echo(5))] = &frames[..] else {
                panic!("cut at {size}")
            };
            assert_eq!(*chunk, Chunk { circuit: 3, offset: 1 << 40, is_starved: true, bytes: vec![7; 900] });
        }
    }

    #[test]
    fn a_frame_that_is_too_long_or_unpacks_too_far_is_refused() {
        let bomb = lz4_flex::block::compress(&[0; CHUNK + 1]);
        for stream in [
            data_header(CHUNK + 1, 0, 0, false, false).to_vec(),
            [&data_header(bomb.len(), 0, 0, true, false), &bomb[..]].concat(),
            header(9, 0, 0, 0).to_vec(),
        ] {
            assert!(Decoder::default().feed(&stream, &mut Vec::new()).is_err());
        }
    }
}
