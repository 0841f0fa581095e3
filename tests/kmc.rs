//! Lattice kinetic Monte Carlo. The seeds are the default ones, and a tolerance is five standard errors.

mod couplings;
mod endings;
mod exact;
mod files;
mod keywords;
mod mistakes;
#[allow(dead_code)]
#[path = "../submodels/kmc/src/recount/models.rs"]
mod models;
#[path = "checkpoints/ordeal.rs"]
mod ordeal;
mod resumes;
mod steady;
mod subdomains;

use std::fs;

use serde_json::Value;

use crate::harness::{Finished, Project, repository};

/// In eV, at the 500 K of most models here.
const KT: f64 = 8.617343e-5 * 500.0;
const SIGMAS: f64 = 5.0;
const PARTS: [&str; 5] = ["simulation", "lattice", "energetics", "mechanism", "state"];

const PRELUDE: &str = r#"
    local kT = 8.617343e-5 * 500
    local function square(side) return { kind = "rectangular_periodic", repeat_cell = { side, side } } end
    local function step(name, initial, final, rate, more)
      local own = more or {}
      own.name, own.initial, own.final, own.pre_expon = name, initial, final, rate
      return own
    end
    local function hop(rate, more) return step("hop", { "A", "*" }, { "*", "A" }, rate, more) end
    local function pair(energy) return { lattice_state = { "A", "A" }, graph_multiplicity = 2, cluster_eng = energy } end
"#;

/// A set of lattices with these settings, after some defaults.
fn lattices(count: usize, settings: &str) -> Project {
    let defaults = "temperature = 500, species = { 'A' }, files = false";
    Project::new(&format!(
        "{PRELUDE}instance('kmc', {{ model = 'kmc', count = {count}, settings = {{ {defaults}, {settings} }} }})"
    ))
}

/// The path of one that is shipped.
fn coupling(name: &str) -> String {
    repository().join("couplings").join(name).to_str().unwrap().into()
}

/// The results of each member.
#[track_caller]
fn members(finished: &Finished) -> Vec<Value> {
    finished.results().as_object().unwrap().values().cloned().collect()
}

#[track_caller]
fn lone(settings: &str) -> Value {
    members(&lattices(1, settings).run(&[])).remove(0)
}

#[track_caller]
fn real(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[track_caller]
fn assert_near(found: f64, exact: f64, error: f64) {
    assert!((found - exact).abs() <= SIGMAS * error, "{found} is not {exact}, with an error of {error}");
}

/// For the share of so many independent trials.
#[track_caller]
fn assert_binomial(found: f64, exact: f64, trials: f64) {
    assert_near(found, exact, (exact * (1.0 - exact) / trials).sqrt());
}

/// For the mean of independent samples, whose own error must be below `resolution`.
#[track_caller]
fn assert_mean(samples: impl IntoIterator<Item = f64>, exact: f64, resolution: f64) {
    let samples: Vec<_> = samples.into_iter().collect();
    let count = samples.len() as f64;
    let mean = samples.iter().sum::<f64>() / count;
    let error = (samples.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (count - 1.0) / count).sqrt();
    assert!(count >= 32.0 && error < resolution, "{count} samples give {mean} only to {error}");
    assert_near(mean, exact, error);
}

/// The lines of a text that hold only numbers.
fn rows(text: &str) -> Vec<Vec<f64>> {
    let row = |line: &str| line.split_whitespace().map(|word| word.parse().ok()).collect::<Option<Vec<_>>>();
    text.lines().filter_map(row).filter(|row| !row.is_empty()).collect()
}

/// A project with the model `kmc/oxidation` in its folder `in`.
pub struct Folder(pub Project);

impl Folder {
    pub fn new() -> Self {
        Self(PARTS.iter().fold(Project::new(""), |project, part| {
            let text = fs::read(repository().join(format!("tests/kmc/oxidation/{part}_input.dat"))).unwrap();
            project.with(&format!("in/{part}_input.dat"), text)
        }))
    }

    fn text(&self, part: &str) -> String {
        fs::read_to_string(self.0.path(&format!("in/{part}_input.dat"))).unwrap()
    }

    fn with(self, part: &str, text: impl AsRef<[u8]>) -> Self {
        Self(self.0.with(&format!("in/{part}_input.dat"), text))
    }

    /// Replaces the first `old`.
    #[track_caller]
    fn edit(self, part: &str, old: &str, new: &str) -> Self {
        let text = self.text(part);
        assert!(text.contains(old), "no {old:?} in {part}");
        self.with(part, text.replacen(old, new, 1))
    }

    /// Adds lines to `simulation_input.dat`.
    fn say(self, lines: &str) -> Self {
        self.edit("simulation", "finish", &format!("{lines}\nfinish"))
    }

    fn run(&self, flags: &[&str]) -> Finished {
        self.0.start_run("in", flags).wait()
    }

    #[track_caller]
    fn results(&self, flags: &[&str]) -> Value {
        self.run(flags).results()["kmc"].clone()
    }
}

/// One of Zacros's output files.
#[track_caller]
fn output(finished: &Finished, name: &str) -> String {
    finished.file(&format!("instances/kmc/{name}_output.txt"))
}
