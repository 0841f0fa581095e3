//! What submodels plot, as `profile.json` keeps it.

use serde_json::{Value, json};

use crate::harness::{Project, run};

fn numbers(list: &Value) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

/// The plots of a table sink that is sent `row`, a Lua expression in `i`, so many times.
fn sunk(rows: usize, row: &str) -> Value {
    let sunk = run(&format!(
        r#"instance("source", {{ outputs = {{ "out" }}, run = function(self) for i = 1, {rows} do self:send("out", {row}, i) end end }})
           instance("sink", {{ model = "table_sink" }})
           couple("source.out", "sink.value")"#
    ));
    sunk.expect(0, &[]).json("profile.json")["plots"].take()
}

#[test]
fn plots_come_from_other_processes_and_a_series_replaces_its_namesake() {
    let script = r#"instance("a", { count = 2, run = function(self)
          self:plot("fit", { series = "model", y = { 0 } })
          self:plot("fit", { series = "data", kind = "scatter", x = { 3 }, y = { 0 / 0 } })
          self:plot("fit", { series = "model", y = { 5, self.index } })
        end })"#;
    let plots =
        Project::new(script).run(&["--processes", "2"]).expect(0, &[]).json("profile.json")["plots"].take();
    let (model, data) = (&plots[1]["series"][0], &plots[1]["series"][1]);
    assert_eq!(
        json!([plots[1]["instance"], model["x"], model["y"]]),
        json!(["a[2]", [1.0, 2.0], [5.0, 2.0]])
    );
    assert_eq!(json!([data["kind"], data["y"], plots[1]["series"][2]]), json!(["scatter", [null], null]));
}

#[test]
fn a_wrong_plot_fails_at_its_line_with_the_cause() {
    for (plot, cause) in [
        (r#"{ y = { 1 }, xlabel = "x" }"#, "did you mean `x_label`?"),
        (r#"{ kind = "heatmap", z = { { 1 } } }"#, "did you mean `heat_map`?"),
        ("{ x = { 1, 2 }, y = { 1 } }", "`x` has 2 numbers, but `y` has 1"),
        (r#"{ kind = "heat_map", z = { { 1 }, { 1, 2 } } }"#, "rows of one length"),
        (r#"{ kind = "heat_map", x = { 1 }, z = { { 1, 2 } } }"#, "the shape [1, 1], not [1, 2]"),
    ] {
        run(&format!("instance('a', {{ run = function(self)\nself:plot('p', {plot})\nend }})"))
            .expect(1, &["model.lua:2", cause]);
    }
}

#[test]
fn a_long_table_keeps_its_one_spike_in_a_short_line() {
    let line = sunk(30_000, "i == 12345 and 99 or i % 2")[0]["series"][0].take();
    let (x, y) = (numbers(&line["x"]), numbers(&line["y"]));
    assert!(x.len() <= 2000 && x.is_sorted());
    assert_eq!(y.iter().position(|&y| y == 99.0).map(|point| x[point]), Some(12345.0));
}

#[test]
fn a_wide_table_is_a_heat_map_and_a_map_has_a_plot_for_each_number() {
    let map = sunk(3, "array.linspace(1, 20, 20) * i")[0]["series"][0].take();
    assert_eq!((&map["kind"], numbers(&map["x"])), (&json!("heat_map"), vec![1.0, 2.0, 3.0]));
    assert_eq!(numbers(&map["z"])[57..], [20.0, 40.0, 60.0]);
    let plots = sunk(2, r#"{ mass = i, name = "x", speed = -i }"#);
    assert_eq!(
        json!([plots[0]["name"], plots[1]["name"], plots[2]]),
        json!(["table.csv: mass", "table.csv: speed", null])
    );
    assert_eq!(numbers(&plots[1]["series"][0]["y"]), [-1.0, -2.0]);
}
