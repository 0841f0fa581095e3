//! When checkpoints are taken, and what takes a run up again.

use std::fs;

use rustix::process::Signal;
use titin::{Coupling, Run};

use crate::harness::{Project, wait_for};
use crate::walk::{OFTEN, Walk, signal};

#[test]
fn a_signal_brings_a_checkpoint_that_nobody_asked_for() {
    for (which, flags) in [(Signal::TERM, &[][..]), (Signal::INT, &["--processes", "2"])] {
        let walk = Walk::new("");
        let running = walk.start(flags);
        signal(&running, which);
        running.wait().expect(130, &["`titin resume run` goes on from checkpoints/000001.checkpoint"]);
        let resumed = walk.resume(&[]);
        walk.is_as_unbroken(
            resumed.expect(0, &["resuming from run/checkpoints/000001.checkpoint, at t ="]),
            &[],
            1,
        );
        let statistics = &resumed.json("result.json")["statistics"];
        assert_eq!(statistics["checkpoints"]["resumed_from"], "checkpoints/000001.checkpoint");
    }
}

#[test]
fn the_flag_sets_the_interval_for_resumes_too_and_only_the_last_few_are_kept() {
    let walk = Walk::new("checkpoint { every = '1 hour', keep = 2 }");
    let running = walk.start(&["--checkpoint-every", "10 ms"]);
    wait_for("five checkpoints", || {
        walk.checkpoints().pop().filter(|last| &**last >= "run/checkpoints/000005")
    });
    signal(&running, Signal::TERM);
    running.wait().expect(130, &["taking a last checkpoint"]);
    assert_eq!(walk.checkpoints().len(), 2);
    assert_eq!(walk.resume(&[]).json("coupling.json")["checkpoint_every"], 0.01);
}

#[test]
fn a_checkpoint_at_a_simulation_time_has_the_state_of_that_time() {
    for keys in ["at = { 7, 1e9 }", "every_simulated = '7 s', of = 'walk', keep = 1000"] {
        let walk = Walk::new(&format!("checkpoint {{ {keys} }}"));
        let running = walk.start(&[]);
        wait_for("a checkpoint", || walk.checkpoints().pop());
        drop(running);
        walk.checkpoints().iter().skip(1).for_each(|later| fs::remove_file(walk.0.path(later)).unwrap());
        let resumed = walk.resume(&[]);
        walk.is_as_unbroken(&resumed, &[], 1);
        assert!(resumed.stderr.contains("at t = 7 s"), "{}", resumed.stderr);
    }
}

#[test]
fn a_run_with_no_checkpoint_starts_over_and_a_finished_one_is_left_alone() {
    let walk = Walk::new("");
    drop(walk.start(&[]));
    walk.is_as_unbroken(walk.resume(&[]).expect(0, &["starts over, as it has no checkpoint"]), &[], 2);
    let before = fs::read(walk.0.path("run/result.json")).unwrap();
    assert!(walk.resume(&[]).expect(0, &[]).stdout.contains("has already finished"));
    walk.resume(&["--set", "size=2"]).expect(2, &["has finished, and took no checkpoint"]);
    assert_eq!(fs::read(walk.0.path("run/result.json")).unwrap(), before);
}

#[test]
fn retries_resume_a_run_after_each_crash_until_they_are_used_up() {
    // It kills its own process, the first two times that it gets so far.
    let saboteur = r#"
        instance("saboteur", { settings = { dt = 1, T = 3 }, solve = function(self)
          if self.t == 2 and not os.execute("test -e second") then
            os.execute("{ test -e first && touch second; touch first; kill -9 $PPID; }")
          end
        end })"#;
    let walk = Walk::new(saboteur);
    let run = walk.0.run(&["--retries", "2"]);
    run.expect(0, &["was lost", "retry 1 of 2", "retry 2 of 2"]);
    assert_eq!(run.results(), walk.0.run(&[]).results());
    Walk::new(saboteur).0.run(&["--retries", "1"]).expect(1, &["retry 1 of 1", "The run failed. Its logs"]);
}

#[test]
fn a_retry_goes_on_from_the_newest_checkpoint() {
    let walk = Walk::new(OFTEN);
    let running = walk.start(&["--retries", "1", "--set", "walk.T=300"]);
    wait_for("a checkpoint", || walk.checkpoints().get(1).cloned());
    let log = fs::read_to_string(walk.0.path("run/logs/_manager.log")).unwrap();
    let pid = log.split_once("is process ").unwrap().1.split(' ').next().unwrap().parse().unwrap();
    rustix::process::kill_process(rustix::process::Pid::from_raw(pid).unwrap(), Signal::KILL).unwrap();
    walk.is_as_unbroken(
        running.wait().expect(0, &["retry 1 of 1", "resuming from"]),
        &["--set", "walk.T=300"],
        1,
    );
}

#[test]
fn two_runs_cannot_use_one_folder() {
    let walk = Walk::new(OFTEN);
    let _running = walk.start(&[]);
    walk.resume(&[]).expect(2, &["another run is using run"]);
    walk.0
        .titin(&["run", "model.lua", "--out", "run", "--overwrite"])
        .expect(2, &["another run is using run"]);
}

#[test]
fn overwriting_a_run_removes_its_checkpoints() {
    let walk = Walk::killed(&[]);
    let walk = Walk(walk.0.with("model.lua", crate::walk::SCRIPT));
    walk.0.titin(&["run", "model.lua", "--out", "run"]).expect(2, &["already holds a run", "`titin resume`"]);
    walk.0.titin(&["run", "model.lua", "--out", "run", "--overwrite"]).expect(0, &[]);
    assert!(walk.checkpoints().is_empty());
}

#[test]
fn a_folder_whose_run_was_killed_before_it_began_takes_a_new_one() {
    let walk = Walk(Walk::new("").0.with("run/coupling.json.partial", "{"));
    fs::create_dir(walk.0.path("run/logs")).unwrap();
    walk.resume(&[]).expect(2, &["run holds no run"]);
    walk.0.titin(&["run", "model.lua", "--out", "run"]).expect(0, &[]);
}

#[test]
fn a_rust_program_can_resume_a_run() {
    let walk = Walk::killed(&[]);
    let read = |seed| Coupling::from_script(walk.0.path("model.lua"), &[], seed).unwrap();
    let refusal = Run::new(read(2)).resume(walk.0.path("run")).wait().unwrap_err();
    assert!(refusal.to_string().contains("the seed was 1, and is 2"), "{refusal}");
    let resumed = Run::new(read(1)).resume(walk.0.path("run")).wait().unwrap();
    assert_eq!(
        resumed.result("walk", "x").unwrap().as_f64(),
        walk.0.run(&[]).results()["walk"]["x"].as_f64()
    );
    assert_eq!(walk.log().matches("from the start").count(), 1);
}

#[test]
fn a_bad_policy_is_named_at_its_line() {
    for (keys, phrase) in [
        ("evry = 3", "did you mean `every`"),
        ("every = '3 m'", "`every` must be a time"),
        ("every = 0", "at least 1 ms"),
        ("keep = 0", "`keep` must be a whole number from 1"),
        ("at = { 1, -1 }", "`at` must be a time above 0"),
        ("at = 1", "name one with `of"),
        ("at = 1, of = 'lne'", "did you mean `lone`"),
    ] {
        let script = format!("instance('lone', {{ run = function() end }})\ncheckpoint {{ {keys} }}");
        Project::new(&script).check(&[]).expect(2, &["model.lua:2", phrase]);
    }
    Walk::new("").0.run(&["--checkpoint-every", "soon"]).expect(2, &["such as \"10 min\""]);
}
