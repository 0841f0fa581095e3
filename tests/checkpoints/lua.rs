//! What a checkpoint holds of a Lua instance, and what it cannot.

use std::fs;
use std::process::Command;

use serde_json::json;

use crate::harness::{Finished, Project, TITIN, run};

/// With `CRASH` set, this waits for the first checkpoint and then fails.
const CRASH: &str = r#"
    local function crash()
      local awaited = os.getenv("CRASH")
      while awaited and not io.open(awaited) do end
      assert(not awaited, "a crash")
    end
"#;

/// Runs a script, whose function `crash` ends it after a checkpoint, into `run1`.
pub fn crashed(script: &str, flags: &[&str]) -> Project {
    let project = Project::new(&format!("{CRASH}{script}"));
    let mut titin = Command::new(TITIN);
    titin.args(["run", "model.lua", "--out", "run1"]).args(flags);
    titin.env("CRASH", project.path("run1/checkpoints/000001.checkpoint"));
    project.start(&mut titin).wait().expect(1, &["a crash"]);
    project
}

pub fn resume(project: &Project, flags: &[&str]) -> Finished {
    let mut resumed = project.titin(&[&["resume", "run1"], flags].concat());
    resumed.out = project.path("run1");
    resumed.expect(0, &["resuming from"]);
    resumed
}

const COUNTER: &str = r#"
    checkpoint { at = { 5 } }
    local sum, rate = 0, param("rate", 1)
    local limits = { first = 1, second = 2, third = 3, fourth = 4, fifth = 5 }
    local function add(x) sum = sum + rate * x * limits.first end
    instance("a", {
      settings = { dt = 1, T = param("T", 10) },
      init = function(self)
        self.add, self.file, self.has_run_init = add, io.open("steps.txt", "w"), os.getenv("CRASH") == nil
      end,
      solve = function(self)
        if self.t == 7 then crash() end
        self.add(self.t)
        self.file:write(self.t, " ")
      end,
      final = function(self) self:result("end", { sum, self.has_run_init, self:setting("T") }) end,
    })
"#;

#[test]
fn a_longer_t_resumes_without_running_init_again() {
    let resumed = resume(&crashed(COUNTER, &[]), &["--set", "T=20"]);
    assert_eq!(resumed.results(), json!({ "a": { "end": [190.0, false, 20] } }));
}

#[test]
fn a_script_and_its_run_may_move() {
    let (old, new) = (crashed(COUNTER, &[]), Project::new(""));
    fs::rename(old.path("run1"), new.path("run1")).unwrap();
    fs::rename(old.path("model.lua"), new.path("moved.lua")).unwrap();
    drop(old);
    let resumed = resume(&new, &["--script", "moved.lua"]);
    assert_eq!(resumed.results(), json!({ "a": { "end": [45.0, false, 10] } }));
    assert_eq!(resumed.file("instances/a/steps.txt"), "0 1 2 3 4 5 6 7 8 9 ");
}

#[test]
fn what_the_instance_has_not_changed_comes_from_the_script_again() {
    let project = crashed(COUNTER, &[]);
    let mended = fs::read_to_string(project.path("model.lua")).unwrap().replace("rate * x", "rate * x + 0.5");
    let resumed = resume(&project.with("model.lua", mended), &["--set", "rate=100", "--force"]);
    // 0 + 1 + … + 4 as before, and 5 + … + 9 with the new rate and the new function.
    assert_eq!(resumed.results()["a"]["end"][0], 10.0 + 3500.0 + 2.5);
}

#[test]
fn large_tables_long_chains_and_arrays_come_back_whole() {
    let script = r#"
        checkpoint { at = { 1 } }
        local untouched = array.zeros(10000000)
        instance("a", {
          settings = { dt = 1, T = 3 },
          init = function(self)
            assert(os.getenv("CRASH"))
            self.list, self.field = {}, array.linspace(1, 100000, 100000)
            for i = 1, 100000 do self.list[i], self.chain = i, { next = self.chain, self.field } end
          end,
          solve = function(self) if self.t == 2 then crash() end end,
          final = function(self)
            local sum, link = untouched[1], self.chain
            for _, i in ipairs(self.list) do sum, link = sum + link[1][i], link.next end
            self:result("sum", sum)
          end,
        })
    "#;
    let project = crashed(script, &[]);
    // The script's 80 MB are not in it, and the instance's 800 kB only once.
    assert!(fs::metadata(project.path("run1/checkpoints/000001.checkpoint")).unwrap().len() < 5_000_000);
    assert_eq!(resume(&project, &[]).results()["a"]["sum"], 5_000_050_000.0);
}

#[test]
fn what_cannot_be_saved_is_named_at_the_start_and_the_run_goes_on() {
    let cases = [
        ("self.x = { co = coroutine.create(print) }", "`self.x.co` is a coroutine"),
        ("self.state.pool = { 1, coroutine.wrap(print) }", "`self.state.pool[2]` is a coroutine"),
        ("kept = { ['a b'] = io.popen('true') }", "`kept[\"a b\"]` is a pipe"),
        ("scratch = io.tmpfile()", "`scratch` is a temporary or removed file"),
        ("self.words = ('a b'):gmatch('%w')", "`self.words` is an iterator"),
        ("self.keys = pairs({})", "`self.keys` is an iterator"),
    ];
    let instances = cases.iter().enumerate().map(|(n, (code, _))| {
        format!("instance('a{n}', {{ settings = {{ dt = 1, T = 2 }}, init = function(self) {code} end }})\n")
    });
    let finished =
        run(&format!("checkpoint {{ every = '1 h' }} local kept\n{}", instances.collect::<String>()));
    finished.expect(0, &cases.map(|(_, phrase)| phrase));
}

#[test]
fn a_filter_a_mapper_and_a_run_that_cannot_be_saved_go_on_too() {
    let script = r#"
        checkpoint { every_simulated = 1, of = "source" }
        local pipes = {}
        instance("source", { outputs = { "out" }, run = function(self)
          self:restore()
          for t = 1, 20 do
            self:offer({ job = coroutine.create(print) })
            self:send("out", t, t)
          end
        end })
        instance("sum", { inputs = { "x" }, map = function(self, values)
          pipes[1], self.sum = coroutine.create(print), (self.sum or 0) + values.x
          self:result("sum", self.sum)
        end })
        couple("source.out", "sum.x", { filters = { function(x) io.open("seen", "w"):close() return x end } })
    "#;
    assert_eq!(run(script).expect(0, &["`state.job` is a coroutine"]).results()["sum"]["sum"], 210);
}

#[test]
fn restore_and_offer_in_the_wrong_place_say_so() {
    let cases = [
        ("run = function(self) self:offer({}) end", "call `restore` first"),
        ("run = function(self) self:send('out', 1) self:restore() end", "before any use of a port"),
        ("run = function(self) local f = io.open('x', 'w') self:restore() end", "before opening `x`"),
        ("settings = { dt = 1, T = 1 }, init = function(self) self:restore() end", "`restore` is for `run`"),
    ];
    for (code, phrase) in cases {
        let sink = "instance('b', { model = 'null_sink' }) couple('a.out', 'b.value')";
        run(&format!("instance('a', {{ outputs = {{ 'out' }}, {code} }}) {sink}"))
            .expect(1, &[phrase, "model.lua:1"]);
    }
}
