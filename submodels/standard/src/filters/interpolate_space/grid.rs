//! Nearest and multilinear weights on a rectilinear grid.

use titin_core::Array;

use super::{Point, Stencil};

pub(super) struct Grid {
    axes: Vec<Axis>,
}

struct Axis {
    /// The coordinates in rising order, each with its index. Of equal ones, the first is kept.
    nodes: Vec<(f64, u32)>,
    side: u32,
}

impl Grid {
    pub fn new(axes: &[Array<f64>]) -> Self {
        Self { axes: axes.iter().map(|axis| Axis::new(axis.as_slice())).collect() }
    }

    /// The closest node; of two as close, the earlier in the arrays.
    pub fn nearest(&self, point: Point) -> u32 {
        self.axes.iter().zip(point).fold(0, |index, (axis, x)| {
            let [below, above] = axis.around(x).map(|(node, index)| ((x - node).abs(), index));
            index * axis.side + if below <= above { below.1 } else { above.1 }
        })
    }

    /// Weighs the corners of the cell around `point`, and tells whether there is such a cell.
    /// A point outside is first moved to the edge.
    pub fn linear(&self, point: Point, stencil: &mut Stencil) -> bool {
        stencil.push((0, 1.0));
        for (axis, x) in self.axes.iter().zip(point) {
            let [(low, below), (high, above)] = axis.around(x);
            let fraction = if low < high { (x - low) / (high - low) } else { 0.0 };
            for corner in 0..stencil.len() {
                let (index, weight) = stencil[corner];
                stencil[corner] = (index * axis.side + below, weight * (1.0 - fraction));
                stencil.push((index * axis.side + above, weight * fraction));
            }
        }
        self.axes.iter().zip(point).all(|(axis, x)| axis.covers(x))
    }
}

impl Axis {
    fn new(coordinates: &[f64]) -> Self {
        // Adding 0 turns -0 into 0, which the sort would tell apart.
        let mut nodes: Vec<_> = coordinates.iter().map(|x| x + 0.0).zip(0..).collect();
        nodes.sort_by(|a, b| a.0.total_cmp(&b.0));
        nodes.dedup_by_key(|node| node.0);
        Self { nodes, side: coordinates.len() as u32 }
    }

    /// The nodes on either side of `x`, or past an end the last one twice.
    fn around(&self, x: f64) -> [(f64, u32); 2] {
        let above = self.nodes.partition_point(|node| node.0 <= x);
        [self.nodes[above.saturating_sub(1)], self.nodes[above.min(self.nodes.len() - 1)]]
    }

    fn covers(&self, x: f64) -> bool {
        let (low, high) = (self.nodes[0].0, self.nodes[self.nodes.len() - 1].0);
        let round_off = 1e-12 * low.abs().max(high.abs());
        (low - round_off..=high + round_off).contains(&x)
    }
}
