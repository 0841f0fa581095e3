//! Filters that move messages in simulated time.

use titin_core::{Setup, Submodel, Value};

use super::bounds;
use super::ends::{Ends, paced};

pub(super) fn time_offset(setup: &mut Setup) -> impl Submodel + use<> {
    setup.about("Adds `offset` to every timestamp.");
    let offset = setup.setting("offset", "the time to add").unit("s").required();
    let offset = bounds::finite(setup, "offset", offset);
    restamp(setup, 1.0, offset)
}

pub(super) fn time_factor(setup: &mut Setup) -> impl Submodel + use<> {
    setup.about("Multiplies every timestamp by `factor`.");
    let factor = setup.setting("factor", "what to multiply times by").required();
    let factor = bounds::positive(setup, "factor", factor);
    restamp(setup, factor, 0.0)
}

fn restamp(setup: &mut Setup, factor: f64, offset: f64) -> impl Submodel + use<> {
    Ends::<Value, Value>::new(setup, &[], paced(factor)).filter_map(move |mut message, _| {
        for time in std::iter::once(&mut message.t).chain(&mut message.next) {
            *time = (time.seconds() * factor + offset).into();
        }
        Ok(Some(message))
    })
}
