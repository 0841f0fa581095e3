//! A coupling that a test can stop under way.

use std::fs;
use std::process::Command;

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::harness::{Finished, Project, Running, TITIN, wait_for};

pub const SCRIPT: &str = include_str!("walk.lua");
pub const OFTEN: &str = "checkpoint { every = '20 ms' }\n";

pub struct Walk(pub Project);

impl Walk {
    /// `more` follows the script.
    pub fn new(more: &str) -> Self {
        Self(Project::new(&format!("{SCRIPT}{more}")).with("start.txt", "0.5"))
    }

    /// One that was killed after its third checkpoint, in the folder `run`.
    pub fn killed(flags: &[&str]) -> Self {
        let walk = Self::new(OFTEN);
        let _running = walk.start(flags);
        wait_for("three checkpoints", || (walk.checkpoints().len() >= 3).then_some(()));
        walk
    }

    /// Starts a slow run in the folder `run`, and waits until it has taken some steps.
    pub fn start(&self, flags: &[&str]) -> Running {
        let mut command = Command::new(TITIN);
        let mut running =
            self.0.start(command.args(["run", "model.lua", "--out", "run"]).args(flags).env("SLOW", "1"));
        running.out = self.0.path("run");
        wait_for("some steps", || self.log().contains("under way").then_some(()));
        running
    }

    pub fn resume(&self, flags: &[&str]) -> Finished {
        let mut finished = self.0.titin(&[&["resume", "run"], flags].concat());
        finished.out = self.0.path("run");
        finished
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.0.path("run/logs/walk.log")).unwrap_or_default()
    }

    /// Their paths in the project, from the oldest.
    pub fn checkpoints(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path("run/checkpoints")).into_iter().flatten().flatten();
        let names = entries.map(|entry| format!("run/checkpoints/{}", entry.file_name().display()));
        let mut names: Vec<_> = names.filter(|name| name.ends_with(".checkpoint")).collect();
        names.sort();
        names
    }

    /// Asserts that a run gave what one with these flags gives unbroken, and that it began so many times.
    #[track_caller]
    pub fn is_as_unbroken(&self, resumed: &Finished, flags: &[&str], starts: usize) {
        let harvest =
            |run: &Finished| -> (Value, String) { (run.results(), run.file("instances/rows/x.csv")) };
        assert!(harvest(resumed) == harvest(&self.0.run(flags)), "{}", resumed.stderr);
        assert_eq!(self.log().matches("from the start").count(), starts, "{}", resumed.stderr);
    }
}

pub fn signal(running: &Running, signal: Signal) {
    kill_process(Pid::from_child(&running.child), signal).unwrap();
}
