//! What an instance tells its user: results, statistics, plots and the log.

use std::collections::BTreeMap;

use titin_core::Value;

use crate::instance::Handle;
use crate::pointers::{Text, elements, given};
use crate::status::{Result, Status};

fn result(me: Handle, name: Text, value: impl FnOnce() -> Result<Value>) -> Status {
    me.act(|me| {
        me.program.result(name.required("the result's name")?, value()?);
        Ok(())
    })
}

/// Sets `results.INSTANCE.NAME` to a number.
#[unsafe(no_mangle)]
pub extern "C" fn titin_result_f64(me: Handle, name: Text, data: f64) -> Status {
    result(me, name, || Ok(data.into()))
}

/// Sets it to a whole number.
#[unsafe(no_mangle)]
pub extern "C" fn titin_result_i64(me: Handle, name: Text, data: i64) -> Status {
    result(me, name, || Ok(data.into()))
}

/// Sets it to a text.
#[unsafe(no_mangle)]
pub extern "C" fn titin_result_string(me: Handle, name: Text, data: Text) -> Status {
    result(me, name, || Ok(data.required("the string")?.into()))
}

/// Sets it to any value, which stays the caller's.
#[unsafe(no_mangle)]
pub extern "C" fn titin_result_value(me: Handle, name: Text, data: Option<&Value>) -> Status {
    result(me, name, || given(data, "the value").cloned())
}

/// Sets `statistics.INSTANCE.NAME`, for a number that may vary between runs.
#[unsafe(no_mangle)]
pub extern "C" fn titin_statistic_f64(me: Handle, name: Text, data: f64) -> Status {
    titin_statistic_value(me, name, Some(&data.into()))
}

/// Sets it to any value, which stays the caller's.
#[unsafe(no_mangle)]
pub extern "C" fn titin_statistic_value(me: Handle, name: Text, data: Option<&Value>) -> Status {
    me.act(|me| {
        me.program.statistic(name.required("the statistic's name")?, given(data, "the value")?.clone());
        Ok(())
    })
}

/// Adds a plot of `count` points to the report. `kind` is "line" or "scatter". The labels may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn titin_plot(
    me: Handle,
    name: Text,
    kind: Text,
    x: *const f64,
    y: *const f64,
    count: usize,
    x_label: Text,
    y_label: Text,
) -> Status {
    me.act(|me| {
        let mut plot = BTreeMap::from([("kind".to_owned(), Value::from(kind.required("the plot's kind")?))]);
        for (axis, data, label) in [("x", x, x_label), ("y", y, y_label)] {
            // SAFETY: C promises `count` points.
            plot.insert(axis.into(), unsafe { elements(data, count, axis) }?.to_vec().into());
            plot.extend(label.optional("a label")?.map(|label| (format!("{axis}_label"), label.into())));
        }
        Ok(me.program.plot(name.required("the plot's name")?, &plot.into())?)
    })
}

/// Adds any plot. `plot` is a map: `kind` ("line", "scatter" or "heat_map"), the arrays or lists `x`, `y`
/// and for a heat map the 2-D `z`, and the texts `x_label` and `y_label`.
#[unsafe(no_mangle)]
pub extern "C" fn titin_plot_value(me: Handle, name: Text, plot: Option<&Value>) -> Status {
    me.act(|me| Ok(me.program.plot(name.required("the plot's name")?, given(plot, "the plot")?)?))
}

/// Adds a line to its log, as printing does too.
#[unsafe(no_mangle)]
pub extern "C" fn titin_log(me: Handle, text: Text) -> Status {
    me.act(|me| text.lossy("the text").map(|text| me.program.log(&text)))
}

/// Tells the user, on the terminal and in `result.json`, of something that is not an error.
#[unsafe(no_mangle)]
pub extern "C" fn titin_warn(me: Handle, text: Text) -> Status {
    me.act(|me| text.lossy("the text").map(|text| me.program.warn(&text)))
}
