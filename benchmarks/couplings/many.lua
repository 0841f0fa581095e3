-- Each of n instances sends one message to each of the next 50. Every instance, port and conduit
-- is declared by itself, which costs more than a set and a network would.
local n, degree = param("n", 1000), 50
local inputs, outputs = {}, {}
for k = 1, degree do inputs["from" .. k], outputs["to" .. k] = "f64", "f64" end

for i = 1, n do
  instance("node" .. i, { inputs = inputs, outputs = outputs, run = function(self)
    local sum = 0
    for k = 1, degree do self:send("to" .. k, i, 0) end
    for k = 1, degree do sum = sum + self:receive("from" .. k) end
    self:result("sum", sum)
  end })
end

for i = 1, n do
  for k = 1, degree do couple("node" .. i .. ".to" .. k, "node" .. (i + k - 1) % n + 1 .. ".from" .. k) end
end
