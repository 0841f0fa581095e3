//! Regular grids, on which a flow is drawn or handed to another model.

use titin_core::{Array, Plot, Result};

/// A position or a velocity in the plane.
pub(crate) type Vector = [f64; 2];

/// The centres of equal cells that fill a rectangle.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    x: Vec<f64>,
    y: Vec<f64>,
}

impl Grid {
    /// Divides the rectangle from the corner `lower` to the corner `upper` into columns and rows.
    pub fn new(lower: [f64; 2], upper: [f64; 2], [columns, rows]: [usize; 2]) -> Self {
        let centres = |axis: usize, count: usize| {
            let spacing = (upper[axis] - lower[axis]) / count as f64;
            (0..count).map(|cell| lower[axis] + (cell as f64 + 0.5) * spacing).collect()
        };
        Self { x: centres(0, columns), y: centres(1, rows) }
    }
}

/// A flow's velocity at the points of a [`Grid`]. It is NaN where there is no fluid.
#[derive(Clone, Debug)]
pub struct VelocityField {
    grid: Grid,
    velocities: Vec<Vector>,
}

impl VelocityField {
    pub(crate) fn empty(grid: &Grid) -> Self {
        Self { grid: grid.clone(), velocities: vec![[f64::NAN; 2]; grid.x.len() * grid.y.len()] }
    }

    /// Asks an element for the velocity at each point in the box around its `nodes`.
    pub(crate) fn fill(&mut self, nodes: &[Vector], velocity_at: impl Fn(Vector) -> Option<Vector>) {
        let within = |axis: usize, centres: &[f64]| {
            centres.partition_point(|&centre| nodes.iter().all(|node| centre < node[axis]))
                ..centres.partition_point(|&centre| nodes.iter().any(|node| centre <= node[axis]))
        };
        let Grid { x, y } = &self.grid;
        let columns = within(0, x);
        for row in within(1, y) {
            for column in columns.clone() {
                if let Some(velocity) = velocity_at([x[column], y[row]]) {
                    self.velocities[row * x.len() + column] = velocity;
                }
            }
        }
    }

    /// The velocities, with the shape `[rows, columns, 2]` and the lowest row first.
    pub fn to_array(&self) -> Result<Array<f64>> {
        Array::new([self.grid.y.len(), self.grid.x.len(), 2], self.velocities.as_flattened().to_vec())
    }

    /// A heat map of the speed.
    pub(crate) fn plot(&self) -> Result<Plot> {
        let Grid { x, y } = &self.grid;
        let speeds = self.velocities.iter().map(|[u, v]| (u * u + v * v).sqrt()).collect();
        Plot::heat_map(x, y, &Array::new([y.len(), x.len()], speeds)?)
    }
}
