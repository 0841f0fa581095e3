use std::array::from_fn;
use std::f64::consts::FRAC_PI_2;

use super::*;

const CHANNEL: Vector = [2.2, 0.41];
const VISCOSITY: f64 = 1e-3;

/// The image of the unit square, cut into cells.
fn patch([columns, rows]: [usize; 2], map: impl Fn(f64, f64) -> Vector) -> Vec<[Vector; 9]> {
    let node = |i: usize, j: usize| map(i as f64 / (2 * columns) as f64, j as f64 / (2 * rows) as f64);
    let cell = |cell| from_fn(|i| node(2 * (cell % columns) + i % 3, 2 * (cell / columns) + i / 3));
    (0..columns * rows).map(cell).collect()
}

fn parabola(y: f64) -> f64 {
    1.2 * y * (CHANNEL[1] - y) / (CHANNEL[1] * CHANNEL[1])
}

fn is_cylinder([x, y]: Vector) -> bool {
    libm::hypot(x - 0.2, y - 0.2) < 0.05 + 1e-9
}

fn channel_flow(cells: &[[Vector; 9]], is_obstacle: fn(Vector) -> bool) -> (Solver, Flow) {
    let is_held = |[x, y]: Vector| x < 1e-9 || !(1e-9..CHANNEL[1] - 1e-9).contains(&y) || is_obstacle([x, y]);
    // The flow leaves parallel to the walls.
    let components = |point: Vector| [is_held(point), is_held(point) || point[0] > CHANNEL[0] - 1e-9];
    let solver = Solver::new(Mesh::new(cells), components).unwrap();
    let mut flow = solver.still(VISCOSITY);
    for node in solver.mesh.nodes_where(|[x, _]| x < 1e-9) {
        flow.set_velocity(node, [parabola(solver.mesh.nodes[node][1]), 0.0]);
    }
    solver.solve(&mut flow).unwrap();
    (solver, flow)
}

/// At a corner of a cell, over the density.
fn pressure(solver: &Solver, flow: &Flow, [x, y]: Vector) -> f64 {
    let node = solver.mesh.nodes_where(|point| libm::hypot(point[0] - x, point[1] - y) < 1e-9)[0];
    let corners =
        |cell: &Cell| element::CORNERS.map(|corner| cell.nodes[corner]).into_iter().zip(cell.pressures);
    let (_, unknown) = solver.mesh.cells.iter().flat_map(corners).find(|corner| corner.0 == node).unwrap();
    flow.viscosity * flow.unknowns[unknown]
}

#[test]
fn poiseuille_flow_is_exact_on_skewed_cells() {
    let cells = patch([6, 3], |s, t| [CHANNEL[0] * (s + 0.3 * s.min(1.0 - s) * t), CHANNEL[1] * t]);
    let (solver, flow) = channel_flow(&cells, |_| false);
    let field = solver.velocity_on(&flow, &Grid::new([0.0; 2], CHANNEL, [20, 10])).to_array().unwrap();
    for (point, [u, v]) in field.as_slice().as_chunks().0.iter().enumerate() {
        let exact = parabola(0.041 * ((point / 20) as f64 + 0.5));
        assert!((u - exact).abs() < 1e-6 && v.abs() < 1e-6, "({u}, {v}) at point {point}");
    }
    let drop = 8.0 * VISCOSITY * 0.3 * CHANNEL[0] / (CHANNEL[1] * CHANNEL[1]);
    assert!((pressure(&solver, &flow, [0.0; 2]) / drop - 1.0).abs() < 1e-4);
}

/// The drag and lift coefficients and the pressure drop, with `4 n` cells around the cylinder.
fn cylinder(n: usize) -> [f64; 3] {
    let side = CHANNEL[1];
    let square = [[side, 0.0], [side, side], [0.0, side], [0.0, 0.0], [side, 0.0]];
    let mut cells =
        patch([5 * n / 4, n], |s, t| [side + (CHANNEL[0] - side) * s * (0.3 + 0.7 * s), side * t]);
    for (quarter, ends) in (0..).zip(square.windows(2)) {
        cells.extend(patch([n, n], |s, t| {
            let (sin, cos) = libm::sincos(FRAC_PI_2 * (f64::from(quarter) + t - 0.5));
            let out = libm::expm1(2.5 * s) / libm::expm1(2.5);
            mix(
                [1.0 - out, out],
                [[0.2 + 0.05 * cos, 0.2 + 0.05 * sin], mix([1.0 - t, t], [ends[0], ends[1]])],
            )
        }));
    }
    let (solver, flow) = channel_flow(&cells, is_cylinder);
    let force = solver.force(&flow, &solver.mesh.nodes_where(is_cylinder));
    let [drag, lift] = force.map(|force| 2.0 * force / (0.2 * 0.2 * 0.1));
    let drop = pressure(&solver, &flow, [0.15, 0.2]) - pressure(&solver, &flow, [0.25, 0.2]);
    [drag, lift, drop]
}

/// Case 2D-1 of Schäfer and Turek (1996), at a Reynolds number of 20, with FeatFlow's values.
#[test]
fn the_cylinder_in_a_channel_has_the_benchmarks_drag_lift_and_pressure_drop() {
    let ([.., coarse_drop], [drag, lift, drop]) = (cylinder(8), cylinder(16));
    assert!((drag - 5.579_535).abs() < 5e-4, "{drag}");
    assert!((lift - 0.010_619).abs() < 2e-5, "{lift}");
    // A pressure at a point is only of second order, so it is extrapolated.
    assert!((drop + (drop - coarse_drop) / 3.0 - 0.117_520).abs() < 1e-4, "{coarse_drop}, then {drop}");
}
