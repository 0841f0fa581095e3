//! Subsonic full-potential flow past a wing section: div(ρ grad φ) = 0, with the density of isentropic air.
//!
//! Lengths are in chords, and speeds and densities in those of the free stream. The unknowns are the
//! potential that disturbs the stream, and its jump across the wake, which is the circulation. Each iteration
//! corrects the potential with the Laplacian's factors, and then the circulation, so that the air leaves both
//! sides of the trailing edge at one speed (Kutta's condition).

mod mesh;
mod section;
#[cfg(test)]
mod tests;

use std::f64::consts::TAU;

use mesh::Mesh;
pub(crate) use section::Section;
use titin_core::Result;
use titin_evaluate::failure;

use crate::anderson::Anderson;
use crate::grid::{Grid, VelocityField};
use crate::sparse::Factor;
use crate::vector::{Vector, dot};

/// The undisturbed flow.
#[derive(Clone, Copy)]
pub(crate) struct FreeStream {
    pub mach: f64,
    /// The angle of attack, in degrees.
    pub angle: f64,
}

impl FreeStream {
    fn velocity(self) -> Vector {
        let (sin, cos) = libm::sincos(self.angle.to_radians());
        [cos, sin]
    }

    /// The temperature where the speed has this square, over that of the stream.
    fn temperature(self, speed_squared: f64) -> f64 {
        1.0 + 0.2 * self.mach * self.mach * (1.0 - speed_squared)
    }

    fn density(self, speed_squared: f64) -> f64 {
        // An early iterate may be too fast for any air.
        let temperature = self.temperature(speed_squared).max(0.5);
        temperature * temperature * temperature.sqrt()
    }

    /// (T^3.5 - 1)/(0.7 M²), with T - 1 divided out so that it holds at Mach 0.
    fn pressure_coefficient(self, speed_squared: f64) -> f64 {
        let root = self.temperature(speed_squared).sqrt();
        let powers = (0..7).fold(0.0, |sum, _| sum * root + 1.0);
        (1.0 - speed_squared) * powers / (3.5 * (1.0 + root))
    }
}

/// What all solves on one mesh share.
pub(crate) struct Solver {
    mesh: Mesh,
    laplacian: Factor,
    /// The incompressible flow of unit circulation in still air.
    vortex: Vec<f64>,
    /// Where every solve starts.
    guess: Vec<f64>,
}

/// A converged flow.
pub(crate) struct Flow<'a> {
    solver: &'a Solver,
    stream: FreeStream,
    potential: Vec<f64>,
    iterations: usize,
}

impl Solver {
    /// A mesh with `around` edges on the body, on which solves start from the flow in the `usual` stream.
    pub fn new(section: &Section, around: usize, usual: FreeStream) -> Result<Self> {
        let mesh = Mesh::new(section, around);
        let mut entries = Vec::new();
        for triangle in &mesh.triangles {
            let corners = || triangle.nodes.iter().map(|&node| mesh.joined(node)).zip(triangle.gradients);
            for (row, a) in corners() {
                entries.extend(corners().map(|(column, b)| (row, column, triangle.area * dot(a, b))));
            }
        }
        let is_free = |node| node < mesh.far_field() && mesh.joined(node as u32) == node as u32;
        let laplacian = Factor::new(&(0..mesh.nodes.len()).map(is_free).collect::<Vec<_>>(), entries)?;
        let zeros = vec![0.0; mesh.nodes.len()];
        let mut solver = Self { mesh, laplacian, vortex: zeros.clone(), guess: zeros.clone() };

        let (still, mut vortex) = (FreeStream { mach: 0.0, angle: 0.0 }, zeros);
        solver.mesh.wake().for_each(|(above, _)| vortex[above] = 1.0);
        vortex[solver.mesh.far_field()..].copy_from_slice(&solver.far_vortex(still));
        let mut correction = vec![0.0; vortex.len()];
        solver.conserve_mass(still, [0.0; 2], &vortex, &mut correction);
        solver.vortex = vortex.iter().zip(correction).map(|(a, b)| a + b).collect();
        solver.guess = solver.solve(usual)?.potential;
        Ok(solver)
    }

    pub fn solve(&self, stream: FreeStream) -> Result<Flow<'_>> {
        let (mesh, velocity) = (&self.mesh, stream.velocity());
        let (far, far_vortex) = (mesh.far_field(), self.far_vortex(stream));
        let mut potential = self.guess.clone();
        let circulation = self.circulation(&potential);
        potential[far..].iter_mut().zip(&far_vortex).for_each(|(value, unit)| *value = circulation * unit);

        // The edges on either side of the trailing edge are equally long, so equal speeds are equal potentials
        // but for the jump.
        let (above, below) = (1, mesh.around - 1);
        let mismatch = |potential: &[f64]| potential[above] - potential[below] - self.circulation(potential);
        let of_stream = dot(velocity, mesh.nodes[above]) - dot(velocity, mesh.nodes[below]);
        let iterations =
            Anderson { measured: far, tolerance: 1e-9 }.solve(&mut potential, |potential, correction| {
                self.conserve_mass(stream, velocity, potential, correction);
                let added =
                    -(of_stream + mismatch(potential) + mismatch(correction)) / mismatch(&self.vortex);
                let unit = self.vortex[..far].iter().chain(&far_vortex);
                correction.iter_mut().zip(unit).for_each(|(value, unit)| *value += added * unit);
            });

        let speeds = mesh.triangles.iter().map(|triangle| triangle.velocity(velocity, &potential));
        let fastest = speeds.map(|velocity| dot(velocity, velocity)).fold(0.0, f64::max);
        let is_subsonic = stream.mach * stream.mach * fastest < stream.temperature(fastest);
        let cause = match iterations {
            Ok(iterations) if is_subsonic => return Ok(Flow { solver: self, stream, potential, iterations }),
            Ok(_) => "the air passes the speed of sound".to_string(),
            Err(why) => format!("{why}, as it does when the air passes the speed of sound"),
        };
        Err(failure(format!(
            "no subsonic flow at Mach {} and {} degrees: {cause}; the model has no shocks, so lower `mach` or `angle`",
            stream.mach, stream.angle
        )))
    }

    /// Clockwise, as lift makes it.
    fn circulation(&self, potential: &[f64]) -> f64 {
        potential[0] - potential[self.mesh.around]
    }

    /// The change in `potential` that would balance each node's mass, if the density were 1.
    fn conserve_mass(&self, stream: FreeStream, velocity: Vector, potential: &[f64], correction: &mut [f64]) {
        correction.fill(0.0);
        for triangle in &self.mesh.triangles {
            let velocity = triangle.velocity(velocity, potential);
            let mass = triangle.area * stream.density(dot(velocity, velocity));
            for (&node, &gradient) in triangle.nodes.iter().zip(&triangle.gradients) {
                correction[node as usize] -= mass * dot(velocity, gradient);
            }
        }
        self.mesh.wake().for_each(|(above, below)| correction[above] += correction[below]);
        self.laplacian.solve(correction);
        self.mesh.wake().for_each(|(above, below)| correction[below] = correction[above]);
    }

    /// On the outer ring, the potential of a compressible vortex of unit circulation at the quarter chord.
    fn far_vortex(&self, stream: FreeStream) -> Vec<f64> {
        let ([cos, sin], squeeze) = (stream.velocity(), (1.0 - stream.mach * stream.mach).sqrt());
        let ring = (0..).zip(&self.mesh.nodes[self.mesh.far_field()..]);
        ring.map(|(i, &[x, y])| {
            let (along, across) = ((x - 0.25) * cos + y * sin, y * cos - (x - 0.25) * sin);
            let turns = libm::atan2(squeeze * across, along) / TAU;
            // The node's place in the ring tells the branch.
            0.5 - turns - (f64::from(i) / self.mesh.around as f64 - turns).round()
        })
        .collect()
    }
}

impl Flow<'_> {
    /// The lift coefficient, by Kutta and Joukowski's theorem.
    pub fn lift(&self) -> f64 {
        2.0 * self.solver.circulation(&self.potential)
    }

    /// The pressure coefficient at the middles of `stations` equal steps in the section's angle, from the
    /// trailing edge over the upper side and back along the lower.
    pub fn pressure(&self, stations: usize) -> Vec<f64> {
        let (Mesh { around, nodes, .. }, stream) = (&self.solver.mesh, self.stream.velocity());
        let speed = |edge: usize| {
            let step = [nodes[edge + 1][0] - nodes[edge][0], nodes[edge + 1][1] - nodes[edge][1]];
            (dot(stream, step) + self.potential[edge + 1] - self.potential[edge]) / dot(step, step).sqrt()
        };
        let at_station = |station: usize| {
            let place = (station as f64 + 0.5) * *around as f64 / stations as f64 - 0.5;
            let edge = (place as usize).min(around - 2);
            let speed = speed(edge) + (place - edge as f64) * (speed(edge + 1) - speed(edge));
            self.stream.pressure_coefficient(speed * speed)
        };
        (0..stations).map(at_station).collect()
    }

    pub fn unknowns(&self) -> usize {
        self.solver.laplacian.size() + 1
    }

    /// The multiplications that the solve took, roughly.
    pub fn work(&self) -> usize {
        self.iterations * (self.solver.laplacian.work() + 40 * self.solver.mesh.triangles.len())
    }

    /// The velocity, made continuous by a mean over the triangles at each node.
    pub fn velocity_on(&self, grid: &Grid) -> VelocityField {
        let (mesh, stream) = (&self.solver.mesh, self.stream.velocity());
        let mut sums = vec![[0.0; 3]; mesh.nodes.len()];
        for triangle in &mesh.triangles {
            let [u, v] = triangle.velocity(stream, &self.potential);
            for node in triangle.nodes {
                let sum = &mut sums[mesh.joined(node) as usize];
                *sum = [sum[0] + u, sum[1] + v, sum[2] + 1.0];
            }
        }
        let mut field = VelocityField::empty(grid);
        for triangle in &mesh.triangles {
            let corners = triangle.nodes.map(|node| mesh.nodes[node as usize]);
            field.fill(&corners, |[x, y]| {
                let mut velocity = [0.0; 2];
                for ((node, corner), gradient) in
                    triangle.nodes.into_iter().zip(corners).zip(triangle.gradients)
                {
                    let share = 1.0 + dot(gradient, [x - corner[0], y - corner[1]]);
                    if share < -1e-9 {
                        return None;
                    }
                    let [u, v, count] = sums[mesh.joined(node) as usize];
                    velocity = [velocity[0] + share * u / count, velocity[1] + share * v / count];
                }
                Some(velocity)
            });
        }
        field
    }
}
