//! Running the `titin` command, which lies beside this program.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Instant;

use serde_json::Value;
use tempfile::TempDir;

use crate::Result;
use crate::table::scaled;

/// What a whole command took.
pub struct Cost {
    pub seconds: f64,
    /// The processor time of all its processes.
    pub cpu_seconds: f64,
    /// The peak resident memory of its largest process.
    pub bytes: f64,
    pub statistics: Value,
    pub folder: TempDir,
}

impl Cost {
    /// The number at a JSON pointer into the statistics.
    pub fn statistic(&self, pointer: &str) -> Result<f64> {
        Ok(self
            .statistics
            .pointer(pointer)
            .and_then(Value::as_f64)
            .ok_or(format!("the run has no {pointer}"))?)
    }
}

/// A path in the folder `benchmarks`.
pub fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn sibling(name: &str) -> Result<PathBuf> {
    Ok(std::env::current_exe()?.with_file_name(name))
}

pub fn succeed(command: &mut Command) -> Result<Output> {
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

/// The same, by a `titin` that has the benchmarks' Rust submodels.
pub fn with_players(script: &str, params: &[(&str, usize)], flags: &str) -> Result<Cost> {
    run(&std::env::current_exe()?, script, params, flags)
}

/// Another `titin` command on such a script.
pub fn command(verb: &str, script: &str, params: &[(&str, usize)], flags: &str) -> Result<Command> {
    let mut command = Command::new(sibling("titin")?);
    add_script(command.arg(verb), script, params, flags);
    Ok(command)
}

fn add_script(command: &mut Command, script: &str, params: &[(&str, usize)], flags: &str) {
    command.arg(source("couplings").join(script)).args(flags.split_whitespace());
    command.args(params.iter().map(|(name, value)| format!("--set={name}={value}")));
}

fn run(program: &Path, script: &str, params: &[(&str, usize)], flags: &str) -> Result<Cost> {
    // The usual temporary folder may be in memory, where checkpoints would cost too little.
    let out = tempfile::tempdir_in(sibling("")?)?;
    let mut command = Command::new("/usr/bin/time");
    command.args(["-f", "%M %U %S"]).arg(program).args(["run", "--out"]).arg(out.path());
    add_script(&mut command, script, params, flags);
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
        folder: out,
    })
}

/// The seconds that a message takes from one Rust submodel to the next in a ring of `players`,
/// which must have run on so many `threads` in all.
pub fn hop(bytes: usize, laps: usize, players: usize, threads: usize, flags: &str) -> Result<f64> {
    let params = [("bytes", bytes), ("laps", scaled(laps)), ("players", players)];
    // An idle arbiter takes a player whose own has lost its core for a moment, which spoils that run.
    for _ in 0..10 {
        let statistics = with_players("players.lua", &params, flags)?.statistics;
        let used: std::collections::HashSet<_> =
            (1..=players).map(|i| statistics[format!("player[{i}]")]["thread"].as_str()).collect();
        if used.len() == threads {
            return Ok(statistics["player[1]"]["lap"].as_f64().ok_or("no lap was timed")? / players as f64);
        }
    }
    Err(format!("the players never ended on {threads} threads").into())
}
