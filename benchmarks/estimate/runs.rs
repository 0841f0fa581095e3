//! Real runs, on this machine's cores.

use std::fmt::Display;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use titin::{Coupling, Run, Value};

use crate::table::{medians, memory, percent, row, scaled, time};
use crate::{Result, heading, models};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/estimate");
/// Black and Scholes's price.
const CALL: f64 = 10.450_583_572;

/// A finished run of `study.lua`.
pub struct Study(titin::Outcome);

impl Study {
    pub fn run(subject: &str, threads: usize, params: &[(&str, &dyn Display)]) -> Result<Self> {
        let texts: Vec<_> = params.iter().map(|(name, value)| (*name, value.to_string())).collect();
        let overrides: Vec<_> =
            texts.iter().map(|(name, text)| (*name, &**text)).chain([("subject", subject)]).collect();
        let coupling = Coupling::from_script(format!("{FOLDER}/study.lua"), &overrides, 1)?;
        let outcome = Run::new(coupling).catalog(models::catalog()).threads(threads).wait()?;
        match outcome.failure() {
            Some(failure) => Err(format!("{failure:?}").into()),
            None => Ok(Self(outcome)),
        }
    }

    /// The result at a path of keys.
    pub fn result(&self, path: &[&str]) -> Result<f64> {
        let found = path[1..].iter().fold(self.0.result("study", path[0]), |value, key| match value {
            Some(Value::Map(inner)) => inner.get(*key),
            _ => None,
        });
        Ok(found.and_then(Value::as_f64).ok_or(format!("the run has no result {path:?}"))?)
    }

    fn busy(&self) -> Result<f64> {
        Ok(self
            .0
            .statistics()
            .find_map(|(_, own)| own.get("busy")?.as_f64())
            .ok_or("the run has no `busy`")?)
    }

    pub fn seconds(&self) -> f64 {
        self.0.wall_time().as_secs_f64()
    }
}

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

pub fn peak_memory() -> Result<()> {
    let peak = |samples| -> Result<f64> {
        Study::run("rust", cores(), &[("samples", &scaled(samples))])?;
        let status = std::fs::read_to_string("/proc/self/status")?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("no peak is known")?;
        Ok(1024.0 * line.trim_end_matches("kB").trim().parse::<f64>()?)
    };
    let (short, long) = (peak(1_000_000)?, peak(100_000_000)?);
    row("peak memory, 10^8 samples", memory, long, ("10^6", short));
    Ok(())
}

pub fn overhead() -> Result<()> {
    let samples = scaled(1_000_000);
    for (subject, name, target) in [("rust", "a Rust model", 1e-6), ("lua", "a Lua function", 3e-6)] {
        let each = |threads| {
            Study::run(subject, threads, &[("samples", &samples)]).map(|own| own.seconds() / samples as f64)
        };
        let [one, two] = medians(|| Ok([each(1)?, each(2)?]))?;
        row(&format!("a sample of {name}, one thread"), time, one, ("target", target));
        row(&format!("a sample of {name}, two threads"), time, two, ("target", target));
    }
    Ok(())
}

pub fn um_bridge() -> Result<()> {
    let (peer, calls) = (format!("{FOLDER}/peer.py"), scaled(500));
    let (mut python, mut titin) =
        (Command::new("python"), Command::new(std::env::current_exe()?.with_file_name("titin")));
    titin.args(["serve", &format!("{FOLDER}/identity.lua"), "--port=0"]);
    for (name, command) in [("UM-Bridge's Python server", python.arg(&peer)), ("`titin serve`", &mut titin)] {
        let mut server = command.stdout(Stdio::piped()).spawn()?;
        let mut lines =
            BufReader::new(server.stdout.take().ok_or("no pipe")?).lines().map_while(|line| line.ok());
        let url =
            lines.find_map(|line| Some(line.split(' ').find(|word| word.starts_with("http://"))?.to_owned()));
        let times = medians(|| {
            let url = url.as_deref().ok_or("the server gave no URL")?;
            let theirs = Command::new("python").args([&peer, url, &calls.to_string()]).output()?.stdout;
            let ours = Study::run("server", 1, &[("samples", &calls), ("url", &url)])?;
            Ok([ours.seconds() / calls as f64, String::from_utf8(theirs)?.trim().parse()?])
        });
        server.kill()?;
        server.wait()?;
        let [ours, theirs] = times?;
        row(&format!("a call of {name}"), time, ours, ("the Python client", theirs));
    }
    Ok(())
}

pub fn busy() -> Result<()> {
    let airfoil = |method: &str, samples: usize| {
        Study::run(
            "airfoil",
            cores(),
            &[("levels", &5), ("method", &method), ("samples", &scaled(samples).max(64))],
        )
    };
    // This prepares the meshes.
    airfoil("synchronous", 64)?;
    let [default, ahead, waiting, ahead_seconds, waiting_seconds] = medians(|| {
        let (ahead, waiting) = (airfoil("asynchronous", 640)?, airfoil("synchronous", 640)?);
        let default = airfoil("asynchronous_adaptive", 30_000)?;
        Ok([default.busy()?, ahead.busy()?, waiting.busy()?, ahead.seconds(), waiting.seconds()])
    })?;
    row("cores busy on the airfoil, the default method", percent, default, ("target", 0.95));
    row("the same with equal batches, asynchronous", percent, ahead, ("synchronous", waiting));
    row("their time", time, ahead_seconds, ("synchronous", waiting_seconds));
    Ok(())
}

pub fn european_call() -> Result<()> {
    heading(&[
        "tolerance",
        "true error",
        "levels",
        "steps",
        "times tolerance^2",
        "Monte Carlo's steps",
        "ratio",
    ]);
    let mut points = Vec::new();
    for halvings in 0..if cfg!(debug_assertions) { 2 } else { 5 } {
        let tolerance = 0.2 / f64::from(1 << halvings);
        let study = Study::run("call", cores(), &[("levels", &16), ("tolerance", &tolerance)])?;
        let (steps, error) = (study.result(&["cost"])?, study.result(&["outputs", "q", "mean"])? - CALL);
        // Monte Carlo is told its bias, about 0.45 / 2^level, and takes the level that is then cheapest.
        let level = libm::log2(3.0 * 0.45 / tolerance).round();
        let room = tolerance - 0.45 / libm::exp2(level);
        let beside = if halvings < 3 {
            let plain = Study::run("call", cores(), &[("level", &level), ("tolerance", &room)])?;
            let plain = plain.result(&["samples"])? * libm::exp2(level);
            format!("{plain:.2e} | {:.3}", steps / plain)
        } else {
            " | ".into()
        };
        let (levels, constant) = (study.result(&["levels"])?, steps * tolerance * tolerance);
        println!("| {tolerance} | {error:.4} | {levels} | {steps:.2e} | {constant:.0} | {beside} |");
        points.push((libm::log(tolerance), libm::log(steps)));
    }
    let centre = points.iter().map(|(x, _)| x).sum::<f64>() / points.len() as f64;
    let sum = |of: &dyn Fn(f64, f64) -> f64| points.iter().map(|&(x, y)| of(x - centre, y)).sum::<f64>();
    println!("\nThe cost grows as tolerance^{:.2}.", sum(&|x, y| x * y) / sum(&|x, _| x * x));
    Ok(())
}
