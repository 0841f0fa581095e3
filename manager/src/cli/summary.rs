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
    let mut results =
        outcome.results().flat_map(|(instance, values)| values.iter().map(move |result| (instance, result)));
    for (instance, (name, value)) in results.by_ref().take(MOST_LINES) {
        writeln!(out, "{instance}.{} = {}", printable(name), brief(value))?;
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
