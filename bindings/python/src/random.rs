//! Draws from a random stream.

use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use titin_core::{Array, Value};

use crate::values;

#[derive(FromPyObject)]
pub(crate) enum Shape {
    #[pyo3(annotation = "int")]
    Length(usize),
    #[pyo3(annotation = "tuple[int, ...]")]
    Sides(Vec<usize>),
}

/// One number, or an array of them in row-major order.
pub(crate) fn uniform(stream: &mut titin_core::Random, shape: Option<Shape>) -> PyResult<Value> {
    let shape = match shape {
        None => return Ok(stream.uniform().into()),
        Some(Shape::Length(length)) => vec![length],
        Some(Shape::Sides(sides)) => sides,
    };
    let count = shape.iter().fold(1usize, |count, &side| count.saturating_mul(side));
    let mut draws = Vec::new();
    (draws.try_reserve_exact(count))
        .map_err(|_| PyMemoryError::new_err(format!("an array of shape {shape:?} is too large")))?;
    draws.resize_with(count, || stream.uniform());
    Array::new(shape, draws).map(Value::from).map_err(|error| PyValueError::new_err(error.to_string()))
}

pub(crate) fn integer(stream: &mut titin_core::Random, low: i64, high: i64) -> PyResult<i64> {
    if high < low {
        return Err(PyValueError::new_err(format!("there is no whole number from {low} to {high}")));
    }
    Ok(low.wrapping_add_unsigned(stream.integer(high.abs_diff(low))))
}

/// A substream of an instance's random stream.
#[pyclass(frozen, module = "titin")]
pub(crate) struct Random(pub Mutex<titin_core::Random>);

impl Random {
    fn stream(&self) -> MutexGuard<'_, titin_core::Random> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Random {
    /// The stream of one evaluation, from the position that the run sent.
    #[staticmethod]
    fn _at(state: [u32; 6]) -> PyResult<Self> {
        Ok(Self(Mutex::new(titin_core::Random::from_state(state).map_err(crate::errors::raise)?)))
    }

    /// Draws a number between 0 and 1 that is never either, or an array of them.
    #[pyo3(signature = (shape = None))]
    fn random<'py>(&self, py: Python<'py>, shape: Option<Shape>) -> PyResult<Bound<'py, PyAny>> {
        let drawn = uniform(&mut self.stream(), shape)?;
        values::to_python(py, drawn)
    }

    /// Draws a whole number from `low` to `high`, both included.
    fn randint(&self, low: i64, high: i64) -> PyResult<i64> {
        integer(&mut self.stream(), low, high)
    }
}
