//! Errors, deadlocks and interrupts: each ends the run with its cause named.

use std::process::Command;

use serde_json::json;

use crate::harness::{Project, Running, run, wait_for};

const SINK: &str = r#"
instance("sink", { model = "table_sink" })
couple("source.out", "sink.value", { filters = { "pipe", function(x) return x end } })
"#;

#[test]
fn a_lua_error_names_instance_line_and_time_and_leaves_the_sinks_file_whole() {
    let script = r#"instance("source", { outputs = { out = "f64" }, run = function(self)
      for i = 1, 500 do self:send("out", i, i / 4) end
      self:result("sent", 500)
      local nothing; return nothing.field
    end })
    instance("spinner", { run = function() while true do pcall(function() while true do end end) end end })"#;
    for threads in ["1", "4"] {
        let finished = Project::new(&format!("{script}{SINK}")).run(&["--threads", threads]);
        finished.expect(1, &["instance `source` failed at t = 125 s", "local 'nothing'", "model.lua:4"]);
        let result = finished.json("result.json");
        let error = &result["error"];
        assert_eq!(
            json!([result["status"], error["instance"], error["kind"], error["line"], error["t"]]),
            json!(["failed", "source", "lua", 4, 125.0])
        );
        assert_eq!(result["results"]["source"]["sent"], 500);
        assert_eq!(result["warnings"], json!([]));
        assert_eq!(finished.file("instances/sink/table.csv").lines().count(), 501);
        assert!(finished.file("logs/spinner.log").contains("stopped"));
    }
}

#[test]
fn the_first_failure_is_reported_and_not_those_that_follow_from_it() {
    let finished = run(r#"
      instance("late", { inputs = { x = "f64" }, run = function(self) return self:receive("x") + 1 end })
      instance("cause", { outputs = { x = "f64" }, run = function() error({ message = "no fuel" }) end })
      couple("cause.x", "late.x")"#);
    finished.expect(1, &["instance `cause` failed", "no fuel"]);
}

#[test]
fn an_error_in_a_module_or_a_filter_names_its_own_line() {
    let project = Project::new(r#"instance("a", { run = function() require("lib.physics").step() end })"#)
        .with("lib/physics.lua", "return { step = function()\n  error('negative mass')\nend }");
    project.run(&[]).expect(1, &["negative mass", "lib/physics.lua:2"]);
    run(r#"instance("a", { outputs = { x = "f64" }, run = function(self) self:send("x", 1, 7) end })
      instance("b", { model = "null_sink" })
      couple("a.x", "b.value", { filters = { function(x)
        return x .. {} end } })"#)
    .expect(1, &["filter 1 (lua) into `b.value` failed at t = 7 s", "model.lua:4"]);
}

#[test]
fn misuse_of_self_is_explained_at_its_line() {
    for (code, cause) in [
        (r#"self:send("uot", 1)"#, "no output `uot`; did you mean `out`?"),
        (r#"self:receive("out")"#, "it is an output"),
        (r#"self.send("out", 1)"#, "with a colon"),
        (r#"self:send("out", "deep")"#, "`out` carries f64, not the text \"deep\""),
        (r#"self:send("out", nil)"#, "cannot send nil"),
        (r#"self:send("out", 1, 0/0)"#, "has the time"),
        (r#"self:send("out", 1, 0, 2)"#, "has no slot 2"),
        (r#"self:setting("rat")"#, "did you mean `rate`?"),
        (r#"local t = {}; t[1] = t; self:result("t", t)"#, "contains itself"),
        (r#"local t = { 1 } for _ = 1, 60 do t = { t, t } end self:result("t", t)"#, "items in all"),
        (r#"self:result("f", print)"#, "a function is no data"),
        (r#"self:result("t", { [2] = 1 })"#, "no gaps"),
        (r#"array.zeros(2)[3] = 1"#, "the index 3 is not within the array's 1 to 2"),
        (r#"array.zeros(1e9, 1e9)"#, "at most 2^33 elements"),
        (r#"local function f() return 1 + f() end f()"#, "stack overflow"),
        (r#"param("n", 1)"#, "top of the script"),
        (r#"os.exit(0)"#, "would end every instance"),
        (r#"coroutine.yield()"#, "outside a coroutine"),
    ] {
        let script = format!(
            r#"instance("a", {{ outputs = {{ out = "f64" }}, settings = {{ rate = 1 }}, run = function(self) {code} end }})"#
        );
        run(&script).expect(1, &[cause, "model.lua:1"]);
    }
}

const DEADLOCK: &str = r#"
local function polite(self) self:receive("ask"); self:send("tell", 1) end
for _, name in ipairs({ "a", "b", "c" }) do
  instance(name, { inputs = { ask = "f64" }, outputs = { tell = "f64" }, run = polite })
end
couple("a.tell", "b.ask")
couple("b.tell", "c.ask", { filters = { "pipe" } })
couple("c.tell", "a.ask")
"#;

#[test]
fn a_deadlock_is_printed_as_its_cycle_even_while_another_instance_computes() {
    let script = format!(r#"instance("busy", {{ run = function() while true do end end }}) {DEADLOCK}"#);
    for threads in ["1", "4"] {
        let finished = Project::new(&script).run(&["--threads", threads]);
        let waits = [
            "`a.ask` waits for a message from `c.tell`",
            "`c.ask` waits for a message from `b.tell`",
            "`b.ask` waits for a message from `a.tell`",
        ];
        let error = &finished.expect(1, &waits).json("result.json")["error"];
        assert_eq!(
            json!([error["kind"], error["instance"], error["cycle"].as_array().unwrap().len()]),
            json!(["deadlock", "a", 3])
        );
    }
}

#[test]
fn a_slow_instance_is_no_deadlock() {
    let results = run(r#"
      local ports = { x = "f64" }
      instance("slow", { inputs = ports, outputs = ports, run = function(self)
        os.execute("sleep 1.2")
        self:send("x", 1); self:result("back", self:receive("x"))
      end })
      instance("echo", { inputs = ports, outputs = ports, map = function(_, values) return values end })
      couple("slow.x", "echo.x") couple("echo.x", "slow.x")"#)
    .results();
    assert_eq!(results["slow"]["back"], 1.0);
}

#[test]
fn a_budget_grows_when_waiting_for_room_would_deadlock() {
    let results = run(r#"
      instance("side", { count = 2, inputs = { x = "i64" }, outputs = { x = "i64" }, run = function(self)
        for i = 1, 20000 do self:send("x", i) end
        local sum = 0
        for i = 1, 20000 do sum = sum + self:receive("x") end
        self:result("sum", sum)
      end })
      ring("side.x", "side.x", { budget = "1 kB", filters = { "pipe" } })"#)
    .results();
    assert_eq!(results, json!({ "side[1]": { "sum": 200_010_000 }, "side[2]": { "sum": 200_010_000 } }));
}

#[test]
fn a_budget_stops_growing_at_its_limit() {
    run(r#"
      instance("flood", { outputs = { "bulk", "last" }, run = function(self)
        local block = array.zeros(1e6)
        while true do self:send("bulk", block) end
      end })
      instance("deaf", { inputs = { "bulk", "last" }, run = function(self) self:receive("last") end })
      couple("flood.bulk", "deaf.bulk") couple("flood.last", "deaf.last")"#)
    .expect(1, &["`flood.bulk` waits for room to send to `deaf.bulk`", "raise its `budget`"]);
}

#[test]
fn messages_that_nobody_received_are_reported() {
    let finished = run(r#"
      instance("talker", { outputs = { out = "f64", spare = "f64", quiet = { optional = true } }, run = function(self)
        for i = 1, 30000 do self:send("out", i) end
        self:send("spare", 1) self:send("quiet", 1)
      end })
      instance("bored", { inputs = { x = "f64" }, run = function(self) self:receive("x") end })
      couple("talker.out", "bored.x", { filters = { "pipe" } })"#);
    let warnings = [
        "29999 messages from `talker.out` to `bored.x` were never received",
        "1 message on `spare`, which is coupled to nothing",
    ];
    let result = finished.expect(0, &warnings).json("result.json");
    assert_eq!(result["statistics"]["bored"]["unreceived"]["x"], 29999);
    assert_eq!(result["warnings"].as_array().unwrap().len(), 2);
}

fn signal_once_logged(running: &Running, log: &str, signal: &str) {
    let has_line =
        || std::fs::read_to_string(running.out.join(log)).ok().filter(|text| text.contains("spinning"));
    wait_for("the instance to spin", has_line);
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill {signal} {}", running.child.id())])
            .status()
            .unwrap()
            .success()
    );
}

#[test]
fn ctrl_c_stops_a_spinning_lua_loop_and_leaves_the_files_whole() {
    for (spin, signal, responds) in [
        ("while true do end", "-INT", true),
        ("while true do end", "-TERM", true),
        ("coroutine.wrap(function() while true do end end)()", "-INT", true),
        ("string.gsub('x', 'x', function() while true do end end)", "-INT", false),
    ] {
        let source = r#"instance("source", { outputs = { out = "f64" }, run = function(self)
          for i = 1, 100 do self:send("out", i, i) end
          self:log("spinning") SPIN
        end })"#;
        let running =
            Project::new(&(source.replace("SPIN", spin) + SINK)).start_run("model.lua", &["--threads", "1"]);
        signal_once_logged(&running, "logs/source.log", signal);
        let finished = running.wait();
        assert_eq!(finished.expect(130, &["interrupted"]).json("result.json")["status"], "interrupted");
        assert_eq!(finished.stderr.contains("abandoned"), !responds, "{spin}: {}", finished.stderr);
        assert_eq!(finished.file("instances/sink/table.csv").lines().count(), 101, "{spin}");
    }
}

#[test]
fn ctrl_c_stops_a_script_that_never_ends() {
    let project = Project::new(
        r#"local file = io.open("note", "w") file:write("spinning") file:close() while true do end"#,
    );
    let running = project.start_run("model.lua", &[]);
    signal_once_logged(&running, project.path("note").to_str().unwrap(), "-INT");
    assert_eq!(running.wait().code, 130);
}
