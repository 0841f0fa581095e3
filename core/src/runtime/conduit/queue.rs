//! An unbounded queue between one producer and one consumer.
//!
//! An item, the flag that says it is there, and the flag that says the consumer sleeps all share
//! one cache line. A message between two cores therefore moves one line, where a general-purpose
//! queue with head and tail counters moves three.
#![allow(unsafe_code)]

use std::cell::UnsafeCell;
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

/// Segments start small because most conduits of a large coupling carry few messages.
const FIRST_SEGMENT: usize = 3;
const LONGEST_SEGMENT: usize = 32;

const EMPTY: u8 = 0;
/// Empty, and the consumer must be woken when it fills.
const AWAITED: u8 = 1;
const FULL: u8 = 2;
const CLOSED: u8 = 3;

#[repr(align(64))]
struct Slot<T> {
    state: AtomicU8,
    item: UnsafeCell<MaybeUninit<T>>,
}

// SAFETY: a slot is used once. Only the producer touches `item` before it stores FULL with
// release ordering, and only the consumer does after it has loaded FULL with acquire ordering.
unsafe impl<T: Send> Sync for Slot<T> {}

struct Segment<T> {
    slots: Box<[Slot<T>]>,
    next: OnceLock<Arc<Segment<T>>>,
    /// How many items the consumer took, written as it leaves. Marking each slot instead would
    /// take its cache line from the producer once more.
    taken: AtomicUsize,
}

impl<T> Segment<T> {
    fn new(length: usize) -> Arc<Self> {
        let slot = |_| Slot { state: AtomicU8::new(EMPTY), item: UnsafeCell::new(MaybeUninit::uninit()) };
        Arc::new(Self {
            slots: (0..length).map(slot).collect(),
            next: OnceLock::new(),
            taken: AtomicUsize::new(0),
        })
    }
}

impl<T> Drop for Segment<T> {
    fn drop(&mut self) {
        for slot in &mut self.slots[*self.taken.get_mut()..] {
            if *slot.state.get_mut() == FULL {
                // SAFETY: a FULL slot holds an item, and the consumer has not taken this one.
                unsafe { slot.item.get_mut().assume_init_drop() };
            }
        }
        // A loop, since recursion would overflow the stack on a long chain.
        let mut next = self.next.take();
        while let Some(mut segment) = next.and_then(Arc::into_inner) {
            next = segment.next.take();
        }
    }
}

struct Cursor<T> {
    segment: Arc<Segment<T>>,
    position: usize,
}

impl<T> Cursor<T> {
    #[inline]
    fn slot(&self) -> &Slot<T> {
        &self.segment.slots[self.position]
    }

    /// Returns whether it is now past the segment's end.
    #[inline]
    fn advance(&mut self) -> bool {
        self.position += 1;
        self.position == self.segment.slots.len()
    }

    #[cold]
    fn enter_next_segment(&mut self) {
        let next = self.segment.next.get().expect("the producer links a segment before its last slot");
        *self = Self { segment: Arc::clone(next), position: 0 };
    }
}

pub(super) struct Producer<T>(Cursor<T>);

pub(super) struct Consumer<T>(Cursor<T>);

/// What is at the front of a queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Front {
    Item,
    Empty,
    Closed,
}

pub(super) fn queue<T>() -> (Producer<T>, Consumer<T>) {
    let segment = Segment::new(FIRST_SEGMENT);
    (
        Producer(Cursor { segment: Arc::clone(&segment), position: 0 }),
        Consumer(Cursor { segment, position: 0 }),
    )
}

impl<T> Producer<T> {
    /// Returns whether the consumer must be woken.
    #[inline]
    pub fn push(&mut self, item: T) -> bool {
        let slot = self.0.slot();
        // SAFETY: the slot is not FULL yet, so the consumer does not touch `item`.
        unsafe { (*slot.item.get()).write(item) };
        let awaited = slot.state.swap(FULL, Ordering::AcqRel) == AWAITED;
        // Allocating after a push, and not before one, keeps it out of a message's latency.
        let length = self.0.segment.slots.len();
        if self.0.position + 2 == length {
            self.0.segment.next.get_or_init(|| Segment::new(LONGEST_SEGMENT.min(2 * length)));
        }
        if self.0.advance() {
            self.0.enter_next_segment();
        }
        awaited
    }

    /// Returns whether the consumer must be woken.
    pub fn close(self) -> bool {
        self.0.slot().state.swap(CLOSED, Ordering::AcqRel) == AWAITED
    }
}

impl<T> Consumer<T> {
    #[inline]
    pub fn front(&self) -> Front {
        match self.0.slot().state.load(Ordering::Acquire) {
            FULL => Front::Item,
            CLOSED => Front::Closed,
            _ => Front::Empty,
        }
    }

    /// Asks to be woken by the next push. Returns false if that has already come.
    #[inline]
    pub fn await_next(&self) -> bool {
        let marked =
            self.0.slot().state.compare_exchange(EMPTY, AWAITED, Ordering::AcqRel, Ordering::Acquire);
        matches!(marked, Ok(_) | Err(AWAITED))
    }

    pub fn peek(&mut self) -> Option<&T> {
        // SAFETY: the slot is FULL, so it is the consumer's, which stays borrowed exclusively.
        (self.front() == Front::Item).then(|| unsafe { (*self.0.slot().item.get()).assume_init_ref() })
    }

    /// Shows `see` the items in order without taking them, for as long as it returns true.
    pub fn look_ahead(&mut self, mut see: impl FnMut(&T) -> bool) {
        let mut cursor = Cursor { segment: Arc::clone(&self.0.segment), position: self.0.position };
        while cursor.slot().state.load(Ordering::Acquire) == FULL {
            // SAFETY: the slot is FULL and not yet taken, so it is the consumer's, which stays borrowed exclusively.
            if !see(unsafe { (*cursor.slot().item.get()).assume_init_ref() }) {
                return;
            } else if cursor.advance() {
                cursor.enter_next_segment();
            }
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        if self.front() != Front::Item {
            return None;
        }
        // SAFETY: the slot is FULL, so it holds an item, and the cursor now moves past it for good.
        let item = unsafe { (*self.0.slot().item.get()).assume_init_read() };
        if self.0.advance() {
            self.leave_segment();
            self.0.enter_next_segment();
        }
        Some(item)
    }

    fn leave_segment(&self) {
        self.0.segment.taken.store(self.0.position, Ordering::Release);
    }
}

impl<T> Drop for Consumer<T> {
    fn drop(&mut self) {
        self.leave_segment();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_cross_threads_in_order_and_no_wake_up_is_lost() {
        const COUNT: u64 = 200_000;
        let (mut producer, mut consumer) = queue::<Box<u64>>();
        let receiver = std::thread::spawn(move || {
            let mut expected = 0;
            while consumer.front() != Front::Closed {
                match consumer.pop() {
                    Some(item) => expected += u64::from(*item == expected),
                    None if consumer.await_next() => std::thread::park(),
                    None => {}
                }
            }
            expected
        });
        for n in 0..COUNT {
            if producer.push(Box::new(n)) {
                receiver.thread().unpark();
            }
        }
        if producer.close() {
            receiver.thread().unpark();
        }
        assert_eq!(receiver.join().unwrap(), COUNT);
    }

    #[test]
    fn a_long_queue_that_is_partly_read_frees_every_item_once() {
        let item = Arc::new(());
        let (mut producer, mut consumer) = queue();
        for _ in 0..2_000_000 {
            producer.push(Arc::clone(&item));
        }
        assert!((0..7).all(|_| consumer.pop().is_some()));
        drop((consumer, producer));
        assert_eq!(Arc::strong_count(&item), 1);
    }
}
