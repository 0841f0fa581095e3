//! Regular grids, on which a flow is drawn or handed to another model.

use titin_core::{Array, Instance, Plot, Result};

use crate::streamlines::streamlines;
use crate::vector::{Vector, dot, mix};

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

    /// The velocity between four points of the grid, if all are in the fluid.
    fn at(&self, point: Vector) -> Option<Vector> {
        let cell = |centres: &[f64], x: f64| {
            let low = centres.partition_point(|&centre| centre <= x).checked_sub(1)?;
            Some((low, (x - centres[low]) / (centres.get(low + 1)? - centres[low])))
        };
        let ((column, s), (row, t)) = (cell(&self.grid.x, point[0])?, cell(&self.grid.y, point[1])?);
        let along = |row: usize| {
            let pair = &self.velocities[row * self.grid.x.len() + column..];
            mix([1.0 - s, s], [pair[0], pair[1]])
        };
        Some(mix([1.0 - t, t], [along(row), along(row + 1)])).filter(|velocity| !velocity[0].is_nan())
    }

    /// Draws the plot `flow`: the speed, under streamlines that enter from the left. `labels` are for x, y and
    /// the speed.
    pub(crate) fn draw(&self, me: &mut Instance, labels: [&str; 3]) -> Result<()> {
        let Grid { x, y } = &self.grid;
        let speeds = self.velocities.iter().map(|&velocity| dot(velocity, velocity).sqrt()).collect();
        let map = Plot::heat_map(x, y, &Array::new([y.len(), x.len()], speeds)?)?;
        me.plot("flow", map.x_label(labels[0]).y_label(labels[1]).z_label(labels[2]));

        let starts = (0..12).map(|line| [x[0], y[(2 * line + 1) * y.len() / 24]]);
        let points = streamlines(starts, (x[x.len() - 1] - x[0]) / 120.0, |point| self.at(point));
        let (x, y): (Vec<_>, Vec<_>) = points.into_iter().map(<(f64, f64)>::from).unzip();
        me.plot("flow", Plot::line(&x, &y)?.series("streamlines"));
        Ok(())
    }
}
