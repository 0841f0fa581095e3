//! `optimize`: its fronts against exact ones, and the same front however it runs.

mod evaluators;
mod mistakes;
mod programs;
mod resumes;

use serde_json::Value;

use crate::couplings::shipped;
use crate::harness::{Finished, Project};

/// Schaffer's problem, whose front is x from 0 to 2. `keys` come last, and so replace these.
fn schaffer(keys: &str) -> String {
    format!(
        r#"optimize("search", {{
  variables = {{ {{ name = "x", lower = -4, upper = 4 }} }},
  objectives = {{ {{ name = "near", epsilon = 0.1 }}, {{ name = "far", epsilon = 0.1 }} }},
  evaluations = param("evaluations", 200),
  evaluate = function(v) return {{ near = v.x * v.x, far = (v.x - 2) * (v.x - 2) }} end,
  {keys}
}})"#
    )
}

fn front(finished: &Finished) -> Vec<Value> {
    finished.results()["search"]["front"].as_array().unwrap().clone()
}

fn number(member: &Value, part: &str, name: &str) -> f64 {
    member[part][name].as_f64().unwrap_or_else(|| panic!("no {name} in {member}"))
}

/// What every other kind of evaluator must find.
fn schaffers_results() -> Value {
    Project::new(&schaffer("")).run(&[]).results()
}

#[test]
fn it_finds_the_exact_front_of_mixed_variables_with_true_signs() {
    let finished = Project::new(
        r#"optimize("search", {
  variables = {
    { name = "x", lower = 0, upper = 1, count = 4 }, { name = "pumps", lower = 1, upper = 5, type = "integer" },
    { name = "pipe", values = { "clay", "steel", "lead" } }, { name = "pinned", lower = 7, upper = 7 },
  },
  objectives = { { name = "cost", epsilon = 0.02 }, { name = "yield", epsilon = 0.02, maximize = true } },
  constraints = { { name = "flow", at_least = 0.25 } },
  evaluate = function(v)
    assert(math.type(v.pumps) == "integer" and v.pinned == 7)
    local waste = (v.pumps - 3) ^ 2 + (v.pipe == "steel" and 0 or 1)
    for i = 2, 4 do waste = waste + (v.x[i] - 0.3) ^ 2 end
    return { cost = v.x[1], yield = math.sqrt(v.x[1]) - waste, flow = v.x[1] }
  end,
  evaluations = 5000,
})"#,
    )
    .run(&[]);
    let front = front(&finished);
    assert!(front.len() > 20, "{front:?}");
    for member in &front {
        let (cost, gain) = (number(member, "outputs", "cost"), number(member, "outputs", "yield"));
        assert!(cost >= 0.25 && (0.0..0.02).contains(&(cost.sqrt() - gain)), "{member}");
        assert_eq!(
            (&member["variables"]["pumps"], &member["variables"]["pipe"]),
            (&3.into(), &"steel".into())
        );
    }
    let rows = |name| finished.file(&format!("instances/search/{name}")).lines().count();
    assert_eq!((rows("front.csv"), rows("evaluations.csv")), (front.len() + 1, 5001));
    assert_eq!(finished.results()["search"]["evaluations"], 5000);
}

#[test]
fn the_lake_gives_the_same_front_on_any_placement() {
    let run = |flags: &[&str]| shipped("lake.lua", &[&["--set", "evaluations=400"], flags].concat());
    let alone = run(&["--threads", "1"]);
    assert!(front(&alone).iter().all(|member| number(member, "outputs", "reliability") >= 0.85));
    assert!(!front(&alone).is_empty());
    for flags in [&["--processes", "2"][..], &["--set", "search.workers=7"], &["--processes", "3", "--tcp"]] {
        let (other, table) = (run(flags), "instances/search/evaluations.csv");
        assert_eq!((other.results(), other.file(table)), (alone.results(), alone.file(table)), "{flags:?}");
    }
}

#[test]
fn a_calibration_recovers_the_soil_that_made_the_observations() {
    let front = front(&shipped("calibrate.lua", &[]));
    for (name, truth) in [("conductivity", 1.6), ("heat_capacity", 2.6e6)] {
        assert!(
            front.iter().all(|own| (number(own, "variables", name) / truth - 1.0).abs() < 0.1),
            "{front:?}"
        );
    }
}

#[test]
fn each_evaluation_and_scenario_has_a_stream_of_its_own_on_any_cores() {
    let project = Project::new(&schaffer(
        r#"scenarios = 5, evaluations = 60, outputs = { "draw", { name = "order", reduce = "sum" } },
  evaluate = function(v, context)
    local draw = context:random()
    return { near = v.x ^ 2 + draw / 1e3, far = (v.x - 2) ^ 2 + math.random() / 1e3, draw = draw, order = context.scenario }
  end"#,
    ));
    let whole = project.run(&["--threads", "1"]);
    for cores in ["search.cores=2", "search.cores=5"] {
        assert_eq!(project.run(&["--set", cores, "--processes", "2"]).results(), whole.results());
    }
    assert_ne!(project.run(&["--seed", "2"]).results(), whole.results());
    let mut draws: Vec<_> =
        front(&whole).iter().map(|own| number(own, "outputs", "draw").to_bits()).collect();
    draws.sort_unstable();
    assert!(draws.len() > 3 && draws.windows(2).all(|pair| pair[0] != pair[1]));
    assert!(front(&whole).iter().all(|own| number(own, "outputs", "order") == 15.0));
}

#[test]
fn many_workers_choose_a_longer_lag_that_repeats_the_search() {
    let project = Project::new(&schaffer(""));
    let wide = project.run(&["--set", "search.workers=20"]).results();
    assert_eq!((&schaffers_results()["search"]["lag"], &wide["search"]["lag"]), (&16.into(), &40.into()));
    assert_eq!(project.run(&["--set", "search.lag=40"]).results(), wide);
}

#[test]
fn islands_and_the_order_of_arrival_reach_the_front_too() {
    for keys in ["islands = 3, evaluations = 1500", r#"order = "arrival", workers = 3, evaluations = 1500"#] {
        let front = front(&Project::new(&schaffer(keys)).run(&[]));
        assert!(front.len() > 15, "{keys}");
        assert!(front.iter().all(|own| (-0.05..2.05).contains(&number(own, "variables", "x"))), "{keys}");
    }
}

#[test]
fn a_search_starts_from_an_earlier_front() {
    let earlier = Project::new(&schaffer("")).run(&[]);
    for name in ["front.csv", "front.set"] {
        let keys = format!("start = {name:?}, evaluations = {}", front(&earlier).len());
        let project =
            Project::new(&schaffer(&keys)).with(name, earlier.file(&format!("instances/search/{name}")));
        assert_eq!(front(&project.run(&["--seed", "9"])), front(&earlier), "{name}");
    }
}

#[test]
fn a_check_counts_generations_and_advises_on_cores() {
    let printed =
        Project::new(&schaffer("evaluations = 800")).check(&["--cores", "192"]).expect(0, &[]).stdout.clone();
    for phrase in ["concurrent evaluations: 192", "generations: 4", "`cores = 3` gives 12"] {
        assert!(printed.contains(phrase), "{printed}");
    }
}
