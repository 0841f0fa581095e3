//! Rings of linear triangles around a section, cut along the wake.

use std::f64::consts::TAU;

use super::Section;
use crate::vector::Vector;

/// The outer ring's radius over the section's, in the plane where that is round: about 100 chords.
const REACH: f64 = 400.0;
/// How fast the rings draw apart, beyond the growth that would keep the cells square.
const SPREAD: f64 = 2.0;

/// Each ring runs anticlockwise from the wake to the wake, so it has its first node twice. Doubling `around`
/// keeps every node.
pub(super) struct Mesh {
    /// The edges in a ring.
    pub around: usize,
    /// Ring after ring, from the body outwards.
    pub nodes: Vec<Vector>,
    pub triangles: Vec<Triangle>,
}

pub(super) struct Triangle {
    pub nodes: [u32; 3],
    /// Those of each node's shape function.
    pub gradients: [Vector; 3],
    pub area: f64,
}

impl Mesh {
    /// `around` must be a multiple of 8.
    pub fn new(section: &Section, around: usize) -> Self {
        let layers = 3 * around / 8;
        let mut nodes = Vec::new();
        for ring in 0..=layers {
            let depth = libm::expm1(SPREAD * ring as f64 / layers as f64) / libm::expm1(SPREAD);
            let stretch = libm::pow(REACH, depth);
            let upper: Vec<_> = (0..=around / 2)
                .map(|i| section.point_around(TAU * i as f64 / around as f64, stretch))
                .collect();
            nodes.extend(&upper);
            nodes.extend(upper.iter().rev().skip(1).map(|&[x, y]| [x, -y]));
        }
        let mut triangles = Vec::new();
        for ring in 0..layers {
            for i in 0..around {
                let inner = (ring * (around + 1) + i) as u32;
                let outer = inner + around as u32 + 1;
                // The lower half mirrors the upper, so that no lift comes from the mesh.
                let halves = if i < around / 2 {
                    [[inner, outer, outer + 1], [inner, outer + 1, inner + 1]]
                } else {
                    [[inner, outer, inner + 1], [outer, outer + 1, inner + 1]]
                };
                triangles.extend(halves.map(|corners| Triangle::new(corners, &nodes)));
            }
        }
        Self { around, nodes, triangles }
    }

    /// The first node of the outer ring.
    pub fn far_field(&self) -> usize {
        self.nodes.len() - self.around - 1
    }

    /// The nodes above and below the wake, in each ring but the outer.
    pub fn wake(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.far_field()).step_by(self.around + 1).map(|above| (above, above + self.around))
    }

    /// The node above the wake for one below it, and any other node itself.
    pub fn joined(&self, node: u32) -> u32 {
        let around = self.around as u32;
        if node % (around + 1) == around { node - around } else { node }
    }
}

impl Triangle {
    fn new(nodes: [u32; 3], points: &[Vector]) -> Self {
        let [a, b, c] = nodes.map(|node| points[node as usize]);
        let twice = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
        let gradients = [(b, c), (c, a), (a, b)].map(|(p, q)| [(p[1] - q[1]) / twice, (q[0] - p[0]) / twice]);
        Self { nodes, gradients, area: 0.5 * twice }
    }

    /// The free stream plus the gradient of the potential that disturbs it.
    pub fn velocity(&self, stream: Vector, potential: &[f64]) -> Vector {
        let mut velocity = stream;
        for (&node, gradient) in self.nodes.iter().zip(&self.gradients) {
            let value = potential[node as usize];
            velocity = [velocity[0] + value * gradient[0], velocity[1] + value * gradient[1]];
        }
        velocity
    }
}
