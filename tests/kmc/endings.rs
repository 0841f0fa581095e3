//! How a run of a folder starts and ends.

use std::fs;
use std::process::Command;

use rustix::process::{Pid, Signal, kill_process};

use super::{Folder, PARTS, output, real, rows};
use crate::harness::{TITIN, wait_for};

#[test]
fn the_files_seed_holds_unless_the_flag_is_given() {
    let digest = |folder: &Folder, flags: &[&str]| folder.results(flags)["digest"].clone();
    let (folder, other) = (Folder::new(), Folder::new().edit("simulation", "71543", "9"));
    assert_eq!(digest(&folder, &[]), digest(&other, &["--seed", "71543"]));
    assert_eq!(digest(&folder, &["--seed", "9"]), digest(&other, &[]));
    assert_ne!(digest(&folder, &[]), digest(&other, &[]));
    assert_eq!(
        digest(&other.edit("simulation", "random_seed 9", ""), &[]),
        digest(&folder, &["--seed", "1"])
    );
}

#[test]
fn settings_take_the_place_of_the_files_lines() {
    let folder = Folder::new();
    let ending = |setting| {
        let found = folder.results(&["--set", setting]);
        (found["ending"].as_str().unwrap().to_string(), real(&found["time"]), real(&found["events"]))
    };
    assert!(matches!(ending("kmc.max_time=1500 ms"), (why, 1.5, 1.0..) if why == "max_time"));
    assert!(matches!(ending("kmc.max_steps=1234"), (why, ..20.0, 1234.0) if why == "max_steps"));
    assert!(matches!(ending("kmc.max_steps=0"), (why, 0.0, 0.0) if why == "max_steps"));
    let endless = ["--set", "kmc.max_time=inf", "--set", "kmc.wall_time=0.05"];
    assert_eq!(folder.results(&endless)["ending"], "wall_time");
    for (setting, old, new) in
        [("kmc.temperature=550", "500.0", "550"), ("kmc.pressure=3", "pressure 2.0", "pressure 3")]
    {
        assert_eq!(
            folder.results(&["--set", setting]),
            Folder::new().edit("simulation", old, new).results(&[])
        );
    }
    folder.run(&["--set", "kmc.max_tme=1"]).expect(2, &["max_tme", "`max_time`"]);
    folder.run(&["--set", "kmc.temperature=-3"]).expect(2, &["the setting `temperature`", "above 0"]);
    folder.run(&["--set", "kmc.ramp=2"]).expect(2, &["`ramp`", "needs the setting `temperature`"]);
}

#[test]
fn a_poisoned_surface_ends_normally_and_says_why() {
    let folder = Folder::new().edit("simulation", "0.3 0.7 0.0", "0 1 0").with("state", "");
    for (end, rows_due) in [("kmc.max_time=100", Some(401)), ("kmc.max_time=inf", None)] {
        let finished = folder.run(&["--set", end]);
        finished.expect(0, &["no event is possible after t = ", "poisoned", "O* 0.4"]);
        assert_eq!(finished.results()["kmc"]["ending"], "poisoned");
        let general = output(&finished, "general");
        assert!(general.contains("Warning code 801002") && general.contains("> Normal termination <"));
        assert!(rows_due.is_none_or(|due| rows(&output(&finished, "specnum")).len() == due));
    }
}

#[test]
fn a_ramp_that_falls_to_zero_ends_the_run() {
    let found = Folder::new().edit("simulation", "500.0", "ramp 500 -100").run(&[]);
    assert_eq!(found.expect(0, &["the ramp has reached 0.1 K"]).results()["kmc"]["ending"], "ramp");
}

#[test]
fn a_run_with_no_end_warns_and_leaves_whole_files_after_ctrl_c() {
    let folder = Folder::new().edit("simulation", "max_time 20.0", "");
    let running = folder.0.start_run("in", &[]);
    let numbers = running.out.join("instances/kmc/specnum_output.txt");
    wait_for("rows", || fs::metadata(&numbers).ok().filter(|file| file.len() > 50_000));
    kill_process(Pid::from_child(&running.child), Signal::INT).unwrap();
    let finished = running.wait();
    finished.expect(130, &["it runs until Ctrl-C"]);
    let numbers = output(&finished, "specnum");
    assert!(numbers.ends_with('\n') && rows(&numbers).iter().all(|row| row.len() == 11));
    assert!(output(&finished, "history").split("configuration").skip(1).all(|own| rows(own).len() == 242));
    assert!(output(&finished, "procstat").split("configuration").skip(1).all(|own| rows(own)[2].len() == 7));
    assert!(output(&finished, "general").contains("Reason: interrupted"));
}

#[test]
fn the_input_folder_is_never_written_to() {
    let folder = Folder::new();
    let before = PARTS.map(|part| folder.text(part));
    let inside = |flags: &str| {
        folder
            .0
            .start(Command::new("sh").args(["-c", &format!("cd in && \"$0\" run . {flags}"), TITIN]))
            .wait()
    };
    folder.run(&[]).expect(0, &[]);
    inside("").expect(0, &[]);
    assert_eq!(fs::read_dir(folder.0.path("runs")).unwrap().count(), 1);
    for flags in ["--out result", "--out . --overwrite", "--out ../in/a/b"] {
        inside(flags).expect(2, &["holds its input", "--out"]);
    }
    assert_eq!(
        (fs::read_dir(folder.0.path("in")).unwrap().count(), PARTS.map(|part| folder.text(part))),
        (5, before)
    );
}

#[test]
fn overwriting_a_run_does_not_remove_the_input_inside_it() {
    let folder = Folder::new();
    folder.0.titin(&["run", "in", "--out", "first"]).expect(0, &[]);
    let again = folder.0.titin(&["run", "first/instances/kmc", "--out", "first", "--overwrite"]);
    again.expect(2, &["holds its input"]);
    assert!(folder.0.path("first/instances/kmc/mechanism_input.dat").exists());
}
