//! MUSCLE 2's `linearinterpolation`: from the nodes of a grid to its cells.

use titin_core::{Error, Port, Result, Setup, Submodel, Value};

use super::ends::Ends;
use super::reals::{REAL_ARRAYS, Reals};

pub(super) fn midpoints(setup: &mut Setup) -> impl Submodel + use<> {
    setup.about("Turns an array of n rows into one of n - 1, each the mean of two neighbours.");
    Ends::new(setup, REAL_ARRAYS, Port::like).map(|value| between_rows(&value))
}

fn between_rows(value: &Value) -> Result<Value> {
    let Reals { mut layout, elements } = Reals::of(value)?;
    let Some(rows @ 1..) = layout.shape.first().copied() else {
        return Err(Error::new(format!("{} has no rows to interpolate between", value.describe())));
    };
    layout.shape[0] = rows - 1;
    let pairs = elements.iter().zip(&elements[elements.len() / rows..]);
    layout.fill(pairs.map(|(&a, &b)| a.midpoint(b)).collect())
}
