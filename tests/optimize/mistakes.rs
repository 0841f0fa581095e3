//! What `titin check` finds wrong with a search.

use super::schaffer;
use crate::harness::Project;

#[test]
fn each_mistake_is_named_before_the_run() {
    let of_inner = r#"objectives = { { name = "a.q", epsilon = 1 } },"#;
    for (keys, phrase) in [
        ("evaluatons = 3", "did you mean `evaluations`?"),
        ("evaluations = 0", "must be from 1"),
        ("evaluate = 3", "give it a function"),
        (r#"evaluate = { modle = "lake" }"#, "give it a function"),
        (r#"evaluate = { model = "lak" }"#, "did you mean `lake`?"),
        (r#"evaluate = { model = "lake" }"#, "no variable `x`"),
        (r#"evaluate = { model = "lake", settings = { inflow = "none.txt" } }"#, "none.txt"),
        (r#"evaluate = { command = "a b" }"#, "a list of words"),
        (r#"evaluate = { command = {} }"#, "names no program"),
        (r#"evaluate = { command = { "a" }, ranks = 0 }"#, "`ranks` must be from 1"),
        (r#"evaluate = { url = "localhost" }"#, "is no URL"),
        (r#"evaluate = { coupling = "none.lua" }"#, "none.lua"),
        (r#"evaluate = { coupling = "inner.lua" }"#, r#"write the output `near` as "instance.result""#),
        (r#"evaluate = { coupling = "inner.lua", parms = {} }"#, "did you mean `params`?"),
        (r#"evaluate = { coupling = "inner.lua", params = { x = 1 } }"#, "both varied and given"),
        (
            &format!(r#"{of_inner} evaluate = {{ coupling = "inner.lua", params = {{ xx = 1 }} }}"#),
            "no parameter `xx`",
        ),
        (
            r#"objectives = { { name = "b.q", epsilon = 1 } }, evaluate = { coupling = "inner.lua" }"#,
            "no instance `b`",
        ),
        (
            r#"evaluate = { coupling = "model.lua" }, lag = param("x", 0) and 1"#,
            "does a script evaluate itself?",
        ),
        (r#"variables = { { name = "x", lower = 2, upper = 1 } }"#, "above its `upper`"),
        (r#"objectives = { { name = "near" } }"#, "needs a positive `epsilon`"),
        (r#"constraints = { { name = "near" } }"#, "needs `at_least` or `at_most`"),
        (r#"start = "none.csv""#, "none.csv"),
        (r#"start = "sheet.csv""#, "sheet.csv:5"),
    ] {
        let inner = r#"param("x", 0) instance("a", { run = function() end })"#;
        Project::new(&schaffer(keys))
            .with("inner.lua", inner)
            .with("sheet.csv", "# old\nsep=;\nx;near\n1;1\n#N/A;2\n")
            .check(&[])
            .expect(2, &[phrase, "model.lua:"]);
    }
}

#[test]
fn a_result_that_the_coupling_lacks_is_named_with_the_nearest() {
    let keys = r#"objectives = { { name = "a.totl", epsilon = 1 } }, evaluate = { coupling = "inner.lua" }"#;
    let inner = r#"param("x", 0) instance("a", { run = function(self) self:result("total", 1) end })"#;
    Project::new(&schaffer(keys)).with("inner.lua", inner).run(&[]).expect(1, &["did you mean `total`?"]);
}
