//! How a lattice is shared out between subdomains, and how many of those pay.

use std::ops::Range;

use titin_time_warp::MOST_NEIGHBOURS;

use crate::compile::Catalogue;
use crate::engine::{Share, Tiling};
use crate::model::{Model, Sampling};

pub(crate) const MOST_SUBDOMAINS: usize = 10_000;
/// With fewer tiles a subdomain, or fewer events, its messages cost more than its core gives.
const FEWEST: (usize, u64) = (1000, 200_000);
/// The same for a model whose events are costly.
const FEWEST_IF_COSTLY: (usize, u64) = (50, 10_000);

/// What the setting `subdomains` asks for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wish {
    Count(usize),
    Grid([usize; 2]),
}

impl std::str::FromStr for Wish {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let count = |part: &str| {
            part.trim().parse::<f64>().ok().filter(|count| *count >= 1.0 && count.fract() == 0.0)
        };
        let counts: Vec<_> = text.split(['x', 'X', '×', '*']).map(count).collect::<Option<_>>().ok_or(())?;
        match counts[..] {
            _ if counts.iter().product::<f64>() > MOST_SUBDOMAINS as f64 => Err(()),
            [count] => Ok(Self::Count(count as usize)),
            [rows, columns] => Ok(Self::Grid([rows as usize, columns as usize])),
            _ => Err(()),
        }
    }
}

impl Wish {
    /// As many as pay on so many cores. Each cut costs about as much as a few thousand events.
    pub fn usual(model: &Model, catalogue: &Catalogue, cores: usize, is_coupled: bool) -> Self {
        let setup = &model.setup;
        let is_cut_often = is_coupled
            || setup.scaling.is_some()
            || matches!(setup.sampling[0], Some(Sampling::Events(_) | Sampling::Step(_)));
        let (tiles, events) =
            if catalogue.has_costly_events(&model.lattice) { FEWEST_IF_COSTLY } else { FEWEST };
        let most = (Tiling::new(&model.lattice).tiles() / tiles).min((setup.limits.steps / events) as usize);
        Self::Count(if is_cut_often || setup.reports_events {
            1
        } else {
            cores.min(most).clamp(1, MOST_SUBDOMAINS)
        })
    }

    pub fn count(self) -> usize {
        match self {
            Self::Count(count) => count,
            Self::Grid([rows, columns]) => rows * columns,
        }
    }
}

pub(crate) struct Partition {
    pub tiling: Tiling,
    /// The subdomains along each axis, and among the tiles of a block.
    pub counts: [usize; 3],
    /// For each of those three, and each position along it: the positions that its events reach, its own too.
    reached: [Vec<Vec<usize>>; 3],
}

impl Partition {
    /// The nearest to a wish that the lattice allows, with the shortest borders. Nothing for one subdomain.
    pub fn new(model: &Model, catalogue: &Catalogue, wish: Wish) -> Option<Self> {
        let (tiling, reach) = (Tiling::new(&model.lattice), catalogue.influence());
        let grid = |counts| Self::grid(model, tiling, counts, reach);
        let shapes = |count: usize| {
            let divisors = |whole: usize| (1..=whole).filter(move |&part| whole.is_multiple_of(part));
            let shapes = divisors(count).flat_map(|layers| {
                divisors(count / layers).map(move |rows| [rows, count / layers / rows, layers])
            });
            let mut shapes: Vec<_> = shapes.collect();
            let border = |counts: &[usize; 3], axis: usize| {
                if counts[axis] > 1 { counts[axis] * tiling.repeat[1 - axis] } else { 0 }
            };
            shapes.sort_by_key(|counts| (counts[2], border(counts, 0) + border(counts, 1), counts[1]));
            shapes
        };
        let asked = if let Wish::Grid([rows, columns]) = wish { Some([rows, columns, 1]) } else { None };
        let others = (2..=wish.count().min(tiling.tiles())).rev().flat_map(shapes);
        asked.into_iter().filter(|_| wish.count() > 1).chain(others).find_map(grid)
    }

    fn grid(model: &Model, tiling: Tiling, counts: [usize; 3], reach: [usize; 2]) -> Option<Self> {
        (0..3).all(|axis| counts[axis] <= tiling.counts[axis]).then_some(())?;
        let mut partition = Self { tiling, counts, reached: Default::default() };
        let along = |axis: usize, position: usize| {
            let mut share = tiling.whole();
            share.0[axis] = partition.range(axis, position);
            let cells = share.region(&tiling).widened(&model.lattice, reach).along(axis, &model.lattice);
            let owner =
                |cell: usize| ((cell / tiling.block[axis] + 1) * counts[axis] - 1) / tiling.counts[axis];
            cells.map(owner).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
        };
        let [rows, columns] =
            [0, 1].map(|axis| (0..counts[axis]).map(|position| along(axis, position)).collect());
        partition.reached =
            [rows, columns, vec![(0..counts[2].min(MOST_NEIGHBOURS + 2)).collect(); counts[2]]];
        let most = partition.reached.iter().map(|axis| axis.iter().map(Vec::len).max().unwrap_or(1));
        (most.product::<usize>() <= MOST_NEIGHBOURS + 1).then_some(partition)
    }

    pub fn count(&self) -> usize {
        self.counts.iter().product()
    }

    fn range(&self, axis: usize, position: usize) -> Range<usize> {
        let start = |position| position * self.tiling.counts[axis] / self.counts[axis];
        start(position)..start(position + 1)
    }

    /// Subdomains are numbered as tiles are.
    fn grid_of_subdomains(&self) -> Tiling {
        Tiling { counts: self.counts, ..self.tiling }
    }

    pub fn share(&self, subdomain: usize) -> Share {
        let place = self.grid_of_subdomains().place(subdomain);
        Share([0, 1, 2].map(|axis| self.range(axis, place[axis])))
    }

    pub fn neighbours(&self, subdomain: usize) -> Vec<usize> {
        let grid = self.grid_of_subdomains();
        let [rows, columns, layers] = [0, 1, 2].map(|axis| &self.reached[axis][grid.place(subdomain)[axis]]);
        let blocks = rows.iter().flat_map(|&row| columns.iter().map(move |&column| (row, column)));
        let all = blocks
            .flat_map(|(row, column)| layers.iter().map(move |&layer| grid.number([row, column, layer])));
        all.filter(|&other| other != subdomain).collect()
    }
}
