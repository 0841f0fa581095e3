//! The exceptions of the package.

use pyo3::exceptions::{PyBaseException, PyException};
use pyo3::{PyErr, create_exception};
use titin_core::ErrorKind;

create_exception!(titin, Error, PyException, "A mistake in the use of Titin.");
create_exception!(titin, Empty, PyException, "`try_receive` found no message yet.");
create_exception!(
    titin,
    Stopped,
    PyBaseException,
    "The run is ending for a cause outside this instance. `except Exception` lets it pass."
);

#[cold]
pub(crate) fn raise(error: impl Into<titin_core::Error>) -> PyErr {
    let error = error.into();
    match error.kind() {
        ErrorKind::Stopped => Stopped::new_err(error.to_string()),
        _ => Error::new_err(error.to_string()),
    }
}
