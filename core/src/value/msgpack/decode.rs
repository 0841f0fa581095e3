//! Reading MessagePack. Memory grows with the bytes read, never with a length that they claim.

use std::collections::BTreeMap;
use std::fmt::Display;

use rmp::Marker;

use super::{Element, F32_ARRAY, F64_ARRAY, I32_ARRAY, I64_ARRAY, MOST_LEVELS, REALS, STUB, Stub};
use crate::{Array, Error, Result, Value};

pub(super) fn decode(bytes: &[u8]) -> Result<Value> {
    Reader { bytes, position: 0, attach: None }.last_value()
}

/// Reads two times and a value, with what `attach` gives in the place of each stub.
#[inline]
pub(crate) fn decode_head(bytes: &[u8], attach: &mut dyn FnMut(Stub) -> Value) -> Result<([f64; 2], Value)> {
    let mut reader = Reader { bytes, position: 0, attach: Some(attach) };
    let (Some(t), Some(next)) = (reader.real(), reader.real()) else {
        return Err(reader.refuse("a message lacks its times"));
    };
    Ok(([t, next], reader.last_value()?))
}

/// Reads a head that holds two times and a real number, unless it is another.
#[inline(always)]
pub(crate) fn decode_reals(bytes: &[u8; REALS]) -> Option<[f64; 3]> {
    let mut reader = Reader { bytes, position: 0, attach: None };
    Some([reader.real()?, reader.real()?, reader.real()?])
}

struct Reader<'a> {
    bytes: &'a [u8],
    position: usize,
    attach: Option<&'a mut dyn FnMut(Stub) -> Value>,
}

impl<'a> Reader<'a> {
    fn last_value(&mut self) -> Result<Value> {
        let value = self.value(0)?;
        if self.position < self.bytes.len() { Err(self.refuse("more follows the value")) } else { Ok(value) }
    }

    #[inline]
    fn real(&mut self) -> Option<f64> {
        let [marker, real @ ..] = *self.bytes[self.position..].first_chunk::<9>()?;
        (marker == Marker::F64.to_u8()).then(|| {
            self.position += 9;
            f64::from_be_bytes(real)
        })
    }

    fn value(&mut self, level: usize) -> Result<Value> {
        use Marker::*;
        if level > MOST_LEVELS {
            return Err(self.refuse(format!("lists and maps nest more than {MOST_LEVELS} levels deep")));
        }
        let marker = Marker::from_u8(self.take(1)?[0]);
        // The bytes after the marker hold a number's value, or anything else's length.
        let field = match marker {
            FixPos(n) | FixStr(n) | FixArray(n) | FixMap(n) => n.into(),
            U8 | I8 | Str8 | Bin8 | Ext8 => self.big_endian(1)?,
            U16 | I16 | Str16 | Bin16 | Ext16 | Array16 | Map16 => self.big_endian(2)?,
            U32 | I32 | F32 | Str32 | Bin32 | Ext32 | Array32 | Map32 => self.big_endian(4)?,
            U64 | I64 | F64 => self.big_endian(8)?,
            FixExt1 => 1,
            FixExt2 => 2,
            FixExt4 => 4,
            FixExt8 => 8,
            FixExt16 => 16,
            FixNeg(_) | Null | True | False | Reserved => 0,
        };
        let length = field as usize;
        Ok(match marker {
            Null => Value::Nil,
            True | False => (marker == True).into(),
            FixPos(_) | U8 | U16 | U32 | U64 => {
                i64::try_from(field).map_err(|_| self.refuse(format!("{field} does not fit i64")))?.into()
            }
            FixNeg(n) => Value::I64(n.into()),
            I8 => Value::I64((field as i8).into()),
            I16 => Value::I64((field as i16).into()),
            I32 => Value::I64((field as i32).into()),
            I64 => Value::I64(field as i64),
            F32 => Value::F64(f32::from_bits(field as u32).into()),
            F64 => Value::F64(f64::from_bits(field)),
            FixStr(_) | Str8 | Str16 | Str32 => {
                str::from_utf8(self.take(length)?).map_err(|_| self.refuse("a text is not UTF-8"))?.into()
            }
            Bin8 | Bin16 | Bin32 => Value::Bytes(self.take(length)?.to_vec().into()),
            FixArray(_) | Array16 | Array32 => {
                (0..length).map(|_| self.value(level + 1)).collect::<Result<Vec<_>>>()?.into()
            }
            FixMap(_) | Map16 | Map32 => self.map(length, level)?,
            FixExt1 | FixExt2 | FixExt4 | FixExt8 | FixExt16 | Ext8 | Ext16 | Ext32 => {
                self.extension(length)?
            }
            Reserved => return Err(self.refuse("0xc1 starts no value")),
        })
    }

    fn map(&mut self, length: usize, level: usize) -> Result<Value> {
        let mut entries = BTreeMap::new();
        for _ in 0..length {
            let Value::String(name) = self.value(level + 1)? else {
                return Err(self.refuse("a map's key is not a text"));
            };
            if entries.insert(name.to_string(), self.value(level + 1)?).is_some() {
                return Err(self.refuse("a map has a key twice"));
            }
        }
        Ok(entries.into())
    }

    fn extension(&mut self, length: usize) -> Result<Value> {
        let (extension, body) = (self.take(1)?[0] as i8, self.take(length)?);
        if let (STUB.., Some(attach)) = (extension, &mut self.attach) {
            return stub(extension - STUB, body)
                .map(attach)
                .ok_or_else(|| self.refuse("a stub is malformed"));
        }
        let value = match extension {
            F64_ARRAY => array(body, f64::from_le_bytes).map(Value::from),
            F32_ARRAY => array(body, f32::from_le_bytes).map(Value::from),
            I64_ARRAY => array(body, i64::from_le_bytes).map(Value::from),
            I32_ARRAY => array(body, i32::from_le_bytes).map(Value::from),
            _ => return Err(self.refuse(format!("the extension type {extension} is unknown"))),
        };
        value.ok_or_else(|| self.refuse("an array's elements do not fill its shape"))
    }

    fn big_endian(&mut self, width: usize) -> Result<u64> {
        Ok(self.take(width)?.iter().fold(0, |n, &byte| n << 8 | u64::from(byte)))
    }

    fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        let taken =
            self.bytes[self.position..].get(..length).ok_or_else(|| self.refuse("the bytes end too soon"))?;
        self.position += length;
        Ok(taken)
    }

    fn refuse(&self, cause: impl Display) -> Error {
        let (position, length) = (self.position, self.bytes.len());
        Error::new(format!("cannot deserialize at byte {position} of {length}: {cause}"))
    }
}

fn array<T: Clone, const WIDTH: usize>(body: &[u8], element: impl Fn([u8; WIDTH]) -> T) -> Option<Array<T>> {
    let (shape, elements) = shape(body)?;
    let (elements, []) = elements.as_chunks() else { return None };
    Array::new(shape, elements.iter().map(|&x| element(x)).collect()).ok()
}

fn stub(extension: i8, body: &[u8]) -> Option<Stub> {
    let (shape, []) = shape(body)? else { return None };
    let (element, width) = match extension {
        0 => (Element::Byte, 1),
        F64_ARRAY => (Element::F64, 8),
        F32_ARRAY => (Element::F32, 4),
        I64_ARRAY => (Element::I64, 8),
        I32_ARRAY => (Element::I32, 4),
        _ => return None,
    };
    let size = shape.iter().try_fold(width, |size: usize, &side| size.checked_mul(side))?;
    (size > 0).then_some(Stub { element, shape, size })
}

/// The shape that an extension value starts with, and the bytes after that.
fn shape(body: &[u8]) -> Option<(Vec<usize>, &[u8])> {
    let (&rank, rest) = body.split_first()?;
    let (sides, rest) = rest.split_at_checked(8 * usize::from(rank))?;
    let sides = sides.as_chunks().0.iter().map(|&side| u64::from_le_bytes(side).try_into().ok());
    Some((sides.collect::<Option<_>>()?, rest))
}
