-- Every standard mapper in one chain, and `iterate` with each accelerator.
local function record(port)
  local name = port:gsub("%W", "_")
  instance(name, { model = "table_sink" })
  couple(port, name .. ".value")
end

instance("source", {
  outputs = { out = "f64[]" },
  settings = { dt = 1, T = 600 },
  observe = function(self) self:send("out", { self:random(), self.t, 2 }) end,
})
instance("stretch", { model = "interpolate_space", settings = { from = { 0, 1, 2 }, to = { 0, 0.5, 1.5 } } })
instance("split", { model = "scatter" })
instance("cell", {
  count = 3,
  inputs = { x = "f64" },
  outputs = { y = "f64" },
  map = function(self, values)
    self.state.sum = (self.state.sum or 0) + values.x
    return { y = self.state.sum }
  end,
})
instance("total", { model = "reduce" })
instance("whole", { model = "gather" })
instance("pair", { model = "fan_in" })
instance("apart", { model = "fan_out" })
instance("twice", { model = "duplicate" })
instance("mix", {
  inputs = { "a", "b", "c" },
  outputs = { "out" },
  map = function(self, values) return { out = values.b * values.a + values.c * self:random() } end,
})

couple("source.out", "stretch.value")
couple("stretch.out", "split.value")
couple("split.out", "cell.x")
couple("cell.y", "total.value")
couple("cell.y", "whole.value")
couple("total.out", "pair.value")
couple("whole.out", "pair.value")
couple("pair.out", "apart.value")
couple("apart.out", "mix.a")
couple("apart.out", "twice.value")
couple("twice.out", "mix.b")
couple("twice.out", "mix.c")
record("mix.out")

for _, method in ipairs({ "constant", "aitken", "iqn_ils" }) do
  local solver = method .. "_solver"
  instance(method, { model = "iterate", settings = { initial = { 0, 0, 0 }, windows = 60, method = method } })
  instance(solver, {
    inputs = { x = "f64[]" },
    outputs = { y = "f64[]" },
    map = function(_, values, t)
      local x = values.x
      return { y = { math.cos(x[2] + t) / 2, math.sin(x[3]) / 2 + t, x[1] / 3 } }
    end,
  })
  couple(method .. ".guess", solver .. ".x")
  couple(solver .. ".y", method .. ".value")
  record(method .. ".guess")
  record(method .. ".solution")
end
