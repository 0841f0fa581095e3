//! Reads the settings `inputs` and `correlations`.

use std::collections::{BTreeMap, BTreeSet};

use titin_core::{Setup, Value, suggest};
use titin_evaluate::{Entry, Kind, Signature, Variable};

use crate::inputs::{Distribution, Inputs};
use crate::normal;

const MOST_NUMBERS: usize = 10_000;
const MOST_CORRELATED: usize = 500;
/// The fourth power of a larger number is near overflow.
const LARGEST: f64 = 1e70;

/// Each law, with the keys of its table.
const LAWS: [(&str, &[&str]); 6] = [
    ("uniform", &["lower", "upper"]),
    ("normal", &["mean", "sd"]),
    ("truncated_normal", &["mean", "sd", "lower", "upper"]),
    ("log_normal", &["mean", "sd", "mu", "sigma"]),
    ("triangular", &["lower", "mode", "upper"]),
    ("discrete", &["values", "weights"]),
];

/// The model's variables, and their joint law.
pub fn read(setup: &mut Setup) -> (Vec<Variable>, Inputs) {
    let list: Vec<Value> = setup.setting("inputs", "what is uncertain").optional().unwrap_or_default();
    let keys: Vec<_> = LAWS.iter().map(|(law, _)| *law).chain(["count"]).collect();
    let mut inputs = Inputs::default();
    let variables = Entry::read_all(setup, "inputs", &list, &keys, |entry| {
        if inputs.group_names().contains(&entry.name) {
            return Err("is named twice".into());
        }
        let (variable, marginals) = input(entry)?;
        inputs.add(&entry.name, marginals);
        if inputs.dimensions() > MOST_NUMBERS {
            return Err(format!("brings the inputs to more than {MOST_NUMBERS} numbers"));
        }
        Ok(variable)
    });
    let about = "pairs of inputs, each with its correlation";
    let pairs: Vec<Value> = setup.setting("correlations", about).optional().unwrap_or_default();
    if setup.is_sound()
        && let Err(complaint) = correlate(&mut inputs, &variables, &pairs)
    {
        setup.reject("correlations", complaint);
    }
    (variables, inputs)
}

fn input(entry: &Entry) -> Result<(Variable, Vec<Distribution>), String> {
    let given: Vec<_> = LAWS.iter().filter_map(|&(law, keys)| Some((law, keys, entry.get(law)?))).collect();
    let [(law, keys, table)] = given[..] else {
        let laws = LAWS.map(|(law, _)| law).join(", ");
        return Err(format!("needs one law, as in `normal = {{ mean = 0, sd = 1 }}`; the laws are {laws}"));
    };
    let Some(table) = Entry::of_table(law, table) else {
        return Err(format!("must have a table as its `{law}`, with the keys {}", keys.join(", ")));
    };
    table.check_keys(keys)?;
    let (name, count) = (entry.name.clone(), entry.count("count", MOST_NUMBERS)?);
    if law == "discrete" {
        let (values, marginal) = discrete(&table)?;
        let typical = marginal.quantile(0.5);
        if values.len() * count.unwrap_or(1) > 100 * MOST_NUMBERS {
            return Err(format!("may have {} `values` in all its elements", 100 * MOST_NUMBERS));
        }
        let marginals = vec![marginal; count.unwrap_or(1)];
        return Ok((Variable { name, count, kind: Kind::Category(values), typical }, marginals));
    }
    let mut lists = BTreeMap::new();
    for &key in keys {
        lists.extend(table.numbers(key)?.map(|numbers| (key, numbers)));
    }
    let count = count.or(lists.values().map(Vec::len).max().filter(|&longest| longest > 1));
    let width = count.unwrap_or(1);
    if let Some((key, odd)) = lists.iter().find(|(_, list)| list.len() != 1 && list.len() != width) {
        return Err(format!("has {width} numbers, so its `{key}` cannot be a list of {}", odd.len()));
    } else if let Some((key, _)) = lists.iter().find(|(_, list)| list.iter().any(|x| x.abs() > LARGEST)) {
        return Err(format!("has a `{key}` beyond {LARGEST:e}; choose another unit"));
    }
    let element = |at: usize| continuous(law, |key| lists.get(key).map(|list| list[at % list.len()]));
    let marginals = (0..width).map(element).collect::<Result<Vec<_>, _>>()?;
    Ok((Variable { name, count, kind: Kind::Real, typical: marginals[0].quantile(0.5) }, marginals))
}

fn continuous(law: &str, get: impl Fn(&str) -> Option<f64>) -> Result<Distribution, String> {
    let need = |key| get(key).ok_or_else(|| format!("needs `{key}` in its `{law}`"));
    let spread = |key| match need(key)? {
        ..0.0 => Err(format!("must not have a negative `{key}`")),
        spread => Ok(spread),
    };
    if let Some((lower, upper)) = get("lower").zip(get("upper")).filter(|(lower, upper)| lower > upper) {
        return Err(format!("has its `lower`, {lower}, above its `upper`, {upper}"));
    }
    Ok(match law {
        "uniform" => Distribution::Uniform { lower: need("lower")?, upper: need("upper")? },
        "normal" => Distribution::Normal { mean: need("mean")?, sd: spread("sd")? },
        "truncated_normal" => {
            let (mean, sd) = (need("mean")?, spread("sd")?);
            let (lower, upper) =
                (get("lower").unwrap_or(-f64::INFINITY), get("upper").unwrap_or(f64::INFINITY));
            if sd == 0.0 {
                return Err("must have a positive `sd`".into());
            } else if !normal::cdf((upper - mean).min(mean - lower) / sd).is_normal() {
                return Err("has its bounds more than 37 `sd` from its `mean`, where nothing is left".into());
            }
            Distribution::TruncatedNormal { mean, sd, lower, upper }
        }
        "log_normal" => match [get("mean").or(get("sd")), get("mu").or(get("sigma"))] {
            [None, Some(_)] => Distribution::LogNormal { mu: need("mu")?, sigma: spread("sigma")? },
            [Some(_), None] => {
                let (mean, sd) = (need("mean")?, spread("sd")?);
                let square = libm::log1p((sd / mean) * (sd / mean));
                if mean <= 0.0 || !square.is_finite() {
                    return Err("is log-normal, so its `mean` must be positive".into());
                }
                Distribution::LogNormal { mu: libm::log(mean) - square / 2.0, sigma: square.sqrt() }
            }
            _ => {
                return Err(
                    "needs either its own `mean` and `sd`, or its logarithm's `mu` and `sigma`".into()
                );
            }
        },
        _ => match (need("lower")?, need("mode")?, need("upper")?) {
            (lower, mode, upper) if (lower..=upper).contains(&mode) => {
                Distribution::Triangular { lower, mode, upper }
            }
            _ => return Err("must have its `mode` between its `lower` and its `upper`".into()),
        },
    })
}

/// The values, and the law of their position.
fn discrete(table: &Entry) -> Result<(Vec<Value>, Distribution), String> {
    let is_plain = |value: &Value| {
        matches!(value, Value::String(_) | Value::Bool(_)) || value.as_f64().is_some_and(f64::is_finite)
    };
    let values = match table.get("values") {
        Some(Value::List(values)) if !values.is_empty() && values.iter().all(is_plain) => values.to_vec(),
        Some(Value::F64Array(_)) => table.numbers("values")?.into_iter().flatten().map(Value::from).collect(),
        _ => return Err("must have a list of numbers, texts or truth values as its `values`".into()),
    };
    let mut cumulative = table.numbers("weights")?.unwrap_or_else(|| vec![1.0; values.len()]);
    let total: f64 = cumulative.iter().sum();
    if cumulative.len() != values.len() {
        return Err(format!("has {} `values`, but {} `weights`", values.len(), cumulative.len()));
    } else if !total.is_normal() || cumulative.iter().any(|&weight| weight < 0.0) {
        return Err("must have `weights` that are not negative, and not all zero".into());
    }
    let mut so_far = 0.0;
    for weight in &mut cumulative {
        so_far += *weight;
        *weight = so_far / total;
    }
    let positions = (0..values.len()).map(|position| position as f64).collect();
    Ok((values, Distribution::Discrete { values: positions, cumulative }))
}

fn correlate(inputs: &mut Inputs, variables: &[Variable], list: &[Value]) -> Result<(), String> {
    let headings = variables.iter().flat_map(|own| Signature::headings_of(&own.name, own.count));
    let numbers: BTreeMap<_, usize> = headings.zip(0..).collect();
    let find = |name: &str| {
        let advice = || suggest(name, numbers.keys());
        numbers.get(name).copied().ok_or_else(|| format!("names `{name}`, which is no input; {}", advice()))
    };
    let mut pairs = BTreeMap::new();
    for entry in list {
        let parts = if let Value::List(parts) = entry { &parts[..] } else { &[] };
        let parts = if let [a, b, r] = parts { a.as_str().zip(b.as_str()).zip(r.as_f64()) } else { None };
        let Some(((first, second), correlation)) = parts else {
            return Err("must be a list such as `{ { \"a\", \"b\", 0.5 } }`".into());
        };
        let (a, b) = (find(first)?, find(second)?);
        if a == b || pairs.insert((a.min(b), a.max(b)), correlation).is_some() {
            return Err(format!("has `{first}` with `{second}`, which is already known"));
        } else if !(-1.0..=1.0).contains(&correlation) {
            return Err(format!("must be from -1 to 1, not {correlation}"));
        }
    }
    if pairs.keys().flat_map(|&(a, b)| [a, b]).collect::<BTreeSet<_>>().len() > MOST_CORRELATED {
        return Err(format!("may link {MOST_CORRELATED} numbers"));
    }
    let pairs: Vec<_> = pairs.into_iter().map(|((a, b), correlation)| (a, b, correlation)).collect();
    let contradiction = "contradict each other: no joint law has them all, if pairs that are left out have 0";
    inputs.correlate(&pairs).map_err(|()| contradiction.into())
}
