//! Where an engine keeps each site: those of its share, and of a halo around that.

use std::collections::HashMap;

use super::tiling::{Share, TILE, Tiling};
use crate::compile::Plan;
use crate::lattice::{Lattice, Pos};

const NO_SITE: u32 = u32::MAX;

pub(crate) struct Layout {
    pub tiling: Tiling,
    pub share: Share,
    /// The tiling of what it keeps, and the block at which that starts. It may wrap around the lattice's edges.
    window: Tiling,
    first: [usize; 2],
    /// By tile, its entry in `starts`. Those away from the edges share theirs.
    forms: Vec<u32>,
    /// Where each site's frame starts.
    starts: Vec<[u32; TILE]>,
    frames: Vec<i32>,
}

/// A site's way to those around it. A slot that would lead out of the halo leads to the site itself.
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

impl Layout {
    /// The halo is in cells.
    pub fn new(lattice: &Lattice, plan: &Plan, share: Share, halo: [usize; 2]) -> Self {
        let tiling = Tiling::new(lattice);
        let (region, mut window, mut first) = (share.region(&tiling).widened(lattice, halo), tiling, [0; 2]);
        for (axis, first) in first.iter_mut().enumerate() {
            let mut blocks: Vec<_> =
                region.along(axis, lattice).map(|cell| cell / tiling.block[axis]).collect();
            blocks.dedup();
            if blocks.len() < tiling.counts[axis] {
                (*first, window.counts[axis]) = (blocks[0], blocks.len());
            }
        }
        let (forms, starts, frames) = Default::default();
        let mut layout = Self { tiling, share, window, first, forms, starts, frames };
        let [rows, columns] = Pos::farthest(plan.frames.iter().flat_map(|(_, slots)| slots).copied());
        let reach = rows.max(columns);
        let mut known = HashMap::new();
        for tile in 0..window.tiles() {
            let (kept, place) = (window.place(tile), layout.place(tile));
            let edges = [0, 1].map(|axis| {
                let (corner, cells) = (place[axis] * tiling.block[axis], tiling.block[axis]);
                let is_inside = corner >= reach && corner + cells + reach <= tiling.repeat[axis];
                let margin = kept[axis].min(window.counts[axis] - 1 - kept[axis]);
                (!is_inside || margin * cells < reach).then_some(kept[axis])
            });
            let form = *known.entry((edges, kept[2])).or_insert_with(|| {
                let starts = std::array::from_fn(|site| layout.add_frame(lattice, plan, TILE * tile + site));
                layout.starts.push(starts);
                layout.starts.len() as u32 - 1
            });
            layout.forms.push(form);
        }
        layout
    }

    fn add_frame(&mut self, lattice: &Lattice, plan: &Plan, index: usize) -> u32 {
        let (Some(own), start) = (self.position(index), self.frames.len() as u32) else { return NO_SITE };
        let (roles, slots) = &plan.frames[own.kind];
        let difference =
            |pos: &Pos| self.index(lattice.wrap(pos.after(own))).unwrap_or(index) as i32 - index as i32;
        let frame: Vec<_> =
            [*roles as i32, own.kind as i32].into_iter().chain(slots.iter().map(difference)).collect();
        self.frames.extend(frame);
        start
    }

    pub fn tiles(&self) -> usize {
        self.forms.len()
    }

    /// The place on the lattice of a tile that it keeps.
    pub fn place(&self, tile: usize) -> [usize; 3] {
        let [row, column, layer] = self.window.place(tile);
        [
            (self.first[0] + row) % self.tiling.counts[0],
            (self.first[1] + column) % self.tiling.counts[1],
            layer,
        ]
    }

    /// The reverse.
    #[inline]
    pub fn tile(&self, place: [usize; 3]) -> Option<usize> {
        let [row, column] = [0, 1].map(|axis| {
            place[axis] + if place[axis] < self.first[axis] { self.tiling.counts[axis] } else { 0 }
                - self.first[axis]
        });
        (row < self.window.counts[0] && column < self.window.counts[1])
            .then(|| self.window.number([row, column, place[2]]))
    }

    /// Of a position on the lattice.
    #[inline]
    pub fn index(&self, pos: Pos) -> Option<usize> {
        let (place, within) = self.tiling.locate(pos);
        Some(TILE * self.tile(place)? + within)
    }

    pub fn position(&self, index: usize) -> Option<Pos> {
        self.tiling.position(TILE * self.tiling.number(self.place(index / TILE)) + index % TILE)
    }

    #[inline(always)]
    fn start(&self, index: usize) -> u32 {
        self.starts[self.forms[index / TILE] as usize][index % TILE]
    }

    pub fn is_site(&self, index: usize) -> bool {
        self.start(index) != NO_SITE
    }

    pub fn sites(&self, tile: usize) -> impl Iterator<Item = usize> {
        (TILE * tile..).take(TILE).filter(|&site| self.is_site(site))
    }

    #[inline(always)]
    pub(super) fn frame(&self, own: usize) -> Frame<'_> {
        Frame { own, slots: &self.frames[self.start(own) as usize..] }
    }
}
