//! MUSCLE 2's `DuplicationMapper`.

use titin_core::{Setup, Submodel};

use super::round::Split;

pub(super) fn duplicate(setup: &mut Setup) -> impl Submodel + use<> {
    setup.about("Sends every message to all of its receivers, which share the data.");
    Split::new(setup, |out, value| out.like(value), |value, slots| Ok(vec![value.clone(); slots]))
}
