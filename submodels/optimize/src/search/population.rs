//! The steady-state population of ε-MOEA (Deb, Mohan and Mishra 2003), sized from the archive.

use serde::{Deserialize, Serialize};

use super::Solution;
use super::dice::Dice;

/// The members for each member of the archive, and the bounds on their number.
const RATIO: usize = 4;
const LEAST: usize = 100;
const MOST: usize = 10_000;
/// The share of the members that enter a tournament, up to `MOST_ENTRANTS`.
const SELECTION: f64 = 0.02;
const MOST_ENTRANTS: usize = 16;
/// A child is compared with so many members. Comparing with all would take longer than the rest of a step.
const RIVALS: usize = 7;

#[derive(Serialize, Deserialize)]
pub struct Population {
    members: Vec<Solution>,
    /// How many members it has once it is full.
    size: usize,
}

fn size_for(archive: &[Solution]) -> usize {
    (RATIO * archive.len()).clamp(LEAST, MOST)
}

impl Default for Population {
    fn default() -> Self {
        Self::new(&[])
    }
}

impl Population {
    /// Starts with the members of `archive`.
    pub fn new(archive: &[Solution]) -> Self {
        let members = archive.iter().take(MOST).map(Solution::without_outputs).collect();
        Self { members, size: size_for(archive) }
    }

    pub fn members(&self) -> &[Solution] {
        &self.members
    }

    pub fn vacancies(&self) -> usize {
        self.size - self.members.len()
    }

    /// Whether the size is within a quarter of what `archive` calls for.
    pub fn suits(&self, archive: &[Solution]) -> bool {
        4 * self.size.abs_diff(size_for(archive)) <= size_for(archive)
    }

    pub fn tournament(&self, dice: &mut Dice) -> &Solution {
        let entrants = ((SELECTION * self.size as f64) as usize).clamp(2, MOST_ENTRANTS);
        (1..entrants).fold(dice.pick(&self.members), |winner, _| {
            let challenger = dice.pick(&self.members);
            if challenger.dominates(winner) { challenger } else { winner }
        })
    }

    /// Lets a child replace a rival that it dominates, or any rival if none dominates it.
    pub fn offer(&mut self, child: &Solution, dice: &mut Dice) {
        if self.vacancies() > 0 {
            return self.members.push(child.without_outputs());
        }
        let first = dice.below(self.size - RIVALS + 1);
        let rivals = &mut self.members[first..first + RIVALS];
        if let Some(beaten) = rivals.iter_mut().find(|rival| child.dominates(rival)) {
            beaten.copy(child);
        } else if !rivals.iter().any(|rival| rival.dominates(child)) {
            rivals[0].copy(child);
        }
    }
}
