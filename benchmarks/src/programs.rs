//! Running the `titin` command and the MPI peer, which lie beside this program.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Instant;

use serde_json::Value;

use crate::Result;

/// What a whole command took.
pub struct Cost {
    pub seconds: f64,
    /// The processor time of all its processes.
    pub cpu_seconds: f64,
    /// The peak resident memory of its largest process.
    pub bytes: f64,
    pub statistics: Value,
}

fn sibling(name: &str) -> Result<PathBuf> {
    Ok(std::env::current_exe()?.with_file_name(name))
}

fn succeed(command: &mut Command) -> Result<Output> {
    let output = command.output()?;
    if !output.status.success() {
        return Err(format!("{command:?} failed:\n{}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(output)
}

/// Runs a script of `benchmarks/couplings` from start to exit, run folder included.
pub fn titin(script: &str, params: &[(&str, usize)], flags: &str) -> Result<Cost> {
    run(&sibling("titin")?, script, params, flags)
}

fn run(program: &Path, script: &str, params: &[(&str, usize)], flags: &str) -> Result<Cost> {
    let out = tempfile::tempdir()?;
    let mut command = Command::new("/usr/bin/time");
    command.args(["-f", "%M %U %S"]).arg(program).arg("run");
    command.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("couplings").join(script));
    command.args(flags.split_whitespace()).arg("--out").arg(out.path());
    command.args(params.iter().map(|(name, value)| format!("--set={name}={value}")));
    let start = Instant::now();
    let output = succeed(&mut command)?;
    let seconds = start.elapsed().as_secs_f64();
    // A warning, such as a fall back to TCP, does not parse, and so ends the benchmark.
    let stderr = String::from_utf8(output.stderr)?;
    let usage: Vec<f64> = stderr
        .split_whitespace()
        .map(str::parse)
        .collect::<std::result::Result<_, _>>()
        .map_err(|_| &*stderr)?;
    let mut result: Value = serde_json::from_slice(&std::fs::read(out.path().join("result.json"))?)?;
    Ok(Cost {
        seconds,
        cpu_seconds: usage[1] + usage[2],
        bytes: 1024.0 * usage[0],
        statistics: result["statistics"].take(),
    })
}

/// The seconds that a message takes from one Rust submodel to the next in a ring of `players`,
/// which must have run on so many `threads` in all.
pub fn hop(bytes: usize, laps: usize, players: usize, threads: usize, flags: &str) -> Result<f64> {
    let params = [("bytes", bytes), ("laps", laps), ("players", players)];
    let statistics = run(&std::env::current_exe()?, "players.lua", &params, flags)?.statistics;
    let used: std::collections::HashSet<_> =
        (1..=players).map(|i| statistics[format!("player[{i}]")]["thread"].as_str()).collect();
    if used.len() != threads {
        return Err(format!("the players ended on {} threads, not {threads}", used.len()).into());
    }
    Ok(statistics["player[1]"]["lap"].as_f64().ok_or("no lap was timed")? / players as f64)
}

/// The seconds that a message takes one way through one of Open MPI's transports: `vader` or `tcp`.
pub fn mpi_one_way(bytes: usize, trips: usize, transport: &str) -> Result<f64> {
    let mut command = Command::new("mpirun");
    command.envs(["OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"].map(|name| (name, "1")));
    command.args(["-n", "2", "--mca", "pml", "ob1", "--mca", "btl", &format!("self,{transport}")]);
    command
        .args(["--mca", "btl_tcp_if_include", "lo", "--mca", "oob_tcp_if_include", "lo"])
        .arg(sibling("mpi_ping_pong")?);
    let output = succeed(command.args([bytes.to_string(), trips.to_string()]))?;
    Ok(String::from_utf8(output.stdout)?.trim().parse()?)
}
