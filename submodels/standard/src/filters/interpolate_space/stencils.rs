//! For any place, the points of a mesh and the weights that make the value there.

use super::grid::Grid;
use super::kd_tree::{KdTree, Neighbour};
use super::mesh::Mesh;
use super::{Point, Stencil, least_squares};

/// The neighbours of a fit, by the number of directions in which the cloud spreads.
const NEIGHBOURS: [usize; 4] = [1, 4, 10, 16];
/// The most that they grow to while they are flatter than the cloud.
const MOST_NEIGHBOURS: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    Nearest,
    Linear,
    LeastSquares,
}

pub(super) enum Stencils {
    NearestNode(Grid),
    Multilinear(Grid),
    NearestPoint { tree: KdTree, found: Vec<Neighbour> },
    Fit { tree: KdTree, found: Vec<Neighbour>, rank: usize },
}

impl Stencils {
    pub fn new(mesh: &Mesh, method: Method) -> Self {
        let (tree, found) = (|| KdTree::new(mesh.points()), Vec::new());
        match (method, mesh.grid()) {
            (Method::Nearest, Some(axes)) => Self::NearestNode(Grid::new(axes)),
            (Method::Linear, Some(axes)) => Self::Multilinear(Grid::new(axes)),
            (Method::Nearest, None) => Self::NearestPoint { tree: tree(), found },
            _ => Self::Fit { tree: tree(), found, rank: least_squares::rank(mesh.points()) },
        }
    }

    /// Does a step of the work that must precede [`find`](Self::find), and tells whether more remain.
    pub fn prepare(&mut self) -> bool {
        match self {
            Self::NearestNode(_) | Self::Multilinear(_) => false,
            Self::NearestPoint { tree, .. } | Self::Fit { tree, .. } => tree.split(),
        }
    }

    /// Fills `stencil` with weights that sum to 1. Gives false if `target` lies so far out that
    /// they fall short of the method's order.
    pub fn find(&mut self, target: Point, stencil: &mut Stencil) -> bool {
        stencil.clear();
        match self {
            Self::NearestNode(grid) => stencil.push((grid.nearest(target), 1.0)),
            Self::Multilinear(grid) => return grid.linear(target, stencil),
            Self::NearestPoint { tree, found } => {
                tree.nearest(target, 1, found);
                stencil.push((found[0].index, 1.0));
            }
            Self::Fit { tree, found, rank } => return widening_fit(tree, *rank, target, found, stencil),
        }
        true
    }
}

/// Where points lie in rows, as soundings along a ship's tracks do, the nearest all share a row.
/// The fit then takes more. On a flat part of a surface none are needed, as the target is in it.
fn widening_fit(
    tree: &KdTree,
    rank: usize,
    target: Point,
    found: &mut Vec<Neighbour>,
    stencil: &mut Stencil,
) -> bool {
    let mut count = NEIGHBOURS[rank];
    loop {
        tree.nearest(target, count, found);
        if least_squares::fit(found, target, stencil) >= rank || is_centred(stencil, found, target) {
            return true;
        }
        if found.len() < count || count == MOST_NEIGHBOURS {
            return false;
        }
        count = MOST_NEIGHBOURS.min(2 * count);
    }
}

/// Whether the weighted mean of the neighbours' places is the target, which makes linear fields exact.
fn is_centred(stencil: &Stencil, neighbours: &[Neighbour], target: Point) -> bool {
    let radius = neighbours[neighbours.len() - 1].squared_distance.sqrt();
    (0..3).all(|axis| {
        let moments =
            stencil.iter().zip(neighbours).map(|((_, w), near)| w * (near.point[axis] - target[axis]));
        moments.sum::<f64>().abs() <= 1e-10 * radius
    })
}

#[cfg(test)]
mod tests;
