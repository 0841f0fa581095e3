-- Each of n members of a set sends one message to each of the next 50.
local n, degree, edges = param("n", 1000), 50, {}
for i = 1, n do
  for k = 1, degree do edges[#edges + 1] = { i, (i + k - 1) % n + 1 } end
end

instance("node", { count = n, inputs = { x = "f64" }, outputs = { x = "f64" }, run = function(self)
  local sum = 0
  for slot = 1, degree do self:send("x", self.index, 0, slot) end
  for slot = 1, degree do sum = sum + self:receive("x", slot) end
  self:result("sum", sum)
end })

network("node.x", "node.x", { edges = edges })
