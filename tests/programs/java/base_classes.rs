//! `Submodel`, `Mapper` and `Filter`, each beside its twin in Lua.

use serde_json::{Value, json};

use crate::built::java;
use crate::harness::run;

/// The results of a script whose `CODE` is a class of `Based.java`, which must be those with `lua` there.
#[track_caller]
fn same_as_lua(script: &str, class: &str, lua: &str) -> Value {
    let results = run(&script.replace("CODE", &format!("command = {}", java(&["Based", class])))).results();
    assert_eq!(results, run(&script.replace("CODE", lua)).results());
    results
}

const COLLECT: &str = r#"
  instance("collect", { inputs = { "x" }, run = function(self)
    local got = {}
    for x, t in self:messages("x") do got[#got + 1] = { x, t } end
    self:result("got", got)
  end })"#;

#[test]
fn a_submodel_has_the_passes_steps_and_times_of_the_execution_loop() {
    let lua = r#"
      init = function(self) self:receive("start") note(self, "init") end,
      observe = function(self) note(self, "observe") self:send("tick", self.t) end,
      solve = function(self) note(self, "solve") if self.t >= self:setting("stop_at") then self:stop() end end,
      final = function(self) note(self, "final") self:result("trace", self.state) end"#;
    let script = r#"
      local function note(self, operator) table.insert(self.state, { operator, self.t }) end
      instance("starter", { outputs = { "out" }, run = function(self) for t = 1, 3 do self:send("out", 0, t) end end })
      instance("model", { CODE, inputs = { start = START }, outputs = { tick = "f64" },
        settings = { dt = 0.1, T = 0.3, stop_at = 3.1 } })
      couple("starter.out", "model.start")
      couple("model.tick", "collect.x")"#;
    for start in [r#"{ operator = "init" }"#, r#""any""#] {
        let results = same_as_lua(&(COLLECT.to_string() + &script.replace("START", start)), "tracer", lua);
        let trace = results["model"]["trace"].as_array().unwrap();
        assert_eq!((trace.len(), trace.last().unwrap()), (8 + 8 + 6, &json!(["final", 3.1])));
    }
}

#[test]
fn an_input_that_solve_reads_starts_no_pass() {
    let script = r#"
      instance("source", { outputs = { "out" }, run = function(self) for i = 1, 4 do self:send("out", i) end end })
      instance("model", { CODE, inputs = { "in" }, settings = { dt = 1, T = 2 } })
      couple("source.out", "model.in")"#;
    let lua = r#"solve = function(self)
      table.insert(self.state, (self:receive("in")))
      self:result("read", self.state)
    end"#;
    assert_eq!(same_as_lua(script, "reader", lua)["model"]["read"], json!([1, 2]));
}

#[test]
fn a_mapper_takes_one_message_from_every_input_and_slot() {
    let script = r#"
      instance("part", { count = 2, outputs = { "out" }, run = function(self)
        for round = 1, 2 do self:send("out", round + self.index, round * self.index) end
      end })
      instance("factor", { outputs = { "out" }, run = function(self) for i = 1, 2 do self:send("out", -i, 0) end end })
      instance("model", { CODE, inputs = { "parts", "factor", spare = { optional = true } }, outputs = { "out" } })
      couple("part.out", "model.parts")
      couple("factor.out", "model.factor")
      couple("model.out", "collect.x")"#;
    let lua =
        "map = function(self, v) return { out = { (10.0 * v.parts[1] + v.parts[2]) * v.factor, 2 } } end";
    let results = same_as_lua(&(COLLECT.to_string() + script), "weigh", lua);
    assert_eq!(results["collect"]["got"], json!([[[-23.0, 2], 2.0], [[-68.0, 2], 4.0]]));
}

#[test]
fn a_filter_changes_or_drops_each_message() {
    let script = r#"
      instance("source", { outputs = { "out" }, run = function(self)
        for t, x in ipairs({ 4, -1, 9 }) do self:send("out", x, t) end
      end })
      instance("model", { CODE, inputs = { ["in"] = "f64" }, outputs = { out = "f64" } })
      couple("source.out", "model.in")
      couple("model.out", "collect.x")"#;
    let lua = r#"map = function(self, v) if v["in"] > 0 then return { out = math.sqrt(v["in"]) } end end"#;
    let results = same_as_lua(&(COLLECT.to_string() + script), "positive", lua);
    assert_eq!(results["collect"]["got"], json!([[2.0, 1.0], [3.0, 3.0]]));
}
