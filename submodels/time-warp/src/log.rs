//! The events that a subdomain may have to take back, and the cells that each has touched.
//!
//! Entries have serial numbers in the order in which they ran. That is the order of their stamps, but for the
//! few that ran late. The entries of any one cell are always in both orders.

use std::collections::VecDeque;

use crate::Stamp;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Fired,
    Heard,
    /// It was heard, but impossible.
    Refused,
    Undone,
}

#[derive(Clone, Copy)]
pub(crate) struct Entry<E> {
    pub stamp: Stamp,
    pub event: E,
    /// A bit for each neighbour that was told of it.
    pub told: u64,
    /// The serial number of its first touch, which may wrap.
    first_touch: u32,
    pub kind: Kind,
    is_late: bool,
}

#[derive(Clone, Copy)]
struct Touch<U> {
    cell: u32,
    /// How many entries earlier the cell was touched before; 0 if that is long ago.
    distance: u32,
    undo: U,
}

pub(crate) struct Touches<U> {
    list: VecDeque<Touch<U>>,
    first: u32,
    /// By cell, the entry that touched it last.
    last: Vec<u64>,
    /// The entry that is being made.
    serial: u64,
}

impl<U> Touches<U> {
    #[inline(always)]
    pub fn add(&mut self, cell: usize, undo: U) {
        if cell >= self.last.len() {
            self.last.resize(cell + 1, 0);
        }
        let distance = self.serial - std::mem::replace(&mut self.last[cell], self.serial);
        self.list.push_back(Touch { cell: cell as u32, distance: distance.try_into().unwrap_or(0), undo });
    }

    #[inline(always)]
    fn end(&self) -> u32 {
        self.first.wrapping_add(self.list.len() as u32)
    }
}

pub(crate) struct Log<E, U> {
    entries: VecDeque<Entry<E>>,
    pub touches: Touches<U>,
    /// The serial number of the first entry. 0 is that of none.
    first: u64,
    late: VecDeque<u64>,
    /// The stamp of the last entry that was not late.
    pub horizon: Stamp,
}

impl<E: Copy, U: Copy> Log<E, U> {
    pub const ENTRY_BYTES: usize = size_of::<Entry<E>>();
    pub const TOUCH_BYTES: usize = size_of::<Touch<U>>();

    pub fn new() -> Self {
        let touches = Touches { list: VecDeque::new(), first: 0, last: Vec::new(), serial: 1 };
        Self { entries: VecDeque::new(), touches, first: 1, late: VecDeque::new(), horizon: Stamp::DAWN }
    }

    #[inline(always)]
    pub fn serials(&self) -> std::ops::Range<u64> {
        self.first..self.touches.serial
    }

    /// The entries, and their touches.
    #[inline(always)]
    pub fn size(&self) -> [usize; 2] {
        [self.entries.len(), self.touches.list.len()]
    }

    pub fn bytes(&self) -> usize {
        self.entries.capacity() * Self::ENTRY_BYTES
            + self.touches.list.capacity() * Self::TOUCH_BYTES
            + self.late.capacity() * 8
    }

    #[inline(always)]
    pub fn entry(&self, serial: u64) -> &Entry<E> {
        &self.entries[(serial - self.first) as usize]
    }

    pub fn from(&self, serial: u64) -> impl Iterator<Item = &Entry<E>> {
        self.entries.range((serial - self.first) as usize..)
    }

    /// What [`push`](Self::push) needs, from before the event's touches.
    #[inline(always)]
    pub fn mark(&self) -> u32 {
        self.touches.end()
    }

    /// Gives its serial number, and whether it is late.
    #[inline(always)]
    pub fn push(&mut self, first_touch: u32, stamp: Stamp, event: E, kind: Kind, told: u64) -> (u64, bool) {
        let (serial, is_late) = (self.touches.serial, stamp <= self.horizon);
        self.entries.push_back(Entry { stamp, event, told, first_touch, kind, is_late });
        self.touches.serial += 1;
        match is_late {
            true => self.late.push_back(serial),
            false => self.horizon = stamp,
        }
        (serial, is_late)
    }

    /// Where an entry's touches start in their list.
    fn place(&self, serial: u64) -> usize {
        let entry = self.entries.get((serial - self.first) as usize);
        entry.map_or(self.touches.list.len(), |entry| {
            entry.first_touch.wrapping_sub(self.touches.first) as usize
        })
    }

    fn touches_of(&self, serial: u64) -> impl DoubleEndedIterator<Item = &Touch<U>> {
        self.touches.list.range(self.place(serial)..self.place(serial + 1))
    }

    /// An entry that has touched one of this one's cells since.
    pub fn dependant(&self, serial: u64) -> Option<u64> {
        self.touches_of(serial)
            .map(|touch| self.touches.last[touch.cell as usize])
            .find(|&last| last != serial)
    }

    /// The cells that an entry has touched after one with a later stamp.
    pub fn conflicts(&self, serial: u64) -> impl Iterator<Item = usize> {
        let stamp = self.entry(serial).stamp;
        let clashes = move |touch: &&Touch<U>| self.is_after(serial - u64::from(touch.distance), stamp);
        self.touches_of(serial).filter(clashes).map(|touch| touch.cell as usize)
    }

    /// The last entry of a cell, if it is later than a stamp.
    pub fn last_after(&self, cell: usize, stamp: Stamp) -> Option<u64> {
        Some(self.touches.last[cell]).filter(|&last| self.is_after(last, stamp))
    }

    fn is_after(&self, serial: u64, stamp: Stamp) -> bool {
        serial >= self.first && self.entry(serial).stamp > stamp
    }

    /// Marks an entry with no dependants as undone, and gives it as it was, with its cells.
    pub fn strike(&mut self, serial: u64, cells: &mut Vec<(usize, U)>) -> Entry<E> {
        cells.clear();
        cells.extend(self.touches_of(serial).map(|touch| (touch.cell as usize, touch.undo)));
        for place in (self.place(serial)..self.place(serial + 1)).rev() {
            let Touch { cell, distance, .. } = self.touches.list[place];
            self.touches.last[cell as usize] = if distance == 0 { 0 } else { serial - u64::from(distance) };
        }
        let entry = &mut self.entries[(serial - self.first) as usize];
        std::mem::replace(entry, Entry { kind: Kind::Undone, told: 0, ..*entry })
    }

    /// Removes the undone entries at the end.
    pub fn trim(&mut self) {
        let mut has_lost_horizon = false;
        while let Some(&Entry { kind: Kind::Undone, is_late, .. }) = self.entries.back() {
            self.touches.serial -= 1;
            self.touches.list.truncate(self.place(self.touches.serial));
            self.entries.pop_back();
            self.late.truncate(self.late.len() - usize::from(is_late));
            has_lost_horizon |= !is_late;
        }
        if has_lost_horizon {
            // What is left may all be late, if the entries before it are gone.
            let in_order = self.entries.iter().rev().find(|entry| !entry.is_late).map(|entry| entry.stamp);
            let latest = || self.entries.iter().map(|entry| entry.stamp).max_by(Stamp::order);
            self.horizon = in_order.or_else(latest).unwrap_or(Stamp::DAWN);
        }
    }

    /// Brings the horizon back to the latest entry that stands, where undone ones in the midst have held it.
    pub fn lower_horizon(&mut self) {
        let standing = self.entries.iter().filter(|entry| entry.kind != Kind::Undone);
        self.horizon = standing.map(|entry| entry.stamp).max_by(Stamp::order).unwrap_or(Stamp::DAWN);
        self.entries.iter_mut().for_each(|entry| entry.stamp = entry.stamp.min(self.horizon));
    }

    /// Removes the entries before this one.
    pub fn forget(&mut self, serial: u64) {
        let touches = self.place(serial);
        self.touches.list.drain(..touches);
        self.touches.first = self.touches.first.wrapping_add(touches as u32);
        self.entries.drain(..(serial - self.first) as usize);
        self.late.drain(..self.late.partition_point(|&late| late < serial));
        self.first = serial;
    }

    /// Whether the last so many entries are all late.
    pub fn ends_late(&self, count: usize) -> bool {
        let first = self.late.len().checked_sub(count).and_then(|position| self.late.get(position));
        first.is_some_and(|&serial| serial + count as u64 == self.touches.serial)
    }

    /// About how many entries are later than this time.
    pub fn lead(&self, seconds: f64) -> usize {
        self.entries.len() - self.entries.partition_point(|entry| entry.stamp.seconds <= seconds)
    }

    /// Those that are not late, from a serial number on. Their stamps rise.
    pub fn in_order(&self, serial: u64) -> impl Iterator<Item = &Entry<E>> {
        self.from(serial).filter(|entry| !entry.is_late)
    }

    pub fn late(&self) -> impl Iterator<Item = &Entry<E>> {
        self.late.iter().map(|&serial| self.entry(serial))
    }
}
