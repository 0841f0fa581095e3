//! The manual's way from a laptop to two clusters.

use std::fs;

use super::{World, project, soil, soil_alone};
use crate::harness::{Running, repository, wait_for};

/// The manual's block with these words after its fence. Of a console, the commands.
fn documented(info: &str) -> String {
    let page = fs::read_to_string(repository().join("docs/overlay.md")).unwrap();
    let block = page.split_once(&format!("```{info}\n")).expect(info).1.split_once("```").unwrap().0;
    let commands = block.lines().filter_map(|line| line.strip_prefix("$ "));
    if info.starts_with("console") { commands.collect::<Vec<_>>().join("\n") } else { block.into() }
}

impl World {
    /// Runs a script on a login node.
    #[track_caller]
    fn at(&self, site: &str, script: &str) -> String {
        self.ok(&format!("export HOME=$WORLD/{site}-home; cd; on {site} bash -e <<'END'\n{script}\nEND"))
    }

    fn on_laptop(&self, script: &str) -> Running {
        self.start(&format!(
            "export TITIN_SSH='ssh -F ssh_config'; rm -rf run; on laptop bash -e <<'END'\n{script}\nEND"
        ))
    }

    fn until_clean(&self) {
        for site in ["north", "south"] {
            let remains = "squeue --noheader; ls -A . /run/tmp | grep titin- || true";
            wait_for("the jobs and their files to go", || self.at(site, remains).is_empty().then_some(()));
        }
        self.until("! pgrep -x ssh");
    }

    fn daemon(&self, site: &str) -> serde_json::Value {
        serde_json::from_str::<serde_json::Value>(&self.at(site, "titin overlay status --json")).unwrap()["pid"].take()
    }
}

/// Sends a file's numbers to and fro until the laptop has a file named `stop`.
const ECHO: &str = r#"
site("north", { ssh = "north", nodes = 2, partition = param("partition", "main") })
site("south", { ssh = "south", sbatch = { "--nodelist=n2", param("option", "--comment=x") }, setup = param("setup", "true") })
instance("near", { inputs = { back = "i64" }, outputs = { out = "i64" }, run = function(self)
  local sent = 0
  repeat
    sent = sent + 1
    self:send("out", sent, sent)
    assert(self:receive("back") == sent + 42)
    if sent == 1 then self:log("under way") end
  until os.execute("sleep 0.02; test -e $HOME/stop")
end })
instance("far", { count = 3, on = "north", inputs = { value = "i64" }, outputs = { out = "i64" }, run = function(self)
  local step = io.open("step.txt"):read("n")
  for i, t in self:messages("value") do self:send("out", i + step, t) end
end })
couple("near.out", "far[1].value")
couple("far[1].out", "far[2].value")
couple("far[2].out", "far[3].value")
couple("far[3].out", "near.back")
"#;
const SUBMIT_ECHO: &str = "exec titin submit echo.lua --out run --set 'far[3].on=south'";

/// One test, since two Slurms are slow to start.
#[test]
fn one_command_runs_a_coupling_on_two_clusters_and_leaves_no_job_behind() {
    let script = documented("lua file=two_sites.lua");
    let world =
        World::new(project().with("two_sites.lua", script).with("echo.lua", ECHO).with("step.txt", "14"));
    world.ok(include_str!("sites.sh"));
    let cards = ["north", "south"]
        .map(|site| world.at(site, &documented("console bed=keygen").replace("north", site)));
    for (site, card) in ["south", "north"].into_iter().zip(cards) {
        let key = card.split('"').nth(3).unwrap();
        let file = documented(&format!("toml bed={site}")).replace("ed25519:…", key);
        world.at(site, &format!("cat >.config/titin/overlay.toml <<'FILE'\n{file}FILE"));
    }

    the_manuals_run_starts_the_daemons_and_brings_the_outputs_home(&world);
    let daemons = ["north", "south"].map(|site| world.daemon(site));
    a_run_outlives_its_ssh_connections_and_shows_its_secret_to_nobody(&world);
    a_site_that_refuses_or_fails_has_the_other_job_cancelled(&world);
    a_signal_cancels_a_job_that_waits(&world);
    assert_eq!(daemons, ["north", "south"].map(|site| world.daemon(site)), "the daemons were reused");
}

fn the_manuals_run_starts_the_daemons_and_brings_the_outputs_home(world: &World) {
    let run = world
        .on_laptop(&(documented("console bed=submit") + " --set days=2 --set temperatures.on=south"))
        .wait();
    run.expect(0, &["site `north`: queued job 1", "site `south`: queued job 1", "every site has started"]);
    assert!(!run.stderr.contains("cancelled"), "{}", run.stderr);
    assert_eq!(soil(&run), soil_alone(2));
    world.until_clean();
    let shown = world.at("north", &documented("console bed=status"));
    assert!(shown.contains("link to south: up, 4 streams") && shown.contains("MB to south at"), "{shown}");
}

fn a_run_outlives_its_ssh_connections_and_shows_its_secret_to_nobody(world: &World) {
    // Slurm holds one part back, so its ticket can be read.
    let run = world.on_laptop(&format!("{SUBMIT_ECHO} --set option=--hold"));
    world.until("cat $WORLD/south-home/.titin-job-*/ticket && on south squeue --noheader | grep Held");
    let ticket: serde_json::Value =
        serde_json::from_str(&world.at("south", "cat .titin-job-*/ticket")).unwrap();
    world.at("south", "scontrol release $(squeue --noheader --format=%i)");
    world.until("grep 'under way' run/logs/near.log");
    let seen = world.ok("cat /proc/[0-9]*/{cmdline,environ} run/logs/* $WORLD/*-home/{.config/titin/*.log,.titin-job-*/*} || true");
    assert!(seen.contains("--as") && seen.contains("serves its clients"));
    for secret in [&ticket["secret"], &ticket["gate"]["token"]] {
        assert!(!seen.contains(secret.as_str().unwrap()));
    }

    world.ok("kill -KILL $(pgrep -x ssh)");
    world.until("grep 'connection to south was resumed' run/logs/_manager.log");
    world.ok("touch stop");
    let managers = run.wait().expect(0, &[]).json("result.json")["statistics"]["local_managers"].take();
    let north = managers.as_array().unwrap().iter().find(|manager| manager["name"] == "north-1").unwrap();
    assert_eq!(north["links"], serde_json::json!({ "local": "overlay", "north-2": "tcp" }));
    // An agent that lost its connection has left what the job printed.
    world.until("[ -z \"$(on north squeue --noheader; on south squeue --noheader)\" ]");
    world.ok("rm -r $WORLD/*-home/.titin-job-*");
}

fn a_site_that_refuses_or_fails_has_the_other_job_cancelled(world: &World) {
    let refused = world.on_laptop(&format!("{SUBMIT_ECHO} --set partition=none --set option=--hold")).wait();
    refused
        .expect(1, &["at site `north`, sbatch refused", "invalid partition", "site `south`: cancelled job"]);
    assert_eq!(refused.json("result.json")["error"]["kind"], "lost");
    world.until_clean();
    let failed = world.on_laptop(&format!("{SUBMIT_ECHO} --set 'setup=modul load python'")).wait();
    failed.expect(1, &["at site `south`, job", "ended as FAILED", "modul: command not found"]);
    world.until_clean();
}

fn a_signal_cancels_a_job_that_waits(world: &World) {
    for signal in ["INT", "KILL"] {
        let run = world.on_laptop(&format!("echo $$ >pid; {SUBMIT_ECHO} --set option=--hold"));
        world.until("on south squeue --noheader | grep Held");
        world.ok(&format!("kill -{signal} $(cat pid)"));
        if signal == "INT" {
            run.wait().expect(130, &["site `south`: cancelled job"]);
        }
        world.until_clean();
    }
}
