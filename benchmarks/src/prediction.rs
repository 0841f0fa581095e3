//! `titin check --predict` beside the wall time that a run then takes.
//!
//! As a user would, it learns what a step costs from a short run on one thread: either it declares that
//! run's time divided by its steps, or it names that run's profile.

use serde_json::Value;

use crate::Result;
use crate::programs::{command, succeed, titin};
use crate::table::{medians, row, scaled, time};

/// The predicted run is so many times as long as the short one.
const LONGER: usize = 5;

struct Case {
    script: &'static str,
    /// The parameter that makes the steps costly.
    costly: (&'static str, usize),
    /// The parameter that sets the run's length, and its value for the short run.
    length: (&'static str, usize),
    /// The instance or set that does the work, and all its steps in the short run.
    worker: (&'static str, usize),
    placements: &'static [&'static str],
}

pub fn predict() -> Result<()> {
    let substeps = scaled(600);
    [
        Case {
            script: "../../couplings/ring.lua",
            costly: ("work", scaled(300_000)),
            length: ("laps", 10),
            worker: ("node", 10 * 10),
            placements: &["--threads 2", "--processes 2"],
        },
        Case {
            script: "../../couplings/reaction_diffusion.lua",
            costly: ("substeps", substeps),
            length: ("T", 1),
            worker: ("micro", 200 * substeps),
            placements: &["--threads 2"],
        },
        Case {
            script: "../../couplings/soil_heat.lua",
            costly: ("substeps", scaled(400)),
            length: ("days", 2),
            worker: ("soil", 2 * 24),
            placements: &["--threads 2"],
        },
        Case {
            script: "farm.lua",
            costly: ("work", scaled(600_000)),
            length: ("steps", 10),
            worker: ("worker", 6 * 10),
            placements: &["--threads 2", "--processes 2"],
        },
    ]
    .iter()
    .try_for_each(|case| case.placements.iter().try_for_each(|flags| compare(case, flags)))
}

fn compare(case: &Case, flags: &str) -> Result<()> {
    let &Case { script, costly, length, worker: (worker, steps), .. } = case;
    let long = [costly, (length.0, LONGER * length.1)];
    let predicted = |costs: String| -> Result<f64> {
        let mut check = command("check", script, &long, flags)?;
        let output = succeed(check.args(["--predict", "--format=json", &costs]))?;
        let prediction: Value = serde_json::from_slice(&output.stdout)?;
        Ok(prediction["wall_seconds"].as_f64().ok_or("no time was predicted")?)
    };
    let [declared, profiled, measured] = medians(|| {
        let short = titin(script, &[costly, length], "--threads 1")?;
        let step = short.statistic("/wall_seconds")? / steps as f64;
        Ok([
            predicted(format!("--set={worker}.cost={step}"))?,
            predicted(format!("--profile={}", short.folder.path().display()))?,
            titin(script, &long, flags)?.statistic("/wall_seconds")?,
        ])
    })?;
    let name = script.rsplit('/').next().unwrap_or(script);
    row(&format!("`{name} {flags}`, predicted from a declared cost"), time, declared, ("measured", measured));
    row("the same, from a profile", time, profiled, ("measured", measured));
    Ok(())
}
