//! The inputs and levels that a model takes.

use std::ops::RangeInclusive;
use std::sync::OnceLock;

use titin_core::{Error, Result};
use titin_evaluate::failure;

/// A variable's value, if it is in its range.
pub(crate) fn within(name: &str, value: f64, range: RangeInclusive<f64>) -> Result<f64> {
    if range.contains(&value) {
        return Ok(value);
    }
    Err(failure(format!("`{name}` must be from {} to {}, not {value:?}", range.start(), range.end())))
}

/// What a level's solves share. The first to ask prepares it, from the level alone, and it never changes.
pub(crate) fn on_level<T>(
    levels: &[OnceLock<Result<T>>],
    level: usize,
    prepare: impl FnOnce(usize) -> Result<T>,
) -> Result<&T> {
    let count = levels.len();
    let shared = levels.get(level).ok_or_else(|| {
        let finest = count - 1;
        failure(format!(
            "there is no level {level}: `level` may be {finest} at most, and an estimate's `levels` {count}"
        ))
    })?;
    shared.get_or_init(|| prepare(level)).as_ref().map_err(Error::clone)
}
