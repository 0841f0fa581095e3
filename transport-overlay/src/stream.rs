//! One TLS connection between two daemons.

use std::io::{BufRead, ErrorKind, IoSlice, Write};
use std::net::TcpStream;
use std::time::Instant;

use rustls::Connection;
use socket2::SockRef;

use crate::frame::{Decoder, Frame};
use crate::poller::Readiness;
use crate::tls;

/// The unsent bytes that the kernel holds. It sizes the rest of its buffers to the path by itself.
const UNSENT: u32 = 128 << 10;
/// Only signals are queued without room, so this is a peer that has stopped reading.
const MOST_BACKLOG: usize = 4 << 20;

pub(crate) struct Stream {
    pub socket: TcpStream,
    pub tls: Connection,
    pub readiness: Readiness,
    pub heard: Instant,
    /// Why writing failed. What the peer had sent may say more.
    pub fault: Option<String>,
    decoder: Decoder,
    /// What was queued since the socket last took everything.
    backlog: usize,
}

impl Stream {
    pub fn new(socket: TcpStream, mut tls: Connection, now: Instant) -> std::io::Result<Self> {
        socket.set_nonblocking(true)?;
        socket.set_nodelay(true)?;
        SockRef::from(&socket).set_tcp_notsent_lowat(UNSENT)?;
        tls.set_buffer_limit(None);
        let (readiness, fault, decoder, backlog) = Default::default();
        Ok(Self { socket, tls, readiness, heard: now, fault, decoder, backlog })
    }

    /// Whether the socket has taken all that was sent.
    pub fn is_clear(&self) -> bool {
        !self.tls.wants_write()
    }

    pub fn send(&mut self, pieces: &[IoSlice]) {
        let was_clear = self.is_clear();
        self.backlog += self.tls.writer().write_vectored(pieces).unwrap_or_default();
        if was_clear {
            self.flush();
        } else if self.backlog > MOST_BACKLOG {
            self.fault.get_or_insert_with(|| "it has stopped reading".into());
        }
    }

    pub fn flush(&mut self) {
        if self.is_clear() {
            return;
        }
        match self.tls.write_tls(&mut self.socket) {
            Ok(_) if self.is_clear() => self.backlog = 0,
            Ok(_) => self.flush(),
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            Err(error) => _ = self.fault.get_or_insert_with(|| error.to_string()),
        }
    }

    /// Reads the socket once. The frames that came before an error count.
    pub fn receive(
        &mut self,
        buffer: &mut [u8],
        frames: &mut Vec<Frame>,
        now: Instant,
    ) -> Result<(), String> {
        let mut bytes = self.readiness.read(&self.socket, buffer).map_err(|error| error.to_string())?;
        let was_clear = self.is_clear();
        while !bytes.is_empty() {
            self.heard = now;
            if self.tls.read_tls(&mut bytes).map_err(|error| error.to_string())? == 0 {
                return Err("it closed the connection".into());
            }
            if let Err(error) = self.tls.process_new_packets() {
                // The alert tells the peer why.
                self.flush();
                return Err(tls::explain(&error));
            }
            let mut reader = self.tls.reader();
            while let Ok(plain @ [_, ..]) = reader.fill_buf() {
                let count = plain.len();
                self.decoder.feed(plain, frames)?;
                reader.consume(count);
            }
        }
        if was_clear {
            self.flush();
        }
        Ok(())
    }
}
