-- The program declares the same ports. It sends to itself, to see both timestamps come back.
instance("peer", { outputs = { depth = { type = "f64", unit = "km" } }, run = function(self)
  self:send("depth", 2, 5)
  self:send("depth", 3, 6)
end })
instance("program", {
  command = command,
  inputs = { depth = { type = param("type", "f64"), unit = "m", operator = "init" }, loop = "f64",
             spare = { optional = true, slots = true } },
  outputs = { loop = "f64" },
})
couple("peer.depth", "program.depth")
couple("program.loop", "program.loop")
