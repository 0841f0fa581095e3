//! Writing a value as MessagePack.

use rmp::encode as write;

use super::{F32_ARRAY, F64_ARRAY, I32_ARRAY, I64_ARRAY, MOST_LEVELS};
use crate::{Array, Error, Result, Value};

pub(super) fn encode(value: &Value) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    append(&mut bytes, value, 0)?;
    Ok(bytes)
}

fn append(bytes: &mut Vec<u8>, value: &Value, level: usize) -> Result<()> {
    if level > MOST_LEVELS {
        return Err(Error::new(format!(
            "cannot serialize lists and maps more than {MOST_LEVELS} levels deep"
        )));
    }
    match value {
        Value::Nil => write::write_nil(bytes)?,
        Value::Bool(b) => write::write_bool(bytes, *b)?,
        Value::I64(n) => _ = write::write_sint(bytes, *n)?,
        Value::F64(x) => write::write_f64(bytes, *x)?,
        Value::String(text) => append_text(bytes, text)?,
        Value::Bytes(raw) => {
            write::write_bin_len(bytes, length(raw.len())?)?;
            bytes.extend_from_slice(raw);
        }
        Value::F64Array(a) => append_array(bytes, F64_ARRAY, a, f64::to_le_bytes)?,
        Value::F32Array(a) => append_array(bytes, F32_ARRAY, a, f32::to_le_bytes)?,
        Value::I64Array(a) => append_array(bytes, I64_ARRAY, a, i64::to_le_bytes)?,
        Value::I32Array(a) => append_array(bytes, I32_ARRAY, a, i32::to_le_bytes)?,
        Value::List(items) => {
            write::write_array_len(bytes, length(items.len())?)?;
            items.iter().try_for_each(|item| append(bytes, item, level + 1))?;
        }
        Value::Map(entries) => {
            write::write_map_len(bytes, length(entries.len())?)?;
            for (name, item) in entries.iter() {
                append_text(bytes, name)?;
                append(bytes, item, level + 1)?;
            }
        }
    }
    Ok(())
}

fn append_text(bytes: &mut Vec<u8>, text: &str) -> Result<()> {
    write::write_str_len(bytes, length(text.len())?)?;
    bytes.extend_from_slice(text.as_bytes());
    Ok(())
}

fn append_array<T: Copy, const WIDTH: usize>(
    bytes: &mut Vec<u8>,
    extension: i8,
    array: &Array<T>,
    element: impl Fn(T) -> [u8; WIDTH],
) -> Result<()> {
    let size = 1 + 8 * array.shape().len() + WIDTH * array.len();
    write::write_ext_meta(bytes, length(size)?, extension)?;
    bytes.reserve(size);
    bytes.push(array.shape().len() as u8);
    bytes.extend(array.shape().iter().flat_map(|&side| (side as u64).to_le_bytes()));
    bytes.extend(array.as_slice().iter().flat_map(|&x| element(x)));
    Ok(())
}

fn length(size: usize) -> Result<u32> {
    size.try_into().map_err(|_| {
        Error::new(format!(
            "cannot serialize a part of size {size}: MessagePack's limit is 4 GiB; send it in pieces"
        ))
    })
}
