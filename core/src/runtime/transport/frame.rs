//! The frames into which a link's stream of bytes is cut.

use crate::value::msgpack::{REALS, decode_reals, encode_reals};

/// The bytes before a frame's payload.
pub(super) const HEADER: usize = 8;
/// The largest payload, and so the length of a channel's turn.
pub(super) const CHUNK: usize = 256 << 10;
/// The largest head: the MessagePack of a message, without its attachments.
pub(super) const MOST_HEAD: usize = u32::MAX as usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A message's head, or the last piece of it.
    Head = 1,
    /// An earlier piece of a long head.
    HeadPiece,
    /// Raw bytes of the attachment that the channel's message waits for.
    Body,
    Credit,
    Close,
    /// The count of bytes received. It also serves as the heartbeat.
    Ack,
    /// Asks for an `Ack`.
    Probe,
    /// The sender is closing, and will not resume.
    Goodbye,
}

#[derive(Clone, Copy)]
pub(super) struct Header {
    pub kind: Kind,
    pub channel: u32,
    pub length: usize,
}

impl Header {
    #[inline]
    pub fn to_bytes(self) -> [u8; HEADER] {
        (self.kind as u64 | (self.length as u64) << 8 | u64::from(self.channel) << 32).to_le_bytes()
    }

    #[inline]
    pub fn parse(bytes: [u8; HEADER]) -> Result<Self, String> {
        use Kind::*;
        let word = u64::from_le_bytes(bytes);
        let (channel, length) = ((word >> 32) as u32, (word as u32 >> 8) as usize);
        let kinds = [Head, HeadPiece, Body, Credit, Close, Ack, Probe, Goodbye];
        match kinds.get(usize::from(bytes[0]).wrapping_sub(1)) {
            Some(&kind) if length <= CHUNK => Ok(Self { kind, channel, length }),
            Some(_) => Err(format!("a frame of {length} bytes exceeds the limit of {CHUNK}")),
            None => Err(format!("no frame has the kind {}", bytes[0])),
        }
    }
}

/// Appends a whole frame to `bytes`.
pub(super) fn append(bytes: &mut Vec<u8>, kind: Kind, channel: u32, payload: &[u8]) {
    bytes.extend_from_slice(&Header { kind, channel, length: payload.len() }.to_bytes());
    bytes.extend_from_slice(payload);
}

/// The whole frame of a message that is one real number, given after its two times. Its size is fixed,
/// so it can go from registers to a ring and back with no buffer between.
#[inline(always)]
pub(super) fn of_number(channel: u32, reals: [f64; 3]) -> [u8; HEADER + REALS] {
    let mut bytes = [0; HEADER + REALS];
    bytes[..HEADER].copy_from_slice(&Header { kind: Kind::Head, channel, length: REALS }.to_bytes());
    bytes[HEADER..].copy_from_slice(&encode_reals(reals));
    bytes
}

/// The reverse of [`of_number`], if `bytes` are exactly such a frame.
#[inline(always)]
pub(super) fn as_number(bytes: &[u8]) -> Option<(u32, [f64; 3])> {
    let (header, payload) = bytes.split_first_chunk::<HEADER>()?;
    let channel = (u64::from_le_bytes(*header) >> 32) as u32;
    let reals = decode_reals(payload.try_into().ok()?)?;
    (*header == Header { kind: Kind::Head, channel, length: REALS }.to_bytes()).then_some((channel, reals))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::msgpack::encode_head;

    #[test]
    fn the_short_way_to_frame_a_number_gives_the_bytes_of_the_long_way() {
        let framed = |value: crate::Value| {
            let (mut head, mut bytes) = (Vec::new(), Vec::new());
            encode_head(&mut head, [0.5, f64::INFINITY], &value, &mut Vec::new()).unwrap();
            append(&mut bytes, Kind::Head, 7, &head);
            bytes
        };
        let reals = [0.5, f64::INFINITY, -1e-310];
        assert_eq!(framed(reals[2].into()), of_number(7, reals));
        assert_eq!(as_number(&framed(reals[2].into())), Some((7, reals)));
        assert_eq!(as_number(&framed(i64::MIN.into())), None, "it has the same length");
    }
}
