//! The stretches of a temperature ramp, in each of which one set of rates bounds the true ones.

/// The share by which the temperature changes in one. At 40 kT, 4% of the tries are then in vain.
const CHANGE: f64 = 0.002;
/// A ramp ends at these, in K.
const RANGE: [f64; 2] = [0.1, 1e4];

/// The rate, and the stretch that starts at `t`. Nothing if there is no ramp, or it has ended.
pub(super) fn stretch(start: f64, rate: f64, t: f64) -> Option<(f64, [f64; 2])> {
    let now = start + rate * t;
    let goes_on = if rate > 0.0 { now < RANGE[1] } else { now > RANGE[0] };
    (rate != 0.0 && (goes_on || t == 0.0)).then(|| (rate, [t, (t + CHANGE * now / rate.abs()).min(f64::MAX)]))
}
