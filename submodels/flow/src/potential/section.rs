//! Symmetric wing sections, and the conformal map that makes them nearly round.

use std::f64::consts::PI;

use faer::c64;

use crate::vector::Vector;

/// A section with its nose at the origin and its trailing edge at (1, 0).
pub(crate) struct Section {
    /// The upper side, from the trailing edge at the angle 0 to the nose at π.
    pub upper_side: fn(f64) -> Vector,
    pub nose_radius: f64,
    /// The angle between the two sides at the trailing edge.
    pub wedge: f64,
}

impl Section {
    /// The NACA 0012, with the last coefficient that closes its trailing edge.
    pub fn naca_0012() -> Self {
        const A: [f64; 5] = [0.6 * 0.2969, 0.6 * -0.1260, 0.6 * -0.3516, 0.6 * 0.2843, 0.6 * -0.1036];
        let slope = 0.5 * A[0] + A[1] + 2.0 * A[2] + 3.0 * A[3] + 4.0 * A[4];
        Self {
            upper_side: |angle| {
                let root = libm::cos(0.5 * angle);
                let x = root * root;
                [x, A[0] * root + x * (A[1] + x * (A[2] + x * (A[3] + x * A[4])))]
            },
            nose_radius: 0.5 * A[0] * A[0],
            wedge: 2.0 * libm::atan(-slope),
        }
    }

    /// The point of the upper side at `angle`, moved out by `stretch` in the plane where the section is
    /// round. The map is Kármán and Trefftz's, with its poles at the trailing edge and in the nose.
    pub fn point_around(&self, angle: f64, stretch: f64) -> Vector {
        let (pole, exponent) = (0.5 * self.nose_radius, 2.0 - self.wedge / PI);
        let [x, y] = (self.upper_side)(angle);
        let z = c64::new(x, y);
        let ratio = power((z - 1.0) / (z - pole), 1.0 / exponent);
        let w = (1.0 + ratio) / (1.0 - ratio) * stretch;
        let ratio = power((w - 1.0) / (w + 1.0), exponent);
        let z = (1.0 - ratio * pole) / (1.0 - ratio);
        [z.re, z.im]
    }
}

/// A power of a number in the upper half plane, where rounding must not carry it across the cut.
fn power(z: c64, exponent: f64) -> c64 {
    let (sin, cos) = libm::sincos(exponent * libm::atan2(z.im.abs(), z.re));
    c64::new(cos, sin) * libm::pow(z.norm_sqr(), 0.5 * exponent)
}
