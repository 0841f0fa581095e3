//! Quadrilaterals, joined where their nodes meet.

use std::collections::BTreeMap;

use super::element::{CORNERS, EDGES, Metric, quadrature};
use crate::vector::Vector;

pub(crate) struct Mesh {
    pub nodes: Vec<Vector>,
    pub(super) cells: Vec<Cell>,
    /// Two velocities a node, and after them all a pressure a corner.
    pub(super) unknowns: usize,
}

pub(super) struct Cell {
    pub nodes: [usize; 9],
    /// Where its corners' pressures are among the unknowns.
    pub pressures: [usize; 4],
    /// At each point of the quadrature.
    pub metrics: [Metric; 9],
}

impl Mesh {
    /// Takes the nine nodes of each cell, in rows. Nodes that agree to nine decimals are one.
    pub fn new(cells: &[[Vector; 9]]) -> Self {
        let (mut nodes, mut numbers) = (Vec::new(), BTreeMap::new());
        let mut number = |point: Vector| {
            *numbers.entry(point.map(|x| (x * 1e9).round() as i64)).or_insert_with(|| {
                nodes.push(point);
                nodes.len() - 1
            })
        };
        let numbered: Vec<_> = cells.iter().map(|cell| cell.map(&mut number)).collect();

        let (mut unknowns, mut pressures) = (2 * nodes.len(), vec![None; nodes.len()]);
        let mut pressure = |node: usize| {
            *pressures[node].get_or_insert_with(|| {
                unknowns += 1;
                unknowns - 1
            })
        };
        let rule = quadrature();
        let cells = cells.iter().zip(numbered).map(|(points, nodes)| Cell {
            nodes,
            pressures: CORNERS.map(|corner| pressure(nodes[corner])),
            metrics: rule.each_ref().map(|(shapes, weight)| Metric::new(shapes, points, *weight)),
        });
        Self { cells: cells.collect(), nodes, unknowns }
    }

    /// Whether each node is on an edge that only one cell has.
    pub(super) fn boundary(&self) -> Vec<bool> {
        let edges = || self.cells.iter().flat_map(|cell| EDGES.map(|edge| edge.map(|node| cell.nodes[node])));
        let (mut owners, mut is_outer) = (vec![0; self.nodes.len()], vec![false; self.nodes.len()]);
        edges().for_each(|[_, middle, _]| owners[middle] += 1);
        edges()
            .filter(|&[_, middle, _]| owners[middle] == 1)
            .flatten()
            .for_each(|node| is_outer[node] = true);
        is_outer
    }

    /// The nodes at which `test` holds.
    pub fn nodes_where(&self, test: impl Fn(Vector) -> bool) -> Vec<usize> {
        (0..self.nodes.len()).filter(|&node| test(self.nodes[node])).collect()
    }
}
