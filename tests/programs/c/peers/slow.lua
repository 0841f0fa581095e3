-- The peer keeps every rank of the program waiting for half a second.
instance("peer", { inputs = { "ready" }, outputs = { "late" }, run = function(self)
  self:receive("ready")
  os.execute("sleep 0.5")
  self:send("late", 7, 1)
end })
instance("program", { command = command, ranks = ranks, mpirun = mpirun, threads = threads })
couple("program.ready", "peer.ready")
couple("peer.late", "program.late")
