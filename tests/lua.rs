//! What Lua instances can do.

use serde_json::json;

use crate::harness::{Project, run};

/// Runs `body`, which asserts, inside an instance.
fn inside(body: &str) {
    let script = format!("instance('a', {{ run = function(self) {body} self:result('done', true) end }})");
    assert_eq!(run(&script).results()["a"]["done"], true);
}

#[test]
fn every_type_crosses_a_conduit_unchanged() {
    let results = run(r#"
      local sent = { f64 = 0.1, i64 = math.maxinteger, bool = false, string = "héllo", bytes = "\0\255",
        ["f64[]"] = array.new({ { 1, 2, 3 }, { 4, 5, 6 } }), ["f32[]"] = array.new({ 0.5 }, "f32"),
        ["i64[]"] = array.new({ 1 << 60 }, "i64"), ["i32[]"] = array.zeros(1, 2, 1, "i32") }
      local ports = {}
      for kind in pairs(sent) do ports[kind:gsub("%[%]", "s")] = kind end
      instance("a", { outputs = ports, run = function(self)
        for port, kind in pairs(ports) do self:send(port, sent[kind], "1.5 min") end
      end })
      instance("b", { inputs = ports, run = function(self)
        for port, kind in pairs(ports) do
          local data, t = self:receive(port)
          assert(data == sent[kind] and t == 90 and self:receive(port) == nil, kind)
        end
        self:result("nested", { list = { 1, 2.5, "x", { true } }, array = sent["f64[]"], nan = 0 / 0 })
      end })
      for port in pairs(ports) do couple("a." .. port, "b." .. port) end"#)
    .results();
    let expected =
        json!({ "list": [1, 2.5, "x", [true]], "array": [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]], "nan": "NaN" });
    assert_eq!(results["b"]["nested"], expected);
}

#[test]
fn fan_out_converts_for_each_receiver_and_no_one_sees_anothers_writes() {
    let results = run(r#"
      instance("gauge", { outputs = { out = { type = "f64[]", unit = "km" } }, run = function(self)
        local depths = array.new({ 1, 2 })
        self:send("out", depths) depths[1] = 3 self:send("out", depths)
      end })
      for _, unit in ipairs({ "km", "m" }) do
        instance(unit, { count = 2, inputs = { x = { type = "f64[]", unit = unit } }, run = function(self)
          local first = self:receive("x")
          first[2] = first[2] + self.index
          self:result("got", { first, (self:receive("x")) })
        end })
        couple("gauge.out", unit .. ".x")
      end"#)
    .results();
    assert_eq!(results["km[1]"]["got"], json!([[1.0, 3.0], [3.0, 2.0]]));
    assert_eq!(results["km[2]"]["got"], json!([[1.0, 4.0], [3.0, 2.0]]));
    assert_eq!(results["m[2]"]["got"], json!([[1000.0, 2002.0], [3000.0, 2000.0]]));
}

#[test]
fn an_any_port_is_checked_when_its_message_arrives() {
    run(r#"instance("a", { outputs = { "x" }, run = function(self) self:send("x", { "a" }) end })
      instance("b", { inputs = { x = "f64" }, run = function(self) self:receive("x") end })
      couple("a.x", "b.x")"#)
    .expect(1, &["`x` carries f64, not a list of 1, which came from `a.x`"]);
}

#[test]
fn the_loop_counts_its_steps_and_can_be_stopped() {
    let results = run(r#"
      local function counter(dt, T, limit) return { settings = { dt = dt, T = T },
        init = function(self) self.state.n = 0 end,
        observe = function(self) if self.state.n == limit then self:stop() end end,
        solve = function(self) self.state.n = self.state.n + 1 end,
        final = function(self) self:result("end", { self.state.n, self.t, self:setting("dt") }) end } end
      instance("a", counter(0.01, 5)) instance("b", counter("30min", "1 day")) instance("c", counter(2, math.huge, 3))"#)
    .results();
    assert_eq!(
        json!([results["a"]["end"], results["b"]["end"], results["c"]["end"]]),
        json!([[500, 5.0, 0.01], [48, 86400.0, 1800.0], [3, 6.0, 2]])
    );
}

#[test]
fn a_micro_model_restarts_at_each_initial_states_time_with_or_without_operators() {
    for port in [r#"{ operator = "init" }"#, r#""f64""#] {
        let script = r#"
          instance("macro", { inputs = { "x" }, outputs = { "x" }, run = function(self)
            local ends = {}
            for i = 1, 3 do self:send("x", i, 10 * i) ends[i] = { self:receive("x") } end
            self:result("ends", ends)
          end })
          instance("micro", { inputs = { x = PORT }, outputs = { "x" }, settings = { dt = 0.25, T = 1 },
            init = function(self) self.state.x = self:receive("x") * 1.0 assert(self.t == 10 * self.state.x) end,
            solve = function(self) self.state.x = self.state.x * 2 end,
            final = function(self) self:send("x", self.state.x) end })
          couple("macro.x", "micro.x") couple("micro.x", "macro.x")"#;
        assert_eq!(
            run(&script.replace("PORT", port)).results()["macro"]["ends"],
            json!([[16.0, 11.0], [32.0, 21.0], [48.0, 31.0]])
        );
    }
}

#[test]
fn an_init_that_ignores_its_port_is_an_error_and_no_endless_loop() {
    run(r#"instance("macro", { outputs = { "x" }, run = function(self) self:send("x", 1) end })
      instance("micro", { inputs = { x = { operator = "init" } }, settings = { dt = 1, T = 1 }, solve = function() end })
      couple("macro.x", "micro.x")"#)
    .expect(1, &["`init` did not receive from `x`", "model.lua:2"]);
}

#[test]
fn polling_with_try_receive_lets_the_sender_run_on_one_thread() {
    let project = Project::new(
        r#"
      instance("poller", { inputs = { "x" }, outputs = { "go" }, run = function(self)
        assert(select(2, self:try_receive("x")) == "empty")
        self:send("go", true)
        local seen = {}
        repeat
          local data, state = self:try_receive("x")
          seen[#seen + 1] = data
        until state == "ended"
        self:result("seen", seen)
      end })
      instance("sender", { inputs = { "go" }, outputs = { "x" }, map = function() return { x = 7 } end })
      instance("once", { inputs = { "go" }, outputs = { "go" }, run = function(self) self:send("go", self:receive("go")) end })
      couple("poller.go", "once.go") couple("once.go", "sender.go") couple("sender.x", "poller.x")"#,
    );
    assert_eq!(project.run(&["--threads", "1"]).results()["poller"]["seen"], json!([7]));
}

#[test]
fn a_filter_function_can_change_drop_and_remember() {
    let results = run(r#"
      instance("a", { outputs = { "x" }, run = function(self) for i = 1, 4 do self:send("x", i, i) end end })
      instance("b", { count = 2, inputs = { "x" }, run = function(self)
        local seen = {}
        for x, t in self:messages("x") do seen[#seen + 1] = { x, t } end
        self:result("seen", seen)
      end })
      local sum = 0
      couple("a.x", "b.x", { filters = { function(x, t) sum = sum + x if x % 2 == 0 then return sum, 10 * t end end } })"#)
    .results();
    assert_eq!(results["b[1]"]["seen"], json!([[3, 20.0], [10, 40.0]]));
    assert_eq!(results["b[1]"], results["b[2]"]);
}

#[test]
fn each_instance_gets_its_own_copy_of_what_its_functions_captured() {
    let project = Project::new(r#"
      local Counter, calls, sqrt = require("counter"), 0, math.sqrt
      local shared = Counter.new()
      shared.me, shared[shared] = shared, "keyed by itself"
      function string.shout(text) return text:upper() end
      UNUSED = io.open("model.lua")
      instance("a", { count = 2, settings = { dt = 1, T = 3 },
        solve = function() calls = calls + 1 shared.me:add() end,
        final = function(self) self:result("all", { calls, shared.n, shared[shared], sqrt(later()), ("x"):shout() }) end })
      function later() return FOUR end
      FOUR = 4"#)
    .with("counter/init.lua", "local M = {} M.__index = M
      function M.new() return setmetatable({ n = 10 }, M) end
      function M:add() self.n = self.n + 1 end return M");
    let results = project.run(&[]).results();
    assert_eq!(results["a[1]"]["all"], json!([3, 13, "keyed by itself", 2.0, "X"]));
    assert_eq!(results["a[1]"], results["a[2]"]);
}

#[test]
fn captured_lists_keep_every_number_and_its_kind() {
    let results = run(r#"
      local function make()
        local list = { [0] = 0, [2000] = 1, name = "x" }
        for i = 1, 1000 do list[i] = i % 450 == 0 and i + 0.5 or i == 990 and "text" or i end
        return list
      end
      a_global_whose_name_is_too_long_for_a_short_string = make()
      instance("a", { run = function(self)
        local copy, same = a_global_whose_name_is_too_long_for_a_short_string, 0
        for key, value in pairs(make()) do
          if copy[key] == value and math.type(copy[key]) == math.type(value) then same = same + 1 end
        end
        self:result("same", same)
      end })"#)
    .results();
    assert_eq!(results["a"]["same"], 1003);
}

#[test]
fn ports_work_inside_the_users_own_coroutines() {
    let results = run(r#"
      instance("a", { inputs = { "x" }, outputs = { "x" }, run = function(self)
        local echoes = coroutine.wrap(function()
          for i = 1, 3 do
            coroutine.wrap(function() self:send("x", i) end)()
            local sum = 0
            for k = 1, 3e6 do sum = sum + 1 end -- long enough to be preempted
            coroutine.yield(self:receive("x") + sum)
          end
        end)
        self:result("echoes", { echoes(), echoes(), echoes() })
      end })
      couple("a.x", "a.x")"#)
    .results();
    assert_eq!(results["a"]["echoes"], json!([3_000_001, 3_000_002, 3_000_003]));
}

#[test]
fn settings_take_units() {
    let results = run(r#"instance("a", { settings = { depth = "2 km", steps = { "1 hour", 5 }, label = "3d", size = "5 m" },
      run = function(self) self:result("all", { self:setting("depth"), self:setting("depth", "cm"), self:setting("steps"),
        self:setting("label"), self:setting("size", "text"), quantity("212 degF", "degC") }) end })"#)
    .results();
    assert_eq!(results["a"]["all"], json!([2000.0, 200000.0, [3600.0, 5], "3d", "5 m", 100.0]));
}

#[test]
fn arrays_index_slice_and_do_arithmetic() {
    inside(
        r#"
      local a = array.new({ { 1, 2, 3 }, { 4, 5, 6 } })
      assert(#a == 6 and a[4] == 4 and a[7] == nil and a:get(2, 1) == 4 and a:type() == "f64")
      local b = a:copy() b:set(1, 3, 30)
      assert(a[3] == 3 and b[3] == 30 and not pcall(a.get, a, 1, 4) and not pcall(a.get, a, 1))
      assert(a:slice(2) == array.new({ { 4, 5, 6 } }) and a:reshape(3, 2):get(2, 1) == 3)
      assert((2 * a - a / 2 + -a) == a * 0.5 and not pcall(function() return a + a:reshape(6) end))
      assert(a:sum() == 21 and a:mean() == 3.5 and a:min() == 1 and a:max() == 6 and a:totable()[2][3] == 6)
      assert(array.linspace(0, 1, 5) == array.new({ 0, 0.25, 0.5, 0.75, 1 }))
      local whole = array.zeros(2, "i32"):fill(7)
      assert(math.type(whole[1]) == "integer" and not pcall(whole.fill, whole, 0.5) and not pcall(whole.fill, whole, 1 << 40))
    "#,
    );
}

#[test]
fn pairs_next_and_sort_have_one_order() {
    inside(
        r#"
      local t = { "a", "b", [0] = 0, [2.5] = 0, [10] = 0, z = 0, y = 0, [true] = 0, [false] = 0 }
      for _, walk in ipairs({ pairs, function(t) return next, t end }) do
        local keys = {}
        for key in walk(t) do
          keys[#keys + 1] = tostring(key)
          for _ in walk(t) do end
        end
        assert(table.concat(keys, " ") == "1 2 10 0 2.5 y z false true")
      end
      for key in next, t do t[key] = nil end
      assert(next(t) == nil and not pcall(pairs, { [{}] = 1, [{}] = 2 }))
      local items = {}
      for i = 1, 1000 do items[i] = { rank = i * 7 % 10, id = i } end
      table.sort(items, function(a, b) return a.rank < b.rank end)
      for i = 2, 1000 do
        local a, b = items[i - 1], items[i]
        assert(a.rank < b.rank or a.rank == b.rank and a.id < b.id)
      end
    "#,
    );
}

#[test]
fn powers_and_logarithms_come_from_the_portable_library() {
    let results = run(r#"instance("a", { run = function(self)
      local values = {}
      for i = 1, 2000 do values[i] = { (i / 7) ^ 1.7, math.exp(i / 70), math.log(i / 7), math.sin(i / 7) } end
      self:result("values", values)
    end })"#)
    .results();
    let expected = (1..=2000)
        .map(f64::from)
        .map(|i| [libm::pow(i / 7.0, 1.7), libm::exp(i / 70.0), libm::log(i / 7.0), libm::sin(i / 7.0)]);
    assert_eq!(results["a"]["values"], json!(expected.collect::<Vec<_>>()));
}

#[test]
fn a_random_stream_depends_only_on_the_seed_and_the_name() {
    let script = r#"instance("a", { count = param("n", 2), settings = { drawn = math.random() }, run = function(self)
      self:result("draws", { self:random(), math.random(), math.random(1e6), self:setting("drawn") }) end })"#;
    let project = Project::new(script);
    let (first, more, reseeded) = (
        project.run(&[]).results(),
        project.run(&["--set", "n=9"]).results(),
        project.run(&["--seed", "2"]).results(),
    );
    assert_eq!(first["a[2]"], more["a[2]"]);
    assert_ne!(first["a[1]"], first["a[2]"]);
    assert!((0..4).all(|i| first["a[1]"]["draws"][i] != reseeded["a[1]"]["draws"][i]));
    assert_eq!(first["a[1]"]["draws"][0], titin::Random::named(1, "a[1]").uniform());
}
