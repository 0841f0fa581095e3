//! What `titin check` finds wrong with an estimate.

use super::decay;
use crate::harness::Project;

#[test]
fn each_mistake_is_named_before_the_run() {
    let three = r#"inputs = { { name = "x", normal = { mean = 0, sd = 1 }, count = 3 } }, correlations ="#;
    for (keys, phrase) in [
        ("tolerence = 3", "did you mean `tolerance`?"),
        ("tolerance = 0", "must be a positive number"),
        ("tolerance = nil", "nothing says when it ends"),
        ("tolerance = { p = 1 }", "names `p`, which is no output"),
        ("confidence = 99", "such as 0.99"),
        ("levels = 0", "must be from 1 to 32"),
        ("samples = 10", "must be at least 56, for the first batch"),
        ("batch = { 8, 0 }", "must have from 4"),
        ("cores = { 1, 0 }", "must be from 1"),
        ("costs = { 1, -1 }", "must be positive"),
        (r#"method = "synchronus""#, "did you mean `synchronous`?"),
        (r#"statistic = "cvar""#, "such as `risk = 0.95`"),
        ("quantiles = { 5, 95 }", "between 0 and 1"),
        ("outputs = {}", "must name at least one"),
        (r#"outputs = { "q", "q" }"#, "is named twice"),
        (r#"inputs = {}, points = "sobol""#, "for 1 to 256 uncertain numbers"),
        (&format!(r#"{three} {{ {{ "x[1]", "x[4]", 0.5 }} }}"#), "names `x[4]`, which is no input"),
        (
            &format!(r#"{three} {{ {{ "x[1]", "x[2]", 0.9 }}, {{ "x[2]", "x[3]", 0.9 }} }}"#),
            "contradict each other",
        ),
    ] {
        Project::new(&decay(keys)).check(&[]).expect(2, &[phrase, "model.lua:"]);
    }
}

#[test]
fn each_mistake_in_a_law_is_named() {
    for (law, phrase) in [
        ("", "needs one law"),
        ("unifrom = {}", "did you mean `uniform`?"),
        ("uniform = { 0, 1 }", "with the keys lower, upper"),
        ("uniform = { lower = 2, upper = 1 }", "above its `upper`"),
        ("normal = { mean = 0 }", "needs `sd` in its `normal`"),
        ("normal = { mean = 0, std = 1 }", "did you mean `sd`?"),
        ("normal = { mean = 0, sd = -1 }", "negative `sd`"),
        ("normal = { mean = { 0, 1 }, sd = { 1, 2, 3 } }", "cannot be a list of 2"),
        ("truncated_normal = { mean = 0, sd = 1, lower = 50 }", "where nothing is left"),
        ("log_normal = { mean = -1, sd = 1 }", "`mean` must be positive"),
        ("log_normal = { mean = 1, sigma = 1 }", "needs either"),
        ("triangular = { lower = 0, mode = 2, upper = 1 }", "`mode` between"),
        ("discrete = { values = { 1, 2 }, weights = { 1 } }", "2 `values`, but 1 `weights`"),
    ] {
        let keys = format!(r#"inputs = {{ {{ name = "k", {law} }} }}"#);
        Project::new(&decay(&keys)).check(&[]).expect(2, &["`k`", phrase, "model.lua:"]);
    }
}
