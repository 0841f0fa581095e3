use titin_core::{Array, Random};

use super::*;

fn cloud(points: &[Point]) -> Mesh {
    Mesh::Cloud(Array::new([points.len(), 3], points.concat()).unwrap())
}

/// The interpolant of `field`, and whether it had the method's order.
fn interpolant(
    mesh: &Mesh,
    method: Method,
    field: fn(Point) -> f64,
) -> impl FnMut(Point) -> (f64, bool) + use<> {
    let (mut stencils, mut stencil) = (Stencils::new(mesh, method), Stencil::new());
    while stencils.prepare() {}
    let values: Vec<_> = mesh.points().map(field).collect();
    move |target| {
        let is_inside = stencils.find(target, &mut stencil);
        (stencil.iter().map(|&(index, weight)| weight * values[index as usize]).sum(), is_inside)
    }
}

fn slope([x, y, z]: Point) -> f64 {
    1.0 + 2.0 * x - 3.0 * y + 5.0 * z
}

#[track_caller]
fn assert_fits_the_slope(points: &[Point], targets: &[Point]) {
    let mut at = interpolant(&cloud(points), Method::LeastSquares, slope);
    for &target in targets {
        let (value, is_inside) = at(target);
        assert!(is_inside && (value - slope(target)).abs() < 1e-11, "{value} at {target:?}");
    }
}

fn scattered(count: usize, name: &str, place: impl Fn(Point) -> Point) -> Vec<Point> {
    let mut random = Random::named(1, name);
    (0..count).map(|_| place([0; 3].map(|_| random.uniform()))).collect()
}

#[test]
fn a_grid_with_axes_in_any_order_gives_a_trilinear_field_exactly() {
    let axes = [vec![0.0, 1.0, 3.0], vec![4.0, 2.0, 0.0, 2.0], vec![1.0, -1.0]];
    let mesh = Mesh::of_axes(axes.map(Array::from).into());
    let mut at = interpolant(&mesh, Method::Linear, |[x, y, z]| x * y * z + y);
    assert_eq!(at([2.5, 3.0, 0.5]), (6.75, true));
    assert_eq!(at([3.0, 4.0, 1.0]), (16.0, true));
    assert_eq!(at([9.0, 4.0, 1.0]), (16.0, false));
}

#[test]
fn nearest_agrees_between_a_grid_and_its_points_as_a_cloud() {
    let grid = Mesh::of_axes(vec![vec![2.0, 0.0, 1.0].into(), vec![0.0, 1.0, 4.0].into()]);
    let points: Vec<_> = grid.points().collect();
    let [mut on_grid, mut in_cloud] =
        [grid, cloud(&points)].map(|mesh| interpolant(&mesh, Method::Nearest, slope));
    for target in
        scattered(200, "halves", |[x, y, _]| [(8.0 * x).round() / 2.0 - 1.0, (10.0 * y).round() / 2.0, 0.0])
    {
        assert_eq!(on_grid(target), in_cloud(target), "at {target:?}");
    }
}

#[test]
fn a_fit_gives_a_linear_field_in_a_volume_on_a_plane_and_on_a_line() {
    let places: [fn(Point) -> Point; 3] =
        [|point| point, |[u, v, _]| [u + v, u - 0.3 * v, 0.7 * u], |[u, ..]| [u, 0.3 * u + 1.0, -0.7 * u]];
    for place in places {
        let points = scattered(500, "points", place);
        assert_fits_the_slope(&points.repeat(20), &scattered(200, "targets", place));
        assert_fits_the_slope(&points, &points);
    }
}

#[test]
fn a_fit_reaches_across_rows_that_are_far_apart() {
    let points: Vec<_> = (0..900).map(|i| [f64::from(i / 3) / 300.0, f64::from(i % 3) / 2.0, 0.0]).collect();
    assert_fits_the_slope(&points, &scattered(50, "targets", |[x, y, _]| [x, y, 0.0]));
}

#[test]
fn a_target_off_a_flat_cloud_takes_the_value_at_its_projection() {
    let line = cloud(&[[0.0, 0.0, 0.0], [1.0, 1.0, 0.0], [2.0, 2.0, 0.0]]);
    let (value, _) = interpolant(&line, Method::LeastSquares, slope)([1.0, 0.0, 7.0]);
    assert!((value - slope([0.5, 0.5, 0.0])).abs() < 1e-14);
    let single = cloud(&[[1.0; 3]; 4]);
    assert_eq!(interpolant(&single, Method::LeastSquares, slope)([0.0; 3]), (5.0, true));
}

#[test]
fn a_fit_converges_at_second_order() {
    let bowl = |[x, y, _]: Point| x * x + x * y;
    let error = |count| {
        let mesh = cloud(&scattered(count, "points", |[x, y, _]| [x, y, 0.0]));
        let mut at = interpolant(&mesh, Method::LeastSquares, bowl);
        let targets = scattered(1000, "targets", |[x, y, _]| [0.2 + 0.6 * x, 0.2 + 0.6 * y, 0.0]);
        targets.iter().map(|&target| (at(target).0 - bowl(target)).abs()).sum::<f64>()
    };
    // Sixteen times the points are four times as close: a ratio of 4 at first order, 16 at second.
    let ratio = error(1000) / error(16_000);
    assert!((12.0..20.0).contains(&ratio), "{ratio}");
}
