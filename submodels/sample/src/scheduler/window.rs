//! One level's evaluations that are out, or back but not yet in the tally.

use std::collections::{BTreeMap, VecDeque};

use serde::{Deserialize, Serialize};
use titin_core::Error;

/// Evaluations are known by their place in the level: a sample's follow each other.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Window {
    /// The place of the first.
    front: u64,
    is_back: VecDeque<bool>,
    rows: VecDeque<f64>,
    errors: BTreeMap<u64, Error>,
    /// All before it are out or back. A resume forgets it, and so asks again for those that were out.
    #[serde(skip)]
    cursor: u64,
}

impl Window {
    /// The place of the first evaluation that is neither out nor back.
    #[inline]
    pub fn next(&mut self) -> u64 {
        self.cursor = self.cursor.max(self.front);
        while self.is_back.get((self.cursor - self.front) as usize) == Some(&true) {
            self.cursor += 1;
        }
        self.cursor
    }

    #[inline]
    pub fn issue(&mut self) -> u64 {
        let place = self.next();
        self.cursor += 1;
        place
    }

    /// How many evaluations it spans.
    pub fn span(&self) -> u64 {
        self.cursor.saturating_sub(self.front)
    }

    #[inline]
    pub fn put(&mut self, place: u64, row: &[f64]) {
        let start = self.mark(place) * row.len();
        if self.rows.len() <= start {
            self.rows.resize(start, 0.0);
            self.rows.extend(row);
        } else {
            self.rows.range_mut(start..).zip(row).for_each(|(kept, &x)| *kept = x);
        }
    }

    pub fn put_error(&mut self, place: u64, error: Error) {
        self.mark(place);
        self.errors.insert(place, error);
    }

    #[inline]
    fn mark(&mut self, place: u64) -> usize {
        let offset = (place - self.front) as usize;
        if self.is_back.len() <= offset {
            self.is_back.resize(offset + 1, false);
        }
        self.is_back[offset] = true;
        offset
    }

    /// Whether the first `count` are all back.
    #[inline]
    pub fn has(&self, count: usize) -> bool {
        self.is_back.len() >= count && self.is_back.range(..count).rev().all(|&is_back| is_back)
    }

    /// Whether one of the first `count` has failed.
    #[inline]
    pub fn has_error(&self, count: usize) -> bool {
        self.errors.first_key_value().is_some_and(|(&place, _)| place < self.front + count as u64)
    }

    /// One number of the evaluation at `offset` from the front, unless that has failed.
    pub fn peek(&self, offset: usize, width: usize, number: usize) -> Option<f64> {
        let has_failed = self.errors.contains_key(&(self.front + offset as u64));
        self.rows.get(offset * width + number).copied().filter(|_| !has_failed)
    }

    /// Moves the first `count` to `rows`, and gives the first error among them with its place.
    #[inline]
    pub fn take(&mut self, count: usize, width: usize, rows: &mut Vec<f64>) -> Option<(u64, Error)> {
        rows.clear();
        rows.extend((0..count * width).map_while(|_| self.rows.pop_front()));
        let mut first = None;
        while self.has_error(count) {
            first = first.or(self.errors.pop_first());
        }
        self.is_back.drain(..count);
        self.front += count as u64;
        first
    }
}
