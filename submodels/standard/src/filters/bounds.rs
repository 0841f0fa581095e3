//! Settings that must lie in a range.

use titin_core::Setup;

/// Gives back a count from 1 to `most`, or refuses it and gives a stand-in.
pub(crate) fn count(setup: &mut Setup, name: &str, given: usize, most: usize) -> usize {
    if !(1..=most).contains(&given) {
        setup.reject(name, format!("must be from 1 to {most}, not {given}"));
    }
    given.clamp(1, most)
}

/// Gives back a finite number above 0, or refuses it and gives a stand-in.
pub(crate) fn positive(setup: &mut Setup, name: &str, given: f64) -> f64 {
    if given > 0.0 && given.is_finite() {
        return given;
    }
    setup.reject(name, format!("must be finite and above 0, not {given}"));
    1.0
}

/// Gives back a number, which it refuses if it is infinite.
pub(crate) fn finite(setup: &mut Setup, name: &str, given: f64) -> f64 {
    if !given.is_finite() {
        setup.reject(name, format!("must be finite, not {given}"));
    }
    given
}
