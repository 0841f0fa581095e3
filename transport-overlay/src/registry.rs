//! The processes of this site that can be called, by their run and their id.

use std::collections::{HashMap, VecDeque};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use titin_core::runtime::transport::gate::RunKey;

/// A process that lives has opened its next berth after so long.
const RETURN: Duration = Duration::from_secs(3);
/// For how long, and of how many, it is remembered that they have gone.
const MEMORY: Duration = Duration::from_secs(3600);
const MOST_REMEMBERED: usize = 1 << 16;

pub(crate) type Key = (RunKey, u64);

#[derive(Default)]
pub(crate) struct Registry {
    entries: HashMap<Key, Entry>,
    /// The connections that wait for a call, by their ids.
    berths: HashMap<u64, (Key, TcpStream)>,
}

struct Entry {
    berth: Option<u64>,
    /// The circuits that wait for the next berth.
    calls: VecDeque<u64>,
    /// When it last lost a berth.
    since: Instant,
    is_tunnelled: bool,
    has_hung_up: bool,
}

#[derive(PartialEq)]
pub(crate) enum Presence {
    Here,
    /// It may yet register, as after this daemon's restart.
    Unknown,
    Gone,
}

impl Registry {
    pub fn park(&mut self, key: Key, id: u64, socket: TcpStream, is_tunnelled: bool, now: Instant) {
        let former = self.entries.remove(&key);
        former.as_ref().and_then(|entry| self.berths.remove(&entry.berth?));
        let calls = former.map(|entry| entry.calls).unwrap_or_default();
        self.entries
            .insert(key, Entry { berth: Some(id), calls, since: now, is_tunnelled, has_hung_up: false });
        self.berths.insert(id, (key, socket));
    }

    /// Gives up a berth that has closed. Only a process that ends closes one itself.
    pub fn vacate(&mut self, id: u64, now: Instant) {
        let Some((key, socket)) = self.berths.remove(&id) else { return };
        let Some(entry) = self.entries.get_mut(&key) else { return };
        (entry.berth, entry.since) = (None, now);
        entry.has_hung_up = !entry.is_tunnelled && matches!(socket.take_error(), Ok(None));
    }

    pub fn presence(&self, key: &Key, now: Instant) -> Presence {
        match self.entries.get(key) {
            Some(entry) if entry.berth.is_some() => Presence::Here,
            Some(entry) if entry.has_hung_up && now - entry.since >= RETURN => Presence::Gone,
            Some(entry) if !entry.has_hung_up && now - entry.since < RETURN => Presence::Here,
            _ => Presence::Unknown,
        }
    }

    pub fn enqueue(&mut self, key: &Key, circuit: u64) {
        self.entries.get_mut(key).into_iter().for_each(|entry| entry.calls.push_back(circuit));
    }

    /// Pairs the berth, if there is one, with the first call that still waits.
    pub fn connect(
        &mut self,
        key: &Key,
        waits: impl Fn(u64) -> bool,
        now: Instant,
    ) -> Option<(u64, TcpStream)> {
        let entry = self.entries.get_mut(key).filter(|entry| entry.berth.is_some())?;
        let circuit = std::iter::from_fn(|| entry.calls.pop_front()).find(|&circuit| waits(circuit))?;
        entry.since = now;
        Some((circuit, self.berths.remove(&entry.berth.take()?)?.1))
    }

    pub fn forget(&mut self, now: Instant) {
        let memory = if self.entries.len() > MOST_REMEMBERED { 2 * RETURN } else { MEMORY };
        self.entries.retain(|_, entry| entry.berth.is_some() || now - entry.since < memory);
    }

    pub fn berths(&self) -> usize {
        self.berths.len()
    }

    pub fn runs(&self) -> usize {
        self.berths.values().map(|((run, _), _)| run).collect::<std::collections::HashSet<_>>().len()
    }
}
