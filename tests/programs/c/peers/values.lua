-- The program reads a nested value, and builds another. Its ports follow from `couple`.
instance("peer", { inputs = { "back" }, outputs = { "out" }, run = function(self)
  self:send("out", { name = "rod", cells = 3, sides = { 1.5, 2 }, grid = array.new({ { 1, 2, 3 }, { 4, 5, 6 } }) }, 0)
  self:result("back", (self:receive("back")))
end })
instance("program", { command = command })
couple("peer.out", "program.in")
couple("program.out", "peer.back")
