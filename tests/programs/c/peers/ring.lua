local rows = param("rows", 2)
instance("peer", { inputs = { back = "f64[]" }, outputs = { out = "f64[]" }, run = function(self)
  local a, t = array.new({ 1, 2, 3, 4, 5, 6 }):reshape(rows, 6 // rows), nil
  for lap = 1, 2 do
    self:send("out", a, lap / 4)
    a, t = self:receive("back")
  end
  self:result("a", a)
  self:result("t", t)
end })
instance("program", { command = command, ranks = ranks, mpirun = mpirun, settings = { weight = 100 },
                      inputs = { ["in"] = "f64[]" }, outputs = { out = "f64[]" } })
couple("peer.out", "program.in")
couple("program.out", "peer.back")
