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
    /// By tile, its entry in `starts`. Those away from the edges share theirs.
    forms: Vec<u32>,
    /// Where each site's frame starts.
    starts: Vec<[u32; TILE]>,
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
        let (stride, (forms, starts, frames)) = (kinds.next_multiple_of(TILE), Default::default());
        let mut layout = Self { repeat, kinds, block, stride, forms, starts, frames };
        let offsets = plan.frames.iter().flat_map(|(_, slots)| slots).flat_map(|pos| pos.cell);
        let reach = offsets.map(|offset| offset.unsigned_abs() as usize).max().unwrap_or(0);
        let mut known = HashMap::new();
        for tile in 0..layout.blocks(0) * layout.blocks(1) * stride / TILE {
            let corner = layout.position(TILE * tile / stride * stride).cell.map(|index| index as usize);
            let edges = [0, 1].map(|axis| {
                Some(corner[axis])
                    .filter(|&first| first < reach || first + block[axis] + reach > repeat[axis])
            });
            let form = *known.entry((edges, TILE * tile % stride)).or_insert_with(|| {
                let starts = std::array::from_fn(|site| layout.add_frame(lattice, plan, TILE * tile + site));
                layout.starts.push(starts);
                layout.starts.len() as u32 - 1
            });
            layout.forms.push(form);
        }
        layout
    }

    fn add_frame(&mut self, lattice: &Lattice, plan: &Plan, index: usize) -> u32 {
        let (own, start) = (self.position(index), self.frames.len() as u32);
        if index % self.stride >= self.block[0] * self.block[1] * self.kinds || lattice.wrap(own) != own {
            return NO_SITE;
        }
        let (roles, slots) = &plan.frames[own.kind];
        let difference = |pos: &Pos| self.index(lattice.wrap(pos.after(own))) as i32 - index as i32;
        let frame: Vec<_> =
            [*roles as i32, own.kind as i32].into_iter().chain(slots.iter().map(difference)).collect();
        self.frames.extend(frame);
        start
    }

    fn blocks(&self, axis: usize) -> usize {
        self.repeat[axis].div_ceil(self.block[axis])
    }

    pub fn indices(&self) -> usize {
        TILE * self.forms.len()
    }

    #[inline(always)]
    fn start(&self, index: usize) -> u32 {
        self.starts[self.forms[index / TILE] as usize][index % TILE]
    }

    pub fn is_site(&self, index: usize) -> bool {
        self.start(index) != NO_SITE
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
        Frame { own, slots: &self.frames[self.start(own) as usize..] }
    }
}
