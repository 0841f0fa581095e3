//! The streams between two daemons.
//!
//! The first carries signals and small messages, which so wait behind no bulk. The others carry
//! chunks, each on the next stream that has room.

use std::collections::{HashMap, VecDeque};
use std::io::IoSlice;
use std::time::{Duration, Instant};

use crate::config::Peer;
use crate::frame::{self, CHUNK, HEADER, Signal};
use crate::stream::Stream;
use crate::throttle::Throttle;

/// The most bytes that take the first stream at a time.
pub(crate) const SMALL: usize = 4 << 10;
/// After a chunk that does not shrink, so many go as they are.
const UNPACKED: u32 = 15;

/// A circuit's id, and one of its two ends.
pub(crate) type Place = (u64, usize);

pub(crate) struct Link {
    /// Its position in the daemon's file.
    pub peer: usize,
    /// The dialler's name for it.
    pub nonce: u64,
    pub is_dialled: bool,
    pub is_up: bool,
    pub since: Instant,
    pub streams: Vec<Option<Stream>>,
    /// By their numbers on this link.
    pub circuits: HashMap<u64, Place>,
    /// The ends that have data for this link, and wait for room on it.
    pub waiting: VecDeque<Place>,
    pub round_trip: Option<Duration>,
    pub sent: Meter,
    pub received: Meter,
    pub throttle: Option<Throttle>,
    /// The chunks to go before the next that is compressed, if any is.
    unpacked: Option<u32>,
    last_number: u64,
    last_stream: usize,
}

/// Counts the bytes of chunks: those sent after compression, and those received after its reverse.
#[derive(Default)]
pub(crate) struct Meter {
    pub total: u64,
    /// In bytes a second, over the last beat.
    pub rate: f64,
    marked: u64,
}

impl Meter {
    pub fn mark(&mut self, period: Duration) {
        self.rate =
            (self.total - std::mem::replace(&mut self.marked, self.total)) as f64 / period.as_secs_f64();
    }
}

impl Link {
    pub fn new(peer: usize, config: &Peer, nonce: u64, is_dialled: bool, count: usize, now: Instant) -> Self {
        Self {
            peer,
            nonce,
            is_dialled,
            is_up: false,
            since: now,
            streams: (0..count).map(|_| None).collect(),
            circuits: HashMap::new(),
            waiting: VecDeque::new(),
            round_trip: None,
            sent: Meter::default(),
            received: Meter::default(),
            throttle: config.rate.map(|rate| Throttle::new(rate, now)),
            unpacked: config.compress.then_some(0),
            // The dialler's circuits are odd.
            last_number: is_dialled.into(),
            last_stream: 0,
        }
    }

    pub fn add_circuit(&mut self, place: Place) -> u64 {
        self.last_number += 2;
        self.circuits.insert(self.last_number, place);
        self.last_number
    }

    pub fn signal(&mut self, signal: &Signal) {
        if let Some(stream) = &mut self.streams[0] {
            stream.send(&[IoSlice::new(&signal.to_bytes())]);
        }
    }

    pub fn beat(&mut self, now: Instant) {
        let beat = Signal::Beat((now - self.since).as_micros() as u64).to_bytes();
        self.streams.iter_mut().flatten().for_each(|stream| stream.send(&[IoSlice::new(&beat)]));
    }

    fn is_clear(&self, index: usize) -> bool {
        self.streams[index].as_ref().is_some_and(Stream::is_clear)
    }

    fn next_clear(&self) -> Option<usize> {
        let bulk = self.streams.len() - 1;
        (0..bulk).map(|step| 1 + (self.last_stream + step) % bulk).find(|&index| self.is_clear(index))
    }

    /// The longest chunk that can go now.
    pub fn room(&mut self, now: Instant) -> usize {
        let longest =
            self.throttle.as_mut().map_or(CHUNK, |t| if t.admits(false, now) { t.chunk() } else { 0 });
        self.next_clear().map_or(0, |_| longest)
    }

    pub fn takes_small(&mut self, now: Instant) -> bool {
        self.is_clear(0) && self.throttle.as_mut().is_none_or(|throttle| throttle.admits(true, now))
    }

    /// Sends a chunk for which there is room.
    pub fn send(&mut self, circuit: u64, offset: u64, bytes: &[u8], is_starved: bool) {
        let index = if bytes.len() <= SMALL && self.is_clear(0) { 0 } else { self.next_clear().unwrap_or(0) };
        if index > 0 {
            self.last_stream = index;
        }
        let packed = self.pack(bytes);
        let payload = packed.as_deref().unwrap_or(bytes);
        let header = frame::data_header(payload.len(), circuit, offset, packed.is_some(), is_starved);
        self.sent.total += (HEADER + payload.len()) as u64;
        self.throttle.iter_mut().for_each(|throttle| throttle.charge(HEADER + payload.len()));
        if let Some(stream) = &mut self.streams[index] {
            stream.send(&[IoSlice::new(&header), IoSlice::new(payload)]);
        }
    }

    fn pack(&mut self, bytes: &[u8]) -> Option<Vec<u8>> {
        let unpacked = self.unpacked.as_mut().filter(|_| bytes.len() > SMALL / 8)?;
        if *unpacked > 0 {
            *unpacked -= 1;
            return None;
        }
        let packed =
            Some(lz4_flex::block::compress(bytes)).filter(|packed| packed.len() < bytes.len() / 16 * 15);
        *unpacked = if packed.is_some() { 0 } else { UNPACKED };
        packed
    }
}
