//! How full a conduit is.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use crate::runtime::InstanceId;
use crate::runtime::pool::Pool;

/// Flags in the top bits of [`Flow::taken`]. Sharing a word with the count lets one atomic
/// addition both publish the count and notice a waiting sender.
const SENDER_WAITS: u64 = 1 << 63;
const RECEIVER_GONE: u64 = 1 << 62;
const BYTES: u64 = RECEIVER_GONE - 1;

/// The counters that both ends of a conduit and the Local Manager share.
#[derive(Default)]
#[repr(align(64))]
pub(crate) struct Flow {
    taken: AtomicU64,
    budget: AtomicU64,
    /// The bytes sent when the sender last had to wait, or when it ended.
    sent_at_wait: AtomicU64,
    /// The messages sent, once the sender has ended.
    sent: AtomicU64,
    /// Rises while the sender goes on sending to a receiver that has ended.
    unheard: AtomicU64,
    /// If the other end is in another process: the messages or credits that went there, and came from there.
    pub(super) posted: AtomicU64,
    pub(super) landed: AtomicU64,
}

impl Flow {
    pub fn new(budget: u64) -> Self {
        Self { budget: budget.clamp(1, BYTES).into(), ..Self::default() }
    }

    pub fn budget(&self) -> u64 {
        self.budget.load(SeqCst)
    }

    pub fn set_budget(&self, bytes: u64) {
        self.budget.store(bytes, SeqCst);
    }

    /// The bytes in the queue, while the sender waits for room.
    pub fn held(&self) -> u64 {
        self.sent_at_wait.load(SeqCst).saturating_sub(self.taken.load(SeqCst) & BYTES)
    }

    /// The parcels posted, and those that have landed.
    pub fn parcels(&self) -> (u64, u64) {
        (self.posted.load(SeqCst), self.landed.load(SeqCst))
    }

    /// Notes that the receiver has taken so many more bytes.
    #[inline(always)]
    pub(super) fn release(&self, bytes: u64, sender: InstanceId, pool: &Pool) {
        // Waking at half the budget, not at the first free byte, lets both ends work in long runs.
        if self.taken.fetch_add(bytes, SeqCst) & SENDER_WAITS != 0 && self.held() <= self.budget() / 2 {
            self.taken.fetch_and(!SENDER_WAITS, SeqCst);
            pool.wake(sender);
        }
    }

    pub(super) fn sender_ended(&self, messages: u64, bytes: u64) {
        self.sent_at_wait.store(bytes, SeqCst);
        self.sent.store(messages, SeqCst);
    }

    /// The messages sent and the bytes that they were charged, once the sender has ended.
    pub fn traffic(&self) -> (u64, u64) {
        (self.sent.load(SeqCst), self.sent_at_wait.load(SeqCst))
    }

    pub(super) fn receiver_ended(&self, sender: InstanceId, pool: &Pool) {
        if self.taken.fetch_or(RECEIVER_GONE, SeqCst) & SENDER_WAITS != 0 {
            pool.wake(sender);
        }
    }

    /// Takes the news from a receiver in another process.
    pub fn credit(&self, bytes: u64, gone: bool, sender: InstanceId, pool: &Pool) {
        self.release(bytes, sender, pool);
        if gone {
            self.receiver_ended(sender, pool);
        }
        self.landed.fetch_add(1, SeqCst);
    }

    /// The count of bytes sent up to which a sender, who has sent `bytes` in `messages`, has room.
    pub(super) fn room_until(&self, bytes: u64, messages: u64) -> u64 {
        let taken = self.taken.load(SeqCst);
        if taken & RECEIVER_GONE == 0 {
            return (taken & BYTES) + self.budget();
        }
        // Nobody holds the front of the queue, so what is pushed is soon freed.
        self.unheard.store(messages, Relaxed);
        bytes + self.budget()
    }

    /// Asks that the sender, who has sent `bytes`, be woken when there is room.
    pub(super) fn await_room(&self, bytes: u64) {
        self.sent_at_wait.store(bytes, SeqCst);
        self.taken.fetch_or(SENDER_WAITS, SeqCst);
    }

    pub fn unheard(&self) -> u64 {
        self.unheard.load(Relaxed)
    }
}
