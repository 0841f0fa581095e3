//! Lines that follow a steady flow, for its picture.

use crate::vector::{Vector, dot, plus};

/// Ends a line that circles, and keeps twelve lines within the 2,000 points of a plot.
const MOST_POINTS: usize = 160;

/// Follows the flow from each start by the midpoint rule, while `velocity` has one. NaN ends each line.
pub(crate) fn streamlines(
    starts: impl Iterator<Item = Vector>,
    step: f64,
    velocity: impl Fn(Vector) -> Option<Vector>,
) -> Vec<Vector> {
    let heading = |point| {
        let velocity = velocity(point)?;
        let speed = dot(velocity, velocity).sqrt();
        speed.is_normal().then(|| velocity.map(|component| component / speed))
    };
    let next = |&point: &Vector| {
        let middle = plus(point, 0.5 * step, heading(point)?);
        Some(plus(point, step, heading(middle)?)).filter(|&end| velocity(end).is_some())
    };
    let line = |start| std::iter::successors(Some(start), next).take(MOST_POINTS).chain([[f64::NAN; 2]]);
    starts.flat_map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_in_a_vortex_keeps_its_radius_and_one_in_still_air_ends_at_once() {
        let points = streamlines([[1.0, 0.0], [0.0; 2]].into_iter(), 0.05, |[x, y]| Some([-y, x]));
        let (circle, rest) = points.split_at(MOST_POINTS);
        assert!(circle.iter().all(|&point| (dot(point, point) - 1.0).abs() < 1e-3), "{circle:?}");
        assert!(circle.iter().any(|point| point[0] < -0.99));
        assert_eq!(rest.iter().map(|point| point[0].is_nan()).collect::<Vec<_>>(), [true, false, true]);
    }
}
