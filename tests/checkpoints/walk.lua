-- A random walk. It dawdles while SLOW is set, so that a test can catch it under way.
local size = param("size", 1)
instance("walk", {
  outputs = { out = { type = "f64", operator = "observe" } },
  settings = { dt = 1, T = 20000 },
  init = function(self)
    self:log("from the start")
    self.state = { x = io.open("start.txt"):read("n") }
  end,
  observe = function(self) self:send("out", self.state.x) end,
  solve = function(self)
    self.state.x = self.state.x + size * (math.random() - 0.5)
    if self.t == 3 then self:log("under way") end
    if os.getenv("SLOW") then os.execute("sleep 0.01") end
  end,
  final = function(self) self:result("x", self.state.x) end,
})
instance("rows", { model = "table_sink", settings = { path = "x.csv" } })
couple("walk.out", "rows.value")
