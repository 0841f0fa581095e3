//! Predictions against closed forms. No test here reads a clock.

use serde_json::{Value, json};

use crate::harness::{Project, repository};

/// Three stages of 2, 5 and 1 ms a step.
const PIPELINE: &str = r#"
    local function stage(name, cost, inputs, outputs)
      instance(name, { cost = cost, inputs = inputs, outputs = outputs, settings = { dt = 1, T = param("T", 100) }, solve = print })
    end
    stage("a", "2 ms", {}, { "x" }); stage("b", "5 ms", { "x" }, { "x" }); stage("c", 0.001, { "x" }, {})
    couple("a.x", "b.x"); couple("b.x", "c.x")"#;

/// 50 steps of 3 ms, each of which calls `n` micro models for 20 steps of 1 ms.
const MACRO_MICRO: &str = r#"
    local function port(operator) return { x = param("declared", true) and { operator = operator } or {} } end
    instance("macro", { cost = "3 ms", inputs = port("solve"), outputs = port("observe"), settings = { dt = 1, T = 50 }, solve = print })
    instance("micro", { count = param("n", 1), cost = "1 ms", inputs = port("init"), outputs = port("final"), settings = { dt = 0.05, T = 1 }, solve = print })
    couple("macro.x", "micro.x"); couple("micro.x", "macro.x")"#;

fn predict(project: &Project, flags: &str) -> Value {
    let flags: Vec<_> =
        ["--predict", "--format", "json"].into_iter().chain(flags.split_whitespace()).collect();
    serde_json::from_str(&project.check(&flags).expect(0, &[]).stdout).unwrap()
}

#[track_caller]
fn assert_takes(project: &Project, flags: &str, milliseconds: f64) {
    let predicted = 1e3 * predict(project, flags)["wall_seconds"].as_f64().unwrap();
    assert!((predicted / milliseconds - 1.0).abs() < 1e-6, "{flags}: {predicted} ms, and not {milliseconds}");
}

#[test]
fn a_pipeline_goes_at_the_pace_of_its_slowest_stage_or_on_one_core_of_all() {
    let project = Project::new(PIPELINE);
    assert_takes(&project, "--cores 3", 2.0 + 100.0 * 5.0 + 1.0);
    assert_takes(&project, "--cores 3 --processes 3", 503.0);
    assert_takes(&project, "--cores 3 --threads 1", 800.0);
    assert_takes(&project, "--cores 1 --processes 3", 800.0);
    let text = project.check(&["--predict", "--cores", "3"]).stdout;
    let path = "critical path\n  a   2.00 ms    0%\n  b    500 ms   99%\n  c   1.00 ms    0%\n";
    assert_eq!(text, format!("predicted wall time: 503 ms, with 1 process on 3 cores\n{path}"));
}

#[test]
fn a_cost_from_the_command_line_replaces_the_time_of_a_step_and_keeps_their_number() {
    let ring = Project::new(&std::fs::read_to_string(repository().join("couplings/ring.lua")).unwrap());
    assert_takes(&ring, "--set node.cost=3ms --set laps=7", 10.0 * 7.0 * 3.0);
    assert_takes(&Project::new(PIPELINE), "--cores 1 --set b.cost=0.007", 1000.0);
    ring.check(&["--predict", "--set", "node.cost=3kg"]).expect(2, &["the time that a step takes"]);
}

#[test]
fn a_billion_steps_are_predicted_without_playing_each() {
    assert_takes(&Project::new(PIPELINE), "--cores 3 --set T=1000000000", 5e9 + 3.0);
}

#[test]
fn a_macro_model_waits_for_its_micro_models_which_share_the_cores() {
    let project = Project::new(MACRO_MICRO);
    assert_takes(&project, "--cores 8", 50.0 * (3.0 + 20.0));
    assert_takes(&project, "--cores 8 --set declared=false", 50.0 * (3.0 + 20.0));
    assert_takes(&project, "--cores 8 --set n=8", 50.0 * (3.0 + 20.0));
    assert_takes(&project, "--cores 2 --set n=8", 50.0 * (3.0 + 4.0 * 20.0));
    // The macro model and three of the five others are placed on the first process.
    assert_takes(&project, "--cores 2 --set n=6 --processes 2", 50.0 * (3.0 + 3.0 * 20.0));
}

#[test]
fn a_token_ring_is_serial_and_an_exchange_between_neighbours_is_parallel() {
    let project = Project::new(
        r#"instance("node", { count = 12, cost = { step = "10 ms", steps = 30 }, inputs = { "x" }, outputs = { "x" }, run = print })
           if param("token", false) then ring("node.x", "node.x") else grid("node.x", "node.x", { shape = { 12 }, periodic = true }) end"#,
    );
    assert_takes(&project, "--cores 12 --set token=true", 12.0 * 30.0 * 10.0);
    assert_eq!(predict(&project, "--set token=true")["critical_path"][0]["members"], 12);
    assert_takes(&project, "--cores 12", 30.0 * 10.0);
    assert_takes(&project, "--cores 1", 12.0 * 30.0 * 10.0);
}

#[test]
fn steps_of_different_lengths_alternate_through_filters() {
    let script = std::fs::read_to_string(repository().join("couplings/soil_heat.lua")).unwrap();
    let script = script.replace("instance(\"surface\", {", "instance(\"surface\", { cost = 0.001,");
    let project = Project::new(&script.replace("instance(\"soil\", {", "instance(\"soil\", { cost = 0.005,"));
    assert_takes(&project, "--cores 4 --set days=1", 24.0 * (12.0 * 1.0 + 5.0));
    assert_eq!(predict(&project, "--set days=1")["unknown"], json!(["air", "temperatures"]));
}

#[test]
fn programs_take_their_steps_from_their_settings_and_cores_for_their_threads() {
    let project = Project::new(
        r#"instance("solver", { count = 2, command = { "true" }, threads = 4, cost = "1 s", settings = { dt = "1 h", T = "1 day" } })"#,
    );
    assert_takes(&project, "--cores 8 --threads 1", 24_000.0);
    assert_takes(&project, "--cores 4", 48_000.0);
}

#[test]
fn a_profile_gives_costs_counts_and_who_sends_first() {
    // Both send before they receive, which nothing in the script says.
    let project = Project::new(
        r#"for _, name in ipairs({ "a", "b" }) do
             instance(name, { inputs = { "x" }, outputs = { "x" }, settings = { dt = 1, T = param("T", 10) },
               solve = function(self) self:send("x", 1); self:receive("x") end })
           end
           couple("a.x", "b.x"); couple("b.x", "a.x")"#,
    );
    let finished = project.run(&[]);
    let mut profile = finished.json("profile.json");
    (profile["instances"][0]["seconds"], profile["instances"][1]["seconds"]) =
        (json!([2, 0, 0, 0, 1]), json!([3, 0, 0, 0, 0]));
    (profile["processes"][0]["seconds"], profile["wall_seconds"]) = (json!(3), json!(3.5));
    std::fs::write(finished.out.join("profile.json"), profile.to_string()).unwrap();
    assert_takes(&project, "--profile run1 --cores 2", 3000.0 + 500.0);
    assert_takes(&project, "--profile run1 --cores 1", 5000.0 + 500.0);
    assert_takes(&project, "--profile run1 --cores 2 --set T=40", 4.0 * 3000.0 + 500.0);
    project.check(&["--predict", "--profile", "run1", "--set", "T=40"]).expect(0, &["had another `T`"]);
}

#[test]
fn what_cannot_be_predicted_is_refused_with_the_remedy() {
    for (cost, phrases) in [
        ("nil", ["no instance has a known cost", "--profile"]),
        ("'2 ms'", ["how many steps `a` takes", "steps = 1000"]),
        ("'2 kg'", ["`cost` must be the time that a step takes", "model.lua:1"]),
        ("-1", ["`cost` must be the time that a step takes", "not -1"]),
        ("{ step = 1, stepz = 2 }", ["there is no key `stepz`", "model.lua:1"]),
    ] {
        Project::new(&format!("instance('a', {{ cost = {cost}, run = print }})"))
            .check(&["--predict"])
            .expect(2, &phrases);
    }
    let project = Project::new(PIPELINE);
    project.check(&["--predict", "--profile", "."]).expect(2, &["holds no run"]);
    project.check(&["--profile", "run"]).expect(2, &["--predict"]);
}
