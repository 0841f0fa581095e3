//! Which tile fires next: a tournament, in which an update takes the same few steps whatever its time.

use std::hint::select_unpredictable;

use super::Time;

/// The bits of a time's larger part, which sort as it does, and its tile.
type Entry = (u64, u32);

pub(super) struct Queue {
    /// Each holds the earlier of the two at twice its position. The tiles are the second half.
    entries: Vec<Entry>,
    /// By tile, the smaller part of its time.
    fine: Vec<f64>,
}

impl Queue {
    pub fn new(tiles: usize) -> Self {
        let leaves = tiles.next_power_of_two();
        let mut entries = vec![(Time::NEVER.0.to_bits(), 0); 2 * leaves];
        entries[leaves..].iter_mut().zip(0..).for_each(|(entry, tile)| entry.1 = tile);
        (1..leaves).rev().for_each(|position| entries[position] = entries[2 * position]);
        Self { entries, fine: vec![0.0; leaves] }
    }

    #[inline(always)]
    pub fn first(&self) -> (usize, Time) {
        let (bits, tile) = self.entries[1];
        (tile as usize, Time(f64::from_bits(bits), self.fine[tile as usize]))
    }

    #[inline(always)]
    pub fn time(&self, tile: usize) -> Time {
        Time(f64::from_bits(self.entries[self.fine.len() + tile].0), self.fine[tile])
    }

    #[inline(always)]
    pub fn set(&mut self, tile: usize, Time(coarse, fine): Time) {
        self.fine[tile] = fine;
        let (mut position, mut bits, mut winner) = (self.fine.len() + tile, coarse.to_bits(), tile as u32);
        // The mask changes no position, but spares the checks of bounds.
        let mask = 2 * self.fine.len() - 1;
        let entries = &mut self.entries[..=mask];
        while position > 1 {
            let (other_bits, other) = entries[(position ^ 1) & mask];
            entries[position & mask] = (bits, winner);
            if other_bits == bits {
                winner = Self::break_tie(&self.fine, winner, other);
            } else {
                winner = select_unpredictable(other_bits < bits, other, winner);
                bits = bits.min(other_bits);
            }
            position /= 2;
        }
        self.entries[1] = (bits, winner);
    }

    #[cold]
    fn break_tie(fine: &[f64], one: u32, other: u32) -> u32 {
        if (fine[other as usize], other) < (fine[one as usize], one) { other } else { one }
    }
}
