//! A subdomain with its way back: running events, taking them back, and letting go of the final ones.

use std::collections::VecDeque;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use titin_core::Result;

use crate::log::{Entry, Kind, Log};
use crate::snapshots::Snapshots;
use crate::{Stamp, Step, Subdomain, failure};

/// What a subdomain has done since its start.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Counts {
    /// Fired or heard, whether they stand or not.
    pub run: u64,
    pub undone: u64,
    /// Run again from a snapshot, or tried on cells that first had to go back.
    pub repeated: u64,
    pub rollbacks: u64,
    pub anti_messages: u64,
    pub thinnings: u64,
    pub peak_bytes: usize,
}

/// For the neighbours with a bit in `to`. With no event, it is an anti-message.
pub(crate) struct Notice<E> {
    pub to: u64,
    pub stamp: Stamp,
    pub event: Option<E>,
}

/// The most entries, touches, and entries that neighbours were told of.
struct Room([usize; 3]);

pub(crate) struct Process<S: Subdomain> {
    pub subdomain: S,
    pub counts: Counts,
    pub snapshots: Option<Snapshots>,
    pub outbox: Vec<Notice<S::Event>>,
    log: Log<S::Event, S::Undo>,
    /// The neighbours' events that have yet to run, in their order.
    inbox: VecDeque<(Stamp, S::Event)>,
    /// The entries of those that have.
    heard: VecDeque<u64>,
    /// The entries before this one are final, and the instance has had them.
    released: u64,
    told: usize,
    /// Whether a subdomain that cannot undo is still in a state that has been taken back.
    is_astray: bool,
    room: Room,
    stack: Vec<u64>,
    cells: Vec<(usize, S::Undo)>,
}

impl<S: Subdomain> Process<S> {
    /// No subdomain has more than `degree` neighbours.
    pub fn new(subdomain: S, budget: usize, degree: usize, snapshot_interval: u64) -> Self {
        let snapshots = Snapshots::of(&subdomain, budget / 2, snapshot_interval);
        // A quarter each for entries, touches, the inbox and the lists of serial numbers. Their capacities double.
        let share = budget / if snapshots.is_some() { 8 } else { 4 };
        let most = |bytes: usize| 1 << (share / bytes).clamp(4, 1 << 30).ilog2();
        let (entries, touches) =
            (most(Log::<S::Event, S::Undo>::ENTRY_BYTES), most(Log::<S::Event, S::Undo>::TOUCH_BYTES));
        let room = Room([entries, touches / 2, (entries / degree.max(1)).max(1)]);
        let (counts, outbox, inbox, heard, stack, cells) = Default::default();
        Self {
            subdomain,
            counts,
            snapshots,
            outbox,
            log: Log::new(),
            inbox,
            heard,
            released: 1,
            told: 0,
            is_astray: false,
            room,
            stack,
            cells,
        }
    }

    /// The next event's stamp, and whether it is a neighbour's.
    #[inline(always)]
    pub fn next(&self) -> (Stamp, bool) {
        let own = self.subdomain.next();
        self.inbox.front().filter(|(stamp, _)| *stamp < own).map_or((own, false), |&(stamp, _)| (stamp, true))
    }

    #[inline(always)]
    pub fn horizon(&self) -> Stamp {
        self.log.horizon
    }

    pub fn lead(&self, seconds: f64) -> usize {
        self.log.lead(seconds)
    }

    /// A quiet subdomain gets far ahead by few events. If it then wakes, all that it does is late, and so out of
    /// reach of the window. This takes those few back once so many late ones have run in a row.
    pub fn restore_order(&mut self, count: usize) {
        if self.log.ends_late(count) && self.next().0 < self.log.horizon {
            self.rewind(self.next().0);
        }
    }

    /// The entries that are not released.
    pub fn backlog(&self) -> usize {
        (self.log.serials().end - self.released) as usize
    }

    /// Whether another event might pass the budget.
    #[inline(always)]
    pub fn is_full(&self) -> bool {
        let ([entries, touches], Room(most)) = (self.log.size(), &self.room);
        (entries >= most[0]) | (touches >= most[1]) | (self.told >= most[2])
    }

    /// Runs the event that [`next`](Self::next) has named, unless that must first make others go back.
    #[inline(always)]
    pub fn run(&mut self, stamp: Stamp, is_heard: bool) {
        if self.snapshots.is_some() && stamp < self.log.horizon {
            self.rewind(stamp);
            return self.replay();
        }
        let mark = self.log.mark();
        let mut step = Step { touches: self.snapshots.is_none().then_some(&mut self.log.touches), told: 0 };
        let (event, kind, told) = match is_heard.then(|| self.inbox.pop_front()).flatten() {
            None => (self.subdomain.fire(&mut step), Kind::Fired, step.told),
            Some((_, event)) if self.subdomain.hear(stamp, event, &mut step) => (event, Kind::Heard, 0),
            Some((_, event)) => (event, Kind::Refused, 0),
        };
        let (serial, is_late) = self.log.push(mark, stamp, event, kind, told);
        if is_heard {
            self.heard.push_back(serial);
        }
        if is_late && self.clear_the_way(serial) {
            return;
        }
        self.counts.run += 1;
        if told != 0 {
            self.told += 1;
            self.outbox.push(Notice { to: told, stamp, event: Some(event) });
        }
    }

    /// Whether one is due before the event with this stamp.
    #[inline(always)]
    pub fn wants_snapshot(&self, stamp: Stamp) -> bool {
        self.snapshots
            .as_ref()
            .is_some_and(|own| stamp >= self.log.horizon && own.is_due(self.log.serials().end))
    }

    /// Gives its bytes.
    pub fn take_snapshot(&mut self) -> Result<usize> {
        self.snapshots.as_mut().map_or(Ok(0), |own| own.take(self.log.serials().end, &self.subdomain))
    }

    /// In events.
    pub fn work_since(&self, before: Counts) -> f64 {
        let undoing = if self.snapshots.is_some() { 0 } else { self.counts.undone - before.undone };
        (self.counts.run - before.run + self.counts.repeated - before.repeated + undoing) as f64
    }

    /// Only running a late event shows its cells. If later ones have touched those, this takes back all of
    /// them and the event itself, and returns true.
    #[inline(never)]
    fn clear_the_way(&mut self, serial: u64) -> bool {
        let cells: Vec<_> = self.log.conflicts(serial).collect();
        if cells.is_empty() {
            return false;
        }
        let stamp = self.strike(serial).stamp;
        for cell in cells {
            while let Some(later) = self.log.last_after(cell, stamp) {
                self.take_back(later);
            }
        }
        (self.counts.rollbacks, self.counts.repeated) = (self.counts.rollbacks + 1, self.counts.repeated + 2);
        self.trim();
        true
    }

    /// Undoes an entry with no dependants, and puts a neighbour's event back in the inbox.
    fn strike(&mut self, serial: u64) -> Entry<S::Event> {
        let entry = self.log.strike(serial, &mut self.cells);
        if self.snapshots.is_none() && entry.kind != Kind::Refused {
            self.subdomain.undo(entry.event, &self.cells);
        }
        if entry.kind != Kind::Fired {
            self.receive(entry.stamp, entry.event);
        }
        entry
    }

    /// Undoes an entry after its dependants, and cancels what they have told.
    fn take_back(&mut self, serial: u64) {
        self.stack.push(serial);
        while let Some(&top) = self.stack.last() {
            if let Some(dependant) = self.log.dependant(top) {
                self.stack.push(dependant);
                continue;
            }
            self.stack.pop();
            let Entry { stamp, told, .. } = self.strike(top);
            self.counts.undone += 1;
            if told != 0 {
                self.told -= 1;
                self.counts.anti_messages += u64::from(told.count_ones());
                self.outbox.push(Notice { to: told, stamp, event: None });
            }
        }
    }

    fn trim(&mut self) {
        self.log.trim();
        let end = self.log.serials().end;
        self.heard.truncate(self.heard.partition_point(|&serial| serial < end));
        self.released = self.released.min(end);
    }

    /// Takes back every event from a stamp on. A [replay](Self::replay) must follow, which may serve several.
    pub fn rewind(&mut self, stamp: Stamp) {
        let before = self.counts.undone;
        for serial in (self.released..self.log.serials().end).rev() {
            match self.log.entry(serial) {
                entry if entry.kind == Kind::Undone => {}
                entry if entry.stamp >= stamp => self.take_back(serial),
                // Without undo, none is late.
                _ if self.snapshots.is_some() => break,
                _ => {}
            }
        }
        self.trim();
        if self.snapshots.is_none() {
            self.log.lower_horizon();
        }
        if self.counts.undone > before {
            self.counts.rollbacks += 1;
            self.is_astray = self.snapshots.is_some();
        }
    }

    /// Brings a subdomain that cannot undo to the end of its log.
    pub fn replay(&mut self) {
        let Some(snapshots) = self.snapshots.as_mut().filter(|_| std::mem::take(&mut self.is_astray)) else {
            return;
        };
        let first = snapshots.go_back(self.log.serials().end, &mut self.subdomain);
        for entry in self.log.from(first) {
            let mut step = Step { touches: None, told: 0 };
            match entry.kind {
                Kind::Fired => drop(self.subdomain.fire(&mut step)),
                _ => drop(self.subdomain.hear(entry.stamp, entry.event, &mut step)),
            }
            self.counts.repeated += 1;
        }
    }

    pub fn receive(&mut self, stamp: Stamp, event: S::Event) {
        self.inbox.insert(self.inbox.partition_point(|(known, _)| *known < stamp), (stamp, event));
    }

    /// Obeys an anti-message.
    pub fn cancel(&mut self, stamp: Stamp) -> Result<()> {
        let find = |this: &Self| this.inbox.binary_search_by(|(known, _)| known.order(&stamp)).ok();
        let is_it = |&&serial: &&u64| {
            self.log.entry(serial).stamp == stamp && self.log.entry(serial).kind != Kind::Undone
        };
        match find(self).is_none().then(|| self.heard.iter().rev().find(is_it)).flatten() {
            Some(_) if self.snapshots.is_some() => self.rewind(stamp),
            Some(&serial) => {
                self.take_back(serial);
                self.counts.rollbacks += 1;
                self.trim();
            }
            None => {}
        }
        let found = find(self).and_then(|position| self.inbox.remove(position));
        found.map(drop).ok_or_else(|| failure(format!("two events have the stamp {stamp:?}")))
    }

    /// Lets go of the events before a stamp, which is fossil collection.
    pub fn release(&mut self, stamp: Stamp) -> Result<()> {
        for entry in
            self.log.from(self.released).take_while(|entry| entry.stamp < stamp || entry.kind == Kind::Undone)
        {
            if entry.kind == Kind::Refused {
                let seconds = entry.stamp.seconds;
                return Err(failure(format!(
                    "a neighbour's event at {seconds} s is final, but impossible here"
                )));
            }
            self.told -= usize::from(entry.told != 0);
            self.released += 1;
        }
        let (mut first, is_stuck) = (self.released, self.backlog() == 0 && self.is_full());
        if let Some(snapshots) = &mut self.snapshots {
            if is_stuck {
                snapshots.take(first, &self.subdomain)?;
            }
            first = snapshots.release(first);
        }
        self.heard.drain(..self.heard.partition_point(|&serial| serial < first));
        self.log.forget(first);
        Ok(())
    }

    /// Goes back to a stamp that is final, and forgets all else, as every neighbour does too.
    pub fn cut(&mut self, stamp: Stamp) -> Result<()> {
        let Counts { rollbacks, anti_messages, .. } = self.counts;
        self.rewind(stamp);
        self.replay();
        self.counts = Counts { rollbacks, anti_messages, ..self.counts };
        self.inbox.clear();
        self.outbox.clear();
        self.release(stamp)?;
        // The next request may change the state, and put any event first.
        self.snapshots.iter_mut().for_each(Snapshots::clear);
        self.heard.clear();
        self.log.forget(self.released);
        self.log.horizon = Stamp::DAWN;
        Ok(())
    }

    /// Gives its own events with these stamps, which are final: first those that ran in order, then the late ones.
    /// Returns the first that follows them, or one that comes soon after.
    pub fn harvest(&self, stamps: Range<Stamp>, mut give: impl FnMut(Stamp, S::Event)) -> Stamp {
        let mut following = Stamp::NEVER;
        for entry in self.log.in_order(self.released).filter(|entry| entry.kind == Kind::Fired) {
            if entry.stamp >= stamps.end {
                following = entry.stamp;
                break;
            } else if entry.stamp >= stamps.start {
                give(entry.stamp, entry.event);
            }
        }
        let late = self.log.late().filter(|entry| entry.kind == Kind::Fired && stamps.contains(&entry.stamp));
        late.for_each(|entry| give(entry.stamp, entry.event));
        following
    }

    /// Its counts, brought up to date. No buffer ever shrinks, so its size now is its peak.
    pub fn account(&self) -> Counts {
        let (snapshots, thinnings) =
            self.snapshots.as_ref().map_or((0, 0), |own| (own.peak_bytes, own.thinnings));
        let lists = self.inbox.capacity() * size_of::<(Stamp, S::Event)>() + 8 * self.heard.capacity();
        Counts { peak_bytes: self.log.bytes() + lists + snapshots, thinnings, ..self.counts }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Cells that each list the events which they have heard. An event names two of them.
    struct Lists {
        cells: [Vec<u8>; 4],
        saves: bool,
    }

    impl Subdomain for Lists {
        type Start = ();
        type Event = [u8; 2];
        type Undo = ();
        type Summary = ();
        type Request = ();
        type Reply = ();

        fn next(&self) -> Stamp {
            Stamp::NEVER
        }

        fn fire(&mut self, _: &mut Step<Self>) -> [u8; 2] {
            unreachable!()
        }

        fn hear(&mut self, stamp: Stamp, cells: [u8; 2], step: &mut Step<Self>) -> bool {
            for cell in cells.map(usize::from) {
                step.touch(cell, ());
                self.cells[cell].push(stamp.seconds as u8);
            }
            true
        }

        fn undo(&mut self, _: [u8; 2], cells: &[(usize, ())]) {
            cells.iter().for_each(|&(cell, ())| _ = self.cells[cell].pop());
        }

        fn save(&self, buffer: &mut Vec<u8>) -> bool {
            buffer.extend(self.cells.join(&0));
            self.saves
        }

        fn load(&mut self, buffer: &[u8]) {
            self.cells
                .iter_mut()
                .zip(buffer.split(|&byte| byte == 0))
                .for_each(|(cell, list)| *cell = list.into());
        }

        fn answer(&mut self, (): ()) -> Result<()> {
            Ok(())
        }
    }

    fn hear(process: &mut Process<Lists>, events: &[(u8, [u8; 2])]) {
        events.iter().for_each(|&(t, cells)| process.receive(Stamp::new(t.into(), 0), cells));
        while let (stamp, true) = process.next() {
            if process.wants_snapshot(stamp) {
                process.take_snapshot().unwrap();
            }
            process.run(stamp, true);
        }
    }

    fn after_a_straggler(saves: bool) -> Process<Lists> {
        let mut process = Process::new(Lists { cells: Default::default(), saves }, 1 << 20, 1, 2);
        hear(&mut process, &[(1, [0, 1]), (3, [2, 3]), (4, [0, 1]), (5, [3, 3]), (6, [1, 2])]);
        hear(&mut process, &[(2, [0, 0])]);
        assert_eq!(process.subdomain.cells, [&[1, 2, 2, 4][..], &[1, 4, 6], &[3, 6], &[3, 5, 5]]);
        process
    }

    #[test]
    fn a_straggler_undoes_only_the_events_that_depend_on_it() {
        let Counts { undone, rollbacks, .. } = after_a_straggler(false).counts;
        assert_eq!((undone, rollbacks), (2, 1));
    }

    #[test]
    fn with_snapshots_a_straggler_undoes_all_later_events_and_replays_from_the_last_snapshot() {
        let Counts { undone, repeated, .. } = after_a_straggler(true).counts;
        assert_eq!((undone, repeated), (4, 1));
    }

    #[test]
    fn an_anti_message_leaves_no_trace_of_its_event() {
        for saves in [false, true] {
            let mut process = after_a_straggler(saves);
            process.cancel(Stamp::new(3.0, 0)).unwrap();
            process.replay();
            hear(&mut process, &[]);
            assert_eq!(process.subdomain.cells, [&[1, 2, 2, 4][..], &[1, 4, 6], &[6], &[5, 5]]);
            assert!(process.cancel(Stamp::new(3.0, 0)).is_err());
        }
    }
}
