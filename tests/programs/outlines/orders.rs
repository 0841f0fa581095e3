//! An outline neither deadlocks with its peers nor leaves them short, whatever the shape of the coupling.

use serde_json::Value;

use super::{outlined, shipped};
use crate::harness::{Finished, Project};

/// The results with the outline of one instance, in a language with `next_pass` and in one without.
#[track_caller]
fn with_outline(script: &str, instance: &str) -> Value {
    let results = outlined(script, instance, "python").results();
    assert_eq!(results, outlined(script, instance, "lua").results());
    results
}

const ASKER: &str = r#"
  local function ask(self)
    for i = 1, 5 do self:send("out", i, i) self:result("answer", self:receive("in") + 0) end
  end
  instance("asker", { inputs = { "in" }, outputs = { "out" }, run = ask })"#;

const ECHO: &str = r#"
  instance("echo", { inputs = { "in" }, outputs = { "out" }, run = function(self)
    for x, t in self:messages("in") do self:send("out", x) self:result("t", t) end
  end })"#;

#[test]
fn it_answers_a_peer_that_sends_first_and_starts_one_that_waits() {
    let pair = [ASKER, ECHO, r#" couple("asker.out", "echo.in") couple("echo.out", "asker.in")"#].concat();
    assert_eq!(with_outline(&pair, "echo")["asker"]["answer"], 5);
    assert_eq!(with_outline(&pair, "asker")["echo"]["t"], 0.0);
}

#[test]
fn between_two_peers_it_waits_for_one_and_asks_the_other() {
    let middle = r#"
      instance("middle", { command = { "none" } })
      couple("asker.out", "middle.question") couple("middle.query", "echo.in")
      couple("echo.out", "middle.answer") couple("middle.question", "asker.in")"#;
    let results = with_outline(&[ASKER, ECHO, middle].concat(), "middle");
    assert_eq!((&results["asker"]["answer"], &results["echo"]["t"]), (&5.into(), &5.0.into()));
}

#[test]
fn a_time_loop_without_operators_takes_its_place_from_its_peers_or_its_own_code() {
    let pair = r#"
      instance("slow", { inputs = { "in" }, outputs = { "out" }, settings = { dt = 1, T = 4 },
        observe = function(self) self:send("out", self.t) end,
        solve = function(self) self:result("t", select(2, self:receive("in")) + 0) end })
      instance("fast", { inputs = { "in" }, outputs = { "out" }, settings = { dt = 0.25, T = 1 }, CODE })
      couple("slow.out", "fast.in") couple("fast.out", "slow.in")"#;
    let lua = r#"init = function(self) self:receive("in") end,
                 final = function(self) self:send("out", 0) self:result("t", self.t) end"#;
    assert_eq!(with_outline(&pair.replace("CODE", lua), "fast")["slow"]["t"], 4.0);
    assert_eq!(with_outline(&pair.replace("CODE", lua), "slow")["fast"]["t"], 4.0);
    let unwritten = pair.replace("CODE", r#"command = { "none" }"#);
    assert_eq!(with_outline(&unwritten, "fast")["slow"]["t"], 4.0);
    assert_eq!(
        with_outline(&unwritten.replace("dt = 0.25, T = 1", "dt = 1, T = 4"), "fast")["slow"]["t"],
        3.0
    );
}

#[test]
fn the_members_of_a_ring_or_a_grid_do_not_all_wait_for_each_other() {
    with_outline(&shipped("ring.lua").replace(r#""n", 10"#, r#""n", 3"#), "node");
    let grid = r#"
      instance("cell", { count = 4, command = { "none" }, settings = { dt = 1, T = 3 } })
      instance("count", { count = 4, model = "null_sink" })
      grid("cell.edge", "cell.halo", { shape = { 2, 2 } })
      couple("cell.state", "count.value")"#;
    assert_eq!(with_outline(grid, "cell")["count[4]"]["messages"], 3);
}

#[test]
fn a_source_a_mapper_and_a_sink_that_are_models_have_outlines() {
    let script = r#"
      instance("part", { count = 2, outputs = { x = "f64" }, run = function(self) for i = 1, 4 do self:send("x", i) end end })
      instance("sum", { model = "reduce" })
      instance("table", { model = "table_sink", settings = { path = "sums.csv" } })
      instance("count", { model = "null_sink" })
      couple("part.x", "sum.value") couple("sum.out", "table.value") couple("sum.out", "count.value")"#;
    for (instance, messages) in [("part", 1), ("sum", 4), ("table", 4)] {
        assert_eq!(with_outline(script, instance)["count"]["messages"], messages);
    }
}

#[test]
fn its_messages_say_when_the_next_comes_so_a_filter_in_a_cycle_can_go_on() {
    let script = r#"
      local ports = { { x = { type = "f64", operator = "solve" } }, { x = { type = "f64", operator = "observe" } } }
      instance("coarse", { command = { "none" }, inputs = ports[1], outputs = ports[2], settings = { dt = 2, T = 8 } })
      instance("fine", { inputs = ports[1], outputs = ports[2], settings = { dt = 1, T = 8 },
        observe = function(self) self:send("x", 0) end,
        solve = function(self) self:result("t", select(2, self:receive("x")) + 0) end })
      couple("coarse.x", "fine.x", { filters = { { "interpolate_time", dt = 1, method = "hold" } } })
      couple("fine.x", "coarse.x", { filters = { { "drop", every = 2 } } })"#;
    assert_eq!(with_outline(script, "coarse")["fine"]["t"], 7.0);
}

#[test]
fn any_instance_of_the_soil_coupling_can_be_replaced() {
    let script = shipped("soil_heat.lua").replace(r#"param("days", 30)"#, "1");
    let rows = |run: Finished| run.file("instances/temperatures/soil.csv").lines().count();
    let all = rows(Project::new(&script).run(&[]));
    for instance in ["air", "surface", "soil"] {
        assert_eq!(rows(outlined(&script, instance, "python")), all, "{instance}");
    }
    assert_eq!(outlined(&script, "temperatures", "python").stderr, "");
}

#[test]
fn it_warns_when_nothing_says_who_sends_first() {
    let script = r#"instance("a", { command = { "none" } }) instance("b", { command = { "none" } })
                    couple("a.out", "b.in") couple("b.out", "a.in")"#;
    let outline =
        |script: &str| Project::new(script).titin(&["outline", "model.lua", "a", "--language", "c"]);
    outline(script).expect(0, &["nothing says who sends first", "operator = \"init\""]);
    let declared = script.replacen(
        "} })",
        r#"}, inputs = { ["in"] = { operator = "init" } }, outputs = { "out" } })"#,
        1,
    );
    assert_eq!(outline(&declared).expect(0, &[]).stderr, "");
}
