//! Python objects as Titin's values, and back.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use numpy::{PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{
    PyBool, PyByteArray, PyBytes, PyDict, PyFloat, PyInt, PyList, PyMapping, PyRange, PyString, PyTuple,
};
use pyo3::{IntoPyObjectExt, intern};
use titin_core::{DataType, Quantity, Value};

use crate::arrays;
use crate::errors::raise;

const MAX_DEPTH: usize = 64;
const MAX_ITEMS: usize = 50_000_000;

/// `port` is the type that an array should get. It may run any Python code.
#[inline]
pub(crate) fn from_python(object: &Bound<'_, PyAny>, port: DataType) -> PyResult<Value> {
    match object.cast_exact::<PyFloat>() {
        Ok(x) => Ok(x.value().into()),
        Err(_) => Reader::default().value(object, port, 0),
    }
}

pub(crate) fn to_python(py: Python<'_>, value: Value) -> PyResult<Bound<'_, PyAny>> {
    match value {
        Value::Nil => Ok(py.None().into_bound(py)),
        Value::Bool(b) => b.into_bound_py_any(py),
        Value::I64(n) => n.into_bound_py_any(py),
        Value::F64(x) => x.into_bound_py_any(py),
        Value::String(text) => (*text).into_bound_py_any(py),
        Value::Bytes(bytes) => Ok(PyBytes::new(py, &bytes).into_any()),
        Value::F64Array(array) => arrays::to_python(py, array),
        Value::F32Array(array) => arrays::to_python(py, array),
        Value::I64Array(array) => arrays::to_python(py, array),
        Value::I32Array(array) => arrays::to_python(py, array),
        // Taken apart, so that the arrays inside have one owner and need no copy.
        Value::List(items) => {
            let items = Arc::unwrap_or_clone(items).into_iter().map(|item| to_python(py, item));
            items.collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
        }
        Value::Map(entries) => {
            let dict = PyDict::new(py);
            for (key, item) in Arc::unwrap_or_clone(entries) {
                dict.set_item(key, to_python(py, item)?)?;
            }
            Ok(dict.into_any())
        }
        other => Err(PyTypeError::new_err(format!("Python has no type for {}", other.describe()))),
    }
}

/// Seconds, from a number or a text such as `"2 h"`.
#[inline]
pub(crate) fn seconds(time: &Bound<'_, PyAny>) -> PyResult<f64> {
    time.extract().or_else(|_: PyErr| {
        let text = time.cast::<PyString>().map_err(|_| {
            PyTypeError::new_err(format!(
                "a time is a number of seconds or a text such as '2 h', not {time:?}"
            ))
        })?;
        text.to_str()?.parse::<Quantity>().and_then(|quantity| quantity.to(&"s".parse()?)).map_err(raise)
    })
}

/// Data as MessagePack.
#[pyfunction]
pub(crate) fn pack(data: &Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
    from_python(data, DataType::Any)?.to_msgpack().map_err(raise)
}

#[derive(Default)]
struct Reader<'py> {
    items: usize,
    deepest: usize,
    /// The inner containers, by address. One that occurs many times over is read once, so that
    /// a few nested lists cannot keep this busy until they pass the limit.
    read: Option<HashMap<usize, Read<'py>>>,
}

struct Read<'py> {
    value: Value,
    items: usize,
    height: usize,
    /// Keeps the address from being used again.
    _container: Bound<'py, PyAny>,
}

impl<'py> Reader<'py> {
    fn value(&mut self, object: &Bound<'py, PyAny>, port: DataType, depth: usize) -> PyResult<Value> {
        if let Ok(x) = object.cast_exact::<PyFloat>() {
            Ok(x.value().into())
        } else if let Ok(b) = object.cast_exact::<PyBool>() {
            Ok(b.is_true().into())
        } else if object.is_none() {
            Ok(Value::Nil)
        } else if object.is_instance_of::<PyInt>() {
            let too_large =
                |_: PyErr| PyOverflowError::new_err("a whole number must fit 64 bits, with its sign");
            object.extract().map(Value::I64).map_err(too_large)
        } else if let Ok(text) = object.cast::<PyString>() {
            Ok(text.to_str()?.into())
        } else if let Ok(bytes) = object.cast::<PyBytes>() {
            Ok(Arc::new(bytes.as_bytes().to_vec()).into())
        } else if object.is_instance_of::<PyList>()
            || object.is_instance_of::<PyTuple>()
            || object.is_instance_of::<PyDict>()
        {
            self.container(object, depth + 1)
        } else if object.is_exact_instance(arrays::ndarray(object.py())?) {
            self.array(object.cast()?, port, depth)
        } else {
            self.rare(object, port, depth)
        }
    }

    fn array(&mut self, array: &Bound<'py, PyUntypedArray>, port: DataType, depth: usize) -> PyResult<Value> {
        let is_number =
            || matches!((array.dtype().kind(), array.dtype().itemsize()), (b'b' | b'i' | b'u' | b'f', ..=8));
        match array.ndim() == 0 && is_number() {
            true => self.value(&array.call_method0(intern!(array.py(), "item"))?, port, depth),
            false => arrays::from_python(array, port),
        }
    }

    fn rare(&mut self, object: &Bound<'py, PyAny>, port: DataType, depth: usize) -> PyResult<Value> {
        let py = object.py();
        if let Ok(x) = object.cast::<PyFloat>() {
            Ok(x.value().into())
        } else if let Ok(bytes) = object.cast::<PyByteArray>() {
            Ok(Arc::new(bytes.to_vec()).into())
        } else if object.is_instance_of::<PyUntypedArray>() && object.hasattr(intern!(py, "mask"))? {
            Err(PyTypeError::new_err("a masked array would lose its mask; use `filled()`"))
        } else if object.hasattr(intern!(py, "__array__"))? {
            let array = arrays::numpy(py)?.call_method1(intern!(py, "asarray"), (object,))?;
            self.array(array.cast()?, port, depth)
        } else if object.hasattr(intern!(py, "__fspath__"))? {
            Ok(py.import("os")?.call_method1("fsdecode", (object,))?.extract::<String>()?.into())
        } else if object.is_instance_of::<PyRange>() || object.cast::<PyMapping>().is_ok() {
            self.container(object, depth + 1)
        } else {
            Err(PyTypeError::new_err(format!(
                "an object of type `{}` is no data; use numbers, strings, bytes, arrays, lists and dicts",
                object.get_type().name()?
            )))
        }
    }

    fn count(&mut self, items: usize, depth: usize) -> PyResult<()> {
        (self.items, self.deepest) = (self.items.saturating_add(items), self.deepest.max(depth));
        let complaint = match (depth > MAX_DEPTH, self.items > MAX_ITEMS) {
            (true, _) => format!("a list or dict contains itself, or is nested more than {MAX_DEPTH} deep"),
            (_, true) => format!("lists and dicts hold more than {MAX_ITEMS} items in all; use an array"),
            _ => return Ok(()),
        };
        Err(PyValueError::new_err(complaint))
    }

    fn container(&mut self, container: &Bound<'py, PyAny>, depth: usize) -> PyResult<Value> {
        if depth == 1 {
            return self.contents(container, depth);
        }
        let address = container.as_ptr().addr();
        if let Some(read) = self.read.get_or_insert_default().get(&address) {
            let (value, items, height) = (read.value.clone(), read.items, read.height);
            return self.count(items, depth + height).map(|()| value);
        }
        let (before, deepest) = (self.items, std::mem::replace(&mut self.deepest, depth));
        let value = self.contents(container, depth)?;
        let (items, height) = (self.items - before, self.deepest - depth);
        let read = Read { value: value.clone(), items, height, _container: container.clone() };
        self.read.get_or_insert_default().insert(address, read);
        self.deepest = self.deepest.max(deepest);
        Ok(value)
    }

    fn contents(&mut self, container: &Bound<'py, PyAny>, depth: usize) -> PyResult<Value> {
        self.count(container.len()?, depth)?;
        let is_list = container.is_instance_of::<PyList>()
            || container.is_instance_of::<PyTuple>()
            || container.is_instance_of::<PyRange>();
        let members = container.try_iter()?;
        if is_list {
            let items = members.map(|item| self.value(&item?, DataType::Any, depth));
            return items.collect::<PyResult<Vec<_>>>().map(Value::from);
        }
        let entries = members.map(|key| {
            let key = key?;
            let name = (key.cast::<PyString>())
                .map_err(|_| PyTypeError::new_err(format!("a dict's keys must be strings, not {key:?}")))?;
            Ok((name.to_str()?.to_owned(), self.value(&container.get_item(&key)?, DataType::Any, depth)?))
        });
        entries.collect::<PyResult<BTreeMap<_, _>>>().map(Value::from)
    }
}
