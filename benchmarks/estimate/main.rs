//! Measures `estimate`, and prints Markdown tables. Start it with `benchmarks/run estimate`.

mod cluster;
mod models;
mod runs;
#[path = "../src/table.rs"]
#[allow(dead_code, reason = "the other benchmarks use the rest")]
mod table;

/// The same as the `titin` binary's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
type Benchmark = fn() -> Result<()>;

/// Memory comes first, since the peak of this process is what it reads.
const BENCHMARKS: [(&str, Benchmark); 6] = [
    ("memory", runs::peak_memory),
    ("overhead", runs::overhead),
    ("um-bridge", runs::um_bridge),
    ("busy", runs::busy),
    ("call", runs::european_call),
    ("cluster", cluster::cluster),
];

fn main() -> Result<()> {
    let (wanted, names) = (std::env::args().skip(1).collect::<Vec<_>>(), BENCHMARKS.map(|(name, _)| name));
    if let Some(unknown) = wanted.iter().find(|word| !names.contains(&word.as_str())) {
        return Err(format!("there is no benchmark `{unknown}`, but there are {}", names.join(", ")).into());
    }
    println!("| | Titin | beside | ratio |\n|---|---|---|---|");
    let is_chosen = |name: &str| wanted.is_empty() || wanted.iter().any(|word| word == name);
    BENCHMARKS.iter().filter(|(name, _)| is_chosen(name)).try_for_each(|(_, benchmark)| benchmark())
}

fn heading(columns: &[&str]) {
    println!("\n| {} |\n{}|", columns.join(" | "), "|---".repeat(columns.len()));
}
