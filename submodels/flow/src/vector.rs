//! Arithmetic in the plane.

/// A position or a velocity.
pub(crate) type Vector = [f64; 2];

#[inline]
pub(crate) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

#[inline]
pub(crate) fn plus(sum: Vector, factor: f64, term: Vector) -> Vector {
    [sum[0] + factor * term[0], sum[1] + factor * term[1]]
}

/// The sum of two vectors, each times its factor.
#[inline]
pub(crate) fn mix(factors: Vector, [a, b]: [Vector; 2]) -> Vector {
    [factors[0] * a[0] + factors[1] * b[0], factors[0] * a[1] + factors[1] * b[1]]
}
