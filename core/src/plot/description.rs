//! A plot as the map that Lua and the other languages give.

use super::{Axis, Plot};
use crate::{Array, Error, Result, Value, suggest};

const KEYS: [&str; 10] = ["kind", "x", "y", "z", "series", "x_label", "y_label", "z_label", "x_log", "y_log"];
const TRADE_OFF_KEYS: [&str; 3] = ["kind", "axes", "rows"];
const AXIS_KEYS: [&str; 3] = ["name", "better", "categories"];
const KINDS: [&str; 4] = ["line", "scatter", "heat_map", "trade_offs"];
const TABLE: &str = "a two-dimensional array, or rows of one length";

impl Plot {
    /// Reads a map with the keys `kind` (`line`, the default, `scatter` or `heat_map`); the arrays or
    /// lists `x`, `y` and, for a heat map, the two-dimensional `z`; the texts `series`, `x_label`,
    /// `y_label` and `z_label`; and the flags `x_log` and `y_log`. An axis that is left out counts from 1.
    ///
    /// The kind `trade_offs` has only `axes` and `rows`. Each axis is a name, or a map with a `name` and
    /// perhaps `better` (`lower` or `higher`) and a list of `categories`.
    pub fn from_value(value: &Value) -> Result<Self> {
        read(value).map_err(Error::plain)
    }
}

fn read(value: &Value) -> Result<Plot, String> {
    let Value::Map(map) = value else {
        return Err(format!("a plot is a map with keys such as `x` and `y`, not {}", value.describe()));
    };
    let given = |key| entry(value, key);
    if given("kind").and_then(Value::as_str) == Some("trade_offs") {
        only("a plot of trade-offs", map.keys(), &TRADE_OFF_KEYS)?;
        return trade_offs(value);
    }
    if given("axes").is_some() {
        return Err("only the kind `trade_offs` has `axes`".into());
    }
    only("a plot", map.keys(), &KEYS)?;
    let text =
        |key| given(key).map_or(Ok(""), |value| value.as_str().ok_or_else(|| wrong(key, "a text", value)));
    let flag = |key| match given(key) {
        None => Ok(false),
        Some(Value::Bool(flag)) => Ok(*flag),
        Some(other) => Err(wrong(key, "true or false", other)),
    };
    let array = |key, rank, due| {
        let read = |value| numbers(value, rank).ok_or_else(|| wrong(key, due, value));
        given(key).map(read).transpose()
    };
    let axis = |key| array(key, 1, "a list or a one-dimensional array of numbers");
    let or_counting =
        |axis: Option<Array<f64>>, n| axis.unwrap_or_else(|| (1..=n).map(|i| i as f64).collect());

    let (x, y, z) = (axis("x")?, axis("y")?, array("z", 2, TABLE)?);
    let plot = match (text("kind")?, z) {
        ("heat_map", Some(z)) if z.is_empty() => {
            Plot::heat_map(&[], &[], &Array::new([0, 0], vec![]).unwrap_or(z))
        }
        ("heat_map", Some(z)) => {
            let (x, y) = (or_counting(x, z.shape()[1]), or_counting(y, z.shape()[0]));
            Plot::heat_map(x.as_slice(), y.as_slice(), &z)
        }
        ("heat_map", None) => return Err("a heat map needs `z`".into()),
        ("" | "line" | "scatter", Some(_)) => return Err("only the kind `heat_map` has a `z`".into()),
        (kind @ ("" | "line" | "scatter"), None) => {
            let y = y.ok_or("a plot needs `y`")?;
            let draw = if kind == "scatter" { Plot::scatter } else { Plot::line };
            draw(or_counting(x, y.len()).as_slice(), y.as_slice())
        }
        (kind, _) => return Err(format!("there is no kind of plot `{kind}`; {}", suggest(kind, KINDS))),
    };
    let plot = plot.map_err(|error| error.to_string())?.series(text("series")?);
    let plot = plot.x_label(text("x_label")?).y_label(text("y_label")?).z_label(text("z_label")?);
    Ok(Plot { x_log: flag("x_log")?, y_log: flag("y_log")?, ..plot })
}

fn trade_offs(plot: &Value) -> Result<Plot, String> {
    let needed = |key| entry(plot, key).ok_or_else(|| format!("a plot of trade-offs needs `{key}`"));
    let (axes, rows) = (needed("axes")?, needed("rows")?);
    let Value::List(axes) = axes else { return Err(wrong("axes", "a list", axes)) };
    let axes: Vec<_> = axes.iter().map(trade_off_axis).collect::<Result<_, _>>()?;
    let table = numbers(rows, 2).ok_or_else(|| wrong("rows", TABLE, rows))?;
    let rows: Vec<_> = table.as_slice().chunks(table.shape()[1].max(1)).map(<[f64]>::to_vec).collect();
    Plot::trade_offs(&axes, &rows).map_err(|error| error.to_string())
}

fn trade_off_axis(value: &Value) -> Result<Axis, String> {
    if let Value::Map(map) = value {
        only("an axis", map.keys(), &AXIS_KEYS)?;
    }
    let name = entry(value, "name").unwrap_or(value).as_str();
    let axis = Axis::new(name.ok_or("an axis is a text, or a map with a text as its `name`")?);
    let axis = match entry(value, "better").map(|better| (better.as_str(), better)) {
        None => axis,
        Some((Some("lower"), _)) => axis.minimized(),
        Some((Some("higher"), _)) => axis.maximized(),
        Some((_, other)) => return Err(wrong("better", "`lower` or `higher`", other)),
    };
    let Some(categories) = entry(value, "categories") else { return Ok(axis) };
    let labels: Option<Vec<_>> = match categories {
        Value::List(labels) => labels.iter().map(|label| label.as_str().map(String::from)).collect(),
        _ => None,
    };
    Ok(axis.categories(&labels.ok_or_else(|| wrong("categories", "a list of texts", categories))?))
}

fn entry<'a>(value: &'a Value, key: &str) -> Option<&'a Value> {
    let Value::Map(map) = value else { return None };
    map.get(key).filter(|value| **value != Value::Nil)
}

fn only<'a>(what: &str, mut keys: impl Iterator<Item = &'a String>, known: &[&str]) -> Result<(), String> {
    keys.find(|key| !known.contains(&key.as_str())).map_or(Ok(()), |key| {
        Err(format!("{what} has no key `{key}`; {}", suggest(key, known.iter().copied())))
    })
}

fn wrong(key: &str, due: &str, value: &Value) -> String {
    format!("`{key}` must be {due}, not {}", value.describe())
}

/// Any array or nested list of numbers that has `rank` dimensions.
fn numbers(value: &Value, rank: usize) -> Option<Array<f64>> {
    let array = match value {
        Value::F64Array(array) => array.clone(),
        Value::F32Array(array) => array.map(|&x| x.into()),
        Value::I64Array(array) => array.map(|&n| n as f64),
        Value::I32Array(array) => array.map(|&n| n.into()),
        Value::List(items) if rank == 1 => items.iter().map(Value::as_f64).collect::<Option<_>>()?,
        Value::List(items) => {
            let rows: Vec<_> = items.iter().map(|row| numbers(row, 1)).collect::<Option<_>>()?;
            let width = rows.first().map_or(0, Array::len);
            rows.iter().all(|row| row.len() == width).then_some(())?;
            let elements = rows.iter().flat_map(Array::as_slice).copied().collect();
            Array::new([rows.len(), width], elements).ok()?
        }
        _ => return None,
    };
    (array.shape().len() == rank).then_some(array)
}
