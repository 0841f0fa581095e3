//! The types of ports, at compile time and at run time.

use std::fmt;
use std::sync::Arc;

use crate::{Array, Value};

/// What a port carries. It displays as scripts spell it: `f64`, `i32[]`, `any`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum DataType {
    /// `f64`
    F64,
    /// `i64`
    I64,
    /// `bool`
    Bool,
    /// `string`
    String,
    /// `bytes`
    Bytes,
    /// `f64[]`, of any rank.
    F64Array,
    /// `f32[]`, of any rank.
    F32Array,
    /// `i64[]`, of any rank.
    I64Array,
    /// `i32[]`, of any rank.
    I32Array,
    /// `any`: all of the others, and nested lists and maps.
    #[default]
    Any,
}

impl DataType {
    /// Every type, in the order of their declaration.
    pub const ALL: &[Self] = &[
        Self::F64,
        Self::I64,
        Self::Bool,
        Self::String,
        Self::Bytes,
        Self::F64Array,
        Self::F32Array,
        Self::I64Array,
        Self::I32Array,
        Self::Any,
    ];

    /// The list of types that a port of this type has.
    pub fn alone(self) -> &'static [Self] {
        if self == Self::Any { &[] } else { std::slice::from_ref(&Self::ALL[self as usize]) }
    }

    /// The name that scripts use.
    pub fn name(self) -> &'static str {
        match self {
            Self::F64 => "f64",
            Self::I64 => "i64",
            Self::Bool => "bool",
            Self::String => "string",
            Self::Bytes => "bytes",
            Self::F64Array => "f64[]",
            Self::F32Array => "f32[]",
            Self::I64Array => "i64[]",
            Self::I32Array => "i32[]",
            Self::Any => "any",
        }
    }

    /// Gives `value` this type, or hands it back if it has another meaning.
    ///
    /// A whole number may become a real one and the reverse, text may become bytes, and nested
    /// lists of numbers may become an array.
    #[inline]
    pub fn coerce(self, value: Value) -> Result<Value, Value> {
        if self == Self::Any || self == value.data_type() {
            return Ok(value);
        }
        self.convert(&value).ok_or(value)
    }

    #[cold]
    fn convert(self, value: &Value) -> Option<Value> {
        Some(match (self, value) {
            (Self::F64, _) => value.as_f64()?.into(),
            (Self::I64, _) => whole(value)?.into(),
            (Self::Bytes, Value::String(text)) => Arc::new(text.as_bytes().to_vec()).into(),
            (Self::F64Array, _) => pack(value, Value::as_f64)?.into(),
            (Self::F32Array, _) => pack(value, |v| Some(v.as_f64()? as f32))?.into(),
            (Self::I64Array, _) => pack(value, whole)?.into(),
            (Self::I32Array, _) => pack(value, |v| i32::try_from(whole(v)?).ok())?.into(),
            _ => return None,
        })
    }
}

impl std::str::FromStr for DataType {
    type Err = crate::Error;

    fn from_str(name: &str) -> crate::Result<Self> {
        Self::ALL.iter().copied().find(|known| known.name() == name).ok_or_else(|| {
            let advice = crate::suggest(name, Self::ALL.iter().map(|known| known.name()));
            crate::Error::plain(format!("there is no type `{name}`; {advice}"))
        })
    }
}

impl fmt::Display for DataType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

fn whole(value: &Value) -> Option<i64> {
    const LIMIT: f64 = -(i64::MIN as f64);
    match *value {
        Value::I64(n) => Some(n),
        Value::F64(x) if x.fract() == 0.0 && (-LIMIT..LIMIT).contains(&x) => Some(x as i64),
        _ => None,
    }
}

/// Makes an array of nested lists whose rows are equally long.
fn pack<T: Clone>(value: &Value, element: fn(&Value) -> Option<T>) -> Option<Array<T>> {
    let mut shape = Vec::new();
    let mut level = vec![value];
    while let Some(Value::List(first)) = level.first() {
        shape.push(first.len());
        let mut below = Vec::with_capacity(first.len());
        for row in &level {
            match row {
                Value::List(items) if items.len() == first.len() => below.extend(items.iter()),
                _ => return None,
            }
        }
        level = below;
    }
    Array::new(shape, level.into_iter().map(element).collect::<Option<_>>()?).ok()
}

/// A Rust type that a port can carry.
///
/// Implement it for a type of your own by converting to and from a [`Value`].
pub trait Payload: Into<Value> + Send + 'static {
    /// The type that the check of a coupling compares.
    const TYPE: DataType;

    /// Takes the payload out of `value`, or hands `value` back if it is something else.
    fn from_value(value: Value) -> Result<Self, Value>;
}

impl Payload for Value {
    const TYPE: DataType = DataType::Any;

    #[inline]
    fn from_value(value: Value) -> Result<Self, Value> {
        Ok(value)
    }
}

macro_rules! payloads {
    ($($rust:ty: $variant:ident($x:ident) => $payload:expr,)*) => {$(
        impl Payload for $rust {
            const TYPE: DataType = DataType::$variant;

            #[inline]
            fn from_value(value: Value) -> Result<Self, Value> {
                match value {
                    Value::$variant($x) => Ok($payload),
                    other => Err(other),
                }
            }
        }
    )*};
}

payloads! {
    f64: F64(x) => x,
    i64: I64(n) => n,
    bool: Bool(b) => b,
    String: String(text) => text.to_string(),
    Arc<Vec<u8>>: Bytes(bytes) => bytes,
    Array<f64>: F64Array(a) => a,
    Array<f32>: F32Array(a) => a,
    Array<i64>: I64Array(a) => a,
    Array<i32>: I32Array(a) => a,
}

#[cfg(test)]
mod tests {
    use super::*;

    fn list(numbers: &[i64]) -> Value {
        numbers.iter().map(|&n| Value::from(n)).collect::<Vec<_>>().into()
    }

    #[test]
    fn nested_lists_become_an_array_only_if_they_are_rectangular() {
        let square = Value::from(vec![list(&[1, 2]), list(&[3, 4])]);
        let expected = Array::new([2, 2], vec![1.0, 2.0, 3.0, 4.0]).unwrap();
        assert_eq!(DataType::F64Array.coerce(square), Ok(expected.into()));
        let ragged = Value::from(vec![list(&[1, 2]), list(&[3])]);
        assert!(DataType::F64Array.coerce(ragged).is_err());
        assert!(DataType::F64Array.coerce(1.0.into()).is_err());
    }

    #[test]
    fn a_number_is_never_rounded_to_fit_an_integer_port() {
        assert_eq!(DataType::I64.coerce(3.0.into()), Ok(Value::I64(3)));
        assert!(DataType::I64.coerce(3.5.into()).is_err());
        assert!(DataType::I64.coerce(1e19.into()).is_err());
        assert!(DataType::I32Array.coerce(list(&[1 << 40])).is_err());
    }
}
