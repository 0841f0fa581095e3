//! `estimate`: its statistics against exact ones, and the same results however it runs.

mod failures;
mod mistakes;
pub mod resumes;

use std::f64::consts::PI;

use serde_json::Value;

use crate::harness::{Finished, Project, repository};

/// (1 - e^-2) / 2.
const DECAY: f64 = 0.432_332_358;

/// u(1) where u' = -k u, by Euler's method. `keys` come last, and so replace these.
fn decay(keys: &str) -> String {
    format!(
        r#"local function solve(k, level) return (1 - k / (2 << level)) ^ (2 << level) end
estimate("study", {{
  inputs = {{ {{ name = "k", uniform = {{ lower = 0, upper = 2 }} }} }},
  outputs = {{ "q" }},
  levels = 8,
  evaluate = function(v, context) return {{ q = solve(v.k, context.level) }} end,
  tolerance = param("tolerance", 0.03),
  {keys}
}})"#
    )
}

fn study(finished: &Finished) -> Value {
    finished.results()["study"].clone()
}

fn numbers(value: &Value) -> Vec<f64> {
    let one = |value: &Value| value.as_f64().unwrap_or_else(|| panic!("{value} is no number"));
    value.as_array().map_or_else(|| vec![one(value)], |all| all.iter().map(one).collect())
}

/// Asserts that the mean of each element is within its error of the exact one, and gives the largest error.
#[track_caller]
fn error_of(output: &Value, exact: &[f64]) -> f64 {
    let (means, errors) = (numbers(&output["mean"]), numbers(&output["error"]));
    assert_eq!(means.len(), exact.len());
    for ((mean, error), exact) in means.iter().zip(&errors).zip(exact) {
        assert!((mean - exact).abs() <= *error, "{mean} ± {error} is not {exact}");
    }
    errors.into_iter().fold(0.0, f64::max)
}

#[test]
fn every_method_meets_the_tolerance() {
    for method in ["asynchronous_adaptive", "asynchronous", "synchronous", "adaptive", "continuation"] {
        let finished = Project::new(&decay(&format!("method = {method:?}"))).run(&[]);
        let found = study(&finished);
        assert_eq!((&found["converged"], &*finished.stderr), (&true.into(), ""), "{method}");
        assert!(error_of(&found["outputs"]["q"], &[DECAY]) <= 0.03, "{method}");
        assert_eq!(numbers(&found["level_samples"]).iter().sum::<f64>(), found["samples"].as_f64().unwrap());
    }
}

#[test]
fn workers_cores_and_placement_change_no_bit() {
    let project = Project::new(&decay(
        r#"evaluate = function(v, context)
    return { q = solve(v.k, context.level) + math.random(), cost = (1 + v.k) * 3 ^ context.level }
  end, tolerance = 0.05, risk = 0.9"#,
    ));
    let alone = study(&project.run(&["--threads", "1", "--set", "study.workers=1"]));
    // The noise cancels only if the fine and the coarse call share their stream.
    assert!(numbers(&alone["outputs"]["q"]["level_variances"])[1] < 2e-3);
    assert!((numbers(&alone["cost_rate"])[0] - 3_f64.log2()).abs() < 0.2);
    for flags in [
        &["--set", "study.workers=40"][..],
        &["--set", "study.workers=3", "--processes", "3"],
        &["--set", "study.workers=4", "--set", "study.cores={1,2,4}"],
    ] {
        assert_eq!(study(&project.run(flags)), alone, "{flags:?}");
    }
    assert_ne!(study(&project.run(&["--seed", "2"])), alone);
}

#[test]
fn each_law_reaches_the_model_as_declared() {
    let finished = Project::new(
        r#"estimate("study", {
  inputs = {
    { name = "a", normal = { mean = { 1, 5 }, sd = 2 } },
    { name = "half", truncated_normal = { mean = 0, sd = 1, lower = 0 } },
    { name = "b", log_normal = { mean = 2, sd = 0.5 } },
    { name = "c", log_normal = { mu = 0, sigma = 0.5 } },
    { name = "d", triangular = { lower = 0, mode = 1, upper = 5 } },
    { name = "soil", discrete = { values = { "clay", "sand" }, weights = { 1, 3 } } },
    { name = "n", discrete = { values = { 2, 4 } }, count = 2 },
  },
  correlations = { { "a[1]", "a[2]", -0.5 } },
  outputs = { "q", { name = "is_clay", range = 1 } },
  evaluate = function(v)
    assert(math.type(v.n[2]) == "integer")
    local product = (v.a[1] - 1) * (v.a[2] - 5)
    return { q = { v.a[2], product, v.half, v.b, (v.b - 2) ^ 2, v.c, v.d, v.n[2] }, is_clay = v.soil == "clay" }
  end,
  samples = 8192, points = "sobol",
})"#,
    )
    .run(&[]);
    let (found, half) = (study(&finished), (2.0 / PI).sqrt());
    assert!(error_of(&found["outputs"]["q"], &[5.0, -2.0, half, 2.0, 0.25, 0.125_f64.exp(), 2.0, 3.0]) < 0.1);
    assert!(error_of(&found["outputs"]["is_clay"], &[0.25]) < 0.01);
    assert_eq!(
        (&found["samples"], &found["ending"], &*finished.stderr),
        (&8192.into(), &"samples".into(), "")
    );
}

#[test]
fn a_tolerance_that_is_not_met_is_never_silent() {
    let zero = "levels = 1, samples = 3000, evaluate = function() return { q = 0 } end";
    for (keys, ending, advice) in [
        ("levels = 3, tolerance = 1e-4", "bias", "raise `levels`"),
        ("samples = 300", "samples", "raise `samples`"),
        ("levels = 1, samples = 40, tolerance = 10", "samples", "too few to trust"),
        (&*format!("{zero}, tolerance = nil, relative_tolerance = 0.1"), "samples", "may never be met"),
        ("levels = 1, tolerance = 1e-9", "variance", "would take about"),
    ] {
        let found = study(Project::new(&decay(keys)).run(&[]).expect(0, &[advice]));
        assert_eq!((&found["converged"], &found["ending"]), (&false.into(), &ending.into()), "{keys}");
    }
}

#[test]
fn calls_that_are_no_longer_wanted_do_not_hold_up_the_end() {
    // The stream's number counts the samples from 0, and the first batch has 32. Slow calls travel alone.
    let keys = r#"levels = 1, workers = 3, tolerance = 1, outputs = { { name = "q", range = 2 } },
  evaluate = function(v, context)
    for _ = 1, context.evaluation < 32 and 1e6 or math.huge do end
    return { q = v.k }
  end"#;
    assert_eq!(study(&Project::new(&decay(keys)).run(&[]))["samples"], 32);
}

#[test]
fn a_slow_call_among_quick_ones_is_finished() {
    let keys = r#"levels = 1, samples = 3000, tolerance = nil, evaluate = function(v, context)
    for _ = 1, context.evaluation % 1000 == 999 and 1e7 or 0 do end
    return { q = v.k }
  end"#;
    assert!(error_of(&study(&Project::new(&decay(keys)).run(&[]))["outputs"]["q"], &[1.0]) < 0.04);
}

#[test]
fn the_report_draws_the_distribution_the_convergence_the_levels_and_the_workers() {
    let report = Project::new(&decay("")).run(&[]).file("report.html");
    for name in ["q: distribution", "q: convergence", "q: levels", "cost of a sample, grows at rate 1.00"] {
        assert!(report.contains(name), "{name}");
    }
    assert!(report.contains("levels at work") && report.contains("\"heat_map\""));
}

/// The reference is Gauss's rule of two points in each input, on a finer level of the same coupling.
#[test]
fn the_soil_s_uncertainty_agrees_with_quadrature() {
    let (project, path) = (Project::new(""), |name| repository().join("couplings").join(name));
    let run = |name, flags: &[&str]| project.start_run(path(name).to_str().unwrap(), flags).wait().results();
    let found =
        run("soil_heat_uncertainty.lua", &["--set=days=0.25", "--set=tolerance=0.2"])["study"].clone();
    let (sigma, mut exact) = (1.04_f64.ln().sqrt(), 0.0);
    for corner in 0..8 {
        let [a, b, c] = [0, 1, 2].map(|bit| f64::from(corner >> bit & 1) * 2.0 - 1.0);
        let flags = [
            format!("--set=conductivity={}", (sigma * a - sigma * sigma / 2.0).exp()),
            format!("--set=heat_capacity={}", 2e6 + 0.2e6 * (0.6 * a + 0.8 * b)),
            format!("--set=exchange={}", 10.0 + 5.0 / 6_f64.sqrt() * c),
        ];
        let fine =
            ["--set=days=0.25", "--set=surface_step=30", "--set=soil_step=120", "--set=top_layer=0.0075"];
        let results = run("soil_heat.lua", &[&fine[..], &flags.each_ref().map(String::as_str)].concat());
        exact += numbers(&results["soil"]["heat_gained"])[0] / 8.0;
    }
    assert_eq!(found["converged"], true);
    assert!(error_of(&found["outputs"]["soil.heat_gained"], &[exact]) < 0.1 * exact);
}
