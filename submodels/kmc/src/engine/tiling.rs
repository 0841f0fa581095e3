//! How a lattice is cut into tiles, and the share of them that one engine computes.
//!
//! A block of cells is one tile, unless a single cell needs several. A tile's sites have consecutive indices,
//! and some indices are no site.

use std::ops::Range;

use crate::lattice::{Lattice, Pos};
use crate::patch::Region;

/// The sites of a tile. They are part of what a seed means.
pub(crate) const TILE: usize = 64;

#[derive(Clone, Copy)]
pub(crate) struct Tiling {
    pub repeat: [usize; 2],
    pub kinds: usize,
    /// The cells of a block.
    pub block: [usize; 2],
    /// The blocks along each axis, and the tiles of one.
    pub counts: [usize; 3],
}

/// A range of blocks along each axis, and of the tiles of each.
#[derive(Clone)]
pub(crate) struct Share(pub [Range<usize>; 3]);

impl Tiling {
    pub fn new(lattice: &Lattice) -> Self {
        let (repeat, kinds) = (lattice.repeat, lattice.kinds.len());
        let cells = (TILE / kinds).max(1);
        let blocks = (1..=cells.min(repeat[0])).map(|width| [width, (cells / width).min(repeat[1])]);
        // A long thin one has more neighbours than its few extra cells are worth.
        let worth =
            |&[width, height]: &[usize; 2]| (1000 * width * height / (width + height), width * height);
        let block = blocks.max_by_key(worth).unwrap_or([1, 1]);
        Self {
            repeat,
            kinds,
            block,
            counts: [repeat[0].div_ceil(block[0]), repeat[1].div_ceil(block[1]), kinds.div_ceil(TILE)],
        }
    }

    pub fn tiles(&self) -> usize {
        self.counts.iter().product()
    }

    pub fn whole(&self) -> Share {
        Share(self.counts.map(|count| 0..count))
    }

    pub fn number(&self, [row, column, layer]: [usize; 3]) -> usize {
        (row * self.counts[1] + column) * self.counts[2] + layer
    }

    pub fn place(&self, tile: usize) -> [usize; 3] {
        let block = tile / self.counts[2];
        [block / self.counts[1], block % self.counts[1], tile % self.counts[2]]
    }

    /// Of a position on the lattice: its tile's place, and its index in that tile.
    #[inline]
    pub fn locate(&self, Pos { cell, kind }: Pos) -> ([usize; 3], usize) {
        let ([i, j], [width, height]) =
            (cell.map(|index| index as u32), self.block.map(|cells| cells as u32));
        let within = (i % width * height + j % height) as usize * self.kinds + kind;
        ([(i / width) as usize, (j / height) as usize, within / TILE], within % TILE)
    }

    /// Nothing for an index that is no site.
    pub fn position(&self, index: usize) -> Option<Pos> {
        let ([row, column, layer], [width, height]) = (self.place(index / TILE), self.block);
        let within = TILE * layer + index % TILE;
        let (cell, kind) = (within / self.kinds, within % self.kinds);
        let [i, j] = [row * width + cell / height, column * height + cell % height];
        (cell < width * height && i < self.repeat[0] && j < self.repeat[1])
            .then_some(Pos { cell: [i as i32, j as i32], kind })
    }

    /// The cells of these blocks along an axis.
    pub fn cells(&self, axis: usize, blocks: &Range<usize>) -> Range<usize> {
        blocks.start * self.block[axis]..self.repeat[axis].min(blocks.end * self.block[axis])
    }
}

impl Share {
    pub fn holds(&self, place: [usize; 3]) -> bool {
        self.0.iter().zip(place).all(|(range, index)| range.contains(&index))
    }

    pub fn region(&self, tiling: &Tiling) -> Region {
        let cells = [0, 1].map(|axis| tiling.cells(axis, &self.0[axis]));
        Region { corner: cells.each_ref().map(|range| range.start), cells: cells.map(|range| range.len()) }
    }

    /// The numbers of its tiles, which rise.
    pub fn tiles<'a>(&'a self, tiling: &'a Tiling) -> impl Iterator<Item = usize> {
        let [rows, columns, layers] = &self.0;
        let blocks = rows.clone().flat_map(|row| columns.clone().map(move |column| (row, column)));
        blocks.flat_map(move |(row, column)| {
            layers.clone().map(move |layer| tiling.number([row, column, layer]))
        })
    }

    /// Those of its sites that lie in a region.
    pub fn sites(
        &self,
        tiling: &Tiling,
        lattice: &Lattice,
        region: Region,
    ) -> impl Iterator<Item = Pos> + use<> {
        let [rows, columns] = [0, 1].map(|axis| {
            let own = tiling.cells(axis, &self.0[axis]);
            region.along(axis, lattice).filter(|cell| own.contains(cell)).collect::<Vec<_>>().into_iter()
        });
        Pos::grid(rows, columns, TILE * self.0[2].start..tiling.kinds.min(TILE * self.0[2].end))
    }
}
