//! Programs that never start, crash, hang or flood their log, whatever their language.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use rustix::process::{Pid, Signal, kill_process};

use crate::harness::{Finished, Project, Running, TITIN, wait_for};
use crate::witness::{MPIS, plain};

/// Asserts that `w` is blamed, with each of `phrases` on the terminal and in `result.json`.
#[track_caller]
pub fn assert_blamed(run: &Finished, phrases: &[&str]) {
    let error = &run.expect(1, phrases).json("result.json")["error"];
    assert_eq!([&error["instance"], &error["kind"]], ["w", "program"], "{error}");
    assert!(phrases.iter().all(|phrase| error["message"].as_str().unwrap().contains(phrase)), "{error}");
}

/// A peer waits for `w`.
fn awaited(keys: &str) -> Project {
    Project::new(&format!(
        r#"instance("w", {{ {keys} }})
           instance("peer", {{ inputs = {{ "value" }}, run = function(self) self:receive("value") end }})
           couple("w.out", "peer.value")"#
    ))
}

#[test]
fn a_program_that_cannot_start_is_named_with_the_cause() {
    for (keys, words) in [
        ("command = './absent'", "absent on "),
        ("command = 'absent'", "no program `absent` beside the script, or on the PATH"),
        ("command = './absent', ranks = 2", "build it, or correct `command`"),
        (
            "command = 'true', ranks = 2, mpirun = 'no-mpirun'",
            "it has `ranks`, but there is no program `no-mpirun`",
        ),
        ("command = './model.lua'", "is not executable"),
        ("command = './dos'", "may end in CRLF"),
    ] {
        let project = awaited(keys).with("dos", "#!/bin/sh\r\n");
        fs::set_permissions(project.path("dos"), fs::Permissions::from_mode(0o755)).unwrap();
        assert_blamed(&project.run(&[]), &["cannot be started", words]);
    }
}

#[test]
fn a_program_that_ends_before_it_connects_is_reported_with_its_last_lines() {
    for (line, words) in [
        ("exit 4", "exited with status 4 before it connected"),
        ("exit 0", "status 0 before it connected; it must use one of Titin's bindings"),
        ("kill -KILL $$", "SIGKILL"),
        ("exit 139", "status 139 (which stands for SIGSEGV)"),
    ] {
        let run = awaited(&format!(
            r"command = {{ 'sh', '-c', [[seq 100; printf 'no licence \377' >&2; {line}]] }}"
        ));
        let run = run.run(&[]);
        assert_blamed(&run, &[words, "│ 100\n", "│ no licence"]);
        assert!(!run.stderr.contains("│ 50\n"), "{}", run.stderr);
    }
}

#[test]
fn a_program_that_never_connects_is_given_up() {
    let run = awaited("command = { 'sleep', 1000 }, connect_within = '200 ms'").run(&[]);
    assert_blamed(&run, &["did not connect within 0.2 s", "`connect_within`"]);
}

#[test]
fn a_rank_that_crashes_or_aborts_is_reported_with_its_last_lines() {
    for mpi in MPIS {
        for (act, words) in [("segfault", "signal 11"), ("abort", "status 7")] {
            let run = plain(Some(mpi), "").run(&["--set", &format!("w.act=speak {act}")]);
            assert_blamed(&run, &[words]);
            assert!(run.file("logs/w.log").contains("the last words"), "{mpi} {act}");
        }
    }
}

#[test]
fn a_ranks_crash_is_seen_though_its_children_hold_its_pipes() {
    for mpi in MPIS {
        let run = plain(Some(mpi), "").run(&["--set", "w.act=fork segfault"]);
        assert_blamed(&run, &["rank"]);
        assert_all_end(&run.file("logs/w.log"));
    }
}

#[test]
fn the_launcher_of_another_mpi_is_named() {
    let project = plain(Some("mpich"), "");
    let script = fs::read_to_string(project.path("model.lua")).unwrap();
    let run = project.with("model.lua", script.replace("'mpirun.mpich'", "'mpirun.openmpi'")).run(&[]);
    assert!(
        run.file("logs/w.log").contains("uses MPICH, but Open MPI has started its ranks"),
        "{}",
        run.stderr
    );
}

#[test]
fn a_deadlock_through_a_program_is_reported_as_its_cycle() {
    let project = plain(None, "");
    let script = fs::read_to_string(project.path("model.lua")).unwrap();
    let waiting = r#"inputs = { "back" }, run = function(self) self:receive("back") "#;
    let script = script.replace("run = function(self)", waiting) + r#" couple("w.out", "peer.back")"#;
    let run = project.with("model.lua", script).run(&[]);
    assert_eq!(
        run.expect(1, &["`w.value` waits", "`peer.back` waits"]).json("result.json")["error"]["kind"],
        "deadlock"
    );
}

#[test]
fn rank_0_may_go_on_long_after_the_others_have_finished() {
    plain(Some("mpich"), "").run(&["--set", "w.act=linger"]).results();
}

/// For the program and the two children that its act `fork` lists in its log.
#[track_caller]
fn assert_all_end(log: &str) {
    // MPI's report of a crash may have begun the same line.
    let ends = log.lines().filter_map(|line| line.rsplit_once("process "));
    let processes: Vec<_> = ends.filter_map(|(_, pid)| pid.parse::<u32>().ok()).collect();
    assert_eq!(processes.len(), 3, "{log}");
    let is_gone = |pid| fs::read(format!("/proc/{pid}/cmdline")).unwrap_or_default().is_empty();
    wait_for("the program and its children to end", || processes.iter().all(is_gone).then_some(()));
}

#[test]
fn its_children_end_with_it_however_it_ends() {
    for (act, words) in [("", None), ("segfault", Some("SIGSEGV")), ("exit", Some("status 3"))] {
        let run = plain(None, "").run(&["--set", &format!("w.act=fork speak {act}")]);
        match words {
            Some(words) => assert_blamed(&run, &[words, "│ the last words"]),
            None => _ = run.results(),
        }
        assert_all_end(&run.file("logs/w.log"));
    }
}

/// Gives the log too, once the program has children and is deaf to SIGTERM.
fn start_hanging(mpi: Option<&str>) -> (Running, String) {
    let running = plain(mpi, "").start_run("model.lua", &["--set", "w.act=fork hang"]);
    let log = wait_for("the program to start its children", || {
        fs::read_to_string(running.out.join("logs/w.log")).ok().filter(|log| log.contains("under way"))
    });
    (running, log)
}

#[test]
fn ctrl_c_ends_a_program_that_ignores_it_and_its_children() {
    for mpi in [None, Some("openmpi"), Some("mpich")] {
        let (running, log) = start_hanging(mpi);
        kill_process(Pid::from_child(&running.child), Signal::INT).unwrap();
        assert_eq!(running.wait().expect(130, &[]).json("result.json")["status"], "interrupted");
        assert_all_end(&log);
    }
}

#[test]
fn nothing_is_left_when_titin_is_killed() {
    for mpi in [None, Some("openmpi"), Some("mpich")] {
        let (mut running, log) = start_hanging(mpi);
        running.child.kill().unwrap();
        assert_all_end(&log);
    }
}

#[test]
fn gigabytes_of_output_block_nothing_and_are_not_held_in_memory() {
    let project = plain(None, "");
    let mut time = Command::new("time");
    time.args(["-o", "peak", "-f", "%M", TITIN, "run", "model.lua", "--out", "run1"]);
    let run = project.start(time.args(["--set", "w.act=flood speak exit"])).wait();
    assert_blamed(&run, &["status 3", "│ the last words"]);
    assert!(fs::metadata(run.out.join("logs/w.log")).unwrap().len() > 2100 << 20);
    let kilobytes = fs::read_to_string(project.path("peak")).unwrap();
    assert!(kilobytes.lines().last().unwrap().parse::<u32>().unwrap() < 200_000, "{kilobytes}");
}
