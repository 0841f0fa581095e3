//! Filters that change when messages come.

use serde_json::json;

use super::{filter, seen};
use crate::harness::run;

#[test]
fn timefactor_and_timeoffset_move_the_announced_time_too() {
    let filters = r#""timefactor_2", { "timeoffset", "1 min" }, { "interpolate_time", 1, method = "hold" }"#;
    let finished = filter("string", r#"send("on", 1, 2)"#, filters);
    assert_eq!(seen(&finished), json!([[62.0, "on"], [63.0, "on"]]));
}

#[test]
fn lineartimeinterpolation_cuts_each_step_evenly() {
    let finished = filter("f64", "send(0, 0) send(4, 2) send(0, 8)", r#""lineartimeinterpolation_2""#);
    assert_eq!(seen(&finished), json!([[0.0, 0.0], [1.0, 2.0], [2.0, 4.0], [5.0, 2.0], [8.0, 0.0]]));
}

#[test]
fn arrays_at_irregular_times_are_interpolated_and_never_extrapolated() {
    let sends = "send({ 0, 8 }, 0) send({ 4, 0 }, 120) send({ 9, 9 }, 150, 900)";
    let finished = filter("f32[]", sends, r#"{ "interpolate_time", "1 min" }"#);
    assert_eq!(seen(&finished), json!([[0.0, [0.0, 8.0]], [60.0, [2.0, 4.0]], [120.0, [4.0, 0.0]]]));
}

#[test]
fn a_last_partial_window_has_its_mean_and_a_warning() {
    let finished = filter("f64", super::THREE, r#"{ "interpolate_time", 2, method = "mean" }"#);
    assert_eq!(seen(&finished), json!([[0.0, 1.5], [2.0, 4.0]]));
    finished.expect(0, &["end at 3 s, inside the window from 2 s to 4 s"]);
}

#[test]
fn time_that_runs_backwards_or_a_shape_that_changes_is_an_error() {
    for name in [r#""interpolate_time_1""#, r#""lineartimeinterpolation_2""#] {
        filter("f64", "send(0, 5) send(0, 3)", name).expect(1, &["a message at 3 s follows one at 5 s"]);
        filter("f64[]", "send({ 1 }, 0) send({ 1, 2 }, 2)", name).expect(1, &["shape [1]", "shape [2]"]);
    }
}

/// The error at t = 1 in x' = -x, where a fine submodel turns a coarse one's x into the rate.
fn two_way_error(method: &str, dt: f64) -> f64 {
    let finished = run(&format!(
        r#"
        local dt, fine = {dt}, {dt} / 64
        instance("coarse", {{
          settings = {{ dt = dt, T = 1 }}, inputs = {{ rate = "f64" }}, outputs = {{ x = "f64" }},
          init = function(self) self.state.x = 1.0 end,
          observe = function(self) self:send("x", self.state.x, self.t) end,
          solve = function(self) self.state.x = self.state.x + dt * self:receive("rate") end,
          final = function(self) self:result("x", self.state.x) end,
        }})
        instance("fine", {{ inputs = {{ x = "f64" }}, outputs = {{ rate = "f64" }}, run = function(self)
          for x, t in self:messages("x") do self:send("rate", -x, t, {{ next = t + fine }}) end
        end }})
        couple("coarse.x", "fine.x", {{ filters = {{ {{ "interpolate_time", fine, method = "{method}" }} }} }})
        couple("fine.rate", "coarse.rate", {{ filters = {{ {{ "interpolate_time", dt, method = "mean" }} }} }})
        "#
    ));
    finished.results()["coarse"]["x"].as_f64().unwrap() - (-1.0_f64).exp()
}

#[test]
fn a_two_way_coupling_is_eulers_method_with_hold_and_adams_bashforths_with_extrapolate() {
    let euler = 0.9_f64.powi(10) - (-1.0_f64).exp();
    assert!((two_way_error("hold", 0.1) - euler).abs() < 1e-14);
    // With the mean of n fine steps, the scheme is Adams-Bashforth's, with (n - 1) / 2n for its 1/2.
    let (dt, lean) = (0.1, 63.0 / 128.0);
    let (_, adams) = (0..10).fold((1.0, 1.0), |(old, x), _| (x, x - dt * (x + lean * (x - old))));
    assert!((two_way_error("extrapolate", dt) - (adams - (-1.0_f64).exp())).abs() < 1e-14);
}
