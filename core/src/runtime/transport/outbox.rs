//! Turns parcels into frames, and lets channels take turns.

use std::collections::VecDeque;
use std::collections::hash_map::{Entry, HashMap};
use std::io::IoSlice;

use super::Parcel;
use super::attachment::raw;
use super::frame::{self, CHUNK, HEADER, Header, Kind, MOST_HEAD};
use super::journal::Journal;
use crate::Value;
use crate::value::msgpack;

#[derive(Default)]
pub(super) struct Outbox {
    journal: Journal,
    /// Parcels that are not yet in the journal. Only a channel that has some has an entry.
    queues: HashMap<u32, VecDeque<Queued>>,
    turns: VecDeque<u32>,
    queued_bytes: u64,
    /// The offset at which the last parcel in the journal ends.
    parcels_end: u64,
    /// The offset that a flush waits for. It is unknown until the queues are empty.
    probe: Option<u64>,
    acknowledged: u64,
}

/// A parcel, as the payloads that are still to be cut into frames.
struct Queued {
    kind: Kind,
    head: Vec<u8>,
    attachments: VecDeque<Value>,
    /// How much is gone of the head or, once that is empty, of the first attachment.
    offset: usize,
}

impl Outbox {
    /// Fails if the parcel exceeds a limit of the format.
    #[inline]
    pub fn push(&mut self, channel: u32, parcel: &Parcel) -> Result<(), String> {
        self.journal.trim();
        let direct = self.turns.is_empty() && self.journal.unwritten() < CHUNK as u64;
        let tail = &mut self.journal.tail;
        let (start, mut attachments) = (tail.len(), Vec::new());
        tail.extend_from_slice(&[0; HEADER]);
        let kind = encode(parcel, tail, &mut attachments).inspect_err(|_| tail.truncate(start))?;
        let length = tail.len() - start - HEADER;
        if direct && attachments.is_empty() && length <= CHUNK {
            tail[start..start + HEADER].copy_from_slice(&Header { kind, channel, length }.to_bytes());
            self.parcels_end = self.journal.end();
            return Ok(());
        }
        let head = tail.split_off(start + HEADER);
        tail.truncate(start);
        tail.shrink_to(CHUNK);
        self.enqueue(channel, Queued { kind, head, attachments: attachments.into(), offset: 0 })
    }

    /// Hands a frame straight to a carrier that loses nothing, unless other bytes are ahead of it.
    /// `write` takes all of it or none. Returns whether it has gone.
    #[inline(always)]
    pub fn bypass(&mut self, frame: &[u8], write: impl FnOnce(&[u8]) -> bool) -> bool {
        let is_gone = self.turns.is_empty() && self.journal.is_empty() && write(frame);
        if is_gone {
            self.journal.skip(frame.len());
            self.parcels_end = self.journal.end();
        }
        is_gone
    }

    fn enqueue(&mut self, channel: u32, parcel: Queued) -> Result<(), String> {
        if parcel.head.len() > MOST_HEAD {
            return Err("a message holds more than 4 GiB outside its large arrays".into());
        }
        let attached: usize = parcel.attachments.iter().map(|value| raw(value).len()).sum();
        self.queued_bytes += (parcel.head.len() + attached) as u64;
        let queue = self.queues.entry(channel).or_insert_with(|| {
            self.turns.push_back(channel);
            VecDeque::new()
        });
        queue.push_back(parcel);
        Ok(())
    }

    /// Appends a frame that belongs to no channel.
    pub fn signal(&mut self, kind: Kind, payload: &[u8]) {
        self.journal.trim();
        frame::append(&mut self.journal.tail, kind, 0, payload);
    }

    /// The bytes that no carrier has taken yet.
    #[inline]
    pub fn backlog(&self) -> u64 {
        self.queued_bytes + self.journal.unwritten()
    }

    /// Shows `write` the next bytes of the stream, and returns how many it took. Channels get
    /// their turns until `ahead` bytes are ready, which no later parcel can overtake.
    #[inline]
    pub fn write(&mut self, ahead: usize, write: impl FnOnce(&[IoSlice]) -> usize) -> usize {
        while !self.turns.is_empty() && self.journal.unwritten() < ahead as u64 {
            self.give_turn();
        }
        self.journal.write(write)
    }

    fn give_turn(&mut self) {
        let Some(channel) = self.turns.pop_front() else { return };
        let Entry::Occupied(mut queue) = self.queues.entry(channel) else { return };
        let end = self.journal.end() + CHUNK as u64;
        while let Some(parcel) = queue.get_mut().front_mut().filter(|_| self.journal.end() < end) {
            self.queued_bytes -= parcel.cut(channel, &mut self.journal) as u64;
            if parcel.head.is_empty() && parcel.attachments.is_empty() {
                queue.get_mut().pop_front();
            }
        }
        self.parcels_end = self.journal.end();
        if queue.get().is_empty() {
            queue.remove();
        } else {
            self.turns.push_back(channel);
        }
        if self.probe == Some(u64::MAX) {
            self.probe();
        }
    }

    /// Asks the peer to acknowledge all parcels so far. Returns false if it already has.
    pub fn probe(&mut self) -> bool {
        self.probe = Some(if self.turns.is_empty() { self.parcels_end } else { u64::MAX });
        if self.turns.is_empty() && !self.is_answered() {
            self.signal(Kind::Probe, &[]);
        }
        !self.is_answered()
    }

    pub fn is_answered(&self) -> bool {
        self.probe.is_none_or(|offset| offset <= self.acknowledged)
    }

    pub fn acknowledge(&mut self, received: u64) -> Result<(), String> {
        if received > self.journal.written {
            return Err(format!("the peer counts {received} bytes, more than were sent"));
        }
        self.acknowledged = self.acknowledged.max(received);
        self.journal.release(self.acknowledged);
        Ok(())
    }

    /// Frees all that is written, for a carrier that loses nothing.
    #[inline]
    pub fn release_written(&mut self) {
        self.journal.release(self.journal.written);
    }

    /// Goes back to the first byte that the peer lacks.
    pub fn rewind(&mut self, received: u64) -> Result<(), String> {
        if received < self.acknowledged {
            return Err("the peer asks again for bytes that it has acknowledged".into());
        }
        self.acknowledge(received)?;
        self.journal.written = received;
        Ok(())
    }

    /// Drops all bytes, and remembers only whether the parcels among them had arrived.
    pub fn discard(&mut self) {
        let parcels_end = if self.turns.is_empty() { self.parcels_end } else { u64::MAX };
        *self = Self { parcels_end, probe: self.probe, acknowledged: self.acknowledged, ..Self::default() };
    }
}

impl Queued {
    /// Moves one frame to the journal, and returns the length of its payload.
    fn cut(&mut self, channel: u32, journal: &mut Journal) -> usize {
        journal.trim();
        let attachment = self.attachments.front().filter(|_| self.head.is_empty());
        let whole = attachment.map_or(self.head.len(), |value| raw(value).len());
        let range = self.offset..whole.min(self.offset + CHUNK);
        let (length, last) = (range.len(), range.end == whole);
        self.offset = if last { 0 } else { range.end };
        if let Some(value) = attachment {
            journal.tail.extend_from_slice(&Header { kind: Kind::Body, channel, length }.to_bytes());
            journal.share(value.clone(), range);
            if last {
                self.attachments.pop_front();
            }
        } else if last {
            frame::append(&mut journal.tail, self.kind, channel, &std::mem::take(&mut self.head)[range]);
        } else {
            frame::append(&mut journal.tail, Kind::HeadPiece, channel, &self.head[range]);
        }
        length
    }
}

#[inline]
fn encode(parcel: &Parcel, bytes: &mut Vec<u8>, attachments: &mut Vec<Value>) -> Result<Kind, String> {
    match *parcel {
        Parcel::Message { ref data, t, next } => {
            msgpack::encode_head(bytes, [t, next], data, attachments).map_err(|error| error.to_string())?;
            Ok(Kind::Head)
        }
        Parcel::Credit { bytes: count, gone } => {
            bytes.extend_from_slice(&count.to_le_bytes());
            bytes.push(gone.into());
            Ok(Kind::Credit)
        }
        Parcel::Close { aborted } => {
            bytes.push(aborted.into());
            Ok(Kind::Close)
        }
    }
}
