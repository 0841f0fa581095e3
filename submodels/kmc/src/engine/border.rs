//! Which sites matter to which subdomain, near the edge of a share.
//!
//! A neighbour is told of an event that changes a site which one of its rates depends on. So an engine knows
//! those sites of its halo that its own rates depend on, and cares nothing for the others.

use super::layout::Layout;
use super::tiling::TILE;
use super::{Rules, Share};
use crate::compile::{ROLES, VOID};

#[derive(Default)]
pub(super) struct Border {
    /// By tile, for each site a bit for each neighbour that depends on it.
    audiences: Vec<Option<Box<[u64; TILE]>>>,
    /// By tile of the halo, a bit for each site that this engine depends on.
    known: Vec<u64>,
    /// By tile: whether its events may reach the halo.
    rim: Vec<bool>,
}

impl Border {
    pub fn new(layout: &Layout, Rules { catalogue, plan, .. }: &Rules, neighbours: &[Share]) -> Self {
        if neighbours.is_empty() {
            return Self::default();
        }
        let (Layout { tiling, share, .. }, tiles, reach) = (layout, layout.tiles(), catalogue.influence());
        let mut border =
            Self { audiences: vec![None; tiles], known: vec![0; tiles], rim: vec![false; tiles] };
        let is_shared = |axis: usize| share.0[axis].len() < tiling.counts[axis];
        for tile in 0..tiles {
            let place = layout.place(tile);
            let is_near = |axis: usize| {
                let (cells, own) =
                    (tiling.cells(axis, &(place[axis]..place[axis] + 1)), tiling.cells(axis, &share.0[axis]));
                is_shared(axis)
                    && (cells.start < own.start + reach[axis] || cells.end + reach[axis] > own.end)
            };
            let neighbour = neighbours.iter().position(|other| other.holds(place));
            if share.holds(place) {
                (border.known[tile], border.rim[tile]) = (u64::MAX, is_near(0) || is_near(1) || is_shared(2));
            }
            for reader in layout.sites(tile).filter(|_| border.rim[tile] || neighbour.is_some()) {
                let frame = layout.frame(reader);
                let digits = plan.roles[frame.header(ROLES) + usize::from(VOID)].digits;
                for site in plan.digits[digits.range()].iter().map(|&(slot, _)| frame.site(slot)) {
                    match neighbour {
                        Some(bit) => {
                            border.audiences[site / TILE].get_or_insert_with(|| [0; TILE].into())
                                [site % TILE] |= 1 << bit
                        }
                        None => border.known[site / TILE] |= 1 << (site % TILE),
                    }
                }
            }
        }
        border
    }

    pub fn is_rim(&self, tile: usize) -> bool {
        self.rim.get(tile) == Some(&true)
    }

    #[inline(always)]
    pub fn is_known(&self, site: usize) -> bool {
        self.known[site / TILE] >> (site % TILE) & 1 == 1
    }

    #[inline(always)]
    pub fn audience(&self, site: usize) -> u64 {
        self.audiences[site / TILE].as_ref().map_or(0, |audiences| audiences[site % TILE])
    }
}
