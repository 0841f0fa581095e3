//! Giving a link's streams a connection, and taking it away.

use std::net::Shutdown;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use rustix::event::epoll::{self, EventFlags};
use socket2::Socket;

use super::{Peer, Receiving, Sending};
use crate::runtime::task::lock;
use crate::runtime::transport::carrier::{self, Carrier, Fault, Source};
use crate::runtime::transport::duty::Token;
use crate::runtime::transport::frame::Kind;
use crate::runtime::transport::inbox::Inbox;
use crate::runtime::transport::shared_memory::Rings;

impl Peer {
    /// Goes on over a new connection, from byte `received`. `announce` runs before any parcel comes.
    pub fn connect(
        &self,
        socket: Socket,
        rings: Option<Rings>,
        carrier: Carrier,
        received: u64,
        announce: impl FnOnce(),
    ) -> Result<(), String> {
        let (mut receiving, mut sending) = (lock(&self.receiving), self.lock_sending());
        if sending.ended {
            return Ok(());
        }
        sending.outbox.rewind(received)?;
        self.answered.notify_all();
        let watched = if let Some(rings) = &rings {
            _ = self.ring.set(Arc::clone(&rings.reader.ring));
            self.duty.watch(&socket, Token::Doorbell(self.index), EventFlags::IN)
        } else {
            let added = epoll::add(&self.duty.connections, &socket, self.key(), EventFlags::IN);
            added.map(|()| _ = self.duty.connection_count.fetch_add(1, Relaxed)).map_err(Into::into)
        };
        watched.map_err(|error| format!("cannot watch the connection: {error}"))?;
        let (sink, source) = carrier::split(socket, rings, carrier);
        (sending.sink, receiving.source) = (Some(sink), Some(source));
        self.connected.store(true, Relaxed);
        self.write(&mut sending);
        drop(sending);
        announce();
        Ok(())
    }

    /// Drops the connection, if any, to make way for another. Returns the count of bytes received.
    pub fn disconnect(&self) -> u64 {
        let mut receiving = lock(&self.receiving);
        self.drop_connection(&mut receiving, &mut self.lock_sending());
        lock(&self.fault).take_if(|fault| matches!(fault, Fault::Dropped(_)));
        receiving.inbox.acknowledge()
    }

    /// Ends the link for good, and tells the peer so if the connection has room for that.
    pub fn close(&self) {
        let (mut receiving, mut sending) = (lock(&self.receiving), self.lock_sending());
        if !sending.ended {
            sending.outbox.signal(Kind::Ack, &receiving.inbox.acknowledge().to_le_bytes());
            sending.outbox.signal(Kind::Goodbye, &[]);
            self.write(&mut sending);
        }
        self.drop_connection(&mut receiving, &mut sending);
        self.stop_sending(&mut sending);
        receiving.inbox = Inbox::default();
    }

    #[cold]
    pub(super) fn fail(&self, receiving: &mut Receiving, fault: Fault) {
        let mut sending = self.lock_sending();
        self.drop_connection(receiving, &mut sending);
        if !matches!(fault, Fault::Dropped(_)) {
            self.stop_sending(&mut sending);
        }
        self.report(fault);
    }

    pub(super) fn report(&self, fault: Fault) {
        let mut first = lock(&self.fault);
        if matches!(*first, None | Some(Fault::Dropped(_))) {
            *first = Some(fault);
        }
        self.duty.wake();
    }

    fn drop_connection(&self, receiving: &mut Receiving, sending: &mut Sending) {
        self.connected.store(false, Relaxed);
        (sending.sink, sending.behind) = (None, false);
        let Some(Source { socket, ring, .. }) = receiving.source.take() else { return };
        // A child process that is just starting holds the socket too, so closing it is not enough.
        _ = epoll::delete(if ring.is_some() { &self.duty.events } else { &self.duty.connections }, &socket);
        _ = socket.shutdown(Shutdown::Both);
        if ring.is_none() {
            self.duty.connection_count.fetch_sub(1, Relaxed);
        }
    }

    pub(super) fn stop_sending(&self, sending: &mut Sending) {
        (sending.ended, sending.sink) = (true, None);
        sending.outbox.discard();
        self.backlog.store(0, Relaxed);
        self.answered.notify_all();
    }
}
