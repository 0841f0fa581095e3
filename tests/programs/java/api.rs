//! All of the Java API, against Lua peers.

use std::fs;

use serde_json::{Value, json};

use crate::built::java;
use crate::harness::{Finished, Project, run};

/// `TALK` in the script is the command that runs one method of `Talk.java`.
fn project(method: &str, script: &str) -> Project {
    Project::new(&script.replace("TALK", &java(&["Talk", method])))
}

fn talk(method: &str, script: &str) -> Finished {
    project(method, script).run(&[])
}

#[test]
fn every_type_arrives_as_javas_own_and_goes_back() {
    let script = r#"
      local ports = { real = "f64", whole = "i64", flag = "bool", text = "string", bytes = "bytes", doubles = "f64[]",
                      floats = "f32[]", longs = "i64[]", ints = "i32[]", nested = "any" }
      instance("java", { command = TALK, inputs = ports, outputs = ports })
      instance("lua", { inputs = ports, outputs = ports, run = function(self)
        local sent = { real = 1.25, whole = math.maxinteger, flag = false, text = "é\0🙂", bytes = "\1\200",
          doubles = { { 11, 12, 13 }, { 21, 22, 23 } }, floats = { 1, 1.5 }, ints = { { 1 }, { -2 } },
          longs = array.new({ 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12 }, "i64"):reshape(2, 3, 2),
          nested = { items = { 41, { deep = true } } } }
        for port, data in pairs(sent) do self:send(port, data) end
        for port in pairs(sent) do
          local data = self:receive(port)
          self:result(port, port == "bytes" and { data:byte(1, -1) } or data)
        end
      end })
      for port in pairs(ports) do couple("lua." .. port, "java." .. port) couple("java." .. port, "lua." .. port) end"#;
    let expected = json!({
        "java": { "code_points": [233, 0, 0x1f642], "row": [21.0, 22.0, 23.0], "corner": 11, "null": [null, []] },
        "lua": {
            "real": 2.5, "whole": i64::MAX - 1, "flag": true, "text": "é\0🙂\0😀", "bytes": [200, 1, 255],
            "doubles": [[11.0, 12.0, -1.0], [21.0, 22.0, 23.0]], "floats": [1.5, 0.25], "ints": [[1], [-2]],
            "longs": [[1, 2, 3], [4, 5, 6], [7, 8, 9], [10, 11, 12]],
            "nested": { "clé🙂": [42, 0.5, { "deep": true }], "names": ["a", "b"], "grid": [[1, 2]] },
        },
    });
    assert_eq!(talk("types", script).results(), expected);
}

const ECHO: &str = r#"
  instance("java", { command = TALK })
  instance("lua", { inputs = { "in" }, outputs = { "out" }, run = function(self)
    local function back(data) self:send("out", data) return (self:receive("in")) end
    local large, many, deep = array.linspace(0, 1, 4000000), {}, {}
    for i = 1, 50000 do many[i] = "text " .. i end
    for _ = 1, 60 do deep = { deep } end
    local bits = function(x) return string.pack("d", x) end
    self:result("same", { back(large) == large, back(many)[50000] == many[50000], #back(deep)[1][1] == 1,
                          bits(back(-0.0)) == bits(-0.0), bits(back(0 / 0)) == bits(0 / 0), back("") == "" })
  end })
  couple("lua.out", "java.in")
  couple("java.out", "lua.in")"#;

#[test]
fn large_deep_and_odd_data_keep_their_bits() {
    let run = talk("echo", ECHO);
    assert_eq!(run.results()["lua"]["same"], json!([true; 6].to_vec()));
    assert!(!run.file("logs/java.log").contains("WARNING"), "{}", run.file("logs/java.log"));
}

#[test]
fn a_message_that_the_heap_cannot_hold_says_how_to_make_room() {
    run(&ECHO.replace("TALK", &java(&["-Xmx16m", "Talk", "echo"]))).expect(1, &["4000000 elements", "-Xmx"]);
}

#[test]
fn timestamps_and_units_go_both_ways() {
    let script = r#"
      instance("java", { command = TALK, inputs = { "in" }, outputs = { out = { type = "f64", unit = "km" } } })
      instance("source", { outputs = { "out" }, run = function(self)
        self:send("out", 0, 1.5, { next = 2.5 })
        self:send("out", 0, 2.5)
      end })
      instance("lua", { inputs = { x = { type = "f64", unit = "m" } }, run = function(self)
        local got = {}
        for x, t in self:messages("x") do got[#got + 1] = { x, t } end
        self:result("got", got)
      end })
      couple("source.out", "java.in")
      couple("java.out", "lua.x")"#;
    let results = talk("times", script).results();
    assert_eq!(results["java"], json!({ "seen": [1.5, 2.5, 2.5, -1.0, 2.5], "ended": true }));
    assert_eq!(results["lua"]["got"], json!([[1000.0, 2.5], [2000.0, 10.0], [3000.0, 11.0]]));
}

#[track_caller]
fn assert_has(text: &Value, phrase: &str) {
    assert!(text.as_str().unwrap().contains(phrase), "no {phrase:?} in {text}");
}

#[test]
fn slots_count_from_one() {
    let script = r#"
      instance("java", { command = TALK })
      instance("cell", { count = 3, inputs = { "in" }, outputs = { "out" }, run = function(self)
        self:send("out", self.index)
        self:result("got", { (self:receive("in")), (self:receive("in")) })
      end })
      couple("cell.out", "java.in")
      couple("java.out", "cell.in")"#;
    let results = talk("slots", script).results();
    assert_eq!(
        [1, 2, 3].map(|i| results[format!("cell[{i}]")]["got"].clone()),
        [3, 2, 1].map(|i| json!([i, 100]))
    );
    for (position, phrase) in ["has 3 senders", "no slot 0", "no slot 4"].into_iter().enumerate() {
        assert_has(&results["java"]["refusals"][position], phrase);
    }
}

#[test]
fn calls_that_do_not_wait_tell_empty_full_and_ended_apart() {
    let script = r#"
      instance("java", { command = TALK })
      instance("lua", { inputs = { "go", "bulk" }, outputs = { "out" }, run = function(self)
        local sent = self:receive("go")
        for _ = 1, sent do assert(#self:receive("bulk") == 1000) end
        self:send("out", sent)
      end })
      couple("java.go", "lua.go")
      couple("java.bulk", "lua.bulk", { budget = "64 KiB" })
      couple("lua.out", "java.in")"#;
    let run = talk("polling", script);
    assert_eq!(run.results()["java"], json!({ "at_first": true, "filled": true, "all_arrived": true }));
    assert_eq!(run.stderr, "");
}

#[test]
fn settings_folders_and_reports_reach_their_places() {
    let script = r#"
      instance("cell", { command = TALK, count = 1, threads = 1,
        outputs = { depth = { type = "f64", unit = "m", operator = "observe", optional = true } },
        settings = { wait = "30 min", n = 4, on_ = true, depths = { "1 m", "5 mm" }, table = { a = { 1 } },
                     dt = 0.01, T = "5 s", mesh = "mesh.txt" } })"#;
    let run = project("facts", script).with("mesh.txt", "nodes").run(&[]);
    let expected = json!({
        "who": ["cell[1]", 1, 0, 1], "names": ["T", "depths", "dt", "mesh", "n", "on_", "table", "wait"],
        "times": [1800.0, 0.5, "30 min"], "others": [4, true, [100.0, 0.5], { "a": [1] }],
        "scale": [0.01, 5.0, 500], "files": ["nodes", "nodes", "nodes"], "port": true, "checkpoints": [false, false],
    });
    assert_eq!(run.expect(0, &["mind the gap"]).results()["cell[1]"], expected);
    assert_eq!(run.json("result.json")["statistics"]["cell[1]"]["rounds"], 3);
    assert_eq!(run.file("instances/cell[1]/out.txt"), "written");
    assert!(["a line 🙂", "printed"].iter().all(|line| run.file("logs/cell[1].log").contains(line)));
    assert!(["profile", "dots", "field", "heat"].iter().all(|word| run.file("report.html").contains(word)));
}

#[test]
fn the_random_stream_is_that_of_a_lua_instance_with_the_same_name() {
    let lua = r#"instance("dice", { run = function(self)
      local draws = { self:random(), self:random(), self:random(), self:random(), math.random(1000) }
      math.randomseed(3)
      draws[6], draws[7] = math.random(), math.random()
      self:result("draws", draws)
    end })"#;
    let java = project("random", r#"instance("dice", { command = TALK })"#);
    assert_eq!(java.run(&["--seed", "5"]).results(), Project::new(lua).run(&["--seed", "5"]).results());
}

const SUM: &str = r#"
  instance("java", { command = TALK, outputs = { out = "f64" }, settings = { rate = "2 m/s" } })
  instance("lua", { inputs = { "x" }, run = function(self)
    local sum = 0
    for x in self:messages("x") do sum = sum + x end
    self:result("sum", sum)
  end })
  couple("java.out", "lua.x")"#;

#[test]
fn a_mistake_that_is_caught_names_its_cause_and_does_no_harm() {
    let results = talk("mistakes", SUM).results();
    let refusals = results["java"]["refusals"].as_object().unwrap();
    refusals.iter().for_each(|(phrase, refusal)| assert_has(refusal, phrase));
    assert_eq!((refusals.len(), &results["lua"]["sum"]), (23, &json!(7.0)));
}

#[test]
fn threads_take_turns_and_nothing_works_after_close() {
    let run = talk("threads", SUM);
    assert_eq!(run.results()["lua"]["sum"], 4.0 * 500.0 * 501.0 / 2.0);
    assert_eq!(
        run.file("logs/java.log").matches("IllegalStateException: this instance is closed").count(),
        2
    );
}

#[test]
fn an_interrupt_ends_a_wait_and_loses_nothing() {
    // The peer polls, so that the wait is no deadlock.
    let script = r#"
      instance("java", { command = TALK })
      instance("lua", { inputs = { "in" }, outputs = { "out" }, run = function(self)
        repeat until self:try_receive("in")
        self:send("out", "after")
      end })
      couple("java.out", "lua.in")
      couple("lua.out", "java.in")"#;
    let wait = "WaitInterruptedException: the thread was interrupted while it waited";
    assert_eq!(
        talk("interrupt", script).results()["java"],
        json!({ "wait": wait, "flag": true, "then": "after" })
    );
}

#[test]
fn the_library_leaves_no_file_behind_and_names_a_folder_that_it_cannot_use() {
    let project = Project::new("").with("tmp/kept", "");
    let run = |folder: &str| {
        let flag = format!("-Djava.io.tmpdir={}", project.path(folder).display());
        let script = format!(r#"instance("dice", {{ command = {} }})"#, java(&[&flag, "Talk", "random"]));
        fs::write(project.path("model.lua"), script).unwrap();
        project.run(&[])
    };
    run("tmp").expect(0, &[]);
    assert_eq!(fs::read_dir(project.path("tmp")).unwrap().count(), 1);
    run("missing").expect(1, &["cannot load Titin's native library", "-Djava.io.tmpdir"]);
}
