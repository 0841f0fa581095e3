//! A conduit within one process: a queue of messages under a budget of bytes.

mod queue;

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

pub(crate) use queue::Front;

use super::InstanceId;
use super::pool::Pool;
use crate::{Conversion, Message, SimTime, Value};

/// What a message costs in a budget besides its contents: its slot in the queue.
const MESSAGE_OVERHEAD: u64 = 64;

/// Flags in the top bits of [`Flow::taken`]. Sharing a word with the count lets one atomic
/// addition both publish the count and notice a waiting sender.
const SENDER_WAITS: u64 = 1 << 63;
const RECEIVER_GONE: u64 = 1 << 62;
const BYTES: u64 = RECEIVER_GONE - 1;

/// A conduit's position in the plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ConduitId(pub u32);

impl ConduitId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The counters that both ends of a conduit and the Local Manager share.
#[derive(Default)]
#[repr(align(64))]
pub(crate) struct Flow {
    taken: AtomicU64,
    budget: AtomicU64,
    /// The bytes sent when the sender last had to wait.
    sent_at_wait: AtomicU64,
    /// These two count messages. Each end writes its own when it closes.
    sent: AtomicU64,
    received: AtomicU64,
    /// Rises while the sender goes on sending to a receiver that has ended.
    unheard: AtomicU64,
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

    /// The messages left over, once both ends have closed.
    pub fn unreceived(&self) -> u64 {
        self.sent.load(SeqCst).saturating_sub(self.received.load(SeqCst))
    }

    pub fn unheard(&self) -> u64 {
        self.unheard.load(Relaxed)
    }
}

/// A message as it lies in a queue. `next` is NaN if unknown, to fit in one cache line.
pub(crate) struct Packet {
    pub data: Value,
    t: f64,
    next: f64,
    size: u64,
}

impl Packet {
    #[inline]
    pub fn new(data: Value, t: SimTime, next: Option<SimTime>) -> Self {
        let contents = if data.as_f64().is_some() { 0 } else { data.heap_size() };
        let size = MESSAGE_OVERHEAD + contents as u64;
        Self { data, t: t.seconds(), next: next.map_or(f64::NAN, SimTime::seconds), size }
    }

    pub fn share(&self) -> Self {
        Self { data: self.data.clone(), ..*self }
    }
}

pub(crate) struct Sender {
    pub conduit: ConduitId,
    receiver: InstanceId,
    queue: queue::Producer<Packet>,
    bytes: u64,
    /// There is room while `bytes` is below this, so most sends read no shared counter.
    room_until: u64,
    messages: u64,
}

pub(crate) struct Receiver {
    pub conduit: ConduitId,
    pub sender: InstanceId,
    queue: queue::Consumer<Packet>,
    conversion: Option<Conversion>,
    messages: u64,
}

pub(crate) fn open(conduit: ConduitId, plan: &super::ConduitPlan) -> (Sender, Receiver) {
    let (producer, consumer) = queue::queue();
    let (sender, receiver, conversion) = (plan.from.instance, plan.to.instance, plan.conversion);
    (
        Sender { conduit, receiver, queue: producer, bytes: 0, room_until: 0, messages: 0 },
        Receiver { conduit, sender, queue: consumer, conversion, messages: 0 },
    )
}

impl Sender {
    /// Whether the conduit holds less than its budget. A message of any size then fits.
    #[inline]
    pub fn has_room(&mut self, pool: &Pool) -> bool {
        self.bytes < self.room_until || self.look_for_room(pool)
    }

    fn look_for_room(&mut self, pool: &Pool) -> bool {
        let flow = pool.flow(self.conduit);
        let taken = flow.taken.load(SeqCst);
        let mut base = taken & BYTES;
        if taken & RECEIVER_GONE != 0 {
            // Nobody holds the front of the queue, so what is pushed is soon freed.
            base = self.bytes;
            flow.unheard.store(self.messages, Relaxed);
        }
        self.room_until = base + flow.budget();
        self.bytes < self.room_until
    }

    /// Asks to be woken when there is room. Returns false if there already is.
    pub fn await_room(&mut self, pool: &Pool) -> bool {
        let flow = pool.flow(self.conduit);
        flow.sent_at_wait.store(self.bytes, SeqCst);
        flow.taken.fetch_or(SENDER_WAITS, SeqCst);
        !self.look_for_room(pool)
    }

    #[inline(always)]
    pub fn push(&mut self, packet: Packet, pool: &Pool) {
        self.bytes += packet.size;
        self.messages += 1;
        if self.queue.push(packet) {
            pool.wake(self.receiver);
        }
    }

    pub fn close(self, pool: &Pool) {
        pool.flow(self.conduit).sent.store(self.messages, SeqCst);
        if self.queue.close() {
            pool.wake(self.receiver);
        }
    }
}

impl Receiver {
    #[inline]
    pub fn front(&self) -> Front {
        self.queue.front()
    }

    /// Asks to be woken by the next message. Returns false if that has already come.
    #[inline]
    pub fn await_message(&self) -> bool {
        self.queue.await_next()
    }

    pub fn next_time(&mut self) -> Option<f64> {
        self.queue.peek().map(|packet| packet.t)
    }

    pub fn received(&self) -> u64 {
        self.messages
    }

    #[inline(always)]
    pub fn pop(&mut self, pool: &Pool) -> Option<Message<Value>> {
        let Packet { mut data, t, next, size } = self.queue.pop()?;
        self.messages += 1;
        let flow = pool.flow(self.conduit);
        // Waking at half the budget, not at the first free byte, lets both ends work in long runs.
        if flow.taken.fetch_add(size, SeqCst) & SENDER_WAITS != 0 && flow.held() <= flow.budget() / 2 {
            flow.taken.fetch_and(!SENDER_WAITS, SeqCst);
            pool.wake(self.sender);
        }
        if let Some(conversion) = &self.conversion {
            data = conversion.apply_to(data);
        }
        Some(Message { data, t: t.into(), next: (!next.is_nan()).then_some(next.into()) })
    }

    pub fn close(self, pool: &Pool) {
        let flow = pool.flow(self.conduit);
        flow.received.store(self.messages, SeqCst);
        if flow.taken.fetch_or(RECEIVER_GONE, SeqCst) & SENDER_WAITS != 0 {
            pool.wake(self.sender);
        }
    }
}
