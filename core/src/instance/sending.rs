//! An instance's outputs.

use std::future::poll_fn;
use std::ops::Range;
use std::task::{Context, Poll, ready};

use super::{Instance, InstanceName, coerce, no_such_slot, wrong_type};
use crate::port::Key;
use crate::runtime::conduit::{Packet, Sender};
use crate::runtime::pool::Pool;
use crate::runtime::{End, PortSpec, Types, Wiring};
use crate::{DataType, Error, ErrorKind, Message, Output, Payload, Result, SimTime};

/// What the receivers of an output are doing, as [`Instance::demand`] finds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Demand {
    /// All have ended, or there are none.
    Ended,
    /// None is waiting for a message.
    Busy,
    /// At least one has received everything, and waits for more.
    Waiting,
}

pub(super) struct Outlet {
    types: Types,
    /// The conduits without a slot, then those of slot 1, of slot 2, and so on.
    pub ends: Vec<Sender>,
    /// Where each slot's conduits start in `ends`, and where the last slot's stop. Empty without slots.
    bounds: Vec<usize>,
    /// The messages sent while no conduit was attached.
    pub uncoupled_sends: u64,
}

/// The conduits that a handle reaches, as positions in an outlet.
struct Ends {
    /// So many at the start are on no slot, and hear every slot.
    shared: usize,
    own: Range<usize>,
}

impl Ends {
    #[inline]
    fn len(&self) -> usize {
        self.shared + (self.own.end - self.own.start)
    }

    #[inline]
    fn nth(&self, n: usize) -> usize {
        if n < self.shared { n } else { self.own.start + (n - self.shared) }
    }
}

impl Outlet {
    #[inline(always)]
    fn push(&mut self, ends: Ends, packet: Packet, pool: &Pool) {
        let Some(last) = ends.len().checked_sub(1) else {
            self.uncoupled_sends += 1;
            return;
        };
        for n in 0..last {
            self.ends[ends.nth(n)].push(packet.share(), pool);
        }
        self.ends[ends.nth(last)].push(packet, pool);
    }

    pub fn new(spec: &PortSpec) -> Self {
        Self { types: spec.types.clone(), ends: Vec::new(), bounds: Vec::new(), uncoupled_sends: 0 }
    }

    pub fn order_slots(&mut self, wiring: &Wiring) {
        let slot = |end: &Sender| wiring.conduit(end.conduit).from.slot;
        self.ends.sort_by_key(slot);
        self.ends.shrink_to_fit();
        let Some(slots) = self.ends.last().and_then(slot) else { return };
        self.bounds = (0..=slots).map(|n| self.ends.partition_point(|end| slot(end) <= Some(n))).collect();
    }

    pub fn close(self, pool: &Pool) {
        self.ends.into_iter().for_each(|end| end.close(pool));
    }
}

impl Instance {
    /// Sends `data` with the timestamp `t`, in seconds. Every receiver shares the one copy.
    ///
    /// It waits only while a conduit holds its whole budget. Without a slot it goes to every
    /// receiver; with one, to that slot's and to those that are on no slot.
    #[inline]
    pub fn send<T: Payload>(
        &mut self,
        port: Output<T>,
        data: T,
        t: impl Into<SimTime>,
    ) -> impl Future<Output = Result<()>> + Send {
        let t = t.into();
        let next = self.pass.and_then(|pass| pass.next).filter(|_| t == self.time());
        self.send_message(port, Message { data, t, next })
    }

    /// Sends a message with both of its timestamps, as a filter does.
    #[inline]
    pub fn send_message<T: Payload>(
        &mut self,
        port: Output<T>,
        message: Message<T>,
    ) -> impl Future<Output = Result<()>> + Send {
        let (mut message, mut gave_way, mut with_room) = (Some(message), false, 0);
        poll_fn(move |context| {
            ready!(self.poll_pause(context, &mut gave_way, true))?;
            // Nothing is pushed until all have room, so a send that is dropped has sent nothing.
            let ends = self.ends_of(port.key)?;
            ready!(self.poll_room(context, port.key.port, &ends, &mut with_room));
            if let Some(message) = message.take() {
                let packet = self.pack(port.key.port, message)?;
                self.outputs[port.key.port].push(ends, packet, &self.pool);
            }
            Poll::Ready(Ok(()))
        })
    }

    /// Waits for room in each conduit but the first `with_room`, which are known to have it.
    #[inline(always)]
    fn poll_room(&mut self, context: &Context, port: usize, ends: &Ends, with_room: &mut usize) -> Poll<()> {
        while *with_room < ends.len() {
            let end = &mut self.outputs[port].ends[ends.nth(*with_room)];
            if !end.has_room(&self.pool) && end.await_room(&self.pool) {
                let conduit = end.conduit;
                // A full conduit may take hours to drain, and must not keep a checkpoint waiting.
                if !(end.may_overdraw() && self.is_pressed()) {
                    return self.block(context, conduit, true);
                }
            }
            *with_room += 1;
        }
        Poll::Ready(())
    }

    /// The number of an output's slots, or 0 if it has none.
    pub fn output_slots<T>(&self, port: Output<T>) -> usize {
        self.outputs[port.key.port].bounds.len().saturating_sub(1)
    }

    /// The first instance that receives from an output, or from one of its slots.
    pub fn receiver<T>(&self, port: Output<T>) -> Option<&InstanceName> {
        let Ends { mut own, .. } = self.ends_of(port.key).ok()?;
        let conduit = self.outputs[port.key.port].ends[own.next()?].conduit;
        let wiring = &self.pool.wiring;
        Some(&wiring.node(wiring.destination(conduit).instance).name)
    }

    /// Whether anybody wants a message from this output, for a source that has no end of its own.
    ///
    /// The answer depends on scheduling, so results must not depend on it.
    pub fn demand<T>(&self, port: Output<T>) -> Demand {
        let ends = &self.outputs[port.key.port].ends;
        ends.iter().map(|end| end.demand(&self.pool)).max().unwrap_or(Demand::Ended)
    }

    pub(crate) fn attach_output(&mut self, end: End, sender: Sender) {
        let ends = &mut self.outputs[end.port as usize].ends;
        ends.reserve_exact(usize::from(ends.is_empty()));
        ends.push(sender);
    }

    fn output_name(&self, port: usize) -> &str {
        &self.pool.wiring.node(self.id).declaration.outputs[port].name
    }

    #[inline(always)]
    fn ends_of(&self, key: Key) -> Result<Ends> {
        let Outlet { ends, bounds, .. } = &self.outputs[key.port];
        match key.slot() {
            None => Ok(Ends { shared: 0, own: 0..ends.len() }),
            Some(slot) if (1..bounds.len()).contains(&slot) => {
                Ok(Ends { shared: bounds[0], own: bounds[slot - 1]..bounds[slot] })
            }
            Some(slot) => Err(no_such_slot(self.output_name(key.port), slot, bounds.len().saturating_sub(1))),
        }
    }

    #[inline(always)]
    fn pack<T: Payload>(&self, port: usize, Message { data, t, next }: Message<T>) -> Result<Packet> {
        if !t.seconds().is_finite() {
            return Err(self.timeless(port, t));
        }
        self.saw_message(t);
        let mut data = data.into();
        if T::TYPE == DataType::Any || data.data_type() != T::TYPE {
            let types = &self.outputs[port].types;
            let refuse = |value| {
                Error::of_kind(ErrorKind::Error, wrong_type(self.output_name(port), types, &value), None)
            };
            data = coerce(types, data).map_err(refuse)?;
        }
        Ok(Packet::new(data, t, next))
    }

    #[cold]
    fn timeless(&self, port: usize, t: SimTime) -> Error {
        let message = format!("a message on `{}` has the time {}", self.output_name(port), t.seconds());
        Error::of_kind(ErrorKind::Error, message, None)
    }
}
