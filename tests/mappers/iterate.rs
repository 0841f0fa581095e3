//! The iteration mapper.

use serde_json::json;

use super::{SINK, joined};
use crate::harness::{Finished, run};

/// Iterates a solver that answers the guess `x` at the time `t` with the Lua expression `answer`.
fn iterate(settings: &str, answer: &str) -> Finished {
    run(&format!(
        r#"
        instance("coupler", {{ model = "iterate", settings = {{ {settings} }} }})
        instance("solver", {{ inputs = {{ x = "any" }}, outputs = {{ y = "any" }}, run = function(self)
          for x, t in self:messages("x") do
            local y = {answer}
            if y == nil then return end
            self:send("y", y, t)
          end
        end }})
        instance("sink", {{ {SINK} }})
        couple("coupler.guess", "solver.x")
        couple("solver.y", "coupler.value")
        couple("coupler.solution", "sink.value")
        "#
    ))
}

#[test]
fn each_window_has_its_solution_at_its_end_and_the_iterations_are_counted() {
    // The fixed point is 1 + t. Aitken's factor of 1/4 is exact from the second update on.
    let finished = iterate("initial = 0, method = 'aitken', dt = 2, T = 6", "4 * (1 + t) - 3 * x");
    assert_eq!(joined(&finished), json!([[2.0, 1.0], [4.0, 3.0], [6.0, 5.0]]));
    let expected = json!({ "windows": 3, "iterations": 7, "most_iterations": 3, "unconverged_windows": 0 });
    assert_eq!(finished.results()["coupler"], expected);
    assert!(!finished.stderr.contains("warning"), "{}", finished.stderr);
}

#[test]
fn a_nonlinear_system_reaches_its_exact_root_by_every_method() {
    for method in ["iqn_ils", "aitken", "constant"] {
        let settings = format!("initial = {{ 1, 1 }}, method = '{method}', relative_tolerance = 1e-13");
        let solution = joined(&iterate(&settings, "{ 2 / x[1], x[1] + 1 }"))[0][1].clone();
        for (found, exact) in solution.as_array().unwrap().iter().zip([2_f64.sqrt(), 2_f64.sqrt() + 1.0]) {
            assert!((found.as_f64().unwrap() - exact).abs() < 1e-12, "{method}: {solution}");
        }
    }
}

#[test]
fn solvers_that_roll_back_together_take_the_steps_of_the_monolithic_scheme() {
    // A wall of mass 1 on a spring, in a fluid of added mass 7, by the backward Euler method.
    let finished = run(r#"
        local dt = 0.1
        instance("coupler", { model = "iterate", settings = { initial = 0, dt = dt, T = 2, relative_tolerance = 1e-12 } })
        instance("fluid", {
          settings = { dt = dt, T = dt },
          inputs = { velocity = { type = "f64", operator = "init" }, iteration = { type = "i64", operator = "init" } },
          outputs = { force = { type = "f64", operator = "final" } },
          init = function(self)
            if self:receive("iteration") == 1 then self.state.old = self.state.new or 0 end
            self.state.new = self:receive("velocity")
          end,
          final = function(self) self:send("force", -7 * (self.state.new - self.state.old) / dt, self.t) end,
        })
        instance("wall", { inputs = { force = "f64", converged = "bool" }, outputs = { velocity = "f64" }, run = function(self)
          local x, v = 1, 0
          for force, t in self:messages("force") do
            local trial = (v + dt * (force - x)) / (1 + dt * dt)
            self:send("velocity", trial, t)
            if self:receive("converged") then x, v = x + dt * trial, trial end
          end
          self:result("x", x)
        end })
        couple("coupler.guess", "fluid.velocity")
        couple("coupler.iteration", "fluid.iteration")
        couple("fluid.force", "wall.force")
        couple("wall.velocity", "coupler.value")
        couple("coupler.converged", "wall.converged")
    "#);
    let (exact, _) = (0..20).fold((1.0, 0.0), |(x, v), _| {
        let v = (8.0 * v - 0.1 * x) / 8.01;
        (x + 0.1 * v, v)
    });
    assert!((finished.results()["wall"]["x"].as_f64().unwrap() - exact).abs() < 1e-10);
}

#[test]
fn a_window_that_does_not_converge_is_an_error_unless_allowed() {
    let settings = "initial = 0, windows = 2, max_iterations = 5";
    let answer = "t == 0 and x or x + 1";
    let phrases = ["window 2 (from 1 s to 2 s) did not converge in 5 iterations", "residual is 1.000e0"];
    iterate(settings, answer).expect(1, &phrases);
    let allowed = iterate(&format!("{settings}, on_limit = 'warn'"), answer);
    assert_eq!(allowed.expect(0, &phrases).results()["coupler"]["unconverged_windows"], 1);
}

#[test]
fn a_solver_that_fails_to_answer_in_kind_is_an_error() {
    iterate("initial = 1", "0 / 0").expect(1, &["not finite at iteration 1 of window 1"]);
    iterate("initial = 1", "nil").expect(1, &["the solvers ended at iteration 1"]);
    iterate("initial = { 1, 2 }", "{ 1, 2, 3 }").expect(1, &["shape [2]", "shape [3]", "`initial`"]);
}

#[test]
fn the_check_reports_every_bad_setting() {
    iterate("T = 1, windows = 2, relaxation = 0, relative_tolerance = -1, filter = 1", "x").expect(
        2,
        &[
            "`initial` is missing",
            "together with `T`",
            "`relaxation` must",
            "`relative_tolerance` must",
            "`filter` must",
        ],
    );
}
