-- The peer neither sends nor receives until the program has found that out, and it never blocks meanwhile.
instance("peer", { inputs = { "go", "flood" }, outputs = { "late" }, run = function(self)
  local sent
  repeat sent = self:try_receive("go") until sent
  self:send("late", 7, 1)
  local received = 0
  for _ in self:messages("flood") do received = received + 1 end
  self:result("lost", sent - received)
end })
instance("program", { command = command })
couple("program.go", "peer.go")
couple("program.flood", "peer.flood", { budget = "64 KiB" })
couple("peer.late", "program.late")
