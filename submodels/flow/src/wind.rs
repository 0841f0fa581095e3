//! Wind past a square building: the domain, its nested meshes and its inlet. Units are SI.

use std::array::from_fn;
use std::sync::OnceLock;

use titin_core::Result;
use titin_evaluate::failure;

use crate::grid::{Grid, VelocityField};
use crate::limits::{on_level, within};
use crate::navier_stokes::{Flow, Mesh, Solver};
use crate::vector::Vector;

/// The far corner of the domain. The inlet is at x = 0 and the ground at y = 0.
pub(crate) const DOMAIN: Vector = [84.0, 30.0];
const FRONT: f64 = 18.0;
const BACK: f64 = 24.0;
const ROOF: f64 = 6.0;
/// Where the inlet has its nominal speed.
const REFERENCE_HEIGHT: f64 = 10.0;
const DENSITY: f64 = 1.225;
/// Kinematic. It makes the Reynolds number 1 at the usual speed.
const VISCOSITY: f64 = 60.0;

/// The wind at the inlet: `speed` (height / 10 m)^`exponent`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Inlet {
    /// In m/s.
    pub speed: f64,
    /// Of the power law.
    pub exponent: f64,
}

impl Inlet {
    pub(crate) const USUAL: Self = Self { speed: 10.0, exponent: 0.12 };
}

/// The steady wind past a building 6 m wide and high, which stands 18 m into a domain of 84 m by 30 m.
pub struct Wind {
    site: &'static Site,
    flow: Flow,
    pub(crate) work: usize,
}

impl Wind {
    /// Solves for the wind on the mesh of `level`, from 0 to 5. Each has four times the cells of the one before.
    pub fn new(inlet: Inlet, level: usize) -> Result<Self> {
        static SITES: [OnceLock<Result<Site>>; 6] = [const { OnceLock::new() }; _];
        within("speed", inlet.speed, 0.0..=1000.0)?;
        within("exponent", inlet.exponent, 0.0..=1.0)?;
        let site = on_level(&SITES, level, Site::new)?;
        let mut flow = site.guess.scaled(inlet.speed / Inlet::USUAL.speed);
        let work = site.solve(inlet, &mut flow)?;
        Ok(Self { site, flow, work })
    }

    /// The force along the wind on a metre of the building's span, in N/m.
    pub fn drag(&self) -> f64 {
        DENSITY * self.site.solver.force(&self.flow, &self.site.walls)[0]
    }

    /// The velocity in m/s.
    pub fn velocity_on(&self, grid: &Grid) -> VelocityField {
        self.site.solver.velocity_on(&self.flow, grid)
    }

    pub(crate) fn unknowns(&self) -> usize {
        self.site.solver.unknowns()
    }
}

/// One level's mesh.
struct Site {
    solver: Solver,
    /// Its nodes, from the ground up.
    inlet: Vec<usize>,
    /// The building's nodes.
    walls: Vec<usize>,
    /// The flow from the usual inlet, where every solve starts.
    guess: Flow,
}

impl Site {
    fn new(level: usize) -> Result<Self> {
        let mesh = mesh(level);
        let is_wall = |[x, y]: Vector| (FRONT..=BACK).contains(&x) && y <= ROOF;
        let (inlet, walls) = (mesh.nodes_where(|[x, _]| x == 0.0), mesh.nodes_where(is_wall));
        let solver = Solver::new(mesh, |[x, y]| {
            let is_held = x == 0.0 || y == 0.0 || is_wall([x, y]);
            [is_held, is_held || y == DOMAIN[1]]
        })?;
        let mut guess = solver.still(VISCOSITY);
        let site = Self { solver, inlet, walls, guess: guess.clone() };
        site.solve(Inlet::USUAL, &mut guess)?;
        Ok(Self { guess, ..site })
    }

    fn solve(&self, Inlet { speed, exponent }: Inlet, flow: &mut Flow) -> Result<usize> {
        // The profile is infinitely steep at the ground. Sampling it would lose air there, so the middle of
        // each edge gets the speed that lets the exact volume through.
        let (mut low, mut low_speed) = (0.0, 0.0);
        for &[middle, top] in self.inlet[1..].as_chunks().0 {
            let high = self.solver.mesh.nodes[top][1];
            let high_speed = speed * libm::pow(high / REFERENCE_HEIGHT, exponent);
            let mean = (high * high_speed - low * low_speed) / ((1.0 + exponent) * (high - low));
            flow.set_velocity(middle, [(6.0 * mean - low_speed - high_speed) / 4.0, 0.0]);
            flow.set_velocity(top, [high_speed, 0.0]);
            (low, low_speed) = (high, high_speed);
        }
        self.solver.solve(flow).map_err(|why| {
            failure(format!(
                "no steady wind was found at {speed:?} m/s: {why}; the solver is for viscous flow, up to about \
                 200 m/s or a Reynolds number of 20, so lower `speed`"
            ))
        })
    }
}

/// Rectangles that crowd towards the roof's corners and the inlet's foot, where the stress is infinite.
fn mesh(level: usize) -> Mesh {
    let middle = 0.5 * (FRONT + BACK);
    let x = lines(level, &[(FRONT, 0.0, 2), (FRONT, middle, 1), (BACK, middle, 1), (BACK, DOMAIN[0], 3)]);
    let y = lines(level, &[(0.0, ROOF / 3.0, 1), (ROOF, ROOF / 3.0, 1), (ROOF, DOMAIN[1], 2)]);
    let thirds = |ends: &[f64]| [ends[0], 0.5 * (ends[0] + ends[1]), ends[1]];
    let mut cells = Vec::new();
    for y in y.windows(2).map(thirds) {
        let in_air = x.windows(2).map(thirds).filter(|x| y[1] > ROOF || !(FRONT..BACK).contains(&x[1]));
        cells.extend(in_air.map(|x| from_fn(|i| [x[i % 3], y[i / 3]])));
    }
    Mesh::new(&cells)
}

/// The mesh lines along one axis. Each span is its crowded end, its other end and its cells on level 0.
fn lines(level: usize, spans: &[(f64, f64, usize)]) -> Vec<f64> {
    let mut lines = Vec::new();
    for &(crowded, other, cells) in spans {
        let cells = cells << level;
        let fractions = (0..=cells).map(|line| line as f64 / cells as f64);
        lines.extend(fractions.map(|s| crowded + (other - crowded) * s * s));
    }
    lines.sort_by(f64::total_cmp);
    lines.dedup();
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    // The expected values are from scikit-fem, with 81,615 unknowns on another mesh.

    fn drag(speed: f64, exponent: f64, level: usize) -> f64 {
        Wind::new(Inlet { speed, exponent }, level).unwrap().drag()
    }

    #[test]
    fn the_drag_converges_to_the_reference_at_second_order() {
        let errors = [0, 1, 2, 3].map(|level| 5021.3 - drag(10.0, 0.12, level));
        assert!(errors.windows(2).all(|pair| (3.5..5.5).contains(&(pair[0] / pair[1]))), "{errors:?}");
        assert!((errors[3] + (errors[3] - errors[2]) / 3.0).abs() < 0.5, "{errors:?}");
    }

    #[test]
    fn a_very_slow_wind_has_the_drag_of_stokes_flow() {
        let [coarse, fine] = [2, 3].map(|level| drag(1e-5, 0.12, level) * 1e6);
        assert!((fine + (fine - coarse) / 3.0 - 4502.9).abs() < 0.5, "{coarse}, then {fine}");
        assert_eq!(drag(0.0, 0.12, 0), 0.0);
    }

    #[test]
    fn the_drag_has_the_slopes_of_the_reference() {
        let by_speed = (drag(10.1, 0.12, 3) - drag(9.9, 0.12, 3)) / 0.2;
        let by_exponent = (drag(10.0, 0.121, 3) - drag(10.0, 0.119, 3)) / 0.002;
        assert!(
            (by_speed - 573.5).abs() < 0.5 && (by_exponent + 798.0).abs() < 4.0,
            "{by_speed}, {by_exponent}"
        );
    }

    #[test]
    fn a_solve_does_not_depend_on_those_before_it() {
        let first = drag(11.0, 0.1, 1);
        assert!(drag(25.0, 0.3, 1) > first);
        assert_eq!(first.to_bits(), drag(11.0, 0.1, 1).to_bits());
    }

    #[test]
    fn every_column_of_a_grid_carries_the_air_that_the_inlet_gives() {
        let field = Wind::new(Inlet::USUAL, 2).unwrap().velocity_on(&Grid::new([0.0; 2], DOMAIN, [14, 600]));
        let field = field.to_array().unwrap();
        let given = 10.0 * libm::pow(3.0, 0.12) * 30.0 / 1.12;
        for column in 0..14 {
            let speeds = (0..600).map(|row| *field.get(&[row, column, 0]).unwrap());
            let in_air: Vec<_> = speeds.filter(|speed| !speed.is_nan()).collect();
            assert_eq!(in_air.len(), if column == 3 { 480 } else { 600 });
            let carried = 0.05 * in_air.iter().sum::<f64>();
            assert!((carried / given - 1.0).abs() < 2e-3, "{carried} of {given} m2/s in column {column}");
        }
    }
}
