//! Runs across hosts, with a real sshd, `mpirun` and Slurm. They need root, for namespaces.

pub mod bed;
mod by_hand;
mod checkpoints;
mod mpirun;
mod network;
mod slurm;
mod ssh;

use std::fs;
use std::sync::LazyLock;

use serde_json::Value;

use crate::harness::{Finished, Project, Running, repository, wait_for};
use bed::Bed;

/// Writes to the run folder `run`.
const SOIL: &str = "titin run couplings/soil_heat.lua --out run";

/// `near` sends numbers and checks their echoes from `far`, until a file named `stop` appears.
const ECHO: &str = r#"
instance("near", { inputs = { back = "i64" }, outputs = { out = "i64" }, run = function(self)
  local sent = 0
  repeat
    for i = 1, 50 do self:send("out", sent + i, sent + i) end
    for i = 1, 50 do assert(self:receive("back") == sent + i) end
    if sent == 0 then self:log("under way") end
    sent = sent + 50
    os.execute("sleep 0.01")
  until os.execute("test -e $HOME/stop")
  self:result("in_order", true)
end })
instance("far", { inputs = { value = "i64" }, outputs = { out = "i64" }, run = function(self)
  if self:setting("litter") then os.execute("sleep 1000 >/dev/null 2>&1 &") end
  for i, t in self:messages("value") do self:send("out", i, t) end
end, settings = { litter = false } })
couple("near.out", "far.value")
couple("far.out", "near.back")
"#;

/// Has `couplings/soil_heat.lua`, and [`ECHO`] as `model.lua`.
fn project() -> Project {
    let soil = "couplings/soil_heat.lua";
    Project::new(ECHO).with(soil, fs::read(repository().join(soil)).unwrap())
}

fn soil(finished: &Finished) -> (Value, String) {
    (finished.results(), finished.file("instances/temperatures/soil.csv"))
}

/// Asserts that a run of [`SOIL`] gave what it gives in one process, and gives its Local Managers' hosts.
#[track_caller]
fn hosts_of_same_soil(finished: &Finished) -> Vec<String> {
    static ALONE: LazyLock<(Value, String)> =
        LazyLock::new(|| soil(&project().start_run("couplings/soil_heat.lua", &[]).wait()));
    assert_eq!(soil(finished), *ALONE);
    local_managers(finished).iter().map(|manager| manager["host"].as_str().unwrap().into()).collect()
}

fn local_managers(finished: &Finished) -> Vec<Value> {
    finished.json("result.json")["statistics"]["local_managers"].as_array().cloned().unwrap_or_default()
}

/// The carriers of the first Local Manager's links.
fn carriers(finished: &Finished) -> Vec<Value> {
    local_managers(finished)[0]["links"].as_object().unwrap().values().cloned().collect()
}

/// Starts a run of [`ECHO`] on n1, and waits until messages flow.
fn start_echo(bed: &Bed, command: &str) -> Running {
    let mut running = bed.start(bed::N1, command);
    let log = running.out.join("logs/near.log");
    let has_ended = wait_for("the first echo", || match fs::read_to_string(&log) {
        Ok(text) if text.contains("under way") => Some(false),
        _ => running.child.try_wait().unwrap().map(|_| true),
    });
    assert!(!has_ended, "{}", running.wait().stderr);
    running
}

/// The words before a command whose process [`signal`] is to reach.
const SIGNALLED: &str = "echo $$ >pid; exec";

fn signal(bed: &Bed, name: &str) {
    bed.ok(bed::N1, &format!("kill -{name} $(cat pid)"));
}

/// The process of a Local Manager, on its own host.
fn pid(running: &Running, name: &str) -> String {
    let log = fs::read_to_string(running.out.join("logs/_manager.log")).unwrap();
    let (_, rest) = log.split_once(&format!("Local Manager {name} is process ")).unwrap();
    rest.split(' ').next().unwrap().into()
}

fn manual() -> String {
    ["clusters", "checkpoints"]
        .map(|page| fs::read_to_string(repository().join(format!("docs/{page}.md"))).unwrap())
        .concat()
}

/// The commands of the manual's block `console bed=NAME`.
fn documented(name: &str) -> String {
    let page = manual();
    let (_, rest) = page.split_once(&format!("```console bed={name}\n")).unwrap();
    let block = rest.split_once("```").unwrap().0;
    block.lines().filter_map(|line| line.strip_prefix("$ ")).collect::<Vec<_>>().join("\n")
}

#[test]
fn every_example_for_a_cluster_has_a_test() {
    let page = manual();
    let files = fs::read_dir(repository().join("tests/clusters")).unwrap();
    let tests: String = files.filter_map(|file| fs::read_to_string(file.unwrap().path()).ok()).collect();
    for words in page.lines().filter_map(|line| line.strip_prefix("```console")) {
        let name = words.trim_start_matches(" bed=");
        assert!(tests.contains(&format!("documented({name:?})")), "nothing runs the block {name:?}");
    }
}
