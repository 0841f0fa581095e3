//! What the two ends of a conduit do for checkpoints.

use super::{Packet, Receiver, Route, Sender};
use crate::runtime::checkpoint::Letter;
use crate::runtime::pool::Pool;
use crate::runtime::transport::Parcel;

/// By how much a sender may pass its budget on the way to an offer.
const OVERDRAFT: u64 = 64 << 20;

/// How much a receiver may keep.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    pub messages: usize,
    pub bytes: u64,
}

/// Every message that a receiver has taken since its instance's snapshot.
pub(super) struct Kept {
    packets: Vec<Packet>,
    bytes: u64,
    allowance: Allowance,
}

impl Kept {
    fn is_allowed(&self) -> bool {
        self.packets.len() <= self.allowance.messages && self.bytes <= self.allowance.bytes
    }
}

impl Receiver {
    /// The messages taken, counted across resumes.
    pub fn received(&self) -> u64 {
        self.earlier + self.messages
    }

    pub fn resume(&mut self, received: u64) {
        (self.earlier, self.at_snapshot) = (received, 0);
    }

    #[cold]
    pub(super) fn keep(&mut self, packet: &Packet) {
        if let Some(kept) = &mut self.kept {
            kept.packets.push(packet.share());
            kept.bytes += packet.size;
        }
        self.kept.take_if(|kept| !kept.is_allowed());
    }

    pub fn note_snapshot(&mut self) {
        (self.at_snapshot, self.kept) = (self.messages, None);
    }

    /// Whether it has every message since the snapshot.
    pub fn is_whole(&self) -> bool {
        self.kept.is_some() || self.at_snapshot == self.messages
    }

    /// Sets how much it keeps from now on, if it has lost nothing yet.
    pub fn allow(&mut self, allowance: Option<Allowance>) {
        let was_whole = self.is_whole();
        let kept = self.kept.take().map_or_else(Default::default, |kept| (kept.packets, kept.bytes));
        let kept = allowance.filter(|_| was_whole).map(|allowance| Kept {
            packets: kept.0,
            bytes: kept.1,
            allowance,
        });
        self.kept = kept.filter(Kept::is_allowed).map(Box::new);
    }

    /// The messages from the snapshot on, taken or queued, up to the count `bound`.
    pub fn letters(&mut self, bound: u64) -> Option<Vec<Letter>> {
        let (wanted, mut letters) = (bound.saturating_sub(self.at_snapshot), Vec::new());
        let mut add = |&Packet { ref data, t, next, .. }: &Packet| {
            let is_wanted = (letters.len() as u64) < wanted;
            letters.extend(is_wanted.then(|| Letter { data: data.clone(), t, next }));
            is_wanted
        };
        if self.kept.iter().flat_map(|kept| &kept.packets).all(&mut add) {
            self.queue.look_ahead(add);
        }
        (wanted == 0 || self.is_whole()).then_some(letters)
    }
}

impl Sender {
    /// The messages that its instance has sent, counted across resumes.
    pub fn sent(&self) -> u64 {
        self.earlier + self.messages - self.repeats
    }

    /// Goes on after `sent` messages. The receiver still needs `resend`, or has had the next `repeats`.
    pub fn resume(&mut self, sent: u64, resend: Vec<Letter>, repeats: u64, pool: &Pool) {
        self.earlier = sent + repeats - resend.len() as u64;
        for Letter { data, t, next } in resend {
            self.push(Packet::new(data, t.into(), Some(next.into())), pool);
        }
        self.repeats = repeats;
    }

    pub fn mark(&self, round: u32, pool: &Pool) {
        match &self.route {
            Route::Queue(_) => pool.keeper.mark(self.conduit, round, self.messages, pool),
            // Credit otherwise goes only against the flow.
            Route::Link(link) => {
                link.send(self.conduit.0, Parcel::Credit { bytes: round.into(), gone: false })
            }
        }
    }

    pub fn may_overdraw(&self) -> bool {
        self.bytes < self.room_until + OVERDRAFT
    }
}
