//! One coupling on several Local Managers on this host.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::harness::{Finished, Project, Running, repository, wait_for};

const PLACEMENTS: [&[&str]; 2] = [&["--processes", "3"], &["--processes", "3", "--tcp"]];

fn carriers(finished: &Finished) -> Vec<Value> {
    let managers = finished.json("result.json")["statistics"]["local_managers"].clone();
    let mut carriers: Vec<_> = managers
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|manager| manager["links"].as_object().unwrap().values().cloned())
        .collect();
    carriers.dedup();
    carriers
}

#[test]
fn soil_heat_gives_the_same_results_and_files_on_either_carrier() {
    let (project, script) = (Project::new(""), repository().join("couplings/soil_heat.lua"));
    let run = |flags: &[&str]| {
        project.start_run(script.to_str().unwrap(), &[&["--set", "days=2"], flags].concat()).wait()
    };
    let (alone, table) = (run(&[]), "instances/temperatures/soil.csv");
    for (flags, carrier) in PLACEMENTS.into_iter().zip(["shared_memory", "tcp"]) {
        let spread = run(flags);
        assert_eq!(
            (spread.results(), spread.file(table), &*spread.stderr),
            (alone.results(), alone.file(table), "")
        );
        assert_eq!(carriers(&spread), [carrier]);
        assert!(spread.file("logs/soil.log").contains("finished"));
        assert_eq!(spread.json("coupling.json")["places"].as_object().unwrap().len(), 3);
    }
}

/// A random coupling, chosen by the seed: several sets and patterns, payloads, filters and budgets.
const RANDOM_COUPLING: &str = r#"
local function pick(list) return list[math.random(#list)] end
local n, bursts, burst, edges = math.random(2, 24), math.random(2, 6), pick({ 1, 10 }), {}
for i = 1, math.random(n, 2 * n) do edges[i] = { math.random(n), math.random(n) } end
local size = pick({ 1, 100, 20000 })
local wrap, unwrap = table.unpack(pick({
  { function(x) return x end, function(x) return x end },
  { function(x) return array.linspace(0, x, size + 1) end, function(a) return a:mean() end },
  { function(x) return { name = tostring(x), x = { x, array.zeros(size, "f32") } } end, function(t) return t.x[1] + #t.name end },
}))
instance("node", { count = n, inputs = { "x" }, outputs = { "y", total = { type = "f64", unit = "km" } }, run = function(self)
  local state = self:random()
  for round = 1, bursts do
    for _ = 1, burst do self:send("y", wrap(state * self:random()), round) end
    for slot = 1, self:slots("x") do
      for _ = 1, burst do state = math.sin(state / 3 + unwrap(self:receive("x", slot))) + 1 end
    end
    self:send("total", state, round)
  end
  self:result("state", state)
end })
instance("sum", { model = "reduce" })
instance("judge", { inputs = { total = { type = "f64", unit = "m" } }, run = function(self)
  for total, t in self:messages("total") do self:result("at " .. t, total) end
end })
network("node.y", "node.x", { edges = edges, budget = pick({ 200, 1e6 }),
  filters = pick({ {}, { "serialize", "compress", "decompress", "deserialize" }, { function(x) return wrap(unwrap(x) + math.random()) end } }) })
couple("node.total", "sum.value")
couple("sum.out", "judge.total")
"#;

#[test]
fn results_do_not_depend_on_the_placement() {
    let project = Project::new(RANDOM_COUPLING);
    let mut random = titin::Random::named(1, "placements");
    for seed in (1..=12).map(|seed| seed.to_string()) {
        let alone = project.run(&["--seed", &seed]).results().to_string();
        for carrier in [&[][..], &["--tcp"]] {
            let (processes, threads) =
                ((2 + random.integer(4)).to_string(), (1 + random.integer(2)).to_string());
            let flags =
                [&["--seed", &seed, "--processes", &processes, "--threads", &threads], carrier].concat();
            assert_eq!(project.run(&flags).results().to_string(), alone, "{flags:?}");
        }
    }
}

#[test]
fn an_error_elsewhere_is_the_cause_and_the_sink_keeps_every_row() {
    let project = Project::new(
        r#"instance("source", { outputs = { out = "f64" }, run = function(self)
        for i = 1, 500 do self:send("out", i, i) end
        error("no fuel")
      end })
      instance("late", { inputs = { "x" }, run = function(self) while true do local _ = self:receive("x") + 1 end end })
      instance("sink", { model = "table_sink" })
      couple("source.out", "late.x") couple("source.out", "sink.value", { filters = { "pipe" } })"#,
    );
    for flags in PLACEMENTS {
        let finished = project.run(flags);
        finished.expect(1, &["instance `source` failed at t = 500 s: no fuel", "model.lua:3"]);
        assert_eq!(finished.file("instances/sink/table.csv").lines().count(), 501);
    }
}

#[test]
fn a_deadlock_across_processes_is_printed_as_its_cycle() {
    let project = Project::new(
        r#"
      instance("a", { count = 3, inputs = { "ask" }, outputs = { "tell" }, run = function(self)
        for _ = 1, 100 do self:send("tell", 1) self:receive("ask") end
        self:receive("ask")
      end })
      instance("busy", { run = function() while true do end end })
      ring("a.tell", "a.ask", { filters = { "pipe" } })"#,
    );
    for flags in PLACEMENTS {
        let waits = [
            "`a[1].ask` waits for a message from `a[3].tell`",
            "`a[3].ask` waits for a message from `a[2].tell`",
        ];
        assert_eq!(project.run(flags).expect(1, &waits).json("result.json")["error"]["kind"], "deadlock");
    }
}

#[test]
fn budgets_grow_across_processes_and_leftovers_are_counted() {
    let project = Project::new(
        r#"
      instance("side", { count = 2, inputs = { x = "i64" }, outputs = { x = "i64" }, run = function(self)
        for i = 1, 20007 do self:send("x", i) end
        local sum = 0
        for i = 1, 20000 do sum = sum + self:receive("x") end
        self:result("sum", sum)
      end })
      ring("side.x", "side.x", { budget = "1 kB" })"#,
    );
    for flags in PLACEMENTS {
        let finished = project.run(flags);
        assert_eq!(finished.results()["side[2]"]["sum"], 200_010_000);
        finished.expect(0, &["7 messages from `side[1].x` to `side[2].x` were never received"]);
    }
}

#[test]
fn a_full_conduit_holds_up_no_other_on_its_link() {
    let project = Project::new(
        r#"
      instance("flood", { outputs = { "bulk" }, run = function(self) for _ = 1, 20 do self:send("bulk", array.zeros(1e6)) end end })
      instance("ping", { inputs = { "x" }, outputs = { "x" }, run = function(self) for i = 1, 100 do self:send("x", i) self:receive("x") end end })
      instance("pong", { inputs = { "x", "bulk" }, outputs = { "x" }, run = function(self)
        for i in self:messages("x") do self:send("x", i) end
        local elements = 0
        for block in self:messages("bulk") do elements = elements + #block end
        self:result("elements", elements)
      end })
      instance("idle", { run = function() end })
      couple("flood.bulk", "pong.bulk") couple("ping.x", "pong.x") couple("pong.x", "ping.x")"#,
    );
    for carrier in [&[][..], &["--tcp"]] {
        assert_eq!(
            project.run(&[&["--processes", "2"], carrier].concat()).results()["pong"]["elements"],
            20_000_000
        );
    }
}

#[test]
fn an_instance_that_holds_its_thread_past_the_heartbeats_limit_is_neither_dead_nor_deadlocked() {
    let project = Project::new(
        r#"
      instance("a", { count = 2, inputs = { "x" }, outputs = { "x" }, run = function(self)
        if self.index == 1 then os.execute("sleep 12") self:send("x", 1) end
        self:result("got", self:receive("x"))
        if self.index == 2 then self:send("x", 2) end
      end })
      ring("a.x", "a.x")"#,
    );
    assert_eq!(
        project.run(&["--processes", "2", "--threads", "1"]).results(),
        json!({ "a[1]": { "got": 2 }, "a[2]": { "got": 1 } })
    );
}

const ENDLESS: &str = r#"
instance("left", { inputs = { "x" }, outputs = { "x" }, run = function(self)
  for i = 1, math.maxinteger do
    self:send("x", i, i) self:receive("x")
    if i == 100 then self:log("under way") end
  end
end })
instance("sink", { model = "table_sink" })
instance("right", { count = 2, inputs = { x = { optional = true } }, outputs = { "x" }, map = function(_, values) return values end })
couple("left.x", "right[1].x") couple("right[1].x", "left.x") couple("right[1].x", "sink.value")
"#;

/// Starts the endless coupling on two Local Managers, and gives their process ids once it runs.
fn start_endless(project: &Project) -> (Running, [String; 2]) {
    let running = project.start_run("model.lua", &["--processes", "2"]);
    let read = |name| std::fs::read_to_string(running.out.join(name)).unwrap_or_default();
    wait_for("the run to be under way", || read("logs/left.log").contains("under way").then_some(()));
    let log = read("logs/_manager.log");
    let pid = |seat| {
        log.split_once(&format!("local-{seat} is process ")).unwrap().1.split(' ').next().unwrap().to_string()
    };
    let pids = [pid(1), pid(2)];
    (running, pids)
}

pub fn signal(name: &str, pid: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {pid}")]).status().unwrap().success());
}

fn await_end_of(pids: &[String]) {
    // A process that has ended may stay a zombie where nothing reaps orphans.
    let has_ended = |pid: &String| {
        std::fs::read_to_string(Path::new("/proc").join(pid).join("stat"))
            .map_or(true, |stat| stat.contains(") Z "))
    };
    wait_for("the Local Managers to end", || pids.iter().all(has_ended).then_some(()));
}

#[test]
fn a_killed_terminated_or_frozen_local_manager_is_named_with_its_host_and_instances() {
    let host = std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap();
    for (name, cause) in [("KILL", "SIGKILL"), ("TERM", "ended by a signal"), ("STOP", "10 s")] {
        let (running, pids) = start_endless(&Project::new(ENDLESS));
        signal(name, &pids[1]);
        let finished = running.wait();
        let culprit = format!(
            "Local Manager `local-2` (process {} on {}, with `right[1]`, `right[2]`)",
            pids[1],
            host.trim()
        );
        let error = &finished.expect(1, &[&culprit, cause]).json("result.json")["error"];
        assert_eq!(json!([error["kind"], error["instance"]]), json!(["lost", "right[1]"]));
        assert!(finished.file("instances/sink/table.csv").ends_with('\n'));
        await_end_of(&pids);
    }
}

#[test]
fn nothing_outlives_a_killed_simulation_manager() {
    let (mut running, pids) = start_endless(&Project::new(ENDLESS));
    let maps = std::fs::read_to_string(format!("/proc/{}/maps", pids[0])).unwrap();
    let shared: Vec<_> = maps.lines().filter(|line| line.contains("/dev/shm/")).collect();
    assert!(!shared.is_empty() && shared.iter().all(|line| line.ends_with("(deleted)")), "{shared:?}");
    running.child.kill().unwrap();
    await_end_of(&pids);
}

#[test]
fn ctrl_c_stops_every_local_manager_in_good_order() {
    let (running, pids) = start_endless(&Project::new(ENDLESS));
    signal("INT", &running.child.id().to_string());
    let finished = running.wait();
    assert_eq!(finished.expect(130, &[]).json("result.json")["status"], "interrupted");
    assert!(finished.file("instances/sink/table.csv").lines().count() > 99);
    await_end_of(&pids);
}

#[test]
fn strangers_on_every_port_do_not_disturb_a_run() {
    use std::io::{Read, Write};
    let project = Project::new(
        r#"
      instance("a", { count = 2, inputs = { "x" }, outputs = { "x" }, run = function(self)
        self:send("x", 1) self:receive("x") self:log("under way")
        repeat self:try_receive("x") until io.open("go")
        self:result("done", true)
      end })
      ring("a.x", "a.x")"#,
    );
    let running = project.start_run("model.lua", &["--processes", "2", "--tcp"]);
    let log = |name| std::fs::read_to_string(running.out.join(name)).unwrap_or_default();
    wait_for("the run to be under way", || log("logs/a[2].log").contains("under way").then_some(()));
    let manager_log = log("logs/_manager.log");
    let mut pids: Vec<_> = manager_log
        .split("is process ")
        .skip(1)
        .map(|rest| rest.split(' ').next().unwrap().to_string())
        .collect();
    pids.push(running.child.id().to_string());
    let sockets = String::from_utf8(Command::new("ss").arg("-Hltnp").output().unwrap().stdout).unwrap();
    let ours = sockets.lines().filter(|line| pids.iter().any(|pid| line.contains(&format!("pid={pid},"))));
    let addresses: Vec<std::net::SocketAddr> =
        ours.map(|line| line.split_whitespace().nth(3).unwrap().parse().unwrap()).collect();
    assert!(addresses.len() >= 3 && addresses.iter().all(|address| address.ip().is_loopback()), "{sockets}");
    for address in addresses {
        drop(std::net::TcpStream::connect(address).unwrap());
        let mut browser = std::net::TcpStream::connect(address).unwrap();
        browser
            .write_all(
                format!("GET / HTTP/1.1\r\nHost: localhost\r\nAccept: {}\r\n\r\n", "x".repeat(200))
                    .as_bytes(),
            )
            .unwrap();
        // It is cut off, whether by an end or by a reset.
        let _ = browser.read_to_end(&mut Vec::new());
    }
    std::fs::write(project.path("go"), "").unwrap();
    let finished = running.wait();
    assert_eq!((&finished.results()["a[2]"]["done"], &*finished.stderr), (&json!(true), ""));
}
