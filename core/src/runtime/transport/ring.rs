//! A stream of bytes from one process to another, through memory that they share.
//!
//! The stream is cut into records that start on cache lines. A record's first word holds its
//! length and a stamp of its position, and is written last. The reader waits on that word, so a
//! small message moves one line between the cores. Only the writer ever writes to these lines.
#![allow(unsafe_code)]

mod mapping;
#[cfg(test)]
mod model;

use std::io::IoSlice;
use std::sync::Arc;
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};

pub(super) use mapping::Mapping;

const LINE: usize = 64;
const WORD: usize = 8;
/// Short records let the reader copy one while the writer copies the next.
const LONGEST_RECORD: usize = 32 << 10;

// The words before the records. Processors fetch lines in pairs, so each has two to itself.
const CONSUMED: usize = 0;
const READER_SLEEPS: usize = 2 * LINE;
const WRITER_SLEEPS: usize = 4 * LINE;
/// The bytes that a ring takes besides its capacity.
pub(super) const CONTROL: usize = 6 * LINE;

/// Zeroed memory for one ring. It is a trait so that loom can stand in for the processor.
pub(super) trait Memory {
    fn size(&self) -> usize;
    fn load(&self, offset: usize, order: Ordering) -> u64;
    fn store(&self, offset: usize, word: u64, order: Ordering);
    fn swap(&self, offset: usize, word: u64) -> u64;
    /// A sequentially consistent fence.
    fn fence(&self);
    /// A hint that this line will be read.
    fn prefetch(&self, _offset: usize) {}

    /// # Safety
    /// Nothing else may use these bytes meanwhile.
    unsafe fn write(&self, offset: usize, bytes: &[u8], bulky: bool);

    /// # Safety
    /// Nothing may write to these bytes meanwhile.
    unsafe fn read<R>(&self, offset: usize, length: usize, read: impl FnOnce(&[u8]) -> R) -> R;
}

/// The part of a ring that any thread of the reading process may look at.
pub(super) struct Ring<M = Mapping> {
    memory: M,
    /// A power of two.
    capacity: usize,
    /// Where the next record will be. Only the [`Reader`] moves it.
    next: AtomicU64,
    /// Whether somebody has looked for that record in vain.
    awaited: AtomicBool,
}

impl<M: Memory> Ring<M> {
    fn new(memory: M) -> Self {
        Self { capacity: memory.size() - CONTROL, memory, next: AtomicU64::new(0), awaited: false.into() }
    }

    #[inline]
    fn offset(&self, position: u64) -> usize {
        CONTROL + (position as usize & (self.capacity - 1))
    }

    /// The length of the record at `position`, if it has been written.
    #[inline]
    fn record(&self, position: u64) -> Option<usize> {
        let word = self.memory.load(self.offset(position), Acquire);
        (word as u32 == stamp(position)).then_some((word >> 32) as usize)
    }

    #[inline]
    pub fn has_record(&self) -> bool {
        let found = self.record(self.next.load(Relaxed)).is_some();
        if !found && !self.awaited.load(Relaxed) {
            self.awaited.store(true, Relaxed);
        }
        found
    }

    /// Asks for the doorbell at the next record. Returns false if that has already come.
    pub fn await_record(&self) -> bool {
        self.memory.swap(READER_SLEEPS, 1);
        self.memory.fence();
        !self.has_record()
    }

    /// Spares the writer the doorbell.
    pub fn stay_awake(&self) {
        self.memory.swap(READER_SLEEPS, 0);
    }

    /// Whether the other end sleeps, and has not been woken. Call it after a change that it awaits.
    #[inline]
    fn must_wake(&self, sleeper: usize) -> bool {
        self.memory.fence();
        self.memory.load(sleeper, Relaxed) != 0 && self.memory.swap(sleeper, 0) != 0
    }
}

/// Never zero, and different from one lap to the next.
#[inline]
fn stamp(position: u64) -> u32 {
    position as u32 | 1
}

#[inline]
fn footprint(length: usize) -> u64 {
    (WORD + length).next_multiple_of(LINE) as u64
}

pub(super) struct Writer<M = Mapping> {
    ring: Ring<M>,
    position: u64,
    /// There is room up to here, so most writes read no shared counter.
    limit: u64,
}

impl<M: Memory> Writer<M> {
    pub fn new(memory: M) -> Self {
        Self { ring: Ring::new(memory), position: 0, limit: 0 }
    }

    /// Writes one record, from the start of `pieces`. Returns its length, which is 0 without room.
    /// Pieces of something `bulky` bypass the caches.
    #[inline]
    pub fn write(&mut self, pieces: &[IoSlice], bulky: bool, doorbell: impl FnOnce()) -> usize {
        if self.position == self.limit && !self.look_for_room() {
            return 0;
        }
        let Self { ring, position, limit } = &*self;
        let start = ring.offset(*position);
        let room = ((*limit - *position) as usize).min(CONTROL + ring.capacity - start);
        let room = room.min(LONGEST_RECORD).min(ring.capacity / 2) - WORD;
        let length = room.min(pieces.iter().map(|piece| piece.len()).sum());
        let fill = |memory: &M| {
            let mut written = 0;
            for piece in pieces {
                let piece = &piece[..piece.len().min(length - written)];
                // SAFETY: the reader has given these bytes back, and is yet to see the record's stamp.
                unsafe { memory.write(start + WORD + written, piece, bulky) };
                written += piece.len();
            }
        };
        self.publish(length, fill, doorbell);
        length
    }

    /// Writes a record that fits in one line. Returns false without room.
    #[inline(always)]
    pub fn write_line(&mut self, bytes: &[u8], doorbell: impl FnOnce()) -> bool {
        assert!(WORD + bytes.len() <= LINE);
        if self.position == self.limit && !self.look_for_room() {
            return false;
        }
        let start = self.ring.offset(self.position) + WORD;
        // SAFETY: room comes in whole lines, so as in `write`.
        self.publish(bytes.len(), |memory| unsafe { memory.write(start, bytes, false) }, doorbell);
        true
    }

    #[inline(always)]
    fn publish(&mut self, length: usize, fill: impl FnOnce(&M), doorbell: impl FnOnce()) {
        let Self { ring, position, .. } = self;
        // Old contents where the next record will start might by chance look like its stamp.
        let next = *position + footprint(length);
        if ring.record(next).is_some() {
            ring.memory.store(ring.offset(next), 0, Relaxed);
        }
        fill(&ring.memory);
        ring.memory.store(
            ring.offset(*position),
            u64::from(stamp(*position)) | (length as u64) << 32,
            Release,
        );
        *position = next;
        if ring.must_wake(READER_SLEEPS) {
            doorbell();
        }
        // Otherwise, that look at old contents would delay the next small record by a cache miss.
        ring.memory.prefetch(ring.offset(next + LINE as u64));
    }

    fn look_for_room(&mut self) -> bool {
        let consumed = self.ring.memory.load(CONSUMED, Acquire) & !(LINE as u64 - 1);
        self.limit = self.limit.max(consumed.min(self.position) + self.ring.capacity as u64);
        self.position < self.limit
    }

    /// Asks for the doorbell when there is room. Returns false if there already is.
    pub fn await_room(&mut self) -> bool {
        self.ring.memory.swap(WRITER_SLEEPS, 1);
        self.ring.memory.fence();
        !self.look_for_room()
    }
}

pub(super) struct Reader<M = Mapping> {
    pub ring: Arc<Ring<M>>,
    /// The position that the writer was last told.
    consumed: u64,
    /// Whether the last record was small and awaited. A look for another would most likely be in
    /// vain, and would keep that one from its receiver for a cache miss.
    pub seems_alone: bool,
}

impl<M: Memory> Reader<M> {
    pub fn new(memory: M) -> Self {
        Self { ring: Arc::new(Ring::new(memory)), consumed: 0, seems_alone: false }
    }

    /// Shows `take` the next record, if there is one, and returns the room that it took up.
    #[inline]
    pub fn read(
        &mut self,
        take: impl FnOnce(&[u8]) -> Result<(), String>,
        doorbell: impl FnOnce(),
    ) -> Result<usize, String> {
        let ring = &*self.ring;
        let position = ring.next.load(Relaxed);
        let Some(length) = ring.record(position) else { return Ok(0) };
        let start = ring.offset(position) + WORD;
        if length > CONTROL + ring.capacity - start {
            return Err("a record overruns the shared memory".into());
        }
        // SAFETY: the stamp shows that the writer is done with these bytes, until they are consumed.
        unsafe { ring.memory.read(start, length, take) }?;
        let next = position + footprint(length);
        self.seems_alone = WORD + length <= LINE && ring.awaited.load(Relaxed);
        ring.awaited.store(false, Relaxed);
        ring.next.store(next, Relaxed);
        // Room goes back in large steps. A writer that has none has left more than a step to read.
        if next - self.consumed >= ring.capacity as u64 / 4 {
            self.consumed = next;
            ring.memory.store(CONSUMED, next, Release);
            if ring.must_wake(WRITER_SLEEPS) {
                doorbell();
            }
        }
        Ok(footprint(length) as usize)
    }
}
