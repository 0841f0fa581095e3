//! What a receive gives.

use pyo3::prelude::*;
use pyo3::types::PyIterator;
use titin_core::{SimTime, Value};

use crate::values;

/// Data, and the simulation time at which it holds. It unpacks as `data, t`.
#[pyclass(frozen, get_all, module = "titin")]
pub(crate) struct Message {
    /// The payload. An array is the receiver's own, and can be written to.
    data: Py<PyAny>,
    /// When it holds, in seconds.
    t: f64,
    /// When the sender will send again, if it knows.
    next: Option<f64>,
}

impl Message {
    #[inline]
    pub fn new(py: Python<'_>, message: titin_core::Message<Value>) -> PyResult<Self> {
        let (t, next) = (message.t.seconds(), message.next.map(SimTime::seconds));
        Ok(Self { data: values::to_python(py, message.data)?.unbind(), t, next })
    }
}

#[pymethods]
impl Message {
    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        (&self.data, self.t).into_pyobject(py)?.try_iter()
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("Message(data={}, t={:?})", self.data.bind(py).repr()?, self.t))
    }
}
