//! Numbers and arrays of every element type, seen alike as a run of `f64`.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use titin_core::DataType::{self, F32Array, F64, F64Array, I32Array, I64, I64Array};
use titin_core::{Array, Error, Result, Value};

/// The types whose values can be averaged without changing type.
pub(crate) const REAL_TYPES: &[DataType] = &[F64, F64Array, F32Array];
/// The arrays among them.
pub(crate) const REAL_ARRAYS: &[DataType] = &[F64Array, F32Array];
/// Every number and array. A plain list takes the first type that fits, so reals come first.
pub(crate) const NUMERIC_TYPES: &[DataType] = &[F64, I64, F64Array, F32Array, I64Array, I32Array];

/// How a run of reals makes a value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Layout {
    /// Empty for a number.
    pub shape: Vec<usize>,
    single_precision: bool,
}

impl Layout {
    pub fn fill(&self, elements: Vec<f64>) -> Result<Value> {
        Ok(match (self.shape.as_slice(), elements.as_slice()) {
            ([], &[number]) => number.into(),
            (shape, _) if self.single_precision => {
                Array::new(shape, elements.iter().map(|&x| x as f32).collect())?.into()
            }
            (shape, _) => Array::new(shape, elements)?.into(),
        })
    }

    /// Fails unless a value of the layout `other` can be combined with one of this.
    pub fn admit(&self, other: &Self) -> Result<()> {
        if self.shape == other.shape {
            return Ok(());
        }
        let (first, second) = (self.describe(), other.describe());
        Err(Error::new(format!("cannot combine {first} with {second}; every message needs the same shape")))
    }

    fn describe(&self) -> String {
        if self.shape.is_empty() { "a number".into() } else { format!("an array of shape {:?}", self.shape) }
    }
}

/// A value's elements, borrowed if they are `f64` already.
pub(crate) struct Reals<'a> {
    pub layout: Layout,
    pub elements: Cow<'a, [f64]>,
}

impl<'a> Reals<'a> {
    pub fn of(value: &'a Value) -> Result<Self> {
        let (shape, elements): (&[usize], Cow<[f64]>) = match value {
            Value::F64(x) => (&[], std::slice::from_ref(x).into()),
            Value::I64(n) => (&[], vec![*n as f64].into()),
            Value::F64Array(a) => (a.shape(), a.as_slice().into()),
            Value::F32Array(a) => (a.shape(), a.as_slice().iter().map(|&x| x.into()).collect()),
            Value::I64Array(a) => (a.shape(), a.as_slice().iter().map(|&n| n as f64).collect()),
            Value::I32Array(a) => (a.shape(), a.as_slice().iter().map(|&n| n.into()).collect()),
            _ => return Err(Error::new(format!("expected a number or an array, not {}", value.describe()))),
        };
        let layout = Layout { shape: shape.into(), single_precision: value.data_type() == F32Array };
        Ok(Self { layout, elements })
    }
}

/// The point on the line that is `from` at 0 and `to` at 1.
pub(super) fn blend(from: &Value, to: &Value, fraction: f64) -> Result<Value> {
    let (from, to) = (Reals::of(from)?, Reals::of(to)?);
    from.layout.admit(&to.layout)?;
    let pairs = from.elements.iter().zip(to.elements.iter());
    to.layout.fill(pairs.map(|(a, b)| a + fraction * (b - a)).collect())
}
