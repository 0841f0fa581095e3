//! Where each site is kept. A tile's sites have consecutive indices, and some indices are no site.

use std::collections::HashMap;

use super::tiles::TILE;
use crate::compile::Plan;
use crate::lattice::{Lattice, Pos};

const NO_SITE: u32 = u32::MAX;

pub(crate) struct Layout {
    repeat: [usize; 2],
    kinds: usize,
    /// The cells of a block, which is one tile unless a single cell needs several.
    block: [usize; 2],
    /// The indices of a block.
    stride: usize,
    /// By index, where its frame starts. Sites share one if they lie alike in their blocks, away from the edges.
    starts: Vec<u32>,
    frames: Vec<i32>,
}

/// A site's way to those around it.
#[derive(Clone, Copy)]
pub(super) struct Frame<'a> {
    pub own: usize,
    slots: &'a [i32],
}

impl Frame<'_> {
    #[inline(always)]
    pub fn site(self, slot: u32) -> usize {
        self.own.wrapping_add_signed(self.slots[slot as usize] as isize)
    }

    #[inline(always)]
    pub fn header(self, slot: usize) -> usize {
        self.slots[slot] as usize
    }
}

/// The block with the most cells, and of those the squarest.
fn block(lattice: &Lattice) -> [usize; 2] {
    let (cells, [nx, ny]) = ((TILE / lattice.kinds.len()).max(1), lattice.repeat);
    let blocks = (1..=cells.min(nx)).map(|width| [width, (cells / width).min(ny)]);
    // A long thin one has more neighbours than its few extra cells are worth.
    let worth = |&[width, height]: &[usize; 2]| (1000 * width * height / (width + height), width * height);
    blocks.max_by_key(worth).unwrap_or([1, 1])
}

impl Layout {
    pub fn new(lattice: &Lattice, plan: &Plan) -> Self {
        let (repeat, kinds, block) = (lattice.repeat, lattice.kinds.len(), block(lattice));
        let mut layout = Self {
            repeat,
            kinds,
            block,
            stride: kinds.next_multiple_of(TILE),
            starts: Vec::new(),
            frames: Vec::new(),
        };
        layout.starts = vec![NO_SITE; layout.blocks(0) * layout.blocks(1) * layout.stride];
        let offsets = plan.frames.iter().flat_map(|(_, slots)| slots).flat_map(|pos| pos.cell);
        let reach = offsets.map(|offset| offset.unsigned_abs() as usize).max().unwrap_or(0);
        let class = |axis: usize, index: usize| match index < reach || index + reach >= repeat[axis] {
            true => block[axis] + index,
            false => index % block[axis],
        };
        let mut known = HashMap::new();
        for cell in (0..repeat[0] * repeat[1]).map(|cell| [cell / repeat[1], cell % repeat[1]]) {
            let origin = Pos { cell: cell.map(|index| index as i32), kind: 0 };
            let first = layout.index(origin);
            let like = *known.entry([class(0, cell[0]), class(1, cell[1])]).or_insert(first);
            for (kind, (roles, slots)) in plan.frames.iter().enumerate() {
                layout.starts[first + kind] =
                    if like == first { layout.frames.len() as u32 } else { layout.starts[like + kind] };
                if like == first {
                    let difference = |pos: &Pos| {
                        layout.index(lattice.wrap(pos.after(origin))) as i32 - (first + kind) as i32
                    };
                    let frame: Vec<_> = [*roles as i32, kind as i32]
                        .into_iter()
                        .chain(slots.iter().map(difference))
                        .collect();
                    layout.frames.extend(frame);
                }
            }
        }
        layout
    }

    fn blocks(&self, axis: usize) -> usize {
        self.repeat[axis].div_ceil(self.block[axis])
    }

    pub fn indices(&self) -> usize {
        self.starts.len()
    }

    pub fn is_site(&self, index: usize) -> bool {
        self.starts[index] != NO_SITE
    }

    /// Of a position on the lattice.
    pub fn index(&self, Pos { cell, kind }: Pos) -> usize {
        let ([i, j], [width, height]) = (cell.map(|index| index as usize), self.block);
        (i / width * self.blocks(1) + j / height) * self.stride
            + (i % width * height + j % height) * self.kinds
            + kind
    }

    pub fn position(&self, index: usize) -> Pos {
        let (block, within, [width, height]) = (index / self.stride, index % self.stride, self.block);
        let cell = within / self.kinds;
        let cell =
            [block / self.blocks(1) * width + cell / height, block % self.blocks(1) * height + cell % height];
        Pos { cell: cell.map(|index| index as i32), kind: within % self.kinds }
    }

    #[inline(always)]
    pub(super) fn frame(&self, own: usize) -> Frame<'_> {
        Frame { own, slots: &self.frames[self.starts[own] as usize..] }
    }
}
