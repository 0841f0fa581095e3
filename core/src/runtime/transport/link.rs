//! The streams to and from one peer, which any thread may move.
//!
//! The handler runs under the lock on `receiving`, which keeps parcels in order. It may send, so
//! `sending` is always the second lock to be taken.

mod connection;

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError, TryLockError};
use std::time::Duration;

use rustix::event::epoll::{self, EventData, EventFlags};

use super::carrier::{Fault, Sink, Source};
use super::duty::Duty;
use super::frame::{self, Kind};
use super::inbox::{Inbox, Signals};
use super::outbox::Outbox;
use super::ring::Ring;
use super::shared_memory::ring_doorbell;
use super::{Handler, Parcel, PeerId};
use crate::Value;
use crate::runtime::task::lock;

/// The sending end of the link to one peer. A clone is the same link.
#[derive(Clone)]
pub struct Link(pub(super) Arc<Peer>);

impl Link {
    /// Writes what the carrier takes at once, and queues the rest.
    ///
    /// A message that exceeds a limit of the format ends the link.
    #[inline]
    pub fn send(&self, channel: u32, parcel: Parcel) {
        self.0.send(channel, &parcel);
    }

    /// Lets the peer fall silent for any time, as one in a debugger does.
    pub fn allow_silence(&self) {
        self.0.may_be_silent.store(true, Relaxed);
    }

    /// The bytes that are queued and not yet written.
    pub fn backlog(&self) -> u64 {
        self.0.backlog.load(Relaxed)
    }
}

pub(super) struct Peer {
    pub id: PeerId,
    pub index: u32,
    duty: Arc<Duty>,
    receiving: Mutex<Receiving>,
    sending: Mutex<Sending>,
    /// The senders that wait for the lock, to which a long message gives way.
    senders: AtomicU32,
    backlog: AtomicU64,
    answered: Condvar,
    ring: OnceLock<Arc<Ring>>,
    connected: AtomicBool,
    /// Set by every read, for the heartbeat.
    pub heard: AtomicBool,
    pub may_be_silent: AtomicBool,
    /// Left here for the reactor.
    pub fault: Mutex<Option<Fault>>,
}

#[derive(Default)]
struct Receiving {
    inbox: Inbox,
    source: Option<Source>,
}

#[derive(Default)]
struct Sending {
    outbox: Outbox,
    sink: Option<Sink>,
    /// Whether someone has been asked to write the backlog.
    behind: bool,
    ended: bool,
}

impl Peer {
    pub fn new(id: PeerId, index: u32, duty: Arc<Duty>) -> Self {
        Self {
            id,
            index,
            duty,
            receiving: Mutex::default(),
            sending: Mutex::default(),
            senders: 0.into(),
            backlog: 0.into(),
            answered: Condvar::new(),
            ring: OnceLock::new(),
            connected: false.into(),
            heard: false.into(),
            may_be_silent: false.into(),
            fault: Mutex::default(),
        }
    }

    fn send(&self, channel: u32, parcel: &Parcel) {
        let sending = &mut *self.lock_sending();
        if let &Parcel::Message { data: Value::F64(x), t, next } = parcel
            && let Some(Sink { ring: Some(ring), socket, .. }) = &mut sending.sink
            && sending.outbox.bypass(&frame::of_number(channel, [t, next, x]), |frame| {
                ring.write_line(frame, || ring_doorbell(socket))
            })
        {
            return;
        }
        if !sending.ended {
            self.push(sending, channel, parcel);
        }
    }

    #[inline(never)]
    fn push(&self, sending: &mut Sending, channel: u32, parcel: &Parcel) {
        match sending.outbox.push(channel, parcel) {
            Ok(()) if sending.behind => self.backlog.store(sending.outbox.backlog(), Relaxed),
            Ok(()) => _ = self.write(sending),
            Err(why) => {
                self.stop_sending(sending);
                self.report(Fault::Fatal(format!("a message cannot be sent: {why}")));
            }
        }
    }

    #[inline]
    fn lock_sending(&self) -> MutexGuard<'_, Sending> {
        try_lock(&self.sending).unwrap_or_else(|| {
            self.senders.fetch_add(1, Relaxed);
            let sending = lock(&self.sending);
            self.senders.fetch_sub(1, Relaxed);
            sending
        })
    }

    #[inline]
    fn write(&self, sending: &mut Sending) -> bool {
        let Sending { outbox, sink, behind, .. } = sending;
        let moved = sink.as_mut().is_some_and(|sink| sink.write(outbox));
        self.backlog.store(outbox.backlog(), Relaxed);
        if let Some(sink) = sink
            && *behind != (outbox.backlog() > 0)
        {
            *behind = !*behind;
            if sink.ring.is_none() {
                let flags = if *behind { EventFlags::IN | EventFlags::OUT } else { EventFlags::IN };
                _ = epoll::modify(&self.duty.connections, &sink.socket, self.key(), flags);
            } else if *behind {
                self.duty.summon();
            }
        }
        moved
    }

    fn key(&self) -> EventData {
        EventData::new_u64(self.index.into())
    }

    /// The incoming ring, while the link runs over shared memory.
    #[inline]
    pub fn ring(&self) -> Option<&Ring> {
        self.ring.get().filter(|_| self.connected.load(Relaxed)).map(Arc::as_ref)
    }

    #[inline]
    pub fn is_on_tcp(&self) -> bool {
        self.ring.get().is_none() && self.connected.load(Relaxed)
    }

    /// Writes some of the backlog, unless another thread is at it. Returns whether any byte moved.
    #[inline]
    pub fn pump_out(&self) -> bool {
        self.backlog.load(Relaxed) > 0
            && self.senders.load(Relaxed) == 0
            && try_lock(&self.sending).is_some_and(|mut sending| self.write(&mut sending))
    }

    /// Reads what has come, unless another thread is at it. Returns whether any byte moved.
    pub fn pump_in(&self, handler: &dyn Handler) -> bool {
        try_lock(&self.receiving).is_some_and(|mut receiving| self.read(&mut receiving, handler))
    }

    /// Reads and writes, and waits for the locks to do so, so that the reactor never spins on them.
    pub fn pump(&self, handler: &dyn Handler) -> bool {
        let read = self.read(&mut lock(&self.receiving), handler);
        if self.senders.load(Relaxed) > 0 {
            std::thread::yield_now();
            return read;
        }
        read | (self.backlog.load(Relaxed) > 0 && self.write(&mut lock(&self.sending)))
    }

    #[inline]
    fn read(&self, receiving: &mut Receiving, handler: &dyn Handler) -> bool {
        let Receiving { inbox, source: Some(source) } = receiving else { return false };
        let mut read = source.read(inbox, &mut |channel, parcel| handler.receive(self.id, channel, parcel));
        if inbox.signals != Signals::default() {
            read = self.answer(inbox).and(read);
        }
        match read {
            Ok(false) => return false,
            Ok(true) => self.heard.store(true, Relaxed),
            Err(fault) => self.fail(receiving, fault),
        }
        true
    }

    fn answer(&self, inbox: &mut Inbox) -> Result<(), Fault> {
        let Signals { ack_wanted, peer_received, goodbye } = std::mem::take(&mut inbox.signals);
        let mut sending = self.lock_sending();
        if let Some(received) = peer_received.filter(|_| !sending.ended) {
            sending.outbox.acknowledge(received).map_err(Fault::Fatal)?;
            self.answered.notify_all();
        }
        if goodbye {
            return Err(Fault::Departed("the peer closed the link"));
        }
        if ack_wanted {
            sending.outbox.signal(Kind::Ack, &inbox.acknowledge().to_le_bytes());
            self.write(&mut sending);
        }
        Ok(())
    }

    /// Asks for the doorbell when the rings have work. Returns false if they already have.
    pub fn await_rings(&self) -> bool {
        let Some(ring) = self.ring() else { return true };
        ring.await_record()
            && (self.backlog.load(Relaxed) == 0 || {
                let mut sending = lock(&self.sending);
                sending.sink.as_mut().and_then(|sink| sink.ring.as_mut()).is_none_or(|ring| ring.await_room())
            })
    }

    /// Empties the doorbell's socket. If that has closed, takes the last records and ends the link.
    pub fn answer_doorbell(&self, handler: &dyn Handler) {
        let mut receiving = lock(&self.receiving);
        let Some(source) = receiving.source.as_ref().filter(|source| source.ring.is_some()) else { return };
        let rung = rustix::io::read(&source.socket, &mut [0; 64]);
        if matches!(rung, Ok(1..) | Err(rustix::io::Errno::AGAIN | rustix::io::Errno::INTR)) {
            return;
        }
        while self.read(&mut receiving, handler) {}
        if receiving.source.is_some() {
            self.fail(&mut receiving, Fault::Departed("the peer's process has ended"));
        }
    }

    /// Tells the peer how much has arrived, and so that this process lives.
    pub fn acknowledge(&self) {
        let mut receiving = lock(&self.receiving);
        receiving.inbox.signals.ack_wanted = true;
        _ = self.answer(&mut receiving.inbox);
    }

    /// Asks the peer to acknowledge all parcels so far. Returns false if it already has.
    pub fn probe(&self) -> bool {
        let mut sending = self.lock_sending();
        let asked = sending.outbox.probe();
        self.write(&mut sending);
        asked
    }

    pub fn has_ended(&self) -> bool {
        self.lock_sending().ended
    }

    pub fn await_probe(&self, timeout: Duration) -> bool {
        let waits = |sending: &mut Sending| !sending.outbox.is_answered() && !sending.ended;
        let waited = self.answered.wait_timeout_while(self.lock_sending(), timeout, waits);
        waited.unwrap_or_else(PoisonError::into_inner).0.outbox.is_answered()
    }
}

#[inline]
fn try_lock<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    match mutex.try_lock() {
        Ok(guard) => Some(guard),
        Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
        Err(TryLockError::WouldBlock) => None,
    }
}
