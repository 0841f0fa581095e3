//! The ring under loom, which tries the interleavings and the stale reads that C11 allows.
#![allow(unsafe_code)]

use std::io::IoSlice;
use std::rc::Rc;
use std::sync::atomic::Ordering::{self, Relaxed};

use loom::cell::UnsafeCell;
use loom::sync::Notify;
use loom::sync::atomic::{AtomicU64, fence};

use super::{CONTROL, LINE, Memory, Reader, WORD, Writer, stamp};

const CAPACITY: usize = 4 * LINE;

/// A line's first word is atomic. The rest is a cell, so loom reports any race on it.
#[derive(Clone)]
struct Lines(Rc<Vec<(AtomicU64, UnsafeCell<[u8; LINE]>)>>);

impl Lines {
    fn new() -> Self {
        let line = |_| (AtomicU64::new(0), UnsafeCell::new([0; LINE]));
        Self(Rc::new((0..(CONTROL + CAPACITY) / LINE).map(line).collect()))
    }
}

impl Memory for Lines {
    fn size(&self) -> usize {
        self.0.len() * LINE
    }

    fn load(&self, offset: usize, order: Ordering) -> u64 {
        self.0[offset / LINE].0.load(order)
    }

    fn store(&self, offset: usize, word: u64, order: Ordering) {
        self.0[offset / LINE].0.store(word, order);
    }

    fn swap(&self, offset: usize, word: u64) -> u64 {
        self.0[offset / LINE].0.swap(word, Relaxed)
    }

    fn fence(&self) {
        fence(Ordering::SeqCst);
    }

    unsafe fn write(&self, offset: usize, bytes: &[u8], _: bool) {
        for (i, &byte) in bytes.iter().enumerate() {
            let (line, within) = ((offset + i) / LINE, (offset + i) % LINE);
            // SAFETY: loom fails the test if anything else may use the cell.
            self.0[line].1.with_mut(|cell| unsafe { (*cell)[within] = byte });
            if let (0, Some(&word)) = (within, bytes[i..].first_chunk::<WORD>()) {
                self.store(offset + i, u64::from_le_bytes(word), Relaxed);
            }
        }
    }

    unsafe fn read<R>(&self, offset: usize, length: usize, read: impl FnOnce(&[u8]) -> R) -> R {
        // SAFETY: loom fails the test if anything may write to the cell.
        let byte = |at: usize| self.0[at / LINE].1.with(|cell| unsafe { (*cell)[at % LINE] });
        read(&(offset..offset + length).map(byte).collect::<Vec<_>>())
    }
}

/// Passes the messages between two ends that sleep whenever they can. A lost wake is a deadlock.
fn check(messages: Vec<Vec<u8>>) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(3);
    model.check(move || {
        let lines = Lines::new();
        let (mut writer, mut reader) = (Writer::new(lines.clone()), Reader::new(lines));
        let bells = Rc::new([Notify::new(), Notify::new()]);
        let (expected, messages, writers_bells) = (messages.concat(), messages.clone(), Rc::clone(&bells));
        let writing = loom::thread::spawn(move || {
            let [record, room] = &*writers_bells;
            for mut rest in messages.iter().map(Vec::as_slice) {
                while !rest.is_empty() {
                    let written = match rest.len() {
                        1 => writer.write_line(rest, || record.notify()).into(),
                        _ => writer.write(&[IoSlice::new(rest)], false, || record.notify()),
                    };
                    match written {
                        0 if writer.await_room() => room.wait(),
                        count => rest = &rest[count..],
                    }
                }
            }
        });
        let ([record, room], mut received) = (&*bells, Vec::new());
        while received.len() < expected.len() {
            let take = |bytes: &[u8]| {
                received.extend_from_slice(bytes);
                Ok(())
            };
            if reader.read(take, || room.notify()).unwrap() == 0 && reader.ring.await_record() {
                record.wait();
            }
        }
        writing.join().unwrap();
        assert_eq!(received, expected);
        assert!(!reader.ring.has_record());
    });
}

#[test]
fn bytes_cross_a_full_ring_in_order_and_no_wake_is_lost() {
    check(vec![(0..=255).collect()]);
}

#[test]
fn old_contents_that_look_like_a_stamp_are_no_record() {
    let mut forged = vec![0; 2 * LINE - WORD];
    forged[LINE - WORD..][..4].copy_from_slice(&stamp((CAPACITY + LINE) as u64).to_le_bytes());
    check(vec![forged, vec![1; 2 * LINE - WORD], vec![2]]);
}
