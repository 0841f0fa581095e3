//! Steady incompressible viscous flow in the plane: (u · grad) u = ν Δu - grad p, and div u = 0.
//!
//! The equations are divided by ν, so that one factorisation of Stokes's operator serves every speed and
//! viscosity. Each iteration corrects the flow with it. Where a component of the velocity is not held on the
//! boundary, that of the traction is zero.

mod element;
mod mesh;
#[cfg(test)]
mod tests;

use element::{Shapes, quadrature};
use mesh::Cell;
pub(crate) use mesh::Mesh;
use titin_core::Result;

use crate::anderson::{Anderson, Unconverged};
use crate::grid::{Grid, VelocityField};
use crate::sparse::{Entry, Factor};
use crate::vector::{Vector, dot, mix, plus};

/// A little compressibility lets the factors do without pivoting. The residual has none, nor has the answer.
const COMPRESSIBILITY: f64 = 1e-7;

/// What all solves on one mesh share.
pub(crate) struct Solver {
    pub mesh: Mesh,
    rule: [Shapes; 9],
    stokes: Factor,
}

/// Velocities and pressures on a solver's mesh: a guess with its boundary values, or an answer.
#[derive(Clone)]
pub(crate) struct Flow {
    /// The pressures are divided by the dynamic viscosity.
    unknowns: Vec<f64>,
    /// Kinematic.
    viscosity: f64,
}

impl Flow {
    pub fn set_velocity(&mut self, node: usize, velocity: Vector) {
        self.unknowns[2 * node..][..2].copy_from_slice(&velocity);
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self { unknowns: self.unknowns.iter().map(|value| factor * value).collect(), ..*self }
    }
}

impl Solver {
    /// `is_held` tells which components of the velocity at a point keep the values of the guess.
    pub fn new(mesh: Mesh, is_held: impl Fn(Vector) -> [bool; 2]) -> Result<Self> {
        let rule = quadrature().map(|(shapes, _)| shapes);
        let mut is_free: Vec<_> =
            mesh.nodes.iter().flat_map(|&point| is_held(point)).map(|held| !held).collect();
        is_free.resize(mesh.unknowns, true);
        let (is_outer, mut entries) = (mesh.boundary(), Vec::new());
        mesh.cells.iter().for_each(|cell| add_stokes(cell, &rule, &is_outer, &mut entries));
        Ok(Self { stokes: Factor::new(&is_free, entries)?, mesh, rule })
    }

    /// A fluid at rest.
    pub fn still(&self, viscosity: f64) -> Flow {
        Flow { unknowns: vec![0.0; self.mesh.unknowns], viscosity }
    }

    /// Turns a guess into the steady flow, and gives the multiplications that this took, roughly.
    pub fn solve(&self, flow: &mut Flow) -> Result<usize, Unconverged> {
        let measured = 2 * self.mesh.nodes.len();
        let fastest = flow.unknowns[..measured].iter().fold(0.0, |most, u| u.abs().max(most));
        let iterations = Anderson { measured, tolerance: 1e-7 * fastest }.solve(
            &mut flow.unknowns,
            |unknowns, correction| {
                self.imbalance(unknowns, flow.viscosity, correction);
                self.stokes.solve(correction);
            },
        )?;
        Ok(iterations * (self.stokes.work() + 1200 * self.mesh.cells.len()))
    }

    pub fn unknowns(&self) -> usize {
        self.stokes.size()
    }

    /// The force on the wall that has these nodes, over the density. It is what their equations lack, which
    /// converges twice as fast as an integral of the stress.
    pub fn force(&self, flow: &Flow, wall: &[usize]) -> Vector {
        let mut imbalance = vec![0.0; self.mesh.unknowns];
        self.imbalance(&flow.unknowns, flow.viscosity, &mut imbalance);
        let forces = imbalance.as_chunks().0;
        wall.iter().fold([0.0; 2], |sum, &node| plus(sum, flow.viscosity, forces[node]))
    }

    pub fn velocity_on(&self, flow: &Flow, grid: &Grid) -> VelocityField {
        let mut field = VelocityField::empty(grid);
        for cell in &self.mesh.cells {
            let points = cell.nodes.map(|node| self.mesh.nodes[node]);
            let velocities = cell.nodes.map(|node| flow.unknowns.as_chunks().0[node]);
            field.fill(&points, |point| Some(Shapes::locate(&points, point)?.interpolate(&velocities).0));
        }
        field
    }

    /// The net force on each node, and the net volume that leaves each corner.
    fn imbalance(&self, unknowns: &[f64], viscosity: f64, imbalance: &mut [f64]) {
        imbalance.fill(0.0);
        let (nodal, inertia) = (unknowns.as_chunks().0, 1.0 / viscosity);
        for cell in &self.mesh.cells {
            let velocities: [Vector; 9] = std::array::from_fn(|i| nodal[cell.nodes[i]]);
            let pressures = cell.pressures.map(|corner| unknowns[corner]);
            let (mut forces, mut volumes) = ([[0.0; 2]; 9], [0.0; 4]);
            for (shapes, metric) in self.rule.iter().zip(&cell.metrics) {
                let (velocity, slopes) = shapes.interpolate(&velocities);
                let pressure: f64 = pressures.iter().zip(&shapes.pressure).map(|(p, shape)| p * shape).sum();
                let [a, b] = metric.inverse;
                let (by_x, by_y) = (mix([a[0], b[0]], slopes), mix([a[1], b[1]], slopes));
                let carried = mix(velocity.map(|u| u * inertia * metric.area), [by_x, by_y]);
                let (stretch, shear) = (by_x[0] - by_y[1], by_x[1] + by_y[0]);
                let stress = [[stretch - pressure, shear], [shear, -stretch - pressure]];
                let fluxes = [a, b].map(|row| mix([row[0] * metric.area, row[1] * metric.area], stress));
                for ((force, &shape), &slopes) in forces.iter_mut().zip(&shapes.velocity).zip(&shapes.slopes)
                {
                    *force = plus(*force, -1.0, plus(mix(slopes, fluxes), shape, carried));
                }
                let outflow = metric.area * (by_x[0] + by_y[1]);
                volumes
                    .iter_mut()
                    .zip(&shapes.pressure)
                    .for_each(|(volume, shape)| *volume += shape * outflow);
            }
            let sums = imbalance.as_chunks_mut().0;
            cell.nodes
                .iter()
                .zip(forces)
                .for_each(|(&node, force)| sums[node] = plus(sums[node], 1.0, force));
            cell.pressures.iter().zip(volumes).for_each(|(&corner, volume)| imbalance[corner] += volume);
        }
    }
}

/// Adds a cell's share of the upper triangle of Stokes's operator.
fn add_stokes(cell: &Cell, rule: &[Shapes; 9], is_outer: &[bool], entries: &mut Vec<Entry>) {
    let (mut friction, mut push, mut area) = ([[0.0; 9]; 9], [[[0.0; 2]; 4]; 9], 0.0);
    let mut twist = [[0.0; 9]; 9];
    for (shapes, metric) in rule.iter().zip(&cell.metrics) {
        let gradients = shapes.slopes.map(|slopes| metric.gradient(slopes));
        for (i, &a) in gradients.iter().enumerate() {
            for (j, &b) in gradients.iter().enumerate() {
                friction[i][j] += metric.area * dot(a, b);
                twist[i][j] += metric.area * (a[1] * b[0] - a[0] * b[1]);
            }
            for (sum, shape) in push[i].iter_mut().zip(shapes.pressure) {
                *sum = plus(*sum, -metric.area * shape, a);
            }
        }
        area += metric.area;
    }
    let mut add = |row: usize, column: usize, value| {
        entries.extend((row <= column).then_some((row as u32, column as u32, value)));
    };
    for (i, node) in cell.nodes.into_iter().enumerate() {
        for axis in 0..2 {
            let row = 2 * node + axis;
            cell.nodes.iter().zip(friction[i]).for_each(|(other, value)| add(row, 2 * other + axis, value));
            cell.pressures.iter().zip(push[i]).for_each(|(&corner, value)| add(row, corner, value[axis]));
        }
        // What joins the two components cancels between cells, except on the boundary.
        for (other, value) in cell.nodes.into_iter().zip(twist[i]) {
            if is_outer[node] && is_outer[other] {
                add(2 * node, 2 * other + 1, value);
                add(2 * node + 1, 2 * other, -value);
            }
        }
    }
    cell.pressures.iter().for_each(|&corner| add(corner, corner, -COMPRESSIBILITY * area / 4.0));
}
