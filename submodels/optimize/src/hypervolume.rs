//! The volume that a set of points dominates, with every objective minimised.

/// The steps after which [`estimate`] gives up being exact. They take a few milliseconds.
const PATIENCE: u64 = 1_500_000;
/// About how many pairs of a point and a ray it compares then.
const COMPARISONS: usize = 1_000_000;

/// The exact volume between `points` and `reference`. Points that are not below it everywhere add nothing.
///
/// Up to four objectives take sweeps. Beyond, the time grows steeply with their number.
pub fn hypervolume(points: &[Vec<f64>], reference: &[f64]) -> f64 {
    let mut steps = u64::MAX;
    exact(&gaps(points, reference), reference.len(), &mut steps).unwrap_or(f64::NAN)
}

/// The same as [`hypervolume`] where that is quick, and otherwise an estimate of bounded cost, which is
/// the same for the same points.
pub fn estimate(points: &[Vec<f64>], reference: &[f64]) -> f64 {
    let (gaps, mut steps) = (gaps(points, reference), PATIENCE);
    exact(&gaps, reference.len(), &mut steps).unwrap_or_else(|| along_rays(gaps, reference.len()))
}

/// The sides of each point's box, one point after another. All boxes then have a corner at the origin.
fn gaps(points: &[Vec<f64>], reference: &[f64]) -> Vec<f64> {
    let inside =
        points.iter().filter(|point| point.iter().zip(reference).all(|(value, limit)| value < limit));
    inside.flat_map(|point| point.iter().zip(reference).map(|(value, limit)| limit - value)).collect()
}

fn covers(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).fold(true, |all, (a, b)| all & (a >= b))
}

/// The volume of the union of boxes with `sides` sides, or None if that takes more than `steps`.
///
/// From the tallest down, each box adds its height times the part of its base that those before leave
/// free. That part is found as in WFG (While, Bradstreet and Barone 2012).
fn exact(gaps: &[f64], sides: usize, steps: &mut u64) -> Option<f64> {
    if gaps.is_empty() || sides == 1 {
        return Some(gaps.iter().copied().fold(0.0, f64::max));
    }
    let last = sides - 1;
    let mut boxes: Vec<&[f64]> = gaps.chunks_exact(sides).collect();
    boxes.sort_unstable_by(|a, b| b[last].total_cmp(&a[last]));
    if sides <= 3 {
        *steps = steps.checked_sub(8 * boxes.len() as u64 + 16)?;
        let mut stairs = Stairs::default();
        let depth = |own: &[f64]| if sides == 3 { own[1] } else { 1.0 };
        return Some(boxes.iter().map(|own| own[last] * stairs.add(own[0], depth(own))).sum());
    }
    let (mut volume, mut bases, mut overlaps) = (0.0, Vec::<&[f64]>::new(), Vec::new());
    let mut overlap = vec![0.0; last];
    for own in boxes {
        let base = &own[..last];
        *steps = steps.checked_sub(2 * bases.len() as u64 + 16)?;
        if bases.iter().any(|other| covers(other, base)) {
            continue;
        }
        overlaps.clear();
        for other in &bases {
            overlap.iter_mut().zip(base.iter().zip(*other)).for_each(|(side, (a, b))| *side = a.min(*b));
            *steps = steps.checked_sub(overlaps.len() as u64 / 8)?;
            keep_uncovered(&mut overlaps, &overlap);
        }
        volume += own[last] * (base.iter().product::<f64>() - exact(&overlaps, last, steps)?);
        bases.retain(|other| !covers(base, other));
        bases.push(base);
    }
    Some(volume)
}

/// Adds `new` to `boxes`, of which none covers another.
fn keep_uncovered(boxes: &mut Vec<f64>, new: &[f64]) {
    if boxes.chunks_exact(new.len()).any(|old| covers(old, new)) {
        return;
    }
    for start in (0..boxes.len()).step_by(new.len()).rev() {
        if covers(new, &boxes[start..]) {
            let last = boxes.len() - new.len();
            boxes.copy_within(last.., start);
            boxes.truncate(last);
        }
    }
    boxes.extend_from_slice(new);
}

/// The outline of a union of rectangles: its corners, with rising width and falling depth.
#[derive(Default)]
struct Stairs(Vec<(f64, f64)>);

impl Stairs {
    /// Adds a rectangle, and gives the area that is new.
    fn add(&mut self, width: f64, depth: f64) -> f64 {
        let end = self.0.partition_point(|corner| corner.0 < width);
        let (mut right, mut floor) = (width, self.0.get(end).map_or(0.0, |corner| corner.1));
        if floor >= depth {
            return 0.0;
        }
        let (mut start, mut area) = (end, 0.0);
        while start > 0 && self.0[start - 1].1 <= depth {
            start -= 1;
            area += (right - self.0[start].0) * (depth - floor);
            (right, floor) = self.0[start];
        }
        let left = start.checked_sub(1).map_or(0.0, |before| self.0[before].0);
        self.0.splice(start..end, [(width, depth)]);
        area + (right - left) * (depth - floor)
    }
}

/// Estimates the volume from how far rays from the origin stay inside the boxes.
///
/// The rays run to evenly spread points of the far faces of the bounding box. One that leaves after a
/// share s of its way stands for a cone that is filled to s^sides. Unlike a count of hits, this works
/// however little of the bounding box is filled.
fn along_rays(mut gaps: Vec<f64>, sides: usize) -> f64 {
    let longest = |side| gaps[side..].iter().step_by(sides).copied().fold(0.0, f64::max);
    let bounds: Vec<f64> = (0..sides).map(longest).collect();
    gaps.iter_mut().zip(bounds.iter().cycle()).for_each(|(gap, bound)| *gap /= bound);
    // A Kronecker sequence: multiples of the square roots of the primes.
    let primes = (2u32..).filter(|&n| (2..n).all(|divisor| n % divisor != 0));
    let strides: Vec<f64> = primes.take(sides).map(|prime| f64::from(prime).sqrt()).collect();
    let rays = (COMPARISONS / (gaps.len() / sides)).clamp(256, 16_384);
    let (mut filled, mut inverse) = (0.0, vec![0.0; sides]);
    for ray in 1..=rays {
        inverse.iter_mut().zip(&strides).for_each(|(own, stride)| *own = 1.0 / (ray as f64 * stride).fract());
        inverse[ray % sides] = 1.0;
        let exit = |own: &[f64]| own.iter().zip(&inverse).map(|(a, b)| a * b).fold(1.0, f64::min);
        filled += libm::pow(gaps.chunks_exact(sides).map(exit).fold(0.0, f64::max), sides as f64);
    }
    bounds.iter().product::<f64>() * filled / rays as f64
}

#[cfg(test)]
mod tests {
    use titin_core::Random;

    use super::*;

    /// Points of the unit sphere, of which none dominates another.
    fn sphere(count: usize, sides: usize, random: &mut Random) -> Vec<Vec<f64>> {
        let point = |_| {
            let point: Vec<f64> = (0..sides).map(|_| random.uniform()).collect();
            let length = point.iter().map(|value| value * value).sum::<f64>().sqrt();
            point.iter().map(|value| value / length).collect()
        };
        (0..count).map(point).collect()
    }

    fn by_inclusion_and_exclusion(points: &[Vec<f64>], reference: &[f64]) -> f64 {
        let term = |subset: u32| {
            let members = || (0..points.len()).filter(|i| subset >> i & 1 == 1).map(|i| &points[i]);
            let side = |i: usize| reference[i] - members().map(|point| point[i]).fold(f64::MIN, f64::max);
            let volume: f64 = (0..reference.len()).map(|i| side(i).max(0.0)).product();
            if subset.count_ones() % 2 == 1 { volume } else { -volume }
        };
        (1..1 << points.len()).map(term).sum()
    }

    #[test]
    fn it_agrees_with_inclusion_and_exclusion() {
        let mut random = Random::named(1, "points");
        for sides in 1..=7 {
            for _ in 0..20 {
                // A coarse grid gives ties, twins, dominated points and points beyond the reference.
                let mut on_grid = |_| (0..sides).map(|_| random.integer(5) as f64 - 2.0).collect();
                let coarse: Vec<Vec<f64>> = (0..9).map(&mut on_grid).collect();
                for (points, limit) in [(coarse, 2.5), (sphere(9, sides, &mut random), 1.1)] {
                    let reference = vec![limit; sides];
                    let expected = by_inclusion_and_exclusion(&points, &reference);
                    assert!((hypervolume(&points, &reference) - expected).abs() <= 1e-12 * expected);
                }
            }
        }
        assert_eq!(hypervolume(&[], &[1.0, 1.0]), 0.0);
    }

    #[test]
    fn an_estimate_is_exact_for_a_small_front_and_close_for_a_large_one() {
        let mut random = Random::named(1, "points");
        let small = sphere(200, 4, &mut random);
        assert_eq!(estimate(&small, &[1.1; 4]), hypervolume(&small, &[1.1; 4]));
        let large = sphere(200, 8, &mut random);
        let error = (estimate(&large, &[1.1; 8]) / hypervolume(&large, &[1.1; 8]) - 1.0).abs();
        assert!(error > 0.0 && error < 0.02, "{error}");
    }
}
