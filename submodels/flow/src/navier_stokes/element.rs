//! Taylor and Hood's quadrilateral: biquadratic velocity and shape, bilinear pressure.
//!
//! Its nine nodes are in rows, from the corner (-1, -1) of the reference square to (1, 1).

use std::array::from_fn;

use crate::vector::{Vector, dot, mix, plus};

/// The nodes that carry a pressure.
pub(super) const CORNERS: [usize; 4] = [0, 2, 6, 8];
pub(super) const EDGES: [[usize; 3]; 4] = [[0, 1, 2], [2, 5, 8], [8, 7, 6], [6, 3, 0]];

/// The shape functions at a point of the reference square.
pub(super) struct Shapes {
    pub velocity: [f64; 9],
    pub slopes: [Vector; 9],
    pub pressure: [f64; 4],
}

/// How an element is stretched at a point.
pub(super) struct Metric {
    /// The gradient of each reference coordinate.
    pub inverse: [Vector; 2],
    /// The area that the point stands for.
    pub area: f64,
}

/// Gauss's rule of three by three points, with its weights.
pub(super) fn quadrature() -> [(Shapes, f64); 9] {
    let (points, weights) = ([-f64::sqrt(0.6), 0.0, f64::sqrt(0.6)], [5.0 / 9.0, 8.0 / 9.0, 5.0 / 9.0]);
    from_fn(|i| (Shapes::at([points[i % 3], points[i / 3]]), weights[i % 3] * weights[i / 3]))
}

impl Shapes {
    pub fn at(point: Vector) -> Self {
        let [x, y] = point.map(|s| [0.5 * s * (s - 1.0), 1.0 - s * s, 0.5 * s * (s + 1.0)]);
        let [dx, dy] = point.map(|s| [s - 0.5, -2.0 * s, s + 0.5]);
        let [linear_x, linear_y] = point.map(|s| [0.5 * (1.0 - s), 0.5 * (1.0 + s)]);
        Self {
            velocity: from_fn(|i| x[i % 3] * y[i / 3]),
            slopes: from_fn(|i| [dx[i % 3] * y[i / 3], x[i % 3] * dy[i / 3]]),
            pressure: from_fn(|i| linear_x[i % 2] * linear_y[i / 2]),
        }
    }

    /// The value of a field that is given at the nodes, and its slope along each reference coordinate.
    #[inline]
    pub fn interpolate(&self, field: &[Vector; 9]) -> (Vector, [Vector; 2]) {
        let (mut value, mut first, mut second) = ([0.0; 2], [0.0; 2], [0.0; 2]);
        for ((&node, &shape), slope) in field.iter().zip(&self.velocity).zip(&self.slopes) {
            value = plus(value, shape, node);
            first = plus(first, slope[0], node);
            second = plus(second, slope[1], node);
        }
        (value, [first, second])
    }

    /// The shapes at a point in the plane, if that is in the element with these nodes.
    pub fn locate(nodes: &[Vector; 9], point: Vector) -> Option<Self> {
        let mut reference = [0.0; 2];
        for _ in 0..20 {
            let shapes = Self::at(reference);
            let miss = plus(point, -1.0, shapes.interpolate(nodes).0);
            let step = Metric::new(&shapes, nodes, 1.0).inverse.map(|row| dot(row, miss));
            if step.iter().all(|step| step.abs() < 1e-9) {
                return reference.iter().all(|s| s.abs() <= 1.0 + 1e-8).then_some(shapes);
            }
            reference = plus(reference, 1.0, step);
        }
        None
    }
}

impl Metric {
    pub fn new(shapes: &Shapes, nodes: &[Vector; 9], weight: f64) -> Self {
        let [a, b] = shapes.interpolate(nodes).1;
        let jacobian = a[0] * b[1] - a[1] * b[0];
        let inverse = [[b[1] / jacobian, -b[0] / jacobian], [-a[1] / jacobian, a[0] / jacobian]];
        Self { inverse, area: weight * jacobian.abs() }
    }

    /// Turns slopes along the reference coordinates into a gradient.
    pub fn gradient(&self, slopes: Vector) -> Vector {
        mix(slopes, self.inverse)
    }
}
