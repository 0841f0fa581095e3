//! The standard mappers: instances with no time scale of their own, between other instances.

mod duplicate;
mod fan;
mod gather;
mod iterate;
mod reduce;
mod round;
mod scatter;

use titin_core::Catalog;

use crate::filters::InterpolateSpace;

pub(crate) fn register(catalog: &mut Catalog) {
    catalog
        .add_model("duplicate", duplicate::duplicate)
        .add_model("fan_in", fan::fan_in)
        .add_model("fan_out", fan::fan_out)
        .add_model("scatter", scatter::scatter)
        .add_model("gather", gather::gather)
        .add_model("reduce", reduce::reduce)
        .add_model("interpolate_space", InterpolateSpace::new)
        .add_model("iterate", iterate::Iterate::new);
}
