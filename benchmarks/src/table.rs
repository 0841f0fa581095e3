//! Taking medians, and printing them as rows of a Markdown table.

use crate::Result;

const REPEATS: usize = 5;

/// Takes all the measurements in turn, several times, so that a drift in the machine's speed
/// falls on each alike. Gives the median of each.
pub fn medians<const N: usize>(measure: impl Fn() -> Result<[f64; N]>) -> Result<[f64; N]> {
    let rounds = (0..REPEATS).map(|_| measure()).collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|i| {
        let mut values: Vec<f64> = rounds.iter().map(|round| round[i]).collect();
        values.sort_by(f64::total_cmp);
        values[REPEATS / 2]
    }))
}

pub fn time(seconds: f64) -> String {
    match seconds {
        ..1e-5 => format!("{:.3} µs", seconds * 1e6),
        ..1e-3 => format!("{:.1} µs", seconds * 1e6),
        ..1.0 => format!("{:.1} ms", seconds * 1e3),
        _ => format!("{seconds:.2} s"),
    }
}

pub fn memory(bytes: f64) -> String {
    match bytes {
        ..1e3 => format!("{bytes:.0} bytes"),
        ..1e6 => format!("{:.1} kB", bytes / 1e3),
        _ => format!("{:.1} MB", bytes / 1e6),
    }
}

pub fn row(what: &str, show: fn(f64) -> String, measured: f64, (name, baseline): (&str, f64)) {
    println!("| {what} | {} | {name}: {} | {:.2} |", show(measured), show(baseline), measured / baseline);
}
