//! A conduit: a queue of messages under a budget of bytes.

mod flow;
mod history;
mod queue;

use std::sync::atomic::Ordering::{Release, SeqCst};

pub(crate) use flow::Flow;
pub(crate) use history::Allowance;
pub(crate) use queue::Front;

use super::pool::Pool;
use super::task::Wait;
use super::transport::{Link, Parcel};
use super::{ConduitPlan, InstanceId};
use crate::{Conversion, Demand, Message, SimTime, Value};

/// What a message costs in a budget besides its contents: its slot in the queue.
pub(super) const MESSAGE_OVERHEAD: u64 = 64;
/// From this size on, the profile counts the handing of a message to another process as sending.
const SLOW_TO_COPY: u64 = 1 << 14;

/// A conduit's position in the plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub(crate) struct ConduitId(pub u32);

impl ConduitId {
    pub fn index(self) -> usize {
        self.0 as usize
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
    route: Route,
    bytes: u64,
    /// There is room while `bytes` is below this, so most sends read no shared counter.
    room_until: u64,
    messages: u64,
    /// After a resume: the messages from before it, and how many are still to be dropped as repeats.
    earlier: u64,
    repeats: u64,
}

enum Route {
    Queue(queue::Producer<Packet>),
    Link(Link),
}

pub(crate) struct Receiver {
    pub conduit: ConduitId,
    pub sender: InstanceId,
    queue: queue::Consumer<Packet>,
    upstream: Option<Box<Upstream>>,
    conversion: Option<Conversion>,
    messages: u64,
    /// Those taken before a resume.
    earlier: u64,
    /// `messages` at the last snapshot.
    at_snapshot: u64,
    kept: Option<Box<history::Kept>>,
}

/// The way back to a sender in another process.
struct Upstream {
    link: Link,
    /// The bytes taken that the sender has not been told of.
    owed: u64,
    /// Credit goes back in quarters of the budget, so a full conduit is always mostly real messages.
    step: u64,
}

impl Upstream {
    fn pay(&mut self, conduit: ConduitId, gone: bool, pool: &Pool) {
        pool.flow(conduit).posted.fetch_add(1, SeqCst);
        self.link.send(conduit.0, Parcel::Credit { bytes: std::mem::take(&mut self.owed), gone });
    }
}

/// Where the transport puts the messages from a sender in another process.
pub(crate) struct Delivery(Option<Sender>);

impl Delivery {
    #[inline]
    pub fn push(&mut self, data: Value, t: f64, next: f64, pool: &Pool) {
        if let Some(sender) = &mut self.0 {
            sender.push(Packet::new(data, t.into(), Some(next.into())), pool);
            pool.flow(sender.conduit).landed.store(sender.messages, Release);
        }
    }

    pub fn mark(&self, round: u32, pool: &Pool) {
        self.0.iter().for_each(|sender| sender.mark(round, pool));
    }

    pub fn close(&mut self, pool: &Pool) {
        if let Some(sender) = self.0.take() {
            sender.end_route(pool);
        }
    }
}

/// Both ends of a conduit within this process.
pub(crate) fn open(conduit: ConduitId, plan: &ConduitPlan) -> (Sender, Receiver) {
    let (producer, queue) = queue::queue();
    let receiver = Receiver {
        conduit,
        sender: plan.from.instance,
        queue,
        upstream: None,
        conversion: plan.conversion,
        messages: 0,
        earlier: 0,
        at_snapshot: 0,
        kept: None,
    };
    (Sender::new(conduit, plan, Route::Queue(producer)), receiver)
}

/// The sending end of a conduit to another process.
pub(crate) fn open_outward(conduit: ConduitId, plan: &ConduitPlan, link: Link) -> Sender {
    Sender::new(conduit, plan, Route::Link(link))
}

/// The receiving end of a conduit from another process.
pub(crate) fn open_inward(conduit: ConduitId, plan: &ConduitPlan, link: Link) -> (Delivery, Receiver) {
    let (sender, receiver) = open(conduit, plan);
    let upstream = Some(Box::new(Upstream { link, owed: 0, step: plan.budget / 4 }));
    (Delivery(Some(sender)), Receiver { upstream, ..receiver })
}

impl Sender {
    fn new(conduit: ConduitId, plan: &ConduitPlan, route: Route) -> Self {
        Self {
            conduit,
            receiver: plan.to.instance,
            route,
            bytes: 0,
            room_until: 0,
            messages: 0,
            earlier: 0,
            repeats: 0,
        }
    }

    pub fn demand(&self, pool: &Pool) -> Demand {
        match &pool.remote {
            Some(remote) if !pool.is_local(self.receiver) => {
                remote.demand(self.conduit, pool.wiring.node(self.receiver).seat, self.messages)
            }
            _ => pool.demand(self.conduit),
        }
    }

    /// Whether the conduit holds less than its budget. A message of any size then fits.
    #[inline]
    pub fn has_room(&mut self, pool: &Pool) -> bool {
        self.bytes < self.room_until || self.look_for_room(pool)
    }

    fn look_for_room(&mut self, pool: &Pool) -> bool {
        if self.room_until == 0 {
            pool.task(pool.wiring.conduit(self.conduit).from.instance).note_first_use(self.conduit, true);
        }
        self.room_until = pool.flow(self.conduit).room_until(self.bytes, self.messages);
        self.bytes < self.room_until
    }

    /// Asks to be woken when there is room. Returns false if there already is.
    pub fn await_room(&mut self, pool: &Pool) -> bool {
        pool.flow(self.conduit).await_room(self.bytes);
        !self.look_for_room(pool)
    }

    #[inline(always)]
    pub fn push(&mut self, packet: Packet, pool: &Pool) {
        if self.repeats > 0 {
            self.repeats -= 1;
            return;
        }
        self.bytes += packet.size;
        self.messages += 1;
        match &mut self.route {
            Route::Queue(queue) => {
                if queue.push(packet) {
                    pool.wake(self.receiver);
                }
            }
            Route::Link(link) => {
                pool.flow(self.conduit).posted.store(self.messages, Release);
                let copier = (packet.size >= SLOW_TO_COPY)
                    .then(|| pool.task(pool.wiring.conduit(self.conduit).from.instance));
                copier.inspect(|task| task.set_wait(Some(Wait { conduit: self.conduit, sending: true })));
                link.send(
                    self.conduit.0,
                    Parcel::Message { data: packet.data, t: packet.t, next: packet.next },
                );
                copier.inspect(|task| task.set_wait(None));
            }
        }
    }

    pub fn close(self, pool: &Pool) {
        pool.flow(self.conduit).sender_ended(self.messages, self.bytes);
        self.end_route(pool);
    }

    fn end_route(self, pool: &Pool) {
        match self.route {
            Route::Queue(queue) => {
                if queue.close() {
                    pool.wake(self.receiver);
                }
                pool.keeper.mark_closed(self.conduit, pool);
            }
            Route::Link(link) => {
                link.send(self.conduit.0, Parcel::Close { aborted: pool.ending.get().is_some() })
            }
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

    #[inline(always)]
    pub fn pop(&mut self, pool: &Pool) -> Option<Message<Value>> {
        let packet = self.queue.pop()?;
        if self.kept.is_some() {
            self.keep(&packet);
        }
        let Packet { mut data, t, next, size } = packet;
        if self.messages == 0 {
            pool.task(pool.wiring.conduit(self.conduit).to.instance).note_first_use(self.conduit, false);
        }
        self.messages += 1;
        match &mut self.upstream {
            None => pool.flow(self.conduit).release(size, self.sender, pool),
            Some(upstream) => {
                upstream.owed += size;
                if upstream.owed >= upstream.step {
                    upstream.pay(self.conduit, false, pool);
                }
            }
        }
        if let Some(conversion) = &self.conversion {
            data = conversion.apply_to(data);
        }
        Some(Message { data, t: t.into(), next: (!next.is_nan()).then_some(next.into()) })
    }

    pub fn close(self, pool: &Pool) {
        let flow = pool.flow(self.conduit);
        match self.upstream {
            None => flow.receiver_ended(self.sender, pool),
            // A sender that has ended needs no news.
            Some(_) if self.queue.front() == Front::Closed => {}
            Some(mut upstream) => upstream.pay(self.conduit, true, pool),
        }
    }

    #[inline]
    pub fn is_remote(&self) -> bool {
        self.upstream.is_some()
    }
}
