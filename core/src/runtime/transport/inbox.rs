//! Turns a stream of bytes, cut anywhere, back into parcels.

use std::collections::{HashMap, VecDeque};
use std::io;
use std::os::fd::BorrowedFd;

use super::Parcel;
use super::attachment::{self, Attachment, raw};
use super::frame::{self, HEADER, Header, Kind, MOST_HEAD};
use crate::Value;
use crate::value::msgpack::decode_head;

/// The sender keeps what is unacknowledged, so this many bytes earn an acknowledgement.
const ACK_AFTER: u64 = 256 << 10;

/// The decoder of one link. It outlives connections, so a new one goes on in the midst of a frame.
#[derive(Default)]
pub struct Inbox {
    received: u64,
    acknowledged: u64,
    /// The start of a frame that the last read cut short.
    split: Vec<u8>,
    /// The channel of the `Body` frame that is being read, and the bytes left of that.
    body: (u32, usize),
    assemblies: HashMap<u32, Assembly>,
    /// The size of the largest attachment so far.
    proven: usize,
    pub(super) signals: Signals,
}

/// What the frames have asked of the link itself.
#[derive(Default, PartialEq)]
pub(super) struct Signals {
    pub ack_wanted: bool,
    pub peer_received: Option<u64>,
    pub goodbye: bool,
}

/// A message of several frames.
#[derive(Default)]
struct Assembly {
    head: Vec<u8>,
    expected: VecDeque<Box<dyn Attachment>>,
    attached: Vec<Value>,
}

impl Inbox {
    /// Takes the next bytes, and delivers the parcels that they complete. An error is final.
    #[inline(always)]
    pub fn feed(&mut self, bytes: &[u8], deliver: &mut impl FnMut(u32, Parcel)) -> Result<(), String> {
        self.received += bytes.len() as u64;
        self.signals.ack_wanted |= self.received - self.acknowledged >= ACK_AFTER && self.body.1 == 0;
        let is_between_messages = self.body.1 == 0 && self.split.is_empty() && self.assemblies.is_empty();
        if is_between_messages && let Some((channel, [t, next, x])) = frame::as_number(bytes) {
            deliver(channel, Parcel::Message { data: Value::F64(x), t, next });
            return Ok(());
        }
        self.frames(bytes, deliver)
    }

    fn frames(&mut self, mut bytes: &[u8], deliver: &mut impl FnMut(u32, Parcel)) -> Result<(), String> {
        while !bytes.is_empty() {
            let used = if self.body.1 > 0 {
                let most = self.body.1.min(bytes.len());
                let count = self.attachment()?.copy(&bytes[..most]);
                self.advance_body(count, deliver)?;
                count
            } else if self.split.is_empty()
                && let Some(used) = self.frame(bytes, deliver)?
            {
                used
            } else {
                self.gather(bytes, deliver)?
            };
            bytes = &bytes[used..];
        }
        Ok(())
    }

    /// The bytes that [`Self::read_body`] may take next.
    pub(super) fn body_left(&self) -> usize {
        self.body.1
    }

    /// Reads from a socket straight into the current attachment.
    pub(super) fn read_body(
        &mut self,
        socket: BorrowedFd,
        deliver: &mut impl FnMut(u32, Parcel),
    ) -> Result<io::Result<usize>, String> {
        let most = self.body.1;
        let read = self.attachment()?.read(socket, most);
        if let Ok(count) = read {
            self.received += count as u64;
            self.advance_body(count, deliver)?;
        }
        Ok(read)
    }

    /// The count of bytes received, which the caller is about to tell the peer.
    pub(super) fn acknowledge(&mut self) -> u64 {
        self.acknowledged = self.received;
        self.received
    }

    fn gather(&mut self, bytes: &[u8], deliver: &mut impl FnMut(u32, Parcel)) -> Result<usize, String> {
        let mut split = std::mem::take(&mut self.split);
        let payload = split.first_chunk().map_or(Ok(0), |&header| Header::parse(header).map(|h| h.length))?;
        let count = bytes.len().min(HEADER + payload - split.len());
        split.extend_from_slice(&bytes[..count]);
        if self.frame(&split, deliver)?.is_none() {
            self.split = split;
        }
        Ok(count)
    }

    /// Handles the frame that `bytes` start with and returns its length, unless it is cut short.
    #[inline]
    fn frame(
        &mut self,
        bytes: &[u8],
        deliver: &mut impl FnMut(u32, Parcel),
    ) -> Result<Option<usize>, String> {
        let Some((&header, rest)) = bytes.split_first_chunk() else { return Ok(None) };
        let Header { kind, channel, length } = Header::parse(header)?;
        if kind == Kind::Body {
            self.body = (channel, length);
            if length > self.attachment()?.missing() {
                return Err("a frame overruns its array".into());
            }
            return Ok(Some(HEADER));
        }
        let Some(payload) = rest.get(..length) else { return Ok(None) };
        let assembling = !self.assemblies.is_empty() && self.assemblies.contains_key(&channel);
        match (kind, payload) {
            (Kind::Head, _) if !assembling => self.head(channel, payload, deliver)?,
            (Kind::Head | Kind::HeadPiece, _) => self.head_piece(channel, payload, kind, deliver)?,
            (Kind::Credit, &[a, b, c, d, e, f, g, h, gone @ 0..=1]) if !assembling => {
                let bytes = u64::from_le_bytes([a, b, c, d, e, f, g, h]);
                deliver(channel, Parcel::Credit { bytes, gone: gone == 1 });
            }
            (Kind::Close, &[aborted @ 0..=1]) if !assembling => {
                deliver(channel, Parcel::Close { aborted: aborted == 1 });
            }
            (Kind::Ack, &[a, b, c, d, e, f, g, h]) => {
                self.signals.peer_received = Some(u64::from_le_bytes([a, b, c, d, e, f, g, h]));
            }
            (Kind::Probe, []) => self.signals.ack_wanted = true,
            (Kind::Goodbye, []) => self.signals.goodbye = true,
            _ => return Err(format!("a {kind:?} frame is malformed or out of place")),
        }
        Ok(Some(HEADER + length))
    }

    #[inline]
    fn head(
        &mut self,
        channel: u32,
        head: &[u8],
        deliver: &mut impl FnMut(u32, Parcel),
    ) -> Result<(), String> {
        let mut expected = VecDeque::new();
        let decoded = decode_head(head, &mut |stub| {
            expected.push_back(attachment::expect(stub));
            Value::Nil
        });
        let ([t, next], data) = decoded.map_err(|error| error.to_string())?;
        if expected.is_empty() {
            deliver(channel, Parcel::Message { data, t, next });
        } else {
            self.assemblies.insert(channel, Assembly { head: head.to_vec(), expected, attached: Vec::new() });
        }
        Ok(())
    }

    fn head_piece(
        &mut self,
        channel: u32,
        piece: &[u8],
        kind: Kind,
        deliver: &mut impl FnMut(u32, Parcel),
    ) -> Result<(), String> {
        let mut assembly = self.assemblies.remove(&channel).unwrap_or_default();
        if !assembly.expected.is_empty() {
            return Err("a message starts before the last one has ended".into());
        }
        if piece.len() > MOST_HEAD - assembly.head.len() {
            return Err("a message's head exceeds the limit of 4 GiB".into());
        }
        assembly.head.extend_from_slice(piece);
        if kind == Kind::Head {
            return self.head(channel, &assembly.head, deliver);
        }
        self.assemblies.insert(channel, assembly);
        Ok(())
    }

    /// The attachment that the current `Body` frame fills, with room for more.
    fn attachment(&mut self) -> Result<&mut dyn Attachment, String> {
        let assembly = self.assemblies.get_mut(&self.body.0);
        let attachment =
            assembly.and_then(|a| a.expected.front_mut()).ok_or("raw bytes belong to no array")?;
        attachment.grow(self.proven)?;
        Ok(attachment.as_mut())
    }

    fn advance_body(&mut self, count: usize, deliver: &mut impl FnMut(u32, Parcel)) -> Result<(), String> {
        self.body.1 -= count;
        let (channel, 0) = self.body else { return Ok(()) };
        let Some(assembly) = self.assemblies.get_mut(&channel) else { return Ok(()) };
        if assembly.expected.front().is_some_and(|attachment| attachment.missing() == 0)
            && let Some(attachment) = assembly.expected.pop_front()
        {
            let value = attachment.finish().map_err(|error| error.to_string())?;
            let size = raw(&value).len();
            self.proven = self.proven.max(size);
            // Its last bytes would keep the whole of a large array alive at the sender.
            self.signals.ack_wanted |= (self.received - self.acknowledged).max(size as u64) >= ACK_AFTER;
            assembly.attached.push(value);
        }
        if assembly.expected.is_empty()
            && let Some(Assembly { head, attached, .. }) = self.assemblies.remove(&channel)
        {
            let mut attached = attached.into_iter();
            let decoded = decode_head(&head, &mut |_| attached.next().unwrap_or_default());
            let ([t, next], data) = decoded.map_err(|error| error.to_string())?;
            deliver(channel, Parcel::Message { data, t, next });
        }
        Ok(())
    }
}
