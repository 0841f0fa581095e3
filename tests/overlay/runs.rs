//! Whole runs across sites whose daemons are on loopback.

use std::fs;
use std::process::Command;

use rustix::process::{Pid, Signal};
use serde_json::json;

use crate::daemon::chain;
use crate::harness::{Project, Running, TITIN, wait_for};

const SITES: &str = r#"
site("home", { overlay = "a.toml", start = "direct", setup = "export PLACE=home", outage = param("outage", "100 s") })
site("far", { start = "by_hand", outage = param("outage", "100 s") })
"#;

/// Two instances in lockstep, which slow down until a file named `hurry` appears.
const STEPS: &str = r#"
checkpoint { every = "0.1 s" }
for name, other in pairs { left = "right", right = "left" } do
  instance(name, {
    on = name == "right" and param("on", "far") or nil,
    inputs = { value = { type = "f64", operator = "solve" } },
    outputs = { out = { type = "f64", operator = "observe" } },
    settings = { dt = 1, T = 1000 },
    init = function(self) self.state = { x = self:random() } end,
    observe = function(self) self:send("out", self.state.x) end,
    solve = function(self)
      self.state.x = (self.state.x + self:receive("value") + self:random()) % 1
      if self.t % 10 == 0 then os.execute("test -e FOLDER/hurry || sleep 0.2") end
    end,
    final = function(self) self:result("x", self.state.x) end,
  })
  couple(name .. ".out", other .. ".value")
end
"#;

fn steps() -> Project {
    let project = Project::new("");
    let script = SITES.to_owned() + &STEPS.replace("FOLDER", project.path("").to_str().unwrap());
    project.with("model.lua", script)
}

fn start(project: &Project, words: &str) -> [Running; 2] {
    ["join run/ticket-far --as far --overlay b.toml", words].map(|words| {
        let mut running = project.start(Command::new(TITIN).args(words.split(' ')));
        running.out = project.path("run");
        running
    })
}

fn await_checkpoint(project: &Project) {
    let is_whole = |file: fs::DirEntry| file.path().extension().is_some_and(|ending| ending != "partial");
    wait_for("a checkpoint", || {
        let log = fs::read_to_string(project.path("run/logs/_manager.log")).ok()?;
        let mut files = fs::read_dir(project.path("run/checkpoints")).ok()?.flatten();
        (log.contains("has its job") && files.any(is_whole)).then_some(())
    });
}

#[test]
fn an_outage_past_the_limit_ends_the_run_with_the_link_named_and_it_can_be_resumed() {
    let project = steps();
    let [_a, mut b] = chain(&project, "", "");
    let [far, run] = start(&project, "run model.lua --out run --set outage=4");
    await_checkpoint(&project);
    b.process = None;
    let failed = run.wait();
    failed.expect(
        1,
        &[
            "waiting for far: the link from `a` to `b` is down",
            "within 4 s (the link from `a` to `b` is down",
        ],
    );
    assert_eq!(failed.json("result.json")["error"]["kind"], "lost");
    far.wait().expect(1, &["cannot reach the daemon of site `b`"]);

    fs::write(project.path("hurry"), "").unwrap();
    b.start();
    let [far, resumed] = start(&project, "resume run").map(Running::wait);
    far.expect(0, &[]);
    resumed.expect(0, &["resuming from"]);
    assert_eq!(resumed.results(), project.run(&["--set", "on=localhost"]).results());
}

#[test]
fn a_local_manager_that_dies_at_another_site_is_not_taken_for_an_outage() {
    let project = steps();
    let _daemons = chain::<2>(&project, "", "");
    let [far, run] = start(&project, "run model.lua --out run");
    await_checkpoint(&project);
    drop(far);
    run.wait().expect(1, &["`far`", "its process at site `b` has ended"]);
}

#[test]
fn an_interrupt_does_not_wait_for_the_end_of_an_outage() {
    let project = steps();
    let [_a, mut b] = chain(&project, "", "");
    let [_far, run] = start(&project, "run model.lua --out run --set outage=1000");
    await_checkpoint(&project);
    b.process = None;
    rustix::process::kill_process(Pid::from_child(&run.child), Signal::INT).unwrap();
    run.wait().expect(130, &["waiting for far", "`titin resume run` goes on"]);
}

/// Not a test: the next one starts this binary as its program.
#[test]
#[ignore = "it is a program for another test"]
fn doubler() -> titin_core::Result<()> {
    let mut me = titin_core::Program::connect()?;
    let (value, out) = (me.input::<f64>("value")?, me.output("out")?);
    while let Some(message) = me.receive(value)? {
        me.send(out, 2.0 * message.data, message.t)?;
    }
    me.finish()
}

#[test]
fn programs_run_at_sites_and_those_of_one_site_talk_directly() {
    let script = r#"
        instance("source", { on = "home", outputs = { out = "f64" }, run = function(self)
          self:result("place", os.getenv("PLACE"))
          for i = 1, 100 do self:send("out", i, i) end
        end })
        for _, name in ipairs { "first", "second" } do
          instance(name, { on = "far", inputs = { value = "f64" }, outputs = { out = "f64" },
            command = { param("program"), "--exact", "runs::doubler", "--ignored" } })
        end
        instance("total", { inputs = { value = "f64" }, run = function(self)
          local sum = 0
          for x in self:messages("value") do sum = sum + x end
          self:result("sum", sum)
        end })
        couple("source.out", "first.value")
        couple("first.out", "second.value")
        couple("second.out", "total.value")"#;
    let project = Project::new(&(SITES.to_owned() + script));
    let _daemons = chain::<2>(&project, "", "");
    let mut run = Command::new(TITIN);
    run.args(["run", "model.lua", "--out", "run", "--set"]).env("HOME", project.path(""));
    let mut run = project.start(run.arg(format!("program={}", std::env::current_exe().unwrap().display())));
    run.out = project.path("run");
    project.titin(&["join", "run/ticket-far", "--as", "far", "--overlay", "b.toml"]).expect(0, &[]);
    let run = run.wait();
    assert_eq!(run.results(), json!({ "source": { "place": "home" }, "total": { "sum": 20200.0 } }));
    let managers = run.json("result.json")["statistics"]["local_managers"].take();
    let first =
        managers.as_array().unwrap().iter().find(|manager| manager["name"] == "program first").unwrap();
    assert_eq!(first["links"], json!({ "home": "overlay", "program second": "shared_memory" }));
}

const LONE: &str = "instance('x', { on = 's', run = function() end })\n";

#[test]
fn a_mistake_in_a_site_is_found_before_anything_starts() {
    for (site, cause) in [
        ("site('s', { shh = 'a' })", "there is no key `shh`"),
        ("site('s', { ssh = '-oProxyCommand=x' })", "`ssh` names no host"),
        ("site('s', { ssh = 'a', start = 'slrum' })", "did you mean `slurm`?"),
        ("site('s', { ssh = 'a', time = '1 hour' })", "`time` must be Slurm's"),
        ("site('s', { ssh = 'a', nodes = 0 })", "`nodes` must be a whole number"),
        ("site('s', { ssh = 'a', outage = '3 kg' })", "`outage` must be a time"),
        ("site('s', { start = 'direct', account = 'x' })", "options for Slurm"),
        ("site('s', {}) site('t', {})", "this host is at one site only"),
        ("site('s', {}) site('s', { ssh = 'a' })", "already a site"),
        ("site('a b', {})", "letters, digits"),
        ("site('localhost', {})", "choose another"),
        ("site({})", "takes a name and a table"),
    ] {
        Project::new(&format!("{LONE}{site}")).check(&[]).expect(2, &[cause, "model.lua:2"]);
    }
    for (site, cause) in [
        ("site('s', { start = 'by_hand' })", "this host has no daemon"),
        ("site('s', { ssh = 'a' })", "site `s`: ssh exited with status 1"),
        ("site('s', { overlay = 'none.toml' })", "site `s`: there is no none.toml"),
    ] {
        Project::new(&format!("{LONE}{site}")).run(&["--ssh", "false"]).expect(2, &[cause]);
    }
}

#[test]
fn a_job_script_has_the_cores_that_its_instances_need_and_keeps_text_as_text() {
    let project = Project::new(&format!(
        "{LONE}instance('y', {{ on = 's', threads = 3, count = 2, run = function() end }})\n\
         site('s', {{ ssh = 'nowhere', time = 30, account = 'a \"b\"', interface = '$(x)', sbatch = {{ '--mem=4G' }} }})"
    ));
    let script = project.titin(&["submit", "model.lua", "--dry-run"]).expect(0, &[]).stdout.clone();
    for line in
        ["--cpus-per-task=7\n", "--time=30\n", "--mem=4G\n", r#""--account=a \"b\"""#, "'--interface=$(x)'"]
    {
        assert!(script.contains(line), "{script}");
    }
    project.titin(&["submit", "model.lua", "--time", "5"]).expect(2, &["give each `site` its own"]);
}
