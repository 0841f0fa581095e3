//! `titin check`: all mistakes at once, each at its line.

use std::process::Command;

use serde_json::{Value, json};

use crate::harness::{Project, repository};

/// Each line that ends in `--! text` must draw an error at that line which holds the text, and
/// there must be no other error.
fn expect_marked_mistakes(script: &str) {
    let project = Project::new(script);
    let finished = project.run(&[]);
    assert!(!finished.expect(2, &[]).out.exists(), "a refused run made its folder");
    assert_eq!(project.check(&[]).stderr, finished.stderr);
    let errors: Vec<_> = finished.stderr.split("\n\n").filter(|block| block.starts_with("error")).collect();
    let marks: Vec<_> = (1..)
        .zip(script.lines())
        .filter_map(|(line, text)| Some((line, text.split_once("--! ")?.1)))
        .collect();
    for (line, text) in &marks {
        let says_it = |error: &&str| error.lines().any(|line| !line.contains('│') && line.contains(text));
        let found =
            errors.iter().any(|error| says_it(error) && error.contains(&format!("┌─ model.lua:{line}\n")));
        assert!(found, "no {text:?} at line {line} in:\n{}", finished.stderr);
    }
    assert_eq!(errors.len(), marks.len(), "{}", finished.stderr);
}

#[test]
fn unknown_names_get_a_suggestion() {
    expect_marked_mistakes(
        r#"
      local function idle() end
      instance("a", { model = "table_sorce" })                              --! did you mean `table_source`?
      instance("b", {
        model = "table_sink",
        settings = {
          colums = { "x" },                                                 --! did you mean `columns`?
        },
      })
      instance("c", { outputs = { out = "f46" }, run = idle })              --! did you mean `f64`?
      instance("d", { inputs = { environment = "f64" }, run = idle })
      instance("e", { rnu = idle })                                         --! did you mean `run`?
      instance("f", { outputs = { x = { unit = "metr" } }, run = idle })    --! did you mean `metre`?
      instance("g", { settings = { dT = 1, T = 2 }, solve = idle })         --! the setting `dt` is missing
      instance("h", { model = "multiply" })                                 --! `multiply` is a filter
      instance("sink", { model = "null_sink", count = 2 })
      couple("c.out", "d.enviroment")                                       --! did you mean `environment`?
      couple("cc.out", "b.value")                                           --! did you mean `c`?
      couple("c.out", "sink[1].value", { filters = { "multiplu" } })        --! did you mean `multiply`?
      couple("c.out", "sink[2].value", { filters = { { "multiply", facter = 2 } } }) --! did you mean `factor`?
      couple("a.out", "e.anything")
    "#,
    );
}

#[test]
fn types_and_units_are_followed_through_filters_and_mappers() {
    expect_marked_mistakes(
        r#"
      local function idle() end
      instance("source", { outputs = { mass = { type = "f64", unit = "kg" }, word = "string", steps = { type = "i64", unit = "m" } }, run = idle })
      local length = { type = "f64", unit = "m" }
      instance("user", { inputs = { a = length, b = length, c = length, d = length, e = "f64", f = "f64", g = { type = "i64", unit = "km" } }, run = idle })
      instance("copy", { model = "duplicate" })
      couple("source.mass", "user.a")                                       --! `kg` (mass) does not convert to `m` (length)
      couple("source.mass", "user.b", { filters = { "multiply_2", function(x) return x end } }) --! `kg` (mass)
      couple("source.mass", "copy.value")
      couple("copy.out", "user.c")                                          --! `kg` (mass)
      couple("source.mass", "user.d", { filters = { { "multiply", 0.001, unit = "km" } } })
      couple("source.word", "user.e", { filters = { "pipe" } })             --! sends string, but `user.e` takes f64
      couple("source.word", "user.f", { filters = { string.len } })
      couple("source.steps", "user.g")                                      --! cannot hold `m` converted to `km`
    "#,
    );
}

#[test]
fn every_input_needs_exactly_one_sender() {
    expect_marked_mistakes(
        r#"
      local function idle() end
      instance("one", { outputs = { "out" }, run = idle })
      instance("one", { run = idle })                                       --! two instances named `one`
      instance("a b", { run = idle })                                       --! cannot name an instance
      instance("huge", { count = 1e12, run = idle })                        --! at most 1000000 instances
      instance("many", { count = 3, outputs = { "out" }, inputs = { "x" }, run = idle }) --! `many[2].x` has no sender, nor have those of 1 more
      instance("pair", { count = 2, inputs = { "x" }, run = idle })
      instance("sink", { model = "table_sink" })
      instance("user", { inputs = { "twice", "gappy", spare = { optional = true } }, run = idle })
      couple("one.out", "many[1].x")
      couple("one.out", "user.twice")
      couple("many[1].out", "user.twice")                                   --! has two senders
      couple("one.out", "user.gappy[2]")                                    --! slot 1 of `user.gappy` is not coupled
      couple("many.out", "sink.value")                                      --! takes one sender
      couple("many.out", "pair.x")                                          --! is a set of 3, and `pair.x` of 2
      couple("many[4].out", "user.spare")                                   --! its members are 1 to 3
      couple("user.twice", "user.spare")                                    --! `twice` is an input
      grid("many.out", "user.spare", { shape = { 3 } })                     --! whole sets
    "#,
    );
}

#[test]
fn cycles_of_receivers_and_time_scales_that_cannot_meet_are_found() {
    expect_marked_mistakes(
        r#"
      local function model(name, input, output, dt, T)
        instance(name, { inputs = { x = { operator = input } }, outputs = { y = { operator = output } },
                         settings = { dt = dt, T = T }, solve = function() end })
      end
      model("a", "init", "final", 1, 1) model("b", "solve", "final", 1, 1)
      couple("b.y", "a.x", { filters = { "pipe" } })                        --! `a.x` (init) waits for `b.y` (final)
      couple("a.y", "b.x")
      model("fast", "solve", "observe", "5 min", "1 day") model("slow", "solve", "observe", "1 hour", "1 day")
      couple("fast.y", "slow.x")                                            --! sends every 300 s, but `slow.x` receives every 3600 s
      couple("slow.y", "fast.x", { filters = { { "interpolate_time", dt = "5 min", method = "hold" } } })
      model("macro", "solve", "observe", 1, 10) model("micro", "init", "final", 0.1, 2)
      couple("macro.y", "micro.x")                                          --! each message starts `micro` for 2 s
      couple("micro.y", "macro.x")
    "#,
    );
}

#[test]
fn a_script_that_does_not_run_names_its_line() {
    expect_marked_mistakes("local n = 1\nlocal ports = { in = 'f64' } --! word of Lua's own\n");
    expect_marked_mistakes(
        "instance('a', { modle = 1 }) --! `model`\nrequire('nowhere') --! module 'nowhere' not found\n",
    );
    expect_marked_mistakes(
        "local file = io.open('model.lua')\ninstance('a', { run = function() file:read() end }) --! `file`, which is a file\n",
    );
    Project::new("").check(&[]).expect(2, &["has no instances"]);
    Project::new("").titin(&["run", "modle.lua"]).expect(2, &["model.lua"]);
}

#[test]
fn a_script_as_windows_saves_it_reads_the_same() {
    let script = "#!/usr/bin/env titin\r\n-- 20 °C\r\ninstance('a', { run = function(self) self:result('unit', '°C') end })\r\n";
    let utf16: Vec<u8> = format!("\u{feff}{script}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = script.chars().map(|c| c as u8).collect();
    for bytes in [format!("\u{feff}{script}").into_bytes(), utf16, latin1] {
        assert_eq!(Project::new("").with("model.lua", bytes).run(&[]).results()["a"]["unit"], "°C");
    }
}

#[test]
fn the_topology_prints_as_text_as_json_and_as_dot_that_graphviz_reads() {
    let (project, script) = (Project::new(""), repository().join("couplings/soil_heat.lua"));
    let print = |format| {
        project.titin(&["check", script.to_str().unwrap(), "--format", format]).expect(0, &[]).stdout.clone()
    };
    assert!(print("text").contains("surface.flux -> interpolate_time -> soil.flux: f64, W/m2"));
    let topology: Value = serde_json::from_str(&print("json")).unwrap();
    assert_eq!(
        topology["instances"][2]["inputs"]["flux"],
        json!({ "type": "f64", "unit": "W/m2", "operator": "solve" })
    );
    assert_eq!(topology["conduits"][3]["to"], "temperatures.value");

    let dot = print("dot");
    let layout =
        project.with("graph.dot", dot).start(Command::new("dot").args(["-Tplain", "graph.dot"])).wait();
    let count = |kind| layout.expect(0, &[]).stdout.lines().filter(|line| line.starts_with(kind)).count();
    assert_eq!((count("node"), count("edge")), (4, 4));
}
