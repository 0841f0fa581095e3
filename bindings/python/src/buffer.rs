//! Elements that Rust allocates and NumPy reads or writes in place.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::ptr::null_mut;

use numpy::npyffi::{self, NPY_ARRAY_WRITEABLE, NpyTypes};
use numpy::{
    Element, PY_ARRAY_API, PyArrayDescrMethods, PyArrayDyn, PyArrayMethods, PyUntypedArray,
    PyUntypedArrayMethods,
};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use titin_core::{Array, Value};

/// Keeps a received array's elements for as long as NumPy has a view of them.
#[pyclass(frozen, module = "titin._native")]
struct Buffer(#[expect(dead_code)] Value);

/// A writable NumPy array that takes over the elements. They are copied only if they are shared.
pub(crate) fn give<'py, T>(py: Python<'py>, mut array: Array<T>) -> PyResult<Bound<'py, PyAny>>
where
    T: Element + Copy,
    Array<T>: Into<Value>,
{
    let elements = array.as_mut_slice().as_mut_ptr();
    // SAFETY: the elements fill the shape, and the buffer, which never touches them, becomes their
    // only owner and the view's base. NumPy takes over the reference to the base.
    unsafe {
        let view = view(py, array.shape(), elements)?;
        let base = Bound::new(py, Buffer(array.into()))?;
        check(py, PY_ARRAY_API.PyArray_SetBaseObject(py, view.as_ptr().cast(), base.into_ptr()))?;
        Ok(view)
    }
}

/// The elements of `source` as `T` in row-major order, in one pass whatever its layout and byte order.
pub(crate) fn copy<T: Element + Copy>(source: &Bound<'_, PyUntypedArray>) -> PyResult<(Vec<usize>, Vec<T>)> {
    let (py, shape) = (source.py(), source.shape().to_vec());
    let count = shape.iter().product();
    let mut elements = Vec::<T>::new();
    // A broadcast view can be far larger than memory.
    (elements.try_reserve_exact(count))
        .map_err(|_| PyMemoryError::new_err(format!("an array of shape {shape:?} is too large to copy")))?;
    let is_plain = source.is_c_contiguous() && source.dtype().is_equiv_to(&T::get_dtype(py));
    // SAFETY: `elements` has room for the whole shape, and either branch writes all of it. A plain
    // source is that many bytes in a row. The view is gone before `elements` is used again.
    unsafe {
        if is_plain && count > 0 {
            let bytes = source.cast_unchecked::<PyArrayDyn<T>>().data().cast::<u8>();
            bytes.copy_to_nonoverlapping(elements.as_mut_ptr().cast(), count * size_of::<T>());
        } else if count > 0 {
            let target = view(py, &shape, elements.as_mut_ptr())?;
            check(py, PY_ARRAY_API.PyArray_CopyInto(py, target.as_ptr().cast(), source.as_array_ptr()))?;
        }
        elements.set_len(count);
    }
    Ok((shape, elements))
}

/// # Safety
/// `elements` must have room for `shape`, and outlive the view.
unsafe fn view<'py, T: Element>(
    py: Python<'py>,
    shape: &[usize],
    elements: *mut T,
) -> PyResult<Bound<'py, PyAny>> {
    // SAFETY: NumPy takes over the reference to the dtype. It only reads the shape, as signed numbers
    // of the same size, and refuses negative ones.
    unsafe {
        let array = PY_ARRAY_API.PyArray_NewFromDescr(
            py,
            npyffi::get_type_object(py, NpyTypes::PyArray_Type),
            T::get_dtype(py).into_dtype_ptr(),
            shape.len() as c_int,
            shape.as_ptr().cast_mut().cast(),
            null_mut(),
            elements.cast(),
            NPY_ARRAY_WRITEABLE,
            null_mut(),
        );
        Bound::from_owned_ptr_or_err(py, array)
    }
}

fn check(py: Python<'_>, status: c_int) -> PyResult<()> {
    if status < 0 { Err(PyErr::fetch(py)) } else { Ok(()) }
}
