-- A token goes round a ring, and each member adds its own index.
--
--   node[1] ─▶ node[2] ─▶ … ─▶ node[n] ─▶ node[1]

local n, laps = param("n", 10), param("laps", 100)
local work = param("work", 0) -- the terms of a series that a member sums while it holds the token

instance("node", {
  count = n,
  inputs = { token = "i64" },
  outputs = { token = "i64" },
  cost = { step = 2e-6 + work * 1e-8, steps = laps }, -- roughly, for `titin check --predict`
  run = function(self)
    local saved = self:restore() or { lap = 1, token = 0 }
    local token, sum = saved.token, 0
    for lap = saved.lap, laps do
      self:offer(function() return { lap = lap, token = token } end)
      if self.index > 1 then token = self:receive("token") end
      for k = 1, work do sum = sum + 1 / k end
      self:send("token", token + self.index, lap)
      if self.index == 1 then token = self:receive("token") end
    end
    if self.index == 1 then self:result("token", token) end
  end,
})

ring("node.token", "node.token")
