//! Reads the settings `outputs`, `tolerance` and `relative_tolerance`.

use titin_core::{Setup, Value, suggest};
use titin_evaluate::{Entry, Reduction, Response, Shape};

use crate::design::Output;
use crate::scheduler::MOST_NUMBERS;

/// Variances near the square of a smaller tolerance would underflow.
const SMALLEST: f64 = 1e-140;

/// What the model must give, and what is asked of each.
pub fn read(setup: &mut Setup) -> (Vec<Response>, Vec<Output>) {
    let list: Vec<Value> = setup.setting("outputs", "what is estimated").required();
    if list.is_empty() {
        setup.reject("outputs", "must name at least one, such as `{ \"drag\" }`");
    }
    let mut names = Vec::new();
    let both = Entry::read_all(setup, "outputs", &list, &["count", "range", "reduce"], |entry| {
        let (name, range) = (entry.name.clone(), entry.number("range")?);
        if names.contains(&name) {
            return Err("is named twice".into());
        } else if range.is_some_and(|range| range < 0.0) {
            return Err("must not have a negative `range`".into());
        }
        names.push(name.clone());
        let shape = entry.count("count", MOST_NUMBERS)?.map_or(Shape::Any, Shape::List);
        let reduction = entry.choice("reduce", &Reduction::NAMES)?.unwrap_or_default();
        Ok((Response { name: name.clone(), shape, reduction }, Output { name, range, ..Output::default() }))
    });
    let (responses, mut outputs): (Vec<_>, Vec<_>) = both.into_iter().unzip();
    let absolute = tolerances(setup, "tolerance", "the error that will do", &outputs);
    let relative = tolerances(setup, "relative_tolerance", "the same, as a share of the statistic", &outputs);
    for ((output, absolute), relative) in outputs.iter_mut().zip(absolute).zip(relative) {
        (output.tolerance, output.relative_tolerance) = (absolute, relative);
    }
    (responses, outputs)
}

/// One number for all outputs, or a table by their names. Either way a resume may change it.
fn tolerances(setup: &mut Setup, setting: &str, about: &'static str, outputs: &[Output]) -> Vec<Option<f64>> {
    let positive = |value: &Value| {
        let number = value.as_f64().or_else(|| value.as_str()?.trim().parse().ok());
        number.filter(|x| (SMALLEST..f64::INFINITY).contains(x)).ok_or_else(|| {
            format!(
                "must be a positive number from {SMALLEST:e}, or a table of them by output, not {}",
                value.describe()
            )
        })
    };
    let names = || outputs.iter().map(|output| output.name.as_str());
    let found = match setup.setting(setting, about).limit().optional::<Value>() {
        None => Ok(vec![None; outputs.len()]),
        Some(Value::Map(each)) => match each.keys().find(|key| names().all(|name| name != *key)) {
            Some(key) if !outputs.is_empty() => {
                Err(format!("names `{key}`, which is no output; {}", suggest(key, names())))
            }
            _ => names().map(|name| each.get(name).map(positive).transpose()).collect(),
        },
        Some(all) => positive(&all).map(|all| vec![Some(all); outputs.len()]),
    };
    found.unwrap_or_else(|complaint| {
        setup.reject(setting, complaint);
        Vec::new()
    })
}
