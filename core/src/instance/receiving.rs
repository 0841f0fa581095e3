//! An instance's inputs.

use std::future::poll_fn;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use super::{Instance, InstanceName, coerce, no_such_slot, wrong_type};
use crate::port::Key;
use crate::runtime::conduit::{Front, Receiver};
use crate::runtime::pool::Pool;
use crate::runtime::{End, PortSpec, Types, Wiring};
use crate::{DataType, Error, ErrorKind, Input, Message, Payload, Result, Value};

/// How often a receiver looks for a message from another core before it gives up its turn.
const SPINS: u32 = 128;
const REMOTE_SPIN: Duration = Duration::from_micros(3);

/// What [`Instance::try_receive`] found.
#[derive(Clone, Debug, PartialEq)]
pub enum Received<T> {
    /// A message.
    Message(Message<T>),
    /// Nothing yet.
    Empty,
    /// The sender has ended, and every message has been received.
    Ended,
}

pub(super) struct Inlet {
    types: Types,
    has_slots: bool,
    pub ends: Vec<Receiver>,
    /// The slot that was selected last.
    pub selected: usize,
}

impl Inlet {
    pub fn new(spec: &PortSpec) -> Self {
        Self { types: spec.types.clone(), has_slots: spec.slots, ends: Vec::new(), selected: 0 }
    }

    pub fn order_slots(&mut self, wiring: &Wiring) {
        self.ends.sort_by_key(|end| wiring.conduit(end.conduit).to.slot);
        self.ends.shrink_to_fit();
    }

    pub fn close(self, pool: &Pool) {
        self.ends.into_iter().for_each(|end| end.close(pool));
    }
}

impl Instance {
    /// Waits for the next message. Gives `None` once the sender has ended and all are received.
    ///
    /// On a port with several slots, name one: `me.receive(port.slot(2))`.
    #[inline]
    pub fn receive<T: Payload>(
        &mut self,
        port: Input<T>,
    ) -> impl Future<Output = Result<Option<Message<T>>>> + Send {
        let mut gave_way = false;
        poll_fn(move |context| {
            let Some(end) = self.end_of(port.key)? else {
                return self.poll_pause(context, &mut gave_way, true).map_ok(|()| None);
            };
            ready!(self.poll_front(context, port.key.port, end, &mut gave_way))?;
            Poll::Ready(self.take(port.key.port, end))
        })
    }

    /// Takes a message if one is there, and otherwise only lets other instances run.
    ///
    /// What it finds depends on scheduling, so results that depend on it are not repeatable.
    pub async fn try_receive<T: Payload>(&mut self, port: Input<T>) -> Result<Received<T>> {
        let mut gave_way = false;
        poll_fn(|context| self.poll_pause(context, &mut gave_way, true)).await?;
        let Some(end) = self.end_of(port.key)? else { return Ok(Received::Ended) };
        if self.inputs[port.key.port].ends[end].front() == Front::Empty {
            self.give_way().await;
            return Ok(Received::Empty);
        }
        Ok(self.take(port.key.port, end)?.map_or(Received::Ended, Received::Message))
    }

    /// The number of an input's slots, or 0 if it has none.
    pub fn input_slots<T>(&self, port: Input<T>) -> usize {
        let inlet = &self.inputs[port.key.port];
        if inlet.has_slots { inlet.ends.len() } else { 0 }
    }

    /// The instance that sends to an input or to one of its slots, if there is exactly one.
    pub fn sender<T>(&self, port: Input<T>) -> Option<&InstanceName> {
        let conduit = self.inputs[port.key.port].ends[self.end_of(port.key).ok()??].conduit;
        let wiring = &self.pool.wiring;
        Some(&wiring.node(wiring.source(conduit).instance).name)
    }

    pub(crate) fn attach_input(&mut self, end: End, receiver: Receiver) {
        let inlet = &mut self.inputs[end.port as usize];
        inlet.has_slots |= end.slot.is_some();
        inlet.ends.reserve_exact(usize::from(inlet.ends.is_empty()));
        inlet.ends.push(receiver);
    }

    pub(crate) fn input_name(&self, port: usize) -> &str {
        &self.pool.wiring.node(self.id).declaration.inputs[port].name
    }

    /// Which of a port's conduits a handle means, if it has any.
    #[inline]
    pub(super) fn end_of(&self, key: Key) -> Result<Option<usize>> {
        let inlet = &self.inputs[key.port];
        match (key.slot(), inlet.ends.len()) {
            (None, 0) => Ok(None),
            (None, 1) => Ok(Some(0)),
            (Some(slot), slots) if inlet.has_slots && (1..=slots).contains(&slot) => Ok(Some(slot - 1)),
            (slot, slots) => Err(self.wrong_slot(key.port, slot, if inlet.has_slots { slots } else { 0 })),
        }
    }

    #[cold]
    fn wrong_slot(&self, port: usize, slot: Option<usize>, slots: usize) -> Error {
        let name = self.input_name(port);
        let unnamed = || {
            let message = format!(
                "`{name}` has {slots} senders, each on a slot; receive from one slot, or join them with `gather` or `reduce`"
            );
            Error::of_kind(ErrorKind::Error, message, None)
        };
        slot.map_or_else(unnamed, |slot| no_such_slot(name, slot, slots))
    }

    /// Waits until a conduit has a message or has closed.
    #[inline]
    pub(super) fn await_front(&mut self, port: usize, end: usize) -> impl Future<Output = Result<()>> {
        let mut gave_way = false;
        poll_fn(move |context| self.poll_front(context, port, end, &mut gave_way))
    }

    #[inline(always)]
    fn poll_front(
        &mut self,
        context: &Context,
        port: usize,
        end: usize,
        gave_way: &mut bool,
    ) -> Poll<Result<()>> {
        ready!(self.poll_pause(context, gave_way, true))?;
        self.poll_arrival(context, &self.inputs[port].ends[end])
    }

    #[inline(always)]
    pub(super) fn poll_arrival(&self, context: &Context, end: &Receiver) -> Poll<Result<()>> {
        if end.front() != Front::Empty || self.spin_on(end) || !end.await_message() {
            return Poll::Ready(Ok(()));
        }
        self.block(context, end.conduit, false)
    }

    /// A reply from another core often comes sooner than a sleep and a wake-up would take.
    #[inline]
    fn spin_on(&self, end: &Receiver) -> bool {
        let lane = self.pool.lane_of(self.id);
        if lane.impatient.load(Relaxed) {
            return false;
        }
        let mut tries = (0..SPINS).take_while(|_| lane.backlog() == 0);
        if end.is_remote() {
            // A poll takes nanoseconds on shared memory, and a system call on TCP.
            let mut start = None;
            let mut in_time = || start.get_or_insert_with(Instant::now).elapsed() < REMOTE_SPIN;
            let mut tries = tries.take_while(|n| n % 8 != 7 || in_time());
            return tries.any(|_| self.pool.poll_links() && end.front() != Front::Empty);
        }
        !std::ptr::eq(lane, self.pool.lane_of(end.sender))
            && tries.any(|_| {
                std::hint::spin_loop();
                end.front() != Front::Empty
            })
    }

    /// Takes the message at the front of a conduit that is not empty.
    #[inline(always)]
    pub(super) fn take<T: Payload>(&mut self, port: usize, end: usize) -> Result<Option<Message<T>>> {
        let inlet = &mut self.inputs[port];
        let Some(Message { data, t, next }) = inlet.ends[end].pop(&self.pool) else {
            return self.sender_ended().map(|()| None);
        };
        let fitting = if T::TYPE == DataType::Any { Err(data) } else { T::from_value(data) };
        let data = fitting.or_else(|value| coerce(&inlet.types, value).and_then(T::from_value));
        self.saw_message(t);
        Ok(Some(Message { data: data.map_err(|value| self.misfit(port, end, &value))?, t, next }))
    }

    #[cold]
    fn misfit(&self, port: usize, end: usize, value: &Value) -> Error {
        let inlet = &self.inputs[port];
        let cause = wrong_type(self.input_name(port), &inlet.types, value);
        let sender = self.pool.wiring.source_name(inlet.ends[end].conduit);
        Error::of_kind(ErrorKind::Error, format!("{cause}, which came from `{sender}`"), None)
    }

    /// A sender that failed or was stopped must not look like one that has finished.
    pub(super) fn sender_ended(&self) -> Result<()> {
        if self.pool.ending.get().is_some() { Err(Error::stopped()) } else { Ok(()) }
    }
}
