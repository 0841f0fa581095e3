use std::f64::consts::PI;

use faer::c64;

use super::*;

const INCOMPRESSIBLE: FreeStream = FreeStream { mach: 0.0, angle: 5.0 };
const CRUISE: FreeStream = FreeStream { mach: 0.3, angle: 5.0 };

/// Joukowski's z = w + 1/w makes a section of this chord from a circle of this radius through w = 1.
const RADIUS: f64 = 1.1;
const CHORD: f64 = 2.0 + 1.2 + 1.0 / 1.2;

fn on_circle(angle: f64) -> c64 {
    c64::new(libm::cos(angle), libm::sin(angle)) * RADIUS + (1.0 - RADIUS)
}

fn joukowski(around: usize) -> Solver {
    let upper_side = |angle| {
        let z = (on_circle(angle) + 1.0 / on_circle(angle) - 2.0) / CHORD + 1.0;
        [z.re, z.im]
    };
    Solver::new(&Section { upper_side, nose_radius: 0.016, wedge: 0.0 }, around, INCOMPRESSIBLE).unwrap()
}

/// u - iv at the image of `w`.
fn exact_velocity(w: c64) -> c64 {
    let ([cos, sin], s) = (INCOMPRESSIBLE.velocity(), w - (1.0 - RADIUS));
    let past_circle = c64::new(cos, -sin) - c64::new(cos, sin) * RADIUS * RADIUS / (s * s)
        + c64::new(0.0, 2.0 * RADIUS * sin) / s;
    past_circle / (1.0 - 1.0 / (w * w))
}

fn naca(around: usize) -> Solver {
    Solver::new(&Section::naca_0012(), around, CRUISE).unwrap()
}

#[track_caller]
fn assert_second_order(errors: &[f64], last: f64) {
    assert!(errors.windows(2).all(|pair| (3.6..4.4).contains(&(pair[0] / pair[1]))), "{errors:?}");
    assert!(errors[errors.len() - 1].abs() < last, "{errors:?}");
}

#[test]
fn the_joukowski_lift_converges_to_the_exact_one_at_second_order() {
    let exact = 8.0 * PI * RADIUS * INCOMPRESSIBLE.velocity()[1] / CHORD;
    assert!((exact - 0.597_398_926).abs() < 1e-9);
    assert_second_order(
        &[64, 128, 256].map(|n| joukowski(n).solve(INCOMPRESSIBLE).unwrap().lift() - exact),
        5e-4,
    );
}

#[test]
fn the_joukowski_pressure_converges_to_the_exact_one_at_second_order() {
    let error = |around| {
        let pressures = joukowski(around).solve(INCOMPRESSIBLE).unwrap().pressure(32);
        let exact =
            (0..32).map(|i| 1.0 - exact_velocity(on_circle(TAU * (f64::from(i) + 0.5) / 32.0)).norm_sqr());
        exact.zip(pressures).map(|(exact, pressure)| (exact - pressure).abs()).sum::<f64>() / 32.0
    };
    assert_second_order(&[64, 128, 256].map(error), 2e-3);
}

#[test]
fn a_grid_has_the_exact_joukowski_velocity_and_none_in_the_body() {
    let grid = Grid::new([-0.5, -0.5], [1.5, 0.5], [10, 5]);
    let field = joukowski(256).solve(INCOMPRESSIBLE).unwrap().velocity_on(&grid).to_array().unwrap();
    for (point, &[u, v]) in field.as_slice().as_chunks().0.iter().enumerate() {
        let (row, column) = (point / 10, point % 10);
        if row == 2 && (2..=7).contains(&column) {
            assert!(column == 2 || column == 7 || u.is_nan());
            continue;
        }
        let z = c64::new(0.2 * column as f64 - 1.4, 0.2 * row as f64 - 0.4) * CHORD + 2.0;
        let w = (0..200).fold(z, |w, _| z - 1.0 / w);
        assert!((exact_velocity(w) - c64::new(u, -v)).norm_sqr().sqrt() < 5e-3, "({u}, {v}) at {z}");
    }
}

/// 0.60301 is from 1,600 linear-vortex panels, and 0.6370 from another full-potential solver.
#[test]
fn the_naca_0012_converges_to_the_reference_lifts_at_second_order() {
    let solvers = [32, 64, 128, 256].map(naca);
    for (stream, reference) in [(INCOMPRESSIBLE, 0.60301), (CRUISE, 0.6370)] {
        let lifts = solvers.each_ref().map(|solver| solver.solve(stream).unwrap().lift());
        assert_second_order(&[1, 2, 3].map(|level| lifts[level] - lifts[level - 1]), 2e-3);
        let limit = lifts[3] + (lifts[3] - lifts[2]) / 3.0;
        assert!((limit - reference).abs() < 5e-5, "{limit}");
    }
}

#[test]
fn the_compressible_pressure_adds_up_to_the_lift_of_the_circulation_and_to_no_drag() {
    let solver = naca(256);
    let flow = solver.solve(CRUISE).unwrap();
    let mut force = [0.0; 2];
    for (ends, pressure) in solver.mesh.nodes.windows(2).zip(flow.pressure(256)) {
        force[0] -= pressure * (ends[1][1] - ends[0][1]);
        force[1] += pressure * (ends[1][0] - ends[0][0]);
    }
    let [cos, sin] = CRUISE.velocity();
    let (lift, drag) = (dot(force, [-sin, cos]), dot(force, [cos, sin]));
    assert!((lift - flow.lift()).abs() < 1e-3 && drag.abs() < 1e-3, "{lift}, {drag}");
}

#[test]
fn the_lift_changes_sign_with_the_angle() {
    let solver = naca(32);
    let lift = |angle| solver.solve(FreeStream { mach: 0.3, angle }).unwrap().lift();
    assert!((lift(3.0) + lift(-3.0)).abs() < 1e-7 && lift(0.0).abs() < 1e-7);
}

/// At no incidence, the NACA 0012's critical Mach number is near 0.73.
#[test]
fn a_flow_past_the_critical_mach_number_is_refused() {
    let solver = naca(64);
    assert!(solver.solve(FreeStream { mach: 0.71, angle: 0.0 }).is_ok());
    let error = solver.solve(FreeStream { mach: 0.75, angle: 0.0 }).err().unwrap();
    assert!(error.to_string().contains("speed of sound"), "{error}");
}
