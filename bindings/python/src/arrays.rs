//! Which type of array a NumPy dtype becomes. No element changes its value.

use numpy::{Element, PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use titin_core::{Array, DataType, Value};

use crate::buffer;

/// Imports NumPy when it is first needed, which spares other programs a tenth of a second.
/// Call it before anything of the `numpy` crate, which would panic if the import failed.
pub(crate) fn numpy(py: Python<'_>) -> PyResult<&Bound<'_, PyModule>> {
    static NUMPY: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    Ok(NUMPY.get_or_try_init(py, || py.import("numpy").map(Bound::unbind))?.bind(py))
}

pub(crate) fn ndarray(py: Python<'_>) -> PyResult<&Bound<'_, PyAny>> {
    static NDARRAY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    NDARRAY.import(py, "numpy", "ndarray")
}

pub(crate) fn to_python<'py, T>(py: Python<'py>, array: Array<T>) -> PyResult<Bound<'py, PyAny>>
where
    T: Element + Copy,
    Array<T>: Into<Value>,
{
    numpy(py)?;
    buffer::give(py, array)
}

/// An array of the type that the port has, or else of the narrowest that holds the dtype.
pub(crate) fn from_python(array: &Bound<'_, PyUntypedArray>, port: DataType) -> PyResult<Value> {
    use DataType::{F32Array, F64Array, I32Array, I64Array};
    let dtype = array.dtype();
    let (kind, size) = (dtype.kind(), dtype.itemsize());
    let own = match (kind, size) {
        (b'f', 8) => F64Array,
        (b'f', ..8) => F32Array,
        (b'b', _) | (b'i', ..=4) | (b'u', ..4) => I32Array,
        (b'i' | b'u', _) => I64Array,
        _ => {
            let advice = match kind {
                b'c' => "send its real and imaginary parts, as with `view(float)`",
                b'f' => "round it with `astype(float)`",
                _ => "convert it to numbers, or to a list with `tolist()`",
            };
            return Err(PyTypeError::new_err(format!("no port carries the dtype {dtype}; {advice}")));
        }
    };
    let target = if matches!(port, F64Array | F32Array | I64Array | I32Array) { port } else { own };
    if kind == b'f' && target != own && target != F64Array {
        return Err(PyTypeError::new_err(format!(
            "an array of {dtype} would be rounded on a port of type {target}; convert it with `astype`"
        )));
    }
    // The range in which the target has every whole number.
    let exact = |lowest: i64, highest: i64| {
        let is_certain =
            kind == b'f' || (1i128 << (8 * size - usize::from(kind == b'i'))) - 1 <= highest.into();
        if is_certain { Ok(()) } else { within(array, lowest, highest, target) }
    };
    match target {
        F64Array => exact(-1 << 53, 1 << 53).and_then(|()| copy::<f64>(array)),
        F32Array => exact(-1 << 24, 1 << 24).and_then(|()| copy::<f32>(array)),
        I64Array => exact(i64::MIN, i64::MAX).and_then(|()| copy::<i64>(array)),
        _ => exact(i32::MIN.into(), i32::MAX.into()).and_then(|()| copy::<i32>(array)),
    }
}

#[cold]
fn within(array: &Bound<'_, PyUntypedArray>, lowest: i64, highest: i64, target: DataType) -> PyResult<()> {
    for end in ["min", "max"].into_iter().filter(|_| !array.is_empty()) {
        let n = array.call_method0(end)?.call_method0("item")?;
        if n.lt(lowest)? || n.gt(highest)? {
            return Err(PyValueError::new_err(format!(
                "the array holds {n}, but {target} holds whole numbers exactly only from {lowest} to {highest}"
            )));
        }
    }
    Ok(())
}

fn copy<T: Element + Copy>(source: &Bound<'_, PyUntypedArray>) -> PyResult<Value>
where
    Array<T>: Into<Value>,
{
    let (shape, elements) = buffer::copy::<T>(source)?;
    Array::new(shape, elements).map(Into::into).map_err(|error| PyValueError::new_err(error.to_string()))
}
