//! A value laid out as the cells of a row.

use std::fmt::{Debug, Write};

use titin_core::Value;

/// The shape of an array of any type.
pub(super) fn shape(value: &Value) -> Option<&[usize]> {
    match value {
        Value::F64Array(array) => Some(array.shape()),
        Value::F32Array(array) => Some(array.shape()),
        Value::I64Array(array) => Some(array.shape()),
        Value::I32Array(array) => Some(array.shape()),
        _ => None,
    }
}

/// A name for each cell: `stem`, `stem_2_1` for an element, or `stem.key`. A map at the top has no stem.
pub(super) fn names(value: &Value, stem: Option<&str>) -> Vec<String> {
    let own = stem.unwrap_or("value");
    match value {
        Value::List(items) => {
            items.iter().zip(1..).flat_map(|(item, n)| names(item, Some(&format!("{own}_{n}")))).collect()
        }
        Value::Map(entries) => {
            let name = |key| stem.map_or_else(|| String::from(key), |stem| format!("{stem}.{key}"));
            entries.iter().flat_map(|(key, entry)| names(entry, Some(&name(key)))).collect()
        }
        _ => shape(value).unwrap_or_default().iter().fold(vec![own.into()], |stems, &length| {
            stems.iter().flat_map(|stem| (1..=length).map(move |n| format!("{stem}_{n}"))).collect()
        }),
    }
}

/// Whether two values have the same [`names`].
pub(super) fn are_alike(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::List(a), Value::List(b)) => {
            a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| are_alike(a, b))
        }
        (Value::Map(a), Value::Map(b)) => {
            a.keys().eq(b.keys()) && a.values().zip(b.values()).all(|(a, b)| are_alike(a, b))
        }
        (Value::List(_) | Value::Map(_), _) | (_, Value::List(_) | Value::Map(_)) => {
            names(a, None) == names(b, None)
        }
        _ => shape(a) == shape(b),
    }
}

/// Hands the text of each cell to `put`. `text` is scratch space.
pub(super) fn each<E>(
    value: &Value,
    text: &mut String,
    put: &mut impl FnMut(&str) -> Result<(), E>,
) -> Result<(), E> {
    match value {
        Value::F64(x) => put(number(x, text)),
        Value::I64(n) => put(number(n, text)),
        Value::Bool(b) => put(if *b { "true" } else { "false" }),
        Value::String(string) => put(&defused(string)),
        Value::Bytes(bytes) => put(&bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>()),
        Value::F64Array(array) => array.as_slice().iter().try_for_each(|x| put(number(x, text))),
        Value::F32Array(array) => array.as_slice().iter().try_for_each(|x| put(number(x, text))),
        Value::I64Array(array) => array.as_slice().iter().try_for_each(|n| put(number(n, text))),
        Value::I32Array(array) => array.as_slice().iter().try_for_each(|n| put(number(n, text))),
        Value::List(items) => items.iter().try_for_each(|item| each(item, text, put)),
        Value::Map(entries) => entries.values().try_for_each(|entry| each(entry, text, put)),
        _ => put(""),
    }
}

/// Hands the number in each cell to `put`, or NaN if it holds none.
pub(super) fn numbers(value: &Value, put: &mut impl FnMut(f64)) {
    match value {
        Value::F64Array(array) => array.as_slice().iter().for_each(|&x| put(x)),
        Value::F32Array(array) => array.as_slice().iter().for_each(|&x| put(x.into())),
        Value::I64Array(array) => array.as_slice().iter().for_each(|&n| put(n as f64)),
        Value::I32Array(array) => array.as_slice().iter().for_each(|&n| put(n.into())),
        Value::List(items) => items.iter().for_each(|item| numbers(item, put)),
        Value::Map(entries) => entries.values().for_each(|entry| numbers(entry, put)),
        _ => put(value.as_f64().unwrap_or(f64::NAN)),
    }
}

/// The shortest text that reads back as `x`. Unlike `Display`, `Debug` gives 1e300 an exponent.
fn number(x: impl Debug, text: &mut String) -> &str {
    text.clear();
    let _ = write!(text, "{x:?}");
    text.strip_suffix(".0").unwrap_or(text)
}

/// Puts an apostrophe before a text that a spreadsheet would run as a formula.
pub(super) fn defused(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    if is_formula { format!("'{text}") } else { text.into() }
}
