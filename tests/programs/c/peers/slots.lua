-- The program sends 10 k to slot k and then 1 to all, and weighs each answer by its slot.
instance("cell", { count = 3, inputs = { x = "i64" }, outputs = { y = "i64" }, run = function(self)
  self:send("y", self:receive("x") + self:receive("x") + 100 * self.index, 0)
end })
instance("program", { command = command, inputs = { y = "i64" }, outputs = { x = "i64" } })
couple("program.x", "cell.x")
couple("cell.y", "program.y")
