//! A ring's memory, as a part of a file that both processes map.
//!
//! The other process has proved the run's secret, and is trusted to keep to the ring's rules as a
//! thread would be. Whatever it writes, no access leaves the mapping.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::sync::atomic::{AtomicU64, Ordering, fence};

use memmap2::{MmapOptions, MmapRaw};

use super::{Memory, WORD};
use crate::runtime::transport::streaming;

pub struct Mapping(MmapRaw);

impl Mapping {
    /// Maps `size` bytes from `start`, which must be a multiple of the cache line.
    pub fn new(file: &File, start: usize, size: usize) -> io::Result<Self> {
        assert!(start.is_multiple_of(WORD));
        MmapOptions::new().offset(start as u64).len(size).populate().map_raw(file).map(Self)
    }

    #[inline]
    fn at(&self, offset: usize, length: usize) -> *mut u8 {
        assert!(offset <= self.0.len() && length <= self.0.len() - offset);
        self.0.as_mut_ptr().wrapping_add(offset)
    }

    #[inline]
    fn word(&self, offset: usize) -> &AtomicU64 {
        assert!(offset.is_multiple_of(WORD));
        // SAFETY: the word is aligned, and lies in the mapping, which lives as long as `self`.
        unsafe { AtomicU64::from_ptr(self.at(offset, WORD).cast()) }
    }
}

impl Memory for Mapping {
    #[inline]
    fn prefetch(&self, offset: usize) {
        std::hint::black_box(self.load(offset, Ordering::Relaxed));
    }

    fn size(&self) -> usize {
        self.0.len()
    }

    #[inline]
    fn load(&self, offset: usize, order: Ordering) -> u64 {
        self.word(offset).load(order)
    }

    #[inline]
    fn store(&self, offset: usize, word: u64, order: Ordering) {
        self.word(offset).store(word, order);
    }

    #[inline]
    fn swap(&self, offset: usize, word: u64) -> u64 {
        self.word(offset).swap(word, Ordering::Relaxed)
    }

    #[inline]
    fn fence(&self) {
        fence(Ordering::SeqCst);
    }

    #[inline]
    unsafe fn write(&self, offset: usize, bytes: &[u8], bulky: bool) {
        // SAFETY: the range lies in the mapping, and the caller has it to itself.
        unsafe { streaming::copy(bytes, self.at(offset, bytes.len()), bulky) };
    }

    #[inline]
    unsafe fn read<R>(&self, offset: usize, length: usize, read: impl FnOnce(&[u8]) -> R) -> R {
        // SAFETY: the range lies in the mapping, and the caller vouches that it does not change.
        read(unsafe { std::slice::from_raw_parts(self.at(offset, length), length) })
    }
}
