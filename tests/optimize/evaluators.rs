//! Functions, models and couplings as what a search evaluates, and how each can fail.

use super::{front, number, schaffer, schaffers_results};
use crate::harness::Project;

const INNER: &str = r#"
local x = param("x", 1.0)
instance("source", { outputs = { "out" }, settings = { shift = 0 }, run = function(self)
  assert(x < param_limit, "too far")
  self:send("out", x, 0)
  self:result("squares", { x * x, (x - 2) * (x - 2) })
  self:result("draw", self:random())
end })
instance("sink", { inputs = { "value" }, run = function(self)
  local x = self:receive("value")
  self:result("near", x * x)
end })
couple("source.out", "sink.value")
param_limit = param("limit", 100)
"#;
const OF_INNER: &str = r#"objectives = { { name = "near", of = "sink.near", epsilon = 0.1 },
  { name = "far", of = "source.squares[2]", epsilon = 0.1 } },"#;

fn inner(keys: &str) -> Project {
    Project::new(&schaffer(&format!("{OF_INNER} {keys}"))).with("parts/inner.lua", INNER)
}

#[test]
fn a_coupling_is_evaluated_as_a_function_is() {
    let (project, expected) = (inner(r#"evaluate = { coupling = "parts/inner.lua" }"#), schaffers_results());
    for flags in [&[][..], &["--processes", "2"]] {
        assert_eq!(project.run(flags).results(), expected, "{flags:?}");
    }
    let few = |cores| project.run(&["--set", "evaluations=6", "--set", cores]).results();
    assert_eq!(few("search.cores=2"), few("search.cores=1"));
}

#[test]
fn each_run_of_a_coupling_has_its_own_seed_unless_one_is_given() {
    let draws = |seed: &str| {
        let keys = format!(
            r#"evaluations = 40, outputs = {{ "source.draw" }}, evaluate = {{ coupling = "parts/inner.lua", {seed} }}"#
        );
        let front = front(&inner(&keys).run(&[]));
        front.iter().map(|own| number(own, "outputs", "source.draw")).collect::<Vec<_>>()
    };
    assert!(draws("").windows(2).all(|pair| pair[0] != pair[1]));
    let alone = Project::new(INNER).run(&["--seed", "5"]).results()["source"]["draw"].as_f64().unwrap();
    assert!(draws("seed = 5").iter().all(|&draw| draw == alone));
}

#[test]
fn a_couplings_failure_is_listed_with_its_instance_and_line() {
    let finished = inner(r#"evaluate = { coupling = "parts/inner.lua", params = { limit = 1 } }"#).run(&[]);
    finished.expect(0, &["failed evaluations", "parts/inner.lua:4", "instance `source` failed", "too far"]);
    assert!(front(&finished).iter().all(|own| number(own, "variables", "x") < 1.0));
}

#[test]
fn a_coupling_that_deadlocks_or_spins_fails_its_evaluation() {
    let waits = r#"param("x", 0)
for _, name in ipairs({ "source", "sink" }) do
  instance(name, { inputs = { "a" }, outputs = { "b" }, run = function(self) self:receive("a") end })
end
couple("source.b", "sink.a") couple("sink.b", "source.a")"#;
    let keys = r#"evaluations = 2, retries = 0, timeout = 0.5, evaluate = { coupling = "other.lua" }"#;
    inner(keys).with("other.lua", waits).run(&[]).expect(1, &["all failed", "deadlock"]);
    let spins = waits.replace(r#"self:receive("a")"#, "while true do end");
    inner(keys).with("other.lua", spins).run(&[]).expect(1, &["all failed", "`timeout` of 0.5 s"]);
}

#[test]
fn an_estimate_is_a_searchs_evaluation() {
    let project = Project::new(&schaffer(
        r#"evaluations = 30, evaluate = { coupling = "noisy.lua" },
  objectives = { { name = "mean", of = "study.outputs.q.mean", epsilon = 0.1 } }"#,
    ))
    .with(
        "noisy.lua",
        r#"local x = param("x", 0.0)
estimate("study", { inputs = { { name = "u", uniform = { lower = 0, upper = 2 } } }, outputs = { "q" },
  evaluate = function(v) return { q = (x - v.u) ^ 2 } end, tolerance = 0.3 })"#,
    );
    let finished = project.run(&[]);
    let best = &front(&finished)[0];
    let exact = (number(best, "variables", "x") - 1.0).powi(2) + 1.0 / 3.0;
    assert!(exact < 1.0 && (number(best, "outputs", "mean") - exact).abs() < 0.3, "{best}");
    assert_eq!(project.run(&["--processes", "2"]).results(), finished.results());
}

#[test]
fn a_models_scenarios_on_several_cores_give_the_bits_of_the_whole() {
    let lake = std::fs::read_to_string(crate::harness::repository().join("couplings/lake.lua")).unwrap();
    let split = lake
        .replace(r#""phosphorus","#, r#""phosphorus", count = 100,"#)
        .replace("evaluate =", "scenarios = 48, cores = 3, evaluate =");
    let [whole, split] =
        [lake, split].map(|script| Project::new(&script).run(&["--set", "evaluations=150"]).results());
    assert_eq!(whole, split);
}

#[test]
fn a_failed_evaluation_is_tried_again_then_listed_and_left_out() {
    let project = Project::new(&schaffer(
        r#"evaluate = function(v)
    if v.x > 3 then print("try " .. v.x) error("too hot") end
    return { near = v.x < -3 and 0 / 0 or v.x ^ 2, far = v.x > 1 and v.x < 1.5 and "much" or (v.x - 2) ^ 2 }
  end"#,
    ));
    let finished = project.run(&["--set", "search.workers=1"]);
    let (listed, failed) =
        (finished.file("instances/search/failures.csv"), finished.results()["search"]["failed"].clone());
    assert_eq!(listed.lines().count() - 1, failed);
    for cause in ["model.lua:7: too hot", "`near` is NaN", "`far` must be a number"] {
        assert!(listed.contains(cause), "{listed}");
    }
    let logs = std::fs::read_dir(finished.out.join("logs")).unwrap().flatten();
    let logs: String = logs.filter_map(|log| std::fs::read_to_string(log.path()).ok()).collect();
    assert_eq!(logs.matches("try ").count(), 3 * listed.matches("too hot").count());
    assert!(front(&finished).iter().all(|own| !(1.0..1.5).contains(&number(own, "variables", "x"))));
    assert_eq!(project.run(&["--processes", "2"]).results(), finished.results());
}

#[test]
fn a_function_that_never_returns_passes_its_timeout() {
    let finished = Project::new(&schaffer(
        r#"evaluations = 20, timeout = "500 ms", retries = 0, evaluate = function(v, context)
    if context.evaluation == 3 then while true do end end
    if context.evaluation == 4 then coroutine.wrap(function() while true do end end)() end
    return { near = v.x, far = -v.x }
  end"#,
    ))
    .run(&[]);
    assert_eq!(finished.expect(0, &["`timeout` of 0.5 s"]).results()["search"]["failed"], 2);
}

#[test]
fn a_model_that_always_fails_stops_the_run_with_its_error() {
    for (body, cause) in [
        ("return v.y + 1", "model.lua:6"),
        ("return 3", "must return a table such as { near = 1.5 }"),
        ("return { near = 1 }", "no output `far`"),
        ("return param('a', 1)", "belongs at the top of the script"),
    ] {
        let project =
            Project::new(&schaffer(&format!("evaluations = 1e9, evaluate = function(v) {body} end")));
        project.run(&[]).expect(1, &["evaluations all failed", cause]);
    }
}

#[test]
fn a_slow_call_among_quick_ones_is_made_once() {
    let project = Project::new(&schaffer(
        r#"workers = 1, scenarios = 2, evaluate = function(v, context)
    calls = (calls or 0) + 1
    local start = os.clock()
    while context.evaluation % 70 == 0 and context.scenario == 2 and os.clock() < start + 0.15 do end
    assert(calls == 2 * context.evaluation + context.scenario - 2)
    return { near = v.x * v.x, far = (v.x - 2) * (v.x - 2) }
  end"#,
    ));
    assert_eq!(project.run(&["--threads", "1"]).results(), schaffers_results());
}
