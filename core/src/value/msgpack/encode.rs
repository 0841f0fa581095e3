//! Writing a value as MessagePack.

use bytemuck::{Pod, cast_slice};
use rmp::{Marker, encode as write};

use super::{F32_ARRAY, F64_ARRAY, I32_ARRAY, I64_ARRAY, MOST_LEVELS, REALS, STUB};
use crate::{Array, Error, Result, Value};

const _: () = assert!(cfg!(target_endian = "little"), "elements are written as they lie in memory");

/// Up to this size, copying elements into a head is quicker than sending them apart.
const LARGEST_INLINE: usize = 4096;

/// Where large arrays and byte strings go, if they are to leave only stubs.
type Detached<'a> = Option<&'a mut Vec<Value>>;

/// Appends two times and a value. Its large arrays and byte strings go to `detached`.
#[inline]
pub(crate) fn encode_head(
    bytes: &mut Vec<u8>,
    times: [f64; 2],
    value: &Value,
    detached: &mut Vec<Value>,
) -> Result<()> {
    times.into_iter().for_each(|time| append_real(bytes, time));
    append(bytes, value, 0, &mut Some(detached))
}

/// What [`encode_head`] writes for two times and a real number.
#[inline(always)]
pub(crate) fn encode_reals(reals: [f64; 3]) -> [u8; REALS] {
    let mut bytes = [Marker::F64.to_u8(); REALS];
    for (place, x) in bytes.as_chunks_mut::<9>().0.iter_mut().zip(reals) {
        place[1..].copy_from_slice(&x.to_be_bytes());
    }
    bytes
}

pub(super) fn encode(value: &Value) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    append(&mut bytes, value, 0, &mut None)?;
    Ok(bytes)
}

fn append(bytes: &mut Vec<u8>, value: &Value, level: usize, detached: &mut Detached) -> Result<()> {
    if level > MOST_LEVELS {
        return Err(Error::new(format!(
            "cannot serialize lists and maps more than {MOST_LEVELS} levels deep"
        )));
    }
    if let Some(detached) = detached
        && append_stub(bytes, value)?
    {
        detached.push(value.clone());
        return Ok(());
    }
    match value {
        Value::Nil => write::write_nil(bytes)?,
        Value::Bool(b) => write::write_bool(bytes, *b)?,
        Value::I64(n) => _ = write::write_sint(bytes, *n)?,
        Value::F64(x) => append_real(bytes, *x),
        Value::String(text) => append_text(bytes, text)?,
        Value::Bytes(raw) => {
            write::write_bin_len(bytes, length(raw.len())?)?;
            bytes.extend_from_slice(raw);
        }
        Value::F64Array(a) => append_array(bytes, F64_ARRAY, a)?,
        Value::F32Array(a) => append_array(bytes, F32_ARRAY, a)?,
        Value::I64Array(a) => append_array(bytes, I64_ARRAY, a)?,
        Value::I32Array(a) => append_array(bytes, I32_ARRAY, a)?,
        Value::List(items) => {
            write::write_array_len(bytes, length(items.len())?)?;
            items.iter().try_for_each(|item| append(bytes, item, level + 1, detached))?;
        }
        Value::Map(entries) => {
            write::write_map_len(bytes, length(entries.len())?)?;
            for (name, item) in entries.iter() {
                append_text(bytes, name)?;
                append(bytes, item, level + 1, detached)?;
            }
        }
    }
    Ok(())
}

/// Returns false, and appends nothing, unless the value is worth detaching.
fn append_stub(bytes: &mut Vec<u8>, value: &Value) -> Result<bool> {
    let (extension, shape) = match value {
        Value::Bytes(raw) => (0, &[raw.len()][..]),
        Value::F64Array(a) => (F64_ARRAY, a.shape()),
        Value::F32Array(a) => (F32_ARRAY, a.shape()),
        Value::I64Array(a) => (I64_ARRAY, a.shape()),
        Value::I32Array(a) => (I32_ARRAY, a.shape()),
        _ => return Ok(false),
    };
    let large = value.heap_size() > LARGEST_INLINE;
    if large {
        append_shape(bytes, STUB + extension, shape, 0)?;
    }
    Ok(large)
}

#[inline]
fn append_real(bytes: &mut Vec<u8>, x: f64) {
    bytes.push(Marker::F64.to_u8());
    bytes.extend_from_slice(&x.to_be_bytes());
}

fn append_text(bytes: &mut Vec<u8>, text: &str) -> Result<()> {
    write::write_str_len(bytes, length(text.len())?)?;
    bytes.extend_from_slice(text.as_bytes());
    Ok(())
}

fn append_array<T: Pod>(bytes: &mut Vec<u8>, extension: i8, array: &Array<T>) -> Result<()> {
    append_shape(bytes, extension, array.shape(), size_of_val(array.as_slice()))?;
    bytes.extend_from_slice(cast_slice(array.as_slice()));
    Ok(())
}

/// Starts an extension value that has `rest` bytes after its shape.
fn append_shape(bytes: &mut Vec<u8>, extension: i8, shape: &[usize], rest: usize) -> Result<()> {
    let size = 1 + 8 * shape.len() + rest;
    write::write_ext_meta(bytes, length(size)?, extension)?;
    bytes.reserve(size);
    bytes.push(shape.len() as u8);
    shape.iter().for_each(|&side| bytes.extend_from_slice(&(side as u64).to_le_bytes()));
    Ok(())
}

fn length(size: usize) -> Result<u32> {
    size.try_into().map_err(|_| {
        Error::new(format!(
            "cannot serialize a part of size {size}: MessagePack's limit is 4 GiB; send it in pieces"
        ))
    })
}
