//! The data of messages, settings and results.

pub(crate) mod msgpack;

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::de::{self, Deserialize, Deserializer};
use serde::ser::{self, Serialize, Serializer};

use crate::{Array, DataType, Quantity, Unit, UnitError};

/// Anything that a port can carry. A clone shares its contents.
///
/// It serialises in the form that `result.json` has: arrays as nested lists, and numbers that
/// JSON lacks as the strings `"NaN"`, `"Infinity"` and `"-Infinity"`. To a binary format it
/// serialises without loss, and only from one does it deserialise.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// No value, such as JSON's `null`.
    #[default]
    Nil,
    /// True or false.
    Bool(bool),
    /// A whole number.
    I64(i64),
    /// A real number.
    F64(f64),
    /// Text.
    String(Arc<str>),
    /// Raw bytes.
    Bytes(Arc<Vec<u8>>),
    /// An array of double-precision numbers.
    F64Array(Array<f64>),
    /// An array of single-precision numbers.
    F32Array(Array<f32>),
    /// An array of 64-bit integers.
    I64Array(Array<i64>),
    /// An array of 32-bit integers.
    I32Array(Array<i32>),
    /// Values in order.
    List(Arc<Vec<Value>>),
    /// Values by name.
    Map(Arc<BTreeMap<String, Value>>),
}

impl Value {
    /// The narrowest port type that carries this value.
    #[inline]
    pub fn data_type(&self) -> DataType {
        match self {
            Self::Bool(_) => DataType::Bool,
            Self::I64(_) => DataType::I64,
            Self::F64(_) => DataType::F64,
            Self::String(_) => DataType::String,
            Self::Bytes(_) => DataType::Bytes,
            Self::F64Array(_) => DataType::F64Array,
            Self::F32Array(_) => DataType::F32Array,
            Self::I64Array(_) => DataType::I64Array,
            Self::I32Array(_) => DataType::I32Array,
            Self::Nil | Self::List(_) | Self::Map(_) => DataType::Any,
        }
    }

    /// The number, if this is a real or a whole one.
    #[inline]
    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::F64(x) => Some(x),
            Self::I64(n) => Some(n as f64),
            _ => None,
        }
    }

    /// The text, if this is a string.
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::String(text) => Some(text),
            _ => None,
        }
    }

    /// The quantity that a text spells. It needs a space, so that a label such as `3d` stays text.
    pub fn as_quantity(&self) -> Option<Quantity> {
        let text = self.as_str()?;
        text.trim().split_once(' ')?.0.parse::<f64>().ok()?;
        text.parse().ok()
    }

    /// Turns each quantity in it into a number in `unit`, or in SI units without one.
    pub fn in_unit(&self, unit: Option<&Unit>) -> Result<Self, UnitError> {
        Ok(match (self, unit) {
            (Self::String(text), Some(unit)) => text.parse::<Quantity>()?.to(unit)?.into(),
            (Self::List(items), _) => {
                items.iter().map(|item| item.in_unit(unit)).collect::<Result<Vec<_>, _>>()?.into()
            }
            (Self::Map(entries), _) => {
                let converted = entries.iter().map(|(key, item)| Ok((key.clone(), item.in_unit(unit)?)));
                converted.collect::<Result<BTreeMap<_, _>, _>>()?.into()
            }
            _ => self.as_quantity().map_or_else(|| self.clone(), |quantity| quantity.to_si().into()),
        })
    }

    /// A few words for an error message, such as `the number 2.5` or `a list of 3`.
    pub fn describe(&self) -> String {
        let array = |shape: &[usize]| format!("an {} array of shape {shape:?}", self.data_type());
        match self {
            Self::Nil => "nil".into(),
            Self::Bool(b) => b.to_string(),
            Self::I64(n) => format!("the number {n}"),
            Self::F64(x) => format!("the number {x:?}"),
            Self::String(text) if text.len() <= 60 => format!("the text {text:?}"),
            Self::String(text) => format!("a text of {} bytes", text.len()),
            Self::Bytes(bytes) => format!("{} bytes", bytes.len()),
            Self::F64Array(a) => array(a.shape()),
            Self::F32Array(a) => array(a.shape()),
            Self::I64Array(a) => array(a.shape()),
            Self::I32Array(a) => array(a.shape()),
            Self::List(items) => format!("a list of {}", items.len()),
            Self::Map(entries) => format!("a map of {}", entries.len()),
        }
    }

    /// The bytes that the contents hold outside the value itself.
    #[inline]
    pub(crate) fn heap_size(&self) -> usize {
        match self {
            Self::Nil | Self::Bool(_) | Self::I64(_) | Self::F64(_) => 0,
            Self::String(text) => text.len(),
            Self::Bytes(bytes) => bytes.len(),
            Self::F64Array(a) => size_of_val(a.as_slice()),
            Self::F32Array(a) => size_of_val(a.as_slice()),
            Self::I64Array(a) => size_of_val(a.as_slice()),
            Self::I32Array(a) => size_of_val(a.as_slice()),
            Self::List(items) => items.iter().map(|v| size_of::<Self>() + v.heap_size()).sum(),
            Self::Map(entries) => {
                let entry = size_of::<(String, Self)>();
                entries.iter().map(|(key, v)| entry + key.len() + v.heap_size()).sum()
            }
        }
    }
}

macro_rules! value_from {
    ($($source:ty => |$x:ident| $value:expr,)*) => {$(
        impl From<$source> for Value {
            #[inline]
            fn from($x: $source) -> Self {
                $value
            }
        }
    )*};
}

value_from! {
    bool => |b| Self::Bool(b),
    i32 => |n| Self::I64(n.into()),
    i64 => |n| Self::I64(n),
    usize => |n| i64::try_from(n).map_or(Self::F64(n as f64), Self::I64),
    f64 => |x| Self::F64(x),
    &str => |text| Self::String(text.into()),
    String => |text| Self::String(text.into()),
    Arc<Vec<u8>> => |bytes| Self::Bytes(bytes),
    Array<f64> => |a| Self::F64Array(a),
    Array<f32> => |a| Self::F32Array(a),
    Array<i64> => |a| Self::I64Array(a),
    Array<i32> => |a| Self::I32Array(a),
    Vec<f64> => |elements| Self::F64Array(elements.into()),
    Vec<Value> => |items| Self::List(Arc::new(items)),
    BTreeMap<String, Value> => |entries| Self::Map(Arc::new(entries)),
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_msgpack(<&[u8]>::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if !serializer.is_human_readable() {
            return serializer.serialize_bytes(&self.to_msgpack().map_err(ser::Error::custom)?);
        }
        match self {
            Self::Nil => serializer.serialize_unit(),
            Self::Bool(b) => serializer.serialize_bool(*b),
            Self::I64(n) => serializer.serialize_i64(*n),
            Self::F64(x) if x.is_finite() => serializer.serialize_f64(*x),
            Self::F64(x) if x.is_nan() => serializer.serialize_str("NaN"),
            Self::F64(x) => serializer.serialize_str(if *x > 0.0 { "Infinity" } else { "-Infinity" }),
            Self::String(text) => serializer.serialize_str(text),
            Self::Bytes(bytes) => serializer.serialize_bytes(bytes),
            Self::F64Array(a) => Rows::of(a, Self::F64).serialize(serializer),
            Self::F32Array(a) => Rows::of(a, |x| Self::F64(x.into())).serialize(serializer),
            Self::I64Array(a) => Rows::of(a, Self::I64).serialize(serializer),
            Self::I32Array(a) => Rows::of(a, Self::from).serialize(serializer),
            Self::List(items) => serializer.collect_seq(items.iter()),
            Self::Map(entries) => serializer.collect_map(entries.iter()),
        }
    }
}

/// An array, or a part of one, seen as nested lists.
struct Rows<'a, T> {
    shape: &'a [usize],
    elements: &'a [T],
    scalar: fn(T) -> Value,
}

impl<'a, T: Copy> Rows<'a, T> {
    fn of(array: &'a Array<T>, scalar: fn(T) -> Value) -> Self {
        Self { shape: array.shape(), elements: array.as_slice(), scalar }
    }
}

impl<T: Copy> Serialize for Rows<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (shape, scalar) = (&self.shape[1..], self.scalar);
        if shape.is_empty() || self.elements.is_empty() {
            return serializer.collect_seq(self.elements.iter().map(|&x| scalar(x)));
        }
        let rows = self.elements.chunks(shape.iter().product());
        serializer.collect_seq(rows.map(|elements| Rows { shape, elements, scalar }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_keeps_an_arrays_shape_and_names_the_numbers_it_lacks() {
        let array = Array::new([2, 2], vec![1.0, f64::NAN, f64::NEG_INFINITY, -0.0]).unwrap();
        let json = serde_json::to_string(&Value::from(array)).unwrap();
        assert_eq!(json, r#"[[1.0,"NaN"],["-Infinity",-0.0]]"#);
    }
}
