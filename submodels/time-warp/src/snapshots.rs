//! The saved states of a subdomain that cannot undo.

use titin_core::Result;

use crate::{Subdomain, failure};

/// The budget must hold so many: the oldest, a later one to move on to, and the one that is being written.
const FEWEST: usize = 3;

pub(crate) struct Snapshots {
    /// Each is the state before the entry with this serial number. The oldest comes first.
    kept: Vec<(u64, Vec<u8>)>,
    spares: Vec<Vec<u8>>,
    budget: usize,
    /// The events between two, as the cost of saving and of replaying suggests.
    pub wanted: u64,
    /// The least that the budget allows.
    floor: u64,
    pub peak_bytes: usize,
    /// Since the last look by whoever sets `wanted`: how many were taken.
    pub taken: u64,
    pub thinnings: u64,
}

impl Snapshots {
    /// Nothing for a subdomain that undoes.
    pub fn of(subdomain: &impl Subdomain, budget: usize, wanted: u64) -> Option<Self> {
        let mut buffer = Vec::new();
        let (kept, peak_bytes, taken, thinnings) = Default::default();
        subdomain.save(&mut buffer).then(|| Self {
            kept,
            spares: vec![buffer],
            budget,
            wanted,
            floor: 1,
            peak_bytes,
            taken,
            thinnings,
        })
    }

    pub fn is_due(&self, serial: u64) -> bool {
        self.kept.last().is_none_or(|&(last, _)| serial - last >= self.wanted.max(self.floor))
    }

    fn buffers(&self) -> impl Iterator<Item = usize> {
        self.kept.iter().map(|(_, buffer)| buffer).chain(&self.spares).map(Vec::capacity)
    }

    /// Gives its bytes.
    pub fn take(&mut self, serial: u64, subdomain: &impl Subdomain) -> Result<usize> {
        self.discard_from(serial);
        let size = self.kept.last().map_or(0, |(_, buffer)| buffer.capacity());
        if self.spares.is_empty() && self.buffers().sum::<usize>() + size > self.budget {
            self.thin();
        }
        let mut buffer = self.spares.pop().unwrap_or_else(|| Vec::with_capacity(size));
        buffer.clear();
        subdomain.save(&mut buffer);
        if FEWEST * buffer.capacity() > self.budget {
            let (size, needed) = (buffer.capacity(), 2 * FEWEST * buffer.capacity());
            return Err(failure(format!(
                "a snapshot takes {size} bytes, so the setting `memory` must be at least {needed}"
            )));
        }
        let bytes = buffer.len();
        self.taken += 1;
        self.kept.push((serial, buffer));
        // The state may have grown.
        while self.buffers().sum::<usize>() > self.budget {
            if self.spares.pop().is_none() {
                self.thin();
            }
        }
        self.peak_bytes = self.peak_bytes.max(self.buffers().sum());
        Ok(bytes)
    }

    /// Drops every second one, but never the oldest, and doubles the interval.
    fn thin(&mut self) {
        for position in (1..self.kept.len()).step_by(2).rev() {
            self.spares.push(self.kept.remove(position).1);
        }
        (self.floor, self.thinnings) = (self.floor.max(self.wanted).saturating_mul(2), self.thinnings + 1);
    }

    pub fn clear(&mut self) {
        self.discard_from(0);
    }

    fn discard_from(&mut self, serial: u64) {
        let kept = self.kept.partition_point(|&(own, _)| own < serial);
        self.spares.extend(self.kept.drain(kept..).map(|(_, buffer)| buffer));
    }

    /// Loads the last one that is not past an entry, and gives its serial number.
    pub fn go_back(&mut self, serial: u64, subdomain: &mut impl Subdomain) -> u64 {
        self.discard_from(serial + 1);
        let (own, buffer) = &self.kept[self.kept.len() - 1];
        subdomain.load(buffer);
        *own
    }

    /// Keeps what is needed to go back to an entry, and gives the serial number of the oldest.
    pub fn release(&mut self, serial: u64) -> u64 {
        let needless = self.kept.partition_point(|&(own, _)| own <= serial).saturating_sub(1);
        self.spares.extend(self.kept.drain(..needless).map(|(_, buffer)| buffer));
        // With so much room again, half the interval would fit too.
        if self.spares.len() > 3 * self.kept.len() {
            self.floor = self.floor.div_ceil(2);
        }
        self.kept.first().map_or(serial, |&(own, _)| own)
    }
}
