//! Taking medians, and printing them as rows of a Markdown table.

use crate::Result;

/// A debug build only shows that the benchmarks work.
const IS_TRIAL: bool = cfg!(debug_assertions);
const REPEATS: usize = if IS_TRIAL { 1 } else { 5 };

/// An amount of work, of which a trial does little.
pub fn scaled(count: usize) -> usize {
    if IS_TRIAL { count.div_ceil(100) } else { count }
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Takes all the measurements in turn, several times, so that a drift in the machine's speed
/// falls on each alike. Gives the median of each.
pub fn medians<const N: usize>(measure: impl Fn() -> Result<[f64; N]>) -> Result<[f64; N]> {
    let rounds = (0..REPEATS).map(|_| measure()).collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|i| median(rounds.iter().map(|round| round[i]).collect())))
}

pub fn time(seconds: f64) -> String {
    match seconds.abs() {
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

pub fn rate(bytes_a_second: f64) -> String {
    format!("{:.2} GB/s", bytes_a_second / 1e9)
}

pub fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

pub fn row(what: &str, show: fn(f64) -> String, measured: f64, (name, baseline): (&str, f64)) {
    println!("| {what} | {} | {name}: {} | {:.2} |", show(measured), show(baseline), measured / baseline);
}
