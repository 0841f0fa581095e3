-- The program asks wrongly for each message before it asks rightly.
instance("peer", { outputs = { "out" }, run = function(self)
  self:send("out", { { 1, 2, 3 }, { 4, 5, 6 } }, 1)
  self:send("out", "four", 2)
  self:send("out", 1 << 40, 3)
end })
instance("program", { command = command, inputs = { "in" }, outputs = { number = "f64" } })
couple("peer.out", "program.in")
