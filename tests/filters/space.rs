//! Interpolation in space.

use serde_json::{Value, json};

use super::{filter, seen};
use crate::harness::{Finished, run};

fn map(values: &str, settings: &str) -> Finished {
    filter("f64[]", &format!("send({values}, 0)"), &format!(r#"{{ "interpolate_space", {settings} }}"#))
}

#[track_caller]
fn mapped(values: &str, settings: &str) -> Value {
    seen(&map(values, settings))[0][1].clone()
}

#[test]
fn a_grid_keeps_its_shape_and_its_components() {
    let values = "{ { { 0, 1 }, { 2, 1 } }, { { 4, 1 }, { 6, 1 } } }";
    let settings = "from = { x = { 0, 2 }, y = { 0, 2 } }, to = { x = { 1 }, y = { 0, 1, 2 } }";
    assert_eq!(mapped(values, settings), json!([[[2.0, 1.0], [3.0, 1.0], [4.0, 1.0]]]));
}

#[test]
fn a_conservative_mapping_shares_a_load_out_by_the_lever_rule() {
    let settings = r#"from = { 1, 4 }, to = { 0, 4, 8 }, constraint = "conservative""#;
    assert_eq!(mapped("{ 8, 1 }", settings), json!([6.0, 3.0, 0.0]));
    assert_eq!(mapped("{ 8, 1 }", &format!(r#"{settings}, method = "nearest""#)), json!([8.0, 1.0, 0.0]));
}

#[test]
fn a_point_outside_a_grid_takes_the_edges_value_with_a_warning() {
    let finished = map("{ 10, 20 }", "from = { 0, 1 }, to = { 0.5, 7 }");
    assert_eq!(seen(&finished)[0][1], json!([15.0, 20.0]));
    finished.expect(0, &["1 of the 2 points of `to` lie outside `from`"]);
}

#[test]
fn between_large_clouds_a_conservative_mapper_keeps_the_force_and_its_moment() {
    let finished = run(r#"
        local function cloud(n, a, b)
          local points = {}
          for i = 1, n do points[i] = { i * a % 1, i * b % 1 } end
          return points
        end
        local from, to = cloud(10000, 0.7548776662, 0.5698402910), cloud(7000, 0.4142135624, 0.7320508076)
        local function report(self, forces, points)
          local force, moment = 0, 0
          for i, point in ipairs(points) do force, moment = force + forces[i], moment + forces[i] * point[1] end
          self:result("force", force)
          self:result("moment", moment)
        end
        instance("fluid", { outputs = { out = "f64[]" }, run = function(self)
          local forces = {}
          for i = 1, #from do forces[i] = self:random() end
          report(self, forces, from)
          self:send("out", forces, 0)
        end })
        instance("map", { model = "interpolate_space", settings = { from = from, to = to, constraint = "conservative" } })
        instance("wall", { inputs = { value = "f64[]" }, run = function(self) report(self, self:receive("value"), to) end })
        couple("fluid.out", "map.value")
        couple("map.out", "wall.value")
    "#);
    let results = finished.results();
    for name in ["force", "moment"] {
        let [sent, received] = ["fluid", "wall"].map(|instance| results[instance][name].as_f64().unwrap());
        assert!((received / sent - 1.0).abs() < 1e-12, "{name}: {sent} became {received}");
    }
}

#[test]
fn bad_points_are_refused_before_the_run() {
    for (settings, complaint) in [
        ("from = { 0, 1 }, to = { { 0, 0 } }", "`to` has points in 2 dimensions, but `from` has them in 1"),
        ("from = { { 0, 1 }, { 2 } }, to = { 0 }", "every point has equally many"),
        ("from = { x = { 0 }, z = { 0 } }, to = { 0 }", "a grid has the axes"),
        ("from = { 0, 0 / 0 }, to = { 0 }", "the coordinate NaN"),
        ("from = { x = array.zeros(9000), y = array.zeros(9000) }, to = { 0 }", "the limit is 10000000"),
        (r#"from = { { 0, 0 } }, to = { { 1, 1 } }, method = "linear""#, "use `least_squares`"),
        ("to = { 0 }", "`from` is missing"),
    ] {
        map("{ 1 }", settings).expect(2, &[complaint]);
    }
}

#[test]
fn an_array_that_does_not_fit_its_points_is_an_error() {
    map("{ 1, 2, 3 }", "from = { 0, 1 }, to = { 0 }").expect(1, &["shape [3]", "must start with [2]"]);
}
