//! The frames into which a link's stream of bytes is cut.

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
