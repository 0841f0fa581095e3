//! Measures Titin beside its peers in one run, and prints a Markdown table. Start it with
//! `benchmarks/run`, which builds what it needs.

mod across;
mod checkpoints;
mod languages;
mod overlay;
mod peers;
mod player;
mod prediction;
mod profiling;
mod programs;
mod table;
mod within;

use std::process::ExitCode;

/// The same as the `titin` binary's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
type Benchmark = fn() -> Result<()>;

const LARGE: usize = 64_000_000;
const BENCHMARKS: &[(&str, Benchmark)] = &[
    ("rust", within::rust),
    ("lua", within::lua),
    ("start", within::start),
    ("many", within::many),
    ("flood", within::flood),
    ("shared-memory", across::shared_memory),
    ("tcp", across::tcp),
    ("crowd", across::crowd),
    ("waiting", across::waiting),
    ("managers", across::managers),
    ("ports", across::ports),
    ("c", languages::c),
    ("python", languages::python),
    ("c-instance", languages::c_instance),
    ("predict", prediction::predict),
    ("profiling", profiling::profiling),
    ("checkpoints", checkpoints::checkpoints),
    ("overlay", overlay::overlay),
];

fn main() -> Result<ExitCode> {
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    // To time Rust submodels, this program starts itself as a `titin` that has them.
    if wanted.first().is_some_and(|word| word == "run" || word == "join") {
        return Ok(titin::main(player::catalog()));
    }
    if let Some(unknown) = wanted.iter().find(|word| BENCHMARKS.iter().all(|(name, _)| name != word)) {
        let names: Vec<_> = BENCHMARKS.iter().map(|(name, _)| *name).collect();
        return Err(format!("there is no benchmark `{unknown}`, but there are {}", names.join(", ")).into());
    }
    println!("| | Titin | beside | ratio |\n|---|---|---|---|");
    let chosen = |(name, _): &&(&str, Benchmark)| wanted.is_empty() || wanted.iter().any(|word| word == name);
    let mut code = ExitCode::SUCCESS;
    for (name, benchmark) in BENCHMARKS.iter().filter(chosen) {
        if let Err(error) = benchmark() {
            eprintln!("error: `{name}`: {error}");
            code = ExitCode::FAILURE;
        }
    }
    Ok(code)
}
