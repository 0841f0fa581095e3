//! Checkpoints of a lattice, by itself and called.

use std::fs;

use super::ordeal::Ordeal;
use super::{Folder, coupling, output};
use crate::harness::{Finished, Project};

#[test]
fn a_folder_under_a_ramp_and_stiffness_scaling_survives_kills() {
    let scaled = "enable_stiffness_scaling\nstiffness_scale_all\nmin_separation 0.5\nmax_separation 1";
    let folder = Folder::new().edit("simulation", "500.0", "ramp 480 0.2").say(scaled);
    let arguments = &["in", "--set", "kmc.max_time=200"];
    Ordeal { project: &folder.0, arguments, name: "kmc", environment: &[], kills: 12 }.pass();
}

#[test]
fn called_lattices_survive_kills() {
    let script = coupling("catalytic_reactor.lua");
    let arguments = &[&script, "--set", "cells=3", "--set", "side=10", "--set", "T=8"];
    Ordeal { project: &Project::new(""), arguments, name: "reactor", environment: &[], kills: 12 }.pass();
}

fn checkpointed() -> (Folder, Finished) {
    let folder = Folder::new();
    let finished = folder.run(&["--checkpoint-every", "1 ms", "--set", "kmc.max_time=150"]);
    finished.expect(0, &[]);
    (folder, finished)
}

#[test]
fn a_finished_run_goes_on_to_a_later_end_as_if_unbroken() {
    let (folder, finished) = checkpointed();
    folder.0.titin(&["resume", "run1", "--set", "kmc.max_time=200"]).expect(0, &["resuming from"]);
    let unbroken = folder.run(&["--set", "kmc.max_time=200"]);
    assert_eq!(finished.results(), unbroken.results());
    for name in ["specnum", "procstat", "history", "lattice"] {
        assert!(output(&finished, name) == output(&unbroken, name), "{name} differs");
    }
    assert_eq!(output(&finished, "general").matches("Simulation stopped:").count(), 1);
    assert!(finished.file("instances/kmc/simulation_input.dat").contains("max_time 200"));
}

#[test]
fn a_resume_names_a_changed_file_or_setting() {
    let (folder, _finished) = checkpointed();
    let resume = |folder: &Folder, flags: &[&str]| {
        folder.0.titin(&[&["resume", "run1", "--set", "kmc.max_time=200"], flags].concat())
    };
    resume(&folder, &["--set", "kmc.temperature=501"]).expect(2, &["`temperature`"]);
    let folder = folder.edit("energetics", "0.02", "0.03");
    resume(&folder, &[]).expect(2, &["energetics_input.dat has changed"]);
    let folder = folder.edit("energetics", "0.03", "0.02");
    fs::remove_file(folder.0.path("in/state_input.dat")).unwrap();
    resume(&folder, &[]).expect(2, &["state_input.dat is gone"]);
    resume(&folder.edit("lattice", "12 10", "12 11"), &["--force"]).expect(1, &["another lattice"]);
}
