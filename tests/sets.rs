//! Sets, slots, and the patterns that join their members.

use serde_json::{Value, json};

use crate::harness::{Project, run};

#[test]
fn a_port_that_faces_a_set_has_a_slot_for_each_member() {
    let results = run(r#"
      instance("hub", { inputs = { "x" }, outputs = { "x" }, run = function(self)
        local answers = {}
        for slot = 1, self:slots("x") do self:send("x", 10 * slot, 0, slot) end
        self:send("x", 100, 1)
        for slot = 1, self:slots("x") do answers[slot] = { self:sender("x", slot), (self:receive("x", slot)) } end
        assert(not pcall(self.receive, self, "x"))
        self:result("answers", answers)
      end })
      instance("first", { count = 3, inputs = { "x" }, outputs = { "x" }, run = function(self)
        self:send("x", self:receive("x") + self:receive("x"))
      end })
      instance("second", { count = 3, inputs = { "x" }, outputs = { "x" }, map = function(self, values)
        return { x = values.x + self.index }
      end })
      instance("monitor", { model = "null_sink" })
      couple("hub.x", "first.x") couple("first.x", "second.x") couple("second.x", "hub.x") couple("hub.x", "monitor.value")"#)
    .results();
    assert_eq!(
        results["hub"]["answers"],
        json!([["second[1]", 111], ["second[2]", 122], ["second[3]", 133]])
    );
    assert_eq!(results["monitor"].as_object().unwrap().values().next().unwrap(), 4);
}

#[test]
fn a_lua_mapper_joins_named_slots_in_order() {
    let results = run(r#"
      for name, value in pairs({ a = 1, b = 2 }) do
        instance(name, { outputs = { "x" }, run = function(self) self:send("x", value, value) end })
      end
      instance("join", { inputs = { "x" }, map = function(self, values, t) self:result("got", { values.x, t }) end })
      couple("a.x", "join.x[2]") couple("b.x", "join.x[1]")"#)
    .results();
    assert_eq!(results["join"]["got"], json!([[2, 1], 2.0]));
}

/// Whom each of `count` members hears from, slot by slot.
fn neighbours(count: usize, pattern: &str, edges: &str) -> Value {
    let script = r#"instance("n", { count = COUNT, inputs = { "x" }, outputs = { "y" }, run = function(self)
        self:send("y", self.index)
        local heard = {}
        for slot = 1, self:slots("x") do heard[slot] = self:receive("x", slot) end
        if self:slots("x") == 0 then heard[1] = self:receive("x") end
        self:result("heard", heard)
      end })"#;
    let finished = Project::new(&(script.replace("COUNT", &count.to_string()) + pattern))
        .with("edges.txt", edges)
        .run(&[]);
    assert_eq!(finished.stderr, "");
    let results = finished.results();
    (1..=count).map(|index| results[format!("n[{index}]")]["heard"].clone()).collect()
}

#[test]
fn a_ring_and_a_grid_join_neighbours() {
    assert_eq!(neighbours(3, r#"ring("n.y", "n.x", { shift = -1 })"#, ""), json!([[2], [3], [1]]));
    let east = r#"grid("n.y", "n.x", { shape = { 2, 3 }, offset = { 0, 1 } })"#;
    assert_eq!(neighbours(6, east, ""), json!([[], [1], [2], [], [4], [5]]));
    let all = r#"grid("n.y", "n.x", { shape = { 2, 3 }, periodic = { false, true } })"#;
    assert_eq!(
        neighbours(6, all, ""),
        json!([[4, 2, 3], [5, 1, 3], [6, 2, 1], [1, 5, 6], [2, 4, 6], [3, 5, 4]])
    );
}

#[test]
fn a_network_follows_its_edge_list_whether_that_counts_from_0_or_1() {
    let from_file = r#"network("n.y", "n.x", { edges = "edges.txt" })"#;
    assert_eq!(neighbours(4, from_file, "from,to\r\n1,2\r\n3,2\r\n2,1\r\n"), json!([[2], [1, 3], [], []]));
    assert_eq!(neighbours(4, from_file, "# nodes\n0 1\n2 1\n1 0\n"), json!([[2], [1, 3], [], []]));
    let listed = r#"local edges = edge_list("edges.txt") assert(edges.nodes == 3)
                    network("n.y", "n.x", { edges = edges, both_ways = true })"#;
    assert_eq!(neighbours(3, listed, "1 2\n2 3\n"), json!([[2], [1, 3], [2]]));
    run(r#"instance("n", { count = 2, inputs = { "x" }, outputs = { "y" }, run = print })
           network("n.y", "n.x", { edges = { { 1, 3 } } })"#)
    .expect(2, &["an edge names member 3, but the set has 2"]);
}

/// Members of a random network trade random numbers through filters and tiny budgets.
const RANDOM_NETWORK: &str = r#"
local n, rounds, edges = math.random(2, 40), math.random(50, 200), {}
for i = 1, math.random(n, 3 * n) do edges[i] = { math.random(n), math.random(n) } end
instance("n", { count = n, inputs = { x = "f64" }, outputs = { y = "f64" }, run = function(self)
  local state, burst = { a = 1, b = 2, c = 3 }, 10
  for round = 1, rounds // burst do
    for _ = 1, burst do self:send("y", state.a * self:random(), round) end
    for _ = 1, math.random(2000) do state.b = math.sin(state.b) + 1 end
    for slot = 1, self:slots("x") do
      for _ = 1, burst do
        local x = self:receive("x", slot)
        for key, value in pairs(state) do x = x / 3 + value / 2 state[key] = x end
      end
    end
  end
  self:result("state", state)
end })
local filters = ({ {}, { "multiply_0.5" }, { function(x) return x + math.random() end } })[math.random(3)]
network("n.y", "n.x", { edges = edges, filters = filters, budget = ({ 200, 1e6 })[math.random(2)] })
"#;

#[test]
fn results_do_not_depend_on_the_threads() {
    let project = Project::new(RANDOM_NETWORK);
    for seed in (1..=8).map(|seed| seed.to_string()) {
        let results = ["1", "2", "7"]
            .map(|threads| project.run(&["--seed", &seed, "--threads", threads]).results().to_string());
        assert!(results[0] == results[1] && results[0] == results[2], "seed {seed}");
    }
}
