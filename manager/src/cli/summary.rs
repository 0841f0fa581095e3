//! The few lines that a finished run prints.

use std::io::{self, Write};
use std::path::Path;

use titin_core::Value;

use crate::Outcome;
use crate::diagnostic::printable;

const MOST_LINES: usize = 30;
/// A list, map or array with more items is only described.
const MOST_ITEMS: usize = 8;
const WIDEST_VALUE: usize = 100;

pub(super) fn write(outcome: &Outcome, folder: &Path, out: &mut dyn Write) -> io::Result<()> {
    // A set's many members must not crowd the others out.
    let (members, others): (Vec<_>, Vec<_>) =
        outcome.results().partition(|(instance, _)| instance.ends_with(']'));
    let mut results = (others.into_iter().chain(members))
        .flat_map(|(instance, values)| {
            values.iter().map(move |(name, value)| (format!("{instance}.{name}"), value))
        })
        .flat_map(lines);
    for (name, value) in results.by_ref().take(MOST_LINES) {
        writeln!(out, "{} = {}", printable(&name), brief(value))?;
    }
    match results.count() {
        0 => {}
        more => writeln!(out, "and {more} more results")?,
    }
    let page = folder.join(crate::report::PAGE);
    if page.is_file() {
        writeln!(out, "the report is {}", page.display())?;
    }
    writeln!(
        out,
        "finished in {:.3} s; the run is in {}",
        outcome.wall_time().as_secs_f64(),
        folder.display()
    )
}

/// A small map of maps, such as means with their errors, gets a line for each.
fn lines((name, value): (String, &Value)) -> Vec<(String, &Value)> {
    match value {
        Value::Map(entries)
            if (1..=MOST_ITEMS).contains(&entries.len())
                && entries.values().all(|own| matches!(own, Value::Map(_))) =>
        {
            entries.iter().map(|(key, own)| (format!("{name}.{key}"), own)).flat_map(chief).collect()
        }
        _ => vec![(name, value)],
    }
}

/// Of an estimate's many statistics, those that answer the question.
fn chief((name, value): (String, &Value)) -> Vec<(String, &Value)> {
    let part = |key| match value {
        Value::Map(entries) if entries.len() > MOST_ITEMS => {
            Some((format!("{name}.{key}"), entries.get(key)?))
        }
        _ => None,
    };
    ["mean", "error", "sd"]
        .into_iter()
        .map(part)
        .collect::<Option<_>>()
        .unwrap_or_else(|| vec![(name, value)])
}

pub(super) fn brief(value: &Value) -> String {
    let items = match value {
        Value::List(items) => items.len(),
        Value::Map(entries) => entries.len(),
        Value::Bytes(bytes) => bytes.len(),
        Value::F64Array(array) => array.len(),
        Value::F32Array(array) => array.len(),
        Value::I64Array(array) => array.len(),
        Value::I32Array(array) => array.len(),
        _ => 1,
    };
    let json = (items <= MOST_ITEMS).then(|| serde_json::to_string(value).ok()).flatten();
    json.filter(|json| json.len() <= WIDEST_VALUE).unwrap_or_else(|| format!("({})", value.describe()))
}
