//! The natural inflow of phosphorus: drawn, or read from a file.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::path::Path;

use titin_core::Random;
use titin_standard::text::{self, FileError};

use crate::model::YEARS;

const MEAN: f64 = 0.03;
const VARIANCE: f64 = 1e-5;
const MOST_SCENARIOS: usize = 100_000;
/// Far more than tips the lake in one year, and far from overflow.
const GREATEST: f64 = 1e6;

/// Log-normal inflows, by Box and Muller's method.
pub fn draw(scenarios: usize, mut random: Random) -> Vec<[f64; YEARS]> {
    let log_variance = libm::log1p(VARIANCE / (MEAN * MEAN));
    let mut inflow = || {
        let radius = (-2.0 * log_variance * libm::log(random.uniform())).sqrt();
        MEAN * libm::exp(radius * libm::cos(TAU * random.uniform()) - log_variance / 2.0)
    };
    (0..scenarios).map(|_| from_fn(|_| inflow())).collect()
}

pub fn read(path: &Path) -> Result<Vec<[f64; YEARS]>, FileError> {
    parse(&text::read(path)?).map_err(|(line, message)| FileError { path: path.into(), line, message })
}

fn parse(text: &str) -> Result<Vec<[f64; YEARS]>, (Option<u32>, String)> {
    let mut rows = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        // A spreadsheet's `#N/A` is no comment.
        let cells = cells(line.split("# ").next().unwrap_or_default().trim_end_matches('#'));
        if cells.is_empty() {
            continue;
        }
        if rows.len() == MOST_SCENARIOS {
            return Err((Some(number), format!("the limit is {MOST_SCENARIOS} scenarios; use fewer")));
        }
        rows.push(row(&cells).map_err(|message| (Some(number), message))?);
    }
    if rows.is_empty() {
        return Err((None, format!("it holds no inflows; give a row of {YEARS} for each scenario")));
    }
    Ok(rows)
}

/// A comma parts cells, unless something else does and it stands between digits: then it is a decimal mark.
fn cells(line: &str) -> Vec<String> {
    let split = |commas: bool| {
        let parts =
            line.split(move |c: char| c.is_whitespace() || c == ';' || c == '"' || commas && c == ',');
        parts.filter(|cell| !cell.is_empty())
    };
    let decimal = |cell: &str| !cell.contains('.') && !cell.starts_with(',') && !cell.ends_with(',');
    let marks = split(false).all(|cell| decimal(cell) && cell.matches(',').count() <= 1);
    split(!marks).map(|cell| cell.replace(',', ".")).collect()
}

fn row(cells: &[String]) -> Result<[f64; YEARS], String> {
    let inflow = |cell: &String| {
        let shown = || cell.chars().take(30).flat_map(char::escape_debug).collect::<String>();
        match cell.parse() {
            Ok(value) if (0.0..=GREATEST).contains(&value) => Ok(value),
            Ok(_) => Err(format!("`{}` cannot be an inflow; give a number from 0 to {GREATEST}", shown())),
            Err(_) => Err(format!("`{}` is not a number; if this is a heading, begin it with `# `", shown())),
        }
    };
    let inflows = cells.iter().map(inflow).collect::<Result<Vec<_>, _>>()?;
    inflows.try_into().map_err(|_| {
        format!("a scenario has {YEARS} years, but this row has {}; give each scenario a row", cells.len())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drawn_inflows_have_the_stated_mean_and_variance() {
        let all = draw(1000, Random::named(1, "inflow")).concat();
        let count = all.len() as f64;
        let mean = all.iter().sum::<f64>() / count;
        let variance = all.iter().map(|inflow| (inflow - mean).powi(2)).sum::<f64>() / count;
        // Four standard errors each.
        assert!((mean - 0.03).abs() < 4e-5 && (variance - 1e-5).abs() < 2e-7, "{mean}, {variance}");
    }

    #[test]
    fn every_way_to_part_cells_gives_the_same_rows() {
        let ways = [("0.25", " "), ("0.25", "\t"), ("0.25", ", "), ("2.5E-1", ","), ("0,25", ";")];
        for (cell, gap) in ways.into_iter().chain([("0,25", "\t"), ("\"0.25\"", ",")]) {
            let row = [cell; YEARS].join(gap);
            let text = format!("# wet\n{row}\n\n{gap}{gap}\n{row}{gap}");
            assert_eq!(parse(&text), Ok(vec![[0.25; YEARS]; 2]), "{cell}{gap}");
        }
    }

    #[test]
    fn a_mistake_is_named_with_its_line() {
        let good = "0.03 ".repeat(YEARS);
        for (bad, cause) in
            [("1 2", "this row has 2"), ("#N/A", "not a number"), ("-1", "from 0"), ("NaN", "from 0")]
        {
            let (line, message) = parse(&format!("{good}\n\n{bad}\n")).unwrap_err();
            assert!(line == Some(3) && message.contains(cause), "{message}");
        }
        assert!(parse("\n").unwrap_err().1.contains("no inflows"));
    }
}
