-- Each kind of state that Lua and the standard parts store. The run was made with CRASH set.
checkpoint { at = { 4 }, of = "source" }
local total, given = 0, { field = array.zeros(2), doomed = true }

instance("source", {
  outputs = { out = "f64[]" },
  settings = { dt = 1, T = 8 },
  init = function(self)
    local n = 0.5
    self.count, self.file = function() n, total = n + 1, total + 1 return n end, io.open("steps.txt", "w")
    self.state.ring, given.doomed = setmetatable({ ("long"):rep(20), array.new({ 3 }) }, { __index = self.state }), nil
    self.lines = io.lines("model.lua")
  end,
  observe = function(self)
    while self.t == 6 and os.getenv("CRASH") do assert(not io.open(os.getenv("CRASH")), "a crash") end
    given.field[1] = given.field[1] + self:random()
    self.file:write(self.count(), " ", total, " ", self.state.ring.ring[1], tostring(given.doomed), self.lines(), "\n")
    self:send("out", given.field + self.state.ring[2][1])
  end,
})

instance("join", { model = "reduce" })
instance("table", { model = "table_sink" })
instance("files", { model = "file_sink" })
couple("source.out", "join.value", { filters = { { "lineartimeinterpolation", 2 }, { "drop", 3 } } })
couple("join.out", "table.value")
couple("source.out", "files.value", { filters = { { "interpolate_time", dt = 3.5, method = "mean" } } })

for _, method in ipairs({ "aitken", "iqn_ils" }) do
  instance(method, { model = "iterate", settings = { initial = { 0, 0 }, windows = 2, method = method } })
  instance(method .. "_solver", { inputs = { x = "f64[]" }, outputs = { y = "f64[]" }, map = function(self, values)
    self:result("last", values.x)
    return { y = { math.cos(values.x[2]), values.x[1] / 3 } }
  end })
  -- The source's steps pace the iteration, so that the checkpoint falls inside it.
  instance(method .. "_gate", { inputs = { "x", "tick" }, outputs = { "x" }, run = function(self)
    self:restore()
    local guesses = self:messages("x")
    for x, t in guesses do
      self:receive("tick")
      self:send("x", x, t)
      self:offer({ guesses })
    end
    for _ in self:messages("tick") do end
  end })
  couple("source.out", method .. "_gate.tick")
  couple(method .. ".guess", method .. "_gate.x")
  couple(method .. "_gate.x", method .. "_solver.x")
  couple(method .. "_solver.y", method .. ".value")
end
