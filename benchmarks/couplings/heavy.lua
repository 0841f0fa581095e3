-- Two instances compute in lockstep on 50 MB of state each, which they change in every step.
instance("half", {
  count = 2,
  inputs = { edge = { type = "f64", operator = "solve" } },
  outputs = { edge = { type = "f64", operator = "observe" } },
  settings = { dt = 1, T = param("steps", 100) },
  init = function(self) self.state.u = array.linspace(0, 1, 6250000) end,
  observe = function(self) self:send("edge", self.state.u[1]) end,
  solve = function(self)
    local u, edge = self.state.u, self:receive("edge")
    for i = 1, #u, 64 do u[i] = (u[i] + edge) / 2 end
  end,
})

ring("half.edge", "half.edge")
