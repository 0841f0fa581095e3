//! The states of a rectangle of cells, in the order of their sites. It is how states enter and leave an engine.

use serde::{Deserialize, Serialize};

use crate::compile::{EMPTY, State, States};
use crate::lattice::{Lattice, Pos};

/// The sites of a band, unless one row of cells has more.
const BAND: usize = 1 << 18;

/// It may wrap around the lattice's edges.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Region {
    pub corner: [usize; 2],
    pub cells: [usize; 2],
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Patch {
    pub region: Region,
    /// None while all are empty.
    states: Vec<State>,
}

impl Region {
    pub fn whole(lattice: &Lattice) -> Self {
        Self { corner: [0; 2], cells: lattice.repeat }
    }

    /// Whole rows of cells, by which a large lattice is read without being held.
    pub fn bands(lattice: &Lattice) -> impl Iterator<Item = Self> + use<> {
        let ([rows, columns], kinds) = (lattice.repeat, lattice.kinds.len());
        let height = (BAND / (columns * kinds)).max(1);
        (0..rows)
            .step_by(height)
            .map(move |row| Self { corner: [row, 0], cells: [height.min(rows - row), columns] })
    }

    /// With so many more cells on each side, as far as the lattice has them.
    pub fn widened(self, lattice: &Lattice, margin: [usize; 2]) -> Self {
        let side = |axis: usize| match (self.cells[axis] + 2 * margin[axis], lattice.repeat[axis]) {
            (cells, all) if cells >= all => (0, all),
            (cells, all) => ((self.corner[axis] + all - margin[axis]) % all, cells),
        };
        let [(row, rows), (column, columns)] = [0, 1].map(side);
        Self { corner: [row, column], cells: [rows, columns] }
    }

    /// Its cells along one axis.
    pub fn along(self, axis: usize, lattice: &Lattice) -> impl Iterator<Item = usize> + Clone + use<> {
        (self.corner[axis]..lattice.repeat[axis]).chain(0..self.corner[axis]).take(self.cells[axis])
    }

    pub fn sites(self, lattice: &Lattice) -> impl Iterator<Item = Pos> + use<> {
        Pos::grid(self.along(0, lattice), self.along(1, lattice), 0..lattice.kinds.len())
    }
}

impl Patch {
    pub fn empty(region: Region) -> Self {
        Self { region, states: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.states.is_empty()
    }

    #[inline]
    fn place(&self, lattice: &Lattice, Pos { cell, kind }: Pos) -> Option<usize> {
        let Region { corner, cells } = self.region;
        let [row, column] = [0, 1].map(|axis| match cell[axis] - corner[axis] as i32 {
            offset if (offset as usize) < lattice.repeat[axis] => offset as usize,
            offset => offset.rem_euclid(lattice.repeat[axis] as i32) as usize,
        });
        (row < cells[0] && column < cells[1]).then(|| (row * cells[1] + column) * lattice.kinds.len() + kind)
    }

    #[inline]
    pub fn state(&self, lattice: &Lattice, pos: Pos) -> State {
        self.place(lattice, pos).and_then(|place| self.states.get(place)).copied().unwrap_or(EMPTY)
    }

    #[inline]
    pub fn set(&mut self, lattice: &Lattice, pos: Pos, state: State) {
        if self.is_empty() {
            self.states = vec![EMPTY; self.region.cells[0] * self.region.cells[1] * lattice.kinds.len()];
        }
        self.place(lattice, pos).into_iter().for_each(|place| self.states[place] = state);
    }

    /// Puts an adsorbate down, if its sites are free and its shape is known.
    pub fn put(&mut self, lattice: &Lattice, states: &States, species: usize, sites: &[Pos]) -> bool {
        let is_free = sites.iter().all(|&pos| self.state(lattice, pos) == EMPTY);
        let Some(head) = states.find(Some(species), sites).filter(|_| is_free) else { return false };
        for (dentate, &pos) in sites.iter().enumerate() {
            self.set(lattice, pos, if dentate == 0 { head } else { states.covered() });
        }
        true
    }

    pub fn part(&self, lattice: &Lattice, region: Region) -> Self {
        if self.is_empty() {
            return Self::empty(region);
        }
        Self { region, states: region.sites(lattice).map(|pos| self.state(lattice, pos)).collect() }
    }

    /// Each one's head, its species, and its other sites as seen from the head's cell.
    pub fn adsorbates<'a>(
        &'a self,
        lattice: &Lattice,
        states: &'a States,
    ) -> impl Iterator<Item = (Pos, usize, &'a [Pos])> + use<'a> {
        self.region.sites(lattice).zip(&self.states).filter_map(|(pos, &state)| {
            states.adsorbate(pos.kind, state).map(|(species, others)| (pos, species, others))
        })
    }
}
