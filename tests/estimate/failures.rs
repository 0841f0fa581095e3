//! Models that fail, or answer in the wrong shape.

use super::{decay, numbers, study};
use crate::harness::Project;

fn plain(body: &str, keys: &str) -> Project {
    let evaluate = format!("evaluate = function(v, context) {body} end");
    Project::new(&decay(&format!("levels = 1, tolerance = nil, samples = 400, {evaluate}, {keys}")))
}

#[test]
fn a_failed_call_is_tried_again_on_the_same_input() {
    let flaky =
        "tried = tried or {}; local is_first = not tried[v.k]; tried[v.k] = true; assert(not is_first)";
    let finished = plain(&format!("{flaky} return {{ q = v.k }}"), "workers = 1").run(&[]);
    assert_eq!(study(&finished), study(&plain("return { q = v.k }", "").run(&[])));
    assert_eq!(finished.json("result.json")["statistics"]["study"]["retried"], 400);
}

#[test]
fn a_sample_that_always_fails_is_counted_listed_and_not_replaced() {
    let finished = plain("return { q = v.k < 1.5 and v.k or 0 / 0 }", "").run(&[]);
    let found =
        study(finished.expect(0, &["failed evaluations", "`q` is NaN", "only the samples that succeeded"]));
    let failed = found["failed"].as_u64().unwrap();
    assert!(failed.abs_diff(100) < 30 && found["samples"] == 400 - failed, "{found}");
    assert!(numbers(&found["outputs"]["q"]["max"])[0] < 1.5);
    let table = finished.file("instances/study/failures.csv");
    let inputs: Vec<f64> =
        table.lines().skip(1).map(|row| row.split(',').nth(1).unwrap().parse().unwrap()).collect();
    assert!(inputs.len() as u64 == failed && inputs.iter().all(|&k| k >= 1.5), "{table}");
}

#[test]
fn a_broken_model_stops_the_run_with_its_cause() {
    for (body, keys, phrase) in [
        ("error('no licence')", "", "the first 20 samples all failed: no licence"),
        ("return { p = 1 }", "", "the model gave no output `q`"),
        (
            "assert(context.level < 2, 'no mesh') return { q = v.k }",
            "levels = 4",
            "of level 2 all failed: no mesh",
        ),
        (
            "return { q = v.k < 1 and { 1, 2 } or { 1, 2, 3 } }",
            "",
            "2 numbers in one evaluation and 3 in another",
        ),
        ("return { q = v.k < 1 and 1e308 or -1e308 }", "", "scale them down"),
    ] {
        plain(body, keys).run(&[]).expect(1, &[phrase]);
    }
}
