//! Recordings that are missing, damaged or out of date.

use std::fs;

use super::{STAR, recording, replay};
use crate::harness::Project;

#[test]
fn recording_an_unknown_instance_is_refused_before_the_run() {
    let project = Project::new(STAR);
    for (name, advice) in [
        ("hob", "did you mean `hub`?"),
        ("cell[4]", "its members are 1 to 3"),
        ("hub[1]", "is no set"),
        ("../x", "there are"),
    ] {
        assert!(
            !project
                .run(&["--record", name])
                .expect(2, &["there is no instance", advice, "--record"])
                .out
                .exists()
        );
    }
}

#[test]
fn a_missing_run_recording_or_script_is_named() {
    let project = Project::new(STAR);
    project.titin(&["replay", "nowhere", "hub"]).expect(2, &["nowhere holds no run"]);
    replay(&project, &project.run(&[]), "hub", &[]).expect(2, &["no recording of `hub`", "--record 'hub'"]);
    let run = project.run(&["--record", "cell"]);
    replay(&project, &run, "cell", &[]).expect(2, &["no recording of `cell`", "`cell[1]`"]);
    replay(&project, &run, "cell[1]", &["--set", "m=1"]).expect(2, &["no parameter `m`"]);

    fs::rename(project.path("model.lua"), project.path("moved.lua")).unwrap();
    replay(&project, &run, "cell[1]", &[]).expect(2, &["there is no script", "--script"]);
    replay(&project, &run, "cell[1]", &["--script", "moved.lua"]).expect(0, &[]);
    fs::remove_file(recording(&run, "cell[1]", "messages")).unwrap();
    replay(&project, &run, "cell[1]", &[]).expect(2, &["messages cannot be read"]);
}

#[test]
fn no_cut_and_no_changed_byte_goes_unnoticed() {
    let project = Project::new(STAR);
    let run = project.run(&["--record", "cell[1]", "--set", "rounds=2"]);
    let path = recording(&run, "cell[1]", "messages");
    let whole = fs::read(&path).unwrap();
    for at in (0..whole.len()).step_by(3) {
        fs::write(&path, &whole[..at]).unwrap();
        replay(&project, &run, "cell[1]", &[]).expect(2, &["is truncated", "`level` breaks off after"]);
        let mut changed = whole.clone();
        changed[at] ^= 0x10;
        fs::write(&path, changed).unwrap();
        replay(&project, &run, "cell[1]", &[]).expect(2, &["is damaged"]);
    }
}

#[test]
fn a_manifest_that_is_damaged_or_newer_is_refused() {
    let project = Project::new(STAR);
    let run = project.run(&["--record", "hub"]);
    let path = recording(&run, "hub", "manifest.json");
    for (text, complaint) in
        [("{\"format\": 1, \"inst", "is damaged"), ("{\"format\": 2}", "has the format 2")]
    {
        fs::write(&path, text).unwrap();
        replay(&project, &run, "hub", &[]).expect(2, &[complaint, "--record"]);
    }
}

#[test]
fn changed_inputs_are_named() {
    let mut project = Project::new(STAR);
    let run = project.run(&["--record", "hub"]);
    replay(&project, &run, "hub", &["--set", "n=2"])
        .expect(2, &["`length[3]` was recorded, but is now gone"]);
    replay(&project, &run, "hub", &["--set", "n=4"])
        .expect(2, &["`length[4]` now has a sender, but was not recorded"]);
    for (edited, complaint) in [
        (
            STAR.replace(r#"unit = "m""#, r#"unit = "cm""#),
            "recorded as f64[] in m, but now takes f64[] in cm",
        ),
        (
            STAR.replace(r#""note" }"#, r#"note = "string" }"#),
            "`note` was recorded as any, but now takes string",
        ),
        (STAR.replace("hub", "centre"), "there is no instance `hub`"),
    ] {
        project = project.with("model.lua", edited);
        replay(&project, &run, "hub", &[]).expect(2, &[complaint]);
    }
}
