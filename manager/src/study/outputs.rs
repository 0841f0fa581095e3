//! Finding an output such as `soil.mean[2]` among a run's results.

use std::collections::BTreeMap;

use titin_core::{Value, suggest};

/// The instance that an output's name starts with, and the rest of the name.
pub(super) fn split(output: &str) -> Result<(&str, &str), String> {
    output.split_once('.').ok_or_else(|| format!("write the output `{output}` as \"instance.result\""))
}

/// What `path` names among an instance's results: a result, then any keys and positions in it.
pub(super) fn find(results: &BTreeMap<String, Value>, path: &str) -> Result<Value, String> {
    // A key may itself have dots, as the outputs of an estimate of a coupling do.
    let ends = path.rmatch_indices(['.', '[']).map(|(at, _)| at);
    let found =
        std::iter::once(path.len()).chain(ends).find_map(|end| Some((results.get(&path[..end])?, end)));
    let Some((value, end)) = found else {
        let name = path.split(['.', '[']).next().unwrap_or(path);
        return Err(format!("there is no result `{name}`; {}", suggest(name, results.keys())));
    };
    descend(value, &path[end..])
}

fn descend(value: &Value, path: &str) -> Result<Value, String> {
    let position = path.strip_prefix('[').and_then(|rest| rest.split_once(']'));
    match (value, path.strip_prefix('.'), position) {
        _ if path.is_empty() => Ok(value.clone()),
        (Value::Map(entries), Some(rest), _) => find(entries, rest),
        (_, _, Some((position, rest))) => {
            let item = position.parse::<usize>().ok().and_then(|n| item(value, n.checked_sub(1)?));
            descend(&item.ok_or_else(|| format!("{} has no item [{position}]", value.describe()))?, rest)
        }
        _ => Err(format!("{} has no part `{path}`", value.describe())),
    }
}

fn item(value: &Value, at: usize) -> Option<Value> {
    match value {
        Value::List(items) => items.get(at).cloned(),
        Value::F64Array(array) => array.as_slice().get(at).map(|&x| x.into()),
        Value::F32Array(array) => array.as_slice().get(at).map(|&x| f64::from(x).into()),
        Value::I64Array(array) => array.as_slice().get(at).map(|&n| n.into()),
        Value::I32Array(array) => array.as_slice().get(at).map(|&n| n.into()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_goes_through_keys_and_positions() {
        let map = |key: &str, value: Value| BTreeMap::from([(key.to_owned(), value)]);
        let inner = map("soil.mean", map("mean", vec![Value::from(1.0), 2.0.into()].into()).into());
        let results = map("outputs", inner.into());
        assert_eq!(find(&results, "outputs.soil.mean.mean[2]"), Ok(2.0.into()));
        for (path, cause) in [
            ("outputs.soil.mean.mean[3]", "no item [3]"),
            ("outputs.soil.mean.mean[0]", "no item [0]"),
            ("outputs.soil.mean.mean.x", "no part `.x`"),
            ("output", "did you mean `outputs`?"),
        ] {
            assert!(find(&results, path).unwrap_err().contains(cause), "{path}");
        }
    }
}
