//! A link's outgoing stream, from the oldest byte that may have to be written again.

use std::collections::VecDeque;
use std::io::IoSlice;
use std::ops::Range;

use super::attachment::raw;
use crate::Value;

/// A tail of this length becomes a segment, so that it can be freed on its own.
const LONGEST_TAIL: usize = 32 << 10;

/// Bytes at fixed offsets: the segments, and then the tail.
#[derive(Default)]
pub(super) struct Journal {
    segments: VecDeque<Segment>,
    /// The newest frames. Small ones are encoded straight into it.
    pub tail: Vec<u8>,
    tail_start: u64,
    /// The offset up to which the carrier has taken the stream.
    pub written: u64,
}

struct Segment {
    end: u64,
    owner: Value,
    range: Range<usize>,
}

impl Journal {
    #[inline]
    pub fn end(&self) -> u64 {
        self.tail_start + self.tail.len() as u64
    }

    #[inline]
    pub fn unwritten(&self) -> u64 {
        self.end() - self.written
    }

    /// Counts bytes that went straight to a carrier that loses nothing. The journal must be empty.
    #[inline]
    pub fn skip(&mut self, count: usize) {
        self.tail_start += count as u64;
        self.written += count as u64;
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.segments.is_empty() && self.tail.is_empty()
    }

    /// Appends a part of an attachment by reference.
    pub fn share(&mut self, owner: Value, range: Range<usize>) {
        self.seal();
        self.push(owner, range);
    }

    /// Keeps the tail short. Call it between frames.
    #[inline]
    pub fn trim(&mut self) {
        if self.tail.len() >= LONGEST_TAIL {
            self.seal();
        }
    }

    fn seal(&mut self) {
        let bytes =
            if self.tail.len() < LONGEST_TAIL { self.tail.clone() } else { std::mem::take(&mut self.tail) };
        self.tail.clear();
        let range = 0..bytes.len();
        self.push(Value::Bytes(bytes.into()), range);
    }

    fn push(&mut self, owner: Value, range: Range<usize>) {
        self.tail_start += range.len() as u64;
        self.segments.push_back(Segment { end: self.tail_start, owner, range });
    }

    /// Shows `write` the next unwritten bytes, and counts as many as it says that it took.
    #[inline]
    pub fn write(&mut self, write: impl FnOnce(&[IoSlice]) -> usize) -> usize {
        let count = match self.written.checked_sub(self.tail_start) {
            Some(skip) => write(&[IoSlice::new(&self.tail[skip as usize..])]),
            None => {
                let mut slices = [IoSlice::new(&[]); 40];
                let filled =
                    slices.iter_mut().zip(self.pieces()).map(|(slot, piece)| *slot = IoSlice::new(piece));
                let filled = filled.count();
                write(&slices[..filled])
            }
        };
        self.written += count as u64;
        count
    }

    fn pieces(&self) -> impl Iterator<Item = &[u8]> {
        let first = self.segments.partition_point(|segment| segment.end <= self.written);
        let pieces = self.segments.range(first..).map(|Segment { end, owner, range }| {
            let length = range.len().min((end - self.written) as usize);
            &raw(owner)[range.end - length..range.end]
        });
        pieces.chain([&self.tail[..]])
    }

    /// Frees what lies wholly before `offset`.
    #[inline]
    pub fn release(&mut self, offset: u64) {
        while self.segments.front().is_some_and(|segment| segment.end <= offset) {
            self.segments.pop_front();
        }
        if offset == self.end() {
            self.tail_start = offset;
            self.tail.clear();
        }
    }
}
