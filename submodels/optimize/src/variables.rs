//! Reads the setting `variables`.

use titin_core::{Setup, Value};
use titin_evaluate::{Entry, Kind, Variable};

use crate::search::Domain;

/// The most numbers in a point.
const MOST_NUMBERS: usize = 10_000;
/// Beyond it, a double skips whole numbers.
const LARGEST_WHOLE: f64 = (1_u64 << 53) as f64;
/// Operators square the distance between points.
const LARGEST_BOUND: f64 = 1e150;

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Real,
    Integer,
    Categorical,
}

/// The variables, and a domain for each of their numbers.
pub(crate) fn read(setup: &mut Setup) -> (Vec<Variable>, Vec<Domain>) {
    let list: Vec<Value> = setup.setting("variables", "what the search may choose").required();
    if list.is_empty() {
        setup.reject("variables", "must list at least one, such as `{ name = \"x\", lower = 0, upper = 1 }`");
    }
    let (mut names, mut domains) = (Vec::new(), Vec::new());
    let keys = ["lower", "upper", "count", "type", "values"];
    let variables = Entry::read_all(setup, "variables", &list, &keys, |entry| {
        if names.contains(&entry.name) {
            return Err("is named twice".into());
        }
        names.push(entry.name.clone());
        let (variable, own) = variable(entry)?;
        domains.extend(own);
        if domains.len() > MOST_NUMBERS {
            return Err(format!("brings the variables to more than {MOST_NUMBERS} numbers"));
        }
        Ok(variable)
    });
    (variables, domains)
}

fn variable(entry: &Entry) -> Result<(Variable, Vec<Domain>), String> {
    let types = [("real", Type::Real), ("integer", Type::Integer), ("categorical", Type::Categorical)];
    let usual = if entry.get("values").is_some() { Type::Categorical } else { Type::Real };
    let (own, name) = (entry.choice("type", &types)?.unwrap_or(usual), entry.name.clone());
    let (count, lower, upper) =
        (entry.count("count", MOST_NUMBERS)?, entry.numbers("lower")?, entry.numbers("upper")?);
    if own == Type::Categorical || usual == Type::Categorical {
        if own != usual || lower.is_some() || upper.is_some() {
            return Err("needs either `lower` and `upper`, or as a categorical variable its `values`".into());
        }
        let values = categories(entry)?;
        let domains = vec![Domain::Category { count: values.len() }; count.unwrap_or(1)];
        return Ok((Variable { name, count, kind: Kind::Category(values), typical: 0.0 }, domains));
    }
    let (Some(lower), Some(upper)) = (lower, upper) else { return Err("needs `lower` and `upper`".into()) };
    let count = count.or(Some(lower.len().max(upper.len())).filter(|&longest| longest > 1));
    let width = count.unwrap_or(1);
    if let Some(odd) = [lower.len(), upper.len()].into_iter().find(|&length| length != 1 && length != width) {
        return Err(format!("has {width} numbers, so its bounds cannot be a list of {odd}"));
    }
    let domains = lower.iter().cycle().zip(upper.iter().cycle()).take(width).map(|(&lower, &upper)| {
        let is_whole = |x: f64| x.fract() == 0.0 && x.abs() <= LARGEST_WHOLE;
        match own {
            _ if lower > upper => Err(format!("has its `lower`, {lower}, above its `upper`, {upper}")),
            _ if lower.abs().max(upper.abs()) > LARGEST_BOUND => {
                Err(format!("has a bound beyond {LARGEST_BOUND:e}"))
            }
            Type::Integer if is_whole(lower) && is_whole(upper) => Ok(Domain::Integer { lower, upper }),
            Type::Integer => Err("is an integer, so its bounds must be whole numbers up to 2^53".into()),
            _ => Ok(Domain::Real { lower, upper }),
        }
    });
    let middle = (lower[0] + upper[0]) / 2.0;
    let (kind, typical) =
        if own == Type::Integer { (Kind::Integer, middle.floor()) } else { (Kind::Real, middle) };
    Ok((Variable { name, count, kind, typical }, domains.collect::<Result<_, _>>()?))
}

fn categories(entry: &Entry) -> Result<Vec<Value>, String> {
    let is_plain = |value: &Value| {
        matches!(value, Value::String(_) | Value::Bool(_)) || value.as_f64().is_some_and(f64::is_finite)
    };
    match entry.get("values") {
        Some(Value::List(values))
            if (1..=MOST_NUMBERS).contains(&values.len()) && values.iter().all(is_plain) =>
        {
            match (1..values.len()).find(|&own| values[..own].contains(&values[own])) {
                Some(own) => Err(format!("has {} twice among its `values`", values[own].describe())),
                None => Ok(values.to_vec()),
            }
        }
        _ => Err(format!(
            "must have a list of 1 to {MOST_NUMBERS} texts, numbers or truth values as its `values`"
        )),
    }
}
