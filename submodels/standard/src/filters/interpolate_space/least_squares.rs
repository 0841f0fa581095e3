//! Moving least squares: the weights that give, at a target, the value of the linear function
//! fitted to its neighbours. Each neighbour counts by its inverse squared distance.

use super::kd_tree::Neighbour;
use super::{Point, Stencil};

/// Points are flat in a direction in which they spread less than this part of their size.
const FLAT: f64 = 1e-6;
/// A slope is followed for at most so many times the spread that it was measured over.
const REACH: f64 = 100.0;

/// The number of directions in which `points` spread: 1 on a line, 2 in a plane.
pub(super) fn rank(points: impl Iterator<Item = Point>) -> usize {
    let points: Vec<_> = points.collect();
    let first = points[0];
    Frame::new(points, first).axes.len()
}

/// Fills `stencil`, and gives the number of directions in which it follows the slope. Along any
/// other the fit is constant, so collinear and coplanar neighbours are no obstacle.
pub(super) fn fit(neighbours: &[Neighbour], target: Point, stencil: &mut Stencil) -> usize {
    stencil.clear();
    let (nearest, farthest) = (neighbours[0], neighbours[neighbours.len() - 1]);
    if nearest.squared_distance <= 1e-28 * farthest.squared_distance {
        stencil.push((nearest.index, 1.0));
        return 3;
    }
    let count = neighbours.len();
    let importance: Vec<_> =
        neighbours.iter().map(|near| nearest.squared_distance / near.squared_distance).collect();
    let product = |f: &[f64], g: &[f64]| (0..count).map(|i| importance[i] * f[i] * g[i]).sum::<f64>();

    // Each function holds its values at the neighbours, then at the target. Once they are
    // orthogonal, each adds its own term to the fit.
    let mut functions = Frame::new(neighbours.iter().map(|near| near.point).collect(), target).axes;
    functions.insert(0, vec![1.0; count + 1]);
    stencil.extend(neighbours.iter().map(|near| (near.index, 0.0)));
    for position in 0..functions.len() {
        let (done, rest) = functions.split_at_mut(position);
        let function = &mut rest[0];
        // A second pass removes what round-off left of the first.
        for earlier in done.iter().chain(done.iter()) {
            let overlap = product(function, earlier) / product(earlier, earlier);
            function.iter_mut().zip(earlier).for_each(|(f, e)| *f -= overlap * e);
        }
        let scale = function[count] / product(function, function);
        for (i, (_, weight)) in stencil.iter_mut().enumerate() {
            *weight += scale * importance[i] * function[i];
        }
    }
    functions.len() - 1
}

/// Coordinates along the directions in which some points spread, the widest first.
struct Frame {
    /// For each direction, the coordinates of the points and then of the target, in spreads.
    axes: Vec<Vec<f64>>,
}

impl Frame {
    fn new(mut points: Vec<Point>, target: Point) -> Self {
        let (origin, count) = (points[0], points.len());
        points.push(target);
        points.iter_mut().for_each(|point| *point = subtract(*point, 1.0, origin));
        let mut axes = Vec::new();
        // A spread below this is the round-off in the coordinates themselves.
        let mut least = 1e-14 * dot(origin, origin).sqrt();
        while axes.len() < 3 {
            let widest = points[..count].iter().max_by(|a, b| dot(**a, **a).total_cmp(&dot(**b, **b)));
            let widest = widest.copied().unwrap_or_default();
            let spread = dot(widest, widest).sqrt();
            if spread <= least {
                break;
            }
            least = least.max(FLAT * spread);
            let axis: Vec<_> = points.iter().map(|&point| dot(point, widest) / dot(widest, widest)).collect();
            if axis[count].abs() > REACH {
                break;
            }
            points.iter_mut().zip(&axis).for_each(|(point, &along)| *point = subtract(*point, along, widest));
            axes.push(axis);
        }
        Self { axes }
    }
}

fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn subtract(a: Point, times: f64, b: Point) -> Point {
    std::array::from_fn(|axis| a[axis] - times * b[axis])
}
