//! Reads the setting `start`: the points of an earlier front.

use std::collections::BTreeMap;
use std::path::Path;

use titin_core::{Setup, Value};
use titin_evaluate::{Kind, Signature, Variable};

const MOST_POINTS: usize = 100_000;

pub(crate) fn read(setup: &mut Setup, given: Option<Value>, signature: &Signature) -> Vec<Vec<f64>> {
    let points = match &given {
        _ if !setup.is_sound() => return Vec::new(),
        None => return Vec::new(),
        Some(Value::String(path)) => file(&setup.path(path), signature),
        Some(Value::List(points)) => (points.iter().zip(1..))
            .map(|(own, at)| point(own, signature).map_err(|cause| format!("in its point {at}, {cause}")))
            .collect(),
        Some(other) => Err(format!("it is {}, not a file's path or a list of points", other.describe())),
    };
    let points = points.and_then(|points: Vec<_>| match points.len() {
        0 => Err("it has no points".into()),
        1..=MOST_POINTS => Ok(points),
        count => Err(format!("it has {count} points, and may have {MOST_POINTS}")),
    });
    points.unwrap_or_else(|cause| {
        setup.reject("start", format!("cannot be used: {cause}"));
        Vec::new()
    })
}

/// Variables by name, or a member of a front that holds them.
fn point(value: &Value, signature: &Signature) -> Result<Vec<f64>, String> {
    let Value::Map(fields) = value else {
        return Err(format!("there is {} in place of a table", value.describe()));
    };
    let fields: &BTreeMap<_, _> =
        if let Some(Value::Map(inner)) = fields.get("variables") { inner } else { fields };
    let mut numbers = Vec::new();
    for variable in &signature.variables {
        let elements = match fields.get(&variable.name) {
            Some(Value::List(items)) => items.to_vec(),
            Some(Value::F64Array(array)) => array.as_slice().iter().map(|&x| x.into()).collect(),
            one => one.into_iter().cloned().collect(),
        };
        if elements.len() != variable.width() {
            return Err(format!(
                "`{}` has {} values, not {}",
                variable.name,
                elements.len(),
                variable.width()
            ));
        }
        for element in elements {
            let text = element.as_str().map(String::from).or(element.as_f64().map(|x| x.to_string()));
            numbers.push(number(variable, &text.unwrap_or_else(|| element.describe()))?);
        }
    }
    Ok(numbers)
}

fn number(variable: &Variable, cell: &str) -> Result<f64, String> {
    // A spreadsheet that puts semicolons between cells writes decimal commas.
    let parsed = cell.replacen(',', ".", 1).parse::<f64>().ok().filter(|x| x.is_finite());
    let Kind::Category(values) = &variable.kind else {
        return parsed.ok_or_else(|| format!("`{}` is {cell:?}, which is no number", variable.name));
    };
    let is_it = |value: &Value| match value {
        Value::String(label) => [Some(cell), cell.strip_prefix('\'')].contains(&Some(label.trim())),
        Value::Bool(truth) => cell.eq_ignore_ascii_case(&truth.to_string()),
        _ => parsed.is_some() && value.as_f64() == parsed,
    };
    let position = values.iter().position(is_it);
    position
        .map(|own| own as f64)
        .ok_or_else(|| format!("{cell:?} is none of the values of `{}`", variable.name))
}

fn is_comment(line: &str) -> bool {
    line.trim().is_empty() || ["#", "//", "sep="].iter().any(|start| line.starts_with(start))
}

fn file(path: &Path, signature: &Signature) -> Result<Vec<Vec<f64>>, String> {
    let text = titin_standard::text::read(path)
        .map_err(|error| error.to_string())?
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    let first = text.lines().find(|line| !is_comment(line)).unwrap_or_default();
    let points = if first.split_whitespace().all(|word| word.parse::<f64>().is_ok()) {
        let rows = text.lines().zip(1..).filter(|(line, _)| !is_comment(line));
        rows.map(|(line, at)| set_row(line, signature).map_err(|cause| (at, cause))).collect()
    } else {
        table(&text, first, signature)
    };
    points.map_err(|(line, cause)| format!("{}:{line}: {cause}", path.display()))
}

/// A row of a `.set` file begins with the variables, and has a category's position.
fn set_row(line: &str, signature: &Signature) -> Result<Vec<f64>, String> {
    let numbers = line.split_whitespace().take(signature.width()).map(|word| word.parse().ok());
    let numbers: Vec<f64> = numbers.map_while(|x| x.filter(|x: &f64| x.is_finite())).collect();
    if numbers.len() < signature.width() {
        return Err(format!(
            "the row begins with {} numbers, and the variables are {}",
            numbers.len(),
            signature.width()
        ));
    }
    Ok(numbers)
}

/// A table whose headings name the variables, as in `front.csv`.
fn table(text: &str, first: &str, signature: &Signature) -> Result<Vec<Vec<f64>>, (u64, String)> {
    let delimiter =
        b",;\t".iter().rev().max_by_key(|&&own| first.bytes().filter(|&byte| byte == own).count());
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(*delimiter.unwrap_or(&b',')).has_headers(false).flexible(true).trim(csv::Trim::All);
    let (mut columns, mut points) = (Vec::new(), Vec::new());
    for record in reader.from_reader(text.as_bytes()).records() {
        let record =
            record.map_err(|error| (error.position().map_or(1, csv::Position::line), error.to_string()))?;
        let line = record.position().map_or(1, csv::Position::line);
        // Further down, `#N/A` is a cell.
        let is_comment = (columns.is_empty() || record.len() < columns.len().min(2))
            && is_comment(&record[0])
            && !record[0].is_empty();
        if is_comment || record.iter().all(str::is_empty) {
            continue;
        } else if columns.is_empty() {
            let mut positions = BTreeMap::new();
            for (position, heading) in record.iter().enumerate() {
                positions.entry(heading.to_owned()).or_insert(position);
                positions.entry(format!("\0{}", heading.to_lowercase())).or_insert(position);
            }
            for heading in signature.headings() {
                let found =
                    positions.get(&heading).or(positions.get(&format!("\0{}", heading.to_lowercase())));
                columns.push(*found.ok_or_else(|| (line, format!("there is no column `{heading}`")))?);
            }
            continue;
        }
        let cells = signature
            .owners()
            .zip(&columns)
            .map(|(owner, &at)| number(owner, record.get(at).unwrap_or_default()));
        points.push(cells.collect::<Result<_, _>>().map_err(|cause| (line, cause))?);
    }
    Ok(points)
}
