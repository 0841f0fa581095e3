-- A token goes round a ring, and each member adds its own index.
--
--   node[1] ─▶ node[2] ─▶ … ─▶ node[n] ─▶ node[1]

local n, laps = param("n", 10), param("laps", 100)

instance("node", {
  count = n,
  inputs = { token = "i64" },
  outputs = { token = "i64" },
  run = function(self)
    local token = 0
    for lap = 1, laps do
      if self.index > 1 then token = self:receive("token") end
      self:send("token", token + self.index, lap)
      if self.index == 1 then token = self:receive("token") end
    end
    if self.index == 1 then self:result("token", token) end
  end,
})

ring("node.token", "node.token")
