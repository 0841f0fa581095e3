//! What has come for a circuit over one link: put back in order, and bounded by credit.
//!
//! A window grows while it is what holds its sender back, so it comes to fit the path. All windows
//! of a daemon grow out of one [`Budget`].

use std::collections::{BTreeMap, VecDeque};

use crate::frame::Chunk;

/// The credit with which both ends start. It is not taken from the budget.
pub(crate) const BASE: usize = 32 << 10;
/// What a window gets at once, while the budget is ample.
const OPENING: usize = 2 << 20;
/// Shorter chunks are joined, so that each does not cost more than it holds.
const CRUMB: usize = 4 << 10;

pub(crate) struct Budget {
    pub limit: usize,
    pub granted: usize,
    /// The windows that have had data of late.
    pub busy: usize,
}

impl Budget {
    pub fn is_short(&self) -> bool {
        self.granted > self.limit / 2
    }

    /// The size that a busy window may have.
    fn share(&self) -> usize {
        BASE + self.limit / self.busy.max(2)
    }
}

pub(crate) struct Window {
    /// The sender's credit, the bytes on their way or here, and `owed`.
    size: usize,
    /// Bytes that have left, and whose credit has not gone back.
    owed: usize,
    /// The offset up to which the sender has credit.
    edge: u64,
    /// The offset at which `ready` ends.
    next: u64,
    ready: VecDeque<Vec<u8>>,
    /// How much is gone of the first of `ready`.
    skip: usize,
    held: usize,
    early: BTreeMap<u64, Vec<u8>>,
    early_bytes: usize,
    is_starved: bool,
    /// The bytes that have come of late.
    recent: usize,
    /// The length of the whole stream, once that is known.
    pub length: Option<u64>,
}

impl Default for Window {
    fn default() -> Self {
        let (owed, next, ready, skip, held, early, early_bytes) = Default::default();
        let (size, edge, is_starved, recent, length) = (BASE, BASE as u64, false, 0, None);
        Self { size, owed, edge, next, ready, skip, held, early, early_bytes, is_starved, recent, length }
    }
}

impl Window {
    /// Gives the credit to send for a new circuit.
    pub fn open(&mut self, budget: &mut Budget) -> usize {
        self.grow(if budget.is_short() { 0 } else { OPENING.min(budget.limit / 32) }, budget)
    }

    pub fn take(&mut self, Chunk { offset, bytes, is_starved, .. }: Chunk) -> Result<(), &'static str> {
        let is_within = offset >= self.next && offset.saturating_add(bytes.len() as u64) <= self.edge;
        if !is_within || bytes.is_empty() || self.held + self.early_bytes + bytes.len() > self.size {
            return Err("it sent data without credit");
        }
        // A larger window is of no use if the data waits here.
        self.is_starved |= is_starved && self.held < self.size / 2;
        self.recent += bytes.len();
        if offset > self.next {
            self.early_bytes += bytes.len();
            return self.early.insert(offset, bytes).map_or(Ok(()), |_| Err("it sent a chunk twice"));
        }
        self.append(bytes);
        while let Some(bytes) = self.early.remove(&self.next) {
            self.early_bytes -= bytes.len();
            self.append(bytes);
        }
        Ok(())
    }

    fn append(&mut self, bytes: Vec<u8>) {
        self.next += bytes.len() as u64;
        self.held += bytes.len();
        match self.ready.back_mut() {
            Some(last) if last.len() + bytes.len() <= CRUMB => last.extend(bytes),
            _ => self.ready.push_back(bytes),
        }
    }

    /// The bytes that are in order.
    pub fn held(&self) -> usize {
        self.held
    }

    pub fn pieces(&self) -> impl Iterator<Item = &[u8]> {
        self.ready.iter().enumerate().map(|(index, bytes)| &bytes[if index == 0 { self.skip } else { 0 }..])
    }

    /// Drops bytes that have been passed on, and gives the credit to send now.
    pub fn consume(&mut self, count: usize, budget: &mut Budget) -> usize {
        (self.held, self.owed, self.skip) = (self.held - count, self.owed + count, self.skip + count);
        while let Some(length) = self.ready.front().map(Vec::len).filter(|&length| length <= self.skip) {
            self.ready.pop_front();
            self.skip -= length;
        }
        let share = budget.share();
        if self.size > share {
            let surplus = self.owed.min(self.size - share);
            (self.size, self.owed, budget.granted) =
                (self.size - surplus, self.owed - surplus, budget.granted - surplus);
        }
        let wanted = if std::mem::take(&mut self.is_starved) { share.min(4 * self.size) } else { 0 };
        let repaid = if self.owed >= self.size / 8 { std::mem::take(&mut self.owed) } else { 0 };
        self.edge += repaid as u64;
        repaid + self.grow(wanted.saturating_sub(self.size), budget)
    }

    fn grow(&mut self, wanted: usize, budget: &mut Budget) -> usize {
        let more = wanted.min(budget.limit - budget.granted);
        (self.size, self.edge, budget.granted) =
            (self.size + more, self.edge + more as u64, budget.granted + more);
        more
    }

    /// Whether it has of late carried more than heartbeats. Each call ages what has come.
    pub fn was_busy(&mut self) -> bool {
        self.recent /= 2;
        self.recent >= CRUMB
    }

    /// What it has of the budget.
    pub fn loan(&self) -> usize {
        self.size - BASE
    }

    /// Takes back credit that the sender has given up. Gives what it must keep.
    pub fn release(&mut self, bytes: usize, budget: &mut Budget) -> usize {
        let freed = (bytes.saturating_add(self.owed)).min(self.loan());
        let kept = (bytes.saturating_add(std::mem::take(&mut self.owed)) - freed).min(BASE);
        (self.size, budget.granted) = (self.size - freed, budget.granted - freed);
        self.edge = self.edge.saturating_sub(bytes as u64) + kept as u64;
        kept
    }

    pub fn has_ended(&self) -> bool {
        self.held == 0 && self.length.is_some_and(|length| self.next >= length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chunk(offset: usize, bytes: Vec<u8>, is_starved: bool) -> Chunk {
        Chunk { circuit: 0, offset: offset as u64, is_starved, bytes }
    }

    fn budget() -> Budget {
        Budget { limit: 1 << 20, granted: 0, busy: 1 }
    }

    /// A sender that uses all its credit in each round trip.
    struct Greedy {
        window: Window,
        credit: usize,
        sent: usize,
    }

    impl Greedy {
        fn new() -> Self {
            Self { window: Window::default(), credit: BASE, sent: 0 }
        }

        fn rounds(&mut self, count: usize, budget: &mut Budget) {
            for _ in 0..count {
                self.window.take(chunk(self.sent, vec![0; self.credit], true)).unwrap();
                self.sent += self.credit;
                self.credit = self.window.consume(self.credit, budget);
            }
        }
    }

    #[test]
    fn chunks_leave_in_order_and_the_end_waits_for_them() {
        let mut window = Window { length: Some(5), ..Window::default() };
        for (offset, bytes) in [(3, "de"), (1, "bc"), (0, "a")] {
            assert!(!window.has_ended() && window.held() == 0);
            window.take(chunk(offset, bytes.into(), false)).unwrap();
        }
        window.consume(1, &mut budget());
        assert_eq!(window.pieces().collect::<Vec<_>>().concat(), b"bcde");
        window.consume(4, &mut budget());
        assert!(window.has_ended());
    }

    #[test]
    fn data_beyond_the_credit_is_refused() {
        assert!(Window::default().take(chunk(BASE, vec![0], false)).is_err());
        assert!(Window::default().take(chunk(usize::MAX, vec![0], false)).is_err());
    }

    #[test]
    fn busy_windows_grow_to_even_shares_of_the_budget() {
        let (mut budget, mut senders) = (budget(), [(); 4].map(|()| Greedy::new()));
        senders[..2].iter_mut().for_each(|sender| sender.rounds(5, &mut budget));
        assert_eq!((senders[0].credit, budget.granted), (BASE + (1 << 19), 1 << 20));
        budget.busy = 4;
        senders.iter_mut().for_each(|sender| sender.rounds(5, &mut budget));
        assert!(senders.iter().all(|sender| sender.credit == BASE + (1 << 18)));
    }

    #[test]
    fn an_idle_window_gives_its_loan_back_and_still_works() {
        let (mut budget, mut sender) = (budget(), Greedy::new());
        sender.rounds(5, &mut budget);
        sender.credit = sender.window.release(sender.credit, &mut budget);
        assert_eq!((sender.credit, budget.granted), (BASE, 0));
        sender.rounds(5, &mut budget);
    }
}
