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
    let inside = points.iter().filter(|point| point.iter().zip(reference).all(|(value, limit)| value < limit));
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
