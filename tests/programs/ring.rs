//! One array through every language, and the manual's commands for Java.

use std::fs;
use std::process::Command;

use serde_json::json;

use crate::built::{DEBUG, EXAMPLES, PYTHON, with_mpi};
use crate::harness::{Finished, Project, TITIN, repository};

fn ring(flags: &[&str]) -> Finished {
    let mut titin = Command::new(TITIN);
    titin.args(["run", "--out", "run1"]).arg(repository().join("examples/ring.lua")).args(flags);
    titin
        .arg(format!("--set=programs={}", EXAMPLES.display()))
        .arg(format!("--set=python={}", PYTHON.display()));
    Project::new("").start(with_mpi(&mut titin)).wait()
}

#[test]
fn every_language_adds_its_share_to_every_element() {
    // The weights are the eight powers of two from 1, so the sum shows that each language added its own.
    for (laps, placement) in [(3, &[][..]), (5, &["--processes", "2", "--tcp"])] {
        let expected = [1, 2].map(|i| [1, 2, 3].map(|j| f64::from(laps * 255 * (10 * i + j))));
        let run = ring(&[&["--set", &format!("laps={laps}")], placement].concat());
        assert_eq!((run.results(), &*run.stderr), (json!({ "lua": { "array": expected } }), ""));
    }
}

#[test]
fn java_finds_its_classes_in_a_folder_with_accents_on_a_host_with_no_locale() {
    let project =
        Project::new(&fs::read_to_string(repository().join("couplings/reaction_diffusion.lua")).unwrap());
    std::os::unix::fs::symlink(&*EXAMPLES, project.path("l'été")).unwrap();
    let mut titin = Command::new(TITIN);
    titin.args(["run", "model.lua", "--out", "run1", "--set", "T=0.01", "--set"]);
    titin.arg(r#"micro={"java", "-cp", "l'été/titin.jar:l'été/classes", "Micro"}"#);
    project.start(titin.env_clear().env("PATH", env!("PATH"))).wait().results();
}

#[test]
fn the_manuals_commands_build_and_run_a_java_program() {
    let page = fs::read_to_string(repository().join("docs/java.md")).unwrap();
    let lines: Vec<_> = page.lines().filter_map(|line| line.strip_prefix("$ ")).collect();
    let script = lines.join("\n").replace("java/build", "java/build --debug");
    let project = Project::new("");
    for name in ["bindings", "examples", "couplings", "target"] {
        std::os::unix::fs::symlink(repository().join(name), project.path(name)).unwrap();
    }
    let path = format!("{}:{}", DEBUG.display(), env!("PATH"));
    let run = project.start(Command::new("sh").args(["-ec", &script]).env("PATH", path)).wait();
    assert!(run.expect(0, &[]).stdout.contains("macro.peak = 0.333"), "{}", run.stdout);
}
