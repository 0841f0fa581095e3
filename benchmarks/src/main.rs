//! Measures Titin beside Open MPI in one run, and prints a Markdown table. Start it with
//! `benchmarks/run`, which builds what it needs.

mod ping_pong;
mod programs;

use programs::{Cost, mpi_one_way, titin};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
type Benchmark = fn() -> Result<()>;

const REPEATS: usize = 7;
const LARGE: usize = 64_000_000;

fn main() -> Result<()> {
    let benchmarks: [(&str, Benchmark); 5] =
        [("rust", rust), ("lua", lua), ("start", start), ("many", many), ("flood", flood)];
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    println!("| | Titin | beside | ratio |\n|---|---|---|---|");
    let chosen = |(name, _): &&(&str, Benchmark)| wanted.is_empty() || wanted.iter().any(|word| word == name);
    benchmarks.iter().filter(chosen).try_for_each(|(_, benchmark)| benchmark())
}

/// Takes all the measurements in turn, several times, so that a drift in the machine's speed
/// falls on each alike. Gives the median of each.
fn medians<const N: usize>(measure: impl Fn() -> Result<[f64; N]>) -> Result<[f64; N]> {
    let rounds = (0..REPEATS).map(|_| measure()).collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|i| {
        let mut values: Vec<f64> = rounds.iter().map(|round| round[i]).collect();
        values.sort_by(f64::total_cmp);
        values[REPEATS / 2]
    }))
}

fn time(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{:.3} µs", seconds * 1e6),
        ..1.0 => format!("{:.1} ms", seconds * 1e3),
        _ => format!("{seconds:.2} s"),
    }
}

fn memory(bytes: f64) -> String {
    format!("{:.1} MB", bytes / 1e6)
}

fn row(what: &str, show: fn(f64) -> String, measured: f64, (name, baseline): (&str, f64)) {
    println!("| {what} | {} | {name}: {} | {:.2} |", show(measured), show(baseline), measured / baseline);
}

fn rust() -> Result<()> {
    let large = titin::Array::from(vec![1.0; LARGE / 8]);
    let [mpi, one, two, mpi_large, one_large, two_large] = medians(|| {
        let (small, large) = (
            |threads| ping_pong::one_way(1.0, threads),
            |threads| ping_pong::one_way(large.clone(), threads),
        );
        Ok([mpi_one_way(8, 1_000_000)?, small(1)?, small(2)?, mpi_one_way(LARGE, 10)?, large(1)?, large(2)?])
    })?;
    row("8 bytes between Rust submodels, one arbiter", time, one, ("Open MPI", mpi));
    row("8 bytes between Rust submodels, two arbiters", time, two, ("Open MPI", mpi));
    row("a 64 MB array, one arbiter", time, one_large, ("8 bytes", one));
    row("a 64 MB array, two arbiters", time, two_large, ("8 bytes", two));
    row("a 64 MB array, two arbiters", time, two_large, ("Open MPI", mpi_large));
    Ok(())
}

fn lua() -> Result<()> {
    const TRIPS: usize = 300_000;
    let one_way = |threads, elements| -> Result<f64> {
        let run = |trips| titin("ping_pong.lua", &[("trips", trips), ("elements", elements)], threads);
        Ok((run(TRIPS)?.seconds - run(0)?.seconds) / (2 * TRIPS) as f64)
    };
    let [one, two, large] = medians(|| Ok([one_way(1, 0)?, one_way(2, 0)?, one_way(1, LARGE / 8)?]))?;
    row("8 bytes between Lua submodels, one arbiter", time, one, ("target", 2e-6));
    row("8 bytes between Lua submodels, two arbiters", time, two, ("target", 2e-6));
    row("a 64 MB array between Lua submodels", time, large, ("8 bytes", one));
    Ok(())
}

fn start() -> Result<()> {
    let [seconds, bytes] = medians(|| titin("ping_pong.lua", &[], 2).map(Cost::both))?;
    row("two Lua instances, start to exit", time, seconds, ("target", 0.02));
    row("their peak memory", memory, bytes, ("target", 15e6));
    Ok(())
}

fn many() -> Result<()> {
    let [seconds, bytes, more_seconds, more_bytes] = medians(|| {
        let (small, large) = (titin("many.lua", &[("n", 1000)], 2)?, titin("many.lua", &[("n", 10_000)], 2)?);
        Ok([small.seconds, small.bytes, large.seconds, large.bytes])
    })?;
    row("1,000 Lua instances and 50,000 conduits", time, seconds, ("target", 0.5));
    row("their peak memory", memory, bytes, ("target", 200e6));
    row("ten times as many", time, more_seconds, ("1,000", seconds));
    row("their peak memory", memory, more_bytes, ("1,000", bytes));
    Ok(())
}

fn flood() -> Result<()> {
    let peak = |messages| titin("flood.lua", &[("messages", messages)], 2).map(|cost| cost.bytes);
    let [short, long] = medians(|| Ok([peak(10_000)?, peak(100_000)?]))?;
    row("peak memory, a fast sender and a slow receiver, 800 MB sent", memory, long, ("80 MB sent", short));
    Ok(())
}
