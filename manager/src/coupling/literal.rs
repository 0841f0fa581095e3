//! A value as the text that `--set` reads back exactly.

use std::collections::BTreeMap;

use titin_core::{Array, Value};

use crate::diagnostic::Diagnostic;

/// Each name with its text for `--set NAME=TEXT`.
pub(crate) fn texts(values: &BTreeMap<String, Value>) -> Result<Vec<(&str, String)>, Diagnostic> {
    values.iter().map(|(name, value)| Ok((&**name, text(name, value)?))).collect()
}

/// Those as a script's overrides.
pub(crate) fn borrowed<'a>(texts: &'a [(&str, String)]) -> Vec<(&'a str, &'a str)> {
    texts.iter().map(|(name, text)| (*name, &**text)).collect()
}

fn text(name: &str, value: &Value) -> Result<String, Diagnostic> {
    match value {
        Value::String(text) => Ok(text.to_string()),
        Value::I64(n) => Ok(n.to_string()),
        Value::F64(x) => Ok(format!("{x:?}")),
        Value::Bytes(_) => Err(Diagnostic::error(format!("the parameter `{name}` is bytes"))
            .advise("decode them, or pass the path of a file")),
        _ => Ok(lua(value)),
    }
}

fn lua(value: &Value) -> String {
    match value {
        Value::Bool(b) => b.to_string(),
        // In decimals, Lua would read the lowest as the negative of a real.
        Value::I64(i64::MIN) => format!("{:#x}", i64::MIN),
        Value::I64(n) => n.to_string(),
        Value::F64(x) if x.is_finite() => format!("{x:?}"),
        Value::F64(x) if x.is_nan() => "0/0".into(),
        Value::F64(x) => format!("{}/0", x.signum()),
        Value::String(text) => quoted(text.as_bytes()),
        Value::Bytes(bytes) => quoted(bytes),
        Value::F64Array(array) => rows(array, Value::from),
        Value::F32Array(array) => rows(array, |x| f64::from(x).into()),
        Value::I64Array(array) => rows(array, Value::from),
        Value::I32Array(array) => rows(array, Value::from),
        Value::List(items) => table(items.iter().map(lua)),
        Value::Map(entries) => {
            table(entries.iter().map(|(key, item)| format!("[{}]={}", quoted(key.as_bytes()), lua(item))))
        }
        _ => "nil".into(),
    }
}

/// With semicolons, since each text between commas would be looked up as a folder.
fn table(items: impl Iterator<Item = String>) -> String {
    format!("{{{}}}", items.collect::<Vec<_>>().join(";"))
}

fn rows<T: Copy>(array: &Array<T>, scalar: fn(T) -> Value) -> String {
    if array.is_empty() {
        return "{}".into();
    }
    let cells: Vec<_> = array.as_slice().iter().map(|&x| lua(&scalar(x))).collect();
    let nest = |cells: Vec<String>, &side: &usize| {
        cells.chunks(side).map(|row| table(row.iter().cloned())).collect()
    };
    array.shape().iter().rev().fold(cells, nest).concat()
}

fn quoted(bytes: &[u8]) -> String {
    format!("\"{}\"", bytes.escape_ascii())
}
